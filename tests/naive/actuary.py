"""Actuary as its rules read: every file is looked at wherever a rule needs a count or a search.

Nothing here is renumbered, windowed or batched. Worths are in 256ths of an octave.
"""

import math
from collections import Counter

import numpy as np

from tests.naive.ensemble import band, middle, width
from tests.naive.whole import uniforms

LANES, ROWS = 8, 16


def octaves(number, rounding=math.floor):
    """A logarithm that is linear between powers of two."""
    fraction, exponent = math.frexp(number)
    return 256 * (exponent - 1) + rounding(256 * (2 * fraction - 1))


class Guard:
    def __init__(self, capacity, horizon, weights, sizes, seed, uneven):
        self.capacity, self.sizes, self.uneven = capacity, sizes, uneven
        self.weights = [
            w if s <= capacity or not uneven else 0 for w, s in zip(weights, sizes, strict=True)
        ]
        n_bytes = sum(s for w, s in zip(self.weights, sizes, strict=True) if w)
        self.level = sum(self.weights) / n_bytes if n_bytes else 1
        self.cacheful = self.level * max(min(capacity, n_bytes), 1)
        self.noise, self.budget = 16, 256 * self.cacheful
        if horizon and not uneven:
            self.noise, self.budget = math.ceil(math.sqrt(horizon / self.cacheful)), horizon
        self.draws, self.earned = list(uniforms(seed, len(sizes))), [0] * len(sizes)
        self.theta = self.unreviewed = self.cost = self.deficit = self.on = 0
        self.raise_theta()

    def gain(self, file):
        return self.weights[file] / self.sizes[file] / self.level

    def score(self, file):
        return math.floor(self.earned[file] + self.noise * self.draws[file] * (self.gain(file) > 0))

    def protects(self, file):
        return self.score(file) > self.theta

    def raise_theta(self):
        room = self.capacity
        for score, size in sorted(
            zip(map(self.score, range(len(self.sizes))), self.sizes, strict=True)
        )[::-1]:
            room -= size
            if room < 0:
                self.theta = max(self.theta, score)
                return

    def count(self, file, hit):
        self.deficit += self.weights[file] * (self.protects(file) - hit)
        self.earned[file] += self.gain(file)
        self.unreviewed += self.weights[file] * self.uneven
        self.cost += self.weights[file] * (self.gain(file) + self.uneven)

    def review(self):
        while self.cost > self.budget:
            self.noise, self.budget = 2 * self.noise, 4 * self.budget
        self.raise_theta()
        self.unreviewed = 0
        allowance = math.sqrt(self.cacheful * self.cost)
        self.on = self.deficit > (allowance if self.on else self.cacheful + allowance)


class Actuary:
    def __init__(self, n_files, capacity, horizon=None, weights=None, sizes=None, seed=0):
        self.uneven = weights is not None or sizes is not None
        self.capacity, self.sizes = capacity, list(sizes or [1] * n_files)
        self.guard = Guard(
            capacity, horizon, weights or [1] * n_files, self.sizes, seed, self.uneven
        )
        earning = [size for file, size in enumerate(self.sizes) if self.guard.weights[file]]
        self.mean_size = sum(earning) / len(earning) if earning else 1
        self.gap_cuts = (0.5, 4, 8, 32) if len(set(self.sizes)) > 1 else (0.5, 4, 8)
        self.set_tick(capacity / self.mean_size)
        self.half_life = min(2 * max(int(min(capacity / self.mean_size, n_files)), 1), 512)
        self.now = self.ranked_at = self.unranked = self.hand = self.guard_hand = 0
        self.last, self.kind, self.count, self.slots, self.pool = {}, {}, {}, [], []
        self.returned, self.passed, self.back, self.moved, self.rank = (Counter() for _ in range(5))

    def set_tick(self, n_held):
        self.tick = self.left = max(int(min(n_held, len(self.sizes))) // 8, 32)

    def held(self):
        return set(self.slots)

    def used(self):
        return sum(self.sizes[file] for file in self.slots if file is not None)

    def cell(self, file):
        return band(self.last[file], self.now), self.kind[file]

    def worth(self, file):
        gain = self.guard.gain(file)
        return self.rank[self.cell(file)] + (octaves(gain, round) if gain else -(2**16))

    def classify(self, file):
        count, kind = 1, sum(self.sizes[file] >= self.mean_size * cut for cut in (0.25, 1, 4))
        if file in self.last:
            self.back[self.cell(file)] += 1
            gap = middle(self.cell(file)[0])
            count = min(round(self.count[file] * 2 ** (-gap / self.half_life)) + 1, 31)
            kind = sum(gap >= cut for cut in self.gap_cuts), sum(count >= c for c in (3, 5, 8, 16))
        self.last[file], self.kind[file], self.count[file] = self.now, kind, count

    def request(self, file):
        hit, was_on = file in self.slots, self.guard.on
        self.classify(file)
        self.guard.count(file, hit)
        if was_on:
            self.guard.raise_theta()
        if not hit and self.sizes[file] <= self.capacity:
            self.admit(file)
        self.left -= 1
        ended = self.left == 0
        if ended:
            self.begin_tick()
        if ended or self.guard.unreviewed >= self.guard.cacheful:
            self.guard.review()
        if ended or self.guard.on != was_on:
            self.pool = []

    def admit(self, file):
        hole = None
        while self.used() + self.sizes[file] > self.capacity:
            if hole is not None:
                self.close(hole)
            hole = self.unprotected(file) if self.guard.on else self.victim(self.worth(file))
            if hole is None:
                return
            self.slots[hole] = None
        if hole is None:
            self.slots.append(file)
        else:
            self.slots[hole] = file

    def close(self, hole):
        self.slots[hole] = self.slots[-1]
        self.slots.pop()

    def unprotected(self, file):
        while self.guard.protects(file):
            self.guard_hand = self.guard_hand + 1 if self.guard_hand < len(self.slots) else 1
            if not self.guard.protects(self.slots[self.guard_hand - 1]):
                return self.guard_hand - 1
        return None

    def victim(self, worth):
        if self.pool and worth < self.pool[0][0] + 128:
            return None
        while self.pool and not self.is_fresh(*self.pool[0][2:]):
            self.pool.pop(0)
        self.pool = self.pool or self.scan()
        return self.pool.pop(0)[2] if worth >= self.pool[0][0] + 128 else None

    def is_fresh(self, slot, cell):
        return slot < len(self.slots) and self.cell(self.slots[slot]) == cell

    def scan(self):
        n_lanes = LANES * math.ceil(len(self.slots) / (LANES * ROWS))
        first = self.hand if self.hand < n_lanes else 0
        self.hand = first + LANES
        lanes = [list(enumerate(self.slots))[first + lane :: n_lanes] for lane in range(LANES)]
        lows = [
            min((self.worth(file), slot // n_lanes, slot, self.cell(file)) for slot, file in lane)
            for lane in lanes
            if lane
        ]
        return sorted(lows)[: max(len(self.slots) // ROWS, 1)]

    def begin_tick(self):
        before = {file: self.cell(file) for file in self.last}
        self.now, self.unranked = self.now + 1, self.unranked + self.tick
        self.moved.update(cell for file, cell in before.items() if self.cell(file) != cell)
        if (
            self.now > self.ranked_at + self.ranked_at // 16
            or self.unranked >= max(32768, 8 * self.tick)
            or band(0, self.now) > band(0, self.now - 1)
        ):
            self.learn()
        if self.slots:
            self.set_tick(len(self.slots) / self.used() * self.capacity)
        self.left = self.tick

    def learn(self):
        fade = 1600 * self.tick / (1600 * self.tick + self.unranked)
        for table, fresh in [(self.returned, self.back), (self.passed, self.moved)]:
            for cell in {*table, *fresh}:
                table[cell] = table[cell] * fade + fresh.pop(cell, 0)
        waiting = Counter(map(self.cell, self.last))
        for kind in [*range(4), *((gap, count) for gap in range(5) for count in range(5))]:
            chances = []
            for age in range(band(0, self.now) + 1):
                returned, passed = (
                    table[age, kind] + (table[age - 1, kind] + table[age + 1, kind]) / 2
                    for table in (self.returned, self.passed)
                )
                high = returned + 2 * math.sqrt(returned + 1)
                chances.append(high / (high + passed + waiting[age, kind] / 2 + 1))
            chances = np.array(chances)
            widths = np.array([width(age) for age in range(len(chances))])
            for age in range(len(chances)):
                ahead = chances[age:]
                alive = np.cumprod([1, *(1 - ahead[:-1])])
                hits, ticks = alive * ahead, alive * widths[age:] * (1 - ahead / 2)
                index = np.float32(max(hits.cumsum() / ticks.cumsum()))
                self.rank[age, kind] = octaves(index) + 127 * 256
        self.ranked_at, self.unranked = self.now, 0

    def remove(self, file):
        if file in self.slots:
            self.close(self.slots.index(file))
            self.pool = []

    def forget(self, file):
        self.remove(file)
        self.last.pop(file, None)
        self.guard.earned[file] = 0

    def evict(self):
        if not self.slots:
            return -1
        slot = self.victim(math.inf)
        file = self.slots[slot]
        self.close(slot)
        return file
