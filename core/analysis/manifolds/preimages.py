"""The stable manifold of a map's saddle, without the inverse of the map.

Let g be the map, or its second iterate if the multiplier is negative, and W(s) the curve so far: a piecewise
cubic through its points, by their distance s along it. The next point x lies on a small circle round the
last, where its image falls on the curve. Newton's method solves g(x) = W(s) for the angle and for s. The
search on a circle is that of England, Krauskopf and Osinga (2004).

Both branches are one curve, since a map that folds the plane can send one onto the other. The new point is
itself a node of W, so a step may be longer than the way that g moves it, as it must be for a slow map.

Only the curve through the saddle is found, and not the separate pieces that a folding map also sends to it.
It is cut short at a corner or a jump, and where its image lies on a part that was cut short. So it is where
the map squeezes its neighbours onto it, since each point then magnifies the error of its image.
"""

import cmath
import math
from bisect import bisect
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from core.analysis.manifolds import branches
from core.analysis.manifolds.branches import LONGEST_CHORD, SHARPEST_TURN, SHORTEST_CHORD, Ending
from core.analysis.manifolds.charts import NEAR, Chart, in_sight
from core.common.arrays import Floats, floats
from core.common.pacing import give_way

# Points of the plane are complex numbers, in units of the window's sides and without the warp of its axes.

# A step is at most so many times the last. A cubic through nodes that spread faster magnifies its errors.
_GROWTH = 1.4
# A step aims at this part of what is allowed, so that few are refused.
_SAFETY = 0.8
# A step goes at most this part of the way to where the image would catch up. That is at a fixed point,
# near which the curve is a power and no cubic.
_APPROACH = 0.15
# A curve that needs steps below this part of the first one has a corner or a jump.
_SHORTEST_STEP = 1e-3
# Newton's method has converged when it moves the point and its image by this part of the step. The error
# that is left is about the square of that.
_CONVERGED, _ITERATIONS = 1e-3, 6
# Over a step, the image may stray by this part from where the Jacobians at its ends put it, or by this
# part of the window, which lets a short step pass a kink. More is a jump.
_NONLINEAR, _KINK = 0.01, 1e-6
# A step that holds its own image is so many times shorter, since the errors of such steps add up.
_CAUTION = 1.5
# The error of the cubic, as a part of a step: this on a gentle curve, plus so many times the turn cubed.
_OWN_ERROR, _ERROR_OF_A_TURN = 1e-5, 0.5
# The log of the most that one step is taken to magnify an error. It only keeps the number finite.
_MOST_MAGNIFIED = 50
# A curve ends at a fixed point if its image lags by less than so many times its distance from that, as in
# a spiral. One that is only passing has its image far behind. Beyond this lag, no end is looked for.
_WINDING, _LONGEST_LAG = 10, 0.05
# Rough nanoseconds for an iteration, most of them Python's; and the steps that a lane alone costs.
_ITERATION_COST, _STEPS_ALONE = 5e4, 8


class _Image(NamedTuple):
    """Of a point, with the two columns of the Jacobian there."""

    point: complex
    by_x: complex
    by_y: complex

    def change(self, step: complex) -> complex:
        return self.by_x * step.real + self.by_y * step.imag


@dataclass
class _Tip:
    """One end of the curve. `source` is the s of its image, and `slope` its change along the curve."""

    step: float
    source: float
    slope: float
    image: _Image
    places: list[complex]
    work: float
    length: float = 0.0
    way_abroad: float = 0.0
    states: list[Floats] = field(default_factory=list)
    ending: Ending | None = None


class StableCurve:
    """From the saddle along `offset`, and against it. `multiplier` is that of the map taken `turns` times."""

    def __init__(self, chart: Chart, saddle: Floats, offset: Floats, multiplier: float, turns: int) -> None:
        self.chart, self.saddle, self.multiplier = chart, saddle, multiplier
        self._turns = np.array([turns])
        self._cost = _ITERATION_COST + _STEPS_ALONE * turns * chart.dynamics.cost
        self._sides = np.diff(chart.window)[:, 0].tolist()
        self._centre, self._first = self._point(saddle), self._point(offset)
        self._nodes = [self._centre - self._first, self._centre, self._centre + self._first]
        self._along = [-abs(self._first), 0.0, abs(self._first)]
        self._errors = [0.0] * len(self._nodes)

    def grow(self, work: float) -> list[tuple[Floats, Ending | None]]:
        """The points and the ending of each branch, which gets this much work."""
        tips = [self._tip(self._nodes[-1], work), self._tip(self._nodes[0], work)]
        # Each goes as far as the other allows, until neither can.
        count = 0
        while count < len(self._nodes):
            count = len(self._nodes)
            for tip, other in (tips, tips[::-1]):
                self._advance(tip, other)
                self._nodes.reverse()
                self._errors.reverse()
                self._along = [-s for s in reversed(self._along)]
        # Round a closed curve, the second branch would only be the first again.
        closed = all(tip.states[-1] is self.saddle for tip in tips)
        return [(floats(tip.states), tip.ending) for tip in tips[: 1 if closed else 2]]

    def _tip(self, node: complex, work: float) -> _Tip:
        states, step = [self.saddle, self._state(node)], abs(self._first)
        places = self.chart.places(floats(states)).tolist()
        tip = _Tip(step, self.multiplier * step, self.multiplier, self._mapped(node), places, work)
        tip.states, tip.ending = states, "leaves" if self.chart.negative(states[1]) else None
        return tip

    def _point(self, state: Floats) -> complex:
        i, j = self.chart.shown
        return complex(state[i] / self._sides[0], state[j] / self._sides[1])

    def _state(self, point: complex) -> Floats:
        return np.asarray(self.chart.origin + self.chart.sides @ (point.real, point.imag))

    def _mapped(self, point: complex) -> _Image:
        image, jacobian = self.chart.dynamics.linearised(self._state(point)[:, None], self._turns)
        columns = jacobian[0] @ self.chart.sides
        return _Image(self._point(image[:, 0]), self._point(columns[:, 0]), self._point(columns[:, 1]))

    def _advance(self, tip: _Tip, other: _Tip) -> None:
        """Until the last end of the curve is finished, or its image has come to the other end."""
        while tip.ending is None:
            give_way()
            if tip.work <= 0 or tip.step < _SHORTEST_STEP * abs(self._first):
                tip.ending = "cut-short"
                return
            if (found := self._on_circle(tip)) is None:
                tip.step /= 2
                continue
            node, image, source = found
            state = self._state(node)
            place = complex(self.chart.places(state))
            chord = abs(place - tip.places[-1])
            left = branches.has_left(self.chart, state, tip.way_abroad)
            run_out = source < self._along[0]
            if (left or run_out) and chord < (
                NEAR if in_sight(np.asarray(tip.places[-1])) else LONGEST_CHORD
            ):
                if left or other.ending not in (None, "cut-short"):
                    tip.ending = "leaves" if left else "preimage"
                return
            strain = self._strain(tip, node, place) * (_CAUTION if source > self._along[-1] else 1)
            if left or run_out or not strain <= 1:
                tip.step /= 2
                continue
            if (error := self._error(node, image, source)) > NEAR:
                tip.ending = "cut-short"
                return
            self._errors.append(error)
            tip.image = image
            self._accept(tip, node, state, place, source)
            tip.step *= _SAFETY / max(strain, _SAFETY / _GROWTH)
            if tip.slope > 1:
                tip.step = min(tip.step, _APPROACH * (self._along[-1] - source) / (tip.slope - 1))

    def _on_circle(self, tip: _Tip) -> tuple[complex, _Image, float] | None:
        """The next point, its image, and the s of that; or None if the step is too long to tell."""
        last, step = self._nodes[-1], tip.step
        ahead = _interpolated(self._along[-3:], self._nodes[-3:], self._along[-1] + step)[0] - last
        radius, source = ahead * (step / abs(ahead)), tip.source + tip.slope * step
        end = self._along[-1] + step
        for _ in range(_ITERATIONS):
            tip.work -= self._cost
            image = self._mapped(last + radius)
            on_curve, tangent, weight = self._curve(source, end, last + radius)
            sideways = 1j * radius
            swing = image.change(sideways)
            by_angle, miss = swing - weight * sideways, image.point - on_curve
            if not (cmath.isfinite(miss + by_angle) and (determinant := _cross(by_angle, tangent))):
                return None
            angle, shift = _cross(tangent, miss) / determinant, _cross(by_angle, miss) / determinant
            if abs(angle) > 1:
                return None
            radius, source = radius * cmath.exp(1j * angle), source + shift
            if abs(angle) < _CONVERGED and abs(shift) < _CONVERGED * step:
                image = image._replace(point=image.point + swing * angle)
                sound = source < end and _follows(tip, radius, image, source)
                return (last + radius, image, source) if sound else None
        return None

    def _curve(self, s: float, end: float, candidate: complex) -> tuple[complex, complex, float]:
        """W(s), its tangent, and the weight in it of the candidate, which is a last node at `end`."""
        count = len(self._nodes)
        first = min(max(bisect(self._along, s) - 2, 0), count - 3)
        along, nodes = self._along[first : first + 4], self._nodes[first : first + 4]
        if len(nodes) == 4:
            return *_interpolated(along, nodes, s), 0.0
        weight = _interpolated([*along, end], [0, 0, 0, 1], s)[0].real
        return *_interpolated([*along, end], [*nodes, candidate], s), weight

    def _strain(self, tip: _Tip, node: complex, place: complex) -> float:
        """The step as a part of the longest that would be resolved: in the picture, and for the cubic."""
        chord, before = place - tip.places[-1], tip.places[-1] - tip.places[-2]
        seen = min(abs(cmath.phase(chord * before.conjugate())) / SHARPEST_TURN, abs(chord) / SHORTEST_CHORD)
        return max(abs(chord) / LONGEST_CHORD, seen, self._turn(node) / SHARPEST_TURN)

    def _turn(self, node: complex) -> float:
        return abs(cmath.phase((node - self._nodes[-1]) / (self._nodes[-1] - self._nodes[-2])))

    def _error(self, node: complex, image: _Image, source: float) -> float:
        """An estimate of the point's distance from the manifold: that of its image, magnified."""
        chord = node - self._nodes[-1]
        step, end = abs(chord), self._along[-1] + abs(chord)
        tangent = self._curve(source, end, node)[1]
        # A line along an axis has no error to magnify.
        own = (
            step * (_OWN_ERROR + _ERROR_OF_A_TURN * self._turn(node) ** 3)
            if chord.real and chord.imag
            else 0.0
        )
        inherited = self._errors[min(bisect(self._along, source), len(self._errors) - 1)]
        across = abs(_cross(image.change(1j * chord), tangent)) / (step * abs(tangent))
        # A step that holds its own image stands for several of the map.
        repeats = max(1.0, step / (end - source))
        growth = -repeats * math.log(across) if across else math.inf
        return (inherited + own) * math.exp(min(growth, _MOST_MAGNIFIED))

    def _accept(self, tip: _Tip, node: complex, state: Floats, place: complex, source: float) -> None:
        chart, chord = self.chart, abs(place - tip.places[-1])
        closes = source * tip.source < 0 and abs(node - self._centre) < tip.step
        tip.slope, tip.source = (source - tip.source) / tip.step, source
        tip.length += chord * bool(in_sight(np.asarray(place)))
        tip.way_abroad = tip.way_abroad + chord if branches.is_abroad(chart, state) else 0.0
        self._nodes.append(node)
        self._along.append(self._along[-1] + tip.step)
        tip.places.append(place)
        tip.states.append(self.saddle if closes else state)
        if closes:
            tip.ending = "equilibrium"
        elif tip.length > branches.longest(chart):
            tip.ending = "cut-short"
        elif tip.slope > 1 and (lag := self._along[-1] - source) < _LONGEST_LAG:
            self._look_for_an_end(tip, lag)

    def _look_for_an_end(self, tip: _Tip, lag: float) -> None:
        """The image is catching up, as it does before a fixed point."""
        tip.work -= self._cost
        roots, converged = self.chart.dynamics.refine(tip.states[-1][:, None], self._turns, reach=NEAR)
        root = roots[:, 0]
        gap = abs(self._point(root) - self._nodes[-1])
        another = abs(self._point(root) - self._centre) > abs(self._first)
        trails = lag < _WINDING * abs(tip.image.point - self._point(root))
        if converged[0] and another and trails and self.chart.near(tip.states[-1], root):
            self._nodes.append(self._point(root))
            self._along.append(self._along[-1] + gap)
            self._errors.append(0.0)
            tip.states.append(root)
            tip.ending = "equilibrium"


def _follows(tip: _Tip, step: complex, image: _Image, source: float) -> bool:
    """Whether the image has moved smoothly, and along the curve instead of to another of its folds."""
    moved = image.point - tip.image.point
    slack = _NONLINEAR * abs(step) * (abs(image.by_x) + abs(image.by_y)) + _KINK
    by_trapezoid = (tip.image.change(step) + image.change(step)) / 2
    return abs(moved - by_trapezoid) <= slack and abs(source - tip.source) <= 2 * abs(moved) + slack


def _cross(a: complex, b: complex) -> float:
    return a.real * b.imag - a.imag * b.real


def _interpolated(along: list[float], nodes: list[complex], s: float) -> tuple[complex, complex]:
    """The polynomial through the nodes and its derivative, by divided differences."""
    differences = list(nodes)
    for order in range(1, len(nodes)):
        for k in range(len(nodes) - 1, order - 1, -1):
            differences[k] = (differences[k] - differences[k - 1]) / (along[k] - along[k - order])
    value = slope = 0j
    for difference, node in zip(reversed(differences), reversed(along), strict=True):
        value, slope = value * (s - node) + difference, slope * (s - node) + value
    return value, slope
