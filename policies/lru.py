"""Least recently used."""

from typing import Any

from numpy.typing import ArrayLike

from regretless.kernels.eviction import sized_lru
from regretless.kernels.eviction.lru import lru_contents, lru_hits, lru_run, lru_state, lru_step
from regretless.kernels.runtime import Floats, Ids, State
from regretless.policies.compiled import CompiledPolicy


class LRU(CompiledPolicy):
    """Hold the most recently requested files.

    Without sizes it runs on a faster state, which cannot name what it evicts. The first call of
    `access`, `holds` or `forget` replaces that state, in O(N), by the one that sizes use.

    Parameters
    ----------
    n_files, capacity, weights, sizes
        As for `WholeFilePolicy`. Weights count in the utility only.
    start : "empty" or array_like
        1 for each file held at first, and 0 for the others. Lower ids leave first.

    Examples
    --------
    >>> from regretless import LRU
    >>> cache = LRU(n_files=3, capacity=2)
    >>> cache.run([0, 1, 0]), cache.access(2)
    (1.0, Outcome(hit=False, admitted=True, evicted=(1,)))
    """

    _name = "lru"

    def __init__(
        self,
        n_files: int,
        capacity: int,
        *,
        weights: ArrayLike | None = None,
        start: str | ArrayLike = "empty",
        sizes: ArrayLike | None = None,
    ) -> None:
        self._plain = sizes is None
        self._build(n_files, capacity, weights, sizes, start=start)

    def _new_state(self, n_files: int, capacity: Any, **options: Any) -> State:
        return (lru_state if self._plain else super()._new_state)(n_files, capacity, **options)

    def serve(self, file: int) -> float:
        if self._plain:
            return 1.0 if lru_step(self._state, self._file(file)) else 0.0
        return super().serve(file)

    def contents(self) -> Floats:
        return lru_contents(self._state) if self._plain else super().contents()

    def _run(self, files: Ids, out: Floats) -> float:
        plain = lru_run if len(self._weights) or len(out) else lru_hits
        return (plain if self._plain else sized_lru.run)(self._state, files, self._weights, out)

    def _outcome_of(self, file: int) -> int:
        return int(self._kernels().access(self._state, file))

    def _kernels(self) -> Any:
        if self._plain:
            self._state, self._plain = sized_lru.from_plain_lru(self._state), False
        return sized_lru
