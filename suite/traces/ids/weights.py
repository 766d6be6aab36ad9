"""A table of each file's weight."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from regretless.kernels.runtime import Floats
from regretless.options import spelled
from regretless.traces.bytes.stream import open_input
from regretless.traces.columns.cells import Cells, joined, texts
from regretless.traces.columns.schema import Names
from regretless.traces.formats.delimited import Delimited
from regretless.traces.reading import Options, Reading, counted
from regretless.traces.text.vocabulary import ID_NAMES
from regretless.traces.write import as_arrow

MAX_WEIGHT = 1e100
_RULE = f"a weight must be a number from 0 to {MAX_WEIGHT:g}"
_WEIGHT_NAMES = frozenset({"weight", "weights", "utility", "cost"})


@dataclass(frozen=True)
class Weights:
    """Each file's weight, and one line on how they were read."""

    values: Floats
    summary: str


def _columns(names: Names, asked: str | None) -> tuple[list[int], int]:
    """Return the columns of the id and of the weight: those so named, or else the last."""
    if names.width < 2:
        raise ValueError("it must have two columns, an id and a weight")
    weight = next(iter(names.among(_WEIGHT_NAMES)), names.width - 1)
    if asked is not None:
        weight = names.find("weight_column", asked)
    others = [place for place in range(names.width) if place != weight]
    named = [place for place in names.among(ID_NAMES) if place != weight]
    return (named if len(named) == 1 else others), weight


def _values(cells: Cells, column: int) -> Floats:
    if ord(",") in texts(written := cells.columns[column]).data:
        unclear = pc.match_substring_regex(written, r"^[1-9]\d{0,2},\d{3}$")
        rule = "its comma could mark decimals or thousands; write it with a point or without"
        cells.require(~unclear.to_numpy(zero_copy_only=False), column, rule)
        cells.columns[column] = pc.replace_substring_regex(written, r"^(\d+),(\d+)$", r"\1.\2")
    values = cells.parsed(column, pa.float64(), _RULE)
    cells.require((values >= 0) & (values <= MAX_WEIGHT), column, _RULE)
    return values


def _decoded(column: pa.Array) -> pa.Array:
    try:
        return column.cast(pa.large_string())
    except pa.ArrowInvalid:
        return pa.array(texts(column).decode(), pa.large_string())


def _read(
    reading: Reading, known: pa.Array, column: str | None
) -> tuple[pa.Array, Floats, NDArray[np.int64]]:
    """Return the id, the weight and the line of each row."""
    if not reading.is_text:
        raise ValueError("it is not text; weights are a table of id and weight, such as a CSV")
    table = Delimited(reading, usually_bare=True)
    names = table.names
    parts, weight = _columns(names, column)
    is_guess = column is None and not names.among(_WEIGHT_NAMES)
    option = f" ({spelled('weight_column')} chooses another)" * (is_guess and names.width > 2)
    reading.report.details[:] = [
        f"id from column {' + '.join(map(names.label, parts))}, "
        f"weight from column {names.label(weight)}{option}"
    ]
    if len(header := names.header) == names.width and is_guess:
        first = "/".join(header[part] for part in parts)
        if pc.index(known, pa.scalar(first, known.type)).as_py() >= 0:
            raise ValueError(
                f"its first row gives {first!r} the weight {header[weight]!r}; {_RULE}"
            )
    ids, values, lines = [], [], []
    for cells in table.cells({*parts, weight}, is_strict=True):
        ids.append(joined([cells.filled(part, "id") for part in parts]))
        values.append(_values(cells, weight))
        lines.append(cells.numbers)
    if not ids:
        raise ValueError("it has no weights")
    return _decoded(pa.concat_arrays(ids)), np.concatenate(values), np.concatenate(lines)


def read_weights(
    path: str,
    ids: NDArray[Any],
    *,
    encoding: str | None = None,
    comment: str | None = None,
    column: str | int | None = None,
) -> Weights:
    """Return the weight of each of ``ids`` from a table. An id that is not listed weighs 1."""
    known = as_arrow(ids).cast(pa.large_string())
    with open_input(path) as source:
        reading = Reading(source, Options(encoding=encoding, comment=comment))
        listed, values, lines = _read(reading, known, None if column is None else str(column))
        columns = reading.report.details[0]
        first = pc.index_in(listed, listed).to_numpy()
        if (differs := values != values[first]).any():
            row = int(differs.argmax())
            raise ValueError(
                f"lines {lines[first[row]]:,} and {lines[row]:,} give "
                f"{listed[row].as_py()!r} different weights"
            )
        rows = pc.index_in(known, listed).fill_null(-1).to_numpy()
        if not (found := int(np.count_nonzero(rows >= 0))):
            raise ValueError(
                f"none of its ids is in the trace ({columns}): it has {listed[0].as_py()!r}, "
                f"and the trace has {known[0].as_py()!r}"
            )
    unused = int(np.count_nonzero(first == np.arange(len(first)))) - found
    report = reading.finish()
    summary = (
        f"{source.name}: weights for {found:,} of {counted(len(ids), 'file')}; "
        f"{len(ids) - found:,} unlisted, of weight 1; "
        f"{counted(unused, 'listed id')} not in the trace; {report.skips()}; {columns}"
    )
    summary = "; ".join([summary, *report.warnings])
    return Weights(np.where(rows >= 0, values[rows], 1.0), summary)
