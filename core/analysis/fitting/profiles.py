"""Profile likelihood: how far one parameter can go, while all other unknowns make up for it as best they can.

The deviance is count × log(SS / least SS). Its root grows almost in proportion to the distance, so an end
is found by a few secant steps (Bates and Watts 1988), each a descent that starts from the ones before.
A valley that the descents cannot follow makes an interval too narrow.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from core.analysis.fitting.descent import (
    Coordinates,
    Point,
    coordinates_at,
    descend,
    linearise,
    with_logarithms_of_states,
)
from core.analysis.fitting.problem import Problem
from core.common import limits
from core.common.arrays import Floats, Mask, floats
from core.common.lazy import lazy

Ending = Literal["closed", "bound", "open", "undecided"]

# An end is open if a parameter can be so many times its size.
_REACH = 1e3
# It is undecided if a first state has shrunk to this part of its size, since it may need to shrink further.
_FAINTEST_STATE = 1e-100
# An end is found when the root of the deviance is this near to its level, on the inside.
_NEAR = 3e-3
# In the coordinates: the first step where the curvature is no guide, and the longest step.
_FIRST_STEP, _LONGEST_STEP = 0.05, 1.5
_MOST_STEPS = 60
# A bracket is halved if its outer root is so many times the level, or so many chords fall on one side.
_GENTLE, _CREEPING = 3.0, 3
# A descent that starts this part of the distance from the last one, and ends outside, has met a true wall.
_NARROWEST = 1e-4
# A parameter may be free to move if the others can mimic all but this part of its effect.
_MIMICKED = 1e-4
# It is, if the deviance stays below this over a first step. A gain of more than that is a better fit.
_FLAT = 1e-3
_BETTER = 0.01


class BetterFit(Exception):
    """A profile has come upon a lower sum than the least that was known."""

    def __init__(self, point: Point) -> None:
        self.point = point


class End(NamedTuple):
    """`inside` is the last point found within the level. `flat` says that the first step cost nothing."""

    value: float
    ending: Ending
    inside: Point
    flat: bool = False


class _Visited(NamedTuple):
    u: float
    root: float
    point: Point


@dataclass(frozen=True, eq=False)
class Landscape:
    """The sum of squares around its least value."""

    problem: Problem
    best: Point

    @lazy
    def coordinates(self) -> Coordinates:
        problem, values = self.problem, self.best.values
        return with_logarithms_of_states(problem, coordinates_at(problem, values), values)

    @property
    def everything(self) -> Mask:
        return np.ones(len(self.best.values), dtype=bool)

    @property
    def variance(self) -> float:
        """Of one residual."""
        return (self.best.squares + self.problem.floor) / self.problem.count

    @lazy
    def jacobian(self) -> Floats:
        linear = linearise(self.problem, self.coordinates, self.best.values, self.everything)
        return np.zeros((1, len(self.best.values))) if linear is None else linear.jacobian

    def deviance(self, point: Point) -> float:
        deviance = self.problem.deviance(point.squares, self.best.squares)
        if deviance < -_BETTER:
            raise BetterFit(point)
        return max(deviance, 0.0)

    def valley(self, j: int, moving: Mask) -> tuple[Floats, float]:
        """How all coordinates follow a unit change of the j-th, and the part of its effect that is left."""
        others, own = moving & (np.arange(len(moving)) != j), self.jacobian[:, j]
        direction = np.zeros(len(moving))
        direction[j] = 1.0
        direction[others] = -np.linalg.lstsq(self.jacobian[:, others], own, rcond=_MIMICKED**1.5)[0]
        return direction, float(np.linalg.norm(self.jacobian @ direction))

    def is_mimicked(self, j: int, moving: Mask) -> bool:
        """Whether the other unknowns that move can make up for a small change of this one."""
        effect = float(np.linalg.norm(self.jacobian[:, j]))
        return self.valley(j, moving)[1] <= _MIMICKED * max(effect, _MIMICKED)

    def at(self, j: int, value: float, moving: Mask, *guesses: Floats) -> Point:
        """The least sum with the j-th unknown at this value, from the best of some guesses.

        What is not moving stays as in the first of them.
        """
        starts = floats(guesses).clip(*self.problem.ranges.T)
        starts[:, ~moving] = guesses[0][~moving]
        starts[:, j] = value
        start = min(starts, key=self.problem.squares) if len(starts) > 1 else starts[0]
        return descend(self.problem, self.coordinates, start, moving=moving & (np.arange(len(moving)) != j))

    def through(self, j: int, value: float, a: Floats, b: Floats) -> list[Floats]:
        """Guesses on the line through two points: a valley may be straight in values, or in coordinates."""
        if a[j] == b[j]:
            return [a]
        u, v = self.coordinates.of(a), self.coordinates.of(b)
        wanted = math.asinh(value / self.coordinates.knees[j])
        return [
            a,
            a + (b - a) * (value - a[j]) / (b[j] - a[j]),
            self.coordinates.values(u + (v - u) * (wanted - u[j]) / (v[j] - u[j])),
        ]

    def reach(self, j: int) -> float:
        """The size beyond which a parameter counts as unlimited."""
        size = float(self.coordinates.stretch(self.best.values)[j])
        effect = float(np.linalg.norm(self.jacobian[:, j]))
        # A value that is near zero by chance has the size of its error instead.
        error = min(math.sqrt(self.variance) / effect, _REACH) if effect else 1.0
        return min(_REACH * max(size * max(error, 1.0), float(self.problem.sizes[j])), limits.MAGNITUDE / 2)

    def end(
        self,
        j: int,
        side: int,
        level: float,
        origin: Point | None = None,
        moving: Mask | None = None,
        stop: float | None = None,
    ) -> End:
        """Where the deviance reaches the level, from the origin upwards or downwards; or else at `stop`."""
        origin, moving = origin or self.best, self.everything if moving is None else moving
        bound = self.problem.ranges[j, int(side > 0)] if stop is None else stop
        limit = bound if math.isfinite(bound) else side * self.reach(j)
        walk = _Walk(self, j, side, level, origin, moving)
        end = walk.to(limit, "bound" if math.isfinite(bound) else "open")
        states = np.abs(end.inside.values / self.problem.sizes)[len(self.problem.free) :]
        out_of_digits = end.ending == "closed" and ((states > 0) & (states < _FAINTEST_STATE)).any()
        return end._replace(ending="undecided") if out_of_digits else end


class _Walk:
    """Along one profile. Positions are coordinates times the side, so they always increase."""

    def __init__(
        self, landscape: Landscape, j: int, side: int, level: float, origin: Point, moving: Mask
    ) -> None:
        self.landscape, self.j, self.side, self.moving = landscape, j, side, moving
        self.knee, self.level = float(landscape.coordinates.knees[j]), math.sqrt(level)
        self.inner = [self._visited(origin)]
        self.outer: _Visited | None = None
        # How many steps in a row have ended on the same side as the one before.
        self.creeping = 0
        self.direction, left = landscape.valley(j, moving)
        self.mimicked = landscape.is_mimicked(j, moving)
        room = math.sqrt(max(level - self.inner[0].root ** 2, _NEAR))
        by_curvature = room * math.sqrt(landscape.variance) / left if left else math.inf
        self.first_step = _FIRST_STEP if self.mimicked else min(by_curvature, _LONGEST_STEP / 3)

    def _position(self, value: float) -> float:
        return self.side * math.asinh(value / self.knee)

    def _value(self, u: float) -> float:
        return self.knee * math.sinh(self.side * u)

    def _visited(self, point: Point) -> _Visited:
        return _Visited(
            self._position(point.values[self.j]), math.sqrt(self.landscape.deviance(point)), point
        )

    def _visit(self, value: float) -> _Visited:
        landscape, last = self.landscape, self.inner[-1]
        if self.outer and math.isfinite(self.outer.root):
            other = self.outer.point.values
        elif len(self.inner) > 1:
            other = self.inner[-2].point.values
        else:
            along = self.side * self.first_step * self.direction
            other = landscape.coordinates.values(landscape.coordinates.of(last.point.values) + along)
        guesses = landscape.through(self.j, value, last.point.values, other)
        return self._visited(landscape.at(self.j, value, self.moving, *guesses))

    def _next(self) -> float:
        last, aim = self.inner[-1], self.level - _NEAR / 2
        if self.outer:
            # The chord says little where the root leaps, or has no value.
            gentle = self.outer.root < _GENTLE * self.level and self.creeping < _CREEPING
            part = (aim - last.root) / (self.outer.root - last.root) if gentle else 0.5
            return last.u + part * (self.outer.u - last.u)
        if len(self.inner) == 1:
            return last.u + self.first_step
        step, rise = last.u - self.inner[-2].u, last.root - self.inner[-2].root
        by_secant = step * (aim - last.root) / rise if rise > 0 else math.inf
        return last.u + min(by_secant, 3 * max(step, self.first_step), _LONGEST_STEP)

    def to(self, limit: float, at_the_limit: Ending) -> End:
        farthest, retried, was_inside = self._position(limit), False, True
        for _ in range(_MOST_STEPS):
            last = self.inner[-1]
            if last.u >= farthest:
                return self._end(limit, at_the_limit)
            if last.root > self.level - _NEAR:
                return self._end(self._value(last.u), "closed")
            if self.outer and self.outer.u - last.u < _NARROWEST * (self.outer.u - self.inner[0].u):
                if retried:  # On a level valley, a wall is more likely where the descents fail.
                    return self._end(self._value(last.u), "undecided" if self.mimicked else "closed")
                # The descent that ended outside may have started too far away.
                u, self.outer, retried = self.outer.u, None, True
            else:
                u, retried = self._next(), retried and self.outer is not None
            visited = self._visit(limit if u >= farthest else self._value(u))
            inside = visited.root <= self.level
            self.creeping, was_inside = (self.creeping + 1) * (inside == was_inside), inside
            if inside:
                self.inner.append(visited)
            else:
                self.outer = visited
        return self._end(self._value(self.inner[-1].u), "undecided")

    def _end(self, value: float, ending: Ending) -> End:
        first, last = self.inner[0], self.inner[-1]
        others = [
            each for each in (*self.inner[:-1], self.outer) if each and abs(each.root - last.root) > _NEAR
        ]
        if ending == "closed" and last.root > self.level - _NEAR and others:
            # The little that is left is taken along the shortest chord.
            other = min(others, key=lambda each: abs(each.root - last.root))
            rest = (other.u - last.u) * (self.level - last.root) / (other.root - last.root)
            value = float(np.clip(self._value(last.u + rest), *self.landscape.problem.ranges[self.j]))
        moved = len(self.inner) > 1 and self.inner[1].u - first.u > _FIRST_STEP / 2
        return End(
            value, ending, last.point, bool(self.mimicked and moved and self.inner[1].root ** 2 < _FLAT)
        )
