"""Three caches on a path, called as Icarus's "leave a copy down" strategy calls them.

In Icarus itself, ``register_cache_policy("ENSEMBLE")(IcarusCache)`` is all that it takes.
"""

from collections.abc import Hashable, Iterable, Sequence

from regretless.peers import IcarusCache
from regretless.workloads import zipf


def hits_by_hop(path: Sequence[IcarusCache], contents: Iterable[Hashable]) -> list[int]:
    """Return how many requests each cache served, and last the origin."""
    hits = [0] * (len(path) + 1)
    for content in contents:
        hop = next((hop for hop, cache in enumerate(path) if cache.get(content)), len(path))
        hits[hop] += 1
        if hop:
            path[hop - 1].put(content)
    return hits


if __name__ == "__main__":
    requests = zipf(2000, 20_000).tolist()
    for policy in ("ensemble", "lru"):
        *served, origin = hits_by_hop([IcarusCache(50, policy=policy) for _ in range(3)], requests)
        print(f"{policy}: hits {served}, origin {origin}")
