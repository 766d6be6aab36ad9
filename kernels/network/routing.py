"""One request's routing problem, and a supergradient of its value.

    f(y) = max sum(w[j] z[j])  subject to  sum(z) <= 1  and  0 <= z[j] <= y[j],

over the caches j that the request reaches. The best z takes what each cache holds, by falling
utility, until the file is complete. With alpha the utility of the cache that completes it, or 0 if
none does, g[j] = max(w[j] - alpha, 0) are the multipliers of z <= y, and f(y) = alpha + g . y.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.core.errors import TypingError
from numpy.typing import NDArray

from regretless.kernels import runtime as rt
from regretless.kernels.runtime import Floats

COMPLETE = 1.0 - 1e-9
"""Parts often sum to exactly 1, where rounding must not decide which cache completes a file."""


@rt.inline
def draw(filled: float, held: float) -> tuple[float, bool]:
    """Return the part that the next cache serves, and whether that completes the file."""
    return rt.smaller(held, 1.0 - filled), filled + held >= COMPLETE


def _require_floats(_: Any, array: Any) -> Any:
    if not isinstance(getattr(array, "dtype", None), types.Float) or array.ndim != 1:
        raise TypingError(f"gradient and routing must be vectors of floats, not {array}")
    return types.void(array), lambda context, builder, signature, values: None


@rt.emitted_by(_require_floats)
def _float_vector(array: Floats) -> None:
    """Refuse to compile for an output that would round what is stored in it."""


@rt.inline
def _check_order(held: Floats, utilities: Floats, order: NDArray[np.integer[Any]]) -> None:
    previous, tie, lowest, highest = math.inf, 0, 0, 0
    for rank in range(len(order)):
        cache = rt.checked_id("a cache in order", order[rank], len(held))
        if rt.unlikely(not 0 <= utilities[cache] < math.inf):
            raise ValueError("utilities must be finite and 0 or more")
        if rt.unlikely(not held[cache] >= 0):
            raise ValueError("held must be 0 or more, and not NaN")
        if rt.unlikely(utilities[cache] > previous):
            raise ValueError("order must list the caches by falling utility")
        if utilities[cache] < previous:
            previous, tie, lowest, highest = utilities[cache], rank, cache, cache
        elif rt.unlikely(lowest <= cache <= highest):  # only then can a tie repeat a cache
            for earlier in range(tie, rank):
                if order[earlier] == order[rank]:
                    raise ValueError("order must not list a cache twice")
        lowest, highest = rt.smaller(lowest, cache), rt.larger(highest, cache)


@rt.step
def supergradient(
    held: Floats,
    utilities: Floats,
    order: NDArray[np.integer[Any]],
    gradient: Floats,
    routing: Floats,
) -> float:
    """Solve one request's routing: fill ``gradient`` and ``routing``, and return the utility.

    ``order`` lists the reachable caches by falling utility. The other arrays have an entry for
    every cache, and those out of reach get 0. The outputs must not overlap the inputs.
    """
    _float_vector(gradient)
    _float_vector(routing)
    n_caches = len(held)
    if rt.unlikely(not len(utilities) == len(gradient) == len(routing) == n_caches):
        raise ValueError("held, utilities, gradient and routing must have one length")
    _check_order(held, utilities, order)
    for cache in range(n_caches):
        gradient[cache] = routing[cache] = 0.0
    value, filled, alpha, n_short = 0.0, 0.0, 0.0, 0
    for rank in range(len(order)):
        cache = int(order[rank])
        part, complete = draw(filled, held[cache])
        routing[cache] = part
        value += utilities[cache] * part
        if complete:
            alpha = utilities[cache]
            break
        filled += part
        n_short += 1
    for rank in range(n_short):
        gradient[order[rank]] = utilities[order[rank]] - alpha
    return value
