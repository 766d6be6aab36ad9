"""The families of input. Each yields vectors without end, given a size, a capacity and a seed."""

from collections.abc import Callable, Iterator, Mapping
from types import MappingProxyType

import numpy as np
from numpy.random import Generator

from regretless.kernels.runtime import Floats

Family = Callable[[int, float, int], Iterator[Floats]]

_STEP = 0.1
_ITERATES_APART = 7


def _oga_iterates(size: int, capacity: float, seed: int) -> Iterator[Floats]:
    """Yield what OGA has to project on Zipf requests, long after its cache has filled."""
    from regretless.policies.oga import OGA
    from regretless.workloads import zipf

    files = zipf(size, max(5 * size, int(50 * capacity), 1000), seed=seed)
    policy = OGA(size, capacity, step=_STEP)
    policy.run(files)
    random = np.random.default_rng(seed)
    while True:
        *passed, file = random.choice(files, _ITERATES_APART)
        policy.run(passed)
        z = policy.contents()
        z[file] += _STEP
        yield z


def _independent(draw: Callable[[Generator, int, float], Floats]) -> Family:
    def family(size: int, capacity: float, seed: int) -> Iterator[Floats]:
        random = np.random.default_rng(seed)
        while True:
            yield draw(random, size, capacity)

    return family


def _wide(random: Generator, size: int, _: float) -> Floats:
    return np.copysign(10.0 ** random.uniform(-9, 9, size), random.normal(size=size))


FAMILIES: Mapping[str, Family] = MappingProxyType(
    {
        "oga": _oga_iterates,
        "gaussian": _independent(lambda random, size, _: random.normal(size=size)),
        "uniform": _independent(lambda random, size, _: random.random(size)),
        "ties": _independent(lambda random, size, _: random.integers(0, 11, size) / 10),
        "feasible": _independent(lambda random, size, room: random.uniform(0, room / size, size)),
        "wide": _independent(_wide),
    }
)
"""The families of input that `profile` can draw, by name."""
