import copy
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regretless import LFURate
from regretless.kernels.eviction.lfu_rate import MAX_SLOT
from regretless.workloads import zipf
from tests.naive import lfu_rate as naive


def assert_matches_the_reference(files, n_files, capacity, start=()):
    contents = np.zeros(n_files)
    contents[list(start)] = 1
    weights = np.arange(n_files) + 0.5
    policy = LFURate(n_files, capacity, weights=weights, start=contents)
    out = np.empty(len(files))
    total = policy.run(files, out)
    hits, held = naive.replay(list(files), capacity, start)
    assert out.tolist() == [hit * weights[file] for hit, file in zip(hits, files, strict=True)]
    assert total == out.sum()
    assert set(np.flatnonzero(policy.contents())) == held


@given(st.lists(st.integers(0, 7), max_size=80), st.integers(0, 9), st.sets(st.integers(0, 7)))
def test_every_request_matches_the_reference(files, capacity, start):
    assert_matches_the_reference(files, 8, capacity, sorted(start)[:capacity])


@pytest.mark.parametrize("capacity", [3, 1100, 2300])
def test_a_hit_is_a_request_for_a_held_file_in_a_catalogue_of_several_strides(capacity):
    files = zipf(2500, 20_300, exponent=0.3)
    policy = LFURate(2500, capacity)
    policy.run(files[:20_000])
    for file in files[20_000:]:
        assert policy.contents()[file] == policy.request(file)


def test_a_file_returns_unrequested_when_a_newcomer_fades():
    policy = LFURate(3, 2)
    policy.run([0, 0, 1, 2])
    assert policy.contents().tolist() == [0, 1, 1]  # 2/4 ties with 1/2, which is more recent
    policy.request(2)
    assert policy.contents().tolist() == [1, 0, 1]  # 2/5 is above 1/3


@pytest.mark.parametrize("clone", [copy.copy, lambda policy: pickle.loads(pickle.dumps(policy))])
def test_a_copy_carries_on_alone(clone):
    files = zipf(50, 600)
    policy = LFURate(50, 10)
    policy.run(files[:300])
    assert clone(policy).run(files[300:]) == policy.run(files[300:]) > 0


def test_rates_too_close_for_floats_are_told_apart():
    policy = LFURate(2, 1)
    policy.run([0, 1])
    state = policy._state
    now = state.used[0] = MAX_SLOT - 1
    state.counts[:] = now - 1, now - 2  # (now - 1) / now against (now - 2) / (now - 1)
    state.lasts[:] = now - 1, now
    assert policy.contents().tolist() == [1, 0]
    assert policy.request(0) == 1


def test_a_batch_past_the_last_slot_is_refused_whole():
    policy = LFURate(3, 1)
    policy._chunk = 1
    policy._state.used[0] = MAX_SLOT - 2
    with pytest.raises(ValueError, match="at most 4,294,967,295 requests"):
        policy.run([0, 1, 2])
    assert not policy.contents().any()
    assert policy.run([0, 0]) == 1
    assert policy.contents().tolist() == [1, 0, 0]
    with pytest.raises(ValueError, match="at most"):
        policy.request(0)


@pytest.mark.parametrize(
    ("capacity", "start", "message"),
    [(1.5, "empty", "whole number"), (1, "uniform", "whole files"), (1, [1, 1, 0], "above")],
)
def test_fractions_and_overfull_starts_are_refused(capacity, start, message):
    with pytest.raises(ValueError, match=message):
        LFURate(3, capacity, start=start)
