"""Reading a trace, and a first command after an install, beside an earlier version of regretless.

They run when REGRETLESS_EARLIER names the Python of an environment that has that version.
"""

import os
import subprocess
import sys
from math import nan
from pathlib import Path
from tempfile import TemporaryDirectory

from regretless.workloads import zipf

from .common import QUICK, tracked
from .compiling import FIRST_COMMANDS, first_seconds
from .processes import with_bytecode
from .readers import N_FILES, _write

EARLIER = os.environ.get("REGRETLESS_EARLIER")
FILES = ["oracleGeneral", "txt"]
_LOAD = """
import sys, timeit, regretless
print(min(timeit.repeat(lambda: regretless.load_trace(sys.argv[1]), number=1, repeat=6)))
"""


def _load_ratio(earlier: str, path: Path, environment: dict[str, str]) -> float:
    def load(python: str) -> float:
        return float(subprocess.check_output([python, "-c", _LOAD, path], env=environment))

    rounds = [(load(sys.executable), load(earlier)) for _ in range(1 if QUICK else 2)]
    ours, theirs = map(min, zip(*rounds, strict=True))
    return float(ours / theirs)


class OverEarlier:
    """Both first commands are set against the earlier one with Ensemble, as 0.1 has no Actuary."""

    params = [*(f"load {name}" for name in FILES), *(f"first run, {one}" for one in FIRST_COMMANDS)]
    param_names = ("task",)
    timeout = 600

    def setup_cache(self) -> dict[str, float]:
        if not EARLIER:
            return {}
        ratios, files = [], zipf(N_FILES, 3 * N_FILES)
        with TemporaryDirectory() as folder, with_bytecode() as environment:
            environment["NUMBA_CACHE_DIR"] = folder
            for name in FILES:
                _write(path := Path(folder, f"t.{name}"), files)
                ratios.append(_load_ratio(EARLIER, path, environment))
            before = first_seconds("ensemble", environment, EARLIER)
            ratios += [first_seconds(one, environment) / before for one in FIRST_COMMANDS]
        return dict(zip(self.params, ratios, strict=True))

    @tracked("ratio")
    def track_time_over_earlier(self, cells: dict[str, float], task: str) -> float:
        return cells.get(task, nan)
