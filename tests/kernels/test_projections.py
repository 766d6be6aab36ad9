import math
import platform
import re

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regretless.kernels import PROJECTIONS, project
from regretless.kernels.projections import passes
from tests.marks import slow_after
from tests.naive.projections import algorithm_1, exact_projection

every_method = pytest.mark.parametrize("method", PROJECTIONS)

ENTRIES = [
    st.floats(-2, 3),
    st.integers(-4, 12).map(lambda quarters: quarters / 4),  # ties, and breakpoints that coincide
    st.integers(0, 30).map(lambda tenths: tenths / 10),  # breakpoints that nearly coincide
    st.integers(0, 4).map(lambda whole: 3.0 * whole),  # flat pieces
    st.integers(-8, 8).map(lambda offset: 2.0**53 + offset),  # z - 1 is not always a float
    st.floats(allow_nan=False, allow_infinity=False),
]


@st.composite
def problems(draw):
    z = np.array(draw(st.sampled_from(ENTRIES).flatmap(lambda e: st.lists(e, max_size=9))))
    points = [point for point in (*z, *(z - 1)) if point >= 0]
    at_breakpoints = [np.clip(np.maximum(z, 0) - point, 0, 1).sum() for point in points]
    capacities = st.integers(0, 9) | st.floats(0, 9) | st.sampled_from([0.5, *at_breakpoints])
    return z, draw(capacities)


def suited(z, method):
    """Return z, with all but its largest entry cut to 1 for the method that needs it."""
    if method != "paper" or len(z) == 0:
        return z
    return np.where(np.arange(len(z)) == z.argmax(), z, np.minimum(z, 1))


def assert_kkt(z, capacity, y):
    """Some threshold of 0 or more explains y, and is 0 unless the capacity is used up."""
    tolerance = 1e-12 * max(1, np.abs(z).max(initial=0))
    assert ((y >= 0) & (y <= 1)).all()
    slack = (capacity - math.fsum(y)) / max(1, capacity)
    assert slack >= -1e-12
    least = (z - y)[y < 1].max(initial=0)
    most = (z - y)[y > 0].min(initial=np.inf)
    assert least - tolerance <= most
    assert slack <= 1e-12 or least <= tolerance


@every_method
@given(problems())
def test_agrees_with_exact_fractions_and_meets_kkt(method, problem):
    z, capacity = suited(problem[0], method), problem[1]
    y = project(z, capacity, method=method)
    np.testing.assert_allclose(y, exact_projection(z, capacity), rtol=0, atol=1e-14)
    assert_kkt(z, capacity, y)


@every_method
@pytest.mark.parametrize(
    ("z", "capacity", "expected"),
    [
        ([], 1, []),
        ([0.3, 2, -1], 0, [0, 0, 0]),
        ([0.3, 2, -1], 3, [0.3, 1, 0]),
        ([0.3, 2, -1], math.inf, [0.3, 1, 0]),
        ([0.1, 0, 0, 0], 2, [0.1, 0, 0, 0]),
        ([5, 0.5, 0.25], 1, [1, 0, 0]),
        ([1, 1, 1, 1], 1.5, [0.375] * 4),
        ([1, 0.5, 0.25], 1, [0.75, 0.25, 0]),
        ([1e17, 0.5], 0.75, [0.75, 0]),
        ([1.7e308, -1.7e308, 1], 1.5, [1, 0, 0.5]),
        ([3e-200, 1e-200], 2e-200, [2e-200, 0]),
        ([0.5, 0.25], 1e-20, [1e-20, 0]),
    ],
)
def test_known_answers(method, z, capacity, expected):
    y = project(z, capacity, method=method)
    np.testing.assert_allclose(y, expected, rtol=0, atol=1e-15 * min(1, max(z, default=0)))


@pytest.mark.parametrize("method", [name for name in PROJECTIONS if name != "paper"])
@pytest.mark.parametrize("offset", [0, 1e6, 1e15, 1e17, 1e300])
def test_a_common_offset_costs_no_precision(method, offset):
    y = project(np.full(300, 2 + offset), 100, method=method)
    np.testing.assert_allclose(y, 1 / 3, rtol=1e-15)


LARGE = {
    "gaussian": lambda random, size: random.normal(size=size),
    "one value": lambda random, size: np.full(size, 0.7),
    "tenths": lambda random, size: random.integers(0, 30, size) / 10,
    "staircase": lambda random, size: 10 ** random.uniform(-12, 12, size),
    "rising": lambda random, size: np.linspace(-1, 1, size),
    "all in the sample": lambda random, size: (
        0.9 * (np.arange(size) % (max(size // 8192, 32) | 1) == 0)
    ),
    "none in the sample": lambda random, size: (
        0.9 * (np.arange(size) % (max(size // 8192, 32) | 1) != 0)
    ),
}


@every_method
@pytest.mark.parametrize("shape", LARGE)
@pytest.mark.parametrize("share", slow_after(1, [0.10001, 1e-5, 0.6]))
def test_large_inputs_meet_kkt_in_few_passes(method, shape, share):
    size = 3_000 if method == "exhaustive" else 200_000
    z = suited(LARGE[shape](np.random.default_rng(0), size), method)
    y, scratch = np.empty(size), np.full(2 * size, np.nan)
    n_passes = PROJECTIONS[method](z, share * size, y, scratch)
    assert_kkt(z, share * size, y)
    assert 2 <= n_passes <= (size if method == "exhaustive" else 70)


@every_method
@given(problems())
def test_kernels_stay_inside_their_arrays_and_leave_z_alone(method, problem):
    z = suited(problem[0], method)
    before, size = z.copy(), len(z)
    out, scratch = np.full(size + 2, -7.0), np.full(2 * size + 2, -7.0)
    PROJECTIONS[method](z, float(problem[1]), out[1:-1], scratch[1:-1])
    assert out[0] == out[-1] == scratch[0] == scratch[-1] == -7
    np.testing.assert_array_equal(z, before)


def test_newton_escapes_a_cycle():
    # Plain Newton alternates between the thresholds 0 and 5.5.
    z = [0.5] + [3.0] * 10 + [6.0]
    np.testing.assert_allclose(project(z, 6, method="newton"), [0] + [0.5] * 10 + [1])


@pytest.mark.parametrize("gain", [0.05, 0.6])
def test_paper_loops_as_often_as_the_printed_algorithm(gain):
    random = np.random.default_rng(1)
    held, counts = exact_projection(random.random(40), 6), set()
    for file in random.zipf(1.3, 400) % 40:
        held[file] += gain
        if np.minimum(held, 1).sum() < 6 + 1e-9:
            held[file] = 1
            continue
        expected, n_loops = algorithm_1(held, 6)
        above = held.max() > 1
        assert PROJECTIONS["paper"](held, 6.0, held, np.empty(80)) == n_loops + 2 + above
        np.testing.assert_allclose(held, expected, atol=1e-14)
        counts.add(n_loops)
    assert max(counts) > 2


def test_paper_refuses_two_entries_above_one():
    out = np.full(4, 9.0)
    with pytest.raises(ValueError, match="at most one entry above 1"):
        project([2, 2, 0.6, 0.6], 3, method="paper", out=out)
    assert (out == 9).all()


@pytest.mark.parametrize(
    "z",
    [
        [3, 1, 0],
        np.array([3, 1, 0], np.uint8),
        np.array([3, 1, 0], np.float32),
        np.array([3, 1, 0], ">f8"),
        np.array([0.0, 1, 3])[::-1],
        np.frombuffer(np.array([3.0, 1, 0]).tobytes()),
    ],
)
def test_any_vector_of_numbers_works(z):
    assert project(z, 1.5).tolist() == [1, 0.5, 0]


@every_method
@pytest.mark.parametrize("where", [slice(0, 40), slice(1, 41), slice(0, 80, 2)])
def test_out_may_be_z_overlap_it_or_be_strided(method, where):
    memory = np.random.default_rng(2).random(80)
    z = memory[:40]
    out = z if where == slice(0, 40) else memory[where]
    expected = exact_projection(z, 7)
    assert project(z, 7, method=method, out=out) is out
    np.testing.assert_allclose(out, expected, atol=1e-14)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"z": [0, math.nan]}, ValueError, r"z\[1\] is nan"),
        ({"z": [-math.inf, 0]}, ValueError, r"z\[0\] is -inf"),
        ({"z": 1.0}, ValueError, "one-dimensional"),
        ({"z": ["a", "b"]}, TypeError, "must be a number"),
        ({"z": [1, 2, 3]}, ValueError, "out must have shape"),
        ({"capacity": -1}, ValueError, "capacity"),
        ({"capacity": math.nan}, ValueError, "capacity"),
        ({"method": "quick"}, ValueError, "'quick'; choose from auto, newton, .*exhaustive"),
        ({"method": None}, TypeError, "a kernel or one of auto"),
        ({"out": np.zeros(2, np.float32)}, TypeError, "float64"),
        ({"out": np.frombuffer(bytes(16))}, ValueError, "writable"),
    ],
)
def test_bad_input_is_refused_and_out_is_untouched(change, error, message):
    out = np.full(2, 9.0)
    with pytest.raises(error, match=message):
        project(**{"z": [1, 2], "capacity": 1, "out": out} | change)
    assert (out == 9).all()


@pytest.mark.slow
def test_own_compiled_kernel_can_call_ours():
    ours = PROJECTIONS["auto"]
    halved = numba.njit(lambda z, capacity, out, scratch: ours(z, capacity / 2, out, scratch))
    assert project([1, 1], 1, method=halved).tolist() == [0.25, 0.25]


def test_own_kernel_that_fails_changes_neither_z_nor_out():
    def careless(z, capacity, out, scratch):
        z[:] = out[:] = 0
        raise RuntimeError("halfway")

    z = np.ones(2)
    with pytest.raises(RuntimeError, match="halfway"):
        project(z, 1, method=careless, out=z)
    assert (z == 1).all()


@pytest.mark.slow
@pytest.mark.skipif(
    numba.config.DISABLE_JIT or numba.config.BOUNDSCHECK or platform.machine() != "x86_64",
    reason="reads optimised x86 assembly",
)
@pytest.mark.parametrize(
    ("function", "arguments", "instruction"),
    [
        (passes.measure, (0.0, 1.0), r"addpd"),
        (passes.lower, (0.0, 0.0, np.empty(1)), r"subpd"),
        (passes.largest, (), r"pmaxsq|pcmpgtq"),
        (passes.all_finite, (), r"pmax[su]q|pcmpgtq"),
    ],
)
def test_passes_are_vectorised(function, arguments, instruction):
    # Code loaded from the disk cache has no assembly to show.
    options = {name: value for name, value in function.targetoptions.items() if name != "nopython"}
    fresh = numba.njit(**options)(function.py_func)
    fresh(np.ones(1), *arguments)
    assert re.search(instruction, fresh.inspect_asm(fresh.signatures[0]))
