"""The bytes of a file or of standard input, read once from the start and decompressed."""

import codecs
import io
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from regretless.traces.bytes.compression import codec_of
from regretless.traces.bytes.spool import open_temporary, write_temporary

STDIN = "-"
HEAD = 1 << 16
"""The bytes that a format is recognised by."""
BLOCK = 1 << 20
"""About how many bytes a reader handles at once."""


class Stream:
    """Bytes that are read in order. ``head`` shows the first of them without using them up."""

    def __init__(self, pieces: Callable[[int], bytes | None]) -> None:
        """``pieces`` returns about as many bytes as it is asked for, or None at the end."""
        self._pieces = pieces
        self._pending = b""
        self.position = 0
        self.head = self.read(HEAD)
        self._pending, self.position = self.head + self._pending, 0

    def read(self, size: int) -> bytes:
        """Return the next ``size`` bytes, or fewer only at the end."""
        parts, missing = [self._pending], size - len(self._pending)
        while missing > 0 and (piece := self._pieces(min(missing, 16 * BLOCK))) is not None:
            parts.append(piece)
            missing -= len(piece)
        data = b"".join(filter(None, parts))
        data, self._pending = data[:size], data[size:]
        self.position += len(data)
        return data

    def blocks(self, unit: int = 1) -> Iterator[bytes]:
        """Yield the rest in blocks. All but the last are a whole number of ``unit`` bytes."""
        while block := self.read(max(BLOCK // unit, 1) * unit):
            yield block


class _Counted(io.RawIOBase):
    """A file that reports how many bytes each read took. Text is read as UTF-8."""

    def __init__(self, file: IO[Any], progress: Callable[[int], object] | None) -> None:
        self._file, self._progress = file, progress

    def read(self, size: int = -1) -> bytes:
        data = self._file.read(size)
        if isinstance(data, str):
            data = data.encode(errors="surrogateescape")
        if self._progress is not None:
            self._progress(len(data))
        return bytes(data)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._file.seekable()

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._file.seek(offset, whence)


class ByteSource:
    """An open file: its name, its compression and its data."""

    def __init__(self, name: str, file: IO[Any], progress: Callable[[int], object] | None):
        self.name, self.progress = name, progress
        self._file = _Counted(file, progress)
        self._rewinds = isinstance(file, io.BufferedIOBase) and file.seekable() and not file.tell()
        raw = self.stream = Stream(lambda size: self._file.read(size) or None)
        self.codec = codec_of(raw.head)
        if self.codec is not None:
            pieces = self.codec.expand(raw.read, lambda: raw.position)
            self.stream = Stream(lambda _: next(pieces, None))

    @property
    def is_blank(self) -> bool:
        """Whether its data is nothing, or only a little white space."""
        head = self.stream.head
        return len(head) < HEAD and not head.removeprefix(codecs.BOM_UTF8).strip()

    @contextmanager
    def seekable(self) -> Iterator[IO[bytes] | io.RawIOBase]:
        """Yield the data as a file that can seek, which a pipe or a compressed file cannot."""
        if self._rewinds and self.codec is None:
            self._file.seek(0)
            yield self._file
        else:
            with open_temporary() as copy:
                for block in self.stream.blocks():
                    write_temporary(copy, block)
                copy.seek(0)
                yield copy


@contextmanager
def named(name: str) -> Iterator[None]:
    """Put an input's name before the message of a ValueError that is raised inside."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from error


@contextmanager
def open_input(
    path: str | IO[Any],
    progress: Callable[[int], object] | None = None,
    *,
    may_be_empty: bool = False,
) -> Iterator[ByteSource]:
    """Open a path, standard input for ``-``, or a file that is open already and stays so."""
    if path == STDIN and sys.stdin is None:
        raise ValueError("standard input is closed")
    with ExitStack() as stack:
        if not isinstance(path, str):
            name, file = getattr(path, "name", None), path
            name = name if name and isinstance(name, str) else "the open file"
        elif path == STDIN:
            name, file = "standard input", sys.stdin.buffer
        else:
            name, file = path, stack.enter_context(Path(path).open("rb"))
        with named(name):
            opened = ByteSource(name, file, progress)
            if not (opened.stream.head or may_be_empty):
                raise ValueError("it is empty")
            yield opened
