"""Whole processes with their kernels cached, against a script that loads one cached kernel."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from .common import ROUNDS, tracked
from .pages import Table

_ONE_KERNEL = """
import numba

@numba.njit(cache=True)
def double(x):
    return 2 * x

double(1)
"""


def _seconds(arguments: list[str]) -> float:
    started = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return time.perf_counter() - started


class Startup:
    params = ["--help", "run zipf", "run small.txt"]
    param_names = ("command",)
    timeout = 300
    page = [
        Table(
            "A whole `regretless` process with its kernels cached, against a script that only "
            "loads one cached Numba function.",
            {"time_over_one_kernel": "time over the script's"},
        )
    ]

    def setup_cache(self) -> dict[str, float]:
        with tempfile.TemporaryDirectory() as folder:
            script, trace = Path(folder, "one_kernel.py"), Path(folder, "small.txt")
            script.write_text(_ONE_KERNEL)
            trace.write_text("".join(f"{n * n % 101}\n" for n in range(1000)))
            tails = [["--help"], ["run", "zipf"], ["run", str(trace)]]
            commands = [[str(script)], *(["-m", "regretless", *tail] for tail in tails)]
            rounds = [[_seconds(command) for command in commands] for _ in range(ROUNDS + 1)][1:]
        return {
            name: statistics.median(times[column] / times[0] for times in rounds)
            for column, name in enumerate(self.params, start=1)
        }

    @tracked("ratio", compared=True)
    def track_time_over_one_kernel(self, cells: dict[str, float], command: str) -> float:
        return cells[command]
