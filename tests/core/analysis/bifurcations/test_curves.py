"""Curves of bifurcations in two parameters, and their points of codimension two."""

import numpy as np
import pytest

from core.study.bifurcations import curves
from tests.support.scenarios import PREDATOR, study, typed


def plane(equations, x, y, **rest):
    return curves(typed(equations, diagram={"x": x, "y": y}, **rest))


def of_kind(found, kind):
    return [curve for curve in found.curves if curve.change.kind == kind]


def points(found):
    return {point.kind: point.solution.values.tolist() for point in found.codim2 if point.solution.turns == 1}


def is_to_the_left(curve, direction):
    way = curve.points[-1] - curve.points[0]
    return way[0] * direction[1] - way[1] * direction[0] > 0


def test_the_normal_form_of_bogdanov_and_takens():
    found = plane(
        "dx/dt = y; dy/dt = a + b x + x^2 - x y", ["a", -0.5, 0.3], ["b", -1, 0.5], starts=[[-0.1, -0.1]]
    )
    assert points(found) == {"bogdanov-takens": pytest.approx([0, 0], abs=1e-7)}
    (hopf,), (loop,) = of_kind(found, "hopf"), of_kind(found, "homoclinic")
    # Beyond the point, the trace is zero at a saddle.
    assert hopf.points[:, 0] == pytest.approx(0, abs=1e-8) and hopf.points[:, 1].max() < 1e-6
    assert sorted(curve.change.unstable for curve in of_kind(found, "fold")) == [0, 1]
    a, b = loop.points[loop.points[:, 1] > -0.2].T
    assert len(a) > 5 and a == pytest.approx(-6 / 25 * b**2, abs=4e-4)
    # The cycle lies between the loop and the Hopf curve.
    assert (loop.side > 0) == is_to_the_left(loop, (1, 0)) and (hopf.side > 0) == is_to_the_left(
        hopf, (-1, 0)
    )


def test_the_normal_form_of_bautin():
    equations = "s = x^2 + y^2; g = a + b s - s^2; dx/dt = g*x - y; dy/dt = g*y + x"
    found = plane(equations, ["a", -0.5, 0.3], ["b", -1, 1], starts=[[-1, -1]])
    assert points(found) == {"bautin": pytest.approx([0, 0], abs=1e-6)}
    hopf = {curve.change.criticality: curve.points[:, 1].mean() for curve in of_kind(found, "hopf")}
    assert hopf["supercritical"] < 0 < hopf["subcritical"]
    (fold,) = of_kind(found, "fold")
    a, b = fold.points.T
    assert a == pytest.approx(-(b**2) / 4, abs=1e-6) and b.min() < 0.01 and not fold.cut_short
    assert (fold.side > 0) == is_to_the_left(fold, (1, 0))


def test_the_strong_resonances_of_henons_map():
    found = plane(
        "x(t+1) = 1 - a x^2 + y; y(t+1) = b x", ["a", -1.2, 3.2], ["b", -1.1, 0.9], starts=[[-0.1, -0.1]]
    )
    at = {"resonance-1:1": -1, "resonance-1:4": 0, "resonance-1:3": 1.25, "resonance-1:2": 3}
    assert points(found) == {kind: pytest.approx([a, -1], abs=1e-6) for kind, a in at.items()}
    # It preserves area along that curve, so no circle is born.
    assert {curve.change.criticality for curve in of_kind(found, "neimark-sacker")} == {None}


def test_a_fold_flip():
    found = plane(
        "x(t+1) = x + a - x^2; y(t+1) = (b - 1 + x) y - y^3",
        ["a", -0.1, 0.2],
        ["b", -0.3, 0.4],
        starts=[[-0.1, -0.1]],
    )
    assert points(found)["fold-flip"] == pytest.approx([0, 0], abs=1e-6)


def test_a_model_that_degenerates_at_the_edge_has_no_point_there():
    found = plane(PREDATOR, ["K", 0, 8], ["m", 0, 0.7], starts=[[1, 1]])
    (invasion,), (hopf,) = of_kind(found, "branch"), of_kind(found, "hopf")
    K, m = invasion.points.T
    assert m == pytest.approx(0.6 * K / (1 + K), abs=1e-5) and invasion.change.invaders == (1,)
    K, m = hopf.points.T
    assert np.allclose(K, 1 + 2 * m / (0.6 - m), 1e-6, 0) and found.codim2 == ()


def test_every_border_of_the_outcome_diagram_is_a_curve():
    values = {"b1": 3, "b2": 3, "c12": 0.9, "c21": 2.5}
    figure = study("leslie-gower", values, diagram={"x": ["v1", 0, 1], "y": ["v2", 0, 1]})
    found, cells = curves(figure), 100
    grid = figure.diagram.every_cell(cells)
    rows, columns = np.nonzero(grid[:, 1:] != grid[:, :-1])
    borders = np.column_stack([columns + 1, rows + 0.5]) / cells
    parts = np.linspace(0, 1, 30)[:, None, None]
    drawn = np.vstack(
        [(c.points[:-1] + parts * np.diff(c.points, axis=0)).reshape(-1, 2) for c in found.curves]
    )
    assert len(borders) > 200 and np.abs(borders[:, None] - drawn).max(axis=2).min(axis=1).max() < 0.7 / cells
    assert len(found.curves) == 6


@pytest.mark.slow
def test_a_cycle_through_a_deep_trough_is_no_loop_and_a_bautin_point_no_cusp():
    equations = "dx/dt = x - x*y/(1 + a x) - 0.01 x^2; dy/dt = -y + x*y/(1 + a x) - d*y^2"
    found = plane(equations, ["a", 0, 1], ["d", 0, 0.4])
    # A loop needs a saddle with both species, and so lies between the folds, or on one.
    for a, d in np.vstack([curve.points for curve in of_kind(found, "homoclinic")]):
        prey = np.polynomial.Polynomial([0, 1])
        roots = (prey - (1 + a * prey) - d * (1 - 0.01 * prey) * (1 + a * prey) ** 2).roots()
        assert np.abs(roots.imag).max() < 0.1 * np.abs(roots).max()
    assert sorted(point.kind for point in found.codim2) == [
        "bautin",
        "bogdanov-takens",
        "bogdanov-takens",
        "cusp",
    ]
