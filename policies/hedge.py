"""A mixture of caches that keeps up with the best of them."""

import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from regretless.kernels.hedge import HISTORY, WEIGHT, hedge_run, hedge_state
from regretless.kernels.runtime import Floats, Ids, checks
from regretless.policies.base import BatchPolicy, Policy, check_apart, serve_fractions
from regretless.policies.baselines import GDSF, LFU, S3FIFO
from regretless.policies.lru import LRU
from regretless.policies.oga import OGA


class History(NamedTuple):
    """``mixture[i]`` holds each member's weight after ``requests[i]`` requests."""

    requests: NDArray[np.int64]
    mixture: Floats


def _difference(member: Policy, first: Policy) -> str | None:
    if member.n_files != first.n_files:
        return f"catalogue: {first.n_files:,} and {member.n_files:,} files"
    if float(member.capacity) != float(first.capacity):
        return f"capacity: {first.capacity:.17g} and {member.capacity:.17g}"
    pairs = {"weight": (first.weights, member.weights), "size": (first.sizes, member.sizes)}
    for name, pair in pairs.items():
        ours, theirs = (1 if values is None else values for values in pair)
        if (differs := np.not_equal(ours, theirs)).any():
            return f"the {name} of file {differs.argmax()}"
    return None


def _checked_members(policies: Iterable[Policy]) -> tuple[Policy, ...]:
    if not isinstance(policies, Iterable):
        raise TypeError(f"policies must be a list of policies, not {policies!r}")
    members = tuple(policies)
    if not members:
        raise ValueError("Hedge needs at least one policy")
    for place, member in enumerate(members):
        if not isinstance(member, Policy):
            raise TypeError(f"policies[{place}] is {member!r}, but must be a single-cache policy")
        if difference := _difference(member, members[0]):
            raise ValueError(f"policies[0] and policies[{place}] differ in {difference}")
    check_apart("policies", members)
    return members


class Hedge(BatchPolicy):
    """Hold a weighted average of the members' contents, with the weights of AdaHedge.

    Parameters
    ----------
    policies : iterable of Policy
        The members: any single-cache policies, your own included, that agree in catalogue,
        capacity, weights and sizes. Hedge takes them over and passes each request to all of
        them, so nothing else may serve them one.
    labels : sequence of str, optional
        Their names in plots, in place of their classes.

    Examples
    --------
    >>> from regretless import LFU, LRU, Hedge
    >>> hedge = Hedge([LRU(3, 1), LFU(3, 1)])
    >>> hedge.run([0, 0, 1, 0]), hedge.labels
    (1.5, ('LRU', 'LFU'))
    """

    def __init__(self, policies: Iterable[Policy], *, labels: Sequence[str] | None = None) -> None:
        self._mixed = members = _checked_members(policies)
        super().__init__(members[0].n_files, members[0].capacity)
        self._weights, self._sizes = members[0]._weights, members[0]._sizes
        if labels is None:
            labels = [type(member).__name__ for member in members]
        if isinstance(labels, str) or len(labels) != len(members):
            raise ValueError(f"labels must be a list of {len(members)} names, not {labels!r}")
        self._labels = tuple(map(str, labels))
        self._chunk = min(max(2**18 // len(members), 256), *(member._chunk for member in members))
        self._totals, self._table = hedge_state(len(members))

    @property
    def labels(self) -> tuple[str, ...]:
        """The name of each member."""
        return self._labels

    @property
    def mixture(self) -> Floats:
        """A copy of each member's present weight. They sum to 1."""
        return np.array(self._table[WEIGHT])

    @property
    def history(self) -> History:
        """The mixture at the start, at up to 1,023 evenly spaced requests, and now."""
        served, stride = int(self._totals["served"][0]), int(self._totals["stride"][0])
        earlier = np.arange(0, served, stride)
        rows = self._table[HISTORY : HISTORY + len(earlier)]
        return History(np.append(earlier, served), np.vstack([rows, self.mixture]))

    @property
    def moved_bound(self) -> float:
        """The most files, or bytes, that changes of the mixture can have brought in so far.

        That is the capacity times the total variation of the weights. It leaves out what the
        members fetch themselves.
        """
        catalogue = int(self._sizes.sum()) or self._n_files
        return min(self._capacity, catalogue) * float(self._totals["variation"][0])

    def contents(self) -> Floats:
        held = np.zeros(self._n_files)
        for weight, member in zip(self.mixture, self._mixed, strict=True):
            if weight:
                held += weight * member.contents()
        return np.minimum(held, 1.0, out=held)

    def _run(self, files: Ids, out: Floats) -> float:
        held = np.empty((len(self._mixed), len(files)))
        for member, row in zip(self._mixed, held, strict=True):
            serve_fractions(member, files, row)
        return hedge_run(self._totals, self._table, held, files, self._weights, out)


class _ScaledOGA(OGA):
    """OGA with every step multiplied by ``factor``, under any step rule."""

    def __init__(self, factor: float, n_files: int, capacity: float, **options: Any) -> None:
        super().__init__(n_files, capacity, **options)
        self._rule = replace(self._rule, scale=min(factor * self._rule.scale, sys.float_info.max))


def standard_hedge(
    n_files: int,
    capacity: int,
    *,
    step: float | str | None = None,
    horizon: int | None = None,
    weights: ArrayLike | None = None,
    sizes: ArrayLike | None = None,
) -> Hedge:
    """Return the mixture of LRU, LFU, and OGA at a third of, once and three times its step.

    With sizes it is of LRU, GDSF, S3-FIFO and OGA. The arguments are those of ``OGA``.
    """
    options: dict[str, Any] = {"step": step, "horizon": horizon, "weights": weights}
    oga = OGA(n_files, capacity, sizes=sizes, **options)
    if sizes is not None:
        kinds = LRU, GDSF, S3FIFO
        rivals = [kind(n_files, capacity, weights=weights, sizes=sizes) for kind in kinds]
        needed = oga.nbytes + sum(rival.nbytes for rival in rivals)
        checks.fits_in_memory(f"Hedge over {oga.n_files:,} files", needed)
        return Hedge([*rivals, oga], labels=["LRU", "GDSF", "S3-FIFO", "OGA"])
    lru, lfu = LRU(n_files, capacity, weights=weights), LFU(n_files, capacity, weights=weights)
    needed = 3 * oga.nbytes + lru.nbytes + lfu.nbytes
    checks.fits_in_memory(f"Hedge over {oga.n_files:,} files", needed)
    slow, fast = (_ScaledOGA(factor, n_files, capacity, **options) for factor in (1 / 3, 3))
    labels = ["LRU", "LFU", "OGA, step / 3", "OGA", "OGA, 3 \N{MULTIPLICATION SIGN} step"]
    return Hedge([lru, lfu, slow, oga, fast], labels=labels)
