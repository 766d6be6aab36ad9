"""Expiry, as in an HTTP cache. It changes which requests hit, and nothing that a policy sees.

A miss fetches a copy, which is fresh while less than ``ttl`` has passed since. A request hits only
if the policy holds its file and the copy is fresh. A hit does not extend a copy's life.
"""

from regretless.kernels import runtime as rt
from regretless.kernels.runtime import Floats, Ids

_ROUNDING = 2.0**-52  # so that 0.3 - 0.2 is not taken for less than 0.1


@rt.kernel
def expire(
    fetched: Floats, now: float, ttl: float, files: Ids, times: Floats, held: Floats
) -> float:
    """Zero ``held`` where the copy is stale, and return the latest time, to pass as ``now``.

    ``fetched`` has the time of each file's last miss. It and ``now`` start at minus infinity.
    """
    for t in range(len(files)):
        rt.prefetch(fetched, rt.ahead(files, t, rt.AHEAD))
        file, now = rt.unsigned(files[t]), rt.larger(times[t], now)
        hit = (held[t] > 0) & (now - fetched[file] + _ROUNDING * abs(now) < ttl)
        held[t], fetched[file] = hit, rt.select(hit, fetched[file], now)
    return now
