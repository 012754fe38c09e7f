"""Labels on a grid over the unit square, computed from coarse to fine. Rows run up, columns right.

Each level halves the cells of the one before. Beyond a trusted level, a new node is classified only if the
cells around it have corners that differ, so the work grows with the length of the boundaries and not with
the area. A region that holds no node of the trusted level, and nears no boundary, is missed.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from core.common.arrays import Floats, Integers, Labels, Mask
from core.compiler.native import compiled, inlined

# Labels with the same meaning in every picture. The lower ones are each picture's own.
NEUTRAL_LINE, NEUTRAL_CYCLES, INVALID, UNATTRACTED, ESCAPED, UNDECIDED, PENDING = range(249, 256)
# Their names in results.
NAMES = {
    NEUTRAL_LINE: "neutral",
    NEUTRAL_CYCLES: "neutral-cycles",
    INVALID: "invalid",
    UNATTRACTED: "unattracted",
    ESCAPED: "escaped",
    UNDECIDED: "undecided",
}

Classifier = Callable[[Floats, Floats], Labels]

# Cells a side of the first level that is worth showing.
COARSEST = 8
# The level from which `subdivided` infers by default. Coarser ones would save few starts, and add calls.
_FIRST_INFERRING = 16
# Nodes keep this far inside the square: too little to see, and enough for an absent species to be there.
_INSET = 1e-7
_BYTE_VALUES = 256


def centres(count: int) -> Floats:
    return (np.arange(count) + 0.5) / count


def inset(fractions: Floats) -> Floats:
    """Just inside the square, since an edge is often an invariant axis."""
    return np.minimum(np.maximum(fractions, _INSET), 1 - _INSET)


@lru_cache(maxsize=16)
def nodes(cells: int) -> Floats:
    return inset(np.arange(cells + 1) / cells)


def lattice(u: Floats, v: Floats) -> tuple[Floats, Floats]:
    """Every pair of positions, row by row."""
    return u[None].repeat(len(v), axis=0).ravel(), v.repeat(len(u))


def everywhere(classify: Classifier, positions: Floats) -> Labels:
    return classify(*lattice(positions, positions)).reshape(len(positions), -1)


def blank(cells: int) -> Labels:
    """A grid of nodes that `refine` has yet to fill. `cells` is a power of 2."""
    return np.full((cells + 1, cells + 1), PENDING, dtype=np.uint8)


def halved(grid: Labels) -> Labels:
    """The next level of a finished grid. Only nodes near a boundary are pending."""
    finer = blank(2 * len(grid) - 2)
    finer[::2, ::2] = grid
    _infer(finer, 1)
    return finer


def refine(
    classify: Classifier, positions: Floats, grid: Labels, trusted: int, quota: int | None = None
) -> int:
    """Fill pending nodes in place, classifying at most `quota` of them; return the cells now resolved.

    Once the grid has `trusted` cells a side, a cell whose four corners agree is filled unseen.
    That is exact for the basins of a competitive system.
    """
    cells = len(grid) - 1
    left = grid.size if quota is None else quota
    resolved = 0
    # With a quota, the coarse levels come first so that there is soon something to show.
    level = min(trusted, COARSEST) if quota else trusted
    while level <= cells:
        stride = cells // level
        if resolved >= trusted:
            _infer(grid, stride)
        rows, columns = _pending(grid, stride)
        if len(rows) and left:
            grid[rows[:left], columns[:left]] = classify(positions[columns[:left]], positions[rows[:left]])
        if len(rows) > left:
            break
        left -= len(rows)
        resolved = level
        level *= 2
    return resolved


@compiled
def _uniform_cells(grid: Labels, width: int) -> Labels:
    """For each cell of this width, the label of its four corners if they share a decided one; or PENDING."""
    count = (len(grid) - 1) // width
    cells = np.empty((count, count), dtype=np.uint8)
    for i in range(count):
        below, above = grid[i * width], grid[(i + 1) * width]
        for j in range(count):
            left, right = j * width, (j + 1) * width
            a, b, c, d = below[left], below[right], above[left], above[right]
            cells[i, j] = a if (a == b) & (a == c) & (a == d) & (a != UNDECIDED) else PENDING
    return cells


@inlined
def _agreed(one: int, other: int) -> int:
    """Uniform cells that touch have the same label. PENDING is the greatest, so it wins if either is not."""
    return max(one, other)


@compiled
def _infer(grid: Labels, stride: int) -> None:
    """Fill each pending node of one level for which all the cells of the level before that touch it agree."""
    width = 2 * stride
    cells = _uniform_cells(grid, width)
    count = len(cells)
    for i in range(2 * count + 1):
        row = grid[i * stride]
        # An even row runs between two rows of cells. An odd one runs through one, which is then both.
        below = cells[max(i - 1, 0) // 2]
        above = cells[min(i // 2, count - 1)]
        # The middles of the cells, or of their lower and upper sides.
        for j in range(count):
            k = j * width + stride
            row[k] = _agreed(below[j], above[j]) if row[k] == PENDING else row[k]
        if i % 2 == 1:
            # The middles of their left and right sides.
            for j in range(count + 1):
                if row[j * width] == PENDING:
                    row[j * width] = _agreed(below[max(j - 1, 0)], below[min(j, count - 1)])


@compiled
def _pending(grid: Labels, stride: int) -> tuple[Integers, Integers]:
    """The rows and columns of the nodes of one level that have no label yet."""
    last = len(grid) - 1
    found = np.empty((2, (last // stride + 1) ** 2), dtype=np.int64)
    count = 0
    for i in range(0, last + 1, stride):
        for j in range(0, last + 1, stride):
            if grid[i, j] == PENDING:
                found[0, count], found[1, count] = i, j
                count += 1
    return found[0, :count], found[1, :count]


@compiled
def tally(grid: Labels) -> Integers:
    """How many nodes have each label. Runs are added whole, which is quicker than node by node."""
    counts = np.zeros(_BYTE_VALUES, dtype=np.int64)
    for row in grid:
        run = 0
        for j in range(len(row)):
            run += 1
            if j + 1 == len(row) or row[j + 1] != row[j]:
                counts[row[j]] += run
                run = 0
    return counts


def subdivided(classify: Classifier, count: int, trusted: int = _FIRST_INFERRING) -> Labels:
    """The labels of count × count cell centres, given that rectangles with like corners are uniform."""
    next_power_of_two = 2 ** (count - 1).bit_length()
    cells = max(_FIRST_INFERRING, next_power_of_two)
    # The nodes beyond the last centre repeat it.
    positions = centres(count)[np.minimum(np.arange(cells + 1), count - 1)]
    grid = blank(cells)
    refine(classify, positions, grid, trusted)
    return np.ascontiguousarray(grid[:count, :count])


def finest_level(grid: Labels) -> Labels:
    """The finest subgrid that `refine` has finished, or a pending one if there is none."""
    while grid.max() == PENDING and len(grid) > COARSEST + 1:
        grid = grid[::2, ::2]
    return np.ascontiguousarray(grid) if grid.max() < PENDING else blank(COARSEST)


def progress(grid: Labels) -> float:
    """A measure that moves early on, while the levels are small, and is 1 only at the end."""
    return float(np.sqrt(np.count_nonzero(grid != PENDING) / grid.size))


def a_few(marked: Mask, count: int) -> tuple[Floats, Floats]:
    """The centres of so many of the marked cells, spread among them."""
    rows, columns = np.nonzero(marked)
    chosen = np.linspace(0, len(rows) - 1, count + 2).astype(int)[1:-1]
    return (columns[chosen] + 0.5) / marked.shape[1], (rows[chosen] + 0.5) / len(marked)
