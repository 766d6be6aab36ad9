"""The shorter way through the compiler gives what Numba's own does."""

import numba
import numpy as np
import pytest

from regretless.kernels import runtime as rt
from regretless.kernels.runtime import private

pytestmark = pytest.mark.skipif(not private.CAN_SHORTEN, reason="needs the checked Numba")


@rt.inline
def _halved(value):
    return value // 2


@rt.internal
def _checked(value):
    if value < 0:
        rt.refuse_amount("value", value)
    return _halved(value)


def test_a_kernel_is_compiled_whole_and_its_parts_still_raise(monkeypatch):
    monkeypatch.setattr(private, "CAN_CACHE", False)

    @rt.step
    def step(value):
        return _checked(value) + _halved(value)

    @rt.kernel
    def total(values):
        return step(values[0]) + _checked(values[1]) + _halved(1) + _halved(0)

    assert total(np.array([10, 6])) == 13
    with pytest.raises(ValueError, match=r"value must be .* not -6"):
        total(np.array([10, -6]))
    assert len(_halved.signatures) == 1
    assert not step.signatures  # it has no machine code of its own
    assert numba.njit(lambda value: _checked(value))(np.int64(8)) == 4
