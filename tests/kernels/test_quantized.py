import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regretless.kernels import oga_state, quantized_state, quantized_step
from regretless.kernels.quantized import quantized_contents
from regretless.kernels.quantized.layout import HEADER, MAX_LEVELS, WIDE, slack_of
from regretless.kernels.quantized.state import keys_of, new_state, roomier
from regretless.kernels.quantized.update import double_levels
from regretless.kernels.runtime.memory import view_header
from regretless.kernels.runtime.refusals import NOTE_WORDS
from tests.naive.quantized import Counts


def follow(state, naive, requests):
    for file, units in requests:
        assert quantized_step(state, file, units) == naive.serve(file, units)
    assert quantized_contents(state).tolist() == naive.contents()


def random_requests(n_files, levels, count):
    rng = np.random.default_rng(0)
    return rng.integers(0, [n_files, levels + 2], (count, 2)).tolist()


@given(
    sizes=st.lists(
        st.sampled_from([1, 2, 7, 10**9, 2**32, 2**37 + 1, 2**58]), min_size=6, max_size=6
    )
    | st.none(),
    share=st.sampled_from([0, 2**-40, 0.125, 0.25, 0.75, 1, 2]),
    levels=st.sampled_from([1, 3, 4, 10, 64]),
    requests=st.lists(st.tuples(st.integers(0, 5), st.integers(0, 70)), max_size=40),
)
def test_the_step_equals_the_definition(sizes, share, levels, requests):
    capacity = share * sum(sizes or [6])
    state = quantized_state(6, capacity, levels, sizes=sizes)
    follow(state, Counts(6, capacity, levels, sizes), requests)


def test_narrow_keys_are_rebased_before_they_wrap():
    state, naive = quantized_state(3, 1, 1000), Counts(3, 1, 1000)
    follow(state, naive, random_requests(3, 1000, 900))
    assert keys_of(state).dtype == np.uint16
    assert naive.lowerings > 2 * 2**16


@pytest.mark.parametrize("sizes", [None, [3, 1, 2], [2**59, 2**58 + 1, 5]])
def test_wide_keys_are_rebased_before_they_wrap(sizes):
    capacity, levels = (sizes or [1])[0], 60_000
    state = quantized_state(3, capacity, levels, sizes=sizes)
    head, age = view_header(state, HEADER), WIDE - levels - slack_of(levels)
    head.offset, head.top, head.bias = age, age + levels, -age  # an empty cache, grown old
    follow(state, Counts(3, capacity, levels, sizes), [(0, 50_000), (1, 60_000)] * 2 + [(2, 9)])
    assert head.offset < age


@pytest.mark.parametrize(("capacity", "sizes"), [(1.3, None), (2**40, [2**40, 2**39, 7])])
def test_levels_double_in_place_and_then_in_a_roomier_state(capacity, sizes):
    state, types = new_state(3, capacity, 300, 1200, sizes and np.array(sizes), 0.1)
    naive, in_place = Counts(3, capacity, 300, sizes), []
    while naive.levels < 2**16:
        follow(state, naive, [(file, naive.levels // 5) for file in (0, 1, 2, 0, 0, 1)])
        in_place.append(double_levels(state, keys_of(state), types[1]))
        if not in_place[-1]:
            state, types = roomier(state, capacity, 0.1)
            assert double_levels(state, keys_of(state), types[1])
        naive.double()
    follow(state, naive, [(2, 999), (1, 999)])
    assert in_place == [True] * 2 + [False] * 6


def test_few_files_of_many_get_wide_keys_so_that_rebasing_is_rare():
    assert keys_of(quantized_state(10**6, 10, 512)).dtype == np.uint32
    assert keys_of(quantized_state(10**6, 10**5, 512)).dtype == np.uint16


def test_any_gain_of_a_whole_file_or_more_fills_the_file():
    state = quantized_state(2, np.inf, 8)
    quantized_step(state, 0, 2**63 - 1)
    assert quantized_contents(state).tolist() == [1, 0]


@pytest.mark.parametrize(
    ("file", "units", "message"),
    [(3, 1, "file must be from 0 to 2"), (-1, 1, "file must"), (0, -1, "units must be")],
)
def test_a_refused_step_changes_nothing(file, units, message):
    state = quantized_state(3, 1, 4)
    before = state.copy()
    with pytest.raises(ValueError, match=message):
        quantized_step(state, file, units)
    assert np.array_equal(state[:-NOTE_WORDS], before[:-NOTE_WORDS])


def test_another_policys_state_is_refused():
    with pytest.raises(ValueError, match="state"):
        quantized_step(oga_state(3, 1), 0, 1)


@pytest.mark.parametrize("levels", [0, -4, 2.5, np.nan, np.inf, MAX_LEVELS + 1, "8", True, None])
def test_bad_levels_are_refused(levels):
    with pytest.raises((TypeError, ValueError), match="levels must be"):
        quantized_state(3, 1, levels)
