"""Writing a trace in another format."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.kernels.runtime import Ids, Sizes
from regretless.options import spelled
from regretless.output import check_writable, replacing
from regretless.traces.bytes.compression import CODECS, Codec
from regretless.traces.formats import FORMATS, WRITABLE, find_format
from regretless.traces.trace import Trace

STDOUT = "-"
PIECE = 1 << 16
"""Requests to a write: few enough that Ctrl-C need not wait for a slow compressor."""


def as_arrow(ids: NDArray[Any]) -> Any:
    """Return original ids as an Arrow array."""
    import pyarrow as pa

    if ids.dtype.kind in "iu":
        return pa.array(ids)
    return pa.array(list(map(str, ids)) if ids.dtype == object else ids.tolist(), pa.large_string())


def _as_integers(ids: NDArray[Any], *, signed: bool) -> NDArray[Any] | None:
    """Return ids as 64-bit integers, if each is one and is spelled as integers are printed."""
    if ids.dtype.kind in "iu":
        return ids if signed or ids.min() >= 0 else None
    for dtype in (np.int64, np.uint64) if signed else (np.uint64,):
        with suppress(ValueError, OverflowError):
            numbers = ids.astype(dtype)
            if (numbers.astype(ids.dtype) == ids).all():
                return numbers
    return None


@dataclass
class Output:
    """What a format's ``write`` is given. With ``dense``, ids are the numbers from 0."""

    trace: Trace
    dense: bool = False
    progress: Callable[[int], object] | None = None
    with_times: bool = False
    notes: list[str] = field(default_factory=list)

    @cached_property
    def sizes(self) -> Sizes | None:
        """The size to write for each file, if the trace has sizes that could be read."""
        with suppress(ValueError):  # the trace's summary has told why not
            return self.trace.sizes
        return None

    def _ids(self) -> NDArray[Any]:
        return np.arange(self.trace.n_files, dtype=np.int32) if self.dense else self.trace.ids

    def arrow_ids(self) -> Any:
        """Return the id to write for each file."""
        return as_arrow(self._ids())

    def arrow_locations(self) -> Any:
        """Return the id to write for each location."""
        return as_arrow(np.asarray(self.trace.location_ids))

    def integer_ids(self, *, signed: bool) -> NDArray[Any]:
        """Return an integer for each file: its own id if all can keep theirs."""
        ids = _as_integers(self._ids(), signed=signed)
        if ids is None:
            self.dense = True
            self.notes.append("this format cannot hold these ids, so files are numbered from 0")
            return self._ids()
        return ids

    def microseconds(self) -> Iterator[NDArray[np.int64]]:
        """Yield the times in the same pieces as ``chunks``."""
        for seconds in self.trace.time_chunks(PIECE):
            if not np.abs(seconds).max() < 2**63 / 1e6:
                option = spelled("time_unit")
                raise ValueError(f"its times are too large to be seconds; {option} sets their unit")
            yield np.rint(seconds * 1e6).astype(np.int64)

    def chunks(self) -> Iterator[Ids]:
        """Yield the requests, and report each piece once it is written."""
        for files in self.trace.chunks(PIECE):
            yield files
            if self.progress is not None:
                self.progress(len(files))


@dataclass(frozen=True)
class Target:
    """Where to write, in which format and with which compression."""

    path: str
    format: str
    codec: Codec | None


def find_target(
    path: str, format: str | None, *, locations: bool = False, times: bool = False
) -> Target:
    """Return how to write ``path``, or raise an error now if it could not be written."""
    name = Path(path).name.lower()
    codec = next((codec for codec in CODECS if name.endswith(codec.suffixes)), None)
    if format is None:
        stem = name.rpartition(".")[0] if codec else name
        format = next((key for key in WRITABLE if stem.endswith(FORMATS[key].written_as)), None)
    if format is None and path == STDOUT:
        format = "text"
    if format is None:
        raise ValueError(
            f"the name {path} shows no format; end it in .parquet, .npy, .txt or .oracleGeneral, "
            "or give --to"
        )
    if (format := find_format(format)) not in WRITABLE:
        raise ValueError(f"cannot write {format}; choose from {', '.join(WRITABLE)}")
    if locations and not getattr(FORMATS[format].module, "HOLDS_LOCATIONS", False):
        raise ValueError(f"{format} cannot hold locations; write Parquet")
    if times and not getattr(FORMATS[format].module, "HOLDS_TIMES", False):
        raise ValueError(f"{format} cannot hold times; write Parquet or oracleGeneral")
    if path != STDOUT:
        check_writable(Path(path))
    elif format != "text" and sys.stdout.isatty():
        raise ValueError(f"{format} is binary; send standard output to a file or a pipe")
    return Target(path, format, codec)


def write_trace(output: Output, target: Target) -> None:
    """Write a trace. A failure leaves any earlier file of that name as it was."""
    with ExitStack() as stack:
        if target.path == STDOUT:
            file = sys.stdout.buffer
            stack.callback(file.flush)
        else:
            temporary = stack.enter_context(replacing(Path(target.path)))
            file = stack.enter_context(temporary.open("wb"))
        if target.codec is not None:
            file = stack.enter_context(target.codec.writer(file))
        module = FORMATS[target.format].module
        module.write(output, file)
    if output.sizes is not None and not getattr(module, "HOLDS_SIZES", False):
        output.notes.append("this format cannot hold sizes, as Parquet and oracleGeneral can")
