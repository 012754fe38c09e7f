"""One local fit, by SciPy's trust-region least squares (Branch, Coleman and Li 1999).

Each unknown is written as knee × sinh(u). Well above its knee u is a logarithm, so a guess may be out by
orders of magnitude; below it u is linear, so the unknown can reach zero, or change its sign if its range
allows. A descent ends in the nearest minimum, which need not be the least.
"""

import math
from typing import NamedTuple

import numpy as np

from core.analysis.fitting.problem import EXACT, Block, Problem, View
from core.common.arrays import Floats, Mask, floats

# The knee is this part of an unknown's size.
_KNEE = 0.02
# An unknown matters at the size at which it moves the predictions by this part of the counts.
_NOTICEABLE = 0.1
# A knee this low is never reached; and a state matters if its logarithm moves the predictions by this part.
_NO_KNEE, _FELT = 1e-150, 1e-3
# The difference in u that gives a slope: about the root of the precision. Across a jump in the equations
# the steps of neighbouring lanes are less alike, and it must be wider.
_DIFFERENCE, _DIFFERENCE_AT_A_JUMP = 1e-7, 1e-4
# Beyond this a sinh overflows.
_FARTHEST = 600.0
# The parts of the sum of squares at which a descent stops gaining: on the way, and at the end.
ROUGH, CLOSE, FINAL = 1e-5, 1e-8, 1e-11
# A last descent is repeated, at most so often, while it gains or some knee shrinks by this factor.
_REPEATS, _SHRUNK = 5, 10
# Rough nanoseconds for each multiplication in a factorisation.
_ALGEBRA_COST = 1.0


class Point(NamedTuple):
    values: Floats
    squares: float


class Linearised(NamedTuple):
    """The residuals after a change d of the coordinates are about `residuals + jacobian @ d`."""

    residuals: Floats
    jacobian: Floats


class Coordinates(NamedTuple):
    knees: Floats

    def of(self, values: Floats) -> Floats:
        return np.asarray(np.arcsinh(values / self.knees))

    def values(self, u: Floats) -> Floats:
        return np.asarray(self.knees * np.sinh(u.clip(-_FARTHEST, _FARTHEST)))

    def stretch(self, values: Floats) -> Floats:
        """The change of each value for a unit of its coordinate."""
        return np.asarray(np.hypot(values, self.knees))


def _compressed(block: Block) -> Block:
    """Rotated into as few rows as it has columns. Sums of squares, and so every step, stay the same."""
    if len(block.residuals) <= 8 * (len(block.columns) + 1):
        return block
    triangle = floats(np.linalg.qr(np.column_stack([block.slopes, block.residuals]), mode="r"))
    return Block(floats(triangle[:, -1]), block.columns, floats(triangle[:, :-1]))


def linearise(
    problem: Problem, coordinates: Coordinates, values: Floats, moving: Mask, view: View = EXACT
) -> Linearised | None:
    """The Jacobian has a column for each unknown that is moving. None if there is no prediction."""
    stretch = coordinates.stretch(values)
    moves = (_DIFFERENCE_AT_A_JUMP if problem.system.kernels.jumps else _DIFFERENCE) * stretch * moving
    moves = np.where(values + moves > problem.ranges[:, 1], -moves, moves)
    if (found := problem.blocks(values, (values + moves) - values, view)) is None:
        return None
    blocks = list(map(_compressed, found))
    residuals = np.concatenate([block.residuals for block in blocks])
    jacobian, first = np.zeros((len(residuals), len(values))), 0
    for block in blocks:
        jacobian[first : first + len(block.residuals), block.columns] = block.slopes
        first += len(block.residuals)
    problem.work += _ALGEBRA_COST * len(residuals) * len(values) ** 2
    return Linearised(residuals, (jacobian * stretch)[:, moving])


def coordinates_at(problem: Problem, values: Floats, view: View = EXACT) -> Coordinates:
    """A value far below its expected size gets a knee of its own, if it matters even so."""
    expected = Coordinates(_KNEE * problem.sizes)
    small = np.abs(values) < expected.knees
    if not small.any() or (linear := linearise(problem, expected, values, small, view)) is None:
        return expected
    effects = np.linalg.norm(linear.jacobian, axis=0) / expected.stretch(values)[small]
    with np.errstate(divide="ignore", over="ignore"):
        mattering = _NOTICEABLE * math.sqrt(problem.count) / effects
    sizes = problem.sizes.copy()
    sizes[small] = np.minimum(sizes[small], np.maximum(np.abs(values[small]), mattering))
    return Coordinates(_KNEE * sizes)


def with_logarithms_of_states(problem: Problem, coordinates: Coordinates, values: Floats) -> Coordinates:
    """A population that grows from its first state may need one that is smaller by any factor.

    That is how a fast model makes up for a late rise. Where the state matters, it is a plain logarithm.
    """
    grouped = np.broadcast_to(problem.system.structure.grouped, problem.unknown.shape)[problem.unknown]
    own = np.concatenate([np.zeros(len(problem.free), dtype=bool), grouped]) & (values > 0)
    logarithms = Coordinates(np.where(own, _NO_KNEE * problem.sizes, coordinates.knees))
    if not own.any() or (linear := linearise(problem, logarithms, values, own)) is None:
        return coordinates
    own[own] = np.linalg.norm(linear.jacobian, axis=0) > _FELT * math.sqrt(problem.count)
    return Coordinates(np.where(own, logarithms.knees, coordinates.knees))


class _Descent:
    """SciPy asks for residuals and then for their slopes, which come from the same run of the engine.

    Its variables are the changes of the coordinates, plus an offset whose length is its first step.
    """

    def __init__(
        self, problem: Problem, coordinates: Coordinates, start: Floats, moving: Mask, view: View
    ) -> None:
        self.problem, self.coordinates, self.start = problem, coordinates, start
        self.moving, self.view = moving, view
        self.offset = np.full(moving.sum(), 1 / math.sqrt(moving.sum()))
        self.origin = coordinates.of(start)[moving] - self.offset
        self.at, self.linear = self.offset, linearise(problem, coordinates, start, moving, view)
        self.rows = len(self.linear.residuals) if self.linear else 0

    def values(self, x: Floats) -> Floats:
        values = self.start.copy()
        values[self.moving] = Coordinates(self.coordinates.knees[self.moving]).values(self.origin + x)
        return values.clip(*self.problem.ranges.T)

    def residuals(self, x: Floats) -> Floats:
        if not np.array_equal(x, self.at):
            self.at = x.copy()
            self.linear = linearise(self.problem, self.coordinates, self.values(x), self.moving, self.view)
        return self.linear.residuals if self.linear else np.full(self.rows, np.nan)

    def jacobian(self, x: Floats) -> Floats:
        self.residuals(x)
        return self.linear.jacobian if self.linear else np.zeros((self.rows, len(x)))


def descend(
    problem: Problem,
    coordinates: Coordinates,
    start: Floats,
    *,
    moving: Mask | None = None,
    view: View = EXACT,
    until: float = CLOSE,
    steps: int = 60,
) -> Point:
    """Only the `moving` unknowns change. The sum is infinite if the start gives no prediction."""
    from scipy.optimize import least_squares  # Slow to import, and most scenarios have no counts.

    start = start.clip(*problem.ranges.T)
    moving = np.ones(len(start), dtype=bool) if moving is None else moving
    if not moving.any():
        return Point(start, problem.squares(start, view))
    descent = _Descent(problem, coordinates, start, moving, view)
    if descent.linear is None:
        return Point(start, math.inf)
    before = Point(start, float(descent.linear.residuals @ descent.linear.residuals))
    low, high = (coordinates.of(end)[moving] - descent.origin for end in problem.ranges.T)
    try:
        with np.errstate(all="ignore"):
            found = least_squares(
                descent.residuals,
                descent.offset.clip(low, high),
                descent.jacobian,
                (low, high),
                ftol=until,
                xtol=FINAL,
                gtol=problem.floor * 1e-2,
                max_nfev=steps,
            )
    except (ValueError, np.linalg.LinAlgError):  # It steps off a bound at once, and may find no prediction.
        return before
    return Point(descent.values(found.x), 2 * found.cost) if 2 * found.cost < before.squares else before


def polish(problem: Problem, start: Floats) -> Point:
    """Down to the minimum, as closely as it can be known."""
    point, coordinates = Point(start, math.inf), coordinates_at(problem, start)
    for _ in range(_REPEATS):
        before, knees = point, coordinates.knees
        point = descend(problem, coordinates, point.values, until=FINAL, steps=100)
        coordinates = coordinates_at(problem, point.values)
        gaining = point.squares < (1 - CLOSE) * before.squares
        if not gaining and (_SHRUNK * coordinates.knees > knees).all():
            break
    return point
