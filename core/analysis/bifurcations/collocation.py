"""Cycles of flows, by orthogonal collocation (Doedel, Keller and Kernévez 1991).

Time runs from 0 to 1 in units of the period. The cycle is a piecewise polynomial that obeys the equations at
the Gauss points of a mesh, which is adapted after every step. A step may not slide along the cycle. A
population is held by its logarithm, so that a deep trough keeps its digits.

A planar cycle's multiplier comes from the mean divergence (Liouville's formula), which is right even for a
canard. With more variables the multipliers are those of a product of matrices, and the small ones are lost
beside a very large one. The equations must be smooth.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from core.analysis.bifurcations.blocks import product, solve_chain
from core.analysis.bifurcations.family import Family
from core.analysis.bifurcations.meshes import AT_GAUSS, DEGREE, SLOPES_AT_GAUSS, Mesh
from core.analysis.bifurcations.problems import LEFT_OVER, Chart, Orbits, Solved, absent_from
from core.common.arrays import Complexes, Floats, Mask, floats, scatter
from core.common.lazy import lazy
from core.compiler.native import compiled

# A change of the period by the factor e is as long as this part of a range.
PERIOD_WEIGHT = 0.6
# A population that is rarer than e to this power has the rate per head of one that rare.
_RAREST = -200.0
# What a Floquet exponent may be off by, over a whole period.
_EXPONENT_NOISE = 1e-7
# The mesh resolves each variable's swing, unless that is below this part of the largest.
_LEAST_SWING = 1e-2
# The log of the speed needs fewer digits than the state.
_SPEED_WEIGHT = 0.01
# Times at which a cycle is compared with itself.
_COMPARED = (np.arange(32) + 0.5) / 32
# Rough nanoseconds for each interval: for each variable, for each n³ of its elimination, and for each column
# of its transfer matrix.
_VARIABLE_COST, _ELIMINATION_COST, _TRANSFER_COST = 600, 130, 3000


@dataclass(frozen=True, eq=False)
class Cycles(Orbits):
    """A coordinate is a variable over its size, or the log of that if it is `logged`.

    Lengths and the phase are taken at the `reference`, which has the coordinates of a nearby cycle. The
    mesh of a `timed` cycle also resolves its speed, however slow that gets.
    """

    family: Family
    chart: Chart
    turns: int
    absent: Mask
    logged: Mask
    mesh: Mesh
    reference: Floats
    timed: bool = False

    @classmethod
    def through(
        cls, family: Family, chart: Chart, mesh: Mesh, states: Floats, period: float, fractions: Floats
    ) -> tuple[Self, Floats]:
        """From a first guess of the states at the nodes."""
        plain, nodes = np.zeros(states.shape[1], dtype=bool), states / chart.large
        problem = cls(family, chart, 1, plain, plain, mesh, nodes)
        return problem.settled(np.concatenate([nodes.ravel(), [np.log(period)], fractions]))

    def within(self, family: Family) -> Self:
        return replace(self, family=family)

    def settled(self, z: Floats) -> tuple[Self, Floats]:
        nodes = self._nodes(z)
        relative = np.where(self.logged, np.exp(nodes), nodes)
        absent = absent_from(self.family, np.abs(relative).max(axis=0), LEFT_OVER)
        positive = self.family.typical.structure.grouped & (relative > 0).all(axis=0)
        logged = (self.logged | positive) & ~absent
        nodes = np.where(absent, 0.0, np.where(logged & ~self.logged, np.log(relative), nodes))
        return replace(self, absent=absent, logged=logged, reference=nodes), self._with_nodes(z, nodes)

    @property
    def has_multipliers(self) -> bool:
        return True

    def noise(self, eigenvalues: Complexes) -> float:
        return _EXPONENT_NOISE

    def _nodes(self, z: Floats) -> Floats:
        return z[: self.reference.size].reshape(self.reference.shape)

    def _with_nodes(self, z: Floats, nodes: Floats) -> Floats:
        return np.append(nodes, z[self.reference.size :])

    def _states(self, coordinates: Floats) -> Floats:
        return self.chart.large * np.exp(coordinates, out=coordinates.copy(), where=self.logged)

    def states(self, z: Floats) -> Floats:
        return self._states(self._nodes(z))

    def period(self, z: Floats) -> float:
        return float(np.exp(z[self.reference.size]))

    @lazy
    def _stretch(self) -> Floats:
        """The squared length in the chart of a unit of each coordinate, at each node."""
        states = self._states(self.reference)
        return (np.where(self.logged, states, self.chart.large) / self.chart.units(states)) ** 2

    @lazy
    def weights(self) -> Floats:
        shared = [PERIOD_WEIGHT**2] + [1.0] * len(self.family.axes)
        return np.append(self._stretch * self.mesh.shares[:, None], shared)

    @lazy
    def _phase(self) -> Floats:
        """The heading along which the reference would merely slide."""
        padded = np.vstack([self.reference[-1], self.reference, self.reference[0]])
        heading = np.append(self._stretch * (padded[2:] - padded[:-2]), np.zeros(1 + len(self.family.axes)))
        return np.asarray(heading / np.abs(heading).max())

    def _rates(self, coordinates: Floats, z: Floats) -> tuple[Floats, Floats, Floats]:
        """Of coordinates, as `Family.linearised` gives them of states."""
        rarest = np.where(self.logged & self.family.typical.structure.vanishes, _RAREST, -np.inf)
        states = self._states(np.maximum(coordinates, rarest))
        rates, jacobians, by_fractions = self.family.linearised(states, self.fractions(z))
        _in_coordinates(rates, jacobians, by_fractions, states, self.chart.large, self.logged)
        return rates, jacobians, by_fractions

    def _at_gauss_points(self, z: Floats) -> Floats:
        return (AT_GAUSS @ self._nodes(z)[self.mesh.intervals]).reshape(self.reference.shape)

    def _chain(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        n = len(self.absent)
        self.family.budget.spent += len(self.mesh) * (_VARIABLE_COST * n + _ELIMINATION_COST * n**3)
        rates, jacobians, by_fractions = self._rates(self._at_gauss_points(z), z)
        return _links(self._nodes(z), self.mesh.widths * self.period(z), rates, jacobians, by_fractions)

    def solve(self, z: Floats, headings: Floats) -> Solved:
        links, columns, residuals = self._chain(z)
        solutions = solve_chain(links, columns, np.vstack([headings, self._phase]), -residuals)
        if self.absent.any():
            solutions[:, np.flatnonzero(np.tile(self.absent, len(self.reference)))] = 0.0
        return Solved(solutions[0], solutions[1:-1])

    def response(self, z: Floats, headings: Floats, push: int) -> Floats:
        links, columns, residuals = self._chain(z)
        # Smooth, and unlike in the two halves of the cycle, so that it also moves a doubled one.
        waves = np.cos(2 * np.pi * (self.mesh.times[:, None] + scatter(len(self.absent), push + 1)[:, push]))
        pushes = ((1 + waves) * self.mesh.gauss_shares[:, None]).reshape(residuals.shape)
        return floats(solve_chain(links, columns, np.vstack([headings, self._phase]), pushes)[0])

    def matrix(self, z: Floats) -> Floats:
        n = len(self.absent)
        if n == 2:
            divergence = self._rates(self._at_gauss_points(z), z)[1].trace(axis1=1, axis2=2)
            growth = self.period(z) * divergence @ self.mesh.gauss_shares
            return floats([[np.exp(min(growth, -_RAREST))]])
        links = self._chain(z)[0]
        if not np.isfinite(links).all():
            return np.full((n - 1, n - 1), np.nan)
        self.family.budget.spent += len(self.mesh) * _TRANSFER_COST * n
        transfers = -np.linalg.solve(links[:, :, n:], links[:, :, :n])[:, -n:]
        across = _across(self._rates(self._nodes(z)[::DEGREE], z)[0])
        return product(floats(np.roll(across, -1, axis=0).transpose(0, 2, 1) @ transfers @ across))

    def _speeds(self, coordinates: Floats, z: Floats) -> Floats:
        units = np.where(self.logged, self._states(coordinates) / self.chart.large, 1)
        return floats(np.linalg.norm(self._rates(coordinates, z)[0] * units, axis=1))

    def speeds(self, z: Floats) -> tuple[Floats, Floats]:
        """The states at the Gauss points, and how fast they move relative to the sizes."""
        coordinates = self._at_gauss_points(z)
        return self._states(coordinates), self._speeds(coordinates, z)

    def coordinate_speeds(self, z: Floats) -> Floats:
        """At the Gauss points. A population's is its rate per head."""
        return floats(np.linalg.norm(self._rates(self._at_gauss_points(z), z)[0], axis=1))

    def renewed(self, z: Floats, *vectors: Floats) -> tuple[Self, Floats, list[Floats]]:
        nodes = self._nodes(z)
        swings = np.ptp(nodes, axis=0)
        # A logarithm needs the same absolute accuracy, however far it ranges.
        swings = np.where(self.logged, np.minimum(swings, 1), swings)
        watched = nodes / np.maximum(swings, _LEAST_SWING * swings.max())
        if self.timed:
            watched = np.column_stack([watched, _SPEED_WEIGHT * np.log(self._speeds(nodes, z))])
        mesh = self.mesh.adapted(watched)
        every = self.mesh.at(np.hstack([self._nodes(vector) for vector in (z, *vectors)]), mesh.times)
        parts = np.hsplit(every, 1 + len(vectors))
        moved = [self._with_nodes(vector, part) for vector, part in zip((z, *vectors), parts, strict=True)]
        return replace(self, mesh=mesh, reference=floats(parts[0])), moved[0], moved[1:]

    def signature(self, z: Floats) -> Floats:
        coordinates, shares = self.chart.coordinates(self.states(z)), self.mesh.shares
        mean = shares @ coordinates
        spread = np.sqrt(shares @ (coordinates - mean) ** 2)
        return np.concatenate([mean, spread, [PERIOD_WEIGHT * z[self.reference.size]], self.fractions(z)])

    def swings(self, z: Floats) -> list[Floats]:
        nodes, half = self._nodes(z), len(_COMPARED) // 2
        compared = self.chart.coordinates(self._states(self.mesh.at(nodes, _COMPARED)))
        return [(compared - compared.mean(axis=0)).ravel(), (compared[half:] - compared[:half]).ravel()]

    def doubled(self, z: Floats, tangent: Floats) -> tuple[Self, Floats, Floats]:
        twice, along = (np.append(self._nodes(vector), vector) for vector in (z, tangent))
        twice[2 * self.reference.size] += np.log(2)
        reference = np.tile(self._nodes(z), (2, 1))
        return replace(self, turns=2 * self.turns, mesh=self.mesh.twice(), reference=reference), twice, along


def _across(directions: Floats) -> Floats:
    """For each row, orthonormal columns at right angles to it: those of a Householder reflection."""
    mirrors = directions / np.linalg.norm(directions, axis=1, keepdims=True)
    mirrors[:, 0] += np.copysign(1, mirrors[:, 0])
    outer = mirrors[:, :, None] * mirrors[:, None, :] / np.abs(mirrors[:, :1, None])
    return np.asarray((np.eye(directions.shape[1]) - outer)[:, :, 1:])


@compiled
def _in_coordinates(
    rates: Floats, jacobians: Floats, by_fractions: Floats, states: Floats, sizes: Floats, logged: Mask
) -> None:
    """Turn the rates of states, and their derivatives, into those of coordinates."""
    count, n = states.shape
    for k in range(count):
        for i in range(n):
            unit = states[k, i] if logged[i] else sizes[i]
            rates[k, i] /= unit
            for j in range(by_fractions.shape[2]):
                by_fractions[k, i, j] /= unit
            for j in range(n):
                jacobians[k, i, j] *= (states[k, j] if logged[j] else sizes[j]) / unit
            if logged[i]:
                jacobians[k, i, i] -= rates[k, i]


@compiled
def _links(
    nodes: Floats, durations: Floats, rates: Floats, jacobians: Floats, by_fractions: Floats
) -> tuple[Floats, Floats, Floats]:
    """The residual at a Gauss point is the slope of its polynomial, less its duration times the rate.

    Returns its derivatives by the interval's nodes; those by the log of the period and the fractions; and it.
    """
    count, n, free = len(durations), nodes.shape[1], by_fractions.shape[2]
    links = np.empty((count, DEGREE * n, (DEGREE + 1) * n))
    columns, residuals = np.empty((count, DEGREE * n, 1 + free)), np.empty((count, DEGREE * n))
    for interval in range(count):
        duration = durations[interval]
        for g in range(DEGREE):
            at = interval * DEGREE + g
            for i in range(n):
                row, slope = g * n + i, 0.0
                for node in range(DEGREE + 1):
                    slope += SLOPES_AT_GAUSS[g, node] * nodes[(interval * DEGREE + node) % len(nodes), i]
                    for j in range(n):
                        links[interval, row, node * n + j] = (
                            -duration * AT_GAUSS[g, node] * jacobians[at, i, j]
                        )
                    links[interval, row, node * n + i] += SLOPES_AT_GAUSS[g, node]
                residuals[interval, row] = slope - duration * rates[at, i]
                columns[interval, row, 0] = -duration * rates[at, i]
                for j in range(free):
                    columns[interval, row, 1 + j] = -duration * by_fractions[at, i, j]
    return links, columns, residuals
