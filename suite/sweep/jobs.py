"""The jobs of a sweep: one replay each, named by all that decides its result."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import astuple, dataclass
from functools import cache, cached_property
from importlib.metadata import version
from typing import NamedTuple

from regretless.catalog import PEER_PREFIX, make_policy
from regretless.evaluate.replay import Progress, replay
from regretless.sweep.inputs import Input, Requests
from regretless.sweep.settings import Settings

installed = cache(version)


@dataclass(frozen=True)
class Job:
    """A policy and its settings, on the requests that have this digest."""

    digest: str
    policy: str
    capacity: int
    step: float | None
    seed: int
    warmup: int
    version: str

    @cached_property
    def key(self) -> str:
        """What the result is saved under."""
        peer = installed("libcachesim") if self.policy.startswith(PEER_PREFIX) else ""
        return hashlib.sha256(repr((*astuple(self), peer)).encode()).hexdigest()[:32]


class Result(NamedTuple):
    """What a policy earned from the counted requests."""

    utility: float
    hit_ratio: float


Task = tuple[Job, Requests]


@dataclass(frozen=True, eq=False)
class Cell:
    """A point of the grid, and so a row of the table. Two cells may share a job."""

    input: Input
    size: str
    seed: int | None
    job: Job

    def __str__(self) -> str:
        step = "" if self.job.step is None else f", step {self.job.step}"
        seed = "" if self.seed is None else f", seed {self.seed}"
        return f"{self.job.policy} on {self.input.source.name} at {self.size}{step}{seed}"


def cells(settings: Settings, inputs: Iterable[Input]) -> Iterator[Cell]:
    """Yield the grid in the table's order."""
    ours = installed("regretless")
    for one in inputs:
        for size, static in one.sizes.items():
            for policy in settings.policies:
                for step, seed in settings.variants(policy, one.seed):
                    digest, capacity = one.requests.digest, static.capacity
                    job = Job(digest, policy, capacity, step, seed or 0, one.warmup, ours)
                    yield Cell(one, size, seed, job)


def run_job(task: Task, progress: Progress | None = None) -> Result:
    """Replay a trace as ``regretless run`` would."""
    job, requests = task
    if (ours := installed("regretless")) != job.version:
        raise RuntimeError(f"its worker has regretless {ours}, and the sweep has {job.version}")
    trace = requests.trace
    policy = make_policy(
        job.policy,
        trace.n_files,
        job.capacity,
        step=job.step,
        horizon=len(trace),
        weights=requests.weights,
        seed=job.seed,
        future=lambda: next(trace.chunks(len(trace))),  # `trace.files` would stay in memory
    )
    score = replay(policy, trace, warmup=job.warmup, best=0.0, progress=progress)
    return Result(score.utility, score.hit_ratio)
