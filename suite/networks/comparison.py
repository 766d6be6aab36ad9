"""Running policies on one network and the same requests, beside the best static placement."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.evaluate.choice import Choice
from regretless.evaluate.replay import in_chunks, replay
from regretless.evaluate.score import POINTS, Scorer, checkpoint_times
from regretless.kernels.runtime import Floats, Ids
from regretless.networks.building import build_policy
from regretless.networks.plan import Plan
from regretless.networks.results import STATIC, Earnings, NetworkResults
from regretless.networks.static import best_static_network
from regretless.output.console import progress
from regretless.output.notes import Failure
from regretless.policies.network.base import Network, NetworkPolicy
from regretless.policies.network.fixed import FixedPlacement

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


def check_policies(plan: Plan, choices: Sequence[Choice], settings: Mapping[str, Any]) -> None:
    """Raise now what a policy would refuse whatever the trace, by building it for one file."""
    network = plan.build(1)
    for choice in choices:
        try:
            build_policy(choice, network, horizon=1, **settings)
        except (TypeError, ValueError) as error:
            raise ValueError(f"{choice.name}: {error}") from None


class Comparison:
    """Gathers the ``results`` of jobs on checked requests. One that fails is noted there."""

    def __init__(
        self, plan: Plan, network: Network, files: Ids, locations: Ids, *, holdings: bool = False
    ) -> None:
        self._network, self._files, self._locations = network, files, locations
        self._popularity = Popularity(files, network.n_files) if holdings else None
        requests = np.bincount(locations, minlength=network.n_locations)
        edges = self._popularity.edges if self._popularity else None
        self.results = NetworkResults(plan, network, requests, edges)

    def add_policy(self, choice: Choice, settings: Mapping[str, Any]) -> None:
        """Run a new policy. Its step is for this many requests, unless one is set."""
        with self._job(choice.name):
            policy = build_policy(choice, self._network, horizon=len(self._files), **settings)
            self.results.outcomes.append(self._run(policy, choice.name, choice.label, choice.kind))

    def add_static(self, time_limit: float) -> None:
        """Search for the best static placement, and serve the requests from it."""
        requests = self._network, self._files, self._locations
        with self._job(STATIC):
            with progress(_STATIC_LABEL, time_limit) as tick:
                best = best_static_network(*requests, time_limit=time_limit, progress=tick)
            self.results.best = best
            placement = FixedPlacement(self._network, best.contents)
            self.results.static = self._run(placement, STATIC, _STATIC_LABEL, STATIC)

    @contextmanager
    def _job(self, name: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.results.failures[name] = Failure.of(error).message

    def _run(self, policy: NetworkPolicy, name: str, label: str, kind: str) -> Earnings:
        served, earned = np.zeros(self._network.links.shape), np.zeros(self._network.n_locations)
        scorer = Scorer(checkpoint_times(POINTS, len(self._files)))

        def score(files: Ids, locations: Ids, utilities: Floats) -> None:
            scorer.add(files, utilities)
            np.add.at(earned, locations, utilities)

        with progress(label, len(self._files)) as advance:
            chunks = in_chunks(self._files, self._locations)
            seconds = replay(partial(policy.run, served=served), chunks, score, advance)
        line = scorer.timeline()
        holdings = self._popularity.holdings(policy.contents()) if self._popularity else None
        return Earnings(
            name, label, kind, line.times, line.utility, seconds, earned, served, holdings
        )
