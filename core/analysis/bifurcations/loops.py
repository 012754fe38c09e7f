"""Recognises the loop in which a branch of cycles ends, and measures how near a cycle is to one.

A cycle ends on a loop if its period grows while the parameter stands still, and it passes ever nearer to a
saddle. A loop through several saddles counts too. If instead the period grows as the inverse square root of
the distance to a fold that lies on the cycle, the loop is of that saddle-node.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from core.analysis.bifurcations.collocation import Cycles
from core.analysis.bifurcations.problems import Point
from core.analysis.bifurcations.tracing import Step
from core.common.arrays import Floats, Mask

# At a loop, the parameter has moved by less than this part of its range while the period grew by this factor;
_STILL, _GROWTH = 3e-7, 1.15
# its shape has changed by less than this part of its length, as a canard's would not;
_SAME_SHAPE = 1e-4
# and the saddle is within this part of the cycle's size.
_NEAR_THE_SADDLE = 3e-3
# A cycle stands for a loop within this part of the range from it, if it dawdles so much.
_NEARLY_STILL, _LEAST_DAWDLING = 2e-5, 4.5
# A loop of a saddle-node is accepted within this part of the range, and of the cycle's size, if the square
# root law puts the fold where it is to within this part of the way left.
_NEAR_THE_FOLD, _ON_THE_CYCLE, _LAWFUL = 1e-4, 0.02, 0.2
# A period that grows as this power of the distance to an end of the range, or a lower one, is heading there.
_HIGHEST_POWER = 10
# A cycle is slow below this part of its top speed, and at a saddle below its square.
_SLOW = 0.1


class Fold(NamedTuple):
    """Of equilibria."""

    fraction: float
    state: Floats


def is_ahead(steps: list[Step], folds: Sequence[Fold]) -> bool:
    """Whether a branch of cycles has reached a loop."""
    point = steps[-1].b
    problem = point.problem
    if not isinstance(problem, Cycles) or point.tangent[-2] <= 0:
        return False
    if fold_ahead(point, folds) is not None:
        return True
    for step in reversed(steps):
        if abs(step.a.z[-1] - point.z[-1]) > _STILL:
            return False
        if point.z[-2] - step.a.z[-2] > np.log(_GROWTH):
            now, before = _outline(point), _outline(step.a)
            same_shape = np.abs(now - before).max() < _SAME_SHAPE * now[0]
            return bool(same_shape) and _passes_a_saddle(problem, point.z)
    return False


def lies_at_an_end(point: Point) -> bool:
    """Whether the period is unbounded only at an end of the range, as where a death rate goes to zero.

    If T is the distance to the power −k, the distance is k |dp / d log T|.
    """
    fraction, rate = point.z[-1], point.tangent[-1] / point.tangent[-2]
    return bool((1 - fraction if rate > 0 else fraction) < _HIGHEST_POWER * abs(rate))


def nearly_a_loop(steps: list[Step]) -> Point:
    """The first cycle of a run that stands for its loop. Those nearer the saddle are harder to follow."""
    end = chosen = steps[-1].b
    for point, _ in reversed(steps):
        assert isinstance(point.problem, Cycles)
        if abs(point.z[-1] - end.z[-1]) > _NEARLY_STILL or dawdling(point.problem, point.z) < _LEAST_DAWDLING:
            break
        chosen = point
    return chosen


def _outline(point: Point) -> Floats:
    """A cycle's length, and its centre as a wire. Neither depends on how fast it is run through."""
    problem = point.problem
    assert isinstance(problem, Cycles)
    states, speeds = problem.speeds(point.z)
    ways = problem.period(point.z) * speeds * problem.mesh.gauss_shares
    return np.append(ways.sum(), ways @ (states / problem.chart.large) / ways.sum())


def fold_ahead(point: Point, folds: Sequence[Fold]) -> float | None:
    """If T² (p − p*) is constant, the way left is ½ dp / d log T."""
    problem, way_left = point.problem, point.tangent[-1] / point.tangent[-2] / 2
    assert isinstance(problem, Cycles)
    for fraction, state in folds if abs(way_left) < _NEAR_THE_FOLD else ():
        lawful = abs(point.z[-1] + way_left - fraction) < _LAWFUL * abs(way_left)
        if lawful and _distance(problem, point.z, state) < _ON_THE_CYCLE:
            return fraction
    return None


def _passes_a_saddle(problem: Cycles, z: Floats) -> bool:
    states, speeds = problem.speeds(z)
    dynamics = problem.family.members(problem.fractions(z)[None]).dynamics
    roots, converged = dynamics.refine(states[speeds.argmin()][:, None])
    return bool(converged[0]) and _distance(problem, z, roots[:, 0]) < _NEAR_THE_SADDLE


def _distance(problem: Cycles, z: Floats, state: Floats) -> float:
    """From a state to a cycle, as a part of the cycle's size."""
    orbit = problem.states(z) / problem.chart.large
    return float(np.abs(orbit - state / problem.chart.large).max(axis=1).min() / np.ptp(orbit, axis=0).max())


def dawdling(problem: Cycles, z: Floats, during: Mask | bool = True) -> float:
    """It grows without bound as a cycle nears an equilibrium during these Gauss points, in any units."""
    speeds, shares = problem.speeds(z)[1], problem.mesh.gauss_shares
    return float(np.log((shares @ speeds) * (shares @ (during / speeds))))


def passage(problem: Cycles, z: Floats, time: float | None = None) -> tuple[float, Mask]:
    """When a cycle is slowest in the slow stretch around this time, and the Gauss points of that stretch.

    A deep trough is slow without being a loop. Without a time, it is where even logarithms stand still.
    """
    speeds, times = problem.speeds(z)[1], problem.mesh.times
    slow = speeds < _SLOW * speeds.max()
    if time is None:
        inside = problem.coordinate_speeds(z).argmin()
        within = inside if speeds[inside] < _SLOW**2 * speeds.max() else speeds.argmin()
    else:
        within = np.abs(times - time).argmin()
    # The fast points before each one number its stretch, and the last stretch is also the first.
    stretches = np.cumsum(~slow) % np.count_nonzero(~slow)
    during = stretches == stretches[within]
    return float(times[np.where(during, speeds, np.inf).argmin()]), during
