"""YouTube requests on the UMass campus, as Zink, Suh, Gu and Kurose published them."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from regretless.traces.columns.batch import Batch
from regretless.traces.columns.schema import Condition, Schema
from regretless.traces.formats.delimited import Delimited, has_rows_like
from regretless.traces.reading import COLUMN_OPTIONS, TEXT_OPTIONS, Reading

if TYPE_CHECKING:
    from regretless.traces.columns.cells import Cells

OPTIONS = TEXT_OPTIONS | COLUMN_OPTIONS
_SCHEMA = Schema(
    ("time", "server", "client", "request", "video", "content_server"),
    ids=("video",),
    time="time",
    time_unit="s",
    only=Condition(
        "video",
        lambda cells, place: ~cells.matching(place, r"\."),
        "video ids cut at &, GETVIDEO and LLNWD are requests",
        "with a host name for a video id",
    ),
    delimiter=" ",
)
_VIDEO = _SCHEMA.names.index("video")


def recognises(reading: Reading) -> bool:
    """Look for six columns with GETVIDEO or LLNWD in the fourth."""
    return has_rows_like(reading, _SCHEMA, r"[\d.]+", ".+", ".+", "GETVIDEO|LLNWD", ".+", ".+")


def _cut(cells: "Cells") -> "Cells":
    import pyarrow.compute as pc

    parts = pc.split_pattern(cells.columns[_VIDEO], "&", max_splits=1)
    cells.columns[_VIDEO] = pc.list_element(parts, 0)
    return cells


def read(reading: Reading) -> Iterator[Batch]:
    """Yield each row that names a video. Its id ends at a parameter such as ``&origin``."""
    from regretless.traces.columns.requests import requests

    table = Delimited(reading, _SCHEMA)
    columns = table.choose()
    yield from requests(reading, columns, map(_cut, table.cells(columns.used, columns.needed)))
