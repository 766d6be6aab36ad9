import numpy as np
import pytest

from regretless import LRU
from regretless.kernels import stack_distances
from regretless.kernels.tally import binning
from regretless.workloads import zipf
from tests.naive import sizing

NEVER = np.iinfo(np.int64).max


@pytest.mark.parametrize("sized", [False, True])
@pytest.mark.parametrize("n_files", [1, 2, 17, 150])
def test_distances_equal_the_reference_through_several_renumberings(n_files, sized):
    files = zipf(n_files, 4000, seed=n_files)
    sizes = np.random.default_rng(0).integers(1, 2**40, n_files).tolist() if sized else None
    expected = sizing.stack_distances(files.tolist(), sizes)
    assert stack_distances(files, n_files, sizes).tolist() == [one or NEVER for one in expected]


@pytest.mark.parametrize("sized", [False, True])
def test_distances_tell_each_of_lrus_hits_in_a_deep_tree(sized):
    n_files = 70_000
    files, hits = zipf(n_files, 600_000, exponent=0.5), np.empty(600_000)
    sizes = np.random.default_rng(0).integers(1, 100, n_files) if sized else None
    distances = stack_distances(files, n_files, sizes)
    for capacity in 100, 5000, 60_000, 3_000_000:
        LRU(n_files, capacity, sizes=sizes).run(files, hits)
        assert np.array_equal(distances <= capacity, hits)


@pytest.mark.filterwarnings("ignore:overflow")
def test_the_clock_of_bytes_may_wrap():
    sizes = [2**51, 2**51 + 1]
    assert set(stack_distances([0, 1] * 5000, 2, sizes)[2:].tolist()) == {sum(sizes)}


def test_its_arguments_are_checked():
    assert len(stack_distances([], 3)) == 0
    for arguments in ([3], 3), ([-1], 3), ([0], 3, [1, 1]), ([0], 1, [0]):
        with pytest.raises(ValueError, match=r"files|sizes"):
            stack_distances(*arguments)


def test_binning_is_a_sorted_search():
    random = np.random.default_rng(0)
    spread = np.int64(2 ** random.uniform(0, 62, 3000))
    capacities = np.unique(np.r_[spread, 10**9 + np.arange(500), 2 ** np.arange(63)])
    distances = np.r_[capacities - 1, capacities, capacities + 1, NEVER]
    assert np.array_equal(binning(capacities)(distances), capacities.searchsorted(distances))
