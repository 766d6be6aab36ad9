"""The record that lets a sweep resume: each result, and each file that the sweep has written.

A journal is JSON, one object a line, and only ever grows. A line that a crash cut short is
skipped, which costs at most the computing of that result.
"""

import hashlib
import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from regretless.evaluate.score import Score
from regretless.options import spelled
from regretless.output import check_writable, replacing
from regretless.sweep.table import check_table_path

_SIGNATURE = b'{"journal": "regretless sweep", '
_HEADER = _SIGNATURE + b'"format": 1}\n'


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class Journal:
    """An open journal. ``results`` holds every saved result, by its job's key."""

    def __init__(self, path: Path, file: BinaryIO) -> None:
        self.path, self._file = path, file
        self.results: dict[str, Score] = {}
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
            with suppress(ValueError, KeyError, TypeError):
                record = json.loads(line)
                if "wrote" in record:
                    self._written.add(record["wrote"])
                else:
                    by_bytes = record.get("byte_hit_ratio")
                    self.results[record["job"]] = Score(
                        float(record["utility"]),
                        float(record["hit_ratio"]),
                        None if by_bytes is None else float(by_bytes),
                    )

    def _append(self, record: dict[str, object]) -> None:
        self._file.write(self._lead + json.dumps(record).encode() + b"\n")
        self._file.flush()
        os.fsync(self._file.fileno())
        self._lead = b""

    def save(self, key: str, score: Score) -> None:
        """Put a result on the disk."""
        kept = {"utility": score.utility, "hit_ratio": score.hit_ratio}
        if score.byte_hit_ratio is not None:
            kept["byte_hit_ratio"] = score.byte_hit_ratio
        self._append({"job": key, **kept})
        self.results[key] = Score(score.utility, score.hit_ratio, score.byte_hit_ratio)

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
def open_journal(table: Path) -> Iterator[Journal]:
    """Open the journal beside a table. One that stays empty is removed again."""
    check_table_path(table)
    check_writable(table)
    path = table.with_name(f"{table.name}.journal")
    check_writable(path)
    with path.open("a+b") as file:
        _lock(table, file)
        try:
            yield Journal(path, file)
        finally:
            with suppress(OSError):
                if not path.stat().st_size:
                    path.unlink()
