"""A long array that is written once and read many times, without being held in memory."""

import os
import shutil
import threading
import weakref
from collections.abc import Iterator
from contextlib import suppress
from io import BufferedRandom
from tempfile import TemporaryFile, gettempdir
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from regretless.kernels.runtime import checks, read_only
from regretless.traces.bytes.room import with_room

IN_MEMORY = 1 << 24
"""The bytes past which a spool moves to disk."""
KEPT_FREE = 1 << 27
"""The bytes of the disk that a spool leaves to others."""


def _refusal(error: OSError) -> OSError:
    return OSError(
        f"cannot write a temporary file in {gettempdir()}: {error.strerror}; "
        "TMPDIR chooses another folder"
    )


def open_temporary() -> BufferedRandom:
    """Return a new file that has no name, so that not even a crash leaves it behind."""
    try:
        return TemporaryFile()
    except OSError as error:
        raise _refusal(error) from error


def write_temporary(file: IO[bytes], data: bytes | memoryview) -> None:
    """Add to the end of a temporary file, or close it and raise an error if the disk is full."""
    size = memoryview(data).nbytes
    try:
        before = file.seek(0, os.SEEK_END)
        is_due = (before + size) // IN_MEMORY > before // IN_MEMORY
        if is_due and shutil.disk_usage(gettempdir()).free < KEPT_FREE + size:
            raise OSError(0, f"less than {KEPT_FREE >> 20} MiB is free there")
        file.write(data)
        file.flush()
    except OSError as error:
        with suppress(OSError):  # frees the disk now, and drops what is still buffered
            file.close()
        raise _refusal(error) from error


class Spool:
    """Numbers in memory, and once they are many in a temporary file."""

    def __init__(self, dtype: DTypeLike = np.int32) -> None:
        self._dtype = np.dtype(dtype)
        self._length = 0
        self._lock = threading.Lock()
        self._memory = np.empty(0, self._dtype)
        self._file: BufferedRandom | None = None

    def __len__(self) -> int:
        return self._length

    def append(self, values: NDArray[Any]) -> None:
        """Add values at the end."""
        with self._lock:
            end = self._length + len(values)
            if self._file is None and end * self._dtype.itemsize > IN_MEMORY:
                self._file = open_temporary()
                weakref.finalize(self, self._file.close)
                write_temporary(self._file, self._memory[: self._length].data)
                self._memory = np.empty(0, self._dtype)
            if self._file is None:
                self._memory = with_room(self._memory, self._length, end)
                self._memory[self._length : end] = values
            else:
                write_temporary(self._file, np.ascontiguousarray(values, self._dtype).data)
            self._length = end

    def read(self, start: int, stop: int) -> NDArray[Any]:
        """Return a new read-only array of the values from ``start`` to before ``stop``."""
        with self._lock:
            if self._file is None:
                return read_only(self._memory[start:stop].copy())
            values = np.empty(stop - start, self._dtype)
            self._file.seek(start * self._dtype.itemsize)
            if self._file.readinto(values.data) != values.nbytes:
                raise OSError("a temporary file ended early")
        return read_only(values)

    def whole(self) -> NDArray[Any]:
        """Return every value in one array, if that fits in memory."""
        checks.fits_in_memory(
            f"a trace of {len(self):,} requests", self._dtype.itemsize * len(self)
        )
        return self.read(0, len(self))

    def chunks(self, size: int, start: int = 0, stop: int | None = None) -> Iterator[NDArray[Any]]:
        """Return the values from ``start`` to before ``stop``, ``size`` at a time."""
        size = checks.whole_number("size", size, least=1)
        start = checks.whole_number("start", start)
        end = len(self) if stop is None else min(len(self), checks.whole_number("stop", stop))
        return (self.read(at, min(at + size, end)) for at in range(start, end, size))

    def __reduce__(self) -> tuple[Any, ...]:
        return Spool, (self._dtype,), self.read(0, len(self))

    def __setstate__(self, values: NDArray[Any]) -> None:
        self.append(values)
