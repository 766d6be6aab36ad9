"""Finding a policy by the name that a command was given."""

from typing import Any

from regretless.policies.building import arguments, builder
from regretless.policies.registry import DEFAULT_POLICIES as DEFAULT_POLICIES
from regretless.policies.registry import POLICIES as POLICIES
from regretless.policies.registry import Entry, Supports

PEER_PREFIX = "libcachesim:"


def find_policy(name: str) -> Entry:
    """Return the entry of a policy's name, or raise an error that lists the known ones."""
    if name.startswith(PEER_PREFIX):
        from regretless.peers.library import peer_name

        own = peer_name(name.removeprefix(PEER_PREFIX))
        peer = "regretless.peers.baseline:PeerPolicy"
        return Entry(f"libCacheSim {own}", peer, None, (), Supports.OFFLINE, fixed={"name": own})
    if name not in POLICIES:
        known = ", ".join([*POLICIES, f"{PEER_PREFIX}NAME"])
        raise ValueError(f"unknown policy {name!r}; choose from {known}")
    return POLICIES[name]


def make_policy(name: str, n_files: int, capacity: float, **settings: Any) -> Any:
    """Build a policy by name, passing it the settings that it takes."""
    entry = find_policy(name)
    return builder(entry)(n_files, capacity, **arguments(entry, {}, **settings))
