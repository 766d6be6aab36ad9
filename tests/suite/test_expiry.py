"""Expiry and the bytes sent, which only the scorer knows of."""

import json
import pickle
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest

from regretless import LRU, OGA, compare, load_trace
from regretless.evaluate import inputs
from regretless.evaluate.job import run_job
from regretless.policies.building import make_policy
from regretless.policies.registry import Supports, named
from tests.logs import FILES, SENT, SIZES, TIMES, write_log
from tests.naive import single
from tests.naive.sizing import with_expiry
from tests.sweeping import rows

pytestmark = pytest.mark.filterwarnings("ignore:.*time")
HELD = single.lru(FILES.tolist(), 30)[0]


@pytest.fixture(autouse=True)
def _log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_log("log.csv")


def row(*arguments, **options):
    return compare("log.csv", *arguments, **options).table.to_pylist()[0]


@pytest.mark.parametrize("ttl", [0, 0.1, 0.3, 2, 1e6])
def test_expiry_equals_the_reference_across_chunks_and_a_warmup(ttl, monkeypatch):
    monkeypatch.setattr(inputs, "CHUNK", 97)
    found = row("lru", 30, ttl=ttl, warmup=200)
    assert found["utility"] == sum(with_expiry(FILES, TIMES, HELD, ttl)[200:])
    assert (found["ttl"], found["regret"], found["best_static_hit_ratio"]) == (ttl, None, None)


def test_every_whole_file_policy_gets_it_and_a_users_own():
    class Mine(LRU):
        pass

    files, held = load_trace("log.csv").files, np.empty(len(FILES))
    table = compare("log.csv", ["all", Mine], 30, ttl="5s").table.to_pylist()
    assert [one["policy"] for one in table] == [*named(Supports.WHOLE_FILES), "Mine"]
    for one, name in zip(table, [*named(Supports.WHOLE_FILES), "lru"], strict=True):
        make_policy(name, 80, 30, horizon=len(files), future=files).run(files, held)
        assert one["utility"] == sum(with_expiry(FILES, TIMES, held, 5)), name


def test_a_ttl_is_seconds_a_timedelta_or_text():
    ttls = 90, "90", "1m30s", timedelta(seconds=90), np.float64(90)
    assert [row("lru", 30, ttl=ttl)["ttl"] for ttl in ttls] == [90] * 5


def test_a_users_policy_that_holds_a_fraction_is_refused():
    with pytest.raises(ValueError, match="expiry needs whole files, and this policy held 0"):
        row(type("Mine", (OGA,), {}), 30, ttl=5)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["log.csv", "--ttl=1h", "-poga"], "OGA holds fractions of files, and --ttl needs whole"),
        (["zipf", "--ttl=1h"], "has no times"),
        (["ids.txt", "--ttl=1h"], "ids.txt: it has no times"),
        (["log.csv", "--ttl=-1"], "--ttl must be 0 or more seconds"),
        (["log.csv", "--ttl=nan"], "--ttl must be"),
        (["log.csv", "--ttl=soon"], "--ttl must be"),
        (["log.csv", "--ttl=1h", "--plot=a.png", "--plot-kind=regret"], "no regret to draw"),
    ],
)
def test_a_ttl_that_cannot_apply_names_the_cause(cli, arguments, cause):
    Path("ids.txt").write_text("a\nb\n")
    finished = cli("run", *arguments)
    assert (finished.status, finished.out) == (1, "")
    assert cause in finished.err


def test_run_joins_files_and_leaves_out_the_best_static_cache(cli):
    parts = write_log("log", slice(700, None)), write_log("log.1", slice(700))
    document = json.loads(cli("run", *parts, "-c30", "--ttl=2s", "--json").out)
    assert [one["policy"] for one in document["results"]] == ["actuary", "lru", "lfu"]
    assert document["results"][1]["utility"] == sum(with_expiry(FILES, TIMES, HELD, 2))
    assert (document["ttl"], document["best_static"]) == (2, [])
    assert "best static" not in cli("run", *parts, "--ttl=2s").out


def test_plots_with_expiry_draw_only_the_policies():
    results = compare("log.csv", "lru", [10, 30], ttl=2)
    for kind in "miss-ratio", "hit-ratio":
        assert [text.get_text() for text in results.plot(kind).legends[0].get_texts()] == ["LRU"]


def test_a_sweep_never_mixes_ttls_times_or_bytes_sent(cli):
    def computed(*options):
        return "1 to run" in cli("sweep", "log.csv", "-plru", "-c9kB", *options).err

    assert [computed(), computed("--ttl=1m"), computed("--ttl=1"), computed("--ttl=0")] == [
        True
    ] * 4
    assert [computed(), computed("--ttl=60")] == [False] * 2
    assert rows("sweep.csv")[0]["version"] == "0.2.0"
    write_log("log.csv", times=2 * TIMES - TIMES[0])
    assert [computed(), computed("--ttl=60")] == [False, True]
    write_log("log.csv", sent=np.append(SENT[:-1], 0))
    assert computed()


def test_times_that_may_be_in_any_unit_are_warned_of(cli):
    write_log("log.csv", times=np.arange(len(FILES)))
    for option in "--ttl=1m", "--warmup=1m":
        assert cli("run", "log.csv", "-plru", option).err.count("--time-unit sets it") == 1


def test_the_bytes_sent_have_a_ratio_of_their_own_where_a_trace_has_them(cli):
    held = np.empty(len(FILES))
    LRU(80, 50_000, sizes=SIZES).run(FILES, held)
    write_log("whole.csv", sent=SIZES[FILES])
    results = compare(["whole.csv", "log.csv"], "lru", "50kB", warmup=100)
    whole, parts = results.table.to_pylist()
    assert parts["sent_hit_ratio"] == np.average(held[100:], weights=SENT[100:])
    assert (whole["byte_hit_ratio"], whole["sent_hit_ratio"]) == (parts["byte_hit_ratio"], None)
    assert f"{parts['sent_hit_ratio']:.4f}" in repr(results)
    assert "sent hit ratio" in cli("run", "log.csv", "-plru", "-c50kB").out
    assert "sent" not in cli("run", "whole.csv", "-plru", "-c50kB").out


def test_a_job_carries_its_times_and_bytes_sent_to_a_worker():
    write_log("other.csv", slice(300))
    for cell in compare(["other.csv", "log.csv"], "lru", "50kB", ttl=3)._cells:
        assert run_job(pickle.loads(pickle.dumps(cell.task))).figures == cell.score.figures
