"""A grid of labels on more pixels than it has nodes, with curves between its regions instead of steps.

At each pixel the sixteen nearest nodes vote, with the weights of a cubic B-spline. A node that would be
outvoted at its own place is drawn as a dot, so no island is lost and every node keeps its label. Between
nodes the boundary is a guess, as that of a block is.
"""

import numpy as np

from core.common.arrays import Floats, Labels, Mask
from core.compiler.native import compiled, inlined

# In cells. The dot then has about the area of one.
_DOT = 0.56
# A node must win with a little less than its vote, since a tie would hold at no pixel around it.
_HANDICAP = (1, 0.97, 1, 1)


def _splines(places: Floats) -> Floats:
    """For each place, the weights of the node before its own, its own, and the two after."""
    t = places - np.floor(places)
    return (
        np.array([(1 - t) ** 3, 3 * t**3 - 6 * t**2 + 4, -3 * t**3 + 3 * t**2 + 3 * t + 1, t**3]).T.copy() / 6
    )


@inlined
def _elected(grid: Labels, i: int, j: int, up: Floats, across: Floats, votes: Floats) -> int:
    """Among the 4 × 4 nodes from (i, j) on. `votes` is all zeros, before and after."""
    winner = grid[i + 1, j + 1]
    for a in range(4):
        for b in range(4):
            label = grid[i + a, j + b]
            votes[label] += up[a] * across[b]
            winner = label if votes[label] > votes[winner] else winner
    for a in range(4):
        for b in range(4):
            votes[grid[i + a, j + b]] = 0.0
    return int(winner)


@compiled
def _resampled(wide: Labels, mixed: Mask, dotted: Mask, places: Floats, splines: Floats) -> Labels:
    """`wide` is the grid with a margin. The sixteen nodes around a `mixed` cell do not all agree."""
    pixels, votes = np.empty((len(places), len(places)), dtype=np.uint8), np.zeros(256)
    for row in range(len(places)):
        for column in range(len(places)):
            y, x = places[row], places[column]
            i, j = int(y + 0.5), int(x + 0.5)
            if not mixed[int(y), int(x)] or (dotted[i, j] and (y - i) ** 2 + (x - j) ** 2 < _DOT**2):
                pixels[row, column] = wide[i + 1, j + 1]
            else:
                pixels[row, column] = _elected(wide, int(y), int(x), splines[row], splines[column], votes)
    return pixels


def magnified(grid: Labels, side: int, centred: bool = False) -> Labels:
    """Of a square grid, whose outer nodes lie on the edges unless they are the `centred` middles of cells."""
    count, wide = len(grid), np.pad(grid, (1, 2), mode="edge")
    mixed = np.zeros(grid.shape, dtype=bool)
    for a, b in np.ndindex(4, 4):
        mixed |= wide[a : a + count, b : b + count] != grid
    nodes, middles = np.arange(float(count)), (np.arange(side) + 0.5) / side
    outvoted = _resampled(wide, mixed, np.zeros_like(mixed), nodes, _splines(nodes) * _HANDICAP) != grid
    places = (middles * count - 0.5).clip(0, count - 1) if centred else middles * (count - 1)
    return _resampled(wide, mixed, outvoted, places, _splines(places))
