"""Writes the names of regions where there is room for them."""

from collections.abc import Sequence

import numpy as np

from core.analysis.geometry.curves import dense
from core.common.arrays import Floats, Integers, Labels, Mask, floats
from dashboard.figures.plot import Plot

# Rows and columns, each about a character's size, on which room for a name is sought.
_ROWS, _COLUMNS = 33, 43
_FEW = 400


def name_regions(plot: Plot, grid: Labels, names: dict[int, str], marker: Sequence[float] = ()) -> None:
    """Names keep clear of all that is drawn so far, and of where the page will put a marker."""
    rows, columns = (np.rint(np.arange(n) * (len(grid) - 1) / (n - 1)).astype(int) for n in (_ROWS, _COLUMNS))
    free = grid[rows][:, columns].astype(int)
    marks = [
        # A line of few points may pass over many cells between two of them.
        dense(points, _COLUMNS // 2) if style["mode"] == "lines" and len(points) < _FEW else points
        for style, points in plot.marks
        if "fill" not in style and style.get("opacity", 1) > 0.4
    ]
    points = np.concatenate([np.empty((0, 2)), *marks])
    column, row = _cells(plot, points)
    free[row, column] = -1
    for column, row in zip(*_cells(plot, floats(marker).reshape(-1, 2)), strict=True):
        free[max(row - 1, 0) : row + 2, max(column - 2, 0) : column + 3] = -1
    placed = {}
    for label, name in names.items():
        room = free == label
        if (first := _spot(room, len(name))) is not None:
            # The marker moves without this picture being redrawn, and may come to lie on the name.
            row = round(first[1] * (_ROWS - 1))
            room[max(row - 2, 0) : row + 3] = False
            second = _spot(room, len(name)) if marker else None
            placed[name] = [first, np.full(2, np.nan) if second is None else second]
    first, second = plot.place(floats([*placed.values()]).reshape(-1, 2, 2)).transpose(1, 0, 2)
    plot.labels(first, [*placed], plot.look.palette.ink, 13, floats(second) if marker else None)


def _cells(plot: Plot, points: Floats) -> tuple[Integers, Integers]:
    """The columns and rows of those points that are in the picture."""
    column, row = (
        np.rint((values - axis.span[0]) / (axis.span[1] - axis.span[0]) * (n - 1)).astype(int)
        for values, axis, n in zip(
            points[plot.within(points)].T, (plot.x, plot.y), (_COLUMNS, _ROWS), strict=True
        )
    )
    return column, row


def _spot(free: Mask, characters: int) -> Floats | None:
    """The middle one of the places where a name fits, with a wide margin if possible."""
    if np.count_nonzero(free) < 9:
        return None
    sums = np.zeros((_ROWS + 1, _COLUMNS + 1), dtype=int)
    sums[1:, 1:] = free.cumsum(axis=0).cumsum(axis=1)
    for margin in (3, 1, 0):
        h, w = 3 + 2 * margin, min(characters * 3 // 4 + 3 + 2 * margin, _COLUMNS)
        rows, columns = (sums[h:, w:] - sums[:-h, w:] - sums[h:, :-w] + sums[:-h, :-w] == h * w).nonzero()
        if len(rows):
            middle = len(rows) // 2
            best = (np.abs(rows - rows[middle]) + np.abs(columns - np.sort(columns)[middle])).argmin()
            return floats(
                [(columns[best] + (w - 1) / 2) / (_COLUMNS - 1), (rows[best] + (h - 1) / 2) / (_ROWS - 1)]
            )
    return None
