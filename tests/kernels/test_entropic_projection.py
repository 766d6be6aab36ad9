import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from regretless import EntropicAscent
from regretless.kernels import project_entropic
from tests.naive.entropic import entropic_projection

ENTRIES = [
    st.floats(0, 3),
    st.integers(0, 4).map(lambda tenths: tenths / 10),
    st.integers(0, 9).map(lambda units: units * 5e-324),
    st.floats(1e307, allow_infinity=False),
    st.floats(0, allow_infinity=False),
]


@settings(max_examples=4 * settings().max_examples)
@given(st.sampled_from(ENTRIES).flatmap(lambda entry: st.lists(entry, max_size=8)), st.data())
def test_agrees_with_exact_fractions(z, data):
    reach = int(np.count_nonzero(z))
    capacity = data.draw(st.integers(0, reach) | st.floats(0, reach))
    exact = entropic_projection([*map(Fraction, z)], Fraction(capacity))
    np.testing.assert_allclose(project_entropic(z, capacity), np.array(exact, float), atol=4e-15)


@pytest.mark.parametrize("capacity", [0.5, 300, 4000.5, 5000])
def test_a_long_vector_meets_kkt(capacity):
    z = np.random.default_rng(0).lognormal(0, 8, 5000)
    y = project_entropic(z, capacity)
    assert math.fsum(y) == pytest.approx(capacity, rel=1e-14)
    np.testing.assert_allclose(y, np.minimum((y / z).max() * z, 1), rtol=1e-13)


def test_a_batch_is_its_vectors_one_by_one():
    z = np.random.default_rng(1).lognormal(0, 2, (6, 3))
    expected = np.transpose([project_entropic(z[:, n], n + 0.5) for n in range(3)])
    assert project_entropic(z, [0.5, 1.5, 2.5], axis=0, out=z) is z
    np.testing.assert_array_equal(z, expected)


def test_entropic_ascent_is_this_projection_after_each_step():
    policy, y = EntropicAscent(20, 4, step=0.7), np.full(20, 0.2)
    for file in np.random.default_rng(2).zipf(1.5, 300) % 20:
        assert policy.request(file) == pytest.approx(y[file], rel=1e-11)
        y[file] *= math.exp(0.7)
        project_entropic(y, 4, out=y)


@pytest.mark.parametrize(
    ("z", "capacity", "message"),
    [
        ([1, -1], 1, r"z\[1\] is -1.0"),
        ([1, math.nan], 1, r"z\[1\] is nan"),
        ([math.inf, 1], 1, r"z\[0\] is inf"),
        ([1, 0], 1.5, "1.5 is out of reach: .* from 0 to 1"),
        ([1, 1], -1, "from 0 to 2"),
        ([1, 1], math.nan, "capacity must be a number"),
        ([1, 1], [1, 1], r"capacity has shape \(2,\)"),
    ],
)
def test_bad_input_is_refused_and_out_is_untouched(z, capacity, message):
    out = np.full(2, 9.0)
    with pytest.raises(ValueError, match=message):
        project_entropic(z, capacity, out=out)
    assert (out == 9).all()
