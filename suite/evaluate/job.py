"""The jobs of a run or a sweep: one replay each, named by all that decides its result."""

import hashlib
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from dataclasses import dataclass
from functools import cache, cached_property, partial
from importlib.metadata import version
from typing import Any

import numpy as np

from regretless.evaluate.capacities import Capacity
from regretless.evaluate.choice import PEER_PREFIX, Choice
from regretless.evaluate.inputs import Input, Requests
from regretless.evaluate.replay import replay
from regretless.evaluate.score import Members, Score
from regretless.evaluate.settings import Settings, Step
from regretless.kernels.runtime import Floats, Ids
from regretless.output.console import Advance
from regretless.output.notes import Failure
from regretless.policies.base import Policy, definer, serve_fractions
from regretless.policies.check import bad_fraction, overfull
from regretless.policies.registry import Supports
from regretless.user_code import user_traceback

_installed = cache(version)

FIRST_VERSION = "0.1.0"
CHANGED_IN = {"actuary": "0.2.0", "ttl": "0.2.0"}
"""The version that added a policy or last changed its results, oldest first. Journals go by it.

A reader that is corrected needs no entry, since it changes the digest of the requests.
"""


@dataclass(frozen=True)
class Job:
    """A policy and its settings."""

    choice: Choice
    capacity: int
    step: Step
    seed: int

    def build(self, requests: Requests) -> Policy:
        """Return the policy, new, for these requests."""
        future = None
        if Supports.OFFLINE in self.choice.entry.supports:
            future = requests.read(0, requests.length)
        policy = self.choice.build(
            requests.n_files,
            self.capacity,
            step=self.step,
            horizon=requests.length,
            seed=self.seed,
            weights=requests.weights,
            sizes=requests.sizes,
            future=future,
        )
        if not isinstance(policy, Policy):
            raise TypeError(f"{self.choice.name} must build a Policy, not {policy!r}")
        if not hasattr(policy, "_n_files"):
            raise TypeError(f"{self.choice.name} must call super().__init__(n_files, capacity)")
        return policy


Task = tuple[Job, Requests]


@dataclass(frozen=True, eq=False)
class Cell:
    """A point of the grid, and so a row of the table. Two cells may share a task.

    Once its job has ended it has a ``score`` or a ``failure``.
    """

    input: Input
    size: Capacity
    seed: int | None
    job: Job
    score: Score | None = None
    failure: Failure | None = None

    @property
    def task(self) -> Task:
        """What a worker gets."""
        return self.job, self.input.requests

    @property
    def best(self) -> Score | None:
        """The score of the best static cache, unless copies expire."""
        return self.input.best.get(self.job.capacity)

    @property
    def regret(self) -> float | None:
        """The best static cache's utility less the job's."""
        return self.best.utility - self.score.utility if self.best and self.score else None

    @property
    def shown_size(self) -> str:
        """The capacity, for print."""
        return self.size.shown(self.job.capacity, in_bytes=self.input.requests.sized)

    @property
    def version(self) -> str:
        """The first version that gives this result for these requests."""
        used = [self.job.choice.kind] + ["ttl"] * (self.input.requests.ttl is not None)
        return next(
            (CHANGED_IN[name] for name in reversed(CHANGED_IN) if name in used), FIRST_VERSION
        )

    @cached_property
    def keys(self) -> list[str]:
        """What a journal saves the result under, then what an earlier version may have.

        Changing their parts would orphan users' results.
        """
        job, requests = self.task
        peer = _installed("libcachesim") if job.choice.kind.startswith(PEER_PREFIX) else ""
        parts = [requests.digest, job.choice.name, job.capacity, job.step, job.seed]
        parts += [requests.warmup, self.version, peer + job.choice.digest]
        parts += [] if requests.ttl is None else [requests.ttl]
        forms = [[*parts, requests.sent_digest], parts] if requests.sent else [parts]
        return [hashlib.sha256(repr(tuple(form)).encode()).hexdigest()[:32] for form in forms]

    @property
    def name(self) -> str:
        """Its policy's name, with the run's step if it has one."""
        return self.job.choice.name + ("" if self.job.step is None else f",step={self.job.step}")

    @property
    def label(self) -> str:
        """The same for print."""
        step = self.job.step
        suffix = f", step {step:g}" if isinstance(step, float) else f", {step}"
        return self.job.choice.label + suffix * (step is not None)

    def __str__(self) -> str:
        step = "" if self.job.step is None else f", step {self.job.step}"
        seed = "" if self.seed is None else f", seed {self.seed}"
        return f"{self.job.choice.name} on {self.input.source.name} at {self.size.text}{step}{seed}"


def cells(settings: Settings, inputs: Iterable[Input]) -> Iterator[Cell]:
    """Yield the grid in the table's order."""
    for one in inputs:
        for size, capacity in one.capacities.items():
            for choice in settings.policies:
                for step, seed in settings.variants(choice, one.seed):
                    yield Cell(one, size, seed, Job(choice, capacity, step, seed or 0))


def _serve_checked(policy: Policy, files: Ids, held: Floats) -> None:
    held.fill(np.nan)
    serve_fractions(policy, files, held)
    if (place := bad_fraction(held)) is not None:
        raise ValueError(
            f"it reported {held[place]} as the fraction held of file {files[place]}, which must "
            "be from 0 to 1; check_policy finds such faults"
        )


def _members(policy: Any) -> Members | None:
    if not definer(type(policy), "history").__module__.startswith("regretless."):
        return None
    return Members(policy.labels, policy.history, getattr(policy, "moved_bound", None))


def _score(job: Job, requests: Requests, progress: Advance | None) -> Score:
    job.choice.check_capacity(job.capacity)
    policy, scorer = job.build(requests), requests.scorer()
    is_users = job.choice.code is not None
    serve = partial(_serve_checked if is_users else serve_fractions, policy)
    seconds = replay(serve, requests.chunks(), scorer.add, progress)
    if is_users and (fault := overfull(policy.contents(), job.capacity, requests.sizes)):
        raise ValueError(f"at the end {fault}; check_policy finds such faults")
    return scorer.score(seconds, _members(policy))


def run_job(task: Task, progress: Advance | None = None) -> Score | Failure:
    """Replay a trace through a new policy."""
    job, requests = task
    try:
        return _score(job, requests, progress)
    except CancelledError:
        raise
    except (Exception, SystemExit) as error:
        if job.choice.code is not None and (text := user_traceback(error)):
            return Failure.of(error, text)
        if isinstance(error, SystemExit):  # the process was told to end
            raise
        return Failure.of(error)
