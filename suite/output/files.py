"""Writing a file so that a failure leaves the earlier one whole."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile


def _try_writing(folder: Path, what: Path) -> None:
    """Make a file and drop it, since permissions do not tell of every disk, nor of root."""
    if not os.access(folder, os.W_OK | os.X_OK):
        raise PermissionError(f"cannot write {what}: {folder} is read-only")
    try:
        with TemporaryFile(dir=folder, buffering=0) as file:
            file.write(b"\n")
    except OSError as error:
        raise OSError(f"cannot write {what}: {error.strerror} in {folder}") from error


def check_folder(path: Path) -> None:
    """Raise an OSError now if files could not be written in a folder, which need not exist yet."""
    nearest = next(one for one in (path, *path.absolute().parents) if os.path.lexists(one))
    if not nearest.is_dir():
        culprit = "it" if nearest == path else nearest
        raise NotADirectoryError(f"cannot write into {path}: {culprit} is not a folder")
    _try_writing(nearest, path)


def check_writable(path: Path, *, inputs: Iterable[Path] = ()) -> None:
    """Raise an error now if ``path`` could not be written later, or is one of the ``inputs``."""
    for one in inputs:
        if path.exists() and one.exists() and path.samefile(one):
            raise ValueError(f"{path} is the trace itself or another input; write to another name")
    if path.is_dir():
        raise IsADirectoryError(f"cannot write {path}: it is a folder")
    if path.exists() and not path.is_file():
        raise OSError(f"cannot write {path}: it is not an ordinary file")
    folder = path.resolve().parent
    if not folder.is_dir():
        raise FileNotFoundError(f"cannot write {path}: there is no folder {path.parent}")
    _try_writing(folder, path)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path, with the same suffix, that replaces ``path`` on success."""
    check_writable(path)
    target = path.resolve()
    temporary = target.with_name(f".{secrets.token_hex(6)}.part{path.suffix}")
    try:
        yield temporary
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)
