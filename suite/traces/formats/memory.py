"""Requests that are already in memory: a list, an array, a Series or a DataFrame."""

from collections.abc import Iterable, Iterator, Mapping, Set
from contextlib import suppress
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.traces.columns.arrays import array_batches, table_batches
from regretless.traces.columns.batch import Batch
from regretless.traces.columns.schema import Names
from regretless.traces.reading import Reading
from regretless.traces.trace import CHUNK


def _is_missing(value: Any) -> bool:
    try:
        return value is None or bool(value != value)
    except TypeError:  # pandas.NA has no truth value
        return True


def _plain_array(items: list[Any]) -> NDArray[Any] | None:
    """Return items as an array if they are all integers that fit 64 bits, or all strings."""
    kinds = set(map(type, items))
    if all(kind is not bool and issubclass(kind, Integral) for kind in kinds):
        with suppress(OverflowError):
            return np.array(items, np.int64)
        with suppress(OverflowError):
            return np.array(list(map(int, items)), np.uint64)
    elif kinds <= {str, np.str_} and all(items):
        with suppress(UnicodeError, TypeError):
            return np.array(items, np.dtypes.StringDType())
    return None


def _arrow_column(values: Any) -> Any:
    import pyarrow as pa

    if isinstance(values, pa.ChunkedArray):
        is_view = values.type == pa.string_view()  # which Arrow cannot filter
        return (values.cast(pa.large_string()) if is_view else values).combine_chunks()
    try:
        # pandas' own rule would make a NaN size a missing one, which counts as 0.
        is_float = isinstance(kind := getattr(values, "dtype", None), np.dtype) and kind.kind == "f"
        column = pa.array(values, from_pandas=not is_float)
    except (pa.ArrowException, OverflowError):  # of mixed types
        column = pa.array([None if _is_missing(value) else str(value) for value in values])
    return column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column


class InMemory:
    """Data in memory, ready to be read as a file's rows are."""

    def __init__(self, data: Any) -> None:
        if isinstance(data, bytes | bytearray | Set) or not hasattr(data, "__iter__") | hasattr(
            data, "__arrow_c_stream__"
        ):
            raise TypeError(
                "a trace must be a path, an open file, a list or array of ids, or a table, "
                f"not {type(data).__name__}"
            )
        self.kind, self._data = type(data).__name__, data
        self.objects: NDArray[np.object_] | None = None
        """The ids that the numbers read stand for, if they are neither integers nor strings."""

    def read(self, reading: Reading) -> Iterator[Batch]:
        """Return the requests, some at a time."""
        data = self._data
        if hasattr(data, "iloc") and data.ndim == 2:
            columns = [data.iloc[:, place] for place in range(data.shape[1])]
            return self._table(reading, list(data.columns), columns)
        if isinstance(data, Mapping):
            return self._table(reading, list(data), list(data.values()))
        if hasattr(data, "__arrow_c_stream__") and hasattr(data, "schema"):
            import pyarrow as pa

            table = pa.table(data)
            return self._table(reading, table.column_names, table.columns)
        if np.ma.is_masked(data):
            raise ValueError("it has masked entries; fill or drop them first")
        if hasattr(data, "__array__"):
            data = np.asarray(data)
        array = data if isinstance(data, np.ndarray) else self._vector(data)
        if array.dtype.kind in "Ob" and array.ndim == 1:
            array = self._vector(array)
        if array.ndim not in (1, 2) or (array.ndim == 2 and array.dtype.names):
            raise ValueError(f"it has the shape {array.shape}, but must be a vector or a matrix")
        if array.ndim == 2 and 1 in array.shape and not reading.options.columns:
            array = array.ravel()
        pieces = (array[at : at + CHUNK] for at in range(0, len(array), CHUNK))
        return array_batches(reading, pieces, array.dtype, 1 if array.ndim == 1 else array.shape[1])

    def _vector(self, values: Iterable[Any]) -> NDArray[Any]:
        items = list(values)
        if (array := _plain_array(items)) is not None:
            return array
        numbers: dict[Any, int] = {}
        try:
            files = np.array([numbers.setdefault(item, len(numbers)) for item in items], np.int64)
        except TypeError as error:
            raise TypeError(f"ids must be hashable ({error}); a DataFrame takes columns") from None
        for number, item in enumerate(numbers):
            if _is_missing(item):
                raise ValueError(f"row {int((files == number).argmax()) + 1:,} has the id {item}")
        self.objects = np.fromiter(numbers, object, len(numbers))
        return files

    def _table(self, reading: Reading, names: list[Any], columns: list[Any]) -> Iterator[Batch]:
        if not all(hasattr(one, "__len__") and not isinstance(one, str) for one in columns):
            raise TypeError("a mapping must give a list or an array for each column's name")
        if len(lengths := set(map(len, columns))) != 1:
            raise ValueError("it must have columns, all of one length")
        length, converted = lengths.pop(), {}

        def column(rows: range, place: int) -> Any:
            if place not in converted:
                converted[place] = _arrow_column(columns[place])
            return converted[place][rows.start : rows.stop]

        pieces = (range(length)[at : at + CHUNK] for at in range(0, length, CHUNK))
        header = [name if isinstance(name, str) else "" for name in names]
        return table_batches(reading, pieces, Names(len(names), header), column)
