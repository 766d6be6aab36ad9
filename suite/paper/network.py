"""The paper's example of a network of caches."""

from regretless import theory
from regretless.evaluate.replay import in_chunks, replay
from regretless.evaluate.score import Scorer, Times, checkpoint_times
from regretless.kernels.runtime import Floats, Ids
from regretless.networks import (
    best_static_network,
    make_network_policy,
    paper_network,
    random_locations,
)
from regretless.paper.results import Curves
from regretless.paper.settings import PaperSetup
from regretless.paper.single import N_CHECKPOINTS
from regretless.policies.network.base import NetworkPolicy
from regretless.workloads import zipf

POLICIES = ("bsa", "multi-lru-one", "multi-lru-all", "multi-lru-best", "lazy-lru")


def _utility_over_time(policy: NetworkPolicy, files: Ids, locations: Ids, times: Times) -> Floats:
    scorer = Scorer(times)
    replay(policy.run, in_chunks(files, locations), lambda ids, _, earned: scorer.add(ids, earned))
    return scorer.timeline().utility


def example(settings: PaperSetup, seed: int) -> Curves:
    """Each policy's utility per request over time, from empty caches.

    Two curves have only the last time: the best static placement, and that less Theorem 3's bound.
    """
    length = settings.n_requests
    network = paper_network(settings.network_files, settings.network_capacity)
    files = zipf(network.n_files, length, exponent=settings.exponent, seed=seed)
    locations = random_locations(network, length, seed=seed)
    times = checkpoint_times(N_CHECKPOINTS, length)
    curves: Curves = {}
    for name in POLICIES:
        policy = make_network_policy(name, network, horizon=length, seed=seed)
        curves["example", name] = times, _utility_over_time(policy, files, locations, times) / times
    # Should the program go unsolved, its upper bound is the side that cannot flatter BSA.
    best = best_static_network(network, files, locations).upper
    floor = best - theory.theorem3_bound(network, length)
    curves["example", "best-static"] = [length], [best / length]
    curves["example", "theorem-3"] = [length], [floor / length]
    return curves
