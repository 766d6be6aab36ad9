import random
from functools import partial

import numpy as np
import pytest

from regretless import Outcome, Policy, WholeFilePolicy, check_policy
from regretless.policies.building import builder
from regretless.policies.registry import POLICIES, Supports


class Queue(WholeFilePolicy):
    extra = 0

    def __init__(self, n_files, capacity, sizes=None):
        super().__init__(n_files, capacity, sizes=sizes)
        self.queue = []

    def victim(self):
        return 0

    def access(self, file):
        if file in self.queue:
            return Outcome(True, False, ())
        full = len(self.queue) >= self.capacity + self.extra
        evicted = (self.queue.pop(self.victim()),) if full else ()
        self.queue.append(file)
        return Outcome(False, True, evicted)


class OneTooMany(Queue):
    extra = 1


class Unseeded(Queue):
    def victim(self):
        return random.randrange(len(self.queue))


class SharesItsQueue(Queue):
    def __init__(self, n_files, capacity, queue=[]):  # noqa: B006
        super().__init__(n_files, capacity)
        self.queue = queue


class EvictsWhatItLacks(Queue):
    def access(self, file):
        hit, admitted, evicted = super().access(file)
        return Outcome(hit, admitted, evicted or ((file + 1) % self.n_files,))


class ForgetsBetweenBatches(Queue):
    def serve_batch(self, files, held):
        held[:] = [self.serve(file) for file in files]
        held[0] = 0


class LearnsBeforeItEarns(Policy):
    last = None

    def serve(self, file):
        self.last = file
        return 1.0

    def contents(self):
        return np.equal(np.arange(self.n_files), self.last)


class HoldsLessThanNothing(LearnsBeforeItEarns):
    def contents(self):
        return np.full(self.n_files, -1.0)


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=() if name in ("actuary", "lru", "ensemble") else pytest.mark.slow)
        for name in POLICIES
    ],
)
def test_every_registered_policy_passes(name):
    entry = POLICIES[name]
    check_policy(partial(builder(entry), **entry.fixed), sizes=Supports.SIZES in entry.supports)


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        (OneTooMany, r"capacity: it holds 2 files, and its capacity is 1.\n.*\[0, 1\] with"),
        (Unseeded, "determinism"),
        (SharesItsQueue, "determinism"),
        (EvictsWhatItLacks, r"honest outcomes: it reported that \[1\] left.*\n.*serve \[0\]"),
        (ForgetsBetweenBatches, r"batch splitting: batches of 1 .*\n.*serve \[1, 1\]"),
        (LearnsBeforeItEarns, r"honest hits: it reported 1.0 for file 0.*\n.*serve \[0\]"),
        (HoldsLessThanNothing, "contents: it holds -1.0 of file 0"),
    ],
)
def test_a_broken_policy_is_told_its_fault_with_a_short_sequence(kind, message):
    with pytest.raises(AssertionError, match=f"{kind.__name__} breaks the rule of {message}"):
        check_policy(kind)


def test_counting_files_and_not_bytes_shows_only_with_sizes():
    check_policy(Queue)
    with pytest.raises(AssertionError, match=r"holds \d+ bytes"):
        check_policy(Queue, sizes=True)


def test_an_instance_is_refused():
    with pytest.raises(TypeError, match="subclass of Policy"):
        check_policy(Queue(3, 1))
