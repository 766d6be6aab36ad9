"""The ARC paper's ``.lis`` files: each line is a run of requests for consecutive blocks."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from regretless.traces.batch import Batch
from regretless.traces.reading import TEXT_OPTIONS, Reading
from regretless.traces.text.delimited import Delimited, Layout

OPTIONS = TEXT_OPTIONS
MAX_RUN = 1 << 20
"""The most blocks that one line may ask for."""
_LAYOUT = Layout(("first", "count", "ignored", "number"), ids=("first",), delimiter=" ")


def recognises(reading: Reading) -> bool:
    """Go by the name, since any four columns of numbers look alike."""
    return reading.is_named("lis") and reading.table.has_rows_like(*[r"-?\d+"] * 4)


def _runs(firsts: NDArray[np.int64], counts: NDArray[np.int64]) -> Iterator[NDArray[np.int64]]:
    """Yield the blocks of the runs, at most twice ``MAX_RUN`` at a time."""
    cuts = np.flatnonzero(np.diff(np.cumsum(counts) // MAX_RUN)) + 1
    for first, count in zip(np.split(firsts, cuts), np.split(counts, cuts), strict=True):
        before = np.cumsum(count) - count
        yield np.repeat(first - before, count) + np.arange(count.sum())


def read(reading: Reading) -> Iterator[Batch]:
    """Yield one request for each block of each run."""
    import pyarrow as pa

    table = Delimited(reading, _LAYOUT)
    reading.report.details.append("each block of a run is a request")
    block_rule = "a block must be a whole number from 0 to 2^62"
    run_rule = f"a run must be of 0 to {MAX_RUN:,} blocks"
    for cells in table.cells({0, 1}):
        firsts = cells.parsed(0, pa.int64(), block_rule)
        counts = cells.parsed(1, pa.int64(), run_rule)
        cells.require((firsts >= 0) & (firsts <= 2**62), 0, block_rule)
        cells.require((counts >= 0) & (counts <= MAX_RUN), 1, run_rule)
        reading.report.skipped["of no blocks"] += int(np.count_nonzero(counts == 0))
        yield from map(Batch, _runs(firsts, counts))
