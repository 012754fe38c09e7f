"""Follows a curve one way, to where it ends, and says why.

A cycle ends on a loop if its period grows while the parameter stands still, and it passes ever nearer to a
saddle. A loop through several saddles counts too. If instead the period grows as the inverse square root of
the distance to a fold that lies on the cycle, the loop is of that saddle-node.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from core.analysis.bifurcations import meshes
from core.analysis.bifurcations.collocation import Cycles
from core.analysis.bifurcations.problems import Orbits, Point
from core.analysis.bifurcations.tracing import Pace, Step, Test, is_at_an_edge, locate, steps_from
from core.common.arrays import Floats

# A range has ended; the curve has closed, or is far out; a population is zero; a cycle has shrunk to a point,
# or halved its period; the caller's barrier; a loop; a curve that is known; or it is cut short.
Why = Literal["edge", "closed", "far", "zero", "point", "half", "barrier", "loop", "known", "cut"]

# A curve is left at so many times the ordinary sizes, where it is on its way to infinity.
FARTHEST = 1e3
# What a converged population may lie below zero by, in the chart.
_ZERO_SLACK = 1e-9
# A cycle's population, which as a logarithm never gets to zero, has gone below this part of its size.
_VANISHED = 1e-6
# A curve has closed if its start is within this part of the last step from that step, heading the same way.
_BESIDE = 0.06
_FEWEST_IN_A_LOOP = 6
# More steps than this wind on for ever, or stand still.
_MOST_STEPS = 1500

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


@dataclass(frozen=True, eq=False)
class Run:
    """`last` is where it ends, if that lies just beyond its steps."""

    steps: list[Step]
    why: Why
    last: Point | None = None


class Fold(NamedTuple):
    """Of equilibria."""

    fraction: float
    state: Floats


# The equilibria or cycles that a point belongs to.
OrbitsOf = Callable[[Point], Orbits]
# From the steps so far to a reason for stopping.
Watch = Callable[[list[Step]], Why | None]


def run_from(
    start: Point, pace: Pace, length: float, orbits: OrbitsOf, watch: Watch, barrier: Test | None = None
) -> Run:
    """The curve also ends where the `barrier` turns negative."""
    steps: list[Step] = []
    first, heading = orbits(start).signature(start.z), None
    before = first
    for step in steps_from(start, pace, length):
        problem = orbits(step.b)
        for why, test in _barriers(problem, step, barrier):
            if test(step.b) < 0:
                if test(step.a) <= 0:
                    return Run(steps, why)
                root = locate(step, test)
                return Run(
                    [*steps, Step(step.a, root.before)] if root.before is not step.a else steps, why, root.at
                )
        steps.append(step)
        here = problem.signature(step.b.z)
        heading = here - first if heading is None else heading
        if len(steps) > _FEWEST_IN_A_LOOP and _passes(before, here, first, heading):
            return Run(steps[:-1], "closed", start)
        before = here
        if stop := _beyond_reach(problem, step, len(steps)) or watch(steps):
            return Run(steps, "edge" if stop == "cut" and is_at_an_edge(step.b) else stop)
    return Run(steps, "edge" if is_at_an_edge(steps[-1].b if steps else start) else "cut")


def both_ways(onward: Run, backward: Run) -> list[Step]:
    """The steps of two runs from one point, all in the direction of the first."""
    return [Step(b.reversed(), a.reversed()) for a, b in reversed(backward.steps)] + onward.steps


def least_population(problem: Orbits, point: Point) -> float:
    """Negative if some population is, beyond rounding."""
    present = problem.family.non_negative & ~problem.absent
    sizes = problem.states(point.z)[:, present] / problem.chart.small[present]
    return float(sizes.min(initial=1)) + _ZERO_SLACK


def _swing(problem: Orbits, which: int, former: Floats, point: Point) -> float:
    return float(problem.swings(point.z)[which] @ former)


def _barriers(problem: Orbits, step: Step, barrier: Test | None) -> Iterator[tuple[Why, Test]]:
    yield "zero", partial(least_population, problem)
    swings = problem.swings(step.a.z)
    for which, swing in enumerate(swings):
        yield "half" if which == len(swings) - 1 else "point", partial(_swing, problem, which, swing)
    if barrier:
        yield "barrier", barrier


def _passes(a: Floats, b: Floats, place: Floats, heading: Floats) -> bool:
    chord = b - a
    part = (place - a) @ chord / (chord @ chord)
    beside = np.linalg.norm(a + part * chord - place) < _BESIDE * np.linalg.norm(chord)
    return bool(0 < part <= 1 and beside and chord @ heading > 0)


def _beyond_reach(problem: Orbits, step: Step, count: int) -> Why | None:
    sizes = np.abs(problem.states(step.b.z)).max(axis=0)
    if (sizes > FARTHEST * problem.chart.large).any():
        return "far"
    if isinstance(problem, Cycles):
        falling = sizes < problem.states(step.a.z).max(axis=0)
        if (problem.logged & falling & (sizes < _VANISHED * problem.chart.small)).any():
            return "zero"
        if len(problem.mesh) == meshes.MOST:
            return "cut"
    return "cut" if count > _MOST_STEPS else None


def loop_ahead(steps: list[Step], folds: Sequence[Fold]) -> Why | None:
    """Whether a branch of cycles has reached a loop."""
    point = steps[-1].b
    problem = point.problem
    if not isinstance(problem, Cycles) or point.tangent[-2] <= 0:
        return None
    if fold_ahead(point, folds) is not None:
        return "loop"
    for step in reversed(steps):
        if abs(step.a.z[-1] - point.z[-1]) > _STILL:
            return None
        if point.z[-2] - step.a.z[-2] > np.log(_GROWTH):
            now, before = _outline(point), _outline(step.a)
            same_shape = np.abs(now - before).max() < _SAME_SHAPE * now[0]
            return "loop" if same_shape and passes_a_saddle(problem, point.z) else None
    return None


def nearly_a_loop(run: Run) -> Point:
    """The first cycle of a run that stands for its loop. Those nearer the saddle are harder to follow."""
    end = chosen = run.steps[-1].b
    for point, _ in reversed(run.steps):
        assert isinstance(point.problem, Cycles)
        if abs(point.z[-1] - end.z[-1]) > _NEARLY_STILL or point.problem.dawdling(point.z) < _LEAST_DAWDLING:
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


def passes_a_saddle(problem: Cycles, z: Floats) -> bool:
    states, speeds = problem.speeds(z)
    dynamics = problem.family.members(problem.fractions(z)[None]).dynamics
    roots, converged = dynamics.refine(states[speeds.argmin()][:, None])
    return bool(converged[0]) and _distance(problem, z, roots[:, 0]) < _NEAR_THE_SADDLE


def _distance(problem: Cycles, z: Floats, state: Floats) -> float:
    """From a state to a cycle, as a part of the cycle's size."""
    orbit = problem.states(z) / problem.chart.large
    return float(np.abs(orbit - state / problem.chart.large).max(axis=1).min() / np.ptp(orbit, axis=0).max())
