"""The six experiments, each repeated over seeds."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from typing import TYPE_CHECKING

from regretless.output.notes import Failure
from regretless.paper import adversaries, network, single, timing
from regretless.paper.claims import Claim, judge
from regretless.paper.results import Curves, Panels, gather
from regretless.paper.settings import PaperSetup
from regretless.workloads import Workload

if TYPE_CHECKING:
    from regretless.traces import Trace


@dataclass(frozen=True)
class Experiment:
    """How to make one run, how many to make, and what its x and y are called in a table."""

    name: str
    run: Callable[[int], Curves]
    seeds: range
    x_name: str
    y_name: str

    def measure(self, advance: Callable[[float], None]) -> Panels:
        """Make every run, calling ``advance(1)`` after each."""
        runs = []
        for seed in self.seeds:
            runs.append(self.run(seed))
            advance(1)
        return gather(runs)


def plan(settings: PaperSetup, trace: Workload | None = None) -> list[Experiment]:
    """Return the experiments in the order of their figures."""
    seeds = range(settings.seed, settings.seed + settings.n_seeds)
    request_models = partial(single.request_models, trace=trace)
    table: list[tuple[str, Callable[[PaperSetup, int], Curves], range, str, str]] = [
        ("step-sizes", single.step_sizes, seeds, "requests", "hit_ratio"),
        ("lru-fractions", single.lru_fractions, seeds, "recency_rank", "fraction"),
        ("request-models", request_models, seeds, "requests", "hit_ratio"),
        ("network", network.example, seeds, "requests", "mean_utility"),
        ("regret", adversaries.regret_and_bounds, seeds, "horizon", "regret"),
        ("time", timing.time_per_request, seeds[: timing.N_RUNS], "files", "ns_per_request"),
    ]
    return [Experiment(row[0], partial(row[1], settings), *row[2:]) for row in table]


@dataclass(frozen=True)
class Findings:
    """The data of the experiments that finished and the errors of the others, by their names."""

    settings: PaperSetup
    trace_name: str | None
    results: dict[str, Panels]
    failures: dict[str, str]

    @property
    def claims(self) -> list[Claim]:
        """The claims that the finished experiments decide."""
        return list(judge(self.results, self.settings))

    def summary(self) -> dict[str, object]:
        """Return the settings, the claims and the failures as a JSON document."""
        return {
            "format": 1,
            "settings": asdict(self.settings),
            "trace": self.trace_name,
            "claims": [claim._asdict() for claim in self.claims],
            "failures": [{"experiment": name, "error": why} for name, why in self.failures.items()],
        }


def conduct(
    settings: PaperSetup,
    trace: "Trace | None",
    trace_name: str | None,
    advance: Callable[[float], None],
) -> Findings:
    """Make every run of every experiment. One experiment's failure costs only its own data."""
    requests = None if trace is None else Workload(trace.files, trace.n_files)
    findings = Findings(settings, trace_name, {}, {})
    for experiment in plan(settings, requests):
        try:
            findings.results[experiment.name] = experiment.measure(advance)
        except Exception as error:
            findings.failures[experiment.name] = Failure.of(error).message
    return findings
