"""Labels on a grid over the unit square, computed from coarse to fine. Rows run up, columns right."""

from collections.abc import Callable

import numpy as np

from core.arrays import Floats, Labels

# Labels with the same meaning in every picture. The lower ones are each picture's own.
INVALID, UNATTRACTED, ESCAPED, UNDECIDED, PENDING = range(251, 256)

Classifier = Callable[[Floats, Floats], Labels]


def centres(count: int) -> Floats:
    return (np.arange(count) + 0.5) / count


def nodes(cells: int) -> Floats:
    """Cell corners. The outer ones lie just inside, since an edge is often an invariant axis."""
    return np.clip(np.arange(cells + 1) / cells, 1e-7, 1 - 1e-7)


def everywhere(classify: Classifier, positions: Floats, batch: int = 1 << 18) -> Labels:
    u, v = np.tile(positions, len(positions)), positions.repeat(len(positions))
    parts = [
        classify(u[first : first + batch], v[first : first + batch]) for first in range(0, len(u), batch)
    ]
    return np.concatenate(parts).reshape(len(positions), -1)


def blank(cells: int) -> Labels:
    """A grid of nodes that `refine` has yet to fill. `cells` is a power of 2."""
    return np.full((cells + 1, cells + 1), PENDING, dtype=np.uint8)


def refine(
    classify: Classifier, positions: Floats, grid: Labels, trusted: int, quota: int | None = None
) -> int:
    """Fill pending nodes in place, classifying at most `quota` of them; return the cells now resolved.

    Once the grid has `trusted` cells a side, a cell whose four corners agree is filled unseen.
    That is exact for the basins of a competitive system.
    """
    cells = len(grid) - 1
    left = grid.size if quota is None else quota
    resolved, level = 0, min(trusted, 8) if quota else trusted
    while level <= cells:
        stride = cells // level
        view = grid[::stride, ::stride]
        if resolved >= trusted and view.max() == PENDING:
            _fill_uniform_cells(view)
        rows, columns = np.nonzero(view == PENDING)
        if len(rows) and left:
            chosen = rows[:left], columns[:left]
            view[chosen] = classify(positions[chosen[1] * stride], positions[chosen[0] * stride])
        if len(rows) > left:
            break
        left, resolved, level = left - len(rows), level, 2 * level
    return resolved


def _fill_uniform_cells(view: Labels) -> None:
    corners = view[::2, ::2]
    corner = corners[:-1, :-1]
    uniform = (corner == corners[1:, :-1]) & (corner == corners[:-1, 1:]) & (corner == corners[1:, 1:])
    value = np.where(uniform & (corner != UNDECIDED), corner, np.uint8(PENDING))
    # The middle of a side needs the cells on both sides of it; PENDING is the largest label.
    above, beside = np.vstack([value[:1], value, value[-1:]]), np.hstack([value[:, :1], value, value[:, -1:]])
    for target, filling in (
        (view[1::2, 1::2], value),
        (view[::2, 1::2], np.maximum(above[:-1], above[1:])),
        (view[1::2, ::2], np.maximum(beside[:, :-1], beside[:, 1:])),
    ):
        np.copyto(target, filling, where=target == PENDING)


def ordered(classify: Classifier, count: int, trusted: int = 16) -> Labels:
    """The labels of count × count cell centres, given that rectangles with like corners are uniform."""
    cells = max(16, 1 << (count - 1).bit_length())
    grid = blank(cells)
    refine(classify, centres(count)[np.minimum(np.arange(cells + 1), count - 1)], grid, trusted)
    return grid[:count, :count]


def finest_level(grid: Labels) -> Labels:
    """The finest subgrid that `refine` has finished, or a pending one if there is none."""
    while grid.max() == PENDING and len(grid) > 9:
        grid = grid[::2, ::2]
    return grid if grid.max() < PENDING else blank(8)


def progress(grid: Labels) -> float:
    """A measure that moves early on, while the levels are small, and is 1 only at the end."""
    return float(np.sqrt(np.count_nonzero(grid != PENDING) / grid.size))
