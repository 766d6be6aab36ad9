"""Seeded networks of every shape, with ties, missing links and useless caches."""

from dataclasses import dataclass

import numpy as np
import pytest

from regretless import Network


@dataclass
class Case:
    network: Network
    capacities: np.ndarray
    dense: np.ndarray
    files: np.ndarray
    locations: np.ndarray

    @property
    def requests(self):
        return list(zip(self.files, self.locations, strict=True))


def random_case(seed, n_requests, *, whole=False, most_files=30):
    random = np.random.default_rng(seed)
    shape = n_files, n_locations, n_caches = random.integers([2, 1, 1], [most_files + 1, 6, 6])
    given = shape[seed % 3 :]
    utilities = random.choice([0, 1, 1, 2, 5.0], given) if seed % 2 else 4 * random.random(given)
    links = random.random((n_locations, n_caches)) < 0.7
    capacities = random.choice([0, 0.5, 1, 1, 2, 2.5, 3, n_files // 2, n_files + 1], n_caches)
    capacities = np.ceil(capacities) if whole else capacities
    return Case(
        Network(n_files, capacities, utilities, links),
        capacities,
        np.broadcast_to(utilities * links, shape),
        (n_files * random.random(n_requests) ** 2).astype(int),
        random.integers(n_locations, size=n_requests),
    )


def each_utility(policy, files, locations):
    out = np.empty(len(files))
    assert policy.run(files, locations, out) == pytest.approx(out.sum())
    return out


def least_held_requests(policy, count):
    """Watch the policy, and always ask for what it holds least of, where that costs it most."""
    network, requests = policy.network, []
    for _ in range(count):
        lacking = (1 - policy.contents()[:25]) @ network.utilities.T
        requests.append(np.unravel_index(lacking.argmax(), lacking.shape))
        policy.request(*requests[-1])
    return np.transpose(requests)
