import json
import sys
import time
from itertools import islice

import numpy as np
import pytest

from regretless.kernels import PROJECTIONS
from regretless.kernels.projections.passes import clip_only
from regretless.plots.profile import draw_profile
from regretless.profiling import FAMILIES, Cell, find_variants, profile
from regretless.profiling.residual import Problem
from regretless.profiling.variants import told
from tests.naive.projections import exact_general, exact_projection

OWN = """
import numpy as np
from regretless.kernels import project

print("imported")
limit = 3

def right(z, capacity, out, scratch):
    project(z, capacity, out=out)

def rescaled(z, capacity, out, scratch):
    np.clip(z, 0, 1, out=out)
    out *= capacity / out.sum()
    return 2

def returns(z, capacity, out, scratch):
    return project(z, capacity)

def scribbles(z, capacity, out, scratch):
    project(z, capacity, out=out)
    z[:] = out

def general(z, capacity, out, scratch, **form):
    project(z, capacity, out=out, **form)

def heedless(z, capacity, out, scratch, **form):
    project(z, capacity, out=out)

def raises(z, capacity):
    pass
"""


@pytest.fixture
def own(tmp_path, monkeypatch):
    (tmp_path / "own_variants.py").write_text(OWN)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    sys.modules.pop("own_variants", None)


def test_our_variants_pass_on_every_family():
    cells = list(profile(PROJECTIONS, [1, 200]))
    assert len(cells) == len(FAMILIES) * 2 * len(PROJECTIONS)
    others = {(c.variant, c.family, c.status) for c in cells if c.status != "ok"}
    assert others == {("paper", "gaussian", "refused"), ("paper", "wide", "refused")}
    assert all(c.residual < 1e-12 and c.passes >= 2 for c in cells if c.status == "ok")


@pytest.mark.parametrize("family", FAMILIES)
def test_families_are_seeded_and_only_one_is_feasible(family):
    first, second = islice(FAMILIES[family](500, 50.0, 0), 2)
    np.testing.assert_array_equal(first, next(FAMILIES[family](500, 50.0, 0)))
    assert not np.array_equal(first, second)
    assert (np.clip(first, 0, 1).sum() <= 50) == (family == "feasible")


def test_an_oga_iterate_is_a_full_cache_plus_one_step():
    assert next(FAMILIES["oga"](500, 50.0, 0)).sum() == pytest.approx(50.1)


@pytest.mark.parametrize(
    ("z", "capacity", "y", "expected"),
    [
        ([1, 0.5, -1], 1, [0.75, 0.25, 0], 0),
        ([1, 0.5, -1], 1, [0.75, 0.25, 1e-17], 0),
        ([1, 0.5, -1], 1, [0.5, 0.5, 0], 0.25),
        ([1, 0.5, -1], 1, [0.7, 0.2, 0], 0.1),
        ([0.1, 0.1], 1, [0.5, 0.5], 0.4),
        ([1e9, 1e8], 1, [1.5, -0.5], 0.5),
    ],
)
def test_residual_is_the_largest_violation(z, capacity, y, expected):
    assert Problem(np.array(z), capacity).residual(np.array(y)) == pytest.approx(expected)


@pytest.mark.parametrize("family", FAMILIES)
def test_exact_answers_have_no_residual(family):
    z = next(FAMILIES[family](30, 3.5, 0))
    assert Problem(z, 3.5).residual(exact_projection(z, 3.5)) < 1e-14


def test_a_call_that_would_break_the_budget_is_never_made():
    sizes = []

    def quadratic(z, capacity, out, scratch):
        sizes.append(len(z))
        time.sleep(1e-8 * len(z) ** 2)

    (cell,) = profile({"slow": quadratic}, [100_000], ["uniform"], budget=0.05)
    assert (cell.status, cell.seconds) == ("skipped", None)
    assert max(sizes) < 10_000


@pytest.mark.usefixtures("own")
@pytest.mark.parametrize("source", ["own_variants", "own_variants.py"])
@pytest.mark.parametrize(
    ("function", "status", "reason"),
    [
        ("right", "ok", ""),
        ("rescaled", "wrong", "KKT"),
        ("returns", "wrong", "unwritten"),
        ("scribbles", "wrong", "writes to z"),
        ("raises", "failed", "TypeError"),
    ],
)
def test_own_variant_is_judged_and_cannot_harm_the_others(cli, source, function, status, reason):
    name = f"{source}:{function}"
    done = cli("profile", "-n", 50, "-i", "gaussian", "-v", name, "-v", "auto", "--json")
    document = json.loads(done.out)
    mine, auto, floor = document["results"]
    assert (document["format"], mine["variant"], mine["status"]) == (1, name, status)
    assert reason in (mine["reason"] or "")
    assert (auto["status"], floor["status"]) == ("ok", "floor")
    assert auto["passes"] > 2
    assert auto["ns_per_element"] == pytest.approx(auto["seconds"] * 1e9 / 50)


@pytest.mark.parametrize("size", [1000, 100_000])
def test_the_floor_clips_and_is_compiled_where_numpys_call_would_outweigh_that(size):
    z, out = np.random.default_rng(0).normal(size=size), np.empty(size)
    floor = told(find_variants(["np.clip"])["np.clip"], Problem(z, 1.0, 0.0, 1.0, 1.0, False))
    floor(z, 1.0, out, np.empty(2 * size))
    assert np.array_equal(out, np.clip(z, 0, 1))
    assert (floor is clip_only) == (size == 1000)


@pytest.mark.usefixtures("own")
def test_own_variant_joins_ours_in_the_table_and_the_figure(cli, tmp_path, monkeypatch):
    for peer in ("pyproximal", "simplexers"):
        monkeypatch.setitem(sys.modules, peer, None)
    name = "own_variants:rescaled"
    done = cli("profile", "-n", "1e2", "-i", "gaussian", "-v", name, "--plot", "figure.png")
    statuses = {line.split()[1]: line.split()[2] for line in done.out.splitlines()[2:]}
    expected = {"paper": "refused", name: "WRONG", "np.clip": "floor"}
    assert statuses == dict.fromkeys(PROJECTIONS, "ok") | expected
    assert f"{name} wrong: it misses the KKT conditions" in done.err
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")
    assert "regretless[peers]" in cli("profile", "-v", "pyproximal").err


def test_the_peer_is_run_at_our_accuracy():
    pytest.importorskip("pyproximal")
    cells = profile(find_variants(["pyproximal"]), [2000], ["gaussian", "feasible"])
    assert [cell.residual < 2e-12 for cell in cells if cell.variant == "pyproximal"] == [True] * 2


def test_figure_is_log_log_and_crosses_wrong_cells():
    cells = [
        Cell("ties", 10, "_mine", "ok", 1e-6),
        Cell("ties", 100, "_mine", "wrong", 2e-6),
        Cell("ties", 1000, "_mine", "skipped"),
    ]
    (axes,) = draw_profile(cells).axes
    line, crosses = axes.lines
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "log")
    np.testing.assert_allclose(line.get_xydata(), [[10, 100], [100, 20]])
    np.testing.assert_allclose(crosses.get_xydata(), [[100, 20]])


@pytest.mark.usefixtures("own")
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-v", "quick"], "unknown variant 'quick'; choose from auto"),
        (["-v", "nowhere:f"], "No module named 'nowhere'"),
        (["-v", "nowhere.py:f"], "No such file"),
        (["-v", "own_variants:absent"], "has no 'absent'"),
        (["-v", "own_variants:limit"], "is not a function"),
        (["-i", "cauchy"], "unknown input 'cauchy'; choose from oga"),
        (["-n", "0"], "size must be at least 1"),
        (["-n", "2.5"], "size must be a whole number"),
        (["-n", "1e15"], "GiB"),
        (["-i", "absent.npy"], "absent.npy"),
        (["-i", "own_variants.py"], "not a .npy file"),
        (["--lower", "low"], "lower must be a number or a .npy file, not 'low'"),
        (["--lower", "0.5", "-n", "10"], "can range from 5 to 10"),
        (["--sizes", "0"], "sizes must be positive"),
        (["--share", "2"], "share must be"),
        (["--budget", "0"], "budget must be"),
        (["--seed", "-1"], "seed must be"),
        (["--plot", "figure.txt"], "cannot draw"),
    ],
)
def test_bad_arguments_get_one_line(cli, arguments, message):
    done = cli("profile", "-v", "auto", *arguments)
    assert (done.status, done.out) == (1, "")
    assert message in done.err.splitlines()[-1]


def test_help_names_every_variant_and_family(cli):
    words = cli("profile", "--help").out.replace(",", " ").replace(";", " ").split()
    assert {*PROJECTIONS, *FAMILIES} <= set(words)


@pytest.mark.parametrize("equal", [False, True])
@pytest.mark.parametrize("capacity", [-40, 2, 90])
def test_the_general_residual_tells_exact_answers_from_near_ones(capacity, equal):
    z, sizes = np.random.default_rng(0).uniform(0.5, 2, (2, 6))
    form = (np.array([-np.inf, 0, 0, -1, 0, 1]), np.array([1, np.inf, 1, 2, 0, 3]), sizes, equal)
    problem, y = Problem(z, capacity, *form), exact_general(z, capacity, *form)
    assert problem.residual(y) < 1e-14
    assert problem.residual(y - np.eye(6)[0] * 1e-3) > 1e-6


@pytest.mark.usefixtures("own")
def test_own_rows_and_the_general_problem(cli):
    random = np.random.default_rng(0)
    np.save("z.npy", np.asfortranarray(random.normal(size=(3, 40)), ">f4"))
    np.save("sizes.npy", random.integers(1, 9, 40))
    np.save("rooms.npy", [1, 20, 90])
    form = ["--sizes", "sizes.npy", "--capacity", "rooms.npy", "--lower", "-inf", "--equal"]
    names = ["auto", "sort", *(f"own_variants:{one}" for one in ("general", "heedless", "right"))]
    done = cli("profile", "-i", "z.npy", *form, *(f"-v{name}" for name in names), "--json")
    results = json.loads(done.out)["results"]
    assert [one["status"] for one in results] == [
        "ok",
        "refused",
        "ok",
        "wrong",
        "refused",
        "floor",
    ]
    assert {(one["family"], one["size"]) for one in results} == {("z.npy", 40)}
    assert "solves only" in results[1]["reason"]
    assert "keywords lower, sizes, equal" in results[4]["reason"]
    cells = profile(find_variants(["auto"]), families=["ties"], coefficients="sizes.npy")
    assert [(cell.size, cell.status) for cell in cells] == [(40, "ok"), (40, "floor")]


@pytest.mark.usefixtures("own")
@pytest.mark.parametrize("shape", [(4,), (4, 1), (1, 4)])
def test_a_residual_of_zero_prints_as_0(cli, shape):
    np.save("z.npy", np.reshape([0.25, 0, -1, 0], shape))
    row = cli("profile", "-i", "z.npy", "-v", "auto", "--capacity", 1).out.splitlines()[2].split()
    assert (row[3], row[-1]) == ("4", "0")
    assert "-0.0" not in cli("profile", "-i", "z.npy", "-v", "auto", "--capacity", 1, "--json").out


@pytest.mark.parametrize(
    ("array", "cut", "message"),
    [
        ([1, np.nan], 0, r"z.npy\[1\] is nan"),
        ([1j], 0, "must hold real numbers"),
        ([], 0, "must hold real numbers, not 0"),
        ([None], 0, "holds objects"),
        ([1.0, 2.0], 3, "cut off"),
    ],
)
def test_a_bad_file_is_named(tmp_path, array, cut, message):
    np.save(path := tmp_path / "z.npy", array)
    path.write_bytes(path.read_bytes()[: -cut or None])
    with pytest.raises(ValueError, match=message):
        profile(PROJECTIONS, families=[path])


@pytest.mark.parametrize("peer", ["pyproximal", "simplexers"])
@pytest.mark.parametrize("form", [{}, {"equal": True}, {"equal": True, "upper": np.inf}], ids=str)
def test_the_peers_solve_the_same_problem(peer, form):
    pytest.importorskip(peer)
    cell, _ = profile(find_variants([peer]), [30_000], ["feasible"], **form)
    assert cell.status == "ok"
