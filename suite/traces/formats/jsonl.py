"""JSON Lines: an object a line. Nested fields have dotted names, such as ``request.url``."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from regretless.traces.columns.batch import Batch
from regretless.traces.columns.roles import choose_columns
from regretless.traces.columns.schema import Columns, Names
from regretless.traces.reading import COLUMN_OPTIONS, Reading, skipping_hint
from regretless.traces.text.blocks import short_lines, too_long

if TYPE_CHECKING:
    from regretless.traces.columns.cells import Cells

OPTIONS = COLUMN_OPTIONS | {"encoding", "comment"}
Path = tuple[str, ...]

_DEEPEST = 16
# Numbers stay as they are written, so that no id is rounded.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)


def _object(line: str) -> dict[str, Any] | None:
    with suppress(ValueError, RecursionError):
        if isinstance(value := _DECODER.decode(line), dict):
            return value
    return None


def recognises(reading: Reading) -> bool:
    """Look for lines that are whole objects."""
    lines = [line for line in reading.sample if line.strip()][:20]
    found = sum(bool(re.match(r'\s*\{\s*"', line) and _object(line)) for line in lines)
    return 2 * found >= max(len(lines), 1)


def _paths(value: Any, path: Path = ()) -> Iterator[Path]:
    """Yield the path to each field that is not an object. A list of objects is looked into."""
    inner = value[0] if isinstance(value, list) and value else value
    if isinstance(inner, dict) and len(path) < _DEEPEST:
        for key, item in inner.items():
            yield from _paths(item, (*path, key))
    elif path:
        yield path


def _leaves(reading: Reading) -> list[Path]:
    objects = filter(None, map(_object, reading.sample))
    paths = dict.fromkeys(path for one in objects for path in _paths(one))
    parents = {path[:length] for path in paths for length in range(len(path))}
    return [path for path in paths if path not in parents]


def _field(value: Any, path: Path) -> Any:
    for depth, key in enumerate(path):
        if type(value) is list and depth:
            return [_field(item if type(item) is dict else None, path[depth:]) for item in value]
        value = value.get(key) if type(value) is dict else None
    return value


def _text(value: Any) -> bytes | None:
    """Return a value as text. A list or an object is no value."""
    if isinstance(value, str):
        with suppress(UnicodeError):
            return value.encode(errors="surrogateescape")  # the file's own bytes, if not UTF-8
        return value.encode(errors="surrogatepass")
    return str(value).lower().encode() if isinstance(value, bool) else None


def _column(values: list[Any], *, is_id: bool) -> Any:
    import pyarrow as pa

    has_lists = is_id and any(type(value) is list for value in values)
    with suppress(pa.ArrowException, UnicodeError):
        if not has_lists or not any(type(value) is str for value in values):
            return pa.array(values, pa.list_(pa.binary()) if has_lists else pa.binary())
    if has_lists:
        lists = (value if type(value) is list else [value] for value in values)
        return pa.array([list(map(_text, items)) for items in lists], pa.list_(pa.binary()))
    texts = (
        b"[...]" if not is_id and isinstance(value, list | dict) else _text(value)
        for value in values
    )
    return pa.array(list(texts), pa.binary())


def _objects(reading: Reading, block: bytes, first: int) -> Iterator[tuple[int, dict[str, Any]]]:
    """Yield the objects of some lines, each with the number of its line."""
    options, skipped = reading.options, reading.report.skipped
    for line, text in enumerate(block.decode(errors="surrogateescape").split("\n")[:-1], first):
        if (found := _object(text)) is not None:
            yield line, found
        elif not text.strip():
            skipped["blank"] += 1
        elif options.comment and text.lstrip().startswith(options.comment):
            skipped["comment"] += 1
        elif options.skip_bad_rows:
            skipped["bad"] += 1
        else:
            shown = text[:60].encode(errors="replace").decode()
            raise ValueError(f"line {line:,} ({shown!r}) is not a JSON object{skipping_hint()}")


def _nested(types: dict[Path, Any]) -> list[Any]:
    """Return the Arrow fields that have these types at these paths."""
    import pyarrow as pa

    fields = []
    for key in dict.fromkeys(path[0] for path in types):
        inner = {path[1:]: kind for path, kind in types.items() if path[0] == key}
        fields.append(pa.field(key, inner[()] if () in inner else pa.struct(_nested(inner))))
    return fields


class _Quick:
    """Parses with Arrow the blocks whose fields are integers and text, typed as in the first lines.

    Arrow names no line in its errors and takes no mixed types, so other blocks are left to Python.
    """

    def __init__(self, reading: Reading, paths: dict[int, Path], columns: Columns) -> None:
        import pyarrow as pa
        from pyarrow import json as arrow_json

        self._paths, self._options, objects = paths, None, []
        for line in filter(_object, reading.sample):
            with suppress(ValueError):
                objects.append(json.loads(line))
        plain = [pa.int64(), pa.string(), pa.list_(pa.int64()), pa.list_(pa.string())]
        with suppress(pa.ArrowException, OverflowError, UnicodeError):
            kinds = {at: pa.array(_field(one, paths[at]) for one in objects).type for at in paths}
            # Arrow respells a float, which matters to every column but the time's.
            allowed = {at: [*plain[:2], pa.float64()] for at in paths.keys() & {columns.time}}
            allowed |= {at: plain[:2] for at in columns.needed | {columns.size} if at is not None}
            allowed |= dict.fromkeys(columns.ids, plain)
            if all(kind in allowed[at] for at, kind in kinds.items()):
                schema = pa.schema(_nested({paths[at]: kind for at, kind in kinds.items()}))
                self._options = arrow_json.ParseOptions(schema, unexpected_field_behavior="ignore")

    def columns(self, block: bytes) -> dict[int, Any] | None:
        """Return a row for each line, or None unless each line is one object of the usual types."""
        import pyarrow as pa
        from pyarrow import json as arrow_json

        n_lines = block.count(b"\n")
        if self._options is None or block[:1] != b"{" or block.count(b"}\n{") != n_lines - 1:
            return None
        settings = arrow_json.ReadOptions(use_threads=False, block_size=len(block) + 1)
        try:
            table = arrow_json.read_json(pa.BufferReader(block), settings, self._options)
        except pa.ArrowException:
            return None
        if len(table) != n_lines:
            return None
        rows = table.to_struct_array().combine_chunks()
        return {place: _written(rows, path) for place, path in self._paths.items()}


def _written(rows: Any, path: Path) -> Any:
    """Return a field of Arrow's rows as text, which is what Python's parser gives."""
    import pyarrow as pa
    import pyarrow.compute as pc

    column = pc.struct_field(rows, list(path))
    if pa.types.is_list(column.type):
        return column.cast(pa.list_(pa.string())).cast(pa.list_(pa.binary()))
    return column.cast(pa.string()).cast(pa.binary())


def _cells(
    reading: Reading, paths: dict[int, Path], chosen: Columns, names: Names
) -> "Iterator[Cells]":
    from regretless.traces.columns.cells import Cells

    line, quick = 1, _Quick(reading, paths, chosen)
    for block in reading.text.blocks():
        block, has_long_line = short_lines(block)
        first, line = line, line + block.count(b"\n")
        if (columns := quick.columns(block)) is not None:
            yield Cells(columns, np.arange(first, line), names=names.header)
        elif rows := list(_objects(reading, block, first)):
            columns = {
                place: _column([_field(row, path) for _, row in rows], is_id=place in chosen.ids)
                for place, path in paths.items()
            }
            yield Cells(columns, np.array([number for number, _ in rows]), names=names.header)
        if has_long_line:
            raise too_long(line)


def read(reading: Reading) -> Iterator[Batch]:
    """Yield each object. A list of ids is that many requests."""
    from regretless.traces.columns.requests import requests

    if not (leaves := _leaves(reading)):
        raise ValueError("none of its first lines is a JSON object with fields")
    names = Names(len(leaves), [".".join(path) for path in leaves], is_nested=True)
    columns = choose_columns(reading, names)
    paths = {place: leaves[place] for place in columns.used}
    yield from requests(reading, columns, _cells(reading, paths, columns, names))
