"""Where a branch meets a corner of min, max, abs or a condition, and its direction jumps.

The equations just beyond the corner give the other piece's direction but for its sign, so both are tried.
"""

from collections.abc import Iterator

import numpy as np

from core.analysis.bifurcations.problems import Point
from core.analysis.bifurcations.tracing import Pace, Step, point_near, steps_from

# This reaches beyond a corner at which the tracer has stopped.
_BEYOND = 1e-5
# The length of the step round it.
_ROUND = 1e-4
# Tangents that differ by less than this are those of one smooth piece.
_SMOOTH = 1e-2


def steps_round_corners(start: Point, pace: Pace, length: float) -> Iterator[Step]:
    """As `steps_from`, piece after piece."""
    end = start
    while True:
        for step in steps_from(end, pace, length):
            yield step
            end = step.b
        if (turn := _step_round(end)) is None:
            return
        yield turn
        end, length = turn.b, turn.length


def _step_round(end: Point) -> Step | None:
    """Onto the other piece, if a branch has stopped at a corner."""
    problem = end.problem
    if not problem.family.has_corners or problem.family.budget.exhausted:
        return None
    (way,) = problem.solve(end.z + _BEYOND * end.tangent, (problem.weights * end.tangent)[None]).tangents
    way = way / problem.length(way)
    if not problem.length(way - end.tangent) > _SMOOTH:
        return None
    for onward in (-way, way):
        point = point_near(problem, end.z + _ROUND * onward, problem.weights * onward)
        # Where the equations jump, Newton's method may land on some other branch.
        if point is None or not Step(end, point).length < 2 * _ROUND:
            continue
        if problem.length(point.tangent - onward) < _SMOOTH / 2:
            return Step(end, point)
    return None


def may_turn_back(step: Step) -> bool:
    """Whether the parameter turns back within a step, in equations that have corners."""
    return step.a.problem.family.has_corners and bool(step.a.tangent[-1] * step.b.tangent[-1] < 0)


def tip(before: Point, after: Point) -> Point:
    """The corner between two points, where their tangents meet."""
    tangents = np.column_stack([before.tangent, after.tangent])
    way = np.linalg.lstsq(tangents, after.z - before.z)[0][0]
    return before.problem.point(before.z + way * before.tangent, before.tangent)
