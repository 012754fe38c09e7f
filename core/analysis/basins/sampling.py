"""Basins of attraction in a window, and the share of each, from starts on a grid.

In a monotone plane a rectangle whose corners share an attractor has it throughout, since its orbits stay
between those of two corners in the competitive order (Smith 1995). So only the boundaries need orbits.
Elsewhere every cell is classified if the effort allows. If not, the grid is coarser, or the same
inference is made from a coarse grid without proof, and then a basin thinner than its cells can be missed.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from core.analysis.basins.classifier import WindowClassifier
from core.analysis.effort import DRAFT, Effort
from core.analysis.geometry import grids
from core.analysis.geometry.axes import Axis
from core.analysis.geometry.planes import Plane
from core.analysis.geometry.regions import Region, areas, boundaries, outline
from core.analysis.orbits.limit_sets import LimitSet
from core.common.arrays import Floats, Integers, Labels, floats
from core.common.pacing import give_way, report

# A grid of this many cells a side is trusted to show every basin, where those are expected to be few and
# plain. A finer one would find smaller islands, at a cost that grows with its square.
_TRUSTED_CELLS = 64
# Where the scouts all had one label, a raster that may shrink is so many times as fine as the trusted grid.
_UNIFORM_REFINEMENT = 4
# One variable needs only a row of starts, which can be so many times as fine as the side of a grid.
_ROW_REFINEMENT = 4
# However costly its starts are, a shorter row would show too little.
_SHORTEST_ROW = 64

# A grid that is to be sharpened begins with this part of the affordable side, to leave work for that.
_COARSE_SIDE = 0.8
# Sharpening may bring the starts up to so many times those that are affordable.
_SHARPENING_OVERRUN = 1.5
# Halving the cells classifies about so many new nodes for each pair of neighbours that differ.
_NODES_PER_PAIR = 2.5

# Outlines are narrowed down between nodes, so their grid is so many times as coarse as a raster; and
# coarser still for a monotone system whose orbits must be waited for.
_OUTLINE_COARSENING = 4
_MONOTONE_COARSENING = 8
# Refining a monotone plane takes roughly so many starts for each cell of its side.
_STARTS_PER_SIDE_CELL = 32
_FEWEST_MONOTONE_CELLS = 16
# Up to this side and with cheap starts, one call for all the nodes is quicker than a call for each level.
_AT_ONCE_CELLS = 32
# Boundaries that are so many times as long as the window is wide are too fine for outlines.
_WINDING = 6
# The parts into which each round cuts a cell's side, to place a boundary within 1/16 or 1/64 of it. Few
# rounds save calls, and few parts save starts.
_CHEAP_DRAFT_SECTIONS = (16,)
_DRAFT_SECTIONS = (4, 4)
_FINE_SECTIONS = (4, 4, 4)

# One part of a full grid takes at most so many rough nanoseconds, so that progress is reported often.
_PART_WORK = 1e9
# Fewer starts in a part would waste the overhead of a call, and more would take much memory.
_SMALLEST_PART = 8
_LARGEST_PART = 100_000


@dataclass(frozen=True, eq=False)
class Basins:
    """Labels index the attractors, or are those of `grids`. Without `regions`, the grid is the picture.

    If `exhaustive`, there is no other attractor, in the window or beyond it, and their order is fixed.
    """

    attractors: tuple[LimitSet, ...]
    shares: dict[int, float]
    grid: Labels
    exhaustive: bool
    regions: tuple[Region, ...] = ()

    @property
    def separatrices(self) -> Floats:
        """The edge of what is undecided or impossible is none."""
        decided = [r for r in self.regions if r.label not in (grids.UNDECIDED, grids.INVALID)]
        return boundaries(self.regions if len(decided) > 1 else ())


def _is_monotone(plane: Plane) -> bool:
    return plane.system.monotone and min(plane.x.low, plane.y.low) >= 0


def _has_cheap_starts(plane: Plane) -> bool:
    """A few steps of a map decide each, so that a call costs more than hundreds of starts."""
    return plane.system.crowding is not None and plane.system.discrete


def _power_of_two(count: float) -> int:
    """The largest that is at most `count`, or else 1."""
    exponent = max(int(count), 1).bit_length() - 1
    return int(2**exponent)


def _trusted_cells(classify: WindowClassifier) -> int:
    return min(_power_of_two(classify.cells), _TRUSTED_CELLS)


def every_cell(plane: Plane, cells: int, effort: Effort, hints: tuple[LimitSet, ...] = ()) -> Basins:
    """The label of each of cells × cells centres, or of one row for one variable, however long it takes.

    Labels are inferred only in a monotone plane, where that is exact. The effort bounds the work for
    each part of the grid, and not the total.
    """
    classify = WindowClassifier(plane, effort, hints)
    one_variable = plane.system.dimension == 1
    if _is_monotone(plane) and not one_variable:
        return _counted(classify, grids.subdivided(classify.afresh, cells))
    affordable = min(effort.work, _PART_WORK) / classify.cost
    part_size = int(min(max(affordable, _SMALLEST_PART), _LARGEST_PART))
    centres = grids.centres(cells)
    raster = np.empty((1 if one_variable else cells, cells), dtype=np.uint8)
    done = 0
    for rows, columns in _interleaved(raster.size, cells, part_size):
        give_way()
        report("basins", done / raster.size)
        u = centres[columns]
        raster[rows, columns] = classify.afresh(u, u if one_variable else centres[rows])
        done += len(u)
    return _counted(classify, raster)


def _interleaved(count: int, width: int, part_size: int) -> Iterator[tuple[Integers, Integers]]:
    """The rows and columns of a grid's cells, in parts that each spread over it and so cost alike."""
    stride = math.ceil(count / part_size)
    # With a common factor, a part would keep to a few columns.
    while math.gcd(stride, width) > 1:
        stride += 1
    for first in range(min(stride, count)):
        yield np.divmod(np.arange(first, count, stride), width)


def basin_raster(
    plane: Plane, cells: int, effort: Effort, hints: tuple[LimitSet, ...] = (), shrink: bool = False
) -> Basins:
    """The label of every cell centre. `hints` are limit sets that are already known.

    If that is too much work, the raster may `shrink`; or else only its boundaries are refined. If it is
    far too much, the raster is coarser either way.
    """
    classify = WindowClassifier(plane, effort, hints)
    return _counted(classify, _raster(classify, cells, shrink))


def _raster(classify: WindowClassifier, cells: int, shrink: bool) -> Labels:
    plane, affordable = classify.plane, classify.cells
    if plane.system.dimension == 1:
        centres = grids.centres(int(np.clip(classify.starts, _SHORTEST_ROW, cells)) if shrink else cells)
        return classify(centres, centres)[None]
    if _is_monotone(plane):
        return grids.subdivided(classify, cells)
    if affordable >= cells:
        return grids.everywhere(classify, grids.centres(cells))
    if classify.uniform:
        trusted = _trusted_cells(classify)
        side = min(cells, _UNIFORM_REFINEMENT * trusted) if shrink else cells
        return grids.subdivided(classify, side, trusted)
    if affordable < cells // 2:
        return _sharpened(classify, cells)
    if shrink:
        return grids.everywhere(classify, grids.centres(affordable))
    return grids.subdivided(classify, cells, trusted=_power_of_two(affordable))


def _sharpened(classify: WindowClassifier, most: int) -> Labels:
    """A coarse grid, halved along its boundaries for as long as that is affordable."""
    cells = max(grids.COARSEST, int(_COARSE_SIDE * classify.cells))
    grid = grids.everywhere(classify, grids.nodes(cells))
    starts_left = _SHARPENING_OVERRUN * classify.starts - cells**2
    while 2 * cells <= most and (needed := _NODES_PER_PAIR * _unlike_pairs(grid)) < starts_left:
        grid = grids.halved(grid)
        grids.refine(classify, grids.nodes(2 * cells), grid, trusted=cells)
        cells *= 2
        starts_left -= needed
    return grid


def _unlike_pairs(grid: Labels) -> int:
    """How many pairs of neighbours differ, which measures the length of the boundaries."""
    return int(np.count_nonzero(grid[1:] != grid[:-1]) + np.count_nonzero(grid[:, 1:] != grid[:, :-1]))


def _counted(classify: WindowClassifier, raster: Labels) -> Basins:
    """Shares are of the area in the variables' own units, however the axes are warped."""
    plane = classify.plane
    if plane.x.scale == plane.y.scale == "linear":
        totals = grids.tally(raster) / raster.size
    else:
        rows, columns = raster.shape
        weights = np.outer(_cell_shares(plane.y, rows), _cell_shares(plane.x, columns))
        totals = floats(np.bincount(raster.ravel(), weights.ravel()))
    shares = {int(k): float(totals[k]) for k in np.flatnonzero(totals)}
    return Basins(tuple(classify.attractors), shares, raster, plane.system.crowding is not None)


def _cell_shares(axis: Axis, cells: int) -> Floats:
    widths = np.diff(axis.at(np.linspace(0, 1, cells + 1)))
    return np.asarray(widths / widths.sum())


def basin_picture(plane: Plane, effort: Effort, hints: tuple[LimitSet, ...] = ()) -> Basins:
    """Outlines where the boundaries are known to be curves, and otherwise the finest affordable raster."""
    system = plane.system
    classify = WindowClassifier(plane, effort, hints)
    planar_flow = system.dimension == 2 and not system.dynamics.discrete
    if not (_is_monotone(plane) or planar_flow):
        cells = effort.cells * _ROW_REFINEMENT if system.dimension == 1 else effort.cells
        return _counted(classify, _raster(classify, cells, shrink=True))
    cells, trusted = _outline_resolution(classify, effort)
    grid = grids.blank(cells)
    grids.refine(classify, grids.nodes(cells), grid, trusted)
    if not _is_monotone(plane) and _unlike_pairs(grid) > _WINDING * cells:
        return _counted(classify, grid if effort is DRAFT else _raster(classify, effort.cells, shrink=True))
    return _outlined(classify, grid, effort)


def _outline_resolution(classify: WindowClassifier, effort: Effort) -> tuple[int, int]:
    """The cells a side of the grid, and of the level from which labels may be inferred."""
    finest = effort.cells // _OUTLINE_COARSENING
    if classify.plane.system.crowding is not None:
        at_once = finest <= _AT_ONCE_CELLS and _has_cheap_starts(classify.plane)
        return finest, finest if at_once else grids.COARSEST
    if _is_monotone(classify.plane):
        # The work grows only with the length of the boundaries.
        affordable = max(_FEWEST_MONOTONE_CELLS, classify.starts / _STARTS_PER_SIDE_CELL)
        return min(effort.cells // _MONOTONE_COARSENING, _power_of_two(affordable)), grids.COARSEST
    # A basin may wind into thin bands, so only one level is inferred.
    trusted = _trusted_cells(classify)
    return min(finest, 2 * trusted), trusted


def _outlined(classify: WindowClassifier, grid: Labels, effort: Effort) -> Basins:
    plane = classify.plane
    exact = plane.system.crowding is not None
    sections: tuple[int, ...] = _FINE_SECTIONS
    if effort is DRAFT:
        sections = _CHEAP_DRAFT_SECTIONS if _has_cheap_starts(plane) else _DRAFT_SECTIONS
    regions = outline(grid, classify, sections)
    rings = [np.array([plane.x.at(r.rings[:, 0]), plane.y.at(r.rings[:, 1])]).T for r in regions]
    shares = {region.label: float(share) for region, share in zip(regions, areas(rings), strict=True)}
    return Basins(tuple(classify.attractors), shares, grid, exact, tuple(regions))
