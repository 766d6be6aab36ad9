"""One state function and one checked step for every compiled cache of whole files.

The step finds its policy in a table of addresses. So a caller compiles only the policies that it
uses, and not all of them into its own loop. The table is found by name when code is loaded, and a
state holds a row's number, so both compiled callers and states can be kept on disk.
"""

import ctypes
import inspect
import traceback
from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import config, types
from numpy.typing import ArrayLike, NDArray

from regretless.kernels import runtime as rt
from regretless.kernels.eviction import (
    arc,
    belady,
    ensemble,
    fifo,
    ftpl,
    gdsf,
    hit_density,
    lfu,
    lirs,
    s3fifo,
    sieve,
    sized_lru,
    whole_oga,
)
from regretless.kernels.eviction.protocol import (
    ADMITTED,
    ADMITTED_EVICTING,
    HIT,
    REFUSED_EVICTING,
    SIZED,
    UNFORESEEN,
)
from regretless.kernels.runtime import State

_MODULES = lfu, fifo, sieve, s3fifo, arc, lirs, gdsf, belady, hit_density, ftpl, ensemble
POLICIES: dict[str, tuple[Callable[..., State], Callable[[State, int], int]]] = {
    "lru": (sized_lru.KERNELS.state, sized_lru.KERNELS.access),
    "whole-oga": (whole_oga.whole_oga_state, whole_oga.whole_oga_access),
    **{module.KERNELS.name: (module.KERNELS.state, module.KERNELS.access) for module in _MODULES},
}
"""Each policy's state function and step."""

CACHE = rt.kind_tag("cache")
HEADER = rt.record_type(
    inner=int,  # region: the policy's own state
    evicted=int,  # region: the files that the last request evicted
    policy=int,  # its row
)
_NOT_LOADED = UNFORESEEN - 1
_ENTRY = types.int64(types.CPointer(types.int64), types.int64)
_TABLE = "regretless_cache_steps"

_access: Callable[[State, int], int]


def _enter(words: Any, file: int) -> int:
    state = rt.vector(words, words[1])
    head = rt.header(state, HEADER)
    return _access(state[head.inner : head.inner + state[head.inner - 1]], file)  # noqa: F821


@cache
def _load(row: int) -> Any:
    """Compile one policy's step with C's calling convention, and put its address in the table."""
    name, (_, access) = list(POLICIES.items())[row]
    # A closure over the step would have another key in the disk cache in each process.
    enter = FunctionType(_enter.__code__, globals() | {"_access": access})
    enter.__qualname__ = f"enter_{name.replace('-', '_')}"
    compiled = rt.c_callable(enter, _ENTRY)
    _addresses[row] = compiled.address
    return compiled


@ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.POINTER(ctypes.c_int64), ctypes.c_int64)  # type: ignore[untyped-decorator]
def _first_call(words: Any, file: int) -> int:
    """Serve a state that came from another process, whose policy this one has not loaded."""
    try:
        return int(_load(words[(HEADER.names or ()).index("policy")]).ctypes(words, file))
    except BaseException:  # nothing can be raised through C
        traceback.print_exc()
        return _NOT_LOADED


_addresses = np.full(len(POLICIES), ctypes.cast(_first_call, ctypes.c_void_p).value, np.int64)
binding.add_symbol(_TABLE, _addresses.ctypes.data)


def _call(_: Any, row: Any, address: Any, file: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word = ir.IntType(64)
        table = builder.module.globals.get(_TABLE) or ir.GlobalVariable(
            builder.module, word, _TABLE
        )
        shape = ir.FunctionType(word, [word.as_pointer(), word])
        step = builder.inttoptr(builder.load(builder.gep(table, [values[0]])), shape.as_pointer())
        return builder.call(step, [builder.inttoptr(values[1], word.as_pointer()), values[2]])

    return types.int64(types.int64, types.uintp, types.int64), emit


@rt.emitted_by(_call, portable=True)
def _call_row(row: int, address: int, file: int) -> int:
    words = ctypes.cast(address, ctypes.POINTER(ctypes.c_int64))
    state = np.ctypeslib.as_array(words, (words[1],))
    inner = rt.view_region(state, rt.view_header(state, HEADER).inner, np.int64)
    return list(POLICIES.values())[row][1](inner, file)


def _options(policy: str) -> list[str]:
    return list(inspect.signature(POLICIES[policy][0]).parameters)[2:]


def cache_state(
    policy: str, n_files: int, capacity: float, *, sizes: ArrayLike | None = None, **options: Any
) -> State:
    """Return the state that `cache_step` works on, for any compiled cache of whole files.

    Parameters
    ----------
    policy : str
        The policy's name on the command line, such as "ensemble", "s3fifo" or "lru".
    n_files : int
        The size of the catalogue.
    capacity : int
        How many files the cache can hold, or with ``sizes`` how many bytes.
    sizes : array_like, optional
        Each file's size, for the policies that take sizes.
    **options
        What else the policy's class takes, such as ``seed``, but not ``weights``.
    """
    if not isinstance(policy, str) or policy not in POLICIES:
        raise ValueError(f"unknown policy {policy!r}; choose from {', '.join(POLICIES)}")
    if sizes is not None:
        options["sizes"] = sizes
        if "sizes" not in _options(policy):
            others = ", ".join(name for name in POLICIES if "sizes" in _options(name))
            raise ValueError(f"{policy} counts files and not bytes; these take sizes: {others}")
    if unknown := sorted(options.keys() - _options(policy)):
        known = ", ".join(_options(policy)) or "none"
        raise TypeError(f"{policy} has no option {unknown[0]!r}; it has {known}")
    inner = POLICIES[policy][0](n_files, capacity, **options)
    most_gone = 1 if sizes is None else rt.view_header(inner, SIZED).most_gone
    layout = rt.Layout(HEADER, inner=(np.int64, len(inner)), evicted=(np.int64, most_gone))
    state = layout.new(policy, CACHE, int(n_files))
    head = rt.view_header(state, HEADER)
    head.policy = list(POLICIES).index(policy)
    rt.view_region(state, head.inner, np.int64)[:] = inner
    if not config.DISABLE_JIT:
        _load(int(head.policy))
    return state


@rt.inline
def unchecked_cache_step(state: State, file: int) -> tuple[int, bool, int]:
    """Serve a valid file. Return its outcome, whether it entered, and how many files left."""
    head = rt.header(state, HEADER)
    outcome = _call_row(head.policy, state.ctypes.data, file)
    evicted, count = rt.region(state, head.evicted, np.int64), int(outcome >= 0)
    if outcome > UNFORESEEN:
        evicted[0] = outcome
    if rt.unlikely(REFUSED_EVICTING <= outcome <= ADMITTED_EVICTING):
        inner = state[head.inner :]
        count, gone = rt.header(inner, SIZED).n_gone, rt.header(inner, SIZED).gone
        for place in range(count):
            evicted[place] = rt.region(inner, gone, np.uint32)[place]
    return outcome, (outcome >= 0) | (outcome == ADMITTED) | (outcome == ADMITTED_EVICTING), count


@rt.viewing
def cache_step(state: State, file: int) -> tuple[bool, bool, NDArray[np.int64]]:
    """Serve one request, from Python or from compiled code.

    Parameters
    ----------
    state : ndarray
        What `cache_state` returned. It is changed in place.
    file : int
        The file requested.

    Returns
    -------
    hit : bool
        Whether the file was held.
    admitted : bool
        Whether it was missed, and is held now.
    evicted : ndarray
        The files that left: at most one, unless there are sizes. This is a view of the state,
        which the next step overwrites.

    Examples
    --------
    >>> from regretless.kernels import cache_state, cache_step
    >>> state = cache_state("fifo", n_files=3, capacity=5, sizes=[2, 2, 4])
    >>> [cache_step(state, file)[0] for file in (0, 1, 0)]
    [False, False, True]
    >>> cache_step(state, 2)
    (False, True, array([0, 1]))
    """
    outcome, admitted, count = unchecked_cache_step(state, rt.checked_file(state, CACHE, file))
    if rt.unlikely(outcome <= UNFORESEEN):
        if outcome == UNFORESEEN:
            rt.refuse_unforeseen(state)
        rt.refuse_state(state)
    first = rt.header(state, HEADER).evicted
    return outcome == HIT, admitted, state[first : first + count]
