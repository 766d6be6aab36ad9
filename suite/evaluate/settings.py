"""What a run or a sweep is asked to do, checked as far as can be without reading a trace."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from regretless.evaluate.capacities import Capacity, parse_range
from regretless.evaluate.choice import AUTO, Choice, choose
from regretless.evaluate.sources import Source
from regretless.evaluate.warmup import Warmup, parse_duration, parse_warmup
from regretless.options import parse_amount, parse_count, spelled
from regretless.policies.building import ADAPTIVE, check_sizes
from regretless.policies.registry import (
    DEFAULT_POLICIES,
    DEFAULT_SIZED_POLICIES,
    POLICIES,
    Supports,
    named,
)

OBJECTIVES = ("requests", "bytes")
ALL = "all"
CURVE_POLICIES = ("actuary", "lru")
MAX_JOBS = 10**6

Step = float | str | None
"""A fixed step, ``ADAPTIVE``, or None for the policy's own rule."""


@dataclass(frozen=True, eq=False)
class Settings:
    """The axes of a sweep, and what all its jobs share.

    ``sizes`` is False, True for the traces' own, or else like ``weights`` a value for each file.
    """

    sources: tuple[Source, ...]
    policies: tuple[Choice, ...]
    capacities: tuple[Capacity, ...]
    steps: tuple[Step, ...]
    seeds: tuple[int, ...]
    warmup: Warmup
    objective: str
    sizes: Any
    weights: Any
    ttl: float | None

    @property
    def sized(self) -> bool:
        """Whether capacities are in bytes."""
        return self.sizes is not False

    @property
    def draws(self) -> list[tuple[Source, int | None]]:
        """What there is to read: each file once, and each workload once for each seed."""
        return [
            (source, seed)
            for source in self.sources
            for seed in (self.seeds if source.is_workload else (None,))
        ]

    def doubts(self) -> Iterator[str]:
        """Yield a warning of each setting that changes nothing."""
        if self.steps != (None,) and not any(choice.stepped for choice in self.policies):
            step = spelled("step")
            yield f"none of these policies takes its step from {step}, so that changes nothing"
        if not self.sized and any(source.wants_sizes for source in self.sources):
            yield f"sizes are ignored without {_ways_to_sizes()}"

    def variants(self, choice: Choice, drawn_with: int | None) -> list[tuple[Step, int | None]]:
        """Return each step and seed to run a policy with, on a file or on one draw of a workload.

        A setting that could not change the result is None, and is not swept.
        """
        steps = self.steps if choice.stepped else (None,)
        seeds = self.seeds if choice.seeded and drawn_with is None else (drawn_with,)
        return [(step, seed) for step in steps for seed in seeds]


def _ways_to_sizes() -> str:
    return f"{spelled('sizes', True)} or a capacity with a unit, such as 500MB"


def parse_step(text: str, name: str = "a step") -> Step:
    """Return the step that a user wrote."""
    if (word := text.strip().lower()) in (AUTO, ADAPTIVE):
        return None if word == AUTO else word
    with suppress(ValueError):
        if 0 <= (step := float(text)) < math.inf:
            return step + 0.0  # no negative zero
    raise ValueError(
        f"{name} must be {AUTO} or a finite number that is 0 or more, or {ADAPTIVE}, not {text!r}"
    )


def parse_ttl(written: Any) -> float | None:
    """Return the seconds of a number, a timedelta or a duration such as ``1h``."""
    if written is None:
        return None
    with suppress(TypeError, ValueError):
        seconds = float(str(written) if (span := parse_duration(written)) is None else span)
        if 0 <= seconds < math.inf:
            return seconds + 0.0
    raise ValueError(
        f"{spelled('ttl')} must be 0 or more seconds, or a duration such as 90s, 30m, 2h or 1d, "
        f"not {written!r}"
    )


def parse_target(written: object) -> float | None:
    """Return the share that ``0.9`` or ``90%`` stands for."""
    if written is None:
        return None
    with suppress(ValueError):
        number, is_percentage = parse_amount("", str(written))
        if (share := number / 100 if is_percentage else number) <= 1:
            return float(share)
    raise ValueError(
        f"{spelled('target')} must be a hit ratio from 0 to 100%, as 90% or 0.9, not {written!r}"
    )


def _with_options(source: Source, shared: Mapping[str, Any], *, alone: bool) -> Source:
    taken = {name: value for name, value in shared.items() if source.takes(name)}
    source = replace(source, options={**source.options, **taken})
    # Among several, a missing file is reported with all the others that cannot be read.
    with suppress(*() if alone else (FileNotFoundError,)):
        return source.checked()
    return source


def _sources(given: Sequence[Source], shared: Mapping[str, Any]) -> tuple[Source, ...]:
    """Give each source the shared options that apply to it, and a name of its own."""
    complete = [_with_options(source, shared, alone=len(given) == 1) for source in given]
    sources = list({(*one.paths, one.name, one.described): one for one in complete}.values())
    if not sources:
        raise ValueError("a sweep needs at least one trace or workload")
    for name in shared:
        if not any(source.takes(name) for source in sources):
            raise ValueError(f"{spelled(name)} applies to none of these traces")
    uses = Counter(source.name for source in sources)
    sources = [
        replace(one, name=f"{one.name} {one.described}".strip()) if uses[one.name] > 1 else one
        for one in sources
    ]
    name, count = Counter(source.name for source in sources).most_common(1)[0]
    if count > 1:
        raise ValueError(f"{count} different traces have the name {name!r}")
    return tuple(sources)


def _named(policies: Iterable[Any] | None, *, sized: bool, expires: bool) -> Iterator[Any]:
    """Yield the policies, with those that suit the job in place of ``all`` or of none."""
    needs = Supports.SIZES if sized else Supports.NOTHING
    suited = named(needs | Supports.WHOLE_FILES if expires else needs)
    if policies is None:
        defaults = DEFAULT_SIZED_POLICIES if sized else DEFAULT_POLICIES
        policies = [name if name in suited else CURVE_POLICIES[0] for name in defaults]
    for policy in policies:
        if isinstance(policy, str) and policy.strip() == ALL:
            yield from (name for name in suited if Supports.SLOW not in POLICIES[name].supports)
        else:
            yield policy


def _choices(policies: Iterable[Any], folder: Path | None) -> tuple[Choice, ...]:
    """Return each policy once. Different classes of one name get a number."""
    choices: dict[str, Choice] = {}
    for policy in policies:
        choice = chosen = policy if isinstance(policy, Choice) else choose(policy, folder=folder)
        number = 1
        while choices.setdefault(choice.name, choice).code is not choice.code:
            number += 1
            choice = chosen.labelled(f"{chosen.name} {number}")
    return tuple(choices.values())


def _check(settings: Settings) -> None:
    for name in ("policies", "capacities", "seeds"):
        if not getattr(settings, name):
            raise ValueError(f"{name} is empty")
    if settings.objective not in OBJECTIVES:
        name, choices = spelled("objective"), " or ".join(OBJECTIVES)
        raise ValueError(f"{name} must be {choices}, not {settings.objective!r}")
    if settings.objective == "bytes" and not settings.sized:
        raise ValueError(f"{spelled('objective', 'bytes')} needs sizes; add {_ways_to_sizes()}")
    for choice in settings.policies if settings.sized else ():
        check_sizes(choice.entry)
    for choice in settings.policies if settings.ttl is not None else ():
        if not choice.may_expire:
            raise ValueError(
                f"{choice.label} holds fractions of files, and {spelled('ttl')} needs whole files, "
                f"as these hold: {', '.join(named(Supports.WHOLE_FILES))}"
            )
    if sum(one.is_piped or one.options.get("weights") == "-" for one, _ in settings.draws) > 1:
        raise ValueError("standard input can be read only once")
    n_jobs = len(settings.capacities) * sum(
        (len(settings.steps) if choice.stepped else 1)
        * (len(settings.seeds) if choice.seeded or source.is_workload else 1)
        for choice in settings.policies
        for source in settings.sources
    )
    if n_jobs > MAX_JOBS:
        raise ValueError(f"this sweep has {n_jobs:,} jobs, and the most is {MAX_JOBS:,}")


def checked_settings(
    traces: Sequence[Source] = (),
    policies: Iterable[Any] | None = None,
    capacities: Iterable[object] = ("10%",),
    steps: Iterable[str] = (AUTO,),
    seeds: Iterable[object] = (0,),
    warmup: object = None,
    objective: str = OBJECTIVES[0],
    sizes: Any = None,
    weights: Any = None,
    ttl: object = None,
    *,
    shared: Mapping[str, Any],
    folder: Path | None = None,
) -> Settings:
    """Parse what the user wrote, which nothing below does again.

    ``shared`` has options for every trace that they apply to. A policy's path starts at ``folder``.
    """
    asked = [size for one in capacities for size in parse_range(one, in_bytes=sizes is not False)]
    if sizes is None:
        sizes = any(size.unit == "B" for size in asked)
    settings = Settings(
        _sources(traces, shared),
        _choices(_named(policies, sized=sizes is not False, expires=ttl is not None), folder),
        tuple(dict.fromkeys(asked)),
        tuple(dict.fromkeys(map(parse_step, steps))),
        tuple(dict.fromkeys(parse_count("a seed", str(seed), least=0) for seed in seeds)),
        parse_warmup(warmup),
        objective,
        sizes,
        weights,
        parse_ttl(ttl),
    )
    _check(settings)
    return settings


def curve_settings(
    source: Source, policies: Iterable[Any], capacities: Sequence[object], **rest: Any
) -> Settings:
    """Parse the settings of a curve, which with no capacities chooses its own."""
    settings = checked_settings([source], policies, capacities or ["100%"], **rest, shared={})
    return settings if capacities else replace(settings, capacities=())
