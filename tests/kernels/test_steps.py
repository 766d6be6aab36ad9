"""The public steps, as a user's own compiled loop sees them."""

import numba
import numpy as np
import pytest

from regretless import LFU, LRU, OGA
from regretless.kernels import (
    lfu_state,
    lfu_step,
    lru_state,
    lru_step,
    oga_held,
    oga_state,
    oga_step,
)
from regretless.kernels.runtime.refusals import NOTE_WORDS
from regretless.workloads import zipf

STEPS = {
    "oga": (oga_state, lambda state, file: oga_step(state, file, 0.1)),
    "held": (oga_state, oga_held),
    "lru": (lru_state, lru_step),
    "lfu": (lfu_state, lfu_step),
}
each_step = pytest.mark.parametrize(("new_state", "step"), STEPS.values(), ids=STEPS)


@pytest.mark.slow
@pytest.mark.parametrize("fastmath", [False, True])
def test_a_compiled_loop_over_the_steps_equals_the_batch_loops(fastmath):
    @numba.njit(fastmath=fastmath)
    def simulate(oga, lru, lfu, files, out):
        for t, file in enumerate(files):
            out[0, t] = oga_step(oga, file, 0.1)
            out[1, t] = lru_step(lru, file)
            out[2, t] = lfu_step(lfu, file)

    files = zipf(1000, 50_000)
    stepped, batched = np.empty((2, 3, len(files)))
    states = oga_state(1000, 100), lru_state(1000, 100), lfu_state(1000, 100)
    simulate(*states, files, stepped)
    for row, policy in enumerate([OGA(1000, 100, step=0.1), LRU(1000, 100), LFU(1000, 100)]):
        policy.run(files, batched[row])
    assert (stepped == batched).all()
    with pytest.raises(ValueError, match="file must be from 0 to 999, not 1000"):
        simulate(*states, np.array([1000], np.int32), stepped)


@each_step
@pytest.mark.parametrize("file", [-1, 5, 2**32, -(2**63), np.uint64(2**64 - 1)])
def test_an_id_out_of_range_is_named_and_changes_nothing(new_state, step, file):
    state = new_state(5, 2)
    before = state.copy()
    with pytest.raises(ValueError, match=f"file must be from 0 to 4, not {file}"):
        step(state, file)
    assert (state == before)[:-NOTE_WORDS].all()  # all but the note of the refusal


@each_step
def test_an_id_that_is_no_integer_is_refused(new_state, step):
    with pytest.raises(numba.TypingError, match="an id must be an integer"):
        step(new_state(5, 2), 1.5)


@each_step
def test_another_kind_of_state_or_a_part_of_one_is_refused(new_state, step):
    other = lru_state if new_state is not lru_state else oga_state
    for state in (other(5, 2), new_state(5, 2)[:-8], np.zeros(0, np.int64)):
        with pytest.raises(ValueError, match="the state is not one"):
            step(state, 0)
