"""Finding libcachesim and its policies."""

import importlib
import inspect
from typing import Any

from regretless.policies.registry import Entry, Supports

# Below these capacities libcachesim 0.3.5 ends the process, hangs, or admits nothing.
_LEAST_CAPACITY = {
    "WTinyLFU": 100,
    **dict.fromkeys(["S3FIFO", "Clock2QPlus", "FlashProb", "LFUDA"], 20),
    **dict.fromkeys(["SLRU", "TwoQ"], 4),
    **dict.fromkeys(["Cacheus", "ClockPro", "LIRS"], 2),
}
_OFFLINE = ("Belady", "BeladySize")
_NOT_OFFERED = ("cache_size", "default_ttl", "consider_obj_metadata", "admissioner", "reader")


def load_libcachesim() -> Any:
    """Return the module, or raise an error that says how to install it."""
    try:
        return importlib.import_module("libcachesim")
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            "this needs libcachesim; install the peers extra with "
            "`pip install '.[peers]'` in a clone of regretless, or `pip install libcachesim`"
        ) from error


def peer_name(name: str) -> str:
    """Return libcachesim's spelling of one of its policies, given in any letter case."""
    library = load_libcachesim()
    known = [kind.__name__ for kind in library.CacheBase.__subclasses__()]
    known = sorted(kind for kind in known if hasattr(library, kind) and kind != "PluginCache")
    for kind in known:
        if kind.lower() == name.lower().replace("-", ""):
            return str(kind)
    raise ValueError(f"libcachesim has no policy {name!r}; choose from {', '.join(known)}")


def peer_entry(name: str) -> Entry:
    """Return what the registry would say of one of libcachesim's policies."""
    own = peer_name(name)
    taken = inspect.signature(getattr(load_libcachesim(), own)).parameters
    return Entry(
        f"libCacheSim {own}",
        "regretless.peers.baseline:PeerPolicy",
        None,
        tuple(key for key in taken if key not in _NOT_OFFERED),
        Supports.SIZES | (Supports.OFFLINE if own in _OFFLINE else Supports.NOTHING),
        _LEAST_CAPACITY.get(own, 1),
        {"name": own},
    )


def hash_power(capacity: int) -> int:
    """Return a size for libcachesim's hash table. Its default takes 128 MB for any capacity."""
    return min(max(capacity.bit_length() + 2, 12), 28)
