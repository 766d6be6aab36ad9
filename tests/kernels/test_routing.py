import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regretless.kernels import bsa_state, bsa_step, oga_state, supergradient
from regretless.kernels.runtime.refusals import NOTE_WORDS
from tests.naive import network as naive

PARTS = st.sampled_from([0, 0.1, 0.2, 0.25, 0.3, 0.5, 0.7, 1]) | st.floats(1e-6, 1)
UTILITIES = st.sampled_from([0, 1, 2, 100]) | st.floats(0.01, 100)
CACHES = st.lists(st.tuples(PARTS, UTILITIES, st.booleans()), min_size=1, max_size=8)


def solve(held, utilities, order):
    gradient, routing = np.full((2, len(held)), np.nan)
    held, utilities = np.array(held, float), np.array(utilities, float)
    value = supergradient(held, utilities, np.array(order, int), gradient, routing)
    return value, gradient, routing


@given(CACHES, st.integers(0, 1000), st.booleans())
def test_routing_is_optimal_and_its_multipliers_are_a_supergradient(caches, seed, sum_to_one):
    held, utilities, reached = np.array(caches, float).T
    random = np.random.default_rng(seed)
    order = sorted(random.permutation(np.flatnonzero(reached)), key=lambda j: -utilities[j])
    if sum_to_one and order:
        first = order[: random.integers(len(order)) + 1]
        held[first] = random.multinomial(10, np.full(len(first), 1 / len(first))) / 10
    value, gradient, routing = solve(held, utilities, order)
    worth = utilities * reached
    assert value == pytest.approx(naive.routing_optimum(held, worth), abs=1e-6)
    assert value == pytest.approx(worth @ routing)
    assert routing.sum() <= 1 + 1e-15
    assert np.all((routing >= 0) & (routing <= held * reached) & (gradient >= 0))
    alpha = max((worth - gradient).max(), 0)  # the least that makes the dual feasible
    assert alpha + gradient @ held == pytest.approx(value, abs=1e-6)
    for other in random.random((20, len(held))) ** 3:
        assert naive.route(other, worth)[0] <= value + gradient @ (other - held) + 1e-6


@pytest.mark.parametrize("held", [[0.5, 0.25, 0.25, 1], [0.7, 0.2, 0.1, 1], [0.1, 0.2, 0.7, 1]])
def test_parts_that_sum_to_one_take_the_completing_caches_utility(held):
    _, gradient, routing = solve(held, [9, 5, 3, 1], [0, 1, 2, 3])
    assert gradient.tolist() == [6, 2, 0, 0]
    assert routing[3] == 0


@pytest.mark.parametrize(
    ("held", "utilities", "order", "message"),
    [
        ([1, 1, 1], [3, 2], [0], "one length"),
        ([1, 1, 1], [3, 2, 1], [0, 3], "order must be from 0 to 2, not 3"),
        ([1, 1, 1], [3, 2, 1], [-1], "not -1"),
        ([1, 1, 1], [3, 2, 1], [1, 0], "falling utility"),
        ([1, 1, 1], [2, 2, 2], [0, 2, 1, 2], "twice"),
        ([1, np.nan, 1], [3, 2, 1], [0, 1], "held must be"),
        ([1, 1, 1], [3, 2, -1], [0, 2], "utilities must be"),
        ([1, 1, 1], [np.nan, 2, 1], [0], "utilities must be"),
    ],
)
def test_bad_routing_input_is_named_and_writes_nothing(held, utilities, order, message):
    outputs = np.full((2, 3), 7.0)
    with pytest.raises(ValueError, match=message):
        supergradient(np.array(held, float), np.array(utilities, float), np.array(order), *outputs)
    assert np.all(outputs == 7)


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="it is the compiler that refuses")
def test_integer_outputs_are_refused_and_not_rounded_into():
    with pytest.raises(numba.TypingError, match="vectors of floats"):
        supergradient(np.ones(2), np.ones(2), np.arange(2), np.zeros(2, int), np.zeros(2))


@pytest.mark.slow
def test_both_kernels_run_in_a_callers_loop_that_cannot_allocate():
    @numba.njit(_nrt=False)
    def loop(state, held, utilities, order, gradient, routing):
        total = supergradient(held, utilities, order, gradient, routing)
        for _ in range(3):
            total += bsa_step(state, 4, 0, 0.25)
        return total

    state = bsa_state(5, [1, 1], [[2, 1]])
    arrays = np.array([0.5, 1]), np.array([2.0, 1]), np.arange(2), np.empty(2), np.empty(2)
    assert loop(state, *arrays) == pytest.approx(1.5 + 0 + 1.25 + 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((5, 0, 0.1), "file must be from 0 to 4, not 5"),
        ((0, 2, 0.1), "location must be from 0 to 1, not 2"),
        ((0, -1, 0.1), "location must be from 0 to 1, not -1"),
        ((0, 0, np.nan), "step must be"),
        ((0, 0, -1.0), "step must be"),
    ],
)
def test_a_refused_bsa_step_changes_nothing(arguments, message):
    state = bsa_state(5, [1, 1], [[2, 1], [0, 1]], "uniform")
    before = state.copy()
    with pytest.raises(ValueError, match=message):
        bsa_step(state, *arguments)
    assert np.array_equal(state[:-NOTE_WORDS], before[:-NOTE_WORDS])


def test_bsa_step_refuses_another_policys_state():
    with pytest.raises(ValueError, match="state"):
        bsa_step(oga_state(5, 1), 0, 0, 0.1)
