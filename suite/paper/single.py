"""The paper's experiments on one cache. Each function makes one run, from one seed."""

import numpy as np

from regretless import theory
from regretless.evaluate.capacities import parse_capacity
from regretless.evaluate.regret import utility_over_time
from regretless.evaluate.replay import in_chunks
from regretless.evaluate.score import checkpoint_times
from regretless.evaluate.static import best_contents, request_counts
from regretless.kernels.runtime import Floats, Ids
from regretless.paper.results import Curves
from regretless.paper.settings import PaperSetup
from regretless.policies.baselines import LFU
from regretless.policies.lru import LRU
from regretless.policies.oga import OGA
from regretless.workloads import Workload, make_workload
from regretless.workloads.drawing import relabel

N_CHECKPOINTS = 200
STEP_FACTORS = (0.1, 0.5, 1.0, 2.0, 10.0)
"""The steps tried, as multiples of the horizon's."""

_RECENCY_BINS = 40


def random_contents(n_files: int, capacity: int, seed: int) -> Floats:
    """Return a full cache of whole files, drawn apart from the workload of the same seed."""
    contents = np.zeros(n_files)
    contents[np.random.default_rng([seed, 1]).choice(n_files, capacity, replace=False)] = 1.0
    return contents


def _starts(
    settings: PaperSetup, n_files: int, capacity: int, seed: int
) -> tuple[str, str | Floats]:
    """Return the start of OGA, and of the policies that hold whole files."""
    if settings.start == "empty":
        return "empty", "empty"
    return "uniform", random_contents(n_files, capacity, seed)


def _draw(settings: PaperSetup, name: str, seed: int) -> Workload:
    sizes = {"n_files": settings.n_files, "n_requests": settings.n_requests}
    return make_workload(name, **sizes, **settings.models()[name], seed=seed)


def small_cache(settings: PaperSetup) -> tuple[int, float]:
    """Return the capacity of the first two experiments, and the horizon's step for it."""
    capacity = settings.small_cache
    return capacity, theory.horizon_step(settings.n_files, capacity, settings.n_requests)


def step_name(step: float) -> str:
    """Return what a step's curve or panel is called."""
    return f"step {step:.3g}"


def step_sizes(settings: PaperSetup, seed: int) -> Curves:
    """OGA's hit ratio over time on Zipf requests, for steps around the horizon's."""
    files = _draw(settings, "zipf", seed).files
    capacity, horizon_step = small_cache(settings)
    start, _ = _starts(settings, settings.n_files, capacity, seed)
    times = checkpoint_times(N_CHECKPOINTS, len(files))
    curves: Curves = {}
    for factor in STEP_FACTORS:
        step = factor * horizon_step
        policy = OGA(settings.n_files, capacity, step=step, start=start)
        curves["zipf", step_name(step)] = times, utility_over_time(policy, files, times) / times
    return curves


def _most_recent(files: Ids, count: int) -> Ids:
    """Return the last ``count`` distinct files, newest first: LRU's cache, in LRU's order."""
    distinct, ages = np.unique(files[::-1], return_index=True)
    return distinct[np.argsort(ages)[:count]]


def lru_fractions(settings: PaperSetup, seed: int) -> Curves:
    """OGA's final fraction of each file that LRU holds, at the horizon's step and at step 1."""
    files = _draw(settings, "zipf", seed).files
    capacity, horizon_step = small_cache(settings)
    start, _ = _starts(settings, settings.n_files, capacity, seed)
    recent = _most_recent(files, capacity)
    ranks = np.arange(1, len(recent) + 1)
    # A short run can request fewer than C files. OGA's mean over an empty place counts as 0.
    edges = np.array([0, *checkpoint_times(_RECENCY_BINS, capacity)])
    middles = (edges[:-1] + edges[1:] + 1) / 2
    curves: Curves = {}
    for step in horizon_step, 1.0:
        policy = OGA(settings.n_files, capacity, step=step, start=start)
        policy.run(files)
        held = policy.contents()[recent]
        if seed == settings.seed:
            curves[step_name(step), "each file"] = ranks, held
        sums = np.add.reduceat(np.pad(held, (0, capacity - len(held))), edges[:-1])
        curves[step_name(step), "binned mean"] = middles, sums / np.diff(edges)
    return curves


def _compare(
    settings: PaperSetup, panel: str, workload: Workload, capacity: int, seed: int
) -> Curves:
    n_files, files = workload.n_files, workload.files
    capacity = min(capacity, n_files)
    fractional, whole = _starts(settings, n_files, capacity, seed)
    times = checkpoint_times(N_CHECKPOINTS, len(files))
    policies = {
        "oga": OGA(n_files, capacity, step=settings.step, start=fractional),
        "lru": LRU(n_files, capacity, start=whole),
        "lfu": LFU(n_files, capacity, start=whole),
    }
    earned = {name: utility_over_time(policy, files, times) for name, policy in policies.items()}
    best = best_contents(request_counts(in_chunks(files), n_files), capacity)
    earned["best-static"] = best.take(files).cumsum()[times - 1]
    return {(panel, name): (times, utility / times) for name, utility in earned.items()}


def request_models(settings: PaperSetup, seed: int, trace: Workload | None = None) -> Curves:
    """Hit ratios over time on each request model, and on the real trace if there is one."""
    capacity = parse_capacity(settings.capacity).of(settings.n_files)
    curves: Curves = {}
    for name in settings.models():
        curves |= _compare(settings, name, _draw(settings, name, seed), capacity, seed)
    if trace is not None:
        capacity = parse_capacity(settings.capacity).of(trace.n_files)
        # A trace's ids follow first requests, and LRU and LFU drop their starting files lowest id
        # first. Unshuffled, each of those would leave just before it is wanted.
        files = relabel(trace.files.copy(), trace.n_files, np.random.default_rng(seed))
        curves |= _compare(settings, "trace", Workload(files, trace.n_files), capacity, seed)
    return curves
