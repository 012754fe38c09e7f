"""A window on state space: which states its points stand for, and where states appear in it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.arrays import Floats, floats
from core.lazy import lazy
from core.system import System

Scale = Literal["linear", "sqrt", "log"]

# A logarithmic axis that starts at zero shows this many decades.
DECADES = 4


@dataclass(frozen=True)
class Axis:
    """Values, their warped positions on the plot, and fractions of the way along it."""

    low: float
    high: float
    scale: Scale = "linear"

    @classmethod
    def over(cls, low: float, high: float, scale: Scale) -> "Axis":
        """An axis with negative values stays linear."""
        if low < 0:
            return cls(low, high)
        return cls(high * 10.0**-DECADES if scale == "log" and low == 0 else low, high, scale)

    def warp(self, values: Floats | float) -> Floats:
        """Zero has no logarithm, and is drawn at the edge of the axis."""
        if self.scale == "log":
            return np.asarray(np.log10(np.maximum(values, self.low)))
        return np.asarray(np.sign(values) * np.sqrt(np.abs(values)) if self.scale == "sqrt" else values)

    def unwarp(self, positions: Floats | float) -> Floats:
        if self.scale == "log":
            return np.asarray(10.0 ** np.clip(positions, -300, 300))
        return np.asarray(np.maximum(positions, 0) ** 2 if self.scale == "sqrt" else positions)

    @lazy
    def span(self) -> tuple[float, float]:
        return float(self.warp(self.low)), float(self.warp(self.high))

    def position(self, fractions: Floats) -> Floats:
        low, high = self.span
        positions = fractions * (high - low)
        positions += low
        return positions

    def at(self, fractions: Floats) -> Floats:
        return self.unwarp(self.position(fractions))


@dataclass(frozen=True, eq=False)
class Plane:
    """Two coordinates of a system. A complete system shows its totals, with starts spread as v.

    With more coordinates the plane is the slice through `base`; with one, `y` is not used.
    """

    system: System
    shown: tuple[int, int]
    x: Axis
    y: Axis
    base: Floats

    def states(self, x: Floats, y: Floats) -> Floats:
        if self.system.complete:
            return self.system.spread(floats([x, y] if self.shown[0] == 0 else [y, x]))
        states = np.empty((len(self.base), len(x)))
        if len(self.base) > 2:
            states[:] = self.base[:, None]
        states[self.shown[1]], states[self.shown[0]] = y, x
        return states

    def at(self, u: Floats, v: Floats) -> Floats:
        """The states at these fractions of the window."""
        return self.states(self.x.at(u), self.y.at(v))

    def scattered(self, count: int) -> Floats:
        """Starts all over the system's box; for two competitors, along the window's falling diagonal."""
        if not self.system.model.competitive:
            return self.system.dynamics.scattered(count)
        along = np.linspace(0.002, 0.998, count)
        return self.states(self.x.high * along, self.y.high * along[::-1])

    def project(self, states: Floats) -> Floats:
        """Plot positions, for states that lie along the last axis."""
        coordinates, positions = self.system.coordinates(states), np.empty((*states.shape[:-1], 2))
        positions[..., 0] = self.x.warp(coordinates[..., self.shown[0]])
        positions[..., 1] = self.y.warp(coordinates[..., self.shown[1]])
        return positions
