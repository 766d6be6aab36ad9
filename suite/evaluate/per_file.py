"""Weights and sizes that a program gives, put in the order of a trace's files."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.evaluate.sources import Source
from regretless.kernels.runtime import checks
from regretless.traces import Trace


def _by_key(name: str, table: Any, trace: Trace, default: float | None) -> NDArray[Any]:
    """Look the ids up in a mapping or a Series. An id and its text are one key."""
    values: dict[str, Any] = {}
    for key, value in table.items():
        if values.setdefault(str(key), value) is not value and values[str(key)] != value:
            raise ValueError(f"{name} gives {key!r} two values")
    ids = list(map(str, trace.ids.tolist()))
    missing = [one for one in ids if one not in values]
    if missing and (default is None or len(missing) == len(ids)):
        raise ValueError(
            f"{name} lacks {len(missing):,} of the trace's {len(ids):,} ids, such as {missing[0]!r}"
        )
    found: list[Any] = [values.get(one, default) for one in ids]
    return checks.numeric_array(name, found)


def in_file_order(
    name: str, given: Any, source: Source, trace: Trace, default: float | None = None
) -> NDArray[Any]:
    """Return a value for each file of a trace, from a mapping of ids or from an array.

    An array is indexed by id where the user has only seen whole-number ids, as of a workload or a
    list. Otherwise it is in the order of ``trace.ids``.
    """
    numbered = bool(source.paths) or isinstance(source.data, Trace)
    by_id = not numbered and trace.ids.dtype.kind in "iu" and trace.ids.min() >= 0
    needed = int(trace.ids.max()) + 1 if by_id else trace.n_files
    if not isinstance(given, dict) and np.shape(given) == (len(trace),) != (needed,):
        raise ValueError(
            f"{name} has one value for each request, and must have one for each file; "
            f"give a dict from id to value, such as dict(zip(ids, {name}))"
        )
    if hasattr(given, "items"):
        return _by_key(name, given, trace, default)
    array = checks.numeric_array(name, given)
    if by_id and array.ndim == 1 and len(array) >= needed:
        return np.asarray(array[trace.ids])
    if by_id or array.shape != (needed,):
        order = "id from 0" if by_id else "file, in order of first request"
        raise ValueError(
            f"{name} must have {needed:,} values, one for each {order}, and not the shape "
            f"{array.shape}; or give a dict from id to value"
        )
    return array
