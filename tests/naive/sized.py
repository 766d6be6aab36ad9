"""Sized OGA as its definition reads, with the projection in exact fractions."""

import math
from fractions import Fraction

import numpy as np


def project(z, sizes, capacity):
    """Return clip(z - tau, 0, 1) for the least tau >= 0 at which the bytes fit."""
    sizes = [int(size) for size in sizes]
    capacity = Fraction(min(capacity, sum(sizes)))
    held = [(size, Fraction(value)) for size, value in zip(sizes, z, strict=True) if value > 0]

    def excess(tau):
        return sum(size * min(value - tau, 1) for size, value in held if value > tau) - capacity

    tau = 0
    if excess(0) > 0:
        points = sorted({0, *(max(value - cap, 0) for _, value in held for cap in (0, 1))})
        while len(points) > 2:
            middle = len(points) // 2
            points = points[middle:] if excess(points[middle]) > 0 else points[: middle + 1]
        low, high = points
        tau = low + (high - low) * excess(low) / (excess(low) - excess(high))
    grid = 2**120  # or the denominators grow without end
    return [Fraction(int(min(max(Fraction(value) - tau, 0), 1) * grid), grid) for value in z]


def update(y, file, gain, sizes, capacity):
    z = list(y)
    z[file] = Fraction(z[file]) + Fraction(gain)
    return project(z, sizes, capacity)


def steps(files, capacity, weights, sizes, step="adaptive", horizon=None):
    diameter = math.sqrt(min(2 * capacity, sum(map(int, sizes))))
    squares = np.asarray(weights, float) ** 2 / sizes
    if horizon is not None:
        return [diameter / math.sqrt(squares.max() * horizon)] * len(files)
    if step != "adaptive":
        return [step] * len(files)
    return [diameter / math.sqrt(2 * seen) if seen else 0.0 for seen in squares[files].cumsum()]


def oga(files, capacity, weights, sizes, **rule):
    """Return the fraction held at each request, and the final contents."""
    y, held = [0] * len(sizes), []
    for file, step in zip(files, steps(files, capacity, weights, sizes, **rule), strict=True):
        held.append(float(y[file]))
        y = update(y, file, step * weights[file] / sizes[file], sizes, capacity)
    return np.array(held), np.array(y, float)


def best_fractions(files, capacity, weights, sizes):
    """Return the utility of the best fixed contents: the fractional knapsack."""
    worth, total = np.bincount(files, minlength=len(sizes)) * weights, 0.0
    for file in np.argsort(-worth / sizes):
        taken = min(capacity, sizes[file])
        total, capacity = total + worth[file] * taken / sizes[file], capacity - taken
    return total
