"""What the first use of a policy costs: compiling its batch loop, or loading it from disk."""

import os
import subprocess
import sys
import tempfile
from math import nan

import regretless

from .common import tracked
from .pages import Table
from .processes import seconds, with_bytecode

POLICIES = ["QuantizedOGA", "OGA", "LRU", "LFU"]
FIRST_COMMANDS = ["actuary", "ensemble"]
"""The README's first command has the first of these policies, and that of 0.1 had the second."""
_FIRST_RUN = """
import time, numba, regretless
started = time.perf_counter()
regretless.{policy}(10, 2).run([1, 2, 3])
print(time.perf_counter() - started)
"""


def _first_run(policy: str, cache: str) -> float:
    command = [sys.executable, "-c", _FIRST_RUN.format(policy=policy)]
    return float(subprocess.check_output(command, env=os.environ | {"NUMBA_CACHE_DIR": cache}))


def first_seconds(policy: str, environment: dict[str, str], python: str = sys.executable) -> float:
    """Return how long the README's first command takes, with no kernel compiled yet."""
    run = [python, "-m", "regretless", "run", "zipf", "-c", "10%"]
    with tempfile.TemporaryDirectory() as warm, tempfile.TemporaryDirectory() as cold:
        if "PYTHONPYCACHEPREFIX" in environment:  # which lacks the compiler's bytecode
            seconds([*run, "-p", "fifo"], environment | {"NUMBA_CACHE_DIR": warm})
        policies = (f"-p{name}" for name in (policy, "quantized-oga", "s3fifo", "lru"))
        return seconds([*run, *policies], environment | {"NUMBA_CACHE_DIR": cold})


class FirstCommand:
    timeout = 300
    page = [Table("The README's first command, compiling after an install.", "seconds")]

    def setup_cache(self) -> float:
        with with_bytecode() as environment:
            return first_seconds(FIRST_COMMANDS[0], environment)

    @tracked("seconds")
    def track_seconds(self, took: float) -> float:
        return took


class FirstRun:
    params = (POLICIES, ["compiled", "cached"])
    param_names = ("policy", "kernels")
    timeout = 300

    def setup_cache(self) -> dict[tuple[str, str], float]:
        with tempfile.TemporaryDirectory() as cache:
            return {
                (policy, kernels): _first_run(policy, cache)
                for policy in POLICIES
                if hasattr(regretless, policy)
                for kernels in ("compiled", "cached")
            }

    @tracked("seconds")
    def track_seconds(
        self, cells: dict[tuple[str, str], float], policy: str, kernels: str
    ) -> float:
        return cells.get((policy, kernels), nan)
