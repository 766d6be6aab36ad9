"""Building a network policy by its name."""

from __future__ import annotations

from typing import TYPE_CHECKING

from regretless.policies.building import arguments, builder
from regretless.policies.registry import NETWORK_POLICIES as NETWORK_POLICIES
from regretless.policies.registry import Entry

if TYPE_CHECKING:
    from regretless.policies.network.base import Network, NetworkPolicy


def find_network_policy(name: str) -> Entry:
    """Return the entry of a policy's name, or raise an error that lists the known ones."""
    if name not in NETWORK_POLICIES:
        known = ", ".join(NETWORK_POLICIES)
        raise ValueError(f"unknown network policy {name!r}; choose from {known}")
    return NETWORK_POLICIES[name]


def make_network_policy(
    name: str,
    network: Network,
    *,
    step: float | None = None,
    horizon: int | None = None,
    q: float = 1.0,
    seed: int = 0,
) -> NetworkPolicy:
    """Build a policy by name, passing it the settings it takes. ``step`` overrides ``horizon``."""
    entry = find_network_policy(name)
    options = arguments(entry, {}, step=step, horizon=horizon, q=q, seed=seed)
    policy: NetworkPolicy = builder(entry)(network, **options)
    return policy
