"""One state function and one checked step for every compiled cache of whole files.

The step finds its policy in a table of addresses. So a caller compiles only the policies that it
uses, and not all of them into its own loop. The table is found by name when code is loaded, and a
state holds a row's number, so both compiled callers and states can be kept on disk.
"""

import ctypes
import inspect
import traceback
from functools import cache
from importlib import import_module
from types import NoneType
from typing import Any, get_type_hints

import numpy as np
from llvmlite import binding, ir
from numba import config, types
from numba.extending import intrinsic
from numpy.typing import ArrayLike, NDArray

from regretless.kernels import runtime as rt
from regretless.kernels.eviction import protocol
from regretless.kernels.eviction.protocol import ADMITTED, ADMITTED_EVICTING, HIT, SIZED, UNFORESEEN
from regretless.kernels.runtime import State
from regretless.policies.registry import POLICIES, Supports, check_sizes, named

NAMES = named(Supports.WHOLE_FILES)
"""The policy of each row."""
CACHE = rt.kind_tag("any-cache")
HEADER = rt.record_type(
    inner=int,  # region: the policy's own state
    evicted=int,  # region: the files that the last request evicted
    policy=int,  # its row
)
_NOT_LOADED = UNFORESEEN - 1
_TABLE = "regretless_cache_rows"


@cache
def kernels_of(policy: str) -> Any:
    """Import the module of a whole-file policy, which has the functions that ``protocol`` lists."""
    return import_module(f"{__package__}.{POLICIES[policy].kernels}")


@cache
def by_address(kernel: Any, n_numbers: int) -> Any:
    """Compile a function of a state and some integers, so that `call` can take its ``address``."""
    result = types.void if get_type_hints(kernel.py_func)["return"] is NoneType else types.int64
    return rt.c_callable(kernel.py_func, result(types.int64[::1], *[types.int64] * n_numbers))


def _load(row: int) -> int:
    _addresses[1 + row] = by_address(kernels_of(NAMES[row]).access, 1).address
    return int(_addresses[1 + row])


@ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)  # type: ignore[untyped-decorator]
def _load_late(row: int) -> int:
    """Return the address of the step, or 0, for a state that another process made."""
    try:
        return _load(row)
    except BaseException:  # nothing can be raised through C
        traceback.print_exc()
        return 0


_addresses = np.array([ctypes.cast(_load_late, ctypes.c_void_p).value] + [0] * len(NAMES), np.int64)
"""That of ``_load_late``, and then that of each row's step, or 0."""
binding.add_symbol(_TABLE, _addresses.ctypes.data)


def _read_table(_: Any, place: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        module = builder.module
        table = module.globals.get(_TABLE) or ir.GlobalVariable(module, ir.IntType(64), _TABLE)
        return builder.load(builder.gep(table, values))

    return types.int64(types.int64), emit


def _call_address(_: Any, address: Any, arguments: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given = [builder.extract_value(values[1], place) for place in range(len(arguments))]
        shape = ir.FunctionType(ir.IntType(64), [value.type for value in given])
        return builder.call(builder.inttoptr(values[0], shape.as_pointer()), given)

    return types.int64(types.int64, arguments), emit


_address, call = intrinsic(_read_table), intrinsic(_call_address)
"""``call(address, arguments)`` calls what `by_address` made. If that returns nothing, ignore it."""


def _by_table(row: int, state: State, file: int) -> int:
    step = _address(1 + row) or call(_address(0), (row,))
    return int(call(step, (state, file))) if step else _NOT_LOADED


def _by_name(row: int, state: State, file: int) -> int:
    return int(kernels_of(NAMES[row]).access(state, file))


_access = _by_name if config.DISABLE_JIT else rt.inline(_by_table)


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
    if not isinstance(policy, str) or policy not in NAMES:
        raise ValueError(f"unknown policy {policy!r}; choose from {', '.join(NAMES)}")
    if sizes is not None:
        check_sizes(POLICIES[policy], among=Supports.WHOLE_FILES)
        options["sizes"] = sizes
    new_state = kernels_of(policy).new_state
    known = [name for name in inspect.signature(new_state).parameters if name != "weights"][2:]
    for name in sorted(options.keys() - known):
        raise TypeError(f"{policy} has no option {name!r}; it has {', '.join(known) or 'none'}")
    inner = new_state(n_files, capacity, **options)
    gone = np.int64, 1 if sizes is None else rt.view_header(inner, SIZED).most_gone
    state = protocol.filled_state("any-cache", HEADER, int(n_files), inner=inner, evicted=gone)
    row = rt.view_header(state, HEADER).policy = NAMES.index(policy)
    if not config.DISABLE_JIT:
        _load(row)
    return state


@rt.inline
def unchecked_cache_step(state: State, file: int) -> tuple[int, bool, int]:
    """Serve a valid file. Return its outcome, whether it entered, and how many files left."""
    head = rt.header(state, HEADER)
    inner = state[head.inner : head.inner + state[head.inner - 1]]
    outcome = _access(head.policy, inner, file)
    evicted, count = rt.region(state, head.evicted, np.int64), int(outcome >= 0)
    if outcome > UNFORESEEN:
        evicted[0] = outcome
    if rt.unlikely(protocol.REFUSED_EVICTING <= outcome <= ADMITTED_EVICTING):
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
