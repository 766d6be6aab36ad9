"""The assertion that every test of a regret bound goes through."""

import numpy as np


def assert_within_bound(earned, best, bound):
    """Assert that ``best - earned <= bound``, and that a cache that never hits would break it.

    Each may be an array with an entry for each prefix of a trace. The bound must then hold at all
    of them, and the last must be long enough to fail.
    """
    __tracebackhide__ = True
    earned, best, bound = np.broadcast_arrays(*map(np.atleast_1d, (earned, best, bound)))
    assert best[-1] > bound[-1], (
        f"the trace is too short to fail: the best earns {best[-1]}, and the bound is {bound[-1]}"
    )
    worst = np.argmax(best - earned - bound)
    regret = best[worst] - earned[worst]
    assert regret <= bound[worst], f"the regret is {regret}, and the bound is {bound[worst]}"
