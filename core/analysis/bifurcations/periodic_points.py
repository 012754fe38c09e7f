"""Equilibria of flows, and fixed points and cycles of maps.

Every point of a cycle is an unknown, and each must be the image of the last (multiple shooting). So a long or
very unstable cycle is followed as easily as a fixed point.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from core.analysis.bifurcations.blocks import product, solve_chain
from core.analysis.bifurcations.family import Family
from core.analysis.bifurcations.problems import LEFT_OVER, Chart, Orbits, Solved, absent_from
from core.common.arrays import Complexes, Floats, Mask, floats, scatter
from core.common.lazy import lazy

# Growth below this, per period or beside the largest eigenvalue of a flow, is rounding; or below so many
# times the precision of the rule, if that is more.
_GROWTH_NOISE, _RULE_NOISE = 1e-11, 1e3
# Rough nanoseconds for each n³ of a link's elimination.
_ELIMINATION_COST = 3


@dataclass(frozen=True, eq=False)
class PeriodicPoints(Orbits):
    family: Family
    chart: Chart
    turns: int
    absent: Mask

    @classmethod
    def through(cls, family: Family, chart: Chart, states: Floats, fractions: Floats) -> tuple[Self, Floats]:
        problem = cls(family, chart, len(states), absent_from(family, np.abs(states).max(axis=0)))
        return problem, np.append(chart.coordinates(states), fractions)

    @lazy
    def weights(self) -> Floats:
        return np.append(
            np.full(self.turns * len(self.absent), 1 / self.turns), np.ones(len(self.family.axes))
        )

    @lazy
    def _free(self) -> Floats:
        return floats(np.append(np.tile(~self.absent, self.turns), [True] * len(self.family.axes)))

    @lazy
    def _next(self) -> list[int]:
        return [*range(1, self.turns), 0]

    @property
    def has_multipliers(self) -> bool:
        return self.family.discrete

    def _nodes(self, z: Floats) -> Floats:
        return z[: -len(self.family.axes)].reshape(self.turns, -1)

    def states(self, z: Floats) -> Floats:
        return self.chart.states(self._nodes(z))

    def period(self, z: Floats) -> float:
        return self.turns * self.family.discrete

    def _chain(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        """The links, their derivatives by the parameters, and their residuals, all in the chart's units."""
        states, n = self.states(z), len(self.absent)
        rule, jacobians, by_fractions = self.family.linearised(states, self.fractions(z))
        self.family.budget.spent += _ELIMINATION_COST * self.turns * n**3
        units = self.chart.units(states)
        reached = units[self._next]
        links = np.zeros((self.turns, n, 2 * n))
        links[:, :, :n] = jacobians * units[:, None, :] / reached[:, :, None]
        if self.family.discrete:
            links[:, :, n:] = -np.eye(n)
            rule = rule - states[self._next]
        return links, by_fractions / reached[:, :, None], rule / reached

    def solve(self, z: Floats, headings: Floats) -> Solved:
        links, columns, residuals = self._chain(z)
        solutions = solve_chain(links, columns, headings, -residuals) * self._free
        return Solved(solutions[0], solutions[1:])

    def response(self, z: Floats, headings: Floats, push: int) -> Floats:
        links, columns, residuals = self._chain(z)
        pushes = floats(scatter(residuals.size, push + 1)[:, push].reshape(residuals.shape) - 0.5)
        return floats(solve_chain(links, columns, headings, pushes)[0])

    def matrix(self, z: Floats) -> Floats:
        states = self.states(z)
        jacobians, units = self.family.linearised(states, self.fractions(z))[1], self.chart.units(states)
        scaled = jacobians * units[:, None, :] / units[self._next][:, :, None]
        return floats(scaled[0]) if self.turns == 1 else product(scaled)

    def noise(self, eigenvalues: Complexes) -> float:
        noise = max(_GROWTH_NOISE, _RULE_NOISE * self.family.dynamics.precision)
        return noise * (self.turns if self.has_multipliers else float(np.abs(eigenvalues).max()))

    def signature(self, z: Floats) -> Floats:
        if self.turns == 1:
            return z
        nodes = self._nodes(z)
        mean = nodes.sum(axis=0) / self.turns
        return np.concatenate(
            [mean, np.sqrt(((nodes - mean) ** 2).sum(axis=0) / self.turns), self.fractions(z)]
        )

    def swings(self, z: Floats) -> list[Floats]:
        nodes, half = self._nodes(z), self.turns // 2
        return [] if self.turns % 2 else [(nodes[half:] - nodes[:half]).ravel()]

    def doubled(self, z: Floats, tangent: Floats) -> tuple[Self, Floats, Floats]:
        twice, along = (np.append(self._nodes(vector), vector) for vector in (z, tangent))
        return replace(self, turns=2 * self.turns), twice, along

    def within(self, family: Family) -> Self:
        return replace(self, family=family)

    def settled(self, z: Floats) -> tuple[Self, Floats]:
        absent = absent_from(self.family, np.abs(self._nodes(z)).max(axis=0), LEFT_OVER)
        problem = replace(self, absent=absent)
        return problem, z * problem._free
