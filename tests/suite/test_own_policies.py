import json
from pathlib import Path

import numpy as np
import pytest

from regretless import LRU, Hedge, Policy, check_policy, compare, regret_over_time
from regretless.user_code import resolve
from tests.own_policies import FILES, WHOLE, fifo_hits, write_fifos
from tests.sweeping import rows

HITS = fifo_hits(7)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)  # so that the path is put back afterwards
    np.savetxt("t.txt", FILES, "%d")


@pytest.fixture(params=[0, 1], ids=["plain", "compiled"])
def spec(request):
    return write_fifos(Path())[request.param]


def test_a_file_gives_the_references_hits_through_every_way_in(spec, cli):
    kind, total = resolve(spec), HITS.sum()
    check_policy(kind)
    for command in ["run"], ["sweep", "--threads", 2]:
        done = cli(*command, "t.txt", "-p", spec, "-c", 7, "-c", 3, "--json")
        results = json.loads(done.out)["results"]
        assert [one["utility"] for one in results] == [total, fifo_hits(3).sum()]
    for policies in spec, [kind], {"mine": kind}, spec.replace(".py", ""):
        assert compare(FILES, policies, 7).table["utility"].to_pylist() == [total]
    assert Hedge([kind(40, 7)]).run(FILES) == total
    assert regret_over_time(kind(40, 7), FILES, 900).utility.tolist() == HITS.cumsum().tolist()


def test_the_scorer_weighs_a_class_that_knows_no_weights(spec):
    weights = np.arange(40.0)
    [row] = compare(FILES, spec, 7, weights=weights).table.to_pylist()
    assert (row["utility"], row["hit_ratio"]) == (HITS @ weights[FILES], HITS.mean())


def test_parameters_reach_the_class_and_a_wrong_one_is_named(cli):
    write_fifos(Path())
    done = cli("run", "t.txt", "-p", "fifo.py:FIFO,spare=2", "-c", 9, "--json")
    assert json.loads(done.out)["results"][0]["utility"] == HITS.sum()
    assert "no parameter 'bits'; it has spare" in cli("run", "t.txt", "-pfifo.py:FIFO,bits=2").err
    assert "has no 'Fifo'; it defines FIFO" in cli("run", "t.txt", "-pfifo.py:Fifo").err
    assert "these take sizes" in cli("run", "t.txt", "-pfifo.py:FIFO", "-c1MB").err


def test_an_edit_is_computed_again(cli):
    arguments = ["sweep", "t.txt", "-c", 9, "-p", "lru", "-p", write_fifos(Path())[0]]
    assert "2 to run" in cli(*arguments).err
    assert "0 to run" in cli(*arguments).err
    Path("fifo.py").write_text(WHOLE.replace("spare=0", "spare=2"))
    assert "1 to run" in cli(*arguments).err
    assert float(rows("sweep.csv")[1]["utility"]) == HITS.sum()


def test_a_settings_file_finds_a_policy_beside_it(cli):
    Path("in").mkdir()
    write_fifos(Path("in"))
    Path("in/s.toml").write_text('traces = "../t.txt"\npolicies = "fifo.py:FIFO"\ncapacities = 7')
    assert cli("sweep", "in/s.toml").status == 0
    assert float(rows("sweep.csv")[0]["utility"]) == HITS.sum()


@pytest.mark.parametrize("error", ["KeyError(file)", "EOFError", "SystemExit"])
def test_an_error_shows_the_users_traceback_and_spares_the_other_results(error, cli):
    Path("bad.py").write_text(WHOLE.replace("self.queue.append(file)", f"raise {error}"))
    done = cli("run", "t.txt", "-p", "bad.py:FIFO", "-p", "lru", "-c", 7, "-c", 8)
    assert done.status == 1
    assert done.err.count(f'bad.py", line 15, in access\n    raise {error}') == 1
    assert [line.split()[2] == "failed" for line in done.out.splitlines()[2:4]] == [True, False]


@pytest.mark.parametrize("text", ["x = 1\ny = 1 / 0", "x = 1\ny = (", "x = 1\nimport nothing_such"])
def test_a_file_that_cannot_be_loaded_shows_its_line(text, cli):
    Path("bad.py").write_text(text)
    done = cli("run", "t.txt", "-p", "bad.py:FIFO")
    assert done.status == 1
    assert 'bad.py", line 2' in done.err
    assert "user_code" not in done.err


class Raises(LRU):
    def serve(self, file):
        raise KeyError(file)


def test_compare_warns_of_a_failed_job_and_raises_if_all_fail():
    with pytest.warns(RuntimeWarning, match=r"(?s)Raises on trace at 7.*raise KeyError\(file\)"):
        results = compare(FILES, [Raises, "lru"], 7)
    assert results.table["error"].to_pylist() == ["KeyError: 0", None]
    with pytest.raises(KeyError):
        compare(FILES, [Raises], 7)


@pytest.mark.parametrize(
    ("held", "message"), [(2.0, "reported 2.0"), (np.nan, "reported nan"), (1.0, "capacity is 7")]
)
def test_a_result_that_cannot_be_true_is_not_reported(held, message):
    class Boastful(Policy):
        def serve(self, file):
            return held

        def contents(self):
            return np.ones(self.n_files)

    with pytest.raises(ValueError, match=message):
        compare(FILES, Boastful, 7)


def test_two_classes_of_one_name_stay_apart(tmp_path):
    def always(held):
        return type("Same", (LRU,), {"serve": lambda self, file: held})

    table = compare(FILES, [always(0.0), always(0.5)], 7, out=tmp_path / "a.csv").table
    assert table["policy"].to_pylist() == ["Same", "Same 2"]
    assert table["hit_ratio"].to_pylist() == [0, 0.5]
