"""Whole processes with their kernels cached, against a script that loads one cached kernel."""

import sys
import tempfile
from pathlib import Path

from .common import ROUNDS, tracked
from .pages import Table
from .processes import by_turns, with_bytecode

_ONE_KERNEL = """
import numba

@numba.njit(cache=True)
def double(x):
    return 2 * x

double(1)
"""


class Startup:
    params = ["--help", "run zipf", "run small.txt"]
    param_names = ("command",)
    timeout = 300
    page = [
        Table(
            "Later commands, over a script that only loads one cached Numba function.",
            "time_over_one_kernel",
        )
    ]

    def setup_cache(self) -> dict[str, float]:
        with tempfile.TemporaryDirectory() as folder, with_bytecode() as environment:
            script, trace = Path(folder, "one_kernel.py"), Path(folder, "small.txt")
            script.write_text(_ONE_KERNEL)
            trace.write_text("".join(f"{n * n % 101}\n" for n in range(1000)))
            tails = [["--help"], ["run", "zipf"], ["run", str(trace)]]
            commands = {"script": [sys.executable, str(script)]} | {
                name: [sys.executable, "-m", "regretless", *tail]
                for name, tail in zip(self.params, tails, strict=True)
            }
            by_turns(1, commands, environment)
            times = by_turns(ROUNDS, commands, environment)
        return {name: times[name] / times["script"] for name in self.params}

    @tracked("ratio", compared=True)
    def track_time_over_one_kernel(self, cells: dict[str, float], command: str) -> float:
        return cells[command]
