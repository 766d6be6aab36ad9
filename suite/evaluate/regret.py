"""Regret over time: a policy against the best static cache of each prefix of the requests."""

from dataclasses import dataclass
from functools import partial

from numpy.typing import ArrayLike

from regretless.evaluate.replay import in_chunks, replay
from regretless.evaluate.score import Scorer, Times, checkpoint_times
from regretless.evaluate.static import best_over_time
from regretless.kernels.runtime import Floats, Ids, checks
from regretless.policies.base import Policy, serve_fractions


@dataclass(frozen=True, eq=False)
class RegretCurve:
    """Total utilities after ``times[i]`` requests: a policy's, and the best static cache's."""

    times: Times
    utility: Floats
    best_static: Floats

    @property
    def regret(self) -> Floats:
        """The best static utility less the policy's. It is negative where the policy is ahead."""
        return self.best_static - self.utility


def utility_over_time(policy: Policy, files: Ids, times: Times) -> Floats:
    """Serve the checked ``files[:times[-1]]`` and return the total utility at each of the times."""
    scorer = Scorer(times, weights=policy.weights)
    chunks = in_chunks(files[: times.max(initial=0)])
    replay(partial(serve_fractions, policy), chunks, scorer.add)
    return scorer.timeline().utility


def regret_over_time(
    policy: Policy, files: ArrayLike, checkpoints: int | ArrayLike = 100
) -> RegretCurve:
    """Serve requests with ``policy``, and compare it with the best static cache of each prefix.

    Parameters
    ----------
    policy : Policy
        It carries on from its present contents, and stops at the last checkpoint.
    files : array_like
        The requests.
    checkpoints : int or array_like
        How many evenly spaced prefixes to take, or their lengths in rising order.

    Returns
    -------
    RegretCurve
        The arrays ``times``, ``utility``, ``best_static`` and ``regret``, one entry a checkpoint.

    Examples
    --------
    >>> from regretless import LRU, regret_over_time
    >>> regret_over_time(LRU(3, 2), [0, 1, 2] * 100, checkpoints=2).regret.tolist()
    [100.0, 200.0]
    """
    if not isinstance(policy, Policy):
        raise TypeError(f"policy must be a single cache, such as OGA(100, 10), not {policy!r}")
    ids = checks.id_array("files", files, policy.n_files)
    times = checkpoint_times(checkpoints, len(ids))
    best = best_over_time(
        in_chunks(ids), policy.n_files, policy.capacity, times, policy.weights, policy.sizes
    )
    return RegretCurve(times, utility_over_time(policy, ids, times), best)
