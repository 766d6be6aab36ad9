"""Quantized OGA as it is defined: Python integers, and a pass over all files for each lowering."""

import math
from fractions import Fraction


class Counts:
    def __init__(self, n_files, capacity, levels, sizes=None):
        self.sizes = [1] * n_files if sizes is None else [int(size) for size in sizes]
        self.capacity = Fraction(min(capacity, sum(self.sizes)))
        self.levels, self.counts, self.lowerings = levels, [0] * n_files, 0

    def used(self):
        return sum(size * count for size, count in zip(self.sizes, self.counts, strict=True))

    def serve(self, file, units):
        before = self.counts[file]
        self.counts[file] = min(before + int(units), self.levels)
        budget = math.floor(self.capacity * self.levels)
        while self.used() > budget:
            self.counts = [max(count - 1, 0) for count in self.counts]
            self.lowerings += 1
        return before / self.levels

    def double(self):
        self.levels, self.counts = 2 * self.levels, [2 * count for count in self.counts]

    def contents(self):
        return [count / self.levels for count in self.counts]


def shrinking(files, n_files, capacity, levels, least):
    """Return the fractions held under the step D / sqrt(2t), and the cache at the end."""
    cache, held = Counts(n_files, capacity, levels), []
    scale = math.sqrt(min(2 * capacity, n_files)) / math.sqrt(2)
    for t, file in enumerate(files, 1):
        while (units := math.floor(scale * cache.levels / math.sqrt(t) + 0.5)) < least:
            cache.double()
        held.append(cache.serve(file, units))
    return held, cache
