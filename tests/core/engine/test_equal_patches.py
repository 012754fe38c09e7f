"""Equal patches that start equal stay so in a flow, even where any difference would grow."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import patchplane

TURING = """du1/dt = u1^2/v1 - u1 + 0.01 (u2 - u1); du2/dt = u2^2/v2 - u2 + 0.01 (u1 - u2)
dv1/dt = 2 (u1^1.8 - v1) + 5 (v2 - v1); dv2/dt = 2 (u2^1.8 - v2) + 5 (v1 - v2)"""
PRIORITY = """dx1/dt = x1 (1 - x1 - 2 y1) + 0.1 (x2 - x1); dx2/dt = x2 (1 - x2 - 2 y2) + 0.1 (x1 - x2)
dy1/dt = y1 (1 - y1 - 2 x1) + 0.1 (y2 - y1); dy2/dt = y2 (1 - y2 - 2 x2) + 0.1 (y1 - y2)"""


@pytest.mark.parametrize(
    ("equations", "start", "end"), [(TURING, [0.5, 0.5, 0.7, 0.7], 1), (PRIORITY, [0.1] * 4, 1 / 3)]
)
def test_no_pattern_grows_from_rounding(equations, start, end):
    orbit = patchplane.load(equations, starts=[start]).orbit(start, horizon=300)
    assert (orbit.states[:, ::2] == orbit.states[:, 1::2]).all()
    assert orbit.states[-1] == pytest.approx([end] * 4)
    assert (orbit.kind, orbit.attracting) == ("equilibrium", False)


def test_the_least_difference_still_grows():
    start = [0.5, 0.5 + 1e-12, 0.7, 0.7]
    u1, u2, *_ = patchplane.load(TURING, starts=[start]).orbit(start, horizon=300).states[-1]
    assert abs(u1 - u2) > 1


def test_variables_that_are_equal_only_by_chance_part():
    text = "dx/dt = 1 - x + z; dy/dt = 1 - y; dz/dt = 1"
    orbit = patchplane.load(text, starts=[[1, 1, 0]]).orbit([1, 1, 0], horizon=2)
    exact = solve_ivp(lambda _, u: [1 - u[0] + u[2], 1 - u[1], 1], (0, 2), [1, 1, 0], rtol=1e-11, atol=1e-12)
    np.testing.assert_allclose(orbit.states[-1], exact.y[:, -1], rtol=1e-6)
