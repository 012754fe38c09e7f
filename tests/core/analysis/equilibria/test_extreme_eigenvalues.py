"""Slopes that are infinite, and multipliers that overflow."""

import numpy as np
import pytest

from core.analysis.effort import DRAFT
from core.analysis.equilibria.search import find_equilibria, true_equilibria
from tests.support.scenarios import typed

FORCING = "beta = b0 (1 + 0.08 cos(2 pi t)); dS/dt = mu - beta S I - mu S; "


def reported(equations, params, state):
    system = typed(equations, params, starts=[[0.06] * len(state)]).system
    found = true_equilibria(system, find_equilibria(system, DRAFT).found)
    return next(e for e in found if np.allclose(e.state, state, rtol=1e-9, atol=0))


@pytest.mark.parametrize("b0", [400, 1240])
def test_the_disease_free_state_of_seasonal_measles_is_a_saddle(b0):
    e = reported(FORCING + "dI/dt = beta S I - (g + mu) I", {"b0": b0, "mu": 0.02, "g": 73}, [1, 0])
    assert e.stability == "saddle" and e.repelling and not e.attracting
    assert e.eigenvalues == pytest.approx([b0 - 73.02, -0.02], rel=1e-5)
    assert e.exponent == pytest.approx(b0 - 73.02, rel=1e-5)


def test_zero_repels_although_a_trace_fills_the_habitat_within_one_period():
    e = reported("N(t+1) = r (1 + 0.2 cos(2 pi t/365)) N/(1 + N)", {"r": 20}, [0])
    yearly = 20 * (1 + 0.2 * np.cos(2 * np.pi * np.arange(365) / 365))
    assert e.stability == "repeller" and not e.attracting
    assert e.eigenvalues == pytest.approx([np.exp(np.log(yearly).mean())], rel=1e-9)


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        ("dN/dt = 0.3 N log(500/N)", [np.inf]),
        ("dW/dt = 3 W^(2/3) - 0.5 W", [np.inf]),
        ("N(t+1) = 2 N^0.5", [np.inf]),
        ("dN/dt = 0.3 N log(500/N) - N P; dP/dt = 0.01 N P - 0.5 P", [np.inf, -0.5]),
        ("dN/dt = N (1 - N^0.1)", [1]),
        ("N(t+1) = N exp(1 - N^0.5)", [np.e]),
    ],
)
def test_an_eigenvalue_at_zero_is_infinite_only_if_the_slope_is(equations, expected):
    e = reported(equations, {}, [0] * len(expected))
    assert e.eigenvalues.real.tolist() == pytest.approx(expected)


def test_a_slope_that_nears_its_limit_slowly_is_not_infinite():
    assert 0 < reported("dN/dt = N (1 - N^0.01)", {}, [0]).eigenvalues[0].real <= 1
