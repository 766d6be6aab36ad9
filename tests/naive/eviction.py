"""The baselines as their rules read, on lists with the oldest file first.

Each class has ``request(file)``, ``held()`` and ``forget(file)``.
"""

import math
from collections import Counter
from functools import cache


class Lists:
    def __init__(self, capacity, sizes):
        self.capacity, self.sizes = capacity, sizes
        self.first, self.second, self.ghosts, self.more_ghosts = [], [], [], []
        self.count = Counter()

    def load(self, *lists):
        return sum(self.sizes[file] for files in lists for file in files)

    def held(self):
        return {*self.first, *self.second}

    def lacks_room(self, file):
        return self.load(self.first, self.second, [file]) > self.capacity

    def request(self, file):
        if file in self.held():
            self.hit(file)
        elif self.sizes[file] <= self.capacity:
            self.miss(file)

    def unlist(self, file):
        for files in (self.first, self.second, self.ghosts, self.more_ghosts):
            if file in files:
                files.remove(file)

    def forget(self, file):
        self.unlist(file)
        self.count[file] = 0


class FIFO(Lists):
    def hit(self, file):
        pass

    def miss(self, file):
        while self.lacks_room(file):
            self.first.pop(0)
        self.first.append(file)


class LRU(FIFO):
    def hit(self, file):
        self.unlist(file)
        self.first.append(file)


class LFU(Lists):
    def request(self, file):
        self.count[file] += 1
        self.unlist(file)
        self.first.append(file)
        if len(self.first) > self.capacity:
            self.first.remove(min(self.first, key=self.count.get))


class SIEVE(Lists):
    hand = None

    def hit(self, file):
        self.count[file] = 1

    def newer(self, file):
        return next(iter(self.first[self.first.index(file) + 1 :]), None)

    def miss(self, file):
        while self.lacks_room(file):
            if self.hand is None:
                self.hand = self.first[0]
            if self.count[self.hand]:
                self.count[self.hand], self.hand = 0, self.newer(self.hand)
            else:
                self.forget(self.hand)
        self.first.append(file)

    def forget(self, file):
        if file == self.hand:
            self.hand = self.newer(file)
        super().forget(file)


class S3FIFO(Lists):
    warm = False

    def hit(self, file):
        self.count[file] += 1

    def miss(self, file):
        small, main, target = self.first, self.second, max(math.floor(0.1 * self.capacity), 1)
        ghost = file in self.ghosts
        self.forget(file)
        if self.sizes[file] > target:
            return
        while self.lacks_room(file):
            self.warm = True
            if self.load(main) > self.capacity - target or not small:
                self.evict_main()
            else:
                self.evict_small()
        if ghost:
            main.append(file)
        elif not 1 < target == self.sizes[file]:
            (main if not self.warm and self.load(small) >= target else small).append(file)

    def evict_main(self):
        while self.count[file := self.second.pop(0)]:
            self.count[file] = min(self.count[file], 3) - 1
            self.second.append(file)

    def evict_small(self):
        while self.first:
            file = self.first.pop(0)
            if self.count[file] < 2:
                self.ghosts.append(file)
                while self.load(self.ghosts) > math.floor(0.9 * self.capacity):
                    self.ghosts.pop(0)
                return
            self.count[file] = 0
            self.second.append(file)


class ARC(Lists):
    p = 0.0

    def hit(self, file):
        self.unlist(file)
        self.second.append(file)

    def miss(self, file):
        t1, t2, b1, b2, load = self.first, self.second, self.ghosts, self.more_ghosts, self.load
        in_b1, in_b2 = file in b1, file in b2
        if in_b1:
            self.p = min(self.p + max(1, load(b2) / load(b1)), self.capacity)
        if in_b2:
            self.p = max(self.p - max(1, load(b1) / load(b2)), 0)
        self.unlist(file)
        while self.lacks_room(file):
            if in_b1 or in_b2:
                pass
            elif load(t1, b1, [file]) > self.capacity:
                if not b1:
                    t1.pop(0)
                    continue
                b1.pop(0)
            elif load(t1, t2, b1, b2) >= 2 * self.capacity and b2:
                b2.pop(0)
            if not t2 or (t1 and (load(t1) > self.p or (load(t1) == self.p and in_b2))):
                b1.append(t1.pop(0))
            else:
                b2.append(t2.pop(0))
        (t2 if in_b1 or in_b2 else t1).append(file)


class GDSF(Lists):
    def __init__(self, capacity, sizes):
        super().__init__(capacity, sizes)
        self.level, self.priority = 0.0, {}

    def hit(self, file):
        self.unlist(file)
        self.first.append(file)
        self.count[file] += 1
        self.priority[file] = self.level + self.count[file] * 1e6 / self.sizes[file]

    def miss(self, file):
        self.hit(file)
        while self.load(self.first) > self.capacity:
            victim = min(self.first, key=self.priority.get)
            self.level = self.priority[victim]
            self.forget(victim)


class LIRS:
    """With the paper's stack S and queue Q, and its pruning."""

    def __init__(self, capacity, sizes):
        self.most_hir = min(max(capacity // 100, 1), capacity)
        self.most_lir = capacity - self.most_hir
        self.stack, self.queue, self.lir = [], [], set()

    def held(self):
        return self.lir | set(self.queue)

    def request(self, file):
        missed, in_stack = file not in self.held(), file in self.stack
        filling = missed and len(self.lir) < self.most_lir
        if missed and not filling and len(self.queue) == self.most_hir:
            if not self.queue:
                return
            self.queue.pop(0)
        self.stack = [other for other in self.stack if other != file] + [file]
        self.queue = [other for other in self.queue if other != file]
        if in_stack or filling:
            self.lir.add(file)
        else:
            self.queue.append(file)
        if len(self.lir) > self.most_lir:
            self.lir.remove(self.stack[0])
            self.queue.append(self.stack[0])
        self.prune()

    def prune(self):
        while self.stack and self.stack[0] not in self.lir:
            self.stack.pop(0)

    def forget(self, file):
        self.stack = [other for other in self.stack if other != file]
        self.queue = [other for other in self.queue if other != file]
        self.lir.discard(file)
        self.prune()


def belady(files, capacity):
    """Yield the files held after each request. Of those never needed again, the highest leaves."""
    held = set()
    for time, file in enumerate(files):
        held.add(file)
        if len(held) > capacity:
            rest = files[time + 1 :]
            due = {one: rest.index(one) if one in rest else len(rest) + one for one in held}
            held.remove(max(held, key=due.get))
        yield set(held)


def most_hits(files, capacity):
    """Try every choice of what to drop."""

    @cache
    def best(time, held):
        if time == len(files):
            return 0
        offered = held | {files[time]}
        choices = [offered] if len(offered) <= capacity else [offered - {one} for one in offered]
        return (files[time] in held) + max(best(time + 1, choice) for choice in choices)

    return best(0, frozenset())
