"""The disk cache of compiled kernels: Numba's own, made safe against stale and damaged files.

Numba looks at one source file, and so would keep old code inlined from another. It also trusts
whatever it reads, and writes an index before the code that the index names.
"""

import glob
import hashlib
import pickle
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from itertools import chain
from pathlib import Path
from typing import Any

import numba

from regretless.kernels.runtime import private

KERNELS = __name__.removesuffix(".runtime.disk_cache")
_RUNTIME = Path(__file__).parent
_IMPORT = re.compile(rf"from {re.escape(KERNELS)}([\w.]*) import (\([^)]*|.*)".encode())


@cache
def _imported(module: str, names: str) -> list[Path]:
    """Return the kernel files that an import reaches at once."""
    home = _RUNTIME.parent.joinpath(*module.split("."))
    if not home.is_dir():
        return [home.with_suffix(".py")]
    inside = [home / name for name in ("__init__", *re.findall(r"\w+", names))]
    for package in (home, *inside):  # one with a stub loads its files without a visible import
        if package != _RUNTIME.parent and (package / "__init__.pyi").is_file():
            inside += sorted(package.glob("*.py"))
    return [file for one in inside if (file := one.with_suffix(".py")).is_file()]


@cache
def _source(path: Path) -> tuple[bytes, list[Path]]:
    """Return a digest of a file, and the kernel files that it imports."""
    imports = _IMPORT.findall(text := path.read_bytes())
    files = (_imported(module.decode(), names.decode()) for module, names in imports)
    return hashlib.sha256(text).digest(), list(chain.from_iterable(files))


@cache
def source_digest(path: Path) -> str:
    """Return a digest of a file, of every kernel file that it reaches by imports, and of Numba."""
    digest, reached = hashlib.sha256(f"{numba.__version__}{private.missing}".encode()), [path]
    seen = {path}
    for file in reached:
        own, imported = _source(file)
        digest.update(own)
        reached += [one for one in dict.fromkeys(imported) if one not in seen]
        seen.update(imported)
    return digest.hexdigest()[:16]


class _CheckedFiles:
    """One function's index and data files. Each entry carries its own key and a checksum."""

    def __init__(self, folder: str, function: Callable[..., Any]) -> None:
        source = Path(function.__code__.co_filename)
        self._folder, self._module, self._digest = Path(folder), source.stem, source_digest(source)
        name = re.sub("[<>]", "", function.__qualname__)
        place = f"{self._module}.{name}-{function.__code__.co_firstlineno}"
        self._stem = f"{place}.{self._digest}.{sys.implementation.cache_tag}"
        self._files = private.IndexDataCacheFile(folder, self._stem, self._digest)
        self.start_runtime: Callable[[], object] = lambda: None
        """Called before an entry is loaded whose machine code names a part of Numba's runtime."""

    def load(self, key: object) -> Any:
        """Return the entry of ``key``, or None if it is absent, damaged or another key's."""
        with suppress(Exception):  # damaged bytes can make pickle raise nearly anything
            checksum, packed = self._files.load(key)
            if checksum == hashlib.sha256(packed).digest():
                own_key, entry = pickle.loads(packed)
                if own_key == key:  # two processes that write at once can cross their entries
                    if b"NRT_" in packed or b"nrt_" in packed:
                        self.start_runtime()
                    return entry
        return None

    def save(self, key: object, entry: object) -> None:
        """Store an entry, and clear the files of the module's earlier sources."""
        packed = private.serialize.dumps((key, entry))
        checked = hashlib.sha256(packed).digest(), packed
        self._remove(self._module, but=self._digest)
        try:
            self._files.save(key, checked)
        except Exception:  # the index may be damaged
            self.flush()
            self._files.save(key, checked)

    def flush(self) -> None:
        """Remove the function's files."""
        self._remove(self._stem)

    def _remove(self, prefix: str, but: str | None = None) -> None:
        for file in self._folder.glob(f"{glob.escape(prefix)}.*nb[ic]*"):
            if re.search(r"\.nb[ic](\.tmp\.\w+)?$", file.name) and but not in file.name.split("."):
                with suppress(OSError):
                    file.unlink()


class _GuardedCache:
    """Numba's cache of one function, where any failure costs only a compile."""

    def __init__(self, inner: Any, files: _CheckedFiles) -> None:
        self._inner, self._files = inner, files

    def __getattr__(self, name: str) -> Any:
        return getattr(self._inner, name)

    def load_overload(self, *arguments: Any) -> Any:
        if not private.runtime:
            return self._attempt("load_overload", arguments)
        # Numba would first import all that it can compile, which takes longer than a small run.
        self._files.start_runtime = partial(private.runtime.initialize, arguments[1])
        return self._attempt("_load_overload", arguments)

    def save_overload(self, *arguments: Any) -> None:
        self._attempt("save_overload", arguments)

    def _attempt(self, method: str, arguments: tuple[Any, ...]) -> Any:
        try:
            return getattr(self._inner, method)(*arguments)
        except OSError:  # such as a full disk
            pass
        except (AttributeError, TypeError):
            private.warn_of(f"FunctionCache.{method}")
        return None


def keep_on_disk(compiled: Any, function: Callable[..., Any]) -> None:
    """Give a dispatcher or a C function a disk cache. Failing that, each process compiles it."""
    if not private.CAN_CACHE:
        return
    try:
        inner = private.FunctionCache(function)
        files = _CheckedFiles(inner.cache_path, function)
        _replace(inner, "_cache_file", files)
        _replace(compiled, "_cache", _GuardedCache(inner, files))
    except (RuntimeError, OSError):  # no folder can be written
        pass
    except (AttributeError, TypeError) as error:
        private.warn_of(f"its disk cache ({error})")


def _replace(owner: object, name: str, value: object) -> None:
    """Set an attribute that must be there already: Numba would ignore a new one."""
    getattr(owner, name)
    setattr(owner, name, value)
