"""The linear algebra of a closed chain."""

import numpy as np
import pytest

from core.analysis.bifurcations.blocks import product, solve_chain


@pytest.mark.parametrize(
    ("count", "n", "nodes", "shared"), [(1, 1, 1, 1), (1, 3, 1, 2), (7, 2, 1, 1), (5, 3, 4, 3)]
)
def test_a_chain_is_solved_as_the_dense_matrix_is(count, n, nodes, shared):
    rng, size = np.random.default_rng(1), n * nodes
    links, columns = rng.normal(size=(count, size, size + n)), rng.normal(size=(count, size, shared))
    borders, right = rng.normal(size=(shared, count * size + shared)), rng.normal(size=(count, size))
    dense = np.zeros((count * size, count * size))
    for k, link in enumerate(links):
        own, following = slice(k * size, (k + 1) * size), (k + 1) % count * size
        dense[own, own] += link[:, :size]
        dense[own, following : following + n] += link[:, size:]
    dense = np.vstack([np.hstack([dense, columns.reshape(-1, shared)]), borders])
    sides = np.column_stack([np.append(right, np.zeros(shared)), np.eye(len(dense))[:, -shared:]])
    np.testing.assert_allclose(
        solve_chain(links, columns, borders, right).T, np.linalg.solve(dense, sides), 1e-8, 1e-11
    )


def test_a_product_is_taken_in_order_and_stays_finite():
    matrices = np.random.default_rng(2).normal(size=(3, 2, 2))
    np.testing.assert_allclose(product(matrices), matrices[2] @ matrices[1] @ matrices[0])
    assert np.isfinite(product(np.tile(1e100 * np.eye(2), (9, 1, 1)))).all()
