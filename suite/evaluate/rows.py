"""The table of results: one row for each point of the grid, and its CSV or Parquet file.

It holds no time and no date, so the same sweep always gives the same bytes.
"""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from regretless.evaluate.job import Cell

FORMAT = 1
SUFFIXES = (".csv", ".parquet")
_INTEGERS = {"format", "requests", "files", "warmup", "capacity", "seed", "bytes", "cases"}

Row = dict[str, Any]


def _step(cell: Cell) -> float | str | None:
    own = cell.job.choice.given.get("step")
    if isinstance(own, int | float):
        return float(own)
    return own if own == "adaptive" else cell.job.step


def _encodable(value: Any) -> Any:
    return value.encode(errors="backslashreplace").decode() if isinstance(value, str) else value


def _ratios(prefix: str, hit_ratio: float | None) -> Row:
    """Return the columns of a hit ratio and of its miss ratio."""
    miss_ratio = None if hit_ratio is None else 1 - hit_ratio
    return {f"{prefix}hit_ratio": hit_ratio, f"{prefix}miss_ratio": miss_ratio}


def make_row(cell: Cell, objective: str, *, with_sent: bool) -> Row:
    """Return a cell's columns, in order. Those of the result are None where the job failed."""
    (job, requests), source = cell.task, cell.input.source
    figures, best = (score.figures if score else {} for score in (cell.score, cell.best))
    row = {
        "format": FORMAT,
        "version": cell.version,
        "trace": source.name,
        "options": source.described,
        "digest": requests.digest,
        "requests": requests.length,
        "files": requests.n_files,
        "warmup": requests.warmup,
        "policy": job.choice.name,
        "size": cell.size.text,
        "capacity": job.capacity,
        "step": _step(cell),
        "seed": cell.seed,
        "best_static_hit_ratio": best.get("hit_ratio"),
        **_ratios("", figures.get("hit_ratio")),
        "utility": figures.get("utility"),
        "regret": cell.regret,
        "error": cell.failure and cell.failure.message,
    }
    if requests.sized:
        row |= {"objective": objective, "bytes": requests.total}
        row |= {"best_static_byte_hit_ratio": best.get("byte_hit_ratio")}
        row |= _ratios("byte_", figures.get("byte_hit_ratio"))
    if with_sent:
        row |= _ratios("sent_", figures.get("sent_hit_ratio"))
    if requests.ttl is not None:
        row["ttl"] = requests.ttl
    return {name: _encodable(value) for name, value in row.items()}


def arrow_table(rows: Sequence[Row]) -> Any:
    """Return rows as a ``pyarrow.Table``. A column is text if any value is, as a step may be."""
    import pyarrow as pa

    columns = {}
    for name in rows[0]:
        values = [row[name] for row in rows]
        kind = pa.int64() if name in _INTEGERS else pa.float64()
        if name == "error" or any(isinstance(value, str) for value in values):
            kind, values = pa.string(), [None if one is None else str(one) for one in values]
        columns[name] = pa.array(values, kind)
    return pa.table(columns)


def _inert(value: object) -> object:
    """Mark text that a spreadsheet would run as a formula."""
    is_formula = isinstance(value, str) and value != "-" and value.startswith(tuple("=+-@\t\r"))
    return f"'{value}" if is_formula else value


def write_table(rows: Sequence[Row], path: Path) -> None:
    """Write the rows in the format of the path's suffix, which is one of ``SUFFIXES``."""
    if path.suffix.lower() == ".parquet":
        import pyarrow.parquet as pq

        with path.open("wb") as binary:
            pq.write_table(arrow_table(rows), binary)
        return
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([rows[0], *(map(_inert, row.values()) for row in rows)])
