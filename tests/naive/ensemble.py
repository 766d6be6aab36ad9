"""FTPL, HitDensity and Ensemble as their rules read, with a scan wherever a rule needs a search.

Each class has ``request(file)``, ``held()`` and ``forget(file)``, as in ``eviction``.
"""

import math
from collections import Counter
from functools import cache

import numpy as np

from tests.naive.whole import uniforms


class FTPL:
    def __init__(self, n_files, capacity, horizon=None, seed=0):
        self.capacity, self.horizon = min(capacity, n_files), horizon
        self.draws = list(uniforms(seed, n_files))
        self.counts, self.files, self.served = Counter(), set(), 0

    def held(self):
        return set(self.files)

    def request(self, file):
        self.served += 1
        self.counts[file] += 1
        self.files.add(file)
        if len(self.files) > self.capacity:
            length = self.horizon or 2 ** math.ceil(math.log2(max(self.capacity, self.served)))
            scale = math.sqrt(length / max(self.capacity, 1))
            self.files.remove(min(self.files, key=lambda n: self.counts[n] + scale * self.draws[n]))

    def forget(self, file):
        self.files.discard(file)
        del self.counts[file]


def band(then, now):
    """Halve both times until they differ by less than 8."""
    octaves = 0
    while now - then >= 8:
        then, now, octaves = then // 2, now // 2, octaves + 1
    return min(4 * octaves + now - then, 55)


def width(number):
    """Files come into the first band of an octave, and into the very first, in two halves."""
    if number < 8:
        return 1 if number else 0.5
    return 2 ** (number // 4 - 1) * (0.75 if number % 4 == 0 else 1)


@cache
def middle(number):
    return sum(map(width, range(number))) + width(number) / 2


def best_density(chances, first):
    """The most hits per tick from keeping a file from band ``first`` to the end of some band."""
    hits, ticks, alive, best = 0, 0, 1, 0
    for number in range(first, len(chances)):
        hits += alive * chances[number]
        ticks += alive * width(number) * (1 - chances[number] / 2)
        alive *= 1 - chances[number]
        best = max(best, hits / ticks)
    fraction, exponent = math.frexp(np.float32(best))
    return math.ldexp(math.floor(fraction * 2**13), exponent)  # 13 significant bits


class HitDensity:
    def __init__(self, n_files, capacity):
        self.capacity = min(capacity, n_files)
        self.tick = max(self.capacity // 32, 16)
        self.served = self.now = self.ranked_at = 0
        self.last, self.kind, self.count, self.files = {}, {}, {}, []
        self.returned, self.passed, self.index = Counter(), Counter(), Counter()

    def held(self):
        return set(self.files)

    def cell(self, file):
        return band(self.last[file], self.now), self.kind[file]

    def rank(self, file):
        number, kind = self.cell(file)
        return self.index[number, kind], -number, -kind

    def request(self, file):
        count, kind = 256, 0
        if file in self.last:
            self.returned[self.cell(file)] += 1
            gap = middle(self.cell(file)[0]) * self.tick / max(self.capacity, 1)
            count = min(count + self.count[file] * round(2 ** (16 - gap / 64)) // 2**16, 2**16 - 1)
            kind = 1 + 5 * sum(gap >= cut for cut in (1 / 16, 1 / 4, 1, 4, 16))
            kind += sum(count >= 256 * cut for cut in (2, 4, 8, 16))
        self.last[file], self.kind[file], self.count[file] = self.now, kind, count
        self.files = [other for other in self.files if other != file] + [file]
        if len(self.files) > self.capacity:
            self.files.remove(min(self.files, key=self.rank))
        self.served += 1
        if self.served % self.tick == 0:
            self.begin_tick()

    def begin_tick(self):
        before = {file: self.cell(file) for file in self.last}
        self.now += 1
        moved = Counter(cell for file, cell in before.items() if self.cell(file) != cell)
        self.passed.update(moved)
        span = min(1 + self.ranked_at // 16, max(1024 // self.tick, 4))
        if self.now >= self.ranked_at + span or band(0, self.now) > band(0, self.now - 1):
            self.learn()

    def learn(self):
        waiting = Counter(map(self.cell, self.last))
        for kind in range(31):
            chances = []
            for number in range(band(0, self.now) + 1):
                cell = number, kind
                high = self.returned[cell] + math.sqrt(self.returned[cell] + 1)
                chances.append(high / (high + self.passed[cell] + waiting[cell] / 2 + 1))
            for number in range(len(chances)):
                self.index[number, kind] = best_density(chances, number)
        elapsed = (self.now - self.ranked_at) * self.tick
        for table in (self.returned, self.passed):
            for cell in table:
                table[cell] *= 100 * self.capacity / (100 * self.capacity + elapsed)
        self.ranked_at = self.now

    def forget(self, file):
        self.last.pop(file, None)
        self.files = [other for other in self.files if other != file]


class Ensemble:
    """The last of ``members`` is FTPL. ``log`` has whom it followed at each request, and why."""

    def __init__(self, n_files, capacity, members):
        self.capacity, self.members = min(capacity, n_files), members
        self.kept, self.spares, self.log = [], [], []
        self.scores = [0.0] * len(members)
        self.chosen, self.guarded, self.deficit = 0, False, 0

    def held(self):
        return {*self.kept, *self.spares}

    def followed(self):
        return len(self.members) - 1 if self.guarded else self.chosen

    def request(self, file):
        followed = self.followed()
        self.log.append((followed, self.guarded))
        hits, hit = [file in member.held() for member in self.members], file in self.held()
        for member in self.members:
            member.request(file)
        wanted = self.members[followed].held()
        self.spares += [other for other in self.kept if other not in wanted]
        self.kept = [other for other in self.kept if other in wanted]
        if file in wanted and file not in self.kept:
            self.spares = [other for other in self.spares if other != file]
            self.kept.append(file)
        elif not hit:
            self.spares.append(file)
        if len(self.held()) > self.capacity:
            self.spares.pop()
        if any(hits) and not all(hits):
            self.choose(hits)
        self.deficit += hits[-1] - hit
        root = math.sqrt(self.capacity * len(self.log))
        self.guarded = self.deficit > (root if self.guarded else self.capacity + root)
        if self.followed() != followed:
            wanted, files = self.members[self.followed()].held(), self.spares + self.kept
            self.kept = [other for other in files if other in wanted]
            self.spares = [other for other in files if other not in wanted]

    def choose(self, hits):
        fade = 1 - 1 / (16 * self.capacity)
        self.scores = [score * fade + hit for score, hit in zip(self.scores, hits, strict=True)]
        best = self.scores.index(max(self.scores))
        at_risk = self.members[self.chosen].held() - self.members[best].held()
        lead = self.scores[best] - self.scores[self.chosen]
        if lead > (math.sqrt(self.capacity) + len(at_risk)) / 2:
            self.chosen = best

    def forget(self, file):
        for files in (self.kept, self.spares):
            files[:] = [other for other in files if other != file]
        for member in self.members:
            member.forget(file)
