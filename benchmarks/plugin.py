"""A plug-in of asv, named in asv.conf.json: it tells the benchmarks when two commits compete."""

import os
import sys

COMPARING = "REGRETLESS_BENCH_COMPARING"
"""The variable that is set under ``asv continuous``. See ``common.tracked``."""


def setup() -> None:
    """asv calls this as it starts, and the benchmarks inherit its environment."""
    if "continuous" in sys.argv[1:]:
        os.environ[COMPARING] = "1"
