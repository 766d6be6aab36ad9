"""Files that a user might write, each with a FIFO cache."""

import numpy as np

from regretless.workloads import zipf

FILES = zipf(40, 900)

WHOLE = """
from collections import deque

from regretless import Outcome, WholeFilePolicy


class FIFO(WholeFilePolicy):
    def __init__(self, n_files, capacity, spare=0):
        super().__init__(n_files, capacity)
        self.queue, self.room = deque(), capacity - spare

    def access(self, file):
        if file in self.queue or not self.room:
            return Outcome(file in self.queue, False, ())
        self.queue.append(file)
        evicted = (self.queue.popleft(),) if len(self.queue) > self.room else ()
        return Outcome(False, True, evicted)
"""
LOOP = """
from numba import njit


@njit(nogil=True)
def loop(entered, clock, capacity, files, held):
    for t, file in enumerate(files):
        held[t] = entered[file] > max(clock - capacity, 0)
        if not held[t]:
            clock += 1
            entered[file] = clock
    return clock
"""
COMPILED = """
import numpy as np
from fifo_loop import loop

from regretless import Policy


class FIFO(Policy):
    def __init__(self, n_files, capacity, **options):
        super().__init__(n_files, capacity, **options)
        self.entered, self.clock = np.zeros(n_files, np.int64), 0

    def serve_batch(self, files, held):
        self.clock = loop(self.entered, self.clock, self.capacity, files, held)

    def serve(self, file):
        held = np.empty(1)
        self.serve_batch(np.array([file], np.int32), held)
        return held[0]

    def contents(self):
        return 1.0 * (self.entered > max(self.clock - self.capacity, 0))
"""


def write_fifos(folder):
    """Write a plain and a compiled FIFO, and return their names for ``-p``."""
    for name, text in [("fifo", WHOLE), ("fifo_loop", LOOP), ("fast_fifo", COMPILED)]:
        (folder / f"{name}.py").write_text(text)
    return [f"{folder / name}.py:FIFO" for name in ("fifo", "fast_fifo")]


def fifo_hits(capacity):
    """Whether each of ``FILES`` hits, by the definition."""
    queue, hits = [], []
    for file in FILES.tolist():
        hits.append(file in queue)
        queue = queue if hits[-1] else [*queue, file][-capacity:]
    return np.array(hits)
