"""What the experiments can be run with. Importing this loads no NumPy."""

from dataclasses import dataclass
from enum import StrEnum

from regretless.evaluate.capacities import parse_capacity
from regretless.workloads.defaults import N_FILES, N_REQUESTS


class Start(StrEnum):
    """A full start is uniform for OGA, and C random files for LRU and LFU."""

    FULL = "full"
    EMPTY = "empty"


@dataclass(frozen=True)
class PaperSetup:
    """The defaults are the paper's where it gives a value, and ours where it does not."""

    n_files: int = N_FILES
    n_requests: int = N_REQUESTS
    capacity: str = "30%"
    small_capacity: str = "10%"
    step: float = 0.1
    exponent: float = 0.8
    shot_exponent: float = 0.8
    volume: float = 2.0
    churn: float = 0.05
    start: Start = Start.FULL
    network_files: int = 100
    network_capacity: int = 10
    adversary_files: int = 1000
    adversary_capacity: int = 100
    n_seeds: int = 20
    seed: int = 0

    @property
    def small_cache(self) -> int:
        """The capacity of the experiments on step sizes and on LRU's contents."""
        return parse_capacity(self.small_capacity).of(self.n_files)

    def models(self) -> dict[str, dict[str, float]]:
        """Return the options of each synthetic request model, by its workload's name."""
        return {
            "zipf": {"exponent": self.exponent},
            "shot-noise": {"exponent": self.shot_exponent, "volume": self.volume},
            "replacement": {"exponent": self.exponent, "churn": self.churn},
        }

    def check(self) -> None:
        """Raise now what an experiment would raise only after those before it had run."""
        from regretless import theory
        from regretless.kernels.runtime import checks
        from regretless.workloads import make_workload

        checks.whole_number("--files", self.n_files, least=2, most=checks.MAX_FILES)
        checks.whole_number("--requests", self.n_requests, least=100)
        checks.whole_number("--seeds", self.n_seeds, least=2, most=10_000)
        checks.whole_number("--network-files", self.network_files, least=2, most=checks.MAX_FILES)
        checks.whole_number(
            "--network-capacity", self.network_capacity, least=1, most=self.network_files - 1
        )
        checks.whole_number("--adversary-files", self.adversary_files, least=3)
        checks.non_negative("--step", self.step)
        for option, size in (
            ("--capacity", self.capacity),
            ("--small-capacity", self.small_capacity),
        ):
            if not 0 < parse_capacity(size).of(self.n_files) < self.n_files:
                raise ValueError(f"{option} must be above 0 and below all the files, not {size}")
        if self.shot_exponent >= 1:
            raise ValueError(
                "shot noise needs an exponent below 1, for a finite mean volume: "
                "give it its own with --shot-exponent"
            )
        for name, options in self.models().items():
            make_workload(name, n_files=1, n_requests=0, **options)
        theory.corollary2_bounds(self.adversary_files, self.adversary_capacity, self.n_requests)
