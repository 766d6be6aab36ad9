"""A memoised function under cachetools' decorator. Needs ``pip install cachetools``."""

import threading
from collections.abc import Iterable, MutableMapping
from typing import Any

import cachetools

from regretless import Cache
from regretless.workloads import zipf


def hit_ratio(cache: MutableMapping[Any, str], pages: Iterable[int]) -> float:
    """Return the share of calls that did not have to render their page."""
    rendered = []

    def render(page: int) -> str:
        rendered.append(page)
        return f"<h1>Page {page}</h1>"

    memoised = cachetools.cached(cache, lock=threading.Lock())(render)
    served = [memoised(page) for page in pages]
    return 1 - len(rendered) / len(served)


if __name__ == "__main__":
    visits = zipf(5000, 50_000).tolist()
    print(f"Cache: hit ratio {hit_ratio(Cache(500), visits):.1%}")
    print(f"LRUCache: hit ratio {hit_ratio(cachetools.LRUCache(500), visits):.1%}")
