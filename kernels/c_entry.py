"""The C entry points, which ``include/regretless.h`` declares.

Each checks its arguments, calls the kernel that Python callers use, and returns a status.
"""

from functools import cache
from pathlib import Path
from typing import Any

from numba import config, types
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

from regretless.kernels.network.routing import supergradient
from regretless.kernels.oga.layout import HOT, OGA
from regretless.kernels.oga.update import update
from regretless.kernels.projections.auto import project_auto
from regretless.kernels.projections.passes import all_finite
from regretless.kernels.runtime.jit import c_callable, raising
from regretless.kernels.runtime.memory import header

OK, NULL_POINTER, BAD_STATE, BAD_ID, BAD_VALUE = 1, -1, -2, -3, -4
_LONGEST = 2**56  # no array is longer, and sums of byte counts cannot overflow below it


def _emit_address(_: Any, pointer: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.ptrtoint(values[0], context.get_value_type(types.intp))

    return types.intp(pointer), emit


def _emit_vector(_: Any, pointer: Any, length: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(signature.return_type)(context, builder)
        size = context.get_constant(types.intp, 8)
        populate_array(array, values[0], [values[1]], [size], size, None)
        return array._getvalue()

    return pointer.dtype[::1](pointer, types.intp), emit


_address = intrinsic(_emit_address)
_vector = intrinsic(_emit_vector)  # numba.carray needs the runtime, which kernels do without


def _oga_step(words: Any, file: int, gain: float, held: Any) -> int:
    if _address(words) == 0 or _address(held) == 0:
        return NULL_POINTER
    if words[0] != OGA:
        return BAD_STATE
    state = _vector(words, words[1])
    hot = header(state, HOT)
    if not 0 <= file < hot.n_files:
        return BAD_ID
    if not gain >= 0:
        return BAD_VALUE
    held[0] = update(state, hot, file, gain)
    return OK


def _project(z: Any, n: int, capacity: float, out: Any, scratch: Any) -> int:
    source, target, spare = _address(z), _address(out), _address(scratch)
    if source == 0 or target == 0 or spare == 0:
        return NULL_POINTER
    if not (0 <= n < _LONGEST and capacity >= 0):
        return BAD_VALUE
    if 0 < abs(source - target) < 8 * n:
        return BAD_VALUE
    if -8 * n < source - spare < 16 * n or -8 * n < target - spare < 16 * n:
        return BAD_VALUE
    if not all_finite(_vector(z, n)):
        return BAD_VALUE
    project_auto(_vector(z, n), capacity, _vector(out, n), _vector(scratch, 2 * n))
    return OK


@raising
def _try_supergradient(inputs: Any, gradient: Any, routing: Any, value: Any) -> int:
    try:
        earned = supergradient(inputs[0], inputs[1], inputs[2], gradient, routing)
    except Exception:  # it checks before it writes
        return BAD_VALUE
    value[0] = earned
    return OK


def _supergradient(
    held: Any,
    utilities: Any,
    n: int,
    order: Any,
    degree: int,
    gradient: Any,
    routing: Any,
    value: Any,
) -> int:
    for pointer in (held, utilities, gradient, routing, value):
        if _address(pointer) == 0:
            return NULL_POINTER
    if _address(order) == 0:
        return NULL_POINTER
    if not 0 <= degree <= n < _LONGEST:
        return BAD_VALUE
    for rank in range(degree):
        if not 0 <= order[rank] < n:
            return BAD_ID
    inputs = _vector(held, n), _vector(utilities, n), _vector(order, degree)
    return _try_supergradient(inputs, _vector(gradient, n), _vector(routing, n), value)


_WORDS, _FLOATS = types.CPointer(types.int64), types.CPointer(types.float64)
_INT, _FLOAT = types.int64, types.float64
_FUNCTIONS: dict[str, tuple[Any, tuple[Any, ...]]] = {
    "oga_step": (_oga_step, (_WORDS, _INT, _FLOAT, _FLOATS)),
    "project": (_project, (_FLOATS, _INT, _FLOAT, _FLOATS, _FLOATS)),
    "supergradient": (_supergradient, (_FLOATS, _FLOATS, _INT, _WORDS, _INT, *[_FLOATS] * 3)),
}


@cache
def _compiled(name: str) -> Any:
    function, arguments = _FUNCTIONS[name]
    return c_callable(function, types.int32(*arguments))


def c_function(name: str) -> Any:
    """Return "oga_step", "project" or "supergradient" as a ctypes function pointer.

    Pass it to C as it is. It stays valid for as long as the process runs.
    """
    if name not in _FUNCTIONS:
        raise ValueError(f"unknown C function {name!r}; choose from {', '.join(_FUNCTIONS)}")
    if config.DISABLE_JIT:
        raise RuntimeError("there are no C functions while NUMBA_DISABLE_JIT is set")
    return _compiled(name).ctypes


def c_include() -> Path:
    """Return the folder of ``regretless.h``, for a compiler's ``-I``."""
    return Path(__file__).parent / "include"
