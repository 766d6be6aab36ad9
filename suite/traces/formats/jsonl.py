"""JSON Lines: an object a line. Nested fields have dotted names, such as ``request.url``."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from regretless.kernels.parsing.objects import ABSENT, NESTED
from regretless.kernels.runtime import Ids
from regretless.options import spelled
from regretless.traces.columns.batch import Batch
from regretless.traces.columns.roles import choose_columns
from regretless.traces.columns.schema import Names, Schema
from regretless.traces.formats import access_log, web
from regretless.traces.reading import COLUMN_OPTIONS, Reading
from regretless.traces.text import objects
from regretless.traces.text.objects import Extractor, Path
from regretless.traces.text.spans import OTHER, Rows, begin_with, column, parsed_blocks
from regretless.traces.text.vocabulary import ID_NAMES, OTHER_ID_NAMES, plain_name, same_name
from regretless.traces.text.wrappers import Contents, contents

if TYPE_CHECKING:
    from regretless.traces.columns.cells import Cells

OPTIONS = COLUMN_OPTIONS | {"encoding", "comment"}
_MOONCAKE = {"timestamp", "input_length", "output_length", "hash_ids"}
_SURELY_WEB = r"(?i).*(request.?(ur[il]|path)|cs-uri.*)"
_CADDY = "http.log.access"  # its error log repeats a request, under another logger
_PLAIN_ITEM = r'(-?\d+|"[^"\\,\[\]\s]+")'
_PLAIN_LIST = rf"^\[ *{_PLAIN_ITEM}( *, *{_PLAIN_ITEM})* *\]$"


@dataclass(frozen=True)
class _Sample:
    """The objects among the first lines."""

    contents: Contents

    @cached_property
    def objects(self) -> list[dict[str, Any]]:
        return objects.objects_of(self.contents.sample.values())

    @cached_property
    def paths(self) -> list[Path]:
        return objects.leaves(self.objects)

    @cached_property
    def names(self) -> list[str]:
        return [".".join(path) for path in self.paths]

    @cached_property
    def values(self) -> dict[str, list[str]]:
        """The text and the numbers of each field that holds no list."""
        found = {
            name: [objects.value_at(one, path) for one in self.objects]
            for name, path in zip(self.names, self.paths, strict=True)
        }
        return {
            name: [value for value in values if isinstance(value, str)]
            for name, values in found.items()
            if list not in map(type, values)
        }

    @cached_property
    def roles(self) -> dict[str, str]:
        """The field that has each role, if this is a web log."""
        roles = web.find_roles(self.values)
        has_method = any(self.values.get(roles.get("method", ""), ()))
        is_web = "path" in roles and (has_method or re.fullmatch(_SURELY_WEB, roles["path"]))
        return roles if is_web or "request" in roles else {}

    def is_table(self, asked: tuple[str, ...]) -> bool:
        """Tell whether it has the id's column that is asked for, or else a likely one."""
        if asked:
            return asked[0].isdecimal() or any(same_name(asked[0], name) for name in self.names)
        return not (ID_NAMES | OTHER_ID_NAMES).isdisjoint(plain_name(one[-1]) for one in self.paths)


def _web_log(reading: Reading) -> _Sample | None:
    samples = map(_Sample, reversed(list(contents(reading.sample))))
    return next((sample for sample in samples if sample.roles), None)


def recognises(reading: Reading) -> bool:
    """Look for lines that are whole objects and wrap no log, or for any of a JSON web log."""
    lines = list(reading.sample.values())
    if 2 * len(objects.objects_of(lines[:20])) < len(lines[:20]):
        return _web_log(reading) is not None and not access_log.recognises(reading)
    own = _Sample(Contents(reading.sample))
    is_table = own.is_table(reading.options.id_column)
    return bool(is_table or own.roles) or not access_log.recognises(reading)


def _objects(extract: Extractor, rows: Rows, *, has_notices: bool) -> tuple[Rows, dict[str, Ids]]:
    good, kinds, bad = extract(rows)
    if has_notices:
        bad = bad.without(~bad.matching(rf'^\{{|["\d\]}}]\}}$|{web.HAS_REQUEST}'), OTHER)
    bad.refuse(lambda _: "is not a JSON object")
    return good, kinds


def _text(value: Any) -> bytes | None:
    """Return a value as text. A list or an object is no value."""
    if isinstance(value, bool):
        return str(value).lower().encode()
    return objects.as_bytes(value) if isinstance(value, str) else None


def _lists(cells: Any, kinds: Ids, inner: Path) -> Any:
    """Return a list of ids for each row. ``inner`` leads on from a list of objects to its ids."""
    import pyarrow as pa
    import pyarrow.compute as pc

    is_plain = pc.match_substring_regex(cells, _PLAIN_LIST).true_count == len(cells)
    if is_plain and not inner and (kinds == NESTED).all():
        lists = pc.split_pattern(cells, ",")
        items = pc.ascii_trim(lists.values.view(pa.string()), '[ "]').view(pa.binary())
        return pa.ListArray.from_arrays(lists.offsets, items)

    def ids(cell: bytes, kind: int) -> list[bytes | None]:
        if kind != NESTED:
            return [None if inner else cell]
        value = objects.value_at(objects.decoded(cell.decode(errors="surrogateescape")), inner)
        return list(map(_text, value if type(value) is list else [value]))

    return pa.array(map(ids, cells.to_pylist(), kinds.tolist()), pa.list_(pa.binary()))


def _outer(sample: _Sample, path: Path) -> Path:
    """Return a path as far as its first list."""
    for depth in range(1, len(path)):
        if any(type(objects.value_at(one, path[:depth])) is list for one in sample.objects):
            return path[:depth]
    return path


def _table(reading: Reading, sample: _Sample) -> Iterator[Batch]:
    from regretless.traces.columns.cells import Cells
    from regretless.traces.columns.requests import requests

    if not sample.paths:
        raise ValueError("none of its first lines is a JSON object with fields")
    is_mooncake = set(sample.names) == _MOONCAKE and all(
        map(str.isdecimal, sample.values.get("timestamp", "?"))
    )
    schema = Schema(time="timestamp", time_unit="ms") if is_mooncake else None
    columns = choose_columns(
        reading, Names(len(sample.names), sample.names, is_nested=True), schema
    )
    paths = {place: _outer(sample, sample.paths[place]) for place in columns.used}
    extract = Extractor({str(place): path for place, path in paths.items()})

    def parse(rows: Rows) -> Iterator[Cells]:
        rows, kinds = _objects(extract, rows, has_notices=False)
        cells = {place: column(rows.fields[str(place)]) for place in paths}
        for place in set(columns.ids):
            inner = sample.paths[place][len(paths[place]) :]
            if inner or NESTED in kinds[str(place)]:
                cells[place] = _lists(cells[place], kinds[str(place)], inner)
        yield Cells(cells, rows.numbers, names=sample.names)

    yield from requests(reading, columns, parsed_blocks(reading, parse))


def _own_host(reading: Reading, sample: _Sample) -> dict[str, str]:
    """Return the roles, without a ``host`` that is the client's address, as Fluentd's is."""
    roles = dict(sample.roles)
    hosts = set(sample.values.get(roles.get("host", ""), ()))
    is_address = all(re.fullmatch(r"[\d.]+|[\da-f:]*:[\da-f]*:[\da-f.]*", host) for host in hosts)
    if roles.get("host") == "host" and "client" not in roles and is_address:
        roles["client"] = roles.pop("host")
        if len(hosts) > 1 and not reading.options.id_column:
            reading.report.warn(
                "column 'host' holds addresses, which are taken for the clients'; if they are the "
                f"servers', give {spelled('id_column')} both host and path"
            )
    return roles


def _requests(reading: Reading, sample: _Sample) -> Iterator[Batch]:
    from regretless.traces.columns.requests import requests

    roles = _own_host(reading, sample)
    is_lower = "get" in sample.values.get(roles.get("method", ""), ())
    reading.report.details += ["a web log", *sample.contents.details]
    table = web.WebLog(
        reading, list(dict.fromkeys(sample.names)), roles, Schema(), (b"GET", *[b"get"] * is_lower)
    )
    url = roles.get("path") or roles["request"]
    is_caddys = any(name.startswith(_CADDY) for name in sample.values.get("logger", ()))
    paths = dict(zip(sample.names, sample.paths, strict=True))
    wanted = [*table.wanted(roles), url, *["logger"] * is_caddys]
    extract = Extractor({name: paths[name] for name in wanted})

    def parse(rows: Rows) -> "Iterator[Cells]":
        rows, kinds = _objects(extract, sample.contents.unwrapped(rows), has_notices=True)
        is_other = (kinds[url] == ABSENT) | (kinds[url] == NESTED)
        if is_caddys:
            is_other |= ~begin_with(rows.fields["logger"], _CADDY.encode())
        yield table.cells(rows.without(is_other, OTHER), roles)

    yield from requests(reading, table.columns, parsed_blocks(reading, parse))


def read(reading: Reading) -> Iterator[Batch]:
    """Yield each object, or each GET of a web log. A list of ids is that many requests."""
    log, own = _web_log(reading), _Sample(Contents(reading.sample))
    asked = reading.options.id_column
    has_lists = any(
        one not in own.values for one in own.names for name in asked if same_name(name, one)
    )
    if log is None or has_lists or (log.contents.wrappers and asked and own.is_table(asked)):
        return _table(reading, own)
    return _requests(reading, log)
