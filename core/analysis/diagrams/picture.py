"""A two-parameter diagram as far as one request can compute it, and the areas that are marked on it.

An exact diagram is sampled at every node at once. Any other goes from coarse to fine, a slice of work at a
time. Its finer levels are sampled only along boundaries, so a small island can be missed.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from core.analysis.diagrams.parameter_plane import Diagram
from core.analysis.geometry import grids
from core.analysis.geometry.regions import Region, outline
from core.common.arrays import Floats, Labels
from core.common.cores import mapped

# Rough nanoseconds for one slice of a diagram: short enough to show progress, and in a draft to fit a frame.
_SLICE = 4e8
_DRAFT_SLICE = 1.2e7
# Rough nanoseconds for a table, which is one request that a person waits for.
_TABLE = 2.5e9
# A draft that cannot afford the nodes of the coarsest level would have nothing to show.
_COARSEST_NODES = (grids.COARSEST + 1) ** 2
# Cells in each half of a slice, since fewer side by side would take as long.
_SMALLEST_PART = 32
# A picture with fine structure is sharpened up to so many cells a side, from this progress on.
SHARPEST, _FIRST_SHARE = 512, 0.5
# Each level may take this part of a picture's work, or more while it has so few cells as to look ragged.
_LEVEL_SHARE, _RAGGED_SHARE, _RAGGED = 0.25, 1, 128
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
    if diagram.smooth:
        return DiagramPicture(grid, tuple(outline(grid)), progress, whole)
    if draft:
        return DiagramPicture(grid, (), progress * _FIRST_SHARE, whole)
    whole = _with_a_finer_level(diagram, whole) if progress == 1 else whole
    return DiagramPicture(grid, (), _progress(whole, diagram.cells(diagram.tried_cost)), whole)


def _with_a_finer_level(diagram: Diagram, grid: Labels) -> Labels:
    """With its cells halved along the boundaries, and those nodes pending; unless that is too much work."""
    while len(grid) <= SHARPEST and grid.max() != grids.PENDING:
        finer = grids.halved(grid)
        pending = int(np.count_nonzero(finer == grids.PENDING))
        if not diagram.affords(pending / (_RAGGED_SHARE if len(grid) <= _RAGGED else _LEVEL_SHARE)):
            break
        grid = finer
    return grid


def _progress(whole: Labels, cells: int) -> float:
    """Of a picture that is sampled everywhere on so many cells a side, and then sharpened."""
    if whole.max() != grids.PENDING:
        return 1.0
    if len(whole) == cells + 1:
        return _FIRST_SHARE * grids.progress(whole)
    # The level before gives the nodes that were pending when this one began.
    pending, at_first = (
        np.count_nonzero(grid == grids.PENDING) for grid in (whole, grids.halved(whole[::2, ::2]))
    )
    levels_done = np.log2((len(whole) - 1) / cells) - pending / max(at_first, pending)
    levels = np.log2(SHARPEST / cells)
    return float(_FIRST_SHARE + (1 - _FIRST_SHARE) * levels_done / levels)


def _exact_picture(diagram: Diagram, draft: bool) -> DiagramPicture:
    """Sampled at every node, since a region can be thin; the tracing then smooths its outline."""
    settled_cells = _CHEAP_CELLS if diagram.cost < _CHEAP else _COSTLY_CELLS
    grid = grids.everywhere(diagram.classify, grids.nodes(_DRAFT_CELLS if draft else settled_cells))
    regions = outline(grid, diagram.classify, _DRAFT_SECTIONS if draft else _FINE_SECTIONS)
    return DiagramPicture(grid, tuple(regions))


def _one_slice_more(diagram: Diagram, draft: bool, earlier: Labels | None) -> Labels:
    cost = diagram.cost if draft else diagram.tried_cost
    cells = diagram.cells(cost)
    sides = [cells << k for k in range(1 if diagram.smooth else (SHARPEST // cells).bit_length())]
    grid = earlier if earlier is not None and len(earlier) - 1 in sides else grids.blank(cells)
    quota = int((_DRAFT_SLICE if draft else _SLICE) / cost)
    if quota >= _COARSEST_NODES or not draft:
        trusted = min(cells, _TRUSTED_CELLS) if diagram.smooth else cells
        classify = diagram.classify if draft else partial(_in_two, diagram.classify)
        grids.refine(classify, diagram.nodes(len(grid) - 1), grid, trusted, max(quota, 2 * _SMALLEST_PART))
    return grid


def _in_two(classify: grids.Classifier, u: Floats, v: Floats) -> Labels:
    """The last few orbits of a slice are too few to share out, so two cores begin with a half each."""
    halves = [slice(0, None, 2), slice(1, None, 2)] if len(u) > _SMALLEST_PART else [slice(None)]
    labels = np.empty(len(u), dtype=np.uint8)
    for half, own in zip(halves, mapped(lambda half: classify(u[half], v[half]), halves), strict=True):
        labels[half] = own
    return labels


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
