"""Building a network policy by its name."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from regretless.evaluate.choice import Choice, choose
from regretless.policies.building import builder
from regretless.policies.registry import NETWORK_POLICIES as NETWORK_POLICIES

if TYPE_CHECKING:
    from regretless.policies.network.base import Network, NetworkPolicy


def choose_network_policy(text: str) -> Choice:
    """Return the choice that ``name`` or ``name,key=value`` stands for."""
    if (name := text.partition(",")[0].strip()) not in NETWORK_POLICIES:
        known = ", ".join(NETWORK_POLICIES)
        raise ValueError(f"unknown network policy {name!r}; choose from {known}")
    return choose(text, table=NETWORK_POLICIES)


def build_policy(choice: Choice, network: Network, **settings: Any) -> NetworkPolicy:
    """Return a new policy, with its own parameters and those of the ``settings`` that it takes."""
    policy: NetworkPolicy = builder(choice.entry)(network, **choice.keywords(**settings))
    return policy


def make_network_policy(
    name: str,
    network: Network,
    *,
    step: float | None = None,
    horizon: int | None = None,
    q: float = 1.0,
    seed: int = 0,
) -> NetworkPolicy:
    """Build a policy by name, passing it those of the settings that it takes.

    Parameters
    ----------
    name : str
        A key of ``NETWORK_POLICIES``, perhaps with parameters, as in ``"lazy-lru,q=0.5"``.
    network : Network
        The caches and their links.
    step, horizon
        As for `BSA`, except that ``step`` overrides ``horizon``.
    q, seed
        As for `LazyLRU`.
    """
    choice = choose_network_policy(name)
    return build_policy(choice, network, step=step, horizon=horizon, q=q, seed=seed)
