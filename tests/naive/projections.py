"""Projections in exact fractions, Algorithm 1 line by line, and OGA over them."""

from fractions import Fraction

import numpy as np


def exact_projection(z, capacity):
    """Evaluate the sum at every breakpoint, and interpolate where it crosses the capacity."""
    z = [Fraction(value) for value in z]
    capacity = Fraction(min(capacity, len(z)))

    def lowered(threshold):
        return [min(max(value - threshold, 0), 1) for value in z]

    threshold = Fraction(0)
    if sum(lowered(0)) > capacity:
        points = [point for value in z for point in (0, value - 1, value) if point >= 0]
        low = max(point for point in points if sum(lowered(point)) > capacity)
        high = min(point for point in points if point > low)
        above, below = sum(lowered(low)), sum(lowered(high))
        threshold = low + (high - low) * (above - capacity) / (above - below)
    return np.array([float(value) for value in lowered(threshold)])


def algorithm_1(z, capacity):
    """Return the printed algorithm's result, and how often its loop ran in all."""
    n_loops = 0
    for capped in ([], [int(np.argmax(z))]):
        free = [n for n in range(len(z)) if n not in capped]
        while True:
            n_loops += 1
            rho = 2 * (len(capped) - capacity + z[free].sum()) / len(free)
            y = np.zeros(len(z))
            y[capped], y[free] = 1, z[free] - rho / 2
            if y.min() >= 0:
                break
            free = [n for n in free if y[n] >= 0]
        if y.max() <= 1:
            break
    return y, n_loops


def gradient_ascent(files, start, capacity, steps, weights):
    """Return each request's utility, and the final contents."""
    held, utilities = np.array(start), []
    for file, step in zip(files, steps, strict=True):
        utilities.append(weights[file] * held[file])
        held[file] += step * weights[file]
        held = exact_projection(held, capacity)
    return np.array(utilities), held


def exact_general(z, capacity, lower, upper, sizes, equal):
    """Do as ``exact_projection`` does for any box. A capacity out of reach gets the nearest sum."""
    z, sizes, capacity = [*map(Fraction, z)], [*map(Fraction, sizes)], Fraction(capacity)
    lower, upper = ([b if np.isinf(b) else Fraction(b) for b in ends] for ends in (lower, upper))
    entries = list(zip(z, lower, upper, sizes, strict=True))

    def lowered(threshold):
        return [min(max(value - threshold * size, a), b) for value, a, b, size in entries]

    def excess(threshold):
        return sum(size * y for size, y in zip(sizes, lowered(threshold), strict=True)) - capacity

    threshold = Fraction(0)
    if equal or excess(0) > 0:
        points = {(v - end) / s for v, *ends, s in entries for end in ends if abs(end) != np.inf}
        points = sorted({Fraction(0), *points})
        points = [points[0] - 1, *points, points[-1] + 1]  # the outer pieces go on for ever
        n_above = min(max(sum(excess(point) > 0 for point in points), 1), len(points) - 1)
        low, high = points[n_above - 1 : n_above + 1]
        fall = excess(low) - excess(high)
        threshold = low + (high - low) * excess(low) / fall if fall else low
    return np.array([float(value) for value in lowered(threshold)])
