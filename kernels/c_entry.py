"""The C entry points, which ``include/regretless.h`` declares.

Each checks its arguments, calls the kernel that Python callers use, and returns a status.
"""

from functools import cache
from pathlib import Path
from typing import Any

from llvmlite import ir
from numba import config, types
from numba.extending import intrinsic

from regretless.kernels import runtime as rt
from regretless.kernels.eviction import generic
from regretless.kernels.eviction.protocol import HIT, UNFORESEEN
from regretless.kernels.network.routing import supergradient
from regretless.kernels.oga.serve import is_oga, update_either
from regretless.kernels.projections.auto import project_auto
from regretless.kernels.projections.passes import all_finite
from regretless.kernels.quantized.layout import QUANTIZED
from regretless.kernels.quantized.serve import unchecked_step

OK, NULL_POINTER, BAD_STATE, BAD_ID, BAD_VALUE = 1, -1, -2, -3, -4
_LONGEST = 2**56  # no array is longer, and sums of byte counts cannot overflow below it


def _emit_address(_: Any, pointer: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.ptrtoint(values[0], ir.IntType(64))

    return types.int64(pointer), emit


_address = intrinsic(_emit_address)


@rt.inline
def _is_quantized(kind: int) -> bool:
    return kind == QUANTIZED


@rt.inline
def _is_cache(kind: int) -> bool:
    return kind == generic.CACHE


@rt.inline
def _step_status(words: Any, out: Any, is_kind: Any, file: int) -> int:
    """Check what every step takes: a state of this kind, a file, and a place for the result."""
    if _address(words) == 0 or _address(out) == 0:
        return NULL_POINTER
    if not is_kind(words[0]):
        return BAD_STATE
    return OK if 0 <= file < words[2] else BAD_ID


def _oga_step(words: Any, file: int, gain: float, held: Any) -> int:
    status = _step_status(words, held, is_oga, file)
    if status != OK:
        return status
    if not gain >= 0:
        return BAD_VALUE
    held[0] = update_either(rt.vector(words, words[1]), file, gain)
    return OK


def _quantized_step(words: Any, file: int, units: int, held: Any) -> int:
    status = _step_status(words, held, _is_quantized, file)
    if status != OK:
        return status
    if units < 0:
        return BAD_VALUE
    held[0] = unchecked_step(rt.vector(words, words[1]), file, units)
    return OK


def _cache_step(words: Any, file: int, result: Any) -> int:
    status = _step_status(words, result, _is_cache, file)
    if status != OK:
        return status
    state = rt.vector(words, words[1])
    outcome, admitted, count = generic.unchecked_cache_step(state, file)
    if outcome <= UNFORESEEN:
        return BAD_VALUE if outcome == UNFORESEEN else BAD_STATE
    result[0], result[1], result[2] = outcome == HIT, admitted, count
    result[3] = _address(words) + 8 * rt.header(state, generic.HEADER).evicted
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
    if not all_finite(rt.vector(z, n)):
        return BAD_VALUE
    project_auto(rt.vector(z, n), capacity, rt.vector(out, n), rt.vector(scratch, 2 * n))
    return OK


@rt.raising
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
    inputs = rt.vector(held, n), rt.vector(utilities, n), rt.vector(order, degree)
    return _try_supergradient(inputs, rt.vector(gradient, n), rt.vector(routing, n), value)


_WORDS, _FLOATS = types.CPointer(types.int64), types.CPointer(types.float64)
_INT, _FLOAT = types.int64, types.float64
_FUNCTIONS: dict[str, tuple[Any, tuple[Any, ...]]] = {
    "oga_step": (_oga_step, (_WORDS, _INT, _FLOAT, _FLOATS)),
    "quantized_step": (_quantized_step, (_WORDS, _INT, _INT, _FLOATS)),
    "cache_step": (_cache_step, (_WORDS, _INT, _WORDS)),
    "project": (_project, (_FLOATS, _INT, _FLOAT, _FLOATS, _FLOATS)),
    "supergradient": (_supergradient, (_FLOATS, _FLOATS, _INT, _WORDS, _INT, *[_FLOATS] * 3)),
}


@cache
def _compiled(name: str) -> Any:
    function, arguments = _FUNCTIONS[name]
    return rt.c_callable(function, types.int32(*arguments))


def c_function(name: str) -> Any:
    """Compile a kernel for C, and return it as a ctypes function pointer.

    Pass it to C as it is. It stays valid for as long as the process runs.

    Parameters
    ----------
    name : {"oga_step", "quantized_step", "cache_step", "project", "supergradient"}
        The function. ``regretless.h``, in the folder `c_include`, declares its type.
    """
    if name not in _FUNCTIONS:
        raise ValueError(f"unknown C function {name!r}; choose from {', '.join(_FUNCTIONS)}")
    if config.DISABLE_JIT:
        raise RuntimeError("there are no C functions while NUMBA_DISABLE_JIT is set")
    return _compiled(name).ctypes


def c_include() -> Path:
    """Return the folder of ``regretless.h``, for a compiler's ``-I``."""
    return Path(__file__).parent / "include"
