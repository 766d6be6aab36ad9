"""A state is one flat array: a header record, then regions that the header locates, then a note.

One array is the cheapest argument to pass from Python, is one pointer for C, and pickles as it
is. Positions count words from the state's start, so a state can be a slice of a larger one.
Compiled code sees a region as a bare pointer. Under ``NUMBA_DISABLE_JIT`` it is an array of the
region's exact length, which is how the tests check bounds.
"""

from typing import Any

import numpy as np
from numba import carray, types
from numba.core.errors import TypingError
from numpy.typing import NDArray

from regretless.kernels.runtime import checks
from regretless.kernels.runtime.hints import unlikely
from regretless.kernels.runtime.jit import emitted_by, inline
from regretless.kernels.runtime.private import cgutils
from regretless.kernels.runtime.refusals import FILE, NOTE_WORDS, checked_index, refuse_state

State = NDArray[np.int64]
Record = Any
Region = Any

_LINE = 8  # words in a cache line


def record_type(**fields: type) -> np.dtype[np.void]:
    """Return a header's type. It begins with the state's kind, length and catalogue size."""
    if taken := [name for name in fields if hasattr(np.record, name)]:
        raise ValueError(f"Python would read {taken} as attributes of np.record, not as fields")
    common = {"kind": int, "n_words": int, "n_files": int}
    widths = {int: np.int64, float: np.float64}
    return np.dtype([(name, widths[kind]) for name, kind in (common | fields).items()], align=True)


def kind_tag(name: str) -> int:
    """Return the number that marks a state as this policy's."""
    return int.from_bytes(f"{name}-state".encode()[:8], "little")


class Layout:
    """Where each region of a state goes, given its element type and count."""

    def __init__(self, header: np.dtype[np.void], **regions: tuple[Any, int]) -> None:
        self._header = header
        self._spans: dict[str, tuple[int, int]] = {}
        end = header.itemsize // 8
        for name, (dtype, count) in regions.items():
            start = (end // _LINE + 1) * _LINE  # leaves a word before it, for its length
            length = -(-np.dtype(dtype).itemsize * count // 8)
            self._spans[name] = start, length
            end = start + length
        self.n_words = -(-(end + NOTE_WORDS) // _LINE) * _LINE
        self.starts = [start for start, _ in self._spans.values()]

    def lay(self, state: State, kind: int, n_files: int) -> None:
        """Write the header of a zeroed state."""
        head = view_header(state, self._header)
        head.kind, head.n_words, head.n_files = kind, self.n_words, n_files
        for name, (start, length) in self._spans.items():
            head[name] = start
            state[start - 1] = length

    def new(self, what: str, kind: int, n_files: int) -> State:
        """Return a zeroed state with its header written."""
        state = allocate(f"{what} for {n_files:,} files", self.n_words)
        self.lay(state, kind, n_files)
        return state


def allocate(what: str, n_words: int) -> State:
    """Return zeroed words that start on a cache line, or refuse if they cannot fit."""
    checks.fits_in_memory(what, 8 * n_words)
    block = np.zeros(n_words + _LINE, np.int64)  # NumPy asks Linux for huge pages
    skip = -block.ctypes.data // 8 % _LINE
    return block[skip : skip + n_words]


def view_header(state: State, dtype: np.dtype[np.void]) -> Record:
    """Return a state's header, for Python."""
    return state[: dtype.itemsize // 8].view(np.dtype((np.record, dtype)))[0]


def view_region(state: State, start: int, dtype: Any) -> NDArray[Any]:
    """Return a region as an array, for Python. Narrow types are padded to a whole word."""
    return np.asarray(state[start : start + state[start - 1]].view(dtype))


def _first_word(context: Any, builder: Any, kind: Any, state: Any) -> Any:
    return context.make_array(kind)(context, builder, state).data


def _require_state(state: Any) -> None:
    if state != types.int64[::1]:
        raise TypingError(f"expected a state, as oga_state and its kin return, not {state}")


def _header(_: Any, state: Any, dtype: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = _first_word(context, builder, state, values[0])
        return builder.bitcast(first, context.get_value_type(dtype.dtype))

    _require_state(state)
    return dtype.dtype(state, dtype), emit


def _header_by_view(state: State, dtype: np.dtype[np.void]) -> Record:
    n_words = np.frombuffer(state[:0], dtype).itemsize // 8
    return np.frombuffer(state[:n_words], dtype)[0]


@emitted_by(_header, fallback=_header_by_view)
def header(state: State, dtype: np.dtype[np.void]) -> Record:
    """Return a state's header, for compiled code."""
    return view_header(state, dtype)


def _region(_: Any, state: Any, start: Any, dtype: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = builder.gep(_first_word(context, builder, state, values[0]), [values[1]])
        return builder.bitcast(address, context.get_value_type(signature.return_type))

    _require_state(state)
    return types.CPointer(dtype.dtype)(state, types.intp, dtype), emit


@emitted_by(_region, fallback=view_region)
def region(state: State, start: int, dtype: Any) -> Region:
    """Return the region at word ``start``, for compiled code."""
    return view_region(state, start, dtype)


@inline
def ints(state: State, start: int) -> Region:
    """Return a `region` of int32."""
    return region(state, start, np.int32)


@inline
def floats(state: State, start: int) -> Region:
    """Return a `region` of float64."""
    return region(state, start, np.float64)


def _copy_record(_: Any, target: Any, source: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        cgutils.raw_memmove(builder, *values, cgutils.intp_t(target.size), 1, align=8)

    return types.void(target, source), emit


@emitted_by(_copy_record)
def copy_record(target: Record, source: Record) -> None:
    """Copy between a header and what ``in_registers`` made of it."""


def _in_registers(_: Any, record: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        slot = cgutils.alloca_once(builder, cgutils.intp_t, size=record.size // 8)
        local = builder.bitcast(slot, values[0].type)
        cgutils.raw_memcpy(builder, local, values[0], cgutils.intp_t(record.size), 1, align=8)
        return local

    return record(record), emit


@emitted_by(_in_registers)
def in_registers(record: Record) -> Record:
    """Return a copy on the stack, which the compiler keeps in registers through a loop.

    It cannot do that for the header itself, which any store to a region might overwrite.
    """
    return record


def _vector(_: Any, pointer: Any, length: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(signature.return_type)(context, builder)
        size = cgutils.intp_t(pointer.dtype.bitwidth // 8)
        (array.data, array.nitems), array.itemsize = values, size  # it has no owner
        array.shape, array.strides = (cgutils.pack_array(builder, [n]) for n in (values[1], size))
        return array._getvalue()

    return pointer.dtype[::1](pointer, types.intp), emit


@emitted_by(_vector)
def vector(pointer: Any, length: int) -> Any:
    """Return a C array as a vector. ``carray`` needs the runtime, which kernels do without."""
    return carray(pointer, length)


_COMMON = record_type()


@inline
def is_state(state: State, kind: int) -> bool:
    """Return whether ``state`` is a whole state of this kind."""
    if len(state) < _LINE:
        return False
    head = header(state, _COMMON)
    return bool((head.kind == kind) & (head.n_words == len(state)))


@inline
def checked_file(state: State, kind: int, file: int) -> int:
    """Return ``file`` as int64, or refuse unless ``state`` is of this kind and has that file."""
    if unlikely(not is_state(state, kind)):
        refuse_state(state)
    return checked_index(state, FILE, file, header(state, _COMMON).n_files)
