"""What a command's arguments stand for: a TRACE, a capacity, a warm-up.

Importing this loads no NumPy, so a command can check its arguments before the slow imports.
"""

from __future__ import annotations

import errno
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import TYPE_CHECKING, Any

from regretless.workloads.table import N_FILES, WORKLOADS, make_workload

if TYPE_CHECKING:
    from regretless.traces import Trace

_FLAGS = {"n_files": "--files", "n_requests": "--requests", "quotes": "--no-quotes"}
_LARGEST = Decimal(10) ** 18


def _flag(option: str) -> str:
    return _FLAGS.get(option, "--" + option.replace("_", "-"))


def _amount(name: str, text: str) -> tuple[Decimal, bool]:
    """Return the number in ``2000``, ``1e6`` or ``10%``, and whether it is a percentage."""
    digits = text.strip().removesuffix("%")
    with suppress(InvalidOperation):
        if 0 <= (number := Decimal(digits)) <= _LARGEST:
            return number, digits != text.strip()
    raise ValueError(
        f"{name} must be a number that is 0 or more, such as 2000, or a percentage, "
        f"such as 10%, not {text!r}"
    )


def parse_count(name: str, text: str, *, least: int = 1) -> int:
    """Return a whole number that may be written as ``1000000``, ``1_000_000`` or ``1e6``."""
    with suppress(ValueError):
        number, is_share = _amount(name, text)
        if not is_share and number >= least and number == int(number):
            return int(number)
    raise ValueError(f"{name} must be a whole number from {least} to 1e18, not {text!r}")


def resolve_capacity(text: str, n_files: int) -> int:
    """Return the files that ``2000`` or ``10%`` stands for.

    A percentage is of the distinct files, rounded down to at least 1.
    """
    number, is_share = _amount("a capacity", text)
    if not is_share:
        return parse_count("a capacity", text, least=0)
    if number > 100:
        raise ValueError(f"a capacity can be at most 100% of the files, not {text}")
    return max(int(number * n_files / 100), 1)


def resolve_warmup(text: str | None, length: int | None) -> int:
    """Return the requests that ``5000`` or ``20%`` stands for; with no ``length``, only check."""
    if text is None:
        return 0
    number, is_share = _amount("--warmup", text)
    if is_share and number >= 100:
        raise ValueError(f"--warmup must be below 100%, not {text}")
    if is_share:
        return int(number * (length or 0) / 100)
    warmup = parse_count("--warmup", text, least=0)
    if length is not None and warmup >= length:
        raise ValueError(f"--warmup {text} leaves none of the trace's {length:,} requests to count")
    return warmup


def _draw(name: str, options: dict[str, Any], limit: int | None, weights: str | None) -> Trace:
    import numpy as np

    from regretless.traces.batch import Batch
    from regretless.traces.collecting import collect
    from regretless.traces.reading import counted
    from regretless.traces.trace import CHUNK, Trace

    settings = ", ".join(f"{_flag(option)} {value}" for option, value in options.items())
    if weights is not None and "weights" in WORKLOADS[name].options:
        from regretless.kernels.runtime.checks import catalogue_size
        from regretless.traces.weights import read_weights

        catalogue = np.arange(catalogue_size(options.get("n_files", N_FILES)))
        options = options | {"weights": read_weights(weights, catalogue).values}
    drawn = make_workload(name, **options).files
    files, _ = collect((Batch(drawn[at : at + CHUNK]) for at in range(0, len(drawn), CHUNK)), limit)
    summary = (
        f"{name}: drew {counted(len(files.numbers), 'request')} "
        f"for {counted(len(files.labels), 'file')} ({settings})"
    )
    return Trace(files, None, name, summary, ())


def open_trace(
    source: str,
    *,
    reading: Mapping[str, Any] | None = None,
    workload: Mapping[str, Any] | None = None,
    limit: int | None = None,
    seed: int = 0,
    weights: str | None = None,
    progress: Callable[[int], object] | None = None,
) -> Trace:
    """Open a TRACE argument: a path, ``-`` for standard input, or a workload's name.

    ``reading`` has options of ``load_trace``, and ``workload`` those of ``make_workload``; giving
    the kind that does not apply is an error. ``weights`` is the path of a table, for a workload
    that draws by weight. A workload's files are numbered as a file's are, so it gives the same
    results once converted.
    """
    reading, workload = dict(reading or {}), dict(workload or {})
    if source in WORKLOADS:
        offered = WORKLOADS[source].options
        if unusable := [*reading, *(option for option in workload if option not in offered)]:
            flags = ", ".join(_flag(option) for option in offered)
            raise ValueError(f"the {source} workload has no {_flag(unusable[0])}; it has {flags}")
        return _draw(source, workload | {"seed": seed}, limit, weights)
    if source != "-" and not Path(source).suffix and not os.path.lexists(source):
        reason = f"No such file, and no such workload ({', '.join(WORKLOADS)})"
        raise FileNotFoundError(errno.ENOENT, reason, source)
    if workload:
        hint = "; --limit reads a part of a file" * ("n_requests" in workload)
        raise ValueError(f"{_flag(next(iter(workload)))} applies only to a workload{hint}")

    from regretless.traces import load_trace

    return load_trace(source, **reading, limit=limit, progress=progress)
