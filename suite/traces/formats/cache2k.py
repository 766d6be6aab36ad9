"""cache2k's traces: big-endian 32-bit ids."""

from collections.abc import Iterator

import numpy as np

from regretless.traces.bytes.records import first_records, read_records, refuse_text
from regretless.traces.columns.batch import Batch
from regretless.traces.reading import Reading

OPTIONS: frozenset[str] = frozenset()
_RECORD = np.dtype(">i4")


def recognises(reading: Reading) -> bool:
    """Go by the name, or by ids that count up as they first appear, as cache2k numbers them.

    A ``.trace`` of small ids counts too, unless they could be the halves of 64-bit ids.
    """
    if "cache2k" in reading.file_name:
        return True
    ids = first_records(reading, _RECORD).astype(np.int64)
    if len(ids) < 4 or ids.min() < 0 or (ids[::2] == ids[0]).all():
        return False
    counts_up = ids[0] <= 1 and (ids[1:] <= np.maximum.accumulate(ids)[:-1] + 1).all()
    halves_differ = max(ids[::2].max(), ids[1::2].max()) > 16 * min(ids[::2].max(), ids[1::2].max())
    return bool(
        counts_up or (reading.is_named("trace") and ids.max() < 2**24 and not halves_differ)
    )


def read(reading: Reading) -> Iterator[Batch]:
    """Yield each record."""
    refuse_text(reading)
    yield from map(Batch, read_records(reading, _RECORD))
