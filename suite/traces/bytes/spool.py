"""A long array that is written once and read many times, without being held in memory."""

import shutil
import threading
import weakref
from contextlib import suppress
from tempfile import SpooledTemporaryFile, gettempdir
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from regretless.kernels.runtime import read_only

IN_MEMORY = 1 << 24
"""The bytes past which a spool moves to disk."""
KEPT_FREE = 1 << 27
"""The bytes of the disk that a spool leaves to others."""


class Spool:
    """Numbers in a temporary file that has no name, so that not even a crash leaves it behind."""

    def __init__(self, dtype: DTypeLike = np.int32) -> None:
        self._dtype = np.dtype(dtype)
        self._length = 0
        self._lock = threading.Lock()
        self._file = SpooledTemporaryFile(IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def __len__(self) -> int:
        return self._length

    def append(self, values: NDArray[Any]) -> None:
        """Add values at the end. Every append comes before the first read."""
        before, after = (n * self._dtype.itemsize for n in (len(self), len(self) + len(values)))
        try:
            is_due = after // IN_MEMORY > before // IN_MEMORY
            if is_due and shutil.disk_usage(gettempdir()).free < KEPT_FREE + after - before:
                raise OSError(0, f"less than {KEPT_FREE >> 20} MiB is free there")
            self._file.write(np.ascontiguousarray(values, self._dtype).data)
            self._file.flush()
        except OSError as error:
            with suppress(OSError):  # frees the disk now, and drops what is still buffered
                self._file.close()
            raise OSError(
                f"cannot write a temporary file in {gettempdir()}: {error.strerror}; "
                "TMPDIR chooses another folder"
            ) from error
        self._length += len(values)

    def read(self, start: int, stop: int) -> NDArray[Any]:
        """Return a new read-only array of the values from ``start`` to before ``stop``."""
        values = np.empty(stop - start, self._dtype)
        with self._lock:
            self._file.seek(start * self._dtype.itemsize)
            if self._file.readinto(values.data) != values.nbytes:
                raise OSError("a temporary file ended early")
        return read_only(values)

    def __reduce__(self) -> tuple[Any, ...]:
        return Spool, (self._dtype,), self.read(0, len(self))

    def __setstate__(self, values: NDArray[Any]) -> None:
        self.append(values)
