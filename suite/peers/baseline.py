"""One of libCacheSim's policies, behind the interface of ours."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from regretless.kernels.runtime import Floats, Ids, checks
from regretless.kernels.upcoming import next_requests
from regretless.peers.library import hash_power, load_libcachesim, peer_entry
from regretless.policies.base import BatchPolicy
from regretless.policies.registry import Supports

_NEVER = 2**63 - 1


def _next_requests(files: Ids, n_files: int) -> NDArray[np.int64]:
    """Return the number, from 1, of the next request for each request's file."""
    checks.fits_in_memory(f"the future of {len(files):,} requests", 8 * len(files))
    following = np.empty(len(files), np.int64)
    next_requests(checks.as_ids(files), 1, np.full(n_files, _NEVER), following)
    return following


class PeerPolicy(BatchPolicy):
    """A libcachesim cache. Each request is one call from Python."""

    _chunk = 1 << 14

    def __init__(
        self,
        n_files: int,
        capacity: float,
        *,
        name: str,
        weights: ArrayLike | None = None,
        sizes: ArrayLike | None = None,
        future: ArrayLike | None = None,
        **parameters: Any,
    ) -> None:
        super().__init__(n_files, capacity, weights=weights, sizes=sizes)
        entry, self._library = peer_entry(name), load_libcachesim()
        room = checks.whole_number(
            f"the capacity of {entry.label}", capacity, least=entry.least_capacity
        )
        self._following = None
        if Supports.OFFLINE in entry.supports:
            if future is None:
                raise ValueError(f"{entry.label} needs the whole trace in advance")
            self._following = _next_requests(
                checks.id_array("future", future, self.n_files), self.n_files
            )
        parameters.setdefault("hashpower", hash_power(min(room, self.n_files)))
        self._cache = getattr(self._library, entry.fixed["name"])(room, **parameters)
        self._served = 0

    def contents(self) -> Floats:
        request, contents = self._library.Request(obj_size=1), np.zeros(self.n_files)
        for file in range(self.n_files):
            request.obj_id = file + 1
            contents[file] = self._cache.find(request, False) is not None
        return contents

    def _run(self, files: Ids, out: Floats) -> float:
        request, get = self._library.Request(obj_size=1), self._cache.get
        times = range(self._served, self._served + len(files))
        following = [_NEVER] * len(files)
        if self._following is not None:
            following = self._following[times.start : times.stop].tolist()
        sizes = self._sizes.take(files).tolist() if self._sizes.size else None
        utilities = np.empty(len(files))
        for slot, (file, time, due) in enumerate(
            zip(files.tolist(), times, following, strict=True)
        ):
            request.obj_id, request.clock_time, request.next_access_vtime = file + 1, time, due
            if sizes is not None:
                request.obj_size = sizes[slot]
            utilities[slot] = get(request)
        self._served = times.stop
        if out.size:
            out[:] = utilities
        return self._utility(files, utilities)
