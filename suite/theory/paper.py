"""The bounds of Paschos, Destounis, Vigneri and Iosifidis, "Learning to Cache With No Regrets".

N is ``n_files``, C is ``capacity``, T is ``horizon`` and w is a file's weight. Every bound is on
the total regret after T requests. The diameter is corrected, and with it Theorems 2 and 3.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from regretless.kernels.runtime import Floats, checks
from regretless.policies import steps
from regretless.policies.network.base import Network, checked_network
from regretless.workloads.adversaries import adversary_weights

_DRAWS_AT_ONCE = 1 << 18
_DEFAULT_DRAWS = 4_000_000


class Estimate(NamedTuple):
    """A Monte Carlo mean and its standard error."""

    value: float
    standard_error: float


def _root(horizon: int) -> float:
    return math.sqrt(checks.whole_number("horizon", horizon, least=1))


def _largest(weights: ArrayLike | None, n_files: int) -> float:
    if weights is None:
        return 1.0
    return float(checks.non_negative_array("weights", weights, (int(n_files),)).max())


def _whole_cache(result: str, n_files: int, capacity: int, *, half: bool) -> tuple[int, int]:
    """Return N and C, which must meet a lower bound's conditions."""
    n_files = checks.catalogue_size(n_files)
    size = checks.non_negative("capacity", capacity)
    if size < 1 or not size.is_integer():
        raise ValueError(f"{result} needs a whole capacity C >= 1, but C = {size:.15g}")
    if size >= (n_files / 2 if half else n_files):
        condition = "C < N/2" if half else "C < N"
        raise ValueError(f"{result} needs {condition}, but C = {size:.15g} and N = {n_files}")
    return n_files, int(size)


def _spreads(weights: ArrayLike | None, n_files: int) -> Floats:
    """Return sqrt(w / S) for each file, where S is the sum of 1 / w."""
    checks.fits_in_memory(f"Theorem 1 for {n_files:,} files", 48 * n_files)
    checked = np.ones(n_files) if weights is None else adversary_weights(weights, n_files)
    least = checked.min()  # scaling by it keeps the sum finite
    return np.asarray(np.sqrt(checked) * np.sqrt(least / (least / checked).sum()))


def diameter(n_files: int, capacity: float) -> float:
    """Return D = sqrt(min(2C, N)), the diameter of the feasible contents.

    For a fractional capacity this is an upper bound on it, which is all that Theorem 2 needs.
    """
    size = checks.non_negative("capacity", capacity, finite=False)
    return steps.diameter(checks.catalogue_size(n_files), size)


def horizon_step(
    n_files: int, capacity: float, horizon: int, *, weights: ArrayLike | None = None
) -> float:
    """Return the step of Theorem 2, D / (L sqrt(T)), where L is the largest weight."""
    length = checks.whole_number("horizon", horizon, least=1)
    reach = diameter(n_files, capacity)
    return steps.step_rule(None, length, reach, _largest(weights, n_files)).scale


def proposition1_bound(n_files: int, capacity: int, horizon: int, *, weight: float = 1.0) -> float:
    """Return w C (T / (C + 1) - 1), the least regret of LRU and LFU on a cycle of C + 1 files."""
    _, size = _whole_cache("Proposition 1", n_files, capacity, half=False)
    length = checks.whole_number("horizon", horizon, least=1)
    return checks.non_negative("weight", weight) * size * (length / (size + 1) - 1)


def theorem1_bound(
    n_files: int,
    capacity: int,
    horizon: int,
    *,
    weights: ArrayLike | None = None,
    samples: int | None = None,
    seed: int = 0,
) -> Estimate:
    """Estimate sqrt(T) E[Z_(1) + ... + Z_(C)], which no policy's regret beats as T grows.

    Z is Gaussian with covariance diag(w) / S - 1 / S^2, where S is the sum of 1 / w, and Z_(i) is
    its i-th largest entry. By default the samples take about four million normal draws in all.
    """
    n_files, size = _whole_cache("Theorem 1", n_files, capacity, half=False)
    root = _root(horizon)
    if samples is None:
        samples = max(_DEFAULT_DRAWS // n_files, 16)
    samples = checks.whole_number("samples", samples, least=2, most=10**8)
    random = np.random.default_rng(checks.whole_number("seed", seed))
    spreads = _spreads(weights, n_files)
    unit = float(spreads.max())
    spreads = spreads / unit
    # Z is independent normals of variance w / S, less their mean under the adversary's odds.
    odds = (spreads.min() / spreads) ** 2
    odds /= odds.sum()
    sums = np.empty(samples)
    rows = max(_DRAWS_AT_ONCE // n_files, 1)
    for begin in range(0, samples, rows):
        batch = sums[begin : begin + rows]
        normals = random.standard_normal((len(batch), n_files)) * spreads
        highest = np.partition(normals, -size, axis=1)[:, -size:]
        batch[:] = highest.sum(axis=1) - size * (normals @ odds)
    error = float(sums.std(ddof=1)) / math.sqrt(samples)
    return Estimate(root * unit * float(sums.mean()), root * unit * error)


def theorem1_closed_form(
    n_files: int, capacity: int, horizon: int, *, weights: ArrayLike | None = None
) -> float:
    """Return Theorem 1's second bound: the most that sum sqrt(T (w + w') / (2 pi S)) can be.

    The sum is over C disjoint pairs of files. The square root is concave, so the best pairs take
    the 2C largest weights and join the largest with the smallest, and so on inwards.
    """
    n_files, size = _whole_cache("Theorem 1's closed form", n_files, capacity, half=True)
    largest = np.sort(_spreads(weights, n_files))[-2 * size :]
    pairs = np.hypot(largest[:size], largest[size:][::-1])
    return _root(horizon) * float(pairs.sum()) / math.sqrt(2 * math.pi)


def corollary1_bound(n_files: int, capacity: int, horizon: int, *, weight: float = 1.0) -> float:
    """Return w sqrt(C / (pi N)) sqrt(CT), which is Theorem 1's closed form for equal weights."""
    n_files, size = _whole_cache("Corollary 1", n_files, capacity, half=True)
    scale = checks.non_negative("weight", weight)
    return scale * size / math.sqrt(math.pi * n_files) * _root(horizon)


def corollary2_bounds(
    n_files: int, capacity: int, horizon: int, *, weight: float = 1.0
) -> tuple[float, float]:
    """Return the bounds between which the best policy's regret lies as T grows."""
    _whole_cache("Corollary 2", n_files, capacity, half=True)
    lower = corollary1_bound(n_files, capacity, horizon, weight=weight)
    return lower, weight * theorem2_bound(n_files, capacity, horizon)


def theorem2_bound(
    n_files: int, capacity: float, horizon: int, *, weights: ArrayLike | None = None
) -> float:
    """Return D L sqrt(T), the most regret of OGA with the horizon's step."""
    return diameter(n_files, capacity) * _largest(weights, n_files) * _root(horizon)


def shrinking_step_bound(
    n_files: int, capacity: float, horizon: int, *, weights: ArrayLike | None = None
) -> float:
    """Return D L sqrt(2T), the most regret of OGA with its default step, at every T."""
    return math.sqrt(2) * theorem2_bound(n_files, capacity, horizon, weights=weights)


def theorem3_bound(network: Network, horizon: int) -> float:
    """Return D L sqrt(T), the most regret of BSA with the horizon's step.

    D is sqrt(sum of min(2 C_j, N)), and L is the largest utility times sqrt(deg), where deg is the
    most caches that one location reaches. For J caches of one size C < N/2 this is the paper's
    w sqrt(2 deg J C T).
    """
    return checked_network(network).diameter * network.gradient_bound * _root(horizon)
