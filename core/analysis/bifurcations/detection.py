"""Locates and names the local bifurcations on a branch (Kuznetsov 2004).

The eigenvalues are ranked by their growth, and a bifurcation is where one of a rank changes between growth
and decay. So a neutral saddle, whose eigenvalues merely sum to zero, is none. A complex pair gives a Hopf or
Neimark–Sacker bifurcation, and a multiplier −1 a flip. Any other is a fold if the branch turns back, and
otherwise a branch point. An eigenvalue that jumps gives none, unless the branch turns back at that corner.

An eigenvalue that crosses and returns within one step is found only if its neighbours hint at that.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from core.analysis.bifurcations import corners
from core.analysis.bifurcations.problems import Point
from core.analysis.bifurcations.results import Kind
from core.analysis.bifurcations.tracing import Root, Step, between, locate
from core.common.arrays import Floats

# An imaginary part below this part of its eigenvalue may be rounding, which splits a double real one.
_REAL = 1e-6
# Beside a multiplier so many times its precision's inverse, any that seems to cross 1 may be its error.
_SWAMPED = 1e-6
# An exponent that has this part of its size at the ends of the last bracket, at the root itself, has jumped.
_JUMP = 0.3
# So many eigenvalues are watched. What has more directions that grow is never seen, and such points abound.
_RANKS = 4
# Crossings that cancel are not sought within less than this.
_NARROWEST = 1e-7
# At a fold, the parameter's part of the tangent is below this part of what it is a step away; or it is below
# the second number all along, as on a canard.
_TURNED, _UPRIGHT = 0.05, 1e-6
# A dip is looked into if a parabola puts it this part of the way to zero, or more.
_DIP = 0.7

Exponents = Callable[[Point], Floats]


class Crossing(NamedTuple):
    """The eigenvalues of these `ranks` cross together, or jump where a branch turns back at a `corner`."""

    root: Root
    ranks: range
    corner: bool = False

    @property
    def eigenvalue(self) -> complex:
        return complex(self.root.at.eigenvalues[self.ranks[0]])


def _own(point: Point) -> Floats:
    return point.exponents


def _is_swamped(point: Point) -> bool:
    problem = point.problem
    return problem.has_multipliers and point.exponents[0] > np.log(
        _SWAMPED / problem.family.dynamics.precision
    )


def _parities(point: Point) -> tuple[int, int]:
    """Of the numbers of growing eigenvalues to the right, and to the left. A complex pair changes neither."""
    growing = point.eigenvalues[point.exponents > 0].real
    return int(np.count_nonzero(growing >= 0)) % 2, int(np.count_nonzero(growing < 0)) % 2


def crossings(step: Step, exponents: Exponents = _own) -> Iterator[Crossing]:
    """In the order in which they are passed. `exponents` may leave out some that are known to be zero."""
    at_a, at_b = exponents(step.a)[:_RANKS], exponents(step.b)[:_RANKS]
    clear = (np.abs(at_a) > step.a.noise) & (np.abs(at_b) > step.b.noise)
    swamped = _is_swamped(step.a) and _is_swamped(step.b)
    changed = np.flatnonzero(clear & ((at_a > 0) != (at_b > 0)))
    if swamped or not len(at_a):
        return
    if not len(changed):
        # A fold and a flip within one step may leave the number of growing eigenvalues as it was.
        cancelled = (
            exponents is _own and clear.all() and at_a[-1] < 0 and _parities(step.a) != _parities(step.b)
        )
        if cancelled and step.length > _NARROWEST and (middle := between(step, 0.5)):
            yield from crossings(Step(step.a, middle))
            yield from crossings(Step(middle, step.b))
        return
    rank = changed[0]
    root = locate(step, lambda point: float(exponents(point)[rank]))
    before, at, after = map(exponents, root)
    together = np.flatnonzero((before > 0) != (after > 0))
    yield from crossings(Step(step.a, root.before), exponents)
    nearer, farther = sorted([abs(before[rank]), abs(after[rank])])
    ranks = range(together[0], together[-1] + 1)
    if abs(at[rank]) <= max(_JUMP * nearer, _JUMP**4 * farther, root.at.noise):
        yield Crossing(root, ranks)
    elif corners.may_turn_back(Step(root.before, root.after)):
        yield Crossing(root._replace(at=corners.tip(root.before, root.after)), ranks, corner=True)
    yield from crossings(Step(root.after, step.b), exponents)


def is_complex(eigenvalue: complex) -> bool:
    return abs(eigenvalue.imag) > _REAL * abs(eigenvalue)


def kind_of(crossing: Crossing, step: Step) -> Kind:
    eigenvalue, problem = crossing.eigenvalue, step.a.problem
    if crossing.corner:
        return "fold"
    if is_complex(eigenvalue) and len(crossing.ranks) > 1:
        return "neimark-sacker" if problem.has_multipliers else "hopf"
    if problem.has_multipliers and eigenvalue.real < 0:
        return "flip"
    before, at, after = (float(point.tangent[-1]) for point in crossing.root)
    steepest = max(abs(step.a.tangent[-1]), abs(step.b.tangent[-1]))
    return "fold" if before * after <= 0 or abs(at) < _TURNED * steepest or steepest < _UPRIGHT else "branch"


def split_at_dips(steps: list[Step]) -> list[Step]:
    """With a point more wherever three neighbours suggest that an exponent crosses zero and returns."""
    if len(steps) < 2:
        return steps
    lengths = np.array([step.length for step in steps])
    exponents = np.array([steps[0].a.exponents, *(step.b.exponents for step in steps)])
    left, middle, right = exponents[:-2], exponents[1:-1], exponents[2:]
    before, after = lengths[:-1, None], lengths[1:, None]
    curvature = ((right - middle) / after - (middle - left) / before) / (before + after)
    vertex = -((right - middle) / after - curvature * after) / (2 * curvature)
    depth = curvature * vertex**2 / middle
    dips = (left * middle > 0) & (right * middle > 0) & (-before < vertex) & (vertex < after) & (depth > _DIP)
    parts: dict[int, float] = {}
    for k, rank in zip(*np.nonzero(dips), strict=True):
        if abs(middle[k, rank]) > steps[k].b.noise:
            place = vertex[k, rank]
            parts[k + (place > 0)] = place / lengths[k + 1] if place > 0 else 1 + place / lengths[k]
    result = []
    for k, step in enumerate(steps):
        point = between(step, parts[k]) if k in parts else None
        crosses = point is not None and point.unstable not in (step.a.unstable, step.b.unstable)
        result += [Step(step.a, point), Step(point, step.b)] if point and crosses else [step]
    return result
