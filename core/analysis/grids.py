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


def ordered(classify: Classifier, count: int) -> Labels:
    """The labels of count × count cell centres, given that rectangles with like corners are uniform."""
    cells = max(16, 1 << (count - 1).bit_length())
    grid = blank(cells)
    refine(classify, centres(count)[np.minimum(np.arange(cells + 1), count - 1)], grid, trusted=16)
    return grid[:count, :count]


def interior_points(grid: Labels, least: float = 0.07) -> dict[int, tuple[float, float]]:
    """For each region at least this wide, the point of the square that lies deepest inside it."""
    stride = max(1, (len(grid) - 1) // 32)
    coarse = grid[::stride, ::stride]
    core = np.ones(coarse.shape, dtype=bool)
    depth = np.zeros(coarse.shape)
    same_up, same_across = coarse[1:] == coarse[:-1], coarse[:, 1:] == coarse[:, :-1]
    for _ in range(6):
        inner = core[2:, 1:-1] & core[:-2, 1:-1] & core[1:-1, 2:] & core[1:-1, :-2]
        inner &= same_up[1:, 1:-1] & same_up[:-1, 1:-1] & same_across[1:-1, 1:] & same_across[1:-1, :-1]
        core = np.zeros_like(core)
        core[1:-1, 1:-1] = inner
        depth += core
    points = {}
    for label in np.unique(coarse[depth / (len(coarse) - 1) > least]).tolist():
        own = np.where(coarse == label, depth, 0)
        deepest = np.argwhere(own == own.max())
        row, column = deepest[np.abs(deepest - deepest.mean(axis=0)).sum(axis=1).argmin()] / (len(coarse) - 1)
        points[label] = float(column), float(row)
    return points
