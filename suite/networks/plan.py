"""A network as a user describes it: with names, and before the catalogue's size is known."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from regretless.capacities import resolve_capacity
from regretless.kernels.runtime import checks
from regretless.kernels.runtime.checks import Floats, Ids
from regretless.policies.network.base import Network


def some_of(names: list[str]) -> str:
    """Return the first few names, for a message."""
    return ", ".join(map(repr, names[:6])) + ", ..." * (len(names) > 6)


@dataclass(frozen=True, eq=False)
class Plan:
    """Capacities, each a number or a percentage, and utilities by location and cache."""

    capacities: list[float | str]
    utilities: Floats
    caches: list[str]
    locations: list[str]
    named: bool = True

    @classmethod
    def numbered(cls, capacities: list[float | str], utilities: Floats) -> Self:
        """Return a plan whose caches and locations are known by their numbers."""
        locations, caches = (list(map(str, range(count))) for count in utilities.shape)
        return cls(capacities, utilities, caches, locations, named=False)

    def build(self, n_files: int, weights: Floats | None = None) -> Network:
        """Return the network for a catalogue. A file's weight multiplies all its utilities."""
        n_files = checks.catalogue_size(n_files)
        sizes = [
            resolve_capacity(size, n_files) if isinstance(size, str) else size
            for size in self.capacities
        ]
        if weights is None:
            return Network(n_files, sizes, self.utilities)
        checks.fits_in_memory(
            "a utility for each file and link", 26 * n_files * self.utilities.size
        )
        return Network(n_files, sizes, np.multiply.outer(weights, self.utilities))

    def place(self, labels: list[str]) -> tuple[Ids, bool]:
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
