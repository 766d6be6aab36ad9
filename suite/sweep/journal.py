"""The record that lets a sweep resume: each result, and each file that the sweep has written.

A journal is JSON, one object a line, and only ever grows. A line that a crash cut short is
skipped, which costs at most the computing of that result.
"""

import hashlib
import json
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from regretless.options import spelled
from regretless.output import check_writable, replacing

_SIGNATURE = b'{"journal": "regretless sweep", '
_HEADER = _SIGNATURE + b'"format": 1}\n'


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class Journal:
    """An open journal. ``results`` holds every saved result's figures, by its job's key."""

    def __init__(self, path: Path, file: BinaryIO) -> None:
        self.path, self._file = path, file
        self.results: dict[str, dict[str, Any]] = {}
        self._written: set[str] = set()
        file.seek(0)
        line = file.readline(len(_HEADER))
        if line not in (_HEADER, b""):
            if line.startswith(_SIGNATURE):
                raise ValueError(f"{path} is the journal of a later version of regretless")
            raise FileExistsError(
                f"{path} is not a sweep's journal; move it, or change {spelled('out')}"
            )
        self._lead = b"" if line else _HEADER
        for line in file:
            self._lead = b"" if line.endswith(b"\n") else b"\n"
            with suppress(AttributeError, KeyError, TypeError, ValueError):
                record = json.loads(line)
                if "wrote" in record:
                    self._written.add(record["wrote"])
                elif record.keys() >= {"utility", "hit_ratio"}:
                    figures = {name: float(record[name]) for name in record.keys() - {"job"}}
                    self.results[record["job"]] = figures

    def _append(self, record: dict[str, object]) -> None:
        self._file.write(self._lead + json.dumps(record).encode() + b"\n")
        self._file.flush()
        os.fsync(self._file.fileno())
        self._lead = b""

    def save(self, key: str, figures: dict[str, float]) -> None:
        """Put a result on the disk."""
        self._append({"job": key, **figures})
        self.results[key] = figures

    def check_own(self, path: Path) -> None:
        """Raise an OSError if ``path`` holds anything but what this sweep once wrote."""
        check_writable(path)
        if path.exists() and path.stat().st_size and _digest(path) not in self._written:
            raise FileExistsError(
                f"{path} was not written by this sweep, or was changed since; "
                "move it, or choose another name"
            )

    @contextmanager
    def writing(self, path: Path) -> Iterator[Path]:
        """Yield a temporary path that then replaces ``path``, if that is this sweep's own."""
        with replacing(path) as temporary:
            yield temporary
            self._append({"wrote": _digest(temporary)})
            self.check_own(path)


def _lock(path: Path, file: BinaryIO) -> None:
    """Keep other sweeps out until this process ends, however it ends."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise OSError(f"another sweep is writing {path}") from None
        except OSError:  # some network file systems have no locks
            pass


@contextmanager
def open_journal(table: Path, outputs: Iterable[Path]) -> Iterator[Journal]:
    """Open the journal beside a table, if the ``outputs`` are its own. An empty one is removed."""
    path = table.with_name(f"{table.name}.journal")
    check_writable(path)
    with path.open("a+b") as file:
        _lock(table, file)
        try:
            journal = Journal(path, file)
            for output in outputs:
                journal.check_own(output)
            yield journal
        finally:
            with suppress(OSError):
                if not path.stat().st_size:
                    path.unlink()
