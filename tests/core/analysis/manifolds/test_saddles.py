"""Manifolds against closed forms, and against SciPy and plain iteration."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from core.analysis.effort import DRAFT
from core.common import pacing
from tests.support.scenarios import PREDATOR, TRISTABLE, study, typed

SQUARE = [[-2, 2], [-2, 2]]
HENON = "x(t+1) = 1 - 1.4*x^2 + y; y(t+1) = 0.3*x"
RIVALS = "dx/dt = x*(1 - x - 2*y); dy/dt = y*(1 - y - 1.5*x)"


def branches(one, stable, saddle=None):
    found = [
        b
        for b in one.manifolds
        if b.stable == stable and (saddle is None or np.allclose(b.saddle, saddle, atol=1e-3))
    ]
    assert found
    return found


def endings(found):
    return sorted(b.ending for b in found)


def gaps(points, curves):
    """From each point to the nearest chord."""
    points = np.asarray(points) @ [1, 1j]
    nearest = np.full(len(points), np.inf)
    for curve in (c @ [1, 1j] for c in curves):
        chords, offsets = np.diff(curve), points[:, None] - curve[:-1]
        along = ((offsets * chords.conj()).real / np.maximum(np.abs(chords) ** 2, 1e-300)).clip(0, 1)
        nearest = np.minimum(nearest, np.abs(offsets - along * chords).min(axis=1))
    return nearest


def middles(points):
    return (points[1:] + points[:-1]) / 2


def test_duffings_manifolds_are_the_level_set_of_its_saddle():
    one = typed("dx/dt = y; dy/dt = x - x^3", window=SQUARE)
    assert endings(one.manifolds) == ["equilibrium"] * 4
    for b in one.manifolds:
        for (x, y), tolerance in ((b.points.T, 1e-7), (middles(b.points).T, 2e-3)):
            assert np.abs(y**2 / 2 - x**2 / 2 + x**4 / 4).max() < tolerance
        assert np.abs(b.points[:, 0]).max() == pytest.approx(np.sqrt(2), abs=1e-3)
        np.testing.assert_allclose(b.points[[0, -1]], 0, atol=1e-12)
        assert b.points[1, 1] / b.points[1, 0] == pytest.approx(-1 if b.stable else 1)


def test_a_flows_branches_are_the_orbits_that_scipy_finds():
    def rates(_, s):
        return [s[0] * (1 - s[0] - 2 * s[1]), s[1] * (1 - s[1] - 1.5 * s[0])]

    one, saddle = typed(RIVALS, window=[[0, 1.2], [0, 1.2]]), np.array([0.5, 0.25])
    for b in branches(one, True):
        start = b.points[(b.points < 1.2).all(axis=1) & (b.points > 0.01).all(axis=1)][-1]
        path = solve_ivp(rates, (0, 30), start, rtol=1e-11, atol=1e-13, max_step=0.1).y.T
        assert np.linalg.norm(path - saddle, axis=1).min() < 1e-5
        assert gaps(path[:80], [b.points]).max() < 5e-4
    np.testing.assert_allclose([b.points[-1] for b in branches(one, False)], [[1, 0], [0, 1]], atol=1e-12)


def test_a_branch_passes_a_saddle_at_which_a_species_invades_and_ends_on_the_cycle():
    one = typed(PREDATOR, {"K": 20, "m": 0.2}, window=[[0, 24], [0, 20]])
    (b,) = branches(one, False, [20, 0])
    assert b.ending == "cycle"
    assert np.linalg.norm(b.points, axis=1).min() < 0.02 and b.points.min() >= 0


def test_conserved_totals_leave_a_plane():
    sirs = "dS/dt = -3*S*I + 0.2*R; dI/dt = 3*S*I - I; dR/dt = I - 0.2*R"
    for axes in ([1, 2], [3, 1]):
        one = typed(sirs, starts=[[0.9, 0.1, 0]], window=[[0, 1]] * 3, view={"axes": axes})
        (outbreak,), (recovery,) = branches(one, False), branches(one, True)
        np.testing.assert_allclose(outbreak.points[-1], [1 / 3, 1 / 9, 5 / 9])
        np.testing.assert_allclose(outbreak.points.sum(axis=1), 1)
        assert not recovery.points[:, 1].any() and recovery.points[-1, 0] == pytest.approx(0, abs=2e-3)


@pytest.mark.parametrize(("a", "b"), [(2, 0.5), (-2, 0.5), (2, -0.5), (-3, -0.2), (1.002, 0.998), (2, 0)])
def test_a_maps_manifolds_are_the_parabolas_of_its_closed_form(a, b):
    """In u = x − y² and v = y it is a linear map; so it is in u = x and v = y − x²."""
    bent_stable = typed(f"x(t+1) = {a}*(x - y^2) + ({b}*y)^2; y(t+1) = {b}*y", window=SQUARE)
    bent_unstable = typed(f"x(t+1) = {a}*x; y(t+1) = {b}*(y - x^2) + ({a}*x)^2", window=SQUARE)
    for found, order in ((branches(bent_stable, True), -1), (branches(bent_unstable, False), 1)):
        assert endings(found) == ["leaves", "leaves"]
        points = np.vstack([branch.points[:, ::order] for branch in found])
        along, across = points[np.abs(points[:, 0]) < 1.5].T
        assert along.min() < -1.4 and along.max() > 1.4
        np.testing.assert_allclose(across, along**2, atol=1e-4)


def test_henons_manifolds_are_invariant_and_its_tangle_is_cut_short():
    def step(points):
        return np.column_stack([1 - 1.4 * points[:, 0] ** 2 + points[:, 1], 0.3 * points[:, 0]])

    one = typed(HENON, window=[[-2, 2], [-1, 1]])
    x = (-0.7 + np.sqrt(0.49 + 5.6)) / 2.8
    saddle = np.array([x, 0.3 * x])
    unstable, stable = branches(one, False, saddle), branches(one, True, saddle)
    assert endings(unstable) == ["cut-short"] * 2
    for b in unstable:
        assert b.length == pytest.approx(12, abs=0.1)
        assert gaps(step(middles(b.points[:200])), [c.points for c in unstable]).max() < 3e-3
    assert sum(b.length for b in stable) > 3
    for b in stable:
        points = b.points[(np.abs(b.points) < [2, 1]).all(axis=1)]
        nearest = np.full(len(points), np.inf)
        for _ in range(9):
            points = step(points)
            nearest = np.minimum(nearest, np.linalg.norm(points - saddle, axis=1))
        assert nearest.max() < 1e-3


def test_a_stable_manifold_crosses_the_folds_of_a_map_without_an_inverse():
    """The map folds along x = ½ and y = ½, and the manifold is a closed curve."""
    one = study("coupled-patches", {"r": 3.2, "D": 0.1})
    (loop,) = branches(one, True)
    np.testing.assert_array_equal(loop.points[-1], loop.saddle)
    assert (loop.points.min(axis=0) < 0.35).all()
    grown = 3.2 * loop.points * (1 - loop.points)
    assert gaps(0.9 * grown + 0.1 * grown[:, ::-1], [loop.points]).max() < 5e-4
    cycle = (4.2 + np.array([1, -1]) * np.sqrt(0.2 * 4.2)) / 6.4
    np.testing.assert_allclose([b.points[-1] for b in branches(one, False)], np.outer(cycle, [1, 1]))


@pytest.mark.parametrize("scale", ["linear", "sqrt", "log"])
def test_stable_manifolds_part_the_basins_and_are_smooth_on_any_axes(scale):
    one = study("leslie-gower", TRISTABLE, view={"scale": scale})
    assert endings(one.manifolds) == ["equilibrium"] * 6 + ["leaves"] * 2
    sides = np.ptp([one.plane.x.span, one.plane.y.span], axis=1)
    for b in one.manifolds:
        points = b.points[(b.points <= one.window[:, 1]).all(axis=1)]
        assert np.linalg.norm(np.diff(one.plane.project(points), axis=0) / sides, axis=1).max() < 0.031
        if b.stable:
            beside = np.hstack([points.T[:, 1:-1] * [[1], [factor]] for factor in (0.999, 1.001)])
            for _ in range(3000):
                beside = one.system.dynamics.rule(beside)
            below, above = np.split(beside[1], 2)
            assert (above - below > 0.5).all()


def test_a_jump_is_never_bridged():
    one = typed("x(t+1) = 2*x; y(t+1) = 0.5*y + 0.01*floor(x + 0.5)", window=SQUARE)
    for b in branches(one, False):
        assert b.ending == "cut-short" and not b.points[:, 1].any()
        assert abs(b.points[-1, 0]) == pytest.approx(1, abs=1e-3)
    one = typed("x(t+1) = 2*x + 0.01*floor(y + 0.5); y(t+1) = 0.5*y", window=SQUARE)
    for b in branches(one, True, [0, 0]):
        assert b.ending == "cut-short" and not b.points[:, 0].any()
        assert abs(b.points[-1, 1]) == pytest.approx(0.5, abs=1e-3)


def test_a_branch_is_cut_short_where_the_equations_have_no_value():
    right, left = branches(typed("dx/dt = x; dy/dt = -y + sqrt(1 - x) - 1", window=SQUARE), False)
    assert (right.ending, left.ending) == ("cut-short", "leaves")
    assert right.points[-1, 0] == pytest.approx(1, abs=1e-3) and np.isfinite(right.points).all()


@pytest.mark.parametrize(
    "equations",
    [
        "dx/dt = c*x*(1 - x/a - 2*y/b); dy/dt = c*y*(1 - y/b - 1.5*x/a)",
        "x(t+1) = x*exp(1.5*(1 - x/a - 1.5*y/b)); y(t+1) = y*exp(1.2*(1 - y/b - 1.3*x/a)) + 0*c",
    ],
)
def test_units_change_nothing(equations):
    plain, scaled = (
        typed(equations, {"a": a, "b": b, "c": c}, window=[[0, 1.5 * a], [0, 1.5 * b]]).manifolds
        for a, b, c in ((1, 1, 1), (1e7, 1e-5, 1e-4))
    )
    assert [b.ending for b in plain] == [b.ending for b in scaled] and len(plain) == 4
    for a, b in zip(plain, scaled, strict=True):
        assert gaps(a.points[(a.points < 1.5).all(axis=1)], [b.points / [1e7, 1e-5]]).max() < 1e-3


def test_a_saddle_beyond_the_window_still_sends_its_branch_through_it():
    (b,) = typed("dx/dt = x; dy/dt = -y + 3*x^2", window=[[0.99, 1.01], [0.97, 1.03]]).manifolds
    x, y = middles(b.points[np.abs(b.points[:, 0] - 1) < 0.01]).T
    assert len(x) > 40
    np.testing.assert_allclose(y, x**2, atol=1e-6)


def test_a_seasonal_model_has_the_manifolds_of_its_map_over_a_period():
    """y = x² + sin t is invariant, so at whole periods the unstable manifold is a parabola."""
    one = typed("dx/dt = 0.1*x; dy/dt = -0.2*(y - sin(t)) + cos(t) + 0.4*x^2", window=SQUARE)
    for b in branches(one, False):
        x, y = b.points[np.abs(b.points[:, 0]) < 1.5].T
        assert np.abs(x).max() > 1.4
        np.testing.assert_allclose(y, x**2, atol=1e-5)
    for b in branches(one, True):
        assert np.abs(b.points[:, 1]).max() > 2 and np.abs(b.points[:, 0]).max() < 1e-6


def test_a_complete_system_has_those_of_its_aggregated_one_and_others_have_none():
    complete = study("leslie-gower", TRISTABLE, options={"system": "complete"})
    assert [b.points.shape[1] for b in complete.manifolds] == [2] * 8
    for equations in ("dx/dt = x; dy/dt = -y; dz/dt = -z", "dx/dt = x + t; dy/dt = -y", "dx/dt = x"):
        one = typed(equations)
        assert not one.has_manifolds and one.manifolds == one.unstable_cycles == []


def test_less_work_gives_a_shorter_branch_and_says_so():
    full, short = (typed(HENON, window=SQUARE, **effort).manifolds for effort in ({}, {"effort": DRAFT}))
    for a, b in zip(full, short, strict=True):
        assert gaps(b.points[(np.abs(b.points) < 2).all(axis=1)], [a.points]).max() < 2e-3
        assert b.ending == "cut-short" or b.length == pytest.approx(a.length, abs=0.05)
    assert sum(b.length for b in short) < sum(b.length for b in full) / 2


def test_the_work_gives_way_and_is_the_same_each_time():
    pauses, (first, second) = [], (typed(HENON, window=SQUARE) for _ in range(2))
    token = pacing.between_parts.set(lambda: pauses.append(1))
    try:
        found = first.manifolds
    finally:
        pacing.between_parts.reset(token)
    assert len(pauses) > 100
    for a, b in zip(found, second.manifolds, strict=True):
        np.testing.assert_array_equal(a.points, b.points)


def test_a_stable_manifold_is_cut_short_before_its_errors_show():
    """The manifold is y = sin x. Beyond x = 1 the map squeezes its neighbours onto it, ever harder."""
    one = typed("x(t+1) = 0.9*x; y(t+1) = sin(0.9*x) + 2*(y - sin(x))/(1 + x^2)", window=[[-8, 8], [-2, 2]])
    for b in branches(one, True):
        x, y = b.points.T
        assert b.ending == "cut-short" and abs(x[-1]) > 2
        np.testing.assert_allclose(y, np.sin(x), atol=4e-3)
