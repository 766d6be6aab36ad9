"""What a sweep is asked to do, checked as far as can be without reading a trace."""

import math
import os
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from regretless.capacities import resolve_capacity
from regretless.catalog import DEFAULT_POLICIES, find_policy
from regretless.options import parse_count
from regretless.sources import resolve_warmup
from regretless.workloads.table import WORKLOADS

DEFAULT_CAPACITIES = ("1%", "3%", "10%", "30%")
AUTO = "auto"
MAX_JOBS = 10**6
COUNTS = {"limit": "limit", "n_files": "files", "n_requests": "requests", "period": "period"}
"""The options that are whole numbers, with the names that users know them by."""
_DRAWING = {option for model in WORKLOADS.values() for option in model.options} - {"weights"}


@dataclass(frozen=True)
class Source:
    """A TRACE argument, its name in the table, and its options as ``TraceOptions`` names them."""

    path: str
    name: str
    options: Mapping[str, Any] = field(default_factory=dict)

    @property
    def is_workload(self) -> bool:
        """Whether it is drawn, anew for each seed, and not read."""
        return self.path in WORKLOADS

    def takes(self, option: str) -> bool:
        """Return whether an option applies to this source."""
        if option in ("limit", "weights"):
            return True
        if self.is_workload:
            return option in WORKLOADS[self.path].options
        return option not in _DRAWING

    @property
    def described(self) -> str:
        """The options in words, such as ``exponent=0.6 files=1000``."""
        words = (f"{COUNTS.get(name, name)}={value}" for name, value in self.options.items())
        return " ".join(sorted(words))


@dataclass(frozen=True)
class Settings:
    """The axes of a sweep. A step of None is set by each trace's length."""

    sources: tuple[Source, ...]
    policies: tuple[str, ...]
    capacities: tuple[str, ...]
    steps: tuple[float | None, ...]
    seeds: tuple[int, ...]
    warmup: str | None

    def variants(
        self, policy: str, drawn_with: int | None
    ) -> list[tuple[float | None, int | None]]:
        """Return each step and seed to run a policy with, on a file or on one draw of a workload.

        A setting that could not change the result is None, and is not swept.
        """
        entry = find_policy(policy)
        steps = self.steps if entry.stepped else (None,)
        seeds = self.seeds if entry.seeded and drawn_with is None else (drawn_with,)
        return [(step, seed) for step in steps for seed in seeds]


def _step(text: str) -> float | None:
    if text.strip().lower() == AUTO:
        return None
    with suppress(ValueError):
        if 0 <= (step := float(text)) < math.inf:
            return step + 0.0  # no negative zero
    raise ValueError(f"a step must be {AUTO} or a finite number that is 0 or more, not {text!r}")


def _with_options(source: Source, shared: Mapping[str, Any]) -> Source:
    if not source.is_workload and source.path != "-" and not os.path.lexists(source.path):
        workloads = ", ".join(WORKLOADS)
        raise FileNotFoundError(f"{source.path}: No such file, and no such workload ({workloads})")
    options = {**source.options, **{name: shared[name] for name in shared if source.takes(name)}}
    for name, value in options.items():
        if not source.takes(name):
            raise ValueError(f"{COUNTS.get(name, name)} does not apply to {source.name}")
        if name in COUNTS:
            options[name] = parse_count(COUNTS[name], str(value))
    if options.get("weights") == "-":
        raise ValueError("a sweep cannot read its weights from standard input")
    if "weights" in options:
        Path(options["weights"]).stat()
    return replace(source, options=options)


def _sources(given: Iterable[Source], shared: Mapping[str, Any]) -> tuple[Source, ...]:
    """Give each source the shared options that apply to it, and a name of its own."""
    complete = (_with_options(source, shared) for source in given)
    sources = list({(one.path, one.name, one.described): one for one in complete}.values())
    if not sources:
        raise ValueError("a sweep needs at least one trace or workload")
    for name in shared:
        if not any(source.takes(name) for source in sources):
            flag = COUNTS.get(name, name).replace("_", "-").replace("quotes", "no-quotes")
            raise ValueError(f"--{flag} applies to none of these traces")
    if sum(source.path == "-" for source in sources) > 1:
        raise ValueError("standard input can be read only once")
    uses = Counter(source.name for source in sources)
    sources = [
        replace(one, name=f"{one.name} {one.described}".strip()) if uses[one.name] > 1 else one
        for one in sources
    ]
    name, count = Counter(source.name for source in sources).most_common(1)[0]
    if count > 1:
        raise ValueError(f"{count} different traces have the name {name!r}")
    return tuple(sources)


def checked_settings(
    traces: Iterable[Source] = (),
    policies: Iterable[str] = DEFAULT_POLICIES,
    capacities: Iterable[str] = DEFAULT_CAPACITIES,
    steps: Iterable[str] = (AUTO,),
    seeds: Iterable[str] = ("0",),
    warmup: str | None = None,
    *,
    shared: Mapping[str, Any],
) -> Settings:
    """Parse what the user wrote. ``shared`` has options for every trace that they apply to."""
    settings = Settings(
        _sources(traces, shared),
        tuple(dict.fromkeys(policies)),
        tuple(dict.fromkeys(size.strip() for size in capacities)),
        tuple(dict.fromkeys(map(_step, steps))),
        tuple(dict.fromkeys(parse_count("a seed", seed, least=0) for seed in seeds)),
        warmup,
    )
    for size in settings.capacities:
        resolve_capacity(size, 1)
    resolve_warmup(warmup, None)
    n_jobs = len(settings.capacities) * sum(
        (len(settings.steps) if entry.stepped else 1)
        * (len(settings.seeds) if entry.seeded or source.is_workload else 1)
        for entry in map(find_policy, settings.policies)
        for source in settings.sources
    )
    if n_jobs > MAX_JOBS:
        raise ValueError(f"this sweep has {n_jobs:,} jobs, and the most is {MAX_JOBS:,}")
    return settings
