"""Each example prints the right numbers as a program, and gives the batch loop's results."""

import io
import shutil
import sys
from contextlib import redirect_stdout
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
import pytest

from regretless import GDSF, LRU, OGA, S3FIFO, KeyedCache, WholeFileOGA, load_trace
from regretless.kernels import cache_state, lru_state, oga_state
from regretless.workloads import zipf

EXAMPLES = Path(__file__).parents[1] / "examples"
NEEDS = {"simpy_edge": "simpy", "libcachesim_plugin": "libcachesim"}
TRACE = "cloudPhysicsIO.oracleGeneral.bin"
QUICK = ("any_policy", "icarus_path", "memoise")  # the others compile loops at every run
PRINTS = {
    "any_policy": [
        "lru: hit ratio 43.6%, 5.70 GB written",
        "s3fifo: hit ratio 52.4%, 4.81 GB written",
        "gdsf: hit ratio 55.3%, 5.19 GB written",
    ],
    "c_replay": ["OGA: hit ratio 53.8%", "S3-FIFO: hit ratio 52.8%, 470,510 evictions"],
    "icarus_path": [
        "ensemble: hits [6540, 1323, 770], origin 11367",
        "lru: hits [6116, 626, 711], origin 12547",
    ],
    "memoise": ["Cache: hit ratio 52.5%", "LRUCache: hit ratio 42.1%"],
    "libcachesim_plugin": [
        "OGA: miss ratio 60.9%",
        "LRU: miss ratio 59.7%",
        "S3-FIFO: miss ratio 59.0%",
    ],
    "numba_simulator": ["edge 44.3%, parent 22.1%"],
    "parallel_caches": ["100 files: hit ratio 26.3%", "1000 files: hit ratio 52.2%"],
    "simpy_edge": ["hit ratio 48.7%, mean latency 43.3 ms"],
}
FILES = zipf(500, 5000)


@cache
def run_example(name):
    """Run an example once as a program. Return what it defined, and the lines that it printed."""
    if name in NEEDS:
        pytest.importorskip(NEEDS[name])
    if name == "c_replay" and not shutil.which("cc"):
        pytest.skip("there is no C compiler")
    with TemporaryDirectory() as folder, redirect_stdout(io.StringIO()) as printed:
        records = np.zeros(5000, "<u4,<u8,<u4,<i8")
        records["f1"], records["f2"] = zipf(10_000, 5000), 1
        records.tofile(path := f"{folder}/zipf.oracleGeneral")
        source = EXAMPLES / f"{name}.py"
        names = {"__name__": "__main__", "__file__": str(source)}
        with patch.object(sys, "argv", [name, path]):
            exec(compile(source.read_text(), source, "exec"), names)
    return names, printed.getvalue().splitlines()


def example(name):
    return run_example(name)[0]


@pytest.fixture
def trace(traces):
    return load_trace(traces / TRACE)


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(path.stem, marks=() if path.stem in QUICK else pytest.mark.slow)
        for path in sorted(EXAMPLES.glob("*.py"))
    ],
)
def test_it_prints_the_right_numbers(name):
    assert run_example(name)[1] == PRINTS[name]


@pytest.mark.parametrize(("name", "kind"), [("s3fifo", S3FIFO), ("gdsf", GDSF)])
def test_the_sized_simulator_sees_what_the_policy_does(name, kind):
    sizes = 1 + np.arange(500) % 30
    policy, simulate = kind(500, 900, sizes=sizes), example("any_policy")["simulate"]
    outcomes = [(policy.access(file), policy.contents() @ sizes) for file in FILES]
    assert simulate(cache_state(name, 500, 900, sizes=sizes), FILES, sizes) == (
        sum(outcome.hit for outcome, _ in outcomes),
        sizes[FILES] @ [outcome.admitted for outcome, _ in outcomes],
        max(stored for _, stored in outcomes),
    )


@pytest.mark.slow
def test_the_parallel_loop_equals_the_batch_loops_and_raises_a_bad_id():
    simulate = example("parallel_caches")["simulate"]
    states = np.stack([oga_state(500, capacity) for capacity in (5, 50)])
    expected = [OGA(500, capacity, step=0.1).run(FILES) for capacity in (5, 50)]
    assert simulate(states, FILES) == pytest.approx(expected)
    with pytest.raises(ValueError, match="file must be from 0 to 499, not 500"):
        simulate(states, np.array([1, 500], FILES.dtype))


@pytest.mark.slow
def test_the_c_loop_counts_the_hits_and_evictions_of_a_whole_file_policy():
    c, hits = example("c_replay"), LRU(500, 50).run(FILES)
    counted = c["count"](c["build"](), cache_state("lru", 500, 50), FILES)
    assert counted == (hits, len(FILES) - hits - 50)


@pytest.mark.slow
def test_fractional_oga_is_the_same_from_python_numba_and_c(trace):
    out = np.empty(len(trace))
    OGA(trace.n_files, 1024, step=0.1).run(trace.files, out)
    expected, policy = np.cumsum(out)[-1], OGA(trace.n_files, 1024, step=0.1)
    assert [policy.request(file) for file in trace.files.tolist()] == out.tolist()
    states = oga_state(trace.n_files, 1024), lru_state(trace.n_files, 10)
    assert example("numba_simulator")["simulate"](*states, trace.files, 0.1)[0] == expected
    c = example("c_replay")
    assert c["replay"](c["build"](), oga_state(trace.n_files, 1024), trace.files, 0.1) == expected


@pytest.mark.slow
def test_the_c_loop_stops_at_a_bad_id():
    c = example("c_replay")
    with pytest.raises(ValueError, match="status -3"):
        c["replay"](c["build"](), oga_state(3, 1), np.array([0, 3]), 0.1)


@pytest.mark.slow
def test_simpy_sees_the_hits_of_the_batch_loop(trace):
    hits, latencies = example("simpy_edge")["simulate"](KeyedCache(1024, step=0.1), trace.files)
    assert hits == WholeFileOGA(trace.n_files, 1024, step=0.1).run(trace.files)
    assert len(latencies) == len(trace)


@pytest.mark.slow
def test_libcachesim_counts_the_misses_of_the_batch_loop(trace, tmp_path):
    # An id picks its file's rounding, so both sides must see the same ids.
    records = np.zeros(len(trace), "<u4,<u8,<u4,<i8")
    records["f1"], records["f2"] = trace.files, 1
    records.tofile(tmp_path / "dense.bin")
    ratio = example("libcachesim_plugin")["miss_ratios"](str(tmp_path / "dense.bin"), 1024)["OGA"]
    hits = WholeFileOGA(trace.n_files, 1024, step=0.1).run(trace.files)
    assert round(ratio * len(trace)) == len(trace) - hits
