"""Bounds, sizes, an exact sum and batches."""

import math
import threading

import numba
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from regretless.kernels import PROJECTIONS, project, project_jvp
from regretless.kernels.projections import batches
from tests.kernels.test_projections import ENTRIES, LARGE
from tests.marks import slow_after
from tests.naive.projections import exact_general

INF = math.inf
QUARTERS = st.integers(-8, 8).map(lambda quarters: quarters / 4)


@st.composite
def problems(draw):
    """Draw a feasible problem, whose capacity is often on a breakpoint or a flat piece."""
    n = draw(st.integers(1, 7))

    def vector(*kinds):
        entry = draw(st.sampled_from(kinds))
        return np.array(draw(st.lists(entry, min_size=n, max_size=n)), float)

    z = vector(*ENTRIES[:-1], st.floats(-1e150, 1e150))
    ends = [
        vector(st.just(usual), QUARTERS, st.floats(-3, 3), QUARTERS | st.just(far), st.just(far))
        for usual, far in ((0, -INF), (1, INF))
    ]
    lower, upper = np.minimum(*ends), np.maximum(*ends)
    sizes = vector(st.just(1), st.sampled_from([0.5, 1, 2, 4]), st.floats(0.1, 10))
    corner = np.clip(vector(st.sampled_from([-9, 9]), st.floats(-3, 3)), lower, upper)
    reached = np.clip(np.clip(z, -9, 9) - draw(QUARTERS) * sizes, lower, upper)
    capacity = float(sizes @ draw(st.sampled_from([corner, reached])))
    return (
        z,
        capacity,
        {"lower": lower, "upper": upper, "sizes": sizes, "equal": draw(st.booleans())},
    )


def assert_kkt(z, capacity, y, lower=0, upper=1, sizes=1, equal=False):
    """One threshold explains y. With an inequality it is 0, or above 0 with the sum met."""
    assert ((lower <= y) & (y <= upper)).all()
    terms = sizes * y
    slack = (capacity - math.fsum(terms)) / max(np.abs(terms).sum(), abs(capacity), 1e-290)
    assert (-abs(slack) if equal else slack) >= -1e-13
    pulls, errors = (z - y) / sizes, 1e-14 * (np.abs(z) + np.abs(y) + 1) / sizes
    least = (pulls - errors)[y < upper].max(initial=-INF if equal else 0)
    most = (pulls + errors)[y > lower].min(initial=INF if slack <= 1e-13 else 0)
    assert least <= most


@settings(max_examples=6 * settings().max_examples)
@given(problems())
@example(
    (
        np.full(4, 2.0**53),
        0.0,
        {
            "lower": np.array([0, 0, -0.25, 0]),
            "upper": np.array([INF, INF, 0, 0.25]),
            "sizes": np.array([2, 3, 1, 0.5]),
            "equal": False,
        },
    )
)
def test_agrees_with_exact_fractions_and_meets_kkt(problem):
    z, capacity, form = problem
    y, exact = project(z, capacity, **form), exact_general(z, capacity, **form)
    assert_kkt(z, capacity, y, **form)
    # Only a product with a size that is not a power of two rounds at the scale of z.
    rounds = np.any(np.frexp(form["sizes"])[0] != 0.5)
    scale = max(np.abs(exact).max(), np.abs(z).max() if rounds else 0, 1)
    np.testing.assert_allclose(y, exact, rtol=0, atol=2e-13 * scale)


@pytest.mark.parametrize(
    ("z", "capacity", "form", "expected"),
    [
        ([0.1, 0, 0, 0], 2, {"equal": True}, [0.575, 0.475, 0.475, 0.475]),
        ([-50, -51, -50.5], 1, {"equal": True, "upper": INF}, [0.75, 0, 0.25]),
        ([1, 2, 6], 0, {"lower": -INF, "upper": INF}, [-2, -1, 3]),
        ([0, 0], -3, {"lower": [-1, -5]}, [-1, -2]),
        ([1, 1], 2, {"sizes": [1, 2]}, [0.8, 0.6]),
        ([5, -5], INF, {"upper": 2}, [2, 0]),
        ([0] * 10, 1, {"upper": 0.1, "equal": True}, [0.1] * 10),
        ([0] * 3, 0.3, {"lower": 0.1}, [0.1] * 3),
        ([1e300] * 4, 1, {"equal": True}, [0.25] * 4),
        ([1.7e308, -1.7e308, 1], 2.5, {"equal": True}, [1, 0.5, 1]),
        ([1e300, 1], 1, {"sizes": [3, 1]}, [1 / 3, 0]),
        ([0.5, 0.25], 1e-20, {"equal": True}, [1e-20, 0]),
        ([1, 1], 1e-90, {"sizes": 1e-90}, [0.5, 0.5]),
        ([], 0, {"equal": True}, []),
    ],
)
def test_known_answers(z, capacity, form, expected):
    np.testing.assert_allclose(project(z, capacity, **form), expected, rtol=1e-14)


FORMS = {
    "default": lambda random, n: {},
    "exact": lambda random, n: {"equal": True},
    "simplex": lambda random, n: {"equal": True, "upper": INF},
    "bytes": lambda random, n: {"sizes": np.ceil(random.lognormal(0, 3, n))},
    "arrays": lambda random, n: {
        "lower": np.where(random.random(n) < 0.01, -INF, -random.random(n)),
        "upper": 1 + random.random(n),
        "sizes": random.uniform(1, 2, n),
        "equal": True,
    },
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("shape", LARGE)
@pytest.mark.parametrize("size", slow_after(1, [2300, 70_001]))
def test_long_vectors_meet_kkt(form, shape, size):
    random = np.random.default_rng(0)
    z, options = LARGE[shape](random, size), FORMS[form](random, size)
    for capacity in (0, 1, 0.10001 * size, 0.6 * size, size - 0.5, size):
        y = project(z, capacity, **options)
        assert_kkt(z, capacity, y, **options)
    in_place = z.copy()
    np.testing.assert_array_equal(project(in_place, size, out=in_place, **options), y)


@pytest.mark.parametrize("axis", [0, 1, -1])
@pytest.mark.parametrize("shapes", [None, ((), (3,), (4, 1, 1)), ((4, 1100, 3), (1100, 1), (1,))])
def test_a_batch_is_its_vectors_one_by_one(axis, shapes):
    random = np.random.default_rng(1)
    z, form = random.normal(size=(4, 1100, 3)), {}
    if shapes:
        lower, upper, sizes = (random.uniform(1, 2, shape) for shape in shapes)
        form = {"lower": -lower, "upper": upper, "sizes": sizes}
    capacities = random.random(z.sum(axis).shape)
    y = project(z, capacities, axis=axis, **form)
    np.testing.assert_array_equal(
        project(z, np.expand_dims(capacities, axis), axis=axis, **form), y
    )
    for index in list(np.ndindex(capacities.shape))[::67]:
        one = {
            k: np.moveaxis(np.broadcast_to(v, z.shape), axis, -1)[index] for k, v in form.items()
        }
        expected = project(np.moveaxis(z, axis, -1)[index], capacities[index], **one)
        np.testing.assert_array_equal(np.moveaxis(y, axis, -1)[index], expected)
    for out in (np.empty(z.shape, order="F"), z):
        assert project(z, capacities, axis=axis, out=out, **form) is out
        np.testing.assert_array_equal(out, y)


@pytest.mark.parametrize("equal", [False, True])
@pytest.mark.parametrize("shape", [(6000, 100), (16, 40_000)])
def test_a_large_batch_uses_threads_and_gets_the_same_numbers(monkeypatch, shape, equal):
    z, threads = np.random.default_rng(2).normal(size=shape), set()
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 1)
    alone = project(z, 10, equal=equal)
    np.testing.assert_array_equal(alone[-1], project(z[-1], 10, equal=equal))
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 2)
    np.testing.assert_array_equal(project(z, 10, equal=equal), alone)
    batches.over_rows(batches.Batch("z", z, 1, -1), lambda _: threads.add(threading.get_ident()))
    assert threads - {threading.get_ident()}


@pytest.mark.parametrize("shape", [(0, 3), (3, 0), (2, 0, 3)])
@pytest.mark.parametrize("form", [{}, {"equal": True}, {"sizes": [2.0]}])
def test_an_empty_batch_gives_an_empty_result(shape, form):
    assert project(np.empty(shape), 0, **form).shape == shape


def test_out_may_be_a_bound():
    upper = np.array([0.25, 2, 2])
    assert project([1, 1, 0], 1, upper=upper, out=upper).tolist() == [0.25, 0.75, 0]


@pytest.mark.parametrize("method", list(PROJECTIONS)[1:])
def test_the_other_variants_take_batches_and_name_what_they_cannot_solve(method):
    assert project([[1, 1], [1, 0]], [1, 0.5], method=method).tolist() == [[0.5, 0.5], [0.5, 0]]
    for form in ({"equal": True}, {"lower": -1}, {"upper": [1, 2]}, {"sizes": [1, 2]}):
        with pytest.raises(ValueError, match=f"'{method}' solves only 0 <= y <= 1 .* 'auto'"):
            project([1, 1], 1, method=method, **form)


@pytest.mark.parametrize("length", [3, 40_000])
@pytest.mark.parametrize("equal", [False, True])
@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[("z", value) for value in (math.nan, INF, -INF)],
        *[("lower", value) for value in (math.nan, INF, 2)],
        *[("upper", value) for value in (math.nan, -INF)],
        *[("sizes", value) for value in (math.nan, INF, 0, -1)],
    ],
)
def test_one_bad_entry_in_the_last_row_is_named_and_nothing_is_written(name, value, equal, length):
    out, values = np.full((2, length), 9.0), np.full((2, length), float(name != "lower"))
    values[1, length - 2] = value
    with pytest.raises(ValueError, match=rf"{name}\[1, {length - 2}\] is"):
        project(**{"z": np.ones((2, length)), name: values}, capacity=1, equal=equal, out=out)
    assert (out == 9).all()


@pytest.mark.parametrize("value", [math.nan, INF, -INF])
@pytest.mark.parametrize("position", [0, 12_345, 39_999])
def test_the_default_finds_what_is_not_finite_in_a_long_vector(value, position):
    z, out = np.random.default_rng(0).normal(size=40_000), np.full(40_000, 9.0)
    z[position] = value
    with pytest.raises(ValueError, match=rf"z\[{position}\] is {value}"):
        project(z, 4000, out=out)
    assert (out == 9).all()


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        (
            {"capacity": 3.5, "equal": True},
            ValueError,
            r"3.5 is out of reach for z\[0, :\].*0 to 3",
        ),
        ({"capacity": [1, -1]}, ValueError, r"-1 is out of reach for z\[1, :\].* from 0 to 3"),
        ({"lower": 0.5, "sizes": 2}, ValueError, r"sum\(sizes \* y\) can range from 3 to 6"),
        ({"capacity": INF, "upper": INF, "equal": True}, ValueError, "range from 0 to inf"),
        ({"capacity": -INF, "lower": -INF}, ValueError, "range from -inf to 3"),
        ({"capacity": [1, math.nan], "upper": 2}, ValueError, r"capacity\[1\] is nan"),
        ({"lower": 2}, ValueError, "lower is above upper.* from 2 to 1"),
        ({"lower": INF, "upper": INF}, ValueError, "lower must be a number or -inf, not inf"),
        ({"lower": -INF, "upper": -INF}, ValueError, "upper must be a number or inf, not -inf"),
        ({"sizes": 0}, ValueError, "sizes must be positive"),
        ({"upper": [1, 1]}, ValueError, r"upper has shape \(2,\).* z's shape \(2, 3\)"),
        ({"sizes": [1, 1], "axis": 0}, ValueError, r"give it the shape \(2, 1\)"),
        ({"capacity": [1, 1, 1]}, ValueError, r"capacity has shape \(3,\).* \(2,\)"),
        ({"axis": 2}, ValueError, "axis 2 is out of bounds"),
        ({"axis": None}, TypeError, "axis must be a whole number"),
        ({"equal": "no"}, TypeError, "equal must be True or False"),
        ({"upper": None}, TypeError, "upper must be a number"),
        ({"z": np.ones((3, 2))}, ValueError, r"out must have shape \(3, 2\), not \(2, 3\)"),
        ({"z": np.full((2, 3), 1e300), "sizes": 1e-99, "capacity": 0}, ValueError, "overflow"),
        ({"method": lambda z, c, out, _: out.fill(math.nan)}, ValueError, r"out\[0, 0\] is nan"),
    ],
)
def test_bad_input_is_refused_and_out_is_untouched(change, error, message):
    out = np.full((2, 3), 9.0)
    with pytest.raises(error, match=message):
        project(**{"z": np.ones((2, 3)), "capacity": 1, "out": out} | change)
    assert (out == 9).all()


def test_own_kernel_that_skips_an_entry_is_an_error():
    with pytest.raises(ValueError, match=r"the kernel's out\[1\] is nan"):
        project([1, 1], 1, method=lambda z, capacity, out, scratch: out[:1].fill(0))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("capacity", [0.3, 2.5, 7.7])
def test_the_derivative_matches_finite_differences_and_is_symmetric(form, capacity):
    random = np.random.default_rng(3)
    options = FORMS[form](random, 9)
    z, v, w = random.normal(size=(3, 40, 9))
    y = project(z, capacity, **options)
    ahead, behind = (project(z + h * v, capacity, **options) for h in (1e-7, -1e-7))
    product = project_jvp(y, v, capacity, **options)
    np.testing.assert_allclose(product, (ahead - behind) / 2e-7, atol=1e-6)
    assert np.vdot(w, product) == pytest.approx(np.vdot(v, project_jvp(y, w, capacity, **options)))
    columns = {name: np.c_[one] if np.ndim(one) else one for name, one in options.items()}
    np.testing.assert_allclose(project_jvp(y.T, v.T, capacity, axis=0, **columns), product.T)


@pytest.mark.parametrize(
    ("y", "v", "message"),
    [
        ([0.5, 2], [1, 1], r"y\[1\] is 2.0, but must be from lower to upper"),
        ([0.5, 0.75], [1, 1], "not a result of project.* sums to 1.25"),
        ([0.5, 0.5], [1, math.nan], r"v\[1\] is nan"),
        ([0.5, 0.5], [1, 1, 1], r"v has shape \(3,\).* y's shape \(2,\)"),
    ],
)
def test_the_derivative_refuses_what_is_not_a_result(y, v, message):
    with pytest.raises(ValueError, match=message):
        project_jvp(y, v, 1)
