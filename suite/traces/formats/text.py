"""One id a line. LIRS traces are such files of numbers, with lone ``*`` lines between."""

from collections.abc import Iterator
from typing import IO

import numpy as np

from regretless.options import spelled
from regretless.traces.columns.batch import Batch
from regretless.traces.reading import Reading
from regretless.traces.text.fields import Wanted, split_lines
from regretless.traces.text.headers import find_start
from regretless.traces.text.sample import WHOLE_LINE, split
from regretless.traces.write import Output

OPTIONS = frozenset({"encoding", "header", "comment", "quotes"})


def recognises(reading: Reading) -> bool:
    """Tell whether most lines have no delimiter."""
    return reading.table.delimiter == WHOLE_LINE


def read(reading: Reading) -> Iterator[Batch]:
    """Yield each line, trimmed."""
    table = split(reading.sample, WHOLE_LINE, quotes=False)
    start = find_start(reading, table)
    sample = [row.cells[0] for row in table.rows if row.line > start.lines]
    is_lirs = all(cell == "*" or cell.isdecimal() for cell in sample)
    for lines in split_lines(reading, table, start, Wanted([0], {0})):
        ids = lines.texts(0)
        if is_lirs and ids.data.min() <= ord("*"):
            stars = (ids.ends - ids.starts == 1) & (ids.data[ids.starts] == ord("*"))
            reading.report.skipped["lone *"] += int(np.count_nonzero(stars))
            ids = ids[~stars]
        yield Batch(ids)


def write(output: Output, file: IO[bytes]) -> None:
    """Write one id a line, in UTF-8."""
    import pyarrow as pa
    import pyarrow.compute as pc

    ids = output.arrow_ids().cast(pa.large_string())
    unfit = pc.match_substring_regex(ids, r"^[ \t\x{feff}]|[ \t]$|^\*$|[\x00-\x08\x0a-\x1f]")
    if unfit.true_count:
        raise ValueError(
            f"the id {ids.filter(unfit)[0].as_py()!r} would not read back from a line of text; "
            f"write Parquet, or numbers with {spelled('dense', True)}"
        )
    feed, nothing = (pa.scalar(text, ids.type) for text in ("\n", ""))
    lines = pc.binary_join_element_wise(ids, nothing, feed)
    for files in output.chunks():
        taken = lines.take(files)
        _, offsets, data = taken.buffers()
        file.write(data[: np.frombuffer(offsets, np.int64)[len(taken)]])
