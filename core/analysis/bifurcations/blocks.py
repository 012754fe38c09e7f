"""The linear algebra of a closed chain, in which each link joins one node to the next.

Newton's equations for a cycle are such a chain, with a few dense rows and columns. Gaussian elimination with
partial pivoting goes once along it (Doedel, Keller and Kernévez 1991), so the work grows with its length
and not with the cube. No product of the links is formed, so a very unstable cycle is solved as well as any.
"""

import numpy as np

from core.common.arrays import Floats
from core.compiler.native import compiled, lean

# A product is kept within e to this power, up or down, so that its eigenvalues stay finite.
_LARGEST_EXPONENT = 300.0


@lean
def _eliminate(rows: Floats, columns: int, candidates: int) -> None:
    """Clear so many columns below the diagonal. Only the first rows are `candidates` for a pivot."""
    height, width = rows.shape
    for j in range(columns):
        best = j
        for i in range(j + 1, candidates):
            if abs(rows[i, j]) > abs(rows[best, j]):
                best = i
        for k in range(j, width):
            rows[j, k], rows[best, k] = rows[best, k], rows[j, k]
        for i in range(j + 1, height):
            factor = rows[i, j] / rows[j, j]
            if factor != 0:
                for k in range(j, width):
                    rows[i, k] -= factor * rows[j, k]


@lean
def _substitute(rows: Floats, count: int, known: Floats) -> None:
    """Fill the first so many entries of each row of `known`, from the triangle of `rows` and the others."""
    sides, unknowns = known.shape
    for side in range(sides):
        for j in range(count - 1, -1, -1):
            total = rows[j, unknowns + side]
            for k in range(j + 1, unknowns):
                total -= rows[j, k] * known[side, k]
            known[side, j] = total / rows[j, j]


@compiled
def solve_chain(links: Floats, columns: Floats, borders: Floats, right: Floats) -> Floats:
    """The solutions, as rows, for a generic right side and for each border in turn being 1.

    Link i says `links[i]` · (its own unknowns, the first n of the next link) + `columns[i]` · (the shared
    unknowns) = `right[i]`. There are as many `borders` as shared unknowns, which come last. In the first
    solution every border is 0. A singular system gives numbers that are not finite.
    """
    count, size, reach = links.shape
    n, shared = reach - size, len(borders)
    # The columns of a working table: a link's own, the next node, the first node, the shared, the sides.
    first, extra, sides = reach, reach + n, reach + n + shared
    tables = np.zeros((count + 1, size + n + shared, sides + 1 + shared))
    # n rows are carried along, to tie the present node to the first. At the start these two are the same.
    for i in range(n):
        tables[0, size + i, i], tables[0, size + i, first + i] = 1.0, -1.0
    for b in range(shared):
        tables[0, size + n + b, sides + 1 + b] = 1.0
        for k in range(shared):
            tables[0, size + n + b, extra + k] = borders[b, count * size + k]
    for link in range(count):
        table, following = tables[link], tables[link + 1]
        for i in range(size):
            for k in range(reach):
                table[i, k] = links[link, i, k]
            for k in range(shared):
                table[i, extra + k] = columns[link, i, k]
            table[i, sides] = right[link, i]
            for b in range(shared):
                table[size + n + b, i] += borders[b, link * size + i]
        _eliminate(table, size, size + n)
        for i in range(size, size + n + shared):
            for k in range(n):
                following[i, k] = table[i, size + k]
            for k in range(first, table.shape[1]):
                following[i, k] = table[i, k]
    return _unwound(tables, size, n)


@compiled
def _unwound(tables: Floats, size: int, n: int) -> Floats:
    """Solve the rows that were carried to the end, where the next node is the first, and go back."""
    count, shared = len(tables) - 1, tables.shape[1] - size - n
    last = np.empty((n + shared, n + 2 * shared + 1))
    for i in range(n + shared):
        for k in range(last.shape[1]):
            last[i, k] = tables[count, size + i, size + n + k] + (tables[count, size + i, k] if k < n else 0)
    _eliminate(last, n + shared, n + shared)
    ends = np.empty((1 + shared, n + shared))
    _substitute(last, n + shared, ends)

    solutions, known = (
        np.empty((1 + shared, count * size + shared)),
        np.empty((1 + shared, size + 2 * n + shared)),
    )
    for side in range(1 + shared):
        for k in range(n + shared):
            known[side, size + n + k] = ends[side, k]
        for k in range(n):
            known[side, k] = ends[side, k]
        for k in range(shared):
            solutions[side, count * size + k] = ends[side, n + k]
    for link in range(count - 1, -1, -1):
        for side in range(1 + shared):
            for k in range(n):
                known[side, size + k] = known[side, k]
        _substitute(tables[link], size, known)
        for side in range(1 + shared):
            for k in range(size):
                solutions[side, link * size + k] = known[side, k]
    return solutions


@compiled
def product(matrices: Floats) -> Floats:
    """Of the matrices in the order in which they act."""
    n = matrices.shape[1]
    result, following, exponent = np.eye(n), np.empty((n, n)), 0.0
    for matrix in matrices:
        largest = 0.0
        for i in range(n):
            for j in range(n):
                total = 0.0
                for k in range(n):
                    total += matrix[i, k] * result[k, j]
                following[i, j] = total
                largest = max(largest, abs(total))
        largest = largest or 1.0
        exponent += np.log(largest)
        for i in range(n):
            for j in range(n):
                result[i, j] = following[i, j] / largest
    size: float = np.exp(min(max(exponent, -_LARGEST_EXPONENT), _LARGEST_EXPONENT))
    return result * size
