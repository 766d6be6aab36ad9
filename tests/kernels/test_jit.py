"""Compile flags, the disk cache, and what importing costs."""

import importlib
import os
import pkgutil
import subprocess
import sys

import pytest
from numba.core.dispatcher import Dispatcher

import regretless.kernels


def run_python(code, cwd=None, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code],
        env=os.environ | environment,
        cwd=cwd,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_every_kernel_states_its_flags_and_releases_the_gil():
    names = pkgutil.walk_packages(regretless.kernels.__path__, "regretless.kernels.")
    values = [
        value for name in names for value in vars(importlib.import_module(name.name)).values()
    ]
    compiled = [value for value in values if isinstance(value, Dispatcher)]
    assert len(compiled) > 30
    for kernel in compiled:
        flags = kernel.targetoptions
        assert flags["nogil"] or kernel.__module__.endswith(".key_ids")  # the GIL is their lock
        assert flags["error_model"] == "numpy"
        assert flags["fastmath"] in (False, {"reassoc", "nsz"})


def test_the_kernels_load_nothing_heavy_but_numpy_and_numba():
    code = """
import sys, numba, lazy_loader
before = set(sys.modules)
from regretless.kernels import *
loaded = set(sys.modules) - before
print({name.split(".")[0] for name in loaded} - sys.stdlib_module_names - {"numba", "numpy"})
print(sorted(name for name in loaded if name.startswith("regretless.") and ".kernels" not in name))
"""
    only_data = ["regretless.policies", "regretless.policies.registry"]
    assert run_python(code).splitlines() == ["{'regretless'}", str(only_data)]


@pytest.mark.slow
def test_no_kernel_leaves_its_regions():
    """Uncompiled, each region is an array of its exact length, so NumPy checks the bounds."""
    code = """
import numpy as np
from regretless import BSA, LFU, LRU, OGA, MultiLRU, Network, QuantizedBSA, WholeFileOGA
rng, total = np.random.default_rng(0), 0.0
for n_files, capacity in [(1, 1), (2, 1), (9, 8), (70, 3), (700, 350)]:
    files = np.concatenate([np.arange(n_files), rng.integers(0, n_files, 1200)])
    weights = 10 ** rng.uniform(-3, 0, n_files)
    for policy in [
        LRU(n_files, capacity),
        LFU(n_files, capacity),
        OGA(n_files, capacity, step=1.0),
        WholeFileOGA(n_files, capacity),
        OGA(n_files, capacity / 100, step=0.01, start="uniform"),
        OGA(n_files, capacity / 10, weights=weights),
    ]:
        total += policy.run(files)
    network = Network(n_files, [capacity, 1], [[1, 2], [3, 0]])
    for policy in [BSA(network, step=0.3), QuantizedBSA(network), MultiLRU(network, rule="all")]:
        total += policy.run(files, files % 2, served=np.zeros((2, 2)))
for policy in [LRU(300_000, 30), OGA(300_000, 30, step=0.1)]:  # large enough to prefetch
    total += policy.run(3000 * rng.integers(0, 100, 600))
print(float(total))
"""
    assert run_python(code, NUMBA_DISABLE_JIT="1") == run_python(code)


@pytest.mark.slow
def test_a_terminal_is_told_once_that_kernels_are_compiled(tmp_path):
    code = """
import io, sys
from regretless import FIFO
sys.stderr = terminal = io.StringIO()
terminal.isatty = lambda: True
FIFO(3, 1).run([0])
print(terminal.getvalue().count("happens once"))
"""
    assert [run_python(code, NUMBA_CACHE_DIR=str(tmp_path)) for _ in "12"] == ["1", "0"]
