"""Basins of attraction in a window, and the share of each."""

from dataclasses import dataclass

import numpy as np

from core.analysis import grids
from core.analysis.attractors import Finder
from core.analysis.effort import DRAFT, Effort
from core.analysis.equilibria import find_equilibria
from core.analysis.limit_sets import LimitSet
from core.analysis.ordered import OrderedSorter
from core.analysis.planes import Plane
from core.analysis.regions import Region, areas, outline
from core.arrays import Floats, Labels, floats

# Steps that an ordinary start needs, for choosing a resolution that the effort can afford.
_TYPICAL_STEPS = 150


@dataclass(frozen=True, eq=False)
class Basins:
    """Labels index the attractors, or are those of `grids`. Without `regions`, the grid is the picture."""

    attractors: tuple[LimitSet, ...]
    shares: dict[int, float]
    grid: Labels
    regions: tuple[Region, ...] = ()


def _sorter(
    plane: Plane, effort: Effort, hints: tuple[LimitSet, ...]
) -> tuple[grids.Classifier, list[LimitSet]]:
    """Labels for points of the window, and the list of attractors, which labelling may add to."""
    system = plane.system
    equilibria = find_equilibria(system, effort)
    exact = system.crowding is not None
    sorter = (
        OrderedSorter(system.dynamics, equilibria)
        if exact
        else Finder(system.dynamics, equilibria, effort, hints)
    )

    def classify(u: Floats, v: Floats) -> Labels:
        starts = plane.at(u, v)
        if not system.model.populations or min(plane.x.low, plane.y.low) >= 0:
            return sorter.label(starts)
        return np.where((starts < 0).any(axis=0), np.uint8(grids.INVALID), sorter.label(np.abs(starts)))

    return classify, sorter.found


def _is_ordered(plane: Plane) -> bool:
    return plane.system.model.competitive and min(plane.x.low, plane.y.low) >= 0


def _affordable_cells(plane: Plane, effort: Effort, attractors: list[LimitSet]) -> int:
    """A side of the grid for which every start can be followed to its end."""
    dynamics = plane.system.dynamics
    # A flow's step is a small part of its fastest time scale, however slow its slowest.
    per_step = 1.0 if dynamics.discrete else 0.5 / (dynamics.speed / dynamics.scale).min()
    rates = [-a.lyapunov * per_step for a in attractors if a.hyperbolic and a.lyapunov]
    steps = max([_TYPICAL_STEPS, *(3 / rate for rate in rates)])
    return int(max(np.sqrt(effort.work / (steps * dynamics.cost)) // 8 * 8, 16))


def basin_raster(
    plane: Plane, cells: int, effort: Effort, hints: tuple[LimitSet, ...] = (), shrink: bool = False
) -> Basins:
    """The end of every cell centre. `hints` are limit sets that are already known.

    If that is too much work, the raster may `shrink`; or else only its boundaries are refined.
    """
    classify, attractors = _sorter(plane, effort, hints)
    affordable = _affordable_cells(plane, effort, attractors)
    if plane.system.dimension == 1:
        centres = grids.centres(cells)
        raster = classify(centres, centres)[None]
    elif _is_ordered(plane):
        raster = grids.ordered(classify, cells)
    elif affordable >= cells or shrink:
        raster = grids.everywhere(classify, grids.centres(min(cells, affordable)))
    else:
        raster = grids.ordered(classify, cells, trusted=1 << affordable.bit_length() - 1)
    if plane.x.scale == plane.y.scale == "linear":
        totals = grids.tally(raster) / raster.size
    else:
        widths, heights = (
            np.diff(axis.at(np.linspace(0, 1, n + 1)))
            for axis, n in zip((plane.x, plane.y), raster.shape[::-1], strict=True)
        )
        weights = np.outer(heights / heights.sum(), widths / widths.sum())
        totals = floats(np.bincount(raster.ravel(), weights.ravel()))
    return Basins(tuple(attractors), {int(k): float(totals[k]) for k in np.flatnonzero(totals)}, raster)


def basin_picture(plane: Plane, effort: Effort, hints: tuple[LimitSet, ...] = ()) -> Basins:
    """Outlines where the boundaries are known to be curves, and otherwise the finest affordable raster."""
    if not _is_ordered(plane):
        return basin_raster(
            plane, effort.cells * (4 if plane.system.dimension == 1 else 1), effort, hints, shrink=True
        )
    classify, attractors = _sorter(plane, effort, hints)
    exact = plane.system.crowding is not None
    cells = effort.cells // 4
    if not exact:
        # The work grows only with the length of the boundaries.
        affordable = max(16, _affordable_cells(plane, effort, attractors) ** 2 // 32)
        cells = min(effort.cells // 8, 1 << affordable.bit_length() - 1)
    grid = grids.blank(cells)
    grids.refine(classify, grids.nodes(cells), grid, trusted=cells if cells <= 32 and exact else 8)
    found = outline(
        grid, classify, (16,) if effort is DRAFT and exact else (4, 4) if effort is DRAFT else (4, 4, 4)
    )
    values = [np.array([plane.x.at(r.rings[:, 0]), plane.y.at(r.rings[:, 1])]).T for r in found]
    shares = {region.label: float(share) for region, share in zip(found, areas(values), strict=True)}
    return Basins(tuple(attractors), shares, grid, tuple(found))
