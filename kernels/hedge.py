"""AdaHedge (de Rooij, van Erven, Grunwald and Koolen, 2014) over the utilities of K members.

Member k has the weight exp(-lag[k] / temperature), normalised, where lag[k] is how far its total
utility trails the leader's. The temperature is Delta / ln K, and Delta sums each request's gap

    temperature * ln(sum_k weight[k] * exp(utility[k] / temperature)) - sum_k weight[k] * utility[k]

At temperature 0 the leaders share the weight equally.
"""

import math
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.kernels import runtime as rt
from regretless.kernels.runtime import Floats, Ids

SAMPLES = 1024
"""The most rows of the history."""

_REACH = 36.0
"""A member this many temperatures behind gets weight 0: exp(-36) is the rounding error of 1."""
_KNOTS = 128
_DECAYS = np.append(np.exp(-np.arange(_REACH * _KNOTS) / _KNOTS), 0.0)
_LARGEST = sys.float_info.max

TOTALS = np.dtype(
    [
        ("temperature", np.float64),
        ("rate", np.float64),  # 1 / temperature, kept finite
        ("leader", np.int64),  # a member whose lag is 0
        ("share", np.float64),  # the leader's weight
        ("variation", np.float64),  # the total variation of the weights so far
        ("served", np.int64),
        ("stride", np.int64),  # row i of the history holds the weights after i * stride requests
        ("rows", np.int64),
    ]
)
_LAG, _RAW, WEIGHT, HISTORY = range(4)
"""Rows of the table, which has a column for each member. The history takes all the rest."""


def hedge_state(n_members: int) -> tuple[NDArray[Any], Floats]:
    """Return the totals and the table of a mixture that has seen no request."""
    totals, table = np.zeros(1, TOTALS), np.zeros((HISTORY + SAMPLES, n_members))
    totals["rate"], totals["share"] = _LARGEST, 1 / n_members
    totals["stride"] = totals["rows"] = 1
    table[[WEIGHT, HISTORY]] = 1 / n_members
    return totals, table


@rt.inline
def _decay(x: float) -> float:
    """Return exp(-x) to rounding for x >= 0, and 0 from ``_REACH`` on, with no call or branch."""
    x = rt.smaller(x, _REACH)
    knot = int(x * _KNOTS + 0.5)
    r = knot / _KNOTS - x
    square = r * r
    rest = (1 / 2 + r * (1 / 6)) + square * (1 / 24 + r * (1 / 120))
    return np.float64(_DECAYS[np.uint64(knot)] * ((1 + r) + square * rest))


@rt.inline
def _weigh(table: Floats, rate: float) -> float:
    """Set each raw weight to exp(-rate * lag), and return their sum."""
    mass = 0.0
    for k in range(table.shape[1]):
        raw = _decay(rate * table[_LAG, k])
        table[_RAW, k] = raw
        mass += raw
    return mass


@rt.inline
def _learn(totals: Any, table: Floats, surplus: float, inverse_log: float) -> None:
    """Update the weights from new lags. The best total gained ``surplus`` more than the mixture."""
    growth = math.log(_weigh(table, totals.rate) * totals.share)
    totals.temperature += rt.larger(surplus + totals.temperature * growth, 0.0) * inverse_log
    totals.rate = rt.smaller(1 / totals.temperature, _LARGEST) if totals.temperature else _LARGEST
    share, moved = 1 / _weigh(table, totals.rate), 0.0
    for k in range(table.shape[1]):
        weight = table[_RAW, k] * share
        moved += abs(weight - table[WEIGHT, k])
        table[WEIGHT, k] = weight
    totals.share = share
    totals.variation += moved / 2


@rt.inline
def _mix(
    totals: Any, table: Floats, held: Floats, t: int, worth: float, inverse_log: float
) -> float:
    """Return the fraction that the mixture holds at request ``t``, and learn from it."""
    led: float = held[np.uint64(totals.leader), t]
    reach, near = _REACH * totals.temperature, 0
    for k in range(table.shape[1]):
        lag = table[_LAG, k] + worth * (led - held[k, t])
        table[_LAG, k] = lag
        near += lag < reach
    if near == 1 and totals.share == 1:  # the leader had all the weight, and keeps it
        return led
    earned, least, agreed = 0.0, 0.0, True
    for k in range(table.shape[1]):
        earned += table[WEIGHT, k] * held[k, t]
        least = rt.smaller(table[_LAG, k], least)
        agreed &= held[k, t] == led
    if agreed or worth == 0:
        return led if agreed else earned
    if least < 0:
        for k in range(table.shape[1]):
            table[_LAG, k] -= least
            if table[_LAG, k] == 0:
                totals.leader = k
    _learn(totals, table, worth * (led - earned) - least, inverse_log)
    return earned


@rt.internal
def _record(totals: Any, table: Floats) -> None:
    """Add the weights to the history. A full history first drops every other row."""
    if totals.rows == SAMPLES:
        totals.rows, totals.stride = SAMPLES // 2, 2 * totals.stride
        for row in range(totals.rows):
            for k in range(table.shape[1]):
                table[HISTORY + row, k] = table[HISTORY + 2 * row, k]
    for k in range(table.shape[1]):
        table[HISTORY + totals.rows, k] = table[WEIGHT, k]
    totals.rows += 1


@rt.kernel
def hedge_run(
    state: NDArray[Any], table: Floats, held: Floats, files: Ids, weights: Floats, out: Floats
) -> float:
    """Mix the fractions ``held``, a row for each member, and return the total utility."""
    totals, total = state[0], 0.0
    inverse_log = 1 / math.log(max(table.shape[1], 2))  # a lone member has nothing to learn
    for t in range(len(files)):
        worth = weights[files[t]] if len(weights) else 1.0
        total += worth * rt.record(out, t, _mix(totals, table, held, t, worth, inverse_log))
        totals.served += 1
        if rt.unlikely(totals.served == totals.rows * totals.stride):
            _record(totals, table)
    return total
