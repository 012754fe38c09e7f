"""Smooth outlines of the regions of a labelled square.

Marching squares traces where the labels reach each value. Each point of a trace lies on the side of a cell,
and is then placed along it by repeated sectioning with the classifier; or, without one, the trace is
smoothed. A region that holds no node is missed, and of several boundaries that cross one side only the
first is found.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.analysis.geometry.curves import cell_sides, contours, joined
from core.analysis.geometry.grids import Classifier, inset, tally
from core.common.arrays import Floats, Integers, Labels, floats
from core.compiler.native import compiled, inlined

_SQUARE = floats([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
# By default, two rounds that each cut a side in four place a boundary within 1/16 of a cell.
_SECTIONS = (4, 4)
# Passes of smoothing, enough to straighten long steps; and the part of a cell that a point may move in them,
# which keeps true corners.
_SMOOTHING_PASSES, _LEEWAY = 40, 0.45
# A ring of up to so many points is not smoothed, since it would shrink away.
_SMALL_RING = 12


@dataclass(frozen=True)
class Region:
    """Closed `rings` in the unit square, with holes running the other way round.

    Regions are painted in order. Each also covers all later ones, so that no gap can open.
    Its `border` is the rings without the edges of the square.
    """

    label: int
    rings: Floats
    border: Floats


def everywhere(label: int) -> tuple[Region, ...]:
    return (Region(label, _SQUARE, _SQUARE[:0]),)


def outline(
    grid: Labels, classify: Classifier | None = None, sections: Sequence[int] = _SECTIONS
) -> list[Region]:
    """From labels at the nodes. With `classify`, each crossing of a grid line is narrowed down in rounds."""
    first, *others = tally(grid).nonzero()[0].tolist()
    regions = list(everywhere(first))
    if not others:
        return regions
    tracer = contours(grid.astype(np.float64))
    traced: list[tuple[Floats, Integers]] = []
    for label in others:
        points, offsets = (chunks[0] for chunks in tracer.filled(label - 0.5, np.inf))
        assert points is not None and offsets is not None
        traced.append((floats(points), offsets.astype(np.int64)))
    located = _locate(grid, np.concatenate([points for points, _ in traced]), classify, sections)
    for label, (trace, ring_starts) in zip(others, traced, strict=True):
        own, located = located[: len(trace)], located[len(trace) :]
        if classify is None:
            own = np.concatenate(
                [_smoothed(ring, len(grid) - 1) for ring in np.split(own, ring_starts[1:-1])]
            )
        regions.append(Region(label, *_assemble(own, ring_starts)))
    return regions


def _locate(grid: Labels, points: Floats, classify: Classifier | None, sections: Sequence[int]) -> Floats:
    """From the points of traces in units of cells, to the boundary in the unit square."""
    cells = len(grid) - 1
    low, high = cell_sides(points)
    located = (low + high) / (2 * cells)
    if classify is None:
        return located
    # The other points are nodes, on the edge of the square.
    crossing = (low[:, 0] + low[:, 1] != high[:, 0] + high[:, 1]).nonzero()[0]
    # Nested regions share borders, and each side of a cell need be searched only once.
    side_numbers = (low + high) @ (1, 2 * cells + 1)
    _, distinct, copies = np.unique(side_numbers[crossing], return_index=True, return_inverse=True)
    low = low.T.take(crossing[distinct], axis=1)
    high = high.T.take(crossing[distinct], axis=1)
    labels = grid[low[1].astype(int), low[0].astype(int)]
    boundary = _first_change(classify, inset(low / cells), inset(high / cells), labels, sections)
    located[crossing] = boundary.T[copies]
    return located


def _first_change(
    classify: Classifier, start: Floats, stop: Floats, labels: Labels, sections: Sequence[int]
) -> Floats:
    """For each column, where the label first differs from that of `start`, on the way to `stop`."""
    step = stop - start
    for count in sections:
        step /= count
        u, v = (start[:, None] + np.arange(1, count)[:, None] * step[:, None]).reshape(2, -1)
        same = classify(u, v).reshape(-1, len(labels)) == labels
        steps_before_change = np.logical_and.accumulate(same).sum(axis=0)
        start = start + steps_before_change * step
    return start + step / 2


@inlined
def _at_edge(coordinate: float) -> bool:
    return coordinate == 0 or coordinate == 1


@inlined
def _along_edge(points: Floats, i: int) -> bool:
    """Whether the step from point i to the next follows an edge of the square."""
    x, y = points[i, 0], points[i, 1]
    return bool((x == points[i + 1, 0] and _at_edge(x)) or (y == points[i + 1, 1] and _at_edge(y)))


@compiled
def _assemble(points: Floats, offsets: Integers) -> tuple[Floats, Floats]:
    """The rings without their idle points along the edges, and the border."""
    rings, border = np.full((2 * len(points), 2), np.nan), np.full((2 * len(points), 2), np.nan)
    ring_row = border_row = 0
    for k in range(len(offsets) - 1):
        first, last = offsets[k], offsets[k + 1] - 1
        for i in range(first, last + 1):
            x, y = points[i, 0], points[i, 1]
            # Whether the steps to and from this point cross the inside of the square.
            arrives = i > first and not _along_edge(points, i - 1)
            leaves = i < last and not _along_edge(points, i)
            corner = _at_edge(x) and _at_edge(y)
            if arrives or leaves or corner or i in (first, last):
                rings[ring_row, 0], rings[ring_row, 1] = x, y
                ring_row += 1
            if arrives or leaves:
                border[border_row, 0], border[border_row, 1] = x, y
                border_row += 1
            # A row of NaN is left after each ring, and after each piece of the border.
            if i == last:
                ring_row += 1
            if arrives and not leaves:
                border_row += 1
    return rings[: ring_row - 1], border[: max(border_row - 1, 0)]


def _smoothed(ring: Floats, cells: int) -> Floats:
    """Without the steps of an outline that was not refined. Points on an edge stay there."""
    if len(ring) <= _SMALL_RING:
        return ring
    points = ring[:-1]  # The last repeats the first.
    leeway = np.where(((points == 0) | (points == 1)).any(axis=1), 0, _LEEWAY / cells)[:, None]
    low, high = points - leeway, points + leeway
    for _ in range(_SMOOTHING_PASSES):
        closed = np.concatenate([points[-1:], points, points[:1]])
        points = ((closed[:-2] + closed[1:-1] + closed[2:]) / 3).clip(low, high)
    return np.concatenate([points, points[:1]])


def boundaries(regions: Sequence[Region]) -> Floats:
    return joined(region.border for region in regions)


def areas(outlines: Sequence[Floats]) -> Floats:
    """Each region's visible share, from the rings of all the regions in their order."""
    covered = np.zeros(len(outlines) + 1)
    for k, rings in enumerate(outlines):
        x, y = (rings - outlines[0][0]).T
        # The shoelace formula gives twice the area. Its terms are NaN between one ring and the next.
        terms = x[:-1] * y[1:] - x[1:] * y[:-1]
        covered[k] = abs(terms[~np.isnan(terms)].sum())
    return floats((covered[:-1] - covered[1:]) / covered[0])
