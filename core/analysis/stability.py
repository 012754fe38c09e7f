"""Stability from eigenvalues."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from core.arrays import Complexes, Floats
from core.tolerances import NEWTON_MARGIN, ROUNDING

Stability = Literal["stable", "saddle", "repeller", "non-hyperbolic"]


def eigenvalues(matrices: Floats) -> Complexes:
    """For each matrix along the first axis; NaN where the derivative does not exist."""
    if np.isfinite(matrices).all():
        return np.linalg.eigvals(matrices).astype(complex)
    finite = np.asarray(np.isfinite(matrices).all(axis=(1, 2)))
    values = np.full(matrices.shape[:2], np.nan, dtype=complex)
    values[finite] = np.linalg.eigvals(matrices[finite])
    return values


def growth(values: Complexes, discrete: bool) -> Floats:
    """The exponent of each eigendirection, per step or per unit of time."""
    if not discrete:
        return np.asarray(values.real)
    sizes = np.abs(values)
    return np.asarray(np.log(sizes, out=np.full(sizes.shape, -np.inf), where=~(sizes < 1e-15)))


def noise(values: Complexes, discrete: bool, margin: float = NEWTON_MARGIN) -> float:
    """Exponents nearer to zero than this decide nothing. A flow's depend on its unit of time."""
    if discrete:
        return margin
    fastest = float(np.abs(values).max())
    return margin * min(fastest, 1) + ROUNDING * fastest + 1e-3 * ROUNDING


def classify(exponents: Sequence[float], noise: float) -> Stability:
    if not all(abs(exponent) > noise for exponent in exponents):
        return "non-hyperbolic"
    return "stable" if max(exponents) < 0 else "repeller" if min(exponents) > 0 else "saddle"
