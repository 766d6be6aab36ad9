"""Loading what a user names as ``file.py:name`` or ``module:name``, and showing its errors."""

import hashlib
import importlib
import importlib.util
import inspect
import os
import sys
import traceback
from contextlib import suppress
from functools import reduce
from pathlib import Path
from types import ModuleType
from typing import Any

_ALIAS = "regretless_user_"


class UserCodeError(ValueError):
    """The user's code raised an error while it was loaded. That error is the cause."""


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] == "regretless"


def user_traceback(error: BaseException) -> str:
    """Return an error's traceback from the first frame that is not ours or the importer's."""
    frames = error.__traceback__
    while frames is not None:
        module = frames.tb_frame.f_globals.get("__name__", "")
        if not (_is_ours(module) or module.startswith("importlib")):
            break
        frames = frames.tb_next
    if frames is None and not isinstance(error, SyntaxError):
        return ""
    return "".join(traceback.format_exception(type(error), error, frames)).rstrip()


def _run_file(path: Path, text: bytes) -> ModuleType:
    """Run a file under a name that hides no module, unless this very text has been run."""
    name = f"{_ALIAS}{hashlib.sha256(bytes(path)).hexdigest()[:8]}"
    if getattr(sys.modules.get(name), "__text__", None) != text:
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec is not None
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        # Python's own loader could take stale bytecode after a quick edit.
        exec(compile(text, path, "exec", dont_inherit=True), vars(module))
        vars(module)["__text__"] = text
    return sys.modules[name]


def _load(source: str, start: Path) -> ModuleType:
    path = (start / Path(source).expanduser()).resolve() if source.endswith(".py") else None
    if path is not None and not path.is_file():
        raise FileNotFoundError(f"{source}: No such file")
    text = path.read_bytes() if path else b""
    if (folder := str(path.parent if path else start.resolve())) not in sys.path:
        sys.path.append(folder)
    importlib.invalidate_caches()
    try:
        return _run_file(path, text) if path else importlib.import_module(source)
    except (Exception, SystemExit) as error:
        raise UserCodeError(f"cannot load {source}: {type(error).__name__}: {error}") from error


def resolve(spec: str, folder: Path | None = None) -> Any:
    """Return what ``file.py:name`` or ``module:name`` names. This runs the file.

    A path starts at ``folder``, or the working folder, where a module may be too. A file may import
    those beside it.
    """
    source, _, name = spec.rpartition(":")
    if not source or not name:
        raise ValueError(f"write file.py:Name or module:Name, not {spec!r}")
    module = _load(source, folder or Path())
    try:
        return reduce(getattr, name.split("."), module)
    except AttributeError:
        own = [key for key, value in vars(module).items() if inspect.getmodule(value) is module]
        defined = f"; it defines {', '.join(own)}" if own else ""
        raise ValueError(f"{source} has no {name!r}{defined}") from None


def _file(module: ModuleType | None) -> Path | None:
    name = getattr(module, "__file__", None)
    return Path(name) if isinstance(name, str) else None


def own_modules(code: Any) -> list[ModuleType]:
    """Return the modules of a user's class and its bases, and those beside them that they use."""
    names = [getattr(part, "__module__", "") for part in getattr(code, "__mro__", [code])]
    foreign = [name for name in names if not _is_ours(name) and name not in sys.stdlib_module_names]
    found = [sys.modules[name] for name in dict.fromkeys(foreign) if _file(sys.modules.get(name))]
    for module in found:  # it grows
        for value in list(vars(module).values()):
            name = value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", "")
            used = sys.modules.get(name) if isinstance(name, str) else None
            path, own = _file(used), _file(module)
            if used and path and own and used not in found and path.parent == own.parent:
                found.append(used)
    return found


def source_digest(code: Any) -> str:
    """Return a text that changes when a user's class does.

    It is new each time where files cannot tell: for a class of a notebook, or a function's result.
    """
    home = sys.modules.get(getattr(code, "__module__", ""))
    if _file(home) and "<" not in getattr(code, "__qualname__", "<"):
        with suppress(OSError):
            digest = hashlib.sha256(code.__qualname__.encode())
            for path in filter(None, map(_file, own_modules(code))):
                digest.update(path.read_bytes())
            return digest.hexdigest()[:32]
    return os.urandom(16).hex()
