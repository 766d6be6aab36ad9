"""A network as a user describes it: with names, and before the catalogue's size is known."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from regretless.evaluate.capacities import Capacity
from regretless.kernels.runtime import Floats, Ids, checks
from regretless.networks.builders import Coverage, paper_network, random_locations
from regretless.options import spelled
from regretless.policies.network.base import Network
from regretless.traces.reading import counted
from regretless.workloads.table import WORKLOADS

if TYPE_CHECKING:
    from regretless.traces import Trace


def some_of(names: list[str]) -> str:
    """Return the first few names, for a message."""
    return ", ".join(map(repr, names[:6])) + ", ..." * (len(names) > 6)


@dataclass(frozen=True, eq=False)
class Plan:
    """Capacities, each a number or a percentage, and utilities by location and cache."""

    capacities: list[float | Capacity]
    utilities: Floats
    caches: list[str]
    locations: list[str]
    named: bool = True
    coverage: Coverage | None = None

    @classmethod
    def numbered(
        cls, capacities: list[float | Capacity], utilities: Floats, coverage: Coverage | None = None
    ) -> Self:
        """Return a plan whose caches and locations are known by their numbers."""
        locations, caches = (list(map(str, range(count))) for count in utilities.shape)
        return cls(capacities, utilities, caches, locations, named=False, coverage=coverage)

    @classmethod
    def example(cls) -> Self:
        """Return the paper's example."""
        network = paper_network()
        return cls.numbered([*network.capacities], network.utilities)

    def resized(self, capacity: Capacity) -> Self:
        """Return the plan with one capacity for every cache."""
        return replace(self, capacities=[capacity] * len(self.caches))

    def build(self, n_files: int, weights: Floats | None = None) -> Network:
        """Return the network for a catalogue. A file's weight multiplies all its utilities."""
        n_files = checks.catalogue_size(n_files)
        sizes = [
            size.of(n_files) if isinstance(size, Capacity) else size for size in self.capacities
        ]
        if weights is None:
            return Network(n_files, sizes, self.utilities)
        checks.fits_in_memory(
            "a utility for each file and link", 26 * n_files * self.utilities.size
        )
        return Network(n_files, sizes, np.multiply.outer(weights, self.utilities))

    def locate(self, trace: "Trace", network: Network, seed: int) -> tuple[Ids, str]:
        """Return each request's location, and in words where those came from."""
        if trace.locations is None or trace.location_ids is None:
            hint = f"; {spelled('location_column')} reads them from a table"
            drawn = random_locations(network, len(trace), seed=seed)
            return drawn, "drawn at random" + hint * (trace.name not in WORKLOADS)
        labels = [str(label) for label in trace.location_ids]
        numbers, by_name = self._place(labels)
        order = f"in order of first appearance, {some_of(labels)} are 0 to {len(labels) - 1}"
        return numbers[
            trace.locations
        ], f"from the trace; {'matched by name' if by_name else order}"

    def described(self, network: Network) -> str:
        """Return a line on a network of this plan, with what a user may not have meant."""
        cut_off = int((~network.links.any(axis=1)).sum())
        roomy = [self.caches[j] for j in np.flatnonzero(network.capacities >= network.n_files)]
        return (
            f"{counted(network.n_caches, 'cache')}, "
            f"{counted(network.n_locations, 'location')}, degree {network.degree}"
            + f"; {counted(cut_off, 'location')} with no cache in reach" * (cut_off > 0)
            + f"; room for every file in cache {some_of(roomy)}" * bool(roomy)
        )

    def _place(self, labels: list[str]) -> tuple[Ids, bool]:
        """Return the location for each of a trace's labels, and whether they matched by name.

        Labels that do not match fill a numbered plan's locations in order.
        """
        numbers = {name: number for number, name in enumerate(self.locations)}
        unknown = [label for label in labels if label not in numbers]
        if not unknown:
            return np.array([numbers[label] for label in labels], np.int32), True
        if self.named:
            raise ValueError(
                f"the network lacks the trace's location {some_of(unknown)}; "
                f"it has {some_of(self.locations)}"
            )
        if len(labels) > len(numbers):
            raise ValueError(
                f"the trace has {len(labels):,} locations, but the network only {len(numbers):,}"
            )
        return np.arange(len(labels), dtype=np.int32), False
