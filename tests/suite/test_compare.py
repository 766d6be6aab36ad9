import io
import json
import warnings

import numpy as np
import pandas as pd
import pyarrow.parquet
import pytest
from matplotlib.colors import to_hex

from regretless import LRU, OGA, best_static, compare, load_trace, regret_over_time
from regretless.plots import fonts
from regretless.plots.style import looks
from regretless.policies.registry import NETWORK_POLICIES, POLICIES
from regretless.workloads import zipf
from tests.naive import single

FILES = zipf(60, 1200)
HITS = np.array(single.lru(FILES.tolist(), 6)[0])
TINY = {"n_files": 100, "n_requests": 2000}


def column(results, name):
    return results.table[name].to_pylist()


def lines(axes):
    drawn = (line for line in axes.get_lines() if not line.get_label().startswith("_"))
    return {line.get_label(): line.get_xydata() for line in drawn}


def test_any_kind_of_trace_gives_the_same_hits(tmp_path):
    np.savetxt(path := tmp_path / "t.txt", FILES, "%d")
    words = [f"/page/{file}" for file in FILES]
    traces = {"array": FILES, "list": words, "series": pd.Series(words), "path": path}
    traces |= {"trace": load_trace(path), "file": io.StringIO(path.read_text())}
    results = compare(traces, LRU, 6)
    assert column(results, "trace") == list(traces)
    assert column(results, "utility") == [HITS.sum()] * len(traces)


def test_it_writes_and_resumes_the_sweeps_own_table(cli, tmp_path):
    out = tmp_path / "a.parquet"
    results = compare("zipf", capacities=["5%", 9], seeds=[1, 2], warmup="10%", out=out, **TINY)
    assert pyarrow.parquet.read_table(out) == results.table
    options = ["-c5%", "-c9", "--seed=1", "--seed=2", "--warmup=10%", "--files=100"]
    done = cli("sweep", "zipf", *options, "--requests=2000", "-o", out, "--json")
    assert "0 to run" in done.err
    assert json.loads(done.out)["results"] == results.table.to_pylist()
    assert results.to_pandas()["hit_ratio"].tolist() == column(results, "hit_ratio")


def test_parameters_give_each_policy_its_own_row():
    results = compare(FILES, ["oga,step=0.1", "oga, step=1", "oga,horizon=none", "oga"], 6)
    rules = [{"step": 0.1}, {"step": 1}, {}, {"horizon": 1200}]
    n_files = len(set(FILES))
    dense = load_trace(FILES).files
    expected = [OGA(n_files, 6, **rule).run(dense) for rule in rules]
    assert column(results, "utility") == pytest.approx(expected)
    assert column(results, "step") == [0.1, 1, None, None]


def test_weights_and_sizes_are_found_by_id():
    sizes = np.random.default_rng(0).integers(1, 100, 60)
    hits = np.empty(len(FILES))
    LRU(60, 500, sizes=sizes).run(FILES, hits)
    for given in sizes, dict(enumerate(sizes)), pd.Series(sizes)[::-1]:
        [row] = compare(FILES, "lru", 500, sizes=given, weights=given).table.to_pylist()
        assert row["utility"] == hits @ sizes[FILES]
        assert row["byte_hit_ratio"] == pytest.approx(np.average(hits, weights=sizes[FILES]))
        best = best_static(FILES, 60, 500, sizes, sizes=sizes)
        assert row["regret"] == pytest.approx(best - row["utility"])


def test_each_objective_is_what_the_learner_and_the_best_static_cache_maximise():
    sizes = np.random.default_rng(0).integers(1, 1000, 60)
    by_requests, by_bytes = (
        compare(FILES, capacities="10%", sizes=sizes, objective=objective).table.to_pylist()
        for objective in ("requests", "bytes")
    )
    assert [row["policy"] for row in by_bytes] == ["oga", "lru", "gdsf"]
    assert by_bytes[0]["capacity"] == sizes[np.unique(FILES)].sum() // 10
    for who in "", "best_static_":
        assert by_requests[0][f"{who}hit_ratio"] > by_bytes[0][f"{who}hit_ratio"]
        assert by_requests[0][f"{who}byte_hit_ratio"] < by_bytes[0][f"{who}byte_hit_ratio"]
    adaptive = OGA(60, by_bytes[0]["capacity"], sizes=sizes, weights=sizes).run(FILES)
    assert by_bytes[0]["utility"] == pytest.approx(adaptive)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"warmup": 1200}, ValueError, "^warmup 1200 leaves none"),
        ({"capacities": "1MB"}, ValueError, "size_column"),
        ({"capacities": 0.1}, ValueError, "a capacity must be a whole number"),
        ({"capacities": []}, ValueError, "capacities is empty"),
        ({"objective": "bytes"}, ValueError, "^objective='bytes' needs sizes; add sizes=True"),
        ({"policies": [LRU(60, 6)]}, TypeError, "not an instance"),
        ({"policies": ["lru", "oga,step=-1"]}, ValueError, "^oga,step=-1: step must be"),
        ({"weights": [1.0] * 7}, ValueError, "weights must have 60 values"),
        ({"weights": {"x": 2}}, ValueError, "weights lacks"),
        ({"sizes": FILES + 1}, ValueError, "one value for each request"),
        ({"sizes": {0: 5}}, ValueError, "sizes lacks"),
        ({"exponent": 1}, ValueError, "^exponent does not apply"),
        ({"step": 1}, TypeError, "oga,step=0.1"),
        ({"threads": 0}, ValueError, "threads must be at least 1"),
    ],
)
def test_an_error_names_pythons_argument(arguments, error, message):
    with pytest.raises(error, match=message) as raised:
        compare(FILES, **arguments)
    assert "--" not in str(raised.value)


def test_it_prints_as_a_short_table_that_keeps_names_as_text():
    results = compare({"<b>&": FILES}, {"my $x$": "lru"}, range(1, 71))
    text, html = repr(results).splitlines(), results._repr_html_()
    assert text[0].split() == ["trace", "policy", "capacity", "hit", "ratio", "regret"]
    assert text[7].split()[:5] == ["<b>&", "my", "$x$", "6", f"{HITS.mean():.4f}"]
    assert (len(text), text[32]) == (63, "(10 more)")
    assert html.count("&lt;b&gt;&amp;") == 60
    assert "a capacity of 70 holds every file" in results.notes[-1]


def test_the_miss_ratio_plot_draws_the_mean_of_the_seeds_and_says_what_its_band_is():
    results = compare("zipf", ["oga,step=1", "oga,step=0.1"], [30, 3], seeds=[0, 1], **TINY)
    figure = results.plot()
    drawn = lines(*figure.axes)
    assert list(drawn) == ["OGA, step=1", "OGA, step=0.1", "best static"]
    misses = np.reshape(column(results, "miss_ratio"), (2, 2, 2)).mean(axis=0)
    assert drawn["OGA, step=0.1"].tolist() == [[3, misses[1, 1]], [30, misses[0, 1]]]
    assert "range of 2 seeds" in figure.legends[0].get_texts()[-1].get_text()
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_curves_over_time_are_right_also_when_the_results_came_from_a_journal(tmp_path):
    regret = regret_over_time(LRU(60, 6), FILES, 400)
    for _ in range(2):
        results = compare(FILES, "lru", 6, out=tmp_path / "a.csv")
        assert lines(*results.plot("regret").axes)["LRU"][:, 1].tolist() == regret.regret.tolist()
        drawn = lines(*results.plot("hit-ratio").axes)
        assert drawn["LRU"][:, 1] == pytest.approx(regret.utility / regret.times)
        assert drawn["best static"][-1, 1] == column(results, "best_static_hit_ratio")[0]


def test_the_plot_shows_whom_the_ensemble_followed():
    _, below = compare(FILES, "ensemble", 6).plot("hit-ratio").axes
    lanes = [label.get_text() for label in below.get_yticklabels()]
    assert {"FTPL", "guard on"} < set(lanes)
    widths = [
        np.ptp(path.vertices[:, 0]) for lane in below.collections[:-1] for path in lane.get_paths()
    ]
    assert sum(widths) == len(FILES)


@pytest.mark.parametrize("table", [POLICIES, NETWORK_POLICIES])
def test_no_two_lines_of_a_plot_look_alike(table):
    styles = looks([*table, *table, "best-static", "mine", "yours"])
    assert len({to_hex(style["color"]) for style in styles}) == len(styles)
    own = styles[: len(table)]
    assert len({one["marker"] for one in own}) == len({one["linestyle"] for one in own}) == len(own)


def test_a_name_that_no_font_can_draw_gets_escapes_and_one_plain_warning(monkeypatch):
    monkeypatch.setattr(fonts, "_family", lambda char: "" if char.isascii() else None)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure = compare({"北京": FILES}, "lru", 6).plot()
        figure.savefig(io.BytesIO())
    assert figure.axes[0].get_title() == r"\u5317\u4eac"
    assert [str(one.message)[:35] for one in caught] == ["no font on this machine can draw 北京"]
