"""Where requests come from: a file, a workload or data in memory, with its options.

Importing this loads no NumPy, so a command can check its arguments before the slow imports.
"""

from __future__ import annotations

import errno
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from regretless.options import TRACE_OPTIONS, Kind, Scope, parse_amount, parse_count, spelled
from regretless.workloads.table import N_FILES, WORKLOADS, make_workload

if TYPE_CHECKING:
    from regretless.traces import Trace
    from regretless.traces.weights import Weights


@dataclass(frozen=True, eq=False)
class Source:
    """A trace before it is read, with its name in tables and its ``TRACE_OPTIONS``.

    ``data`` is a path, ``-`` for standard input, a workload's name, a ``Trace``, or anything else
    that ``load_trace`` takes.
    """

    data: Any
    name: str
    options: Mapping[str, Any] = field(default_factory=dict)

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
        """Its file, if it has one."""
        named = isinstance(self.data, str | os.PathLike)
        return Path(self.data) if named and not (self.is_workload or self.is_piped) else None

    @property
    def files(self) -> list[Path]:
        """Every file that it reads."""
        weights = self.options.get("weights", "-")
        return [Path(name) for name in (self.path, weights) if name not in (None, "-")]

    @property
    def n_bytes(self) -> int | None:
        """The sum of what ``open`` will pass to ``progress``, if that is known."""
        return (self.path.stat().st_size or None) if self.path and self.path.is_file() else None

    @property
    def described(self) -> str:
        """The options in words, such as ``exponent=0.6 files=1000``."""
        words = (f"{TRACE_OPTIONS[name].key}={value}" for name, value in self.options.items())
        return " ".join(sorted(words))

    def takes(self, option: str) -> bool:
        """Return whether an option applies to this source."""
        scope = TRACE_OPTIONS[option].scope
        if self.is_workload:
            return scope is Scope.ANY or option in WORKLOADS[self.data].options
        return scope is not Scope.WORKLOADS

    def checked(self) -> Source:
        """Refuse what can be refused without reading, and return it with its counts parsed."""
        if self.path is not None and not os.path.lexists(self.path):
            workloads = f", and no such workload ({', '.join(WORKLOADS)})"
            reason = "No such file" + workloads * (not self.path.suffix)
            raise FileNotFoundError(errno.ENOENT, reason, os.fspath(self.data))
        options = dict(self.options)
        for name, value in options.items():
            if not self.takes(name):
                raise ValueError(self._unusable(name))
            if TRACE_OPTIONS[name].kind is Kind.COUNT:
                options[name] = parse_count(spelled(name), str(value))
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
        self, *, seed: int = 0, sizes: bool = False, progress: Callable[[int], object] | None = None
    ) -> Trace:
        """Read or draw the trace of a ``checked`` source. With ``sizes`` it must have them.

        A workload's files are numbered as a file's are, so it gives the same results once
        converted.
        """
        from regretless.traces import Trace, load_trace

        options = {name: value for name, value in self.options.items() if name != "weights"}
        if self.is_workload:
            return self._draw(options.pop("limit", None), options | {"seed": seed})
        if not isinstance(self.data, Trace):
            return load_trace(self.data, **options, progress=progress)
        if options:
            unusable = spelled(next(iter(options)))
            raise ValueError(f"{self.name} has been read already; give {unusable} to load_trace")
        return self.data

    def weights(self, trace: Trace) -> Weights | None:
        """Read the table of weights for its trace, if it has one."""
        if "weights" not in self.options:
            return None
        from regretless.traces.weights import read_weights

        text = {name: self.options.get(name) for name in ("encoding", "comment")}
        return read_weights(self.options["weights"], trace.ids, **text)

    def _draw(self, limit: int | None, options: dict[str, Any]) -> Trace:
        import numpy as np

        from regretless.traces.batch import Batch
        from regretless.traces.collecting import collect
        from regretless.traces.reading import counted
        from regretless.traces.trace import CHUNK, Trace

        name = self.data
        settings = ", ".join(spelled(option, value) for option, value in options.items())
        if "weights" in self.options and "weights" in WORKLOADS[name].options:
            from regretless.kernels.runtime.checks import catalogue_size
            from regretless.traces.weights import read_weights

            catalogue = np.arange(catalogue_size(options.get("n_files", N_FILES)))
            options = options | {"weights": read_weights(self.options["weights"], catalogue).values}
        drawn = make_workload(name, **options).files
        batches = (Batch(drawn[at : at + CHUNK]) for at in range(0, len(drawn), CHUNK))
        files, _ = collect(batches, limit)
        summary = (
            f"{name}: drew {counted(len(files.numbers), 'request')} "
            f"for {counted(len(files.labels), 'file')} ({settings})"
        )
        return Trace(files, None, name, summary, ())


def resolve_warmup(text: str | None, trace: Trace | None) -> int:
    """Return the requests that ``5000`` or ``20%`` stands for; with no ``trace``, only check."""
    if text is None:
        return 0
    name, length = spelled("warmup"), None if trace is None else len(trace)
    number, is_share = parse_amount(name, text)
    if is_share and number >= 100:
        raise ValueError(f"{name} must be below 100%, not {text}")
    if is_share:
        return int(number * (length or 0) / 100)
    warmup = parse_count(name, text, least=0)
    if length is not None and warmup >= length:
        raise ValueError(f"{name} {text} leaves none of the trace's {length:,} requests to count")
    return warmup
