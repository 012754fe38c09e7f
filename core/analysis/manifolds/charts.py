"""How a curve of states lies in a picture, by which its resolution and its length are judged.

A place is a complex number: the middle of the window is 0 and its sides are 1 long, however the axes are
warped. Beyond the corners, distance from the middle counts only by its logarithm, so a curve that goes far
away and comes back costs few points.

With conserved totals there is no chart unless the two variables shown fix the others.
"""

from dataclasses import dataclass

import numpy as np

from core.analysis.geometry.curves import to_segments
from core.analysis.geometry.planes import Plane
from core.common.arrays import Complexes, Floats, Mask, floats
from core.common.lazy import lazy
from core.common.tolerances import SAME_POINT
from core.engine.dynamics import Dynamics

# Places are true out to this radius, which holds the corners. Beyond it an e-fold distance adds this much.
_TRUE_RADIUS, _E_FOLD = 0.75, 0.25
# A point on the edge of the window may miss it by this much, through rounding.
_ON_THE_EDGE = 1e-9
# About half a pixel, and the same part of the scale, so that zooming out does not join what is apart.
NEAR = 1e-3


@dataclass(frozen=True, eq=False)
class Chart:
    """States lie along the last axis."""

    plane: Plane

    @property
    def dynamics(self) -> Dynamics:
        return self.plane.system.dynamics

    @lazy
    def shown(self) -> list[int]:
        return list(self.plane.shown)

    @lazy
    def window(self) -> Floats:
        return floats([[axis.low, axis.high] for axis in (self.plane.x, self.plane.y)])

    @lazy
    def origin(self) -> Floats:
        """The state at which both variables shown are zero."""
        return self.plane.states(np.zeros(1), np.zeros(1))[:, 0]

    @lazy
    def sides(self) -> Floats:
        """A column for each side of the window: the change of the state along it."""
        x, y = np.diag(np.diff(self.window)[:, 0])
        return floats(self.plane.states(x, y) - self.origin[:, None])

    @lazy
    def faithful(self) -> bool:
        """Whether each point of the picture stands for just one state with the system's totals."""
        totals = self.dynamics.structure.totals
        kept = np.abs(totals @ self.sides) <= SAME_POINT * (np.abs(totals) @ np.abs(self.sides))
        return len(set(self.shown)) == 2 == self.dynamics.dimension - len(totals) and bool(kept.all())

    def within_plane(self, jacobians: Floats) -> Floats:
        """As 2 × 2 matrices, in units of the window's sides."""
        return np.asarray(jacobians[..., self.shown, :] @ self.sides / np.diff(self.window))

    def places(self, states: Floats) -> Complexes:
        (left, right), (bottom, top) = self.plane.x.span, self.plane.y.span
        u = (self.plane.x.warp(states[..., self.shown[0]]) - left) / (right - left)
        v = (self.plane.y.warp(states[..., self.shown[1]]) - bottom) / (top - bottom)
        true = u - 0.5 + 1j * (v - 0.5)
        radius = np.maximum(np.abs(true), _TRUE_RADIUS)
        return np.asarray(
            true / radius * (_TRUE_RADIUS + _E_FOLD * np.log1p((radius - _TRUE_RADIUS) / _E_FOLD))
        )

    def length_in_sight(self, curve: Floats) -> float:
        places = self.places(curve)
        return float(np.abs(np.diff(places))[in_sight(places[1:])].sum())

    def near(self, states: Floats, target: Floats) -> Mask:
        in_picture = np.abs(self.places(states) - self.places(target)) < NEAR
        return np.asarray(in_picture & (self.dynamics.distance(states, target) < NEAR))

    def approaches(self, curve: Floats, target: Floats) -> tuple[Floats, Floats]:
        """For each chord of a curve: its state nearest to the target, and their gap in the picture."""
        places = self.places(curve) - self.places(target)
        points = np.column_stack([places.real, places.imag])
        along, gaps = to_segments(np.zeros(2), points[:-1], np.diff(points, axis=0))
        return curve[:-1] + along[:, None] * np.diff(curve, axis=0), gaps

    @lazy
    def _extent(self) -> Floats:
        return floats(np.maximum(self.dynamics.scale[self.shown], np.abs(self.window).max(axis=1)))

    def remoteness(self, states: Floats) -> Floats:
        """At most 1 in the window, and wherever the system has its equilibria."""
        x, y = (np.abs(states[..., k]) / size for k, size in zip(self.shown, self._extent, strict=True))
        return np.asarray(np.maximum(x, y))

    @lazy
    def _least(self) -> Floats:
        """Zero for the populations, unless negative values were asked for. A total may round below it."""
        dynamics = self.dynamics
        bounded = dynamics.structure.populations & (dynamics.box[:, 0] >= 0)
        bounded[self.shown] &= self.window[:, 0] >= 0
        return floats(np.where(bounded, -_ON_THE_EDGE * dynamics.scale, -np.inf))

    def negative(self, states: Floats) -> Mask:
        """Whether some population is."""
        return np.asarray((states < self._least).any(axis=-1))


def in_sight(places: Complexes) -> Mask:
    return np.asarray(np.maximum(np.abs(places.real), np.abs(places.imag)) <= 0.5 + _ON_THE_EDGE)
