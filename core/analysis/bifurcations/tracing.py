"""Follows a curve of solutions by pseudo-arclength continuation (Keller 1977).

Each step predicts along the tangent, and corrects by Newton's method in the plane across it, so a curve is
followed round a fold. The size of the correction shows how much the curve bends, and sets the next step. The
tracer gives up when the step gets too short, as at a sharp corner, or when the work runs out.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.analysis.bifurcations.problems import Point, Problem, unit
from core.common.arrays import Floats, floats

# Newton's method converges quadratically from a good prediction, so a shorter step beats more iterations.
_MOST_ITERATIONS = 7
# It has diverged if a step is longer than this. It has converged if one is shorter than the second number,
# which leaves about its square; or than so many times the precision of the rule, if that is more.
_DIVERGED, _CONVERGED, _RULE_NOISE = 0.5, 1e-7, 1e5
# A trough has no length in the chart, and its logarithms must have converged to this.
_LOG_CONVERGED = 1e-3
# What a converged point may lie beyond the range by; and how near to its end a curve has arrived.
_RANGE_SLACK, _AT_THE_END = 1e-8, 1e-6

# A curve that needs a shorter step than this is left. Below the second length, it may turn sharply.
_SHORTEST_STEP, _CORNER = 1e-6, 1e-5
# A failed step shrinks by more than a good one grows, so that the length does not swing back and forth.
_SHRINK, _GROW = 3, 2
# A step aims at this part of the bend that is allowed.
_AIM = 0.55
# A curve that stops within this part of the range from an end, or from invalid values, is complete.
_NEAR_THE_EDGE = 0.01

# A root is bracketed to this length. Interpolation then leaves about its square.
_BRACKET = 2e-5
# Each trial lies this part of the bracket from the estimated root, and so never on a branch point.
_STRADDLE = 0.03
_MOST_TRIALS = 30

Test = Callable[[Point], float]


@dataclass(frozen=True)
class Pace:
    """The `longest` step; the most that a step may `turn`, in radians; and how far the parameters may `sag`
    from its chord. Two crossings of one eigenvalue within a step may cancel, and be missed.
    """

    longest: float
    turn: float
    sag: float = np.inf


class Step(NamedTuple):
    """Two points of one problem."""

    a: Point
    b: Point

    @property
    def length(self) -> float:
        return self.a.problem.length(self.b.z - self.a.z)


class Root(NamedTuple):
    """Where a test is zero, between the two nearest points that were solved for."""

    before: Point
    at: Point
    after: Point


def correct(problem: Problem, guess: Floats, headings: Floats) -> tuple[Floats, Floats] | None:
    """The solution that differs from the guess in none of the headings, and its tangents."""
    z, last = guess, _DIVERGED
    tolerance = max(_CONVERGED, _RULE_NOISE * problem.family.dynamics.precision)
    for iteration in range(_MOST_ITERATIONS):
        step, tangents = problem.solve(z, headings)
        size, z = problem.length(step), z + step
        if not size < (last if iteration > 1 else _DIVERGED):
            return None
        if size < tolerance and np.abs(step).max() < _LOG_CONVERGED:
            return (z, tangents) if np.isfinite(tangents).all() else None
        last = max(size, tolerance)
    return None


def point_near(problem: Problem, guess: Floats, heading: Floats) -> Point | None:
    """A valid solution within the ranges, with its tangent along the heading."""
    if (corrected := correct(problem, guess, heading[None])) is None:
        return None
    z, (tangent,) = corrected
    fractions = problem.fractions(z)
    if np.abs(fractions - 0.5).max() > 0.5 + _RANGE_SLACK or not problem.family.is_valid(fractions):
        return None
    point = problem.point(z, tangent)
    return point if np.isfinite(point.exponents).all() else None


def steps_from(start: Point, pace: Pace, length: float) -> Iterator[Step]:
    """Until the curve leaves the ranges, or cannot be followed."""
    here = start.renewed()
    while length > _SHORTEST_STEP and not here.problem.family.budget.exhausted:
        guess, heading, to_an_end = _prediction(here, length)
        if to_an_end and here.problem.length(guess - here.z) < _SHORTEST_STEP:
            return
        point = point_near(here.problem, guess, heading)
        bend = np.inf if point is None else _bend(here, guess, point, pace)
        if point is None or (bend > 1 and not _may_turn_sharply(Step(here, point), length)):
            length = min(length, here.problem.length(guess - here.z)) / _SHRINK
            continue
        yield Step(here, point)
        if to_an_end or _creeps_to_an_end(point):
            return
        here = point.renewed()
        length = min(length * min(_GROW, max(_AIM / (bend or _AIM / _GROW), 1 / _GROW)), _longest(here, pace))


def _may_turn_sharply(step: Step, tried: float) -> bool:
    """Not at the corners of the equations themselves, where it could set off the wrong way."""
    return tried < _CORNER and step.length < _SHRINK * _CORNER and not step.a.problem.family.has_corners


def _creeps_to_an_end(point: Point) -> bool:
    """A model is often degenerate there, and the curve would go on along the edge."""
    outwards = point.problem.fractions(point.tangent) * (point.fractions - 0.5) > 0
    return bool((outwards & (np.abs(point.fractions - 0.5) > 0.5 - _AT_THE_END)).any())


def _longest(here: Point, pace: Pace) -> float:
    """Far beyond the ordinary sizes, a curve is out of any picture and may hurry."""
    return pace.longest * max(1, here.problem.remoteness(here.z) ** 2)


def _prediction(here: Point, length: float) -> tuple[Floats, Floats, bool]:
    """A guess and its heading; and whether it stops at an end of a range."""
    fractions, rates = here.fractions, here.problem.fractions(here.tangent)
    to_the_ends = np.where(rates == 0, np.inf, ((rates > 0) - fractions) / rates)
    first = int(to_the_ends.argmin())
    if to_the_ends[first] > length:
        return here.z + length * here.tangent, here.problem.weights * here.tangent, False
    heading = unit(len(here.z), first - len(fractions)) * np.sign(rates[first])
    return here.z + max(to_the_ends[first], 0) * here.tangent, heading, True


def _bend(here: Point, guess: Floats, point: Point, pace: Pace) -> float:
    """As a part of what is allowed. On an arc, the correction is 4 sags, and half the turn times the step."""
    problem, correction = here.problem, point.z - guess
    by_correction = 2 * problem.length(correction) / problem.length(guess - here.z)
    turn = max(by_correction, problem.length(point.tangent - here.tangent))
    sag = float(np.abs(problem.fractions(correction)).max()) / 4
    return max(turn / pace.turn, float(np.sqrt(sag / pace.sag)))


def is_at_an_edge(point: Point) -> bool:
    """Whether a curve that stops here is beside an end of a range, or beside invalid values."""
    shifts = _NEAR_THE_EDGE * np.eye(len(point.fractions))
    around = point.fractions + np.vstack([shifts, -shifts])
    return bool(np.abs(around - 0.5).max() >= 0.5) or not all(map(point.problem.family.is_valid, around))


def between(step: Step, part: float) -> Point | None:
    """The solution at this part of a step, from the cubic through its ends and their tangents."""
    (a, b), length = step, step.length
    chord = b.z - a.z
    bulge = (1 - part) * (length * a.tangent - chord) - part * (length * b.tangent - chord)
    guess = a.z + part * chord + part * (1 - part) * bulge
    point = point_near(a.problem, guess, a.problem.weights * chord)
    # Beside a branch point, the corrector may land on the other branch.
    turned = point is not None and a.problem.length(point.tangent - a.tangent) > max(
        0.1, 2 * a.problem.length(b.tangent - a.tangent)
    )
    return None if turned else point


def locate(step: Step, test: Test) -> Root:
    """Where a test changes its sign. Trials straddle the root of the secant, and close in from both sides."""
    (a, b), at_a, at_b = step, test(step.a), test(step.b)
    if not at_a * at_b < 0:  # An end lies on the root itself.
        return Root(a, a if abs(at_a) <= abs(at_b) else b, b)
    slow = 0
    for _ in range(_MOST_TRIALS):
        if Step(a, b).length < _BRACKET:
            break
        estimate = at_a / (at_a - at_b)
        part = 0.5 if slow > 1 else estimate + np.copysign(_STRADDLE, 0.5 - estimate)
        if (trial := between(Step(a, b), part)) is None or not np.isfinite(value := test(trial)):
            break
        keeps_b = (value > 0) == (at_a > 0)
        slow = slow + 1 if (1 - part if keeps_b else part) > 0.5 else 0
        a, at_a, b, at_b = (trial, value, b, at_b) if keeps_b else (a, at_a, trial, value)
    part = at_a / (at_a - at_b)
    tangent = floats(a.tangent + part * (b.tangent - a.tangent))
    return Root(a, a.problem.point(a.z + part * (b.z - a.z), tangent), b)
