"""OGA's regret bounds with sizes or the adaptive step. docs/explanation/sizes.md proves them."""

import math

import numpy as np
from numpy.typing import ArrayLike

from regretless.kernels.runtime import checks
from regretless.policies import steps


def _diameter_and_norm(
    n_files: int,
    capacity: float,
    files: ArrayLike,
    weights: ArrayLike | None,
    sizes: ArrayLike | None,
) -> tuple[float, float]:
    """Return D, and sqrt(G) where G sums weight^2 / size over the requests."""
    n_files = checks.catalogue_size(n_files)
    capacity = checks.non_negative("capacity", capacity, finite=False)
    requests = checks.as_ids(checks.id_array("files", files, n_files))
    gradients, total_size = np.ones(n_files), n_files
    if weights is not None:
        gradients = checks.non_negative_array("weights", weights, (n_files,))
    if sizes is not None:
        sizes = checks.size_array(sizes, n_files)
        gradients, total_size = gradients / np.sqrt(sizes), int(sizes.sum())
    unit = float(gradients.max()) or 1.0  # so that no square overflows
    squares = np.bincount(requests, minlength=n_files) @ (gradients / unit) ** 2
    return steps.diameter(total_size, capacity), unit * math.sqrt(squares)


def adaptive_step_bound(
    n_files: int,
    capacity: float,
    files: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    sizes: ArrayLike | None = None,
) -> float:
    """Return D sqrt(2G), the most regret of OGA with the adaptive step on these requests.

    D^2 is min(2C, the total size), and G sums weight^2 / size over the requests.

    Parameters
    ----------
    n_files, capacity, weights, sizes
        As for `OGA`.
    files : array_like
        The requests, in any order.

    Examples
    --------
    >>> from regretless.theory import adaptive_step_bound
    >>> round(adaptive_step_bound(2, 4, [0, 1, 1], sizes=[8, 16]), 9)
    2.0
    """
    diameter, norm = _diameter_and_norm(n_files, capacity, files, weights, sizes)
    return math.sqrt(2) * diameter * norm


def fixed_step_bound(
    n_files: int,
    capacity: float,
    files: ArrayLike,
    step: float,
    *,
    weights: ArrayLike | None = None,
    sizes: ArrayLike | None = None,
) -> float:
    """Return D^2 / (2s) + s G / 2, the most regret of OGA with the step s on these requests.

    D, G and the other arguments are those of `adaptive_step_bound`.
    """
    step = checks.non_negative("step", step)
    diameter, norm = _diameter_and_norm(n_files, capacity, files, weights, sizes)
    return (diameter**2 / step + step * norm * norm) / 2 if step else math.inf
