"""Follows a curve one way, to where it ends, and says why."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from core.analysis.bifurcations import meshes
from core.analysis.bifurcations.collocation import Cycles
from core.analysis.bifurcations.corners import steps_round_corners
from core.analysis.bifurcations.problems import Orbits, Point
from core.analysis.bifurcations.tracing import (
    Pace,
    Root,
    Step,
    Test,
    between,
    is_at_an_edge,
    locate,
)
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
# The steps of a cycle that shrinks away stop this far from its end.
_CLEAR = 2e-3
# A curve has closed if its start is within this part of the last step from that step, heading the same way.
_BESIDE = 0.06
_FEWEST_IN_A_LOOP = 6
# More steps than this wind on for ever, or stand still.
_MOST_STEPS = 1500


@dataclass(frozen=True, eq=False)
class Run:
    """`last` is where it ends, if that lies just beyond its steps."""

    steps: list[Step]
    why: Why
    last: Point | None = None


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
    for step in steps_round_corners(start, pace, length):
        problem = orbits(step.b)
        for why, test in _barriers(problem, step, barrier):
            if test(step.b) < 0:
                if test(step.a) <= 0:
                    return Run(steps, why)
                root = locate(step, test)
                return Run([*steps, *_short_of(step, root, why in ("point", "half"))], why, root.at)
        steps.append(step)
        here = problem.signature(step.b.z)
        heading = here - first if heading is None else heading
        if len(steps) > _FEWEST_IN_A_LOOP and _passes(before, here, first, heading):
            return Run(steps[:-1], "closed", start)
        before = here
        if stop := _beyond_reach(problem, step, len(steps)) or watch(steps):
            return Run(steps, "edge" if stop == "cut" and is_at_an_edge(step.b) else stop)
    return Run(steps, "edge" if is_at_an_edge(steps[-1].b if steps else start) else "cut")


def _short_of(step: Step, root: Root, vanishing: bool) -> list[Step]:
    """The part before the root. Where a swing vanishes, so does an exponent, and its sign is noise."""
    last = Step(step.a, root.before)
    if not vanishing:
        return [] if root.before is step.a else [last]
    point = between(last, 1 - _CLEAR / last.length) if last.length > _CLEAR else None
    return [Step(step.a, point)] if point else []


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
