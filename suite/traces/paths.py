"""Telling a list of files from a list of requests. Importing this loads no NumPy."""

import errno
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any


class Files(tuple[str, ...]):
    """The paths of one or more files."""

    __slots__ = ()

    @property
    def name(self) -> str:
        """What to call the trace that they make together."""
        return self[0] if len(self) == 1 else f"{self[0]} and {len(self) - 1:,} more"

    def repeated(self) -> str | None:
        """Return the first path that names the same file as an earlier one."""
        first: dict[str, int] = {}
        places = enumerate(map(os.path.realpath, self))
        return next((self[at] for at, real in places if first.setdefault(real, at) != at), None)


def as_text(path: str | os.PathLike[str]) -> str:
    """Return a path as a string that cannot be taken for standard input."""
    return "./-" if (name := os.fspath(path)) == "-" else name


def is_file(item: object) -> bool:
    """Tell whether an item names something that exists and is not a folder."""
    return isinstance(item, str | os.PathLike) and os.path.exists(item) and not os.path.isdir(item)  # noqa: PTH110, PTH112


def as_files(data: Any) -> Any:
    """Return ``Files`` for a list whose items all name existing files, none twice.

    Anything else comes back as it is, but an iterator as a list. Distinct ``Path`` objects are
    surely meant as files, so one that is missing is an error.
    """
    data = list(data) if isinstance(data, Iterator) and not hasattr(data, "read") else data
    if isinstance(data, Files) or not isinstance(data, list | tuple) or not data:
        return data
    if not (isinstance(data[0], Path) or is_file(data[0])):
        return data
    if not all(isinstance(one, str | os.PathLike) for one in data) or len(set(data)) < len(data):
        return data
    files = Files(map(as_text, data))
    if (missing := next((one for one in data if not is_file(one)), None)) is None:
        return data if files.repeated() else files
    if isinstance(missing, Path):
        code = errno.EISDIR if missing.is_dir() else errno.ENOENT
        raise OSError(code, os.strerror(code), os.fspath(missing))
    return data
