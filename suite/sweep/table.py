"""Writing a sweep's table, as CSV or Parquet."""

import csv
from collections.abc import Sequence
from pathlib import Path

from regretless.evaluate.rows import Row, arrow_table

SUFFIXES = (".csv", ".parquet")


def check_table_path(path: Path) -> None:
    """Raise a ValueError if the name of ``path`` stands for no format of table."""
    if path.suffix.lower() not in SUFFIXES:
        raise ValueError(f"cannot write {path}: its name must end in {' or '.join(SUFFIXES)}")


def _inert(value: object) -> object:
    """Mark text that a spreadsheet would run as a formula."""
    is_formula = isinstance(value, str) and value != "-" and value.startswith(tuple("=+-@\t\r"))
    return f"'{value}" if is_formula else value


def write_table(rows: Sequence[Row], path: Path) -> None:
    """Write the rows in the format of the path's suffix."""
    if path.suffix.lower() == ".parquet":
        import pyarrow.parquet as pq

        with path.open("wb") as binary:
            pq.write_table(arrow_table(rows), binary)
        return
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(rows[0].record())
        writer.writerows(map(_inert, row.record().values()) for row in rows)
