"""The ground that a limit set covers, for sets that are not a few attracting points."""

from dataclasses import dataclass

import numpy as np

from core.analysis.limit_sets import LimitSet
from core.arrays import Floats, Mask
from core.engine.dynamics import Dynamics
from core.engine.native import compiled

_CELLS = 96
# No side of the box is thinner than this part of the scale, or of the longest side.
_THINNEST, _FLATTEST = 2e-3, 0.05


@compiled
def _contains(states: Floats, low: Floats, high: Floats, first: int, second: int, cells: Mask) -> Mask:
    inside = np.zeros(states.shape[1], dtype=np.bool_)
    per_x, per_y = _CELLS / (high[first] - low[first]), _CELLS / (high[second] - low[second])
    for lane in range(len(inside)):
        for i in range(len(low)):
            if not low[i] < states[i, lane] < high[i]:
                break
        else:
            x, y = (states[first, lane] - low[first]) * per_x, (states[second, lane] - low[second]) * per_y
            inside[lane] = cells[min(int(x), _CELLS - 1), min(int(y), _CELLS - 1)]
    return inside


@dataclass(frozen=True, eq=False)
class Footprint:
    """A box around the set, and the cells that it visits in its two widest variables."""

    low: Floats
    high: Floats
    axes: tuple[int, int]
    cells: Mask

    @classmethod
    def of(cls, dynamics: Dynamics, limit: LimitSet) -> "Footprint":
        points = limit.points
        if not dynamics.discrete and len(points) > 1:
            between = np.linspace(0, 1, max(2, 8192 // len(points)))[:, None, None]
            points = (points[:-1] + between * np.diff(points, axis=0)).reshape(-1, dynamics.dimension)
        widths = np.ptp(points, axis=0) / dynamics.scale
        sides = np.maximum(1.1 * widths, max(_THINNEST, _FLATTEST * widths.max())) * dynamics.scale
        low = (points.min(axis=0) + points.max(axis=0) - sides) / 2
        widest = np.argsort(-widths, kind="stable")
        first, second = int(widest[0]), int(widest[min(1, len(widest) - 1)])
        index = ((points - low) / sides * _CELLS).astype(int)
        cells = np.full((_CELLS + 2, _CELLS + 2), len(points) == 1)
        for dx, dy in np.ndindex(3, 3):
            cells[index[:, first] + dx, index[:, second] + dy] = True
        return cls(low, low + sides, (first, second), cells[1:-1, 1:-1].copy())

    def contains(self, states: Floats) -> Mask:
        return _contains(np.ascontiguousarray(states), self.low, self.high, *self.axes, self.cells)
