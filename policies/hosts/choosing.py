"""The table of keys for a host's choice of policy."""

from collections.abc import Callable
from typing import Any

from regretless.kernels.runtime import checks
from regretless.policies.building import make_policy
from regretless.policies.hosts.oga_table import OGATable
from regretless.policies.hosts.table import KeyTable
from regretless.policies.registry import POLICIES, Supports, named
from regretless.policies.whole_file import WholeFilePolicy

PolicyChoice = str | Callable[[int, int], WholeFilePolicy]
Table = KeyTable | OGATable
MIN_STEP = 0.01
_KEYS_A_SLOT, _FEWEST_KEYS = 16, 4096
_ONLINE = [name for name in named(Supports.WHOLE_FILES) if name not in named(Supports.OFFLINE)]


def key_limit(max_keys: int | None, capacity: int) -> int:
    """Return the checked ``max_keys``, or its default."""
    if max_keys is None:
        return min(max(_KEYS_A_SLOT * capacity, _FEWEST_KEYS), checks.MAX_FILES)
    return checks.whole_number("max_keys", max_keys, least=capacity + 1, most=checks.MAX_FILES)


def key_table(
    capacity: int,
    policy: PolicyChoice,
    max_keys: int | None,
    seed: int,
    *,
    min_step: float = MIN_STEP,
    **steps: Any,
) -> Table:
    """Return an empty table for a checked capacity. ``steps`` are ``step`` and ``horizon``."""
    if policy == "whole-oga" and max_keys is None:
        return OGATable(capacity, min_step=min_step, seed=seed, **steps)
    if min_step != MIN_STEP:
        raise ValueError("min_step is for whole-oga without max_keys, whose memory it bounds")
    n_keys, seed = key_limit(max_keys, capacity), checks.whole_number("seed", seed)
    if not callable(policy) and policy not in _ONLINE:
        raise ValueError(
            f"policy must be a WholeFilePolicy subclass or one of {', '.join(_ONLINE)}, "
            f"not {policy!r}"
        )
    given = {name: value for name, value in steps.items() if value is not None}
    for name in given.keys() - (() if callable(policy) else POLICIES[policy].parameters):
        raise ValueError(f"{name} cannot be given with the policy {policy!r}")
    if len(given) == 2:
        raise ValueError("give step or horizon, not both")
    if callable(policy):
        return KeyTable(_checked(policy(n_keys, capacity), n_keys, capacity))
    return KeyTable(
        _checked(make_policy(policy, n_keys, capacity, seed=seed, **given), n_keys, capacity)
    )


def _checked(built: object, n_keys: int, capacity: int) -> WholeFilePolicy:
    if not isinstance(built, WholeFilePolicy):
        raise TypeError(f"policy must make a WholeFilePolicy, but made {built!r}")
    if (built.n_files, built.capacity) != (n_keys, capacity) or built.sizes is not None:
        raise ValueError(
            f"policy({n_keys}, {capacity}) must make a cache of that many files, without sizes, "
            f"but made {built!r}"
        )
    if built.contents().any():
        raise ValueError(f"policy must make an empty cache, but {built!r} holds files")
    return built
