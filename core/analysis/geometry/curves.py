"""Many curves travel as one array of points (x, y), with a row of NaN between one and the next."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from contourpy import FillType, LineType, SerialContourGenerator, ZInterp

from core.common.arrays import Floats, Mask

GAP = np.full((1, 2), np.nan)
# A contour's point within this part of a cell from a grid line is on it, but for rounding.
_ON_A_LINE = 1e-9
# As parts of a picture: a path shorter than this is hidden by its start's disc, and a pointer is this long.
_SHORTEST_PATH, _POINTER = 0.07, 0.01


def joined(curves: Iterable[Floats]) -> Floats:
    parts = [part for curve in curves if len(curve) for part in (GAP, curve)]
    return np.concatenate(parts[1:]) if parts else np.empty((0, 2))


def pieces(curves: Floats) -> list[Floats]:
    """The curves one by one, without any that are a single point."""
    parts = np.split(curves, np.flatnonzero(np.isnan(curves[:, 0])))
    return [kept for part in parts if len(kept := part[~np.isnan(part[:, 0])]) > 1]


@lru_cache(maxsize=8)
def _indices(shape: tuple[int, ...]) -> Floats:
    return np.indices(shape, dtype=np.float64)


def contours(values: Floats, undefined: Mask | None = None) -> SerialContourGenerator:
    """Of a grid, in units of its columns and rows. The usual factory costs more than the tracing."""
    rows, columns = _indices(values.shape)
    return SerialContourGenerator(
        columns,
        rows,
        values,
        undefined,  # type: ignore[arg-type]  # None is allowed, but not in the stubs.
        corner_mask=False,
        line_type=LineType.ChunkCombinedNan,
        fill_type=FillType.ChunkCombinedOffset,
        quad_as_tri=False,
        z_interp=ZInterp.Linear,
    )


def cell_sides(points: Floats) -> tuple[Floats, Floats]:
    """The two nodes between which each point of a contour lies."""
    return np.floor(points + _ON_A_LINE), np.ceil(points - _ON_A_LINE)


def pointers(path: Floats, spacing: float, most: int) -> Floats:
    """Short pieces of a path that show which way it runs, as (piece, tail and head, 2).

    The path is in fractions of a picture, and only its way within the picture counts. The heads lie at
    equal distances along that, from half of `spacing` on. A shorter path gets one at its middle.
    """
    steps = np.diff(path, axis=0)
    inside = np.abs(path - 0.5).max(axis=1) <= 0.5 + _ON_A_LINE
    lengths = np.where(inside[:-1] & inside[1:], np.hypot(*steps.T), 0)
    along = lengths.cumsum()
    if not len(along) or along[-1] < _SHORTEST_PATH:
        return np.empty((0, 2, 2))
    places = np.arange(min(spacing, 1.3 * along[-1]) / 2, along[-1] - _SHORTEST_PATH / 3, spacing)[:most]
    k = np.searchsorted(along, places)
    unit = steps[k] / lengths[k, None]
    heads = path[k + 1] - (along[k] - places)[:, None] * unit
    return np.stack([heads - _POINTER * unit, heads], axis=1)


def points_within(path: Floats, length: float) -> int:
    """How many of a path's first points it takes to go this far."""
    return int(np.searchsorted(np.hypot(*np.diff(path, axis=0).T).cumsum(), length)) + 2


def to_segments(point: Floats, starts: Floats, chords: Floats) -> tuple[Floats, Floats]:
    """For each segment: the part of it at which it is nearest to the point, and the distance there."""
    offsets, squares = point - starts, (chords**2).sum(axis=1)
    parts = np.divide((offsets * chords).sum(axis=1), squares, out=np.zeros(len(squares)), where=squares > 0)
    parts = parts.clip(0, 1)
    return parts, np.linalg.norm(offsets - parts[:, None] * chords, axis=1)


def facing(path: Floats) -> list[tuple[int, bool]]:
    """For each segment: the axis that most nearly crosses it, and whether that rises to its left."""
    steps = np.diff(path, axis=0)
    return [(0, dy < 0) if abs(dy) > abs(dx) else (1, dx > 0) for dx, dy in steps.tolist()]


def dense(curves: Floats, parts: int) -> Floats:
    """With each segment cut into so many parts."""
    t = np.linspace(0, 1, parts + 1)[:, None, None]
    return np.asarray(curves[:-1] * (1 - t) + curves[1:] * t).reshape(-1, 2)
