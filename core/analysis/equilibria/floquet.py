"""Floquet exponents of a forced system whose multipliers overflow, as when measles grows by e^1000 a year.

The period is cut into parts, whose Jacobians are finite. Their product is taken within each block of
variables that act on one another, and is rescaled as it grows.
"""

from dataclasses import replace

import numpy as np

from core.analysis import stability
from core.common.arrays import Complexes, Floats, Mask, floats
from core.common.tolerances import EPSILON, FLOW_ACCURATE
from core.engine.stroboscope import Stroboscope
from core.system import System

# A multiplier so many times the error of its integration has about three digits.
RESOLVED = 1e3
# A flow's period has so many parts, in each of which growth by up to e^700 is measured.
_PARTS = 64
_ATTEMPTS_A_PART = 5000


def blocks(linear: Floats) -> list[Mask]:
    """A mask for each set of variables that act on one another. Each has its own multipliers."""
    from scipy.sparse.csgraph import connected_components  # Slow to import, and only seasons need it.

    count, labels = connected_components(linear != 0, connection="strong")
    return [labels == block for block in range(count)]


def least_multiplier(system: System) -> float:
    """The part of the largest multiplier of a block below which another is lost in the error."""
    return RESOLVED * (EPSILON if system.discrete else FLOW_ACCURATE)


def logarithms(system: System, state: Floats) -> Complexes:
    """Of the multipliers at a state that comes back, from the largest down. Those that are lost are NaN."""
    parts = _jacobians_of_parts(system, state)
    if not np.isfinite(parts).all():
        return np.full(len(state), np.nan, dtype=complex)
    with np.errstate(all="ignore"):
        found = np.concatenate(
            [
                _of_product(parts[:, own][:, :, own], least_multiplier(system))
                for own in blocks(np.abs(parts).max(axis=0))
            ]
        )
    return np.asarray(found[np.argsort(-found.real, kind="stable")])


def _jacobians_of_parts(system: System, state: Floats) -> Floats:
    count = int(system.season) if system.discrete else _PARTS
    # A stroboscope writes its own time into the last coefficient, so that row stays, unread.
    clocked = replace(system.clocked, coefficients=system.coefficients)
    part = Stroboscope.of(clocked, floats([system.season / count]), FLOW_ACCURATE, _ATTEMPTS_A_PART)
    with_time, parts = floats(np.append(state, 0.0)[:, None]), []
    for _ in range(count):
        with_time, linear = part.linearised(floats(with_time), np.ones(1, dtype=np.int64))
        parts.append(linear[0, :-1, :-1])
    return floats(parts)


def _of_product(parts: Floats, least: float) -> Complexes:
    product, log_size = np.eye(parts.shape[1]), 0.0
    for part in parts:
        product = part @ product
        size = np.abs(product).max()
        product, log_size = product / size, log_size + np.log(size)
    values = stability.eigenvalues(floats(product[None]))[0]
    # A part that shrinks everything below the error of its integration gives no rate either.
    measured = np.abs(parts).max(axis=(1, 2)).min() >= least
    sure = measured & (np.abs(values) >= least * np.abs(values).max())
    return np.asarray(np.where(sure, np.log(values) + log_size, np.nan))
