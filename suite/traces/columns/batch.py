"""What a reader yields: a run of requests, with their ids as the file has them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.kernels.runtime import checks

_EXACT_FLOATS = {2: 2**11, 4: 2**24, 8: 2**53}


@dataclass(frozen=True)
class Texts:
    """Strings of bytes in one buffer: item i is ``data[starts[i]:ends[i]]``."""

    data: NDArray[np.uint8]
    starts: NDArray[Any]
    ends: NDArray[Any]

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, which: slice | NDArray[Any]) -> Texts:
        return Texts(self.data, self.starts[which], self.ends[which])

    def decode(self) -> list[str]:
        """Return the strings. All share one encoding, so that those that differ still do."""
        data = self.data.tobytes()
        spans = zip(self.starts.tolist(), self.ends.tolist(), strict=True)
        items = [data[start:end] for start, end in spans]
        try:
            return [item.decode() for item in items]
        except UnicodeDecodeError:
            return [from_code_page(item) for item in items]


Labels = Texts | NDArray[Any]
"""Ids or locations before they are numbered: text, or integers of any width."""


@dataclass(frozen=True)
class Batch:
    """Consecutive requests. ``times`` parses their times, which may be unreadable."""

    ids: Labels
    locations: Labels | None = None
    times: Callable[[], NDArray[Any]] | None = None
    sizes: NDArray[Any] | None = None
    origin: str = ""
    """The file that they come from, if the trace has several."""

    def __getitem__(self, which: slice | NDArray[Any]) -> Batch:
        times = self.times
        return Batch(
            self.ids[which],
            None if self.locations is None else self.locations[which],
            None if times is None else lambda: times()[which],
            None if self.sizes is None else self.sizes[which],
            self.origin,
        )


class BadRows(ValueError):
    """Names the first row that breaks a rule. ``find`` marks all that do, for skipping them."""

    def __init__(self, message: str, find: Callable[[], NDArray[np.bool_]]) -> None:
        super().__init__(message)
        self.find = find


_WINDOWS_1252 = {
    byte: bytes([byte]).decode("cp1252", errors="ignore") or chr(byte) for byte in range(128, 160)
}


def from_code_page(data: bytes) -> str:
    """Decode as Windows-1252, whose five unused bytes stand for themselves."""
    return data.decode("latin-1").translate(_WINDOWS_1252)


def whole_numbers(values: NDArray[Any], place: Callable[[int], str]) -> NDArray[Any]:
    """Return integers as they are, and floats as integers if none can have been rounded."""
    if values.dtype.kind in "iu":
        return values
    if values.dtype.kind != "f":
        raise ValueError(f"ids must be whole numbers or text, not {values.dtype}")
    exact = _EXACT_FLOATS.get(values.itemsize, 2**53)
    with np.errstate(invalid="ignore"):
        bad = ~((np.abs(values) < exact) & (values == np.floor(values)))
    if bad.any():
        first = int(bad.argmax())
        raise BadRows(
            f"{place(first)} has the id {values[first]}, but an id stored as {values.dtype.name} "
            f"must be a whole number below {exact:,}",
            lambda: bad,
        )
    return checks.read_only(values.astype(np.int64))
