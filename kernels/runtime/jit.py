"""The compile flags and the disk cache that every kernel shares.

A function that leaves a flag such as ``fastmath`` or ``forceinline`` unset takes it from whichever
caller compiles it first, so all compiled code goes through a decorator of this module.
"""

import logging
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic

from regretless.kernels.runtime import private
from regretless.kernels.runtime.disk_cache import KERNELS, keep_on_disk

if private.CAN_SHORTEN:
    from regretless.kernels.runtime import pipeline

F = TypeVar("F", bound=Callable[..., Any])

# Without Numba's runtime a function cannot allocate, and counts no references to its arrays.
_FLAGS = {
    "nogil": True,
    "fastmath": False,
    "error_model": "numpy",
    "forceinline": False,
    "_nrt": False,
}
_UNSEEN_BY_PYTHON = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def _announce_compiles(event: Any) -> None:
    """Log each of our functions that has to be compiled, so that a caller can explain the wait.

    Where nothing takes the log, a terminal is told once.
    """
    log = logging.getLogger(f"{KERNELS}.jit")

    class Announcer(event.Listener):  # type: ignore[misc]
        has_told = False

        def on_start(self, started: Any) -> None:
            function = getattr(started.data.get("dispatcher"), "py_func", None)
            if function and (function.__module__ or "").startswith(f"{KERNELS}."):
                log.info("compiling %s", function.__name__)
                if not (self.has_told or log.hasHandlers()) and sys.stderr and sys.stderr.isatty():
                    self.has_told = True
                    print("regretless: compiling kernels, which happens once", file=sys.stderr)

        def on_end(self, ended: Any) -> None:
            """Numba requires this method."""

    event.register("numba:compile", Announcer())


if private.event:
    _announce_compiles(private.event)


def _flags(**changes: object) -> dict[str, object]:
    wanted = _FLAGS | changes
    return {name: value for name, value in wanted.items() if name not in private.LOST_FLAGS}


def _njit(function: F, flags: dict[str, object], *, is_part: bool) -> Any:
    for name in function.__code__.co_names:
        # Numba does not know an intrinsic that is first imported in the middle of a compile.
        getattr(function.__globals__.get("rt"), name, None)
    if private.CAN_SHORTEN:
        compiler = pipeline.PartCompiler if is_part else pipeline.KernelCompiler
        flags = flags | {"pipeline_class": compiler}
    return numba.njit(**_flags(**flags))(function)


def _part(function: F, **flags: object) -> F:
    """Compile a function that Python cannot call."""
    # An error with values in it needs the runtime, and an environment, which a part does not have.
    part = _njit(function, flags | _UNSEEN_BY_PYTHON, is_part="_nrt" not in flags)
    if private.CAN_SHORTEN and "forceinline" in flags and not numba.config.DISABLE_JIT:
        pipeline.share_among_constants(part)
    return cast(F, part)


def _compile(function: F, *, as_part: bool = True, **flags: object) -> F:
    """Compile a function that Python can call, and keep it on disk."""
    compiled = _njit(function, flags, is_part=False)
    if not numba.config.DISABLE_JIT:
        keep_on_disk(compiled, function)
        if private.CAN_SHORTEN and as_part:
            pipeline.call_as_part(compiled, lambda: _part(function, **flags))
    return cast(F, compiled)


def kernel(function: F) -> F:
    """Compile a function that Python or other kernels call."""
    return _compile(function)


def atomic(function: F) -> F:
    """Compile a short kernel that keeps the GIL, so that no other thread can run in its middle."""
    return _compile(function, nogil=False)


def step(function: F) -> F:
    """Compile a function that Python can call, and that a compiled caller inlines."""
    return _compile(function, forceinline=True)


def viewing(function: F) -> F:
    """Compile a `step` that returns a view of an array, which needs the runtime."""
    return _compile(function, forceinline=True, _nrt=True)


def inline(function: F) -> F:
    """Compile a piece of a hot path into each kernel that calls it. Python must not call it."""
    return _part(function, forceinline=True)


def internal(function: F) -> F:
    """Compile a function that only kernels call, off their hot path."""
    return _part(function)


def reduction(function: F) -> F:
    """Compile a kernel whose sums may be reordered, which lets the compiler vectorise them.

    It is optimised on its own, so that the order, and so the last bit, is the same in every caller.
    """
    return _compile(function, as_part=False, fastmath={"reassoc", "nsz"})


def raising(function: F) -> F:
    """Compile a function that catches errors or puts values in them, which needs the runtime."""
    return _part(function, _nrt=True)


def emitted_by(
    typer: Callable[..., Any], *, fallback: Callable[..., Any] | None = None, portable: bool = False
) -> Callable[[F], F]:
    """Replace a function by LLVM code, except under ``NUMBA_DISABLE_JIT``.

    If Numba lacks a private part that intrinsics use, the function itself is compiled, or else
    its ``fallback``. A ``portable`` intrinsic uses no such part.
    """

    def replace(plain: F) -> F:
        if numba.config.DISABLE_JIT:
            return plain
        if private.CAN_EMIT or portable:
            return cast(F, intrinsic(typer))
        return cast(F, inline(fallback or plain))

    return replace


def c_callable(function: Callable[..., int], signature: Any) -> Any:
    """Compile a function now, with C's calling convention."""
    if private.CFunc:
        compiled = private.CFunc(function, (signature.args, signature.return_type), {}, _flags())
        keep_on_disk(compiled, function)
        compiled.compile()
        return compiled
    return numba.cfunc(signature, **_flags())(function)  # which cannot take our cache
