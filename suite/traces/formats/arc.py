"""The ARC paper's ``.lis`` files: each line is a run of requests for consecutive blocks."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from regretless.traces.columns.batch import Batch
from regretless.traces.columns.runs import MAX_RUN, Runs
from regretless.traces.columns.schema import Schema
from regretless.traces.formats.delimited import Delimited
from regretless.traces.reading import TEXT_OPTIONS, Reading

if TYPE_CHECKING:
    from regretless.traces.columns.cells import Cells

OPTIONS = TEXT_OPTIONS
_SCHEMA = Schema(("first", "count", "ignored", "number"), ids=("first",), delimiter=" ")


def recognises(reading: Reading) -> bool:
    """Go by the name, since any four columns of numbers look alike."""
    return reading.is_named("lis") and reading.table.has_rows_like(*[r"-?\d+"] * 4)


def _parsed(cells: "Cells") -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    firsts = cells.amounts(0, "a block must be a whole number from 0 to 2^62", most=2**62)
    return firsts, cells.amounts(1, f"a run must be of 0 to {MAX_RUN:,} blocks", most=MAX_RUN)


def read(reading: Reading) -> Iterator[Batch]:
    """Yield one request for each block of each run."""
    from regretless.traces.columns.requests import sifted

    table, runs = Delimited(reading, _SCHEMA), Runs(reading)
    reading.report.details.append("each block of a run is a request")
    for cells in table.cells({0, 1}):
        _, (firsts, counts) = sifted(reading, cells, _parsed)
        reading.report.skipped["of no blocks"] += int(np.count_nonzero(counts == 0))
        yield from (Batch(piece.counted_from(firsts)) for piece in runs.pieces(counts))
