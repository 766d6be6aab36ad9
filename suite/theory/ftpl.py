"""The expected regret of FTPL, and of the ensemble that it guards."""

import math

from regretless.kernels.eviction.ftpl import first_horizon
from regretless.kernels.runtime import checks


def ftpl_bound(capacity: int, horizon: int, *, doubling: bool = False) -> float:
    """Return the most expected regret of ``FTPL`` after ``horizon`` requests.

    That is 2 sqrt(CT) + C if it was told the horizon. If not, it is (2 + sqrt(2)) sqrt(CT), plus C
    for each scale that it has used. Weights must be 1, and the requests must not depend on its
    random numbers.

    Parameters
    ----------
    capacity : int
        How many files the cache can hold, C.
    horizon : int
        The number of requests, T.
    doubling : bool
        Bound the policy that was given no horizon.

    Examples
    --------
    >>> from regretless.theory import ftpl_bound
    >>> ftpl_bound(100, 10**6), round(ftpl_bound(100, 10**6, doubling=True))
    (20100.0, 35542)
    """
    capacity = checks.whole_number("capacity", capacity)
    length = checks.whole_number("horizon", horizon, least=1)
    root = math.sqrt(capacity * length)
    if not doubling:
        return 2 * root + capacity
    scales = 1 + ((length - 1) // first_horizon(capacity, None)).bit_length()
    return (2 + math.sqrt(2)) * root + scales * capacity


def ensemble_bound(capacity: int, horizon: int, *, doubling: bool = False) -> float:
    """Return the most expected regret of ``Ensemble``, whatever its members.

    That is `ftpl_bound` plus 2C + sqrt(CT) + 1, the most by which it can trail its FTPL.

    Parameters
    ----------
    capacity, horizon, doubling
        As for `ftpl_bound`.

    Examples
    --------
    >>> from regretless.theory import ensemble_bound
    >>> ensemble_bound(100, 10**6)
    30301.0
    """
    leader = ftpl_bound(capacity, horizon, doubling=doubling)
    return leader + 2 * int(capacity) + math.sqrt(int(capacity) * int(horizon)) + 1
