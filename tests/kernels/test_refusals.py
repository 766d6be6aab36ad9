"""A refusal can be found afterwards, even where ``prange`` has dropped the exception."""

from contextlib import suppress

import numba
import numpy as np
import pytest

from regretless import kernels
from regretless.kernels import raise_if_refused

STEPS = {
    "oga_step": (lambda: kernels.oga_state(5, 2), [0.1]),
    "oga_held": (lambda: kernels.oga_state(5, 2, sizes=[1, 2, 3, 4, 5]), []),
    "lru_step": (lambda: kernels.lru_state(5, 2), []),
    "lfu_step": (lambda: kernels.lfu_state(5, 2), []),
    "quantized_step": (lambda: kernels.quantized_state(5, 2, 64), [3]),
    "cache_step": (lambda: kernels.cache_state("sieve", 5, 2), []),
    "bsa_step": (lambda: kernels.bsa_state(5, [2], [[1.0]]), [0, 0.1]),
}


@pytest.mark.parametrize("name", STEPS)
def test_each_bad_argument_of_each_step_leaves_a_note(name):
    (new_state, rest), step = STEPS[name], getattr(kernels, name)
    state, good = new_state(), [1, *rest]
    for place, value in enumerate(good):
        step(state, *good)
        raise_if_refused(state)
        with pytest.raises(ValueError, match="must be"):
            step(state, *good[:place], type(value)(-7), *good[place + 1 :])
        with pytest.raises(ValueError, match=r"a step was refused: .* not -7"):
            raise_if_refused(state)


def test_a_bad_id_inside_prange_is_found_afterwards():
    held = kernels.oga_held

    @numba.njit(parallel=True)
    def look(states, files):
        for i in numba.prange(len(states)):
            held(states[i], files[i])

    states = np.stack([kernels.oga_state(5, 2)] * 4)
    with suppress(SystemError, ValueError):  # the calling thread's own error may get through
        look(states, np.array([0, 1, 2, 9]))
    with pytest.raises(ValueError, match="on state 3: file must be from 0 to 4, not 9"):
        raise_if_refused(states)


def test_what_is_no_state_is_refused():
    with pytest.raises(ValueError, match="not a whole state"):
        raise_if_refused(kernels.oga_state(5, 2)[:-8])
