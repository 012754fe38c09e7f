"""A costly test that is repeated over many cases."""

import pytest


def slow_after_the_first(cases):
    """`make test` takes the first case, and `make test-slow` the others."""
    first, *others = cases
    return [first, *(pytest.param(case, marks=pytest.mark.slow) for case in others)]
