"""Hints to the processor and the compiler. None changes a result."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types

from regretless.kernels.runtime.jit import emitted_by, inline
from regretless.kernels.runtime.private import cgutils

T = TypeVar("T")

AHEAD = 48
"""How many requests ahead a loop with one stage of prefetching looks."""
FAR, NEAR = 192, 20
"""How many requests ahead a loop with two stages calls ``prefetch_far``, and then ``prefetch``."""


def _prefetcher(locality: int) -> Callable[..., Any]:
    def typer(_: Any, array: Any, index: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
            base = values[0]
            if isinstance(array, types.Array):
                base = context.make_array(array)(context, builder, base).data
            address = builder.gep(base, [context.cast(builder, values[1], index, types.intp)])
            int32 = cgutils.int32_t
            shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, int32, int32, int32])
            function = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
            pointer = builder.bitcast(address, cgutils.voidptr_t)
            builder.call(function, [pointer, int32(0), int32(locality), int32(1)])  # read, data

        return types.void(array, index), emit

    return typer


@emitted_by(_prefetcher(3))
def prefetch(array: Any, index: Any) -> None:
    """Start loading element ``index`` of a contiguous array or a region. It cannot fault."""


@emitted_by(_prefetcher(2))
def prefetch_far(array: Any, index: Any) -> None:
    """Prefetch only to the second-level cache, which can wait for more lines at once."""


def _choice(builder: Any, *values: Any) -> Any:
    choice = builder.select(*values)
    choice.set_metadata("unpredictable", builder.module.add_metadata([]))
    return choice


def _select(typing: Any, condition: Any, chosen: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _choice(builder, *values)

    common = typing.unify_types(chosen, otherwise)
    return common(types.boolean, common, common), emit


@emitted_by(_select)
def select(condition: Any, chosen: T, otherwise: T) -> T:
    """Choose without a branch, where the processor could not predict one."""
    return chosen if condition else otherwise


def _unlikely(_: Any, condition: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bit = cgutils.bool_t
        shape = ir.FunctionType(bit, [bit, bit])
        function = cgutils.get_or_insert_function(builder.module, shape, "llvm.expect.i1")
        return builder.call(function, [values[0], bit(0)])

    return types.boolean(types.boolean), emit


@emitted_by(_unlikely)
def unlikely(condition: Any) -> bool:
    """Mark a branch as rare, so that the other keeps the registers."""
    return bool(condition)


def _extreme(relation: str) -> Callable[..., Any]:
    def typer(typing: Any, a: Any, b: Any) -> Any:
        common = typing.unify_types(types.unliteral(a), types.unliteral(b))

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            compare = builder.fcmp_ordered
            if isinstance(common, types.Integer):
                compare = builder.icmp_signed if common.signed else builder.icmp_unsigned
            return _choice(builder, compare(relation, *values), *values)

        return common(common, common), emit

    return typer


# The next three are emitted, since any function takes the compiler 20 ms for each type.


@emitted_by(_extreme("<"))
def smaller(a: Any, b: Any) -> Any:
    """Return the minimum in one instruction, which ``min`` of floats does not."""
    return a if a < b else b


@emitted_by(_extreme(">"))
def larger(a: Any, b: Any) -> Any:
    """Return the maximum in one instruction."""
    return a if a > b else b


def _truncated(_: Any, number: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.cast(builder, values[0], signature.args[0], types.int64)

    return types.int64(types.unliteral(number)), emit


@emitted_by(_truncated)
def truncated(number: float) -> int:
    """Return ``int(number)``, as int64."""
    return int(np.int64(number))


@inline
def unsigned(index: Any) -> Any:
    """Return an index that is not negative in a type that spares Numba's check for that."""
    return np.uint64(np.int64(index))


@inline
def ahead(ids: Any, position: int, distance: int) -> Any:
    """Return the id ``distance`` requests on, or the last."""
    return ids[unsigned(smaller(position + distance, len(ids) - 1))]
