"""The network file: TOML with ``[caches]`` and ``[locations]``, or with ``[geometric]``."""

import json
import os
import re
from collections.abc import Collection
from typing import Any

import numpy as np

from regretless.evaluate.capacities import Capacity, parse_capacity
from regretless.kernels.runtime import checks
from regretless.networks.builders import scatter
from regretless.networks.plan import Plan, some_of
from regretless.policies.network.base import Network
from regretless.sweep.settings_file import read_settings

_LARGEST_NUMBER = 1e100  # totals over any trace stay finite
_MOST_NODES = 10**7


def _key(parent: str, name: str) -> str:
    """Return a dotted key as TOML spells it."""
    part = name if re.fullmatch(r"[\w-]+", name, re.ASCII) else json.dumps(name, ensure_ascii=False)
    return f"{parent}.{part}" if parent else part


def _table(
    key: str, value: object, required: Collection[str], optional: Collection[str]
) -> dict[str, Any]:
    known = [*required, *optional]
    if not isinstance(value, dict):
        raise ValueError(f"{key} must be a table with the keys {', '.join(known)}, not {value!r}")
    for name in value:
        if name not in known:
            raise ValueError(f"unknown key {_key(key, name)}; choose from {', '.join(known)}")
    for name in required:
        if name not in value:
            raise ValueError(f"the key {_key(key, name)} is missing")
    return value


def _named(key: str, value: object) -> dict[str, Any]:
    if not isinstance(value, dict) or not value:
        raise ValueError(f"{key} must be a table [{key}] with a key for each name")
    return value


def _number(key: str, value: Any) -> float:
    if type(value) not in (int, float) or not 0 <= value <= _LARGEST_NUMBER:
        raise ValueError(f"{key} must be a number from 0 to 1e100, not {value!r}")
    return float(value)


def _capacity(key: str, value: object) -> float | Capacity:
    if not isinstance(value, str):
        return _number(key, value)
    try:
        return parse_capacity(value)
    except ValueError as error:
        raise ValueError(f"{key}: {error}") from None


def _links(key: str, value: object, defaults: dict[str, float]) -> dict[str, float]:
    """Return the utility of each cache that a location reaches."""
    if not isinstance(value, list | dict):
        raise ValueError(f"{key} must be a list of caches, or a table of their utilities")
    links = {}
    for cache in value:
        name = str(cache) if type(cache) is int else cache
        if not isinstance(name, str) or name not in defaults:
            raise ValueError(f"{key} names the cache {cache!r}; there are {some_of([*defaults])}")
        if name in links:
            raise ValueError(f"{key} names the cache {cache!r} twice")
        links[name] = _number(
            _key(key, name), (value if isinstance(value, dict) else defaults)[name]
        )
    return links


def _listed(document: dict[str, Any]) -> Plan:
    _table("", document, ["caches", "locations"], ["format"])
    capacities, defaults = [], {}
    for name, value in _named("caches", document["caches"]).items():
        key = _key("caches", name)
        cache = _table(key, value, ["capacity"], ["utility"])
        capacities.append(_capacity(f"{key}.capacity", cache["capacity"]))
        defaults[name] = _number(f"{key}.utility", cache.get("utility", 1))
    locations = _named("locations", document["locations"])
    checks.fits_in_memory("the network's table of links", 26 * len(locations) * len(defaults))
    utilities = np.zeros((len(locations), len(defaults)))
    columns = {name: column for column, name in enumerate(defaults)}
    for row, (name, value) in zip(utilities, locations.items(), strict=True):
        for cache_name, utility in _links(_key("locations", name), value, defaults).items():
            row[columns[cache_name]] = utility
    return Plan(capacities, utilities, [*defaults], [*locations])


def _geometric(document: dict[str, Any]) -> Plan:
    if listed := sorted({"caches", "locations"} & set(document)):
        raise ValueError(f"give [geometric] or [{listed[0]}], not both")
    required = ["caches", "locations", "radius", "capacity"]
    table = _table("geometric", document["geometric"], required, ["utility", "seed"])
    n_caches, n_locations = (
        checks.whole_number(f"geometric.{name}", table[name], least=1, most=_MOST_NODES)
        for name in ("caches", "locations")
    )
    capacity = _capacity("geometric.capacity", table["capacity"])
    utility = _number("geometric.utility", table.get("utility", 1))
    radius = _number("geometric.radius", table["radius"])
    seed = checks.whole_number("geometric.seed", table.get("seed", 0))
    coverage = scatter(n_caches, n_locations, radius, seed)
    return Plan.numbered([capacity] * n_caches, np.where(coverage.links(), utility, 0.0), coverage)


def _parse(document: dict[str, Any]) -> Plan:
    _table("", document, [], ["caches", "locations", "geometric", "format"])
    return _geometric(document) if "geometric" in document else _listed(document)


def read_plan(path: str | os.PathLike[str]) -> Plan:
    """Read a network file. Any fault in it is a ValueError that names the file and the key."""
    return read_settings(path, _parse)


def load_network(path: str | os.PathLike[str], n_files: int) -> Network:
    """Read a network file, for a catalogue of ``n_files``.

    Parameters
    ----------
    path : path-like
        A TOML file with ``[caches]`` and ``[locations]``, or with ``[geometric]``.
    n_files : int
        The size of the catalogue, which a percentage capacity is a share of.

    Returns
    -------
    Network
        Its caches and locations are numbered from 0 in the order that the file lists them.
    """
    return read_plan(path).build(n_files)
