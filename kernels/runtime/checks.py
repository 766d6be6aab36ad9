"""Checks of arguments. Each returns the value in the one form that the kernels take."""

import math
import numbers
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ids = NDArray[np.int32]
Sizes = NDArray[np.int64]

MAX_FILES = 10**9
"""The largest catalogue. Ids and queue positions are 32-bit."""
MAX_BYTES = 2**61
"""The most that a catalogue's sizes may sum to. Three such sums still fit in 64 bits."""


def whole_number(name: str, value: object, *, least: int = 0, most: float = math.inf) -> int:
    """Return ``value`` as an int within the limits. A whole float such as 1e6 counts."""
    if isinstance(value, np.integer) and least <= int(value) <= most:
        return int(value)  # the common case, without the slow checks of abstract types
    if not isinstance(value, numbers.Real) or isinstance(value, bool):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    number: Any = value
    if not isinstance(value, numbers.Integral) and not float(value).is_integer():
        raise ValueError(f"{name} must be a whole number, not {value}")
    if number < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    if number > most:
        raise ValueError(f"{name} must be at most {most}, not {value}")
    return int(number)


def catalogue_size(n_files: object) -> int:
    """Return ``n_files`` as an int from 1 to ``MAX_FILES``."""
    return whole_number("n_files", n_files, least=1, most=MAX_FILES)


def non_negative(name: str, value: object, *, finite: bool = True) -> float:
    """Return ``value`` as a float that is 0 or more."""
    if not isinstance(value, numbers.Real) or isinstance(value, bool):
        raise TypeError(f"{name} must be a number, not {value!r}")
    number = float(value)
    if not number >= 0 or (finite and number == math.inf):
        kind = "a finite number" if finite else "a number"
        raise ValueError(f"{name} must be {kind} that is 0 or more, not {value}")
    return number


def whole_capacity(capacity: object, n_files: int) -> int:
    """Return the capacity of a cache of whole files as an int, at most ``n_files``."""
    if non_negative("capacity", capacity, finite=False) == math.inf:
        return n_files
    return min(whole_number("the capacity of a cache of whole files", capacity), n_files)


def refuse_first(name: str, values: NDArray[Any], bad: NDArray[np.bool_], rule: str) -> None:
    """Raise a ValueError that names the first of ``values`` marked ``bad``, if there is one."""
    if bad.any():
        position = np.unravel_index(int(bad.argmax()), bad.shape)
        index = ", ".join(str(axis) for axis in position)
        raise ValueError(f"{name}[{index}] is {values[position]}, but must be {rule}")


def numeric_array(name: str, values: ArrayLike) -> NDArray[Any]:
    """Return ``values`` as an array of booleans, integers or floats, uncopied if it is one."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries; fill or drop them first")
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} must be a rectangular array of numbers") from error
    if array.dtype.kind in "biuf":
        return array
    if array.ndim == 0:
        raise TypeError(f"{name} must be an array of numbers, not {values!r}")
    for position, value in enumerate(np.asarray(values, dtype=object).flat):
        if not isinstance(value, numbers.Real):
            raise TypeError(f"{name}[{position}] is {value!r}, but must be a number")
    return array.astype(np.float64)


def non_negative_array(name: str, values: ArrayLike, shape: tuple[int, ...] | None) -> Floats:
    """Return a read-only float64 copy of ``values``, which must be finite and 0 or more."""
    array = np.array(numeric_array(name, values), dtype=np.float64, order="C")
    if shape is not None and array.shape != shape:
        raise ValueError(f"{name} must have shape {shape}, not {array.shape}")
    refuse_first(name, array, ~(np.isfinite(array) & (array >= 0)), "finite and 0 or more")
    return read_only(array)


def size_array(values: ArrayLike, n_files: int) -> Sizes:
    """Return a read-only int64 copy of sizes, which must be whole and 1 or more."""
    array = numeric_array("sizes", values)
    if array.shape != (n_files,):
        raise ValueError(f"sizes must have shape {(n_files,)}, not {array.shape}")
    return checked_sizes(array.copy())


def checked_sizes(array: NDArray[Any]) -> Sizes:
    """Return a vector of sizes as read-only int64, uncopied if it has that type."""
    is_whole = array.dtype.kind in "iu" and array.size
    if not (is_whole and array.min() >= 1 and int(array.max()) * len(array) <= MAX_BYTES):
        wide = array.astype(np.float64)
        bad = ~((wide >= 1) & (wide <= MAX_BYTES) & (wide == np.floor(wide)))
        refuse_first("sizes", array, bad, "a whole number from 1 to 2^61")
        # The first rules out overflow.
        if wide.sum() > 2 * MAX_BYTES or array.sum(dtype=np.int64) > MAX_BYTES:
            raise ValueError(f"sizes sum to {wide.sum():.4g}, and the most is 2^61")
    return read_only(array.astype(np.int64, copy=False))


def unless_all_one(sizes: Sizes | None) -> Sizes | None:
    """Return the sizes, or None if a state without sizes would do."""
    return None if sizes is None or sizes.max() == 1 else sizes


def id_array(name: str, values: ArrayLike, count: int) -> NDArray[Any]:
    """Return ``values`` as a vector of ids below ``count``, in its own dtype and uncopied."""
    array = numeric_array(name, values)
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, not of shape {array.shape}")
    if array.size == 0:
        return array
    if array.dtype.kind == "b":
        raise TypeError(f"{name} must hold whole numbers, not booleans")
    rule = f"a whole number from 0 to {count - 1}"
    if array.dtype.kind == "f":
        wide = array.astype(np.float64, copy=False)
        refuse_first(
            name, array, ~((wide >= 0) & (wide < count) & (array == np.floor(array))), rule
        )
    else:
        # Seen as unsigned, a negative id is huge, so one pass checks both ends.
        largest = int(array.view(array.dtype.str.replace("i", "u")).max())
        if largest >= min(count, np.iinfo(array.dtype).max + 1):
            refuse_first(name, array, (array < 0) | (array >= count), rule)
    return array


def as_ids(checked: NDArray[Any]) -> Ids:
    """Return ids that ``id_array`` has passed as contiguous, read-only int32."""
    return read_only(np.require(checked, np.int32, ["C", "A", "E"]))


def output_array(out: object, length: int | tuple[int, ...]) -> Floats:
    """Return ``out``, which must be a writable float64 array of this length or shape."""
    if not isinstance(out, np.ndarray) or out.dtype != np.float64:
        found = out.dtype if isinstance(out, np.ndarray) else type(out).__name__
        raise TypeError(f"out must be a float64 array, not {found}")
    if out.shape != (shape := length if isinstance(length, tuple) else (length,)):
        raise ValueError(f"out must have shape {shape}, not {out.shape}")
    if not out.flags.writeable:
        raise ValueError("out must be writable")
    return out


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """Return a read-only view. Kernels take inputs this way, so that each compiles once."""
    view = array.view()
    view.flags.writeable = False
    return view


def start_contents(
    start: str | ArrayLike,
    n_files: int,
    capacity: float,
    *,
    whole: bool = False,
    sizes: Sizes | None = None,
) -> Floats | None:
    """Return the feasible contents that ``start`` stands for, or None for an empty cache."""
    if isinstance(start, str):
        if start == "empty":
            return None
        if start == "uniform" and not whole:
            total_size = n_files if sizes is None else int(sizes.sum())
            return read_only(np.full(n_files, min(capacity / total_size, 1.0)))
        names = "'empty'" if whole else "'empty', 'uniform'"
        kind = " for a policy that holds whole files" if whole else ""
        raise ValueError(f"start must be {names} or an array{kind}, not {start!r}")
    contents = non_negative_array("start", start, (n_files,))
    if whole:
        refuse_first("start", contents, (contents != 0) & (contents != 1), "0 or 1")
    refuse_first("start", contents, contents > 1, "at most 1")
    total = float((contents if sizes is None else contents * sizes).sum())
    # The slack lets a policy's own contents, with their rounding, start another.
    if total > (capacity if whole or capacity == 0 else capacity * (1 + 1e-9) + 1e-12):
        raise ValueError(f"start sums to {total}, which is above the capacity {capacity}")
    return contents


def _cgroup_limits(root: Path) -> Iterator[int]:
    """Yield the memory limits of the control groups that this process is in, at any depth."""
    groups = [("", "/"), ("memory", "/")]  # a container may see only its own group, as the root
    with suppress(OSError):
        groups += re.findall(r"(?m)^\d+:(memory|):(/.*)", (root / "proc/self/cgroup").read_text())
    for controller, group in groups:
        name = "memory.limit_in_bytes" if controller else "memory.max"
        inner = Path(group.lstrip("/"))
        for folder in (inner, *inner.parents):
            with suppress(ValueError, OSError):
                yield int((root / "sys/fs/cgroup" / controller / folder / name).read_text())


def _ulimit_room(root: Path) -> Iterator[int]:
    """Yield what ``ulimit -v`` and ``ulimit -d`` leave. They count libraries and stacks too."""
    with suppress(OSError):
        facts = "".join((root / "proc/self" / name).read_text() for name in ("limits", "status"))
        for limit, used in (("address space", "VmSize"), ("data size", "VmData")):
            if found := re.search(rf"(?s)Max {limit} +(\d+).*{used}:\s+(\d+) kB", facts):
                yield max(int(found[1]) - 1024 * int(found[2]), 0)


def memory_limit(root: Path = Path("/")) -> float:
    """Return the bytes of memory that the machine, a container or ``ulimit`` lets us have."""
    physical = math.inf
    with suppress(AttributeError, ValueError, OSError):
        physical = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return min([physical, *_cgroup_limits(root), *_ulimit_room(root)])


def fits_in_memory(what: str, n_bytes: float) -> None:
    """Raise a MemoryError if ``what`` needs more memory than there is."""
    if n_bytes > 2**24 and n_bytes > (limit := memory_limit()):
        raise MemoryError(
            f"{what} needs {n_bytes / 2**30:,.2f} GiB, but the machine, its container or ulimit "
            f"leaves only {limit / 2**30:,.2f} GiB of memory"
        )
