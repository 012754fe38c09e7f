"""Whether a Hopf, flip or Neimark–Sacker bifurcation is supercritical (Kuznetsov 2004).

That is the sign of the cubic coefficient on the centre manifold. The second and third derivatives in it are
differences of exact Jacobians along the critical eigenvector. They are taken with two steps, and the sign
counts only if those agree. A flow's cycle is studied through its Poincaré map.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from core.analysis.bifurcations.collocation import Cycles
from core.analysis.bifurcations.problems import Orbits
from core.common.arrays import Complexes, Floats, floats
from core.engine.stroboscope import Stroboscope

Criticality = Literal["supercritical", "subcritical"] | None
# From offsets, one to a row, to the Jacobian at each.
Jacobians = Callable[[Floats], Floats]

# Steps in the chart, each tried with the next. A rule that is integrated has fewer digits, and starts wider.
_EXACT_STEPS = (4e-4, 1e-4, 2.5e-5, 6e-6, 1.5e-6)
_INTEGRATED_STEPS = (8e-3, 2e-3, 5e-4, 1.2e-4)
# Two estimates agree within this part; and one is more than this part of its terms, and of the linear ones.
_AGREEMENT, _CANCELLED = 0.1, 1e-6
# The cubic term does not decide beside a third or fourth root of 1.
_RESONANT = 1e-4
# For the Poincaré map: the tolerance and attempts of its integration, and Newton's steps for the return time.
_TOLERANCE, _ATTEMPTS, _RETURNS = 1e-11, 20_000, 4
# Rough nanoseconds for one such integration.
_RETURN_COST = 1e6


class Cubic(NamedTuple):
    """The coefficient, which is negative where it is supercritical, and whether its sign is sure."""

    value: float
    sure: bool

    @property
    def criticality(self) -> Criticality:
        return None if not self.sure else "supercritical" if self.value < 0 else "subcritical"


def cubic_coefficient(problem: Orbits, z: Floats, eigenvalue: complex) -> Cubic:
    flow = isinstance(problem, Cycles)
    jacobians = _of_return_map(problem, z) if isinstance(problem, Cycles) else _of_rule(problem, z)
    first, *finer = _INTEGRATED_STEPS if flow or problem.family.typical.periodic else _EXACT_STEPS
    resonant = (
        problem.has_multipliers
        and eigenvalue.imag
        and min(abs(eigenvalue**k - 1) for k in (3, 4)) < _RESONANT
    )
    try:
        last, _ = _estimate(jacobians, eigenvalue, first, problem.has_multipliers)
        estimates = []
        for step in finer:
            value, terms = _estimate(jacobians, eigenvalue, step, problem.has_multipliers)
            if abs(value - last) < _AGREEMENT * abs(value) and abs(value) > _CANCELLED * max(terms, 1):
                return Cubic(value, not resonant)
            estimates.append(last := value)
    except np.linalg.LinAlgError:
        return Cubic(np.nan, False)
    return Cubic(estimates[0], False)


def _estimate(jacobians: Jacobians, eigenvalue: complex, step: float, discrete: bool) -> tuple[float, float]:
    """The coefficient, and the size of its terms. With λ = −1, the formula for a torus is that for a flip."""
    matrix = jacobians(np.empty((0, 0)))[0]
    values, vectors = np.linalg.eig(matrix)
    k = np.abs(values - eigenvalue).argmin()
    eigenvalue, q = values[k], vectors[:, k].astype(complex)
    adjoints, left = np.linalg.eig(matrix.T)
    p = left[:, np.abs(adjoints - eigenvalue).argmin()]
    p = p / (p @ q)

    _, *around = jacobians(step * floats([q.real, -q.real, q.imag, -q.imag]))
    # The matrices of v ↦ B(q, v) and v ↦ C(q, q̄, v).
    second: Complexes = (around[0] - around[1] + 1j * (around[2] - around[3])) / (2 * step)
    third = (sum(around) - 4 * matrix) / step**2
    identity = np.eye(len(q))
    steady, doubled = (1, eigenvalue**2) if discrete else (0, 2 * eigenvalue)
    mean_shift = np.linalg.solve(steady * identity - matrix, second @ q.conj())
    harmonic = np.linalg.solve(doubled * identity - matrix, second @ q)
    terms = np.array([third @ q, 2 * second @ mean_shift, second.conj() @ harmonic]) @ p
    terms = terms / (eigenvalue if discrete else abs(eigenvalue))
    return float(terms.sum().real) / 2, float(np.abs(terms).sum())


def _of_rule(problem: Orbits, z: Floats) -> Jacobians:
    """Of a flow, or of a map over its whole period. The point itself comes before the offsets."""
    centre = problem.states(z)[0]
    units, n = problem.chart.units(centre), len(centre)

    def jacobians(offsets: Floats) -> Floats:
        states, total = centre + units * np.vstack([np.zeros(n), offsets.reshape(-1, n)]), np.eye(n)
        for _ in range(problem.turns):
            states, slopes, _ = problem.family.linearised(states, problem.fractions(z))
            total = slopes @ total
        return floats(total * units / units[:, None])

    return jacobians


def _of_return_map(problem: Cycles, z: Floats) -> Jacobians:
    """To the plane across the cycle where it is fastest, among states with the same totals."""
    family, (states, speeds) = problem.family, problem.speeds(z)
    dynamics = family.members(problem.fractions(z)[None]).dynamics
    centre = states[speeds.argmax()]
    units = np.where(problem.logged, centre, problem.chart.units(centre))
    normal = dynamics.rule(centre[:, None])[:, 0] / units
    fixed = np.vstack([normal, dynamics.structure.totals * units])
    basis = np.linalg.svd(fixed)[2][len(fixed) :]

    def jacobians(offsets: Floats) -> Floats:
        starts = centre + units * (np.vstack([np.zeros(len(basis)), offsets.reshape(-1, len(basis))]) @ basis)
        times, once = np.full(len(starts), problem.period(z)), np.ones(len(starts), dtype=np.int64)
        for _ in range(_RETURNS):
            family.budget.spent += _RETURN_COST
            ends, slopes = Stroboscope.of(dynamics, times, _TOLERANCE, _ATTEMPTS).linearised(starts.T, once)
            rates = dynamics.rule(ends).T / units
            times = times - ((ends.T - centre) / units) @ normal / (rates @ normal)
        onto_plane = np.eye(len(centre)) - rates[:, :, None] * normal / (rates @ normal)[:, None, None]
        return floats(basis @ onto_plane @ (slopes * units / units[:, None]) @ basis.T)

    return jacobians
