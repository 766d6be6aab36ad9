"""Where requests come from: a file, a workload or data in memory, with its options.

Importing this loads no NumPy, so a command can check its arguments before the slow imports.
"""

from __future__ import annotations

import errno
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from regretless.options import TRACE_OPTIONS, Kind, Scope, parse_count, spelled
from regretless.traces.bytes.ahead import read_ahead
from regretless.traces.paths import Files
from regretless.workloads.defaults import N_FILES
from regretless.workloads.table import SIZE_OPTIONS, WORKLOADS, make_workload

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from regretless.traces import Trace
    from regretless.traces.ids.weights import Weights

_WEIGHING = ("weights", "weight_column")


@dataclass(frozen=True, eq=False)
class Source:
    """A trace before it is read, with its name in tables and its ``TRACE_OPTIONS``.

    ``data`` is a path, ``Files``, ``-`` for standard input, a workload's name, a ``Trace``, or
    anything else that ``load_trace`` takes.
    """

    data: Any
    name: str
    options: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, words: Sequence[str], options: Mapping[str, Any]) -> Source:
        """Return what a command's arguments name: one trace of any kind, or several files."""
        files = Files(words)
        return cls(files if len(files) > 1 else files[0], files.name, options)

    @property
    def is_workload(self) -> bool:
        """Whether it is drawn, anew for each seed, and not read."""
        return isinstance(self.data, str) and self.data in WORKLOADS

    @property
    def is_piped(self) -> bool:
        """Whether it is standard input."""
        return isinstance(self.data, str) and self.data == "-"

    @property
    def path(self) -> Path | None:
        """Its file, if it has just one."""
        named = isinstance(self.data, str | os.PathLike)
        return Path(self.data) if named and not (self.is_workload or self.is_piped) else None

    @property
    def paths(self) -> list[Path]:
        """The files that hold its requests."""
        if isinstance(self.data, Files):
            return list(map(Path, self.data))
        return [] if self.path is None else [self.path]

    @property
    def files(self) -> list[Path]:
        """Every file that it reads."""
        weights = self.options.get("weights", "-")
        return self.paths + ([] if weights in (None, "-") else [Path(weights)])

    @property
    def n_bytes(self) -> int | None:
        """The sum of what ``open`` will pass to ``progress``, if that is known."""
        if not all(path.is_file() for path in self.paths):
            return None
        return sum(path.stat().st_size for path in self.paths) or None

    @property
    def described(self) -> str:
        """The options in words, such as ``exponent=0.6 files=1000``."""
        words = (f"{TRACE_OPTIONS[name].key}={value}" for name, value in self.options.items())
        return " ".join(sorted(words))

    @property
    def wants_sizes(self) -> bool:
        """Whether its options ask for sizes. With ``block_size``, a size column gives lengths."""
        given = self.options.keys()
        is_named = "size_column" in given and "block_size" not in given
        return is_named or not given.isdisjoint(SIZE_OPTIONS)

    def takes(self, option: str) -> bool:
        """Return whether an option applies to this source."""
        scope = TRACE_OPTIONS[option].scope
        if self.is_workload:
            return scope is Scope.ANY or option in WORKLOADS[self.data].options + SIZE_OPTIONS
        return scope is not Scope.WORKLOADS

    def checked(self) -> Source:
        """Refuse what can be refused without reading, and return it with its counts parsed."""
        if self.path is not None and not os.path.lexists(self.path):
            workloads = f", and no such workload ({', '.join(WORKLOADS)})"
            reason = "No such file" + workloads * (not self.path.suffix)
            raise FileNotFoundError(errno.ENOENT, reason, os.fspath(self.data))
        if isinstance(self.data, Files):
            _check_several(self.data)
        options = dict(self.options)
        for name, value in options.items():
            if not self.takes(name):
                raise ValueError(self._unusable(name))
            if TRACE_OPTIONS[name].kind is Kind.COUNT:
                options[name] = parse_count(spelled(name), str(value))
        if "weight_column" in options and "weights" not in options:
            raise ValueError(f"{spelled('weight_column')} applies only with {spelled('weights')}")
        if options.get("weights") == "-" and self.is_piped:
            raise ValueError("the trace and the weights cannot both come from standard input")
        if options.get("weights", "-") != "-":
            Path(options["weights"]).stat()
        return replace(self, options=options)

    def _unusable(self, option: str) -> str:
        if self.is_workload:
            offered = ", ".join(map(spelled, WORKLOADS[self.data].options))
            return f"the {self.data} workload has no {spelled(option)}; it has {offered}"
        hint = f"; {spelled('limit')} reads a part of a file" * (option == "n_requests")
        return f"{spelled(option)} does not apply to {self.name}, but only to a workload{hint}"

    def open(
        self,
        *,
        seed: int = 0,
        sizes: bool | None = False,
        times: bool = False,
        progress: Callable[[int], object] | None = None,
    ) -> Trace:
        """Read or draw the trace of a ``checked`` source.

        ``sizes`` and ``times`` are as for ``load_trace``. A workload's files are numbered as a
        file's are, so it gives the same results once converted.
        """
        if self.paths and "numba" not in sys.modules and "limit" not in self.options:
            read_ahead(self.paths[0])  # while the next line loads it
        from regretless.traces import Trace, load_trace

        options = {name: value for name, value in self.options.items() if name not in _WEIGHING}
        if self.is_workload:
            if times:
                raise ValueError(f"the {self.data} workload has no times; a log has")
            return self._draw(options.pop("limit", None), options | {"seed": seed}, sizes)
        if options and isinstance(self.data, Trace):
            unusable = spelled(next(iter(options)))
            raise ValueError(f"{self.name} has been read already; give {unusable} to load_trace")
        return load_trace(self.data, **options, sizes=sizes, times=times, progress=progress)

    def weights(self, trace: Trace) -> Weights | None:
        """Read the table of weights for its trace, if it has one."""
        return self._weights_of(trace.ids) if "weights" in self.options else None

    def _weights_of(self, ids: NDArray[Any]) -> Weights:
        from regretless.traces.ids.weights import read_weights

        text = {name: self.options.get(name) for name in ("encoding", "comment")}
        column = self.options.get("weight_column")
        return read_weights(os.fspath(self.options["weights"]), ids, column=column, **text)

    def _draw(self, limit: int | None, options: dict[str, Any], sizes: bool | None) -> Trace:
        import numpy as np

        from regretless.kernels.runtime import catalogue_size
        from regretless.traces.columns.batch import Batch
        from regretless.traces.ids.collector import collect
        from regretless.traces.reading import Options, Report, counted
        from regretless.traces.trace import CHUNK, Trace

        name = self.data
        if sizes and not self.wants_sizes:
            raise ValueError(
                f"the {name} workload has no sizes; {spelled('size_distribution', 'lognormal')} "
                f"draws them, as {spelled('size_column')} reads a file's"
            )
        settings = ", ".join(spelled(option, value) for option, value in options.items())
        if "weights" in self.options and "weights" in WORKLOADS[name].options:
            catalogue = np.arange(catalogue_size(options.get("n_files", N_FILES)))
            options = options | {"weights": self._weights_of(catalogue).values}
        drawn = make_workload(name, **options)
        batches = (Batch(drawn.files[at : at + CHUNK]) for at in range(0, len(drawn.files), CHUNK))
        files = collect(batches, Options(limit=limit), Report()).files
        kept = (
            None if drawn.sizes is None or sizes is False else drawn.sizes[np.asarray(files.labels)]
        )
        total = "" if kept is None else f" of {counted(int(kept.sum()), 'byte')}"
        summary = (
            f"{name}: drew {counted(len(files.numbers), 'request')} "
            f"for {counted(len(files.labels), 'file')}{total} ({settings})"
        )
        return Trace(files, None, name, summary, (), kept)


def _check_several(files: Files) -> None:
    for name in files:
        if name == "-" or (name in WORKLOADS and not os.path.lexists(name)):
            raise ValueError(f"only files can be joined into one trace, and {name} is not a file")
        Path(name).stat()
    if repeated := files.repeated():
        raise ValueError(f"{repeated} is named twice, so its requests would count twice")
