"""The workloads that commands know by name. Importing this loads none of them, nor NumPy."""

from __future__ import annotations

from dataclasses import dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from regretless.workloads.defaults import N_FILES, N_REQUESTS

if TYPE_CHECKING:
    from regretless.kernels.runtime import Floats, Ids, Sizes

SIZE_OPTIONS = ("size_distribution", "mean_size", "size_shape")


@dataclass(frozen=True)
class Model:
    """A request model's label, its generator's name, and the keywords that only it takes."""

    label: str
    generator: str
    keywords: tuple[str, ...]

    @property
    def options(self) -> tuple[str, ...]:
        """Every option that ``make_workload`` takes for this model, besides those of sizes."""
        return ("n_files", "n_requests", *self.keywords, "seed")


WORKLOADS = {
    "zipf": Model("Zipf", "zipf", ("exponent",)),
    "shot-noise": Model("shot noise", "shot_noise", ("exponent", "volume")),
    "replacement": Model("random replacement", "replacement", ("exponent", "churn")),
    "cyclic": Model("cyclic adversary", "cyclic", ("period",)),
    "random-adversary": Model("random adversary", "random_adversary", ("weights",)),
}
"""The request models that `make_workload` and the commands know, by name."""


@dataclass(frozen=True, eq=False)
class Workload:
    """Requests for files 0 to ``n_files - 1``, and each file's weight and size if it has any."""

    files: Ids
    n_files: int
    weights: Floats | None = None
    sizes: Sizes | None = None


def make_workload(name: str, **options: Any) -> Workload:
    """Draw a workload by name. An option that is missing or None takes its default.

    The defaults are the paper's 10,000 files and 200,000 requests. Where files come and go, the
    option ``n_files`` counts those alive at a time, and the result's counts them all. Any of
    ``size_distribution``, ``mean_size`` and ``size_shape`` gives it sizes, as ``draw_sizes`` does.
    """
    from regretless.kernels.runtime import checks
    from regretless.workloads.sizes import draw_sizes

    if name not in WORKLOADS:
        raise ValueError(f"unknown workload {name!r}; choose from {', '.join(WORKLOADS)}")
    model = WORKLOADS[name]
    given = {option: value for option, value in options.items() if value is not None}
    for option in given:
        if option not in model.options + SIZE_OPTIONS:
            raise ValueError(
                f"the {name} workload has no option {option}; it has {', '.join(model.options)}"
            )
    weights, n_files = None, N_FILES
    if "weights" in given:
        weights = checks.non_negative_array("weights", given["weights"], None)
        n_files = weights.size
    sizing = {option: given.pop(option) for option in SIZE_OPTIONS if option in given}
    settings = {"n_files": n_files, "n_requests": N_REQUESTS} | given
    files = resolve_name(f"regretless.workloads:{model.generator}")(**settings)
    n_files = max(int(settings["n_files"]), int(files.max(initial=0)) + 1)
    if not sizing:
        return Workload(files, n_files, weights)
    distribution = sizing.pop("size_distribution", "lognormal")
    sizes = draw_sizes(n_files, distribution, **sizing, seed=settings.get("seed", 0))
    return Workload(files, n_files, weights, sizes)
