"""The steps of a primal-dual search for the best static placement of a network.

A chain is one file's demand at one location: its links by falling utility w[1] >= w[2] >= ...
With worth[k] = requests * (w[k] - w[k + 1]) and s[k] = y[1] + ... + y[k], a chain earns

    sum of worth[k] * min(1, s[k])  =  min over 0 <= price <= worth of
                                       sum of (worth[k] - price[k] * (1 - s[k])).

That is linear in y and in the prices, so the placement is a saddle point. These are the two halves
of Chambolle and Pock's iteration for it, with steps scaled coordinate by coordinate.
A cell is one file at one cache. Chain c has the links from ``starts[c]`` to ``starts[c + 1]``.
"""

import math

import numpy as np
from numpy.typing import NDArray

from regretless.kernels import runtime as rt
from regretless.kernels.runtime import Floats

Indices = NDArray[np.intp]


@rt.kernel
def chain_utility(starts: Indices, cells: Indices, worth: Floats, held: Floats) -> float:
    """Return what the chains earn from the fraction held of each cell."""
    total = 0.0
    for chain in range(len(starts) - 1):
        filled, earned = 0.0, 0.0
        for link in range(np.uint64(starts[chain]), np.uint64(starts[chain + 1])):
            filled += held[np.uint64(cells[link])]
            earned += worth[link] * rt.smaller(filled, 1.0)
        total += earned
    return total


@rt.kernel
def move_prices(
    starts: Indices, cells: Indices, worth: Floats, held: Floats, step: float, prices: Floats
) -> None:
    """Raise the price of each prefix that holds less than a file, and lower the others'."""
    for chain in range(len(starts) - 1):
        first = np.uint64(starts[chain])
        filled, length = held[np.uint64(cells[first])], 1.0
        for link in range(first + np.uint64(1), np.uint64(starts[chain + 1])):
            filled += held[np.uint64(cells[link])]
            length += 1.0
            price = prices[link] + step * worth[link] * (1.0 - filled) / length
            prices[link] = rt.smaller(rt.larger(price, 0.0), worth[link])


@rt.kernel
def sum_prices(starts: Indices, cells: Indices, prices: Floats, slopes: Floats) -> None:
    """Set each cell's slope to the total price of the prefixes that it is in."""
    for cell in range(len(slopes)):
        slopes[cell] = 0.0
    for chain in range(len(starts) - 1):
        slope = 0.0
        for link in range(starts[chain + 1] - 1, starts[chain] - 1, -1):
            slope += prices[np.uint64(link)]
            slopes[np.uint64(cells[np.uint64(link)])] += slope


@rt.reduction
def _load(held: Floats, slopes: Floats, steps: Floats, rent: float) -> tuple[float, float]:
    """Return what a cache would hold after its move at this rent, and how fast that falls."""
    load, fall = 0.0, 0.0
    for cell in range(len(held)):
        moved = held[cell] + steps[cell] * (slopes[cell] - rent)
        load += rt.smaller(rt.larger(moved, 0.0), 1.0)
        fall += rt.select((moved > 0.0) & (moved < 1.0), steps[cell], 0.0)
    return load, fall


@rt.kernel
def move_contents(
    bounds: Indices, capacities: Floats, slopes: Floats, steps: Floats, rents: Floats, held: Floats
) -> None:
    """Move each cell by its step times its slope, less the least rent that fits its cache.

    Cache j has the cells from ``bounds[j]`` to ``bounds[j + 1]``. Newton's method finds its rent,
    from the last one, inside a bracket.
    """
    for cache, capacity in enumerate(capacities):
        span = slice(bounds[cache], bounds[cache + 1])
        own, slope, step = held[span], slopes[span], steps[span]
        low, high, rent = -1.0, math.inf, rents[cache]
        for _ in range(200):
            load, fall = _load(own, slope, step, rent)
            if abs(load - capacity) <= 1e-12 * capacity or (rent == 0.0 and load < capacity):
                break
            low, high = (rent, high) if load > capacity else (low, rent)
            rent = max(rent + (load - capacity) / fall, 0.0) if fall else low
            if not low < rent < high:
                rent = max(0.5 * (low + high), 0.0) if high < math.inf else max(2.0 * low, 1e-6)
        rents[cache] = rent
        for cell in range(len(own)):
            moved = own[cell] + step[cell] * (slope[cell] - rent)
            own[cell] = rt.smaller(rt.larger(moved, 0.0), 1.0)
