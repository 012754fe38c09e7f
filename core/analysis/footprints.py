"""The ground that a limit set covers, for sets that are not a few attracting points."""

from dataclasses import dataclass

import numpy as np

from core.analysis.limit_sets import LimitSet
from core.arrays import Floats, Mask
from core.engine.dynamics import Dynamics
from core.engine.native import compiled

# A sample thins out over more dimensions, and then needs larger cells to leave no holes.
_CELLS_IN_A_PLANE, _CELLS_IN_SPACE = 96, 32
# No side of the box is thinner than this part of the scale, or of the longest side.
_THINNEST, _FLATTEST = 2e-3, 0.05


@compiled
def _contains(states: Floats, low: Floats, density: Floats, cells: Mask) -> Mask:
    n, count = len(low), cells.shape[1]
    inside = np.zeros(states.shape[1], dtype=np.bool_)
    for lane in range(len(inside)):
        for i in range(len(cells)):
            j = i + 1 if i + 1 < n else 0
            x, y = (states[i, lane] - low[i]) * density[i], (states[j, lane] - low[j]) * density[j]
            if not (0 <= x < count and 0 <= y < count and cells[i, int(x), int(y)]):
                break
        else:
            inside[lane] = True
    return inside


@dataclass(frozen=True, eq=False)
class Footprint:
    """The cells that the set visits, and their neighbours, in the plane of each variable and the next."""

    low: Floats
    density: Floats
    cells: Mask

    @classmethod
    def of(cls, dynamics: Dynamics, limit: LimitSet) -> "Footprint":
        points, n = limit.points, dynamics.dimension
        if not dynamics.discrete and len(points) > 1:
            between = np.linspace(0, 1, max(2, 8192 // len(points)))[:, None, None]
            points = (points[:-1] + between * np.diff(points, axis=0)).reshape(-1, n)
        columns = np.ascontiguousarray(points.T)
        least, most = columns.min(axis=1), columns.max(axis=1)
        widths = (most - least) / dynamics.scale
        sides = np.maximum(1.15 * widths, max(_THINNEST, _FLATTEST * widths.max())) * dynamics.scale
        planes, count = (1, _CELLS_IN_A_PLANE) if n <= 2 else (n, _CELLS_IN_SPACE)
        low, density = (least + most - sides) / 2, count / sides
        index = ((columns - low[:, None]) * density[:, None]).astype(int)
        cells = np.full((planes, count, count), len(points) == 1)
        for i in range(planes):
            cells[i, index[i], index[(i + 1) % n]] = True
        for view in (cells, cells.transpose(0, 2, 1)):
            view[:, 1:-1] |= view[:, 2:] | view[:, :-2]
        return cls(low, density, cells)

    def contains(self, states: Floats) -> Mask:
        return _contains(np.ascontiguousarray(states), self.low, self.density, self.cells)
