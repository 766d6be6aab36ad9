import math
import pickle

import numpy as np
import pytest

from regretless import OGA, DenseOGA, load_trace
from regretless.kernels import PROJECTIONS
from tests.marks import slow_after
from tests.naive.projections import exact_projection, gradient_ascent

N_FILES, LENGTH = 8, 80
FILES = np.random.default_rng(0).zipf(1.4, LENGTH) % N_FILES
WEIGHTS = np.array([1, 0.5, 4, 0, 2, 1, 30, 0.1])


def in_fractions(z, capacity, out, scratch):
    out[:] = exact_projection(z, capacity)
    return 1


@pytest.mark.parametrize("method", [*PROJECTIONS, in_fractions])
@pytest.mark.parametrize("capacity", slow_after(2, [2.5, 0, 0.5, 1, 9]))
def test_equals_the_definition(method, capacity):
    policy = DenseOGA(N_FILES, capacity, step=0.3, weights=WEIGHTS, method=method)
    expected, held = gradient_ascent(FILES, np.zeros(N_FILES), capacity, [0.3] * LENGTH, WEIGHTS)
    out = np.empty(LENGTH)
    assert policy.run(FILES, out) == pytest.approx(expected.sum(), abs=1e-11)
    np.testing.assert_allclose(out, expected, atol=1e-12)
    np.testing.assert_allclose(policy.contents(), held, atol=1e-13)


@pytest.mark.parametrize(
    ("options", "steps"),
    [
        ({"horizon": 100}, [2 / (30 * 10)] * LENGTH),
        ({}, [2 / (30 * math.sqrt(2 * t)) for t in range(1, LENGTH + 1)]),
    ],
)
def test_steps_carry_on_across_requests_batches_and_a_pickle(options, steps):
    policy = DenseOGA(N_FILES, 2, weights=WEIGHTS, start="uniform", **options)
    expected, held = gradient_ascent(FILES, np.full(N_FILES, 0.25), 2, steps, WEIGHTS)
    total = policy.request(FILES[0]) + policy.run(FILES[1:40])
    policy = pickle.loads(pickle.dumps(policy))
    assert total + policy.run(FILES[40:]) == pytest.approx(expected.sum(), rel=1e-12)
    np.testing.assert_allclose(policy.contents(), held, atol=1e-13)


def test_a_gain_that_overflows_fills_the_file():
    policy = DenseOGA(2, 1, step=1e300, weights=[1e300, 1], start="uniform")
    policy.run([0] * 40)
    assert policy.contents().tolist() == [1, 0]


def test_a_kernel_that_fails_leaves_feasible_contents():
    policy = DenseOGA(2, 1, step=1, start="uniform", method=lambda *arguments: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        policy.request(0)
    assert policy.contents().tolist() == [0.5, 0.5]


def test_an_unknown_method_is_refused_at_once():
    with pytest.raises(ValueError, match="unknown method 'quick'; choose from auto"):
        DenseOGA(2, 1, method="quick")


@pytest.mark.parametrize("method", slow_after(1, PROJECTIONS))
@pytest.mark.parametrize(
    ("name", "capacity", "options"),
    [("cs", 500, {"step": 0.1}), ("cs", 99.5, {}), ("gli", 1000, {"horizon": 6015})],
)
def test_equals_lazy_oga_on_a_real_trace(traces, method, name, capacity, options):
    trace = load_trace(traces / f"{name}.trace.gz")
    dense = DenseOGA(trace.n_files, capacity, method=method, **options)
    lazy = OGA(trace.n_files, capacity, **options)
    earned, expected = np.empty((2, len(trace.files)))
    dense.run(trace.files, earned)
    lazy.run(trace.files, expected)
    np.testing.assert_allclose(earned, expected, rtol=0, atol=1e-10)
    np.testing.assert_allclose(dense.contents(), lazy.contents(), rtol=0, atol=1e-10)
