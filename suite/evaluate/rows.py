"""The table of results: one row for each point of the grid.

It holds no time and no date, so the same sweep always gives the same bytes.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, get_args, get_type_hints

import regretless
from regretless.evaluate.job import Cell, Failure
from regretless.evaluate.score import Score

FORMAT = 1


class Row(NamedTuple):
    """The columns, in order. Those of the result are None where the job failed."""

    format: int
    version: str
    trace: str
    options: str
    digest: str
    requests: int
    files: int
    warmup: int
    policy: str
    size: str
    capacity: int
    step: float | str | None
    seed: int | None
    best_static_hit_ratio: float
    hit_ratio: float | None = None
    miss_ratio: float | None = None
    utility: float | None = None
    regret: float | None = None
    error: str | None = None
    # Only a table with sizes has the columns from here on.
    objective: str | None = None
    bytes: int | None = None
    best_static_byte_hit_ratio: float | None = None
    byte_hit_ratio: float | None = None
    byte_miss_ratio: float | None = None

    def record(self) -> dict[str, Any]:
        """Return the columns that its table has, by name."""
        stop = self._fields.index("objective") if self.objective is None else None
        return dict(zip(self._fields[:stop], self, strict=False))


def _encodable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()


def _step(cell: Cell) -> float | str | None:
    own = cell.job.choice.given.get("step")
    if isinstance(own, int | float):
        return float(own)
    return own if own == "adaptive" else cell.job.step


def make_row(cell: Cell, outcome: Score | Failure, objective: str) -> Row:
    """Return a cell's row, from its score or from why it has none."""
    (job, requests), source = cell.task, cell.input.source
    row = Row(
        format=FORMAT,
        version=regretless.__version__,
        trace=_encodable(source.name),
        options=_encodable(source.described),
        digest=requests.digest,
        requests=requests.length,
        files=requests.n_files,
        warmup=requests.warmup,
        policy=_encodable(job.choice.name),
        size=cell.size,
        capacity=job.capacity,
        step=_step(cell),
        seed=cell.seed,
        best_static_hit_ratio=cell.best.hit_ratio,
    )
    if requests.total_size is not None:
        row = row._replace(
            objective=objective,
            bytes=requests.total_size,
            best_static_byte_hit_ratio=cell.best.byte_hit_ratio,
        )
    if isinstance(outcome, Failure):
        return row._replace(error=_encodable(outcome.message))
    return row._replace(
        hit_ratio=outcome.hit_ratio,
        miss_ratio=1 - outcome.hit_ratio,
        utility=outcome.utility,
        regret=cell.best.utility - outcome.utility,
        byte_hit_ratio=outcome.byte_hit_ratio,
        byte_miss_ratio=None if outcome.byte_hit_ratio is None else 1 - outcome.byte_hit_ratio,
    )


def arrow_table(rows: Sequence[Row]) -> Any:
    """Return the rows as a ``pyarrow.Table``. Steps are text if any of them is a word."""
    import pyarrow as pa

    kinds = {int: pa.int64(), float: pa.float64(), str: pa.string()}
    hints, columns = get_type_hints(Row), {}
    for name, values in zip(rows[0].record(), zip(*rows, strict=True), strict=False):
        kind = (get_args(hints[name]) or [hints[name]])[0]
        if any(isinstance(value, str) for value in values):
            kind, values = str, tuple(value if value is None else str(value) for value in values)
        columns[name] = pa.array(values, kinds[kind])
    return pa.table(columns)
