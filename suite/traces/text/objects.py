"""JSON objects, one to a line. A nested field is found by the path of keys that leads to it."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from regretless.kernels.parsing import objects as kernel
from regretless.kernels.parsing.scan import SLACK, STRIDE
from regretless.kernels.runtime import Ids
from regretless.traces.columns.batch import Texts
from regretless.traces.text.spans import Rows, padded

Path = tuple[str, ...]

_DEEPEST = 16
# Numbers stay as they are written, so that no id is rounded.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)
_ESCAPE = re.compile(r'(\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})|\\')


def decoded(text: str) -> Any:
    """Return a JSON value, or None. Like the kernel, it keeps an escape that JSON lacks."""
    with suppress(ValueError, RecursionError):
        return _DECODER.decode(_ESCAPE.sub(lambda found: found[1] or r"\\", text))
    return None


def objects_of(lines: Iterable[str]) -> list[dict[str, Any]]:
    """Return the objects among some lines."""
    values = (decoded(line) for line in lines if line.lstrip().startswith("{"))
    return [value for value in values if value]


def _paths(value: Any, path: Path = ()) -> Iterator[Path]:
    inner = value[0] if isinstance(value, list) and value else value
    if isinstance(inner, dict) and len(path) < _DEEPEST:
        for key, item in inner.items():
            yield from _paths(item, (*path, key))
    elif path:
        yield path


def leaves(objects: Iterable[dict[str, Any]]) -> list[Path]:
    """Return the path to each field that is not an object. A list of objects is looked into."""
    paths = dict.fromkeys(path for one in objects for path in _paths(one))
    parents = {path[:length] for path in paths for length in range(len(path))}
    return [path for path in paths if path not in parents]


def value_at(value: Any, path: Path) -> Any:
    """Return a field, or None. Of a list of objects it returns each one's."""
    for depth, key in enumerate(path):
        if type(value) is list:
            return [value_at(item if type(item) is dict else None, path[depth:]) for item in value]
        value = value.get(key) if type(value) is dict else None
    return value


def as_bytes(text: str) -> bytes:
    """Return a string as the file has it, even if that is not UTF-8."""
    with suppress(UnicodeError):
        return text.encode(errors="surrogateescape")
    return text.encode(errors="surrogatepass")


class Extractor:
    """Finds the fields at some paths in each line, and calls each by its name in ``paths``."""

    def __init__(self, paths: Mapping[str, Path]) -> None:
        distinct = list(dict.fromkeys(paths.values()))
        self._places = {name: distinct.index(path) for name, path in paths.items()}
        steps = dict.fromkeys(path[:depth] for path in distinct for depth in range(len(path) + 1))
        numbers = {path: number for number, path in enumerate(steps)}
        nodes, names = np.zeros((len(numbers), kernel.NODE), np.int32), b""
        children = np.zeros((len(numbers), STRIDE), np.int32)
        for path, number in list(numbers.items())[1:]:
            key, field = as_bytes(path[-1]), distinct.index(path) if path in distinct else -1
            head = numbers[path[:-1]], len(key) % STRIDE
            nodes[number] = len(names), len(names := names + key), field, children[head]
            children[head] = number
        self._keys = kernel.Keys(nodes.ravel(), padded(names), children.ravel())
        self._n_numbers = 3 * len(distinct)

    def __call__(self, rows: Rows) -> tuple[Rows, dict[str, Ids], Rows]:
        """Return the objects with their fields, the kernel's kind of each, and the other lines.

        A list or an object is given as it is written.
        """
        lines = rows.lines
        out, stack = np.empty(len(lines.data), np.uint8), np.empty(2 * kernel.DEEPEST, np.int32)
        spans = np.zeros((self._n_numbers + 1, len(rows)), np.int32)
        used = kernel.read_objects(
            lines.data, lines.starts, lines.ends, self._keys, stack, out, spans
        )
        out[used : used + SLACK] = 0
        if (nested := spans[2::3] == kernel.NESTED).any():  # these are spans of the lines' buffer
            out = np.concatenate([out[:used], lines.data])
            spans[:-1:3] += used * nested
            spans[1::3] += used * nested
        is_object = spans[-1] > 0
        fields = {
            name: Texts(out, *spans[3 * at : 3 * at + 2]) for name, at in self._places.items()
        }
        kept = slice(None) if is_object.all() else is_object
        kinds = {name: spans[3 * at + 2][kept] for name, at in self._places.items()}
        return replace(rows, fields=fields)[is_object], kinds, rows[~is_object]
