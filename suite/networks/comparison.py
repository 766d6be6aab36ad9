"""Running policies on one network and the same requests, beside the best static placement."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.evaluate.regret import checkpoint_times
from regretless.kernels.runtime.checks import Floats, Ids
from regretless.networks.building import NETWORK_POLICIES, make_network_policy
from regretless.networks.plan import Plan
from regretless.networks.results import STATIC, NetworkResults, Outcome
from regretless.networks.static import best_static_network
from regretless.policies.network.base import Network, NetworkPolicy
from regretless.policies.network.fixed import FixedPlacement

Progress = Callable[[str, float], AbstractContextManager[Callable[[float], None]]]
"""Given a job's label and its amount of work, yields a function to call with each amount done."""

_POINTS = 400
_CHUNK = 1 << 16
_MOST_BANDS = 150
_STATIC_LABEL = "best static"


class Popularity:
    """The files, most requested first, in bands: one file each, or else growing geometrically."""

    edges: NDArray[np.int64]
    """Band b has the ranks from ``edges[b]`` to before ``edges[b + 1]``, counted from 0."""

    def __init__(self, files: Ids, n_files: int) -> None:
        self._order = np.argsort(-np.bincount(files, minlength=n_files), kind="stable")
        self.edges = np.arange(n_files + 1)
        if n_files > _MOST_BANDS:
            ends = np.geomspace(1, n_files, _MOST_BANDS).round().astype(np.int64)
            self.edges = np.union1d([0], ends)

    def holdings(self, contents: Floats) -> Floats:
        """Return the mean fraction held, by cache and band."""
        sums = [np.add.reduceat(held[self._order], self.edges[:-1]) for held in contents.T]
        return np.asarray(sums / np.diff(self.edges))


def _quietly(label: str, total: float) -> AbstractContextManager[Callable[[float], None]]:
    return nullcontext(lambda done: None)


def check_policies(plan: Plan, names: Sequence[str], settings: Mapping[str, Any]) -> None:
    """Raise now what a policy would refuse whatever the trace, by building it for one file."""
    network = plan.build(1)
    for name in names:
        try:
            make_network_policy(name, network, **settings)
        except (TypeError, ValueError) as error:
            raise ValueError(f"{name}: {error}") from None


class Comparison:
    """Gathers the ``results`` of jobs on checked requests. One that fails is noted there."""

    def __init__(
        self,
        plan: Plan,
        network: Network,
        files: Ids,
        locations: Ids,
        *,
        holdings: bool = False,
        progress: Progress = _quietly,
    ) -> None:
        self._network, self._files, self._locations = network, files, locations
        self._popularity = Popularity(files, network.n_files) if holdings else None
        self._progress = progress
        requests = np.bincount(locations, minlength=network.n_locations)
        edges = self._popularity.edges if self._popularity else None
        self.results = NetworkResults(plan, network, requests, edges)

    def add_policy(self, name: str, settings: Mapping[str, Any]) -> None:
        """Run a policy from empty caches. Its step is for this many requests, unless set."""
        label = NETWORK_POLICIES[name].label
        with self._job(label):
            policy = make_network_policy(name, self._network, horizon=len(self._files), **settings)
            self.results.outcomes.append(self._run(name, label, policy))

    def add_static(self, time_limit: float) -> None:
        """Search for the best static placement, and serve the requests from it."""
        requests = self._network, self._files, self._locations
        with self._job(_STATIC_LABEL):
            with self._progress(_STATIC_LABEL, time_limit) as tick:
                best = best_static_network(*requests, time_limit=time_limit, progress=tick)
            self.results.best = best
            placement = FixedPlacement(self._network, best.contents)
            self.results.static = self._run(STATIC, _STATIC_LABEL, placement)

    @contextmanager
    def _job(self, label: str) -> Iterator[None]:
        try:
            yield
        except (ValueError, MemoryError) as error:
            self.results.failures[label] = str(error) or type(error).__name__

    def _run(self, name: str, label: str, policy: NetworkPolicy) -> Outcome:
        files, locations = self._files, self._locations
        served, earned = np.zeros(self._network.links.shape), np.zeros(self._network.n_locations)
        times = checkpoint_times(_POINTS, len(files))
        totals, buffer = np.empty(len(times)), np.empty(_CHUNK)
        total, seconds = policy.run(files[:1], locations[:1], served=served), 0.0
        totals[0] = earned[locations[0]] = total
        with self._progress(label, len(files)) as advance:
            for begin in range(1, len(files), _CHUNK):
                end = min(begin + _CHUNK, len(files))
                out = buffer[: end - begin]
                began = time.perf_counter()
                policy.run(files[begin:end], locations[begin:end], out, served=served)
                seconds += time.perf_counter() - began
                np.add.at(earned, locations[begin:end], out)
                running, due = total + out.cumsum(), (times > begin) & (times <= end)
                totals[due], total = running[times[due] - begin - 1], running[-1]
                advance(end - begin)
        holdings = self._popularity.holdings(policy.contents()) if self._popularity else None
        return Outcome(name, label, times, totals, seconds, earned, served, holdings)
