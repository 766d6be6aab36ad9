"""Sharing a test's cases between `make test` and `make test-slow`."""

import pytest


def slow_after(count, cases):
    """Return the cases of a test with one parameter. Those after the first ``count`` are slow."""
    cases = list(cases)
    return [*cases[:count], *(pytest.param(one, marks=pytest.mark.slow) for one in cases[count:])]
