"""The compile flags and the disk cache that every kernel shares.

A function that leaves a flag such as ``fastmath`` or ``forceinline`` unset takes it from whichever
caller compiles it first, so all compiled code goes through a decorator of this module.
"""

import hashlib
import logging
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.ccallback import CFunc
from numba.core.sigutils import normalize_signature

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


_KERNELS = __name__.removesuffix(".runtime.jit")
_IMPORT = re.compile(rf"^ *from {re.escape(_KERNELS)}([\w.]*) import (\([^)]*|.*)".encode(), re.M)


@cache
def _source(path: Path) -> tuple[bytes, list[Path]]:
    """Return a file's text, and the kernel files that it imports."""
    text, imported = path.read_bytes(), []
    for module, names in _IMPORT.findall(text):
        home = Path(__file__).parents[1].joinpath(*module.decode().split("."))
        if home.is_dir():
            inside = ["__init__", *re.findall(r"\w+", names.decode())]
            imported += [file for name in inside if (file := home / f"{name}.py").is_file()]
        else:
            imported.append(home.with_suffix(".py"))
    return text, imported


@cache
def _source_digest(path: Path) -> str:
    """Return a digest of a file and of every kernel file that it reaches by imports."""
    digest, reached = hashlib.sha256(), [path]
    for file in reached:
        text, imported = _source(file)
        digest.update(text)
        reached += [one for one in dict.fromkeys(imported) if one not in reached]
    return digest.hexdigest()


class _PackageCache(FunctionCache):  # type: ignore[misc]
    """A disk cache that goes stale when a file that the function can reach changes.

    Numba's own looks at one file, and so would keep old code inlined from another.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = _source_digest(Path(function.__code__.co_filename))

    def save_overload(self, sig: object, data: object) -> None:
        with suppress(OSError):  # a full disk costs only a later compile
            super().save_overload(sig, data)


class _Announcer(event.Listener):  # type: ignore[misc]
    """Logs each of our functions that has to be compiled, so that a caller can explain the wait."""

    def on_start(self, started: Any) -> None:
        function = started.data["dispatcher"].py_func
        if (function.__module__ or "").startswith(f"{_KERNELS}."):
            logging.getLogger(f"{_KERNELS}.jit").info("compiling %s", function.__name__)

    def on_end(self, ended: Any) -> None:
        """Numba requires this method."""


event.register("numba:compile", _Announcer())


def _compile(function: F, *, on_disk: bool, **flags: object) -> F:
    compiled = numba.njit(**(_FLAGS | flags))(function)
    if on_disk and not numba.config.DISABLE_JIT:
        with suppress(RuntimeError, OSError):  # no folder can be written: compile in each process
            compiled._cache = _PackageCache(function)
    return cast(F, compiled)


def kernel(function: F) -> F:
    """Compile a function that Python or other kernels call."""
    return _compile(function, on_disk=True)


def step(function: F) -> F:
    """Compile a function that Python can call, and that a compiled caller inlines."""
    return _compile(function, on_disk=True, forceinline=True)


def inline(function: F) -> F:
    """Compile a piece of a hot path into each kernel that calls it. Python must not call it."""
    return _compile(function, on_disk=False, forceinline=True, **_UNSEEN_BY_PYTHON)


def internal(function: F) -> F:
    """Compile a function that only kernels call, off their hot path."""
    return _compile(function, on_disk=True, **_UNSEEN_BY_PYTHON)


def reduction(function: F) -> F:
    """Compile a kernel whose sums may be reordered, which lets the compiler vectorise them."""
    return _compile(function, on_disk=True, fastmath={"reassoc", "nsz"})


def raising(function: F) -> F:
    """Compile a function that catches errors or puts values in them, which needs the runtime."""
    return _compile(function, on_disk=False, _nrt=True, **_UNSEEN_BY_PYTHON)


def c_callable(function: Callable[..., int], signature: object) -> Any:
    """Compile a function now, with C's calling convention."""
    compiled: Any = CFunc(function, normalize_signature(signature), {}, dict(_FLAGS))
    with suppress(RuntimeError):
        compiled._cache = _PackageCache(function)
    compiled.compile()
    return compiled
