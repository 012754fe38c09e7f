"""Smooth outlines of the regions of a labelled square."""

from dataclasses import dataclass

import numpy as np
from contourpy import FillType, contour_generator

from core.analysis.grids import Classifier, nodes
from core.arrays import Floats, Labels

_SECTIONS = 4


@dataclass(frozen=True)
class Region:
    """Closed rings of points in the unit square; holes run the other way round.

    Regions are painted in order. Each also covers all later ones, so that no gap can open.
    """

    label: int
    rings: tuple[Floats, ...]


def outline(grid: Labels, classify: Classifier | None = None, rounds: int = 2) -> list[Region]:
    """From labels at the nodes. With `classify`, each crossing of a grid line is located further."""
    present = np.flatnonzero(np.bincount(grid.ravel())).tolist()
    rings: dict[int, list[Floats]] = {
        present[0]: [np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]) * (len(grid) - 1.0)]
    }
    for label in present[1:]:
        contours = contour_generator(
            z=grid >= label, fill_type=FillType.ChunkCombinedOffset, corner_mask=False
        )
        points, offsets = (chunks[0] for chunks in contours.filled(0.5, 2))
        assert points is not None and offsets is not None
        rings[label] = np.split(points, offsets[1:-1])
    points = np.vstack([ring for group in rings.values() for ring in group])
    located = _locate(grid, points, classify, rounds)
    pieces = iter(np.split(located, np.cumsum([len(ring) for group in rings.values() for ring in group])))
    return [
        Region(label, tuple(_tidy(next(pieces), smooth=classify is None) for _ in group))
        for label, group in rings.items()
    ]


def _locate(grid: Labels, points: Floats, classify: Classifier | None, rounds: int) -> Floats:
    cells = len(grid) - 1
    crossing = np.flatnonzero((points % 1).any(axis=1))
    located = points / cells
    if classify is None or not len(crossing):
        return located
    low, high = np.floor(points[crossing]).astype(int), np.ceil(points[crossing]).astype(int)
    own = grid[low[:, 1], low[:, 0]]
    start, step = nodes(cells)[low], nodes(cells)[high] - nodes(cells)[low]
    for _ in range(rounds):
        step = step / _SECTIONS
        trials = start + np.arange(1, _SECTIONS)[:, None, None] * step
        same = classify(*trials.reshape(-1, 2).T).reshape(_SECTIONS - 1, -1) == own
        start = start + np.logical_and.accumulate(same).sum(axis=0)[:, None] * step
    located[crossing] = start + step / 2
    return located


def _tidy(ring: Floats, smooth: bool) -> Floats:
    """Drop the points along the square's edges, and round off the steps of an unrefined outline."""
    edge = (ring == 0) | (ring == 1)
    if smooth and len(ring) > 12:
        for _ in range(4):
            mean = (np.roll(ring[:-1], 1, axis=0) + 2 * ring[:-1] + np.roll(ring[:-1], -1, axis=0)) / 4
            ring = np.where(edge.any(axis=1)[:, None], ring, np.vstack([mean, mean[:1]]))
    keep = np.ones(len(ring), dtype=bool)
    keep[1:-1] = ~(edge[1:-1] & (ring[:-2] == ring[1:-1]) & (ring[2:] == ring[1:-1])).any(axis=1)
    return ring[keep]


def boundaries(regions: list[Region]) -> list[Floats]:
    """The curves between regions, without the edges of the square."""
    curves = []
    for ring in (ring for region in regions[1:] for ring in region.rings):
        along_edge = (((ring[1:] == 0) | (ring[1:] == 1)) & (ring[1:] == ring[:-1])).any(axis=1)
        curves += [part for part in np.split(ring, np.flatnonzero(along_edge) + 1) if len(part) > 1]
    return curves


def areas(outlines: list[list[Floats]]) -> Floats:
    """Each region's visible share, from the rings of all the regions in their order."""
    covered = np.array(
        [
            abs(
                sum(
                    r[:-1, 0] @ r[1:, 1] - r[1:, 0] @ r[:-1, 1]
                    for r in (ring - rings[0][0] for ring in rings)
                )
            )
            for rings in outlines
        ]
    )
    return np.asarray(-np.diff(covered, append=0) / covered[0])
