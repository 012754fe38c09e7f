"""Stability from eigenvalues."""

from typing import Literal

import numpy as np

from core.arrays import Complexes, Floats
from core.tolerances import NEWTON_MARGIN, ROUNDING

Stability = Literal["stable", "saddle", "repeller", "non-hyperbolic"]


def eigenvalues(matrices: Floats) -> Complexes:
    """For each matrix along the first axis; NaN where the derivative does not exist."""
    finite = np.asarray(np.isfinite(matrices).all(axis=(1, 2)))
    values = np.linalg.eigvals(np.where(finite[:, None, None], matrices, 0)).astype(complex)
    values[~finite] = np.nan
    return values


def growth(values: Complexes, discrete: bool) -> Floats:
    """The exponent of each eigendirection, per step or per unit of time."""
    with np.errstate(divide="ignore"):
        return np.asarray(
            np.log(np.where(np.abs(values) < 1e-15, 0, np.abs(values))) if discrete else values.real
        )


def noise(values: Complexes, discrete: bool, margin: float = NEWTON_MARGIN) -> float:
    """Exponents nearer to zero than this decide nothing. A flow's depend on its unit of time."""
    fastest = float(np.abs(values).max())
    return margin if discrete else margin * min(fastest, 1) + ROUNDING * fastest + 1e-3 * ROUNDING


def classify(values: Complexes, discrete: bool, margin: float = NEWTON_MARGIN) -> Stability:
    exponents = growth(values, discrete)
    if not (np.abs(exponents) > noise(values, discrete, margin)).all():
        return "non-hyperbolic"
    return "stable" if exponents.max() < 0 else "repeller" if exponents.min() > 0 else "saddle"
