"""A two-parameter diagram as far as one request can compute it, and the areas that are marked on it.

An exact diagram is sampled at every node at once. Any other goes from coarse to fine, a slice of work at a
time. If it is smooth, its finer levels are sampled only along boundaries, so a small island can be missed.
"""

from dataclasses import dataclass

import numpy as np

from core.analysis.diagrams.parameter_plane import Diagram
from core.analysis.geometry import grids
from core.analysis.geometry.regions import Region, outline
from core.common.arrays import Floats, Labels

# Rough nanoseconds for one slice of a diagram: short enough to show progress, and in a draft to fit a frame.
_SLICE = 2.5e8
_DRAFT_SLICE = 1.2e7
# Rough nanoseconds for a table, which is one request that a person waits for.
_TABLE = 2.5e9
# A draft that cannot afford the nodes of the coarsest level would have nothing to show.
_COARSEST_NODES = (grids.COARSEST + 1) ** 2
# Cells in a slice, since fewer side by side would take as long.
_SMALLEST_SLICE = 32
# Cells a side of an exact diagram: in a draft, and when settled if a label is cheap or costly. More would
# find thinner regions, at a cost that grows with the square.
_DRAFT_CELLS = 32
_CHEAP_CELLS = 256
_COSTLY_CELLS = 64
# Nanoseconds for a cheap label, at which the finer grid takes under a tenth of a second.
_CHEAP = 1000
# The parts into which each round cuts a cell's side, to place a boundary. A draft saves the second call.
_DRAFT_SECTIONS = (8,)
_FINE_SECTIONS = (3, 3)
# Smooth regions are sampled on this many cells a side, and then only along their boundaries.
_TRUSTED_CELLS = 64
# A theorem's area is one plain shape, and needs less than the diagram under it.
_GUARANTEE_CELLS = 128


@dataclass(frozen=True, eq=False)
class DiagramPicture:
    """`grid` is the finest finished level. Without `regions`, it is the picture.

    `whole` is the work so far, from which the next slice goes on. An exact picture has none.
    """

    grid: Labels
    regions: tuple[Region, ...]
    progress: float = 1.0
    whole: Labels | None = None


def diagram_picture(diagram: Diagram, draft: bool, earlier: Labels | None) -> DiagramPicture:
    if diagram.exact:
        return _exact_picture(diagram, draft)
    whole = _one_slice_more(diagram, draft, earlier)
    grid, progress = grids.finest_level(whole), grids.progress(whole)
    regions = tuple(outline(grid)) if diagram.smooth else ()
    return DiagramPicture(grid, regions, progress, whole)


def _exact_picture(diagram: Diagram, draft: bool) -> DiagramPicture:
    """Sampled at every node, since a region can be thin; the tracing then smooths its outline."""
    settled_cells = _CHEAP_CELLS if diagram.cost < _CHEAP else _COSTLY_CELLS
    grid = grids.everywhere(diagram.classify, grids.nodes(_DRAFT_CELLS if draft else settled_cells))
    regions = outline(grid, diagram.classify, _DRAFT_SECTIONS if draft else _FINE_SECTIONS)
    return DiagramPicture(grid, tuple(regions))


def _one_slice_more(diagram: Diagram, draft: bool, earlier: Labels | None) -> Labels:
    cost = diagram.cost if draft else diagram.tried_cost
    cells = diagram.cells(cost)
    grid = earlier if earlier is not None and len(earlier) == cells + 1 else grids.blank(cells)
    quota = int((_DRAFT_SLICE if draft else _SLICE) / cost)
    if quota >= _COARSEST_NODES or not draft:
        trusted = min(cells, _TRUSTED_CELLS) if diagram.smooth else cells
        grids.refine(diagram.classify, diagram.nodes(cells), grid, trusted, max(quota, _SMALLEST_SLICE))
    return grid


def affordable_size(diagram: Diagram, wanted: int) -> int:
    """The cells a side of a table that one request can fill."""
    affordable = np.sqrt(_TABLE / diagram.tried_cost)
    return int(np.clip(affordable, grids.COARSEST, max(wanted, grids.COARSEST)))


def _rings(marked: Labels, classify: grids.Classifier | None) -> Floats:
    return outline(marked, classify)[-1].rings if marked.any() else np.empty((0, 2))


def where_guaranteed(diagram: Diagram, draft: bool) -> Floats:
    """The outline of the area in which the model's theorem names the winner."""
    nodes = grids.nodes(_DRAFT_CELLS if draft else _GUARANTEE_CELLS)
    return _rings(grids.everywhere(diagram.guaranteed, nodes), diagram.guaranteed)


def where_simplified_is_wrong(diagram: Diagram, grid: Labels) -> Floats:
    """The outline of the area in which aggregation, or else the invasion test, gives another answer."""
    other = diagram.simplified()

    def differs(u: Floats, v: Floats) -> Labels:
        return np.asarray(diagram.classify(u, v) != other.classify(u, v), dtype=np.uint8)

    simplified = grids.everywhere(other.classify, grids.nodes(len(grid) - 1))
    wrong = (grid != simplified) & (grid != grids.UNDECIDED)
    return _rings(wrong.astype(np.uint8), differs if diagram.exact else None)
