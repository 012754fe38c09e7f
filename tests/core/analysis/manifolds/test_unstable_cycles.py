import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tests.support.scenarios import PREDATOR, study, typed

SQUARE = [[-2, 2], [-2, 2]]


def rings(growth, window=SQUARE, **rest):
    turning = "dx/dt = g*x - (1 + s)*y; dy/dt = g*y + (1 + s)*x"
    return typed(f"s = x^2 + y^2; g = {growth}; {turning}", window=window, **rest).unstable_cycles


@pytest.mark.parametrize(
    ("growth", "squares"),
    [
        ("-0.16 + s - s^2", [0.2]),
        ("0.1*(s - 0.25)*(s - 1)*(s - 2)", [0.25, 2]),
        ("-0.1*(s - 0.25)*(s - 1)*(s - 2)", [1]),
        ("s - 0.001", [0.001]),
        ("1 - s", []),
        ("0*s", []),
    ],
)
def test_repelling_circles_are_found_and_no_others(growth, squares):
    found = rings(growth)
    assert [c.period for c in found] == pytest.approx([2 * np.pi / (1 + s) for s in squares], rel=1e-6)
    for cycle, s in zip(found, squares, strict=True):
        z = cycle.points @ [1, 1j]
        np.testing.assert_allclose(np.abs(z) ** 2, s, rtol=1e-5)
        turns = np.angle(z[1:] / z[:-1])
        assert turns.min() > 0 and turns.max() < 0.2 and turns.sum() == pytest.approx(2 * np.pi)


def test_a_cycle_is_found_from_a_window_that_shows_only_an_arc_of_it():
    assert len(rings("-0.16 + s - s^2", [[0.2, 0.4], [0.2, 0.4]])) == 1
    assert not rings("-0.16 + s - s^2", [[1, 2], [1, 2]])


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_bazykins_cycle_closes_under_scipy(scale):
    def rates(_, state):
        x, y = state
        eaten = x * y / (1 + 0.93 * x)
        return [x - eaten - 0.01 * x**2, -y + eaten - 0.002165 * y**2]

    equations = "f = x*y/(1 + 0.93*x); dx/dt = x - f - 0.01*x^2; dy/dt = -y + f - 0.002165*y^2"
    (cycle,) = typed(equations, window=[[0, 105], [0, 30]], view={"scale": scale}).unstable_cycles
    start = cycle.points[0]
    lap = solve_ivp(rates, (0, cycle.period), start, rtol=1e-11, atol=1e-11).y
    np.testing.assert_allclose(lap[:, -1], start, rtol=1e-6)
    assert np.ptp(lap[0]) == pytest.approx(np.ptp(cycle.points[:, 0]), rel=0.01)


def test_neutral_and_attracting_cycles_are_not_listed():
    assert not typed("dx/dt = x*(1 - y); dy/dt = y*(x - 1)", window=[[0, 4], [0, 4]]).unstable_cycles
    assert not typed(PREDATOR, {"K": 6, "m": 0.2}).unstable_cycles
    assert not typed("x(t+1) = -y; y(t+1) = x", window=SQUARE).unstable_cycles


def test_henon_has_one_saddle_cycle_of_period_two_none_of_three_and_one_of_four():
    two, four = typed("x(t+1) = 1 - 1.4*x^2 + y; y(t+1) = 0.3*x", window=SQUARE).unstable_cycles
    assert [(c.period, c.stability) for c in (two, four)] == [(2, "saddle"), (4, "saddle")]
    np.testing.assert_allclose(two.points[:, 0], (0.7 + np.array([-1, 1]) * np.sqrt(5.6 - 1.47)) / 2.8)
    x, y = four.points.T
    np.testing.assert_allclose(np.roll(x, -1), 1 - 1.4 * x**2 + y)


def test_all_the_cycles_of_two_separate_chaotic_patches_are_found():
    """The map has 4ᵖ points of period p, and so 6, 20 and 60 cycles. Only 32 of one period are kept."""
    one = typed("x(t+1) = 4*x*(1 - x); y(t+1) = 4*y*(1 - y)", window=[[0, 1], [0, 1]])
    assert np.bincount([c.period for c in one.unstable_cycles]).tolist() == [0, 0, 6, 20, 32]


def test_a_stable_cycle_of_a_map_is_not_listed():
    assert not study("coupled-patches", {"r": 3.2, "D": 0.1}).unstable_cycles
