"""YouTube requests on the UMass campus, as Zink, Suh, Gu and Kurose published them."""

from collections.abc import Iterator

from regretless.traces.batch import Batch
from regretless.traces.reading import COLUMN_OPTIONS, TEXT_OPTIONS, Reading
from regretless.traces.text.delimited import Delimited, Layout

OPTIONS = TEXT_OPTIONS | COLUMN_OPTIONS
_LAYOUT = Layout(
    ("time", "server", "client", "request", "video", "content_server"),
    ids=("video",),
    time="time",
    delimiter=" ",
)
_VIDEO = _LAYOUT.names.index("video")


def recognises(reading: Reading) -> bool:
    """Look for six columns with GETVIDEO or LLNWD in the fourth."""
    return reading.table.has_rows_like(r"[\d.]+", ".+", ".+", "GETVIDEO|LLNWD", ".+", ".+")


def read(reading: Reading) -> Iterator[Batch]:
    """Yield each row. A video's id ends where a parameter such as ``&origin`` begins."""
    import pyarrow.compute as pc

    table = Delimited(reading, _LAYOUT)
    columns = table.choose()
    reading.report.details.append("video ids cut at &, GETVIDEO and LLNWD are requests")
    for cells in table.cells(columns.used):
        if _VIDEO in cells.columns:
            parts = pc.split_pattern(cells.columns[_VIDEO], "&", max_splits=1)
            cells.columns[_VIDEO] = pc.list_element(parts, 0)
        yield cells.batch(columns)
