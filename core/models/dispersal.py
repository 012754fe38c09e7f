"""Dispersal matrices. Entry (r, s) is the fraction that goes from patch s to patch r."""

import numpy as np

from core.common.arrays import Floats, floats
from core.common.errors import InputError
from core.common.tolerances import SUM_TO_ONE

TEMPLATES = {"chain": "Chain", "ring": "Ring", "full": "Fully linked"}
# The fraction that a new patch trades with its neighbour: enough to link it, and little change to the rest.
_NEW_LINK = 0.1


def relaxation(distribution: Floats, mobility: Floats) -> Floats:
    """(1 − m) I + m v 1ᵀ for each member of a family: a fraction m leaves, and settles in shares v."""
    m = mobility[:, None, None]
    return (1 - m) * np.eye(distribution.shape[1]) + m * distribution[:, :, None]


def template(name: str, patches: int, leaving: float) -> Floats:
    """A fraction leaves each patch, split equally among its neighbours."""
    if patches == 1:
        return np.ones((1, 1))
    apart = np.abs(np.subtract.outer(np.arange(patches), np.arange(patches)))
    linked = {"chain": apart == 1, "ring": (apart == 1) | (apart == patches - 1), "full": apart > 0}[name]
    return floats((1 - leaving) * np.eye(patches) + leaving * linked / linked.sum(axis=0))


def is_pool(matrix: Floats) -> bool:
    """Whether where an animal settles has nothing to do with where it came from."""
    p = len(matrix)
    elsewhere = ~np.eye(p, dtype=bool)
    return any(np.ptp(m[elsewhere].reshape(p, p - 1), axis=1).max() < SUM_TO_ONE for m in (matrix, matrix.T))


def stochastic(matrix: Floats) -> Floats:
    """With columns that sum to 1 to the last digit, since a power of it would magnify any excess."""
    return floats(matrix / matrix.sum(axis=-2, keepdims=True))


def power(matrix: Floats, moves: Floats) -> Floats:
    """The matrix of so many moves in a row, for each member of a family."""
    counts, member = np.unique(moves.astype(int), return_inverse=True)
    one_move = stochastic(matrix)
    powers = [stochastic(np.linalg.matrix_power(one_move, count)) for count in counts]
    return floats(powers)[member]


def check_stochastic(matrix: Floats, field: str) -> None:
    """Refuse a matrix that loses animals, or makes them."""
    totals = matrix.sum(axis=0)
    for s in np.flatnonzero(np.abs(totals - 1) > SUM_TO_ONE):
        hint = "; its rows do, so it may need transposing" if np.allclose(matrix.sum(axis=1), 1) else ""
        raise InputError(field, f"is not stochastic: column {s + 1} sums to {totals[s]:.7g}, not 1{hint}")


def check_regular(matrix: Floats, field: str) -> None:
    """Refuse a matrix that loses animals, or that has no single long-run distribution.

    By the Perron–Frobenius theorem, the powers of a stochastic matrix tend to one positive distribution just
    if each patch can be reached from each other, and the lengths of the round trips have no common divisor.
    """
    from scipy.sparse.csgraph import shortest_path  # Slow to import, and most scenarios have no matrix.

    check_stochastic(matrix, field)
    moves = shortest_path(floats(matrix.T > 0), unweighted=True)
    for s, r in np.argwhere(np.isinf(moves)):
        raise InputError(field, f"is not regular: patch {r + 1} cannot be reached from patch {s + 1}")
    period = _period(matrix, moves[0])
    if period > 1:
        raise InputError(
            field,
            f"is not regular: movement repeats with period {period}; let some stay in a patch",
        )


def _period(matrix: Floats, moves_from_first: Floats) -> int:
    """The greatest common divisor of the lengths of all round trips.

    It is also that of the detours: of how much longer than the shortest way each link makes the way from
    the first patch to the link's destination.
    """
    destination, origin = np.nonzero(matrix)
    detours = moves_from_first[origin] + 1 - moves_from_first[destination]
    return int(np.gcd.reduce(detours.astype(int)))


def perron_vector(matrix: Floats) -> Floats:
    """The long-run distribution, by the state reduction of Grassmann, Taksar and Heyman (1985).

    The last patch is removed, and those who went there are sent straight on to where they would go next,
    until one patch is left. The shares then follow in the opposite order, as each patch's inflow over the
    fraction that leaves it. Nothing is subtracted, so weak links keep their digits. Each patch must be
    reachable from each other, or it may divide by zero.
    """
    reduced = stochastic(matrix)
    for k in range(len(matrix) - 1, 0, -1):
        leaving = reduced[:k, k].sum()
        reduced[k, :k] /= leaving
        reduced[:k, :k] += np.outer(reduced[:k, k], reduced[k, :k])
    vector = np.ones(len(matrix))
    for k in range(1, len(matrix)):
        vector[k] = reduced[k, :k] @ vector[:k]
    return floats(vector / vector.sum())


def resized(matrix: Floats, patches: int) -> Floats:
    """A template keeps its shape. In any other matrix a new patch trades with the last one, and those who
    went to a removed patch now stay at home.
    """
    leaving = 1 - float(matrix[0, 0])
    for name in TEMPLATES if len(matrix) > 2 else ():
        if np.allclose(matrix, template(name, len(matrix), leaving), rtol=0, atol=SUM_TO_ONE):
            return template(name, patches, leaving)
    while len(matrix) < patches:
        matrix = np.pad(matrix, (0, 1))
        last, new = -2, -1
        matrix[:, last] *= 1 - _NEW_LINK
        matrix[new, last] = matrix[last, new] = _NEW_LINK
        matrix[new, new] = 1 - _NEW_LINK
    kept = matrix[:patches, :patches]
    to_removed = matrix[patches:, :patches].sum(axis=0)
    return floats(kept + np.diag(to_removed))
