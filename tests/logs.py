"""A small trace with times, sizes and replies that send less than their file."""

from pathlib import Path

import numpy as np

from regretless.workloads import zipf

_random = np.random.default_rng(0)
FILES = zipf(80, 1500)
SIZES = _random.integers(1, 5000, 80)
TIMES = np.round(1_700_000_000 + 0.1 * _random.integers(-1, 5, 1500).cumsum(), 1)
"""In tenths of a second, so that many ages equal a ttl exactly. Some step back."""
_IS_FIRST = np.isin(np.arange(1500), np.unique(FILES, return_index=True)[1])
SENT = np.where(_IS_FIRST | (_random.random(1500) < 0.5), SIZES[FILES], SIZES[FILES] // 3)


def write_log(path, part=slice(None), *, times=TIMES, sent=SENT):
    rows = zip(times[part], FILES[part], sent[part], strict=True)
    Path(path).write_text("time,id,size\n" + "".join(f"{t},f{n},{size}\n" for t, n, size in rows))
    return path
