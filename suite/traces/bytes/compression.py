"""gzip, zstd, xz and bzip2, known by their first bytes.

The standard library's xz and bzip2 files take a damaged later member for the end of the data, so
the members are walked here.
"""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import IO, Any

Read = Callable[[int], bytes]
_PIECE = 1 << 18


def _members(start: Callable[[], Any], read: Read) -> Iterator[bytes]:
    """Yield the data of each member in turn, a bounded piece at a time."""
    data = b""
    while data or (data := read(_PIECE)):
        if not (data := data.lstrip(b"\0")):  # padding between members
            continue
        member = start()
        while True:
            piece = member.decompress(data, _PIECE)
            yield piece
            if member.eof:
                break
            data = getattr(member, "unconsumed_tail", b"")  # only zlib hands input back
            if not piece and not data and not (data := read(_PIECE)):
                raise EOFError
        data = member.unused_data


class _Readable(io.RawIOBase):
    def __init__(self, read: Read) -> None:
        self._read = read

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        return self._read(size)


def _zstd_frames(read: Read) -> Iterator[bytes]:
    import pyarrow as pa

    frames = pa.CompressedInputStream(pa.PythonFile(_Readable(read), "r"), "zstd")
    try:
        yield from iter(partial(frames.read, _PIECE), b"")
    except OSError as error:
        if "Truncated" in str(error):
            raise EOFError from error
        if "too much memory" in str(error):
            raise ValueError(
                "its zstd window is over the limit of 128 MiB, as zstd --long can make it; "
                "pipe it through zstd -dc --long=31"
            ) from error
        raise


def _zstd_writer(file: IO[bytes]) -> Any:
    import pyarrow as pa

    return pa.CompressedOutputStream(file, "zstd")


@dataclass(frozen=True)
class Codec:
    """How to know, read and write one kind of compressed data."""

    name: str
    suffixes: tuple[str, ...]
    magic: bytes
    pieces: Callable[[Read], Iterator[bytes]]
    writer: Callable[[IO[bytes]], Any]

    def expand(self, read: Read, position: Callable[[], int]) -> Iterator[bytes]:
        """Yield the data. ``position`` gives the compressed bytes read, for an error."""
        size = 0
        try:
            for piece in self.pieces(read):
                size += len(piece)
                yield piece
        except EOFError as error:
            raise ValueError(f"the {self.name} stream is cut off at byte {position():,}") from error
        except MemoryError as error:
            raise ValueError(
                f"its {self.name} stream asks for a larger window than there is memory for; "
                "decompress it where there is more"
            ) from error
        except (OSError, zlib.error, lzma.LZMAError) as error:
            if getattr(error, "errno", None):  # the disk's fault, not the data's
                raise
            raise ValueError(
                f"the {self.name} stream is damaged before byte {position():,}, "
                f"after {size:,} bytes of data ({error})"
            ) from error


CODECS = (
    Codec(
        "gzip",
        (".gz",),
        rb"\x1f\x8b\x08",
        partial(_members, partial(zlib.decompressobj, wbits=31)),
        lambda file: gzip.GzipFile("", "wb", 6, file, mtime=0),
    ),
    Codec(
        "zstd",
        (".zst", ".zstd"),
        rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",  # a frame, or a skippable frame
        _zstd_frames,
        _zstd_writer,
    ),
    Codec(
        "xz",
        (".xz",),
        rb"\xfd7zXZ\x00",
        partial(_members, lzma.LZMADecompressor),
        partial(lzma.LZMAFile, mode="wb", preset=1),
    ),
    Codec(
        "bzip2",
        (".bz2",),
        rb"BZh[1-9](1AY&SY|\x17rE8P\x90)",  # a block, or the end of an empty stream
        partial(_members, bz2.BZ2Decompressor),
        partial(bz2.BZ2File, mode="wb"),
    ),
)


def codec_of(head: bytes) -> Codec | None:
    """Return the codec of data that begins with ``head``, if it is compressed."""
    return next((codec for codec in CODECS if re.match(codec.magic, head)), None)
