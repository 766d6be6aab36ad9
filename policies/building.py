"""Building a policy of the registry from the settings of a run."""

from collections.abc import Callable
from functools import partial
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from regretless.policies.registry import POLICIES, Entry, Supports
from regretless.policies.registry import check_sizes as check_sizes

if TYPE_CHECKING:
    from regretless.policies.base import Policy

ADAPTIVE = "adaptive"


def builder(entry: Entry) -> Callable[..., Any]:
    """Import and return an entry's class or function."""
    if not entry.builder:
        name = next(name for name in POLICIES if POLICIES[name] == entry)
        return partial(resolve_name("regretless.policies.compiled:Classless"), name)
    home = "" if entry.builder.startswith("regretless.") else "regretless.policies."
    build: Callable[..., Any] = resolve_name(home + entry.builder)
    return build


def arguments(entry: Entry, given: dict[str, Any], **settings: Any) -> dict[str, Any]:
    """Return the keywords to build a policy with.

    Of a run's ``settings``, it gets those that it takes and that are not None. Its own ``given``
    parameters override them. A step overrides the horizon, and sizes make the step adaptive.
    """
    offered = {name: value for name, value in settings.items() if value is not None}
    if "sizes" in offered:
        check_sizes(entry)
    takes = {*entry.parameters, "weights", "sizes"}
    if Supports.OFFLINE in entry.supports:
        takes.add("future")
    if given.keys() & {"step", "horizon"}:
        takes -= {"step", "horizon"}
    elif entry.stepped and offered.keys() & {"step", "sizes"}:
        takes -= {"horizon"}
    return {**{name: offered[name] for name in offered.keys() & takes}, **entry.fixed, **given}


def make_policy(name: str, n_files: int, capacity: float, **settings: Any) -> "Policy":
    """Build a single-cache policy by its name, with those of the ``settings`` that it takes."""
    if name not in POLICIES:
        raise ValueError(f"unknown policy {name!r}; choose from {', '.join(POLICIES)}")
    entry = POLICIES[name]
    policy: Policy = builder(entry)(n_files, capacity, **arguments(entry, {}, **settings))
    return policy
