"""What continuation needs to know of a kind of solution, and a point on a curve of such solutions.

The unknowns `z` are the coordinates of some states, then the log of the period if it is free, and last the
fractions of the parameters. Lengths are taken in a `Chart`, in which the ranges are about 1.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from core.analysis import stability
from core.analysis.bifurcations.family import Family
from core.common.arrays import Complexes, Floats, Mask, floats
from core.common.lazy import lazy

# A population is followed in relative terms down to this part of its largest value. Less is as good as zero.
_SMALLEST = 1e-5
# A population below this part of its size, in a first guess, is what rounding has left of none.
LEFT_OVER = 1e-10
# A multiplier 0 has the exponent −∞, and interpolation needs a finite one.
_LEAST_EXPONENT = -1e3


@dataclass(frozen=True, eq=False)
class Chart:
    """Coordinates that are linear up to `small` and logarithmic beyond, and 1 at `large`.

    So a fold at a population of 1 is as plain as one at a million, in any units.
    """

    small: Floats
    large: Floats

    @classmethod
    def around(cls, family: Family, equilibria: Sequence[Floats]) -> "Chart":
        scale = family.dynamics.scale
        sizes = np.abs(floats(equilibria)).reshape(-1, len(scale))
        large = np.maximum(sizes.max(axis=0, initial=0), scale)
        small = np.where(sizes > _SMALLEST * large, sizes, large).min(axis=0, initial=np.inf)
        return cls(np.where(family.non_negative, np.minimum(small, large), large), large)

    @lazy
    def _spans(self) -> Floats:
        return np.arcsinh(self.large / self.small)

    def coordinates(self, states: Floats) -> Floats:
        return np.arcsinh(states / self.small) / self._spans

    def states(self, coordinates: Floats) -> Floats:
        return self.small * np.sinh(coordinates * self._spans)

    def units(self, states: Floats) -> Floats:
        """The derivative of each variable by its coordinate."""
        return self._spans * np.hypot(self.small, states)


class Solved(NamedTuple):
    """Newton's `step`, on which every heading is 0; and for each, the tangent on which it alone is 1."""

    step: Floats
    tangents: Floats


class Problem(ABC):
    """Equations for `z`, one fewer than the unknowns for each free parameter. `weights` give lengths."""

    family: Family
    chart: Chart

    @property
    @abstractmethod
    def weights(self) -> Floats: ...

    @abstractmethod
    def solve(self, z: Floats, headings: Floats) -> Solved: ...

    @abstractmethod
    def matrix(self, z: Floats) -> Floats:
        """The Jacobian of an equilibrium; or the monodromy matrix of a cycle, across the flow if any."""

    @abstractmethod
    def noise(self, eigenvalues: Complexes) -> float:
        """The exponent below which a sign means nothing."""

    @property
    @abstractmethod
    def has_multipliers(self) -> bool:
        """Whether eigenvalues are factors, and not rates."""

    @abstractmethod
    def remoteness(self, z: Floats) -> float:
        """The largest coordinate of any state, in the chart."""

    def renewed(self, z: Floats, *vectors: Floats) -> tuple[Self, Floats, list[Floats]]:
        """The same solution and vectors, in equations that suit its neighbours."""
        return self, z, list(vectors)

    def length(self, vector: Floats) -> float:
        return float(np.sqrt(vector @ (self.weights * vector)))

    def fractions(self, z: Floats) -> Floats:
        return z[-len(self.family.axes) :]

    def point(self, z: Floats, tangent: Floats) -> "Point":
        eigenvalues = stability.eigenvalues(self.matrix(z)[None])[0]
        exponents = stability.growth(eigenvalues, self.has_multipliers)
        if self.has_multipliers:
            exponents = np.maximum(exponents, _LEAST_EXPONENT)
        order = (-exponents).argsort()
        return Point(self, z, tangent / self.length(tangent), eigenvalues[order], exponents[order])


class Orbits(Problem):
    """Equilibria or cycles. `turns` is the period of a map's, and counts the doublings of a flow's.

    The `absent` populations are exactly zero, and stay so.
    """

    turns: int
    absent: Mask

    @abstractmethod
    def states(self, z: Floats) -> Floats:
        """The whole orbit, one state to a row."""

    def remoteness(self, z: Floats) -> float:
        return float(np.abs(self.chart.coordinates(self.states(z))).max())

    @abstractmethod
    def period(self, z: Floats) -> float:
        """In steps or in time; 0 for a flow's equilibrium."""

    @abstractmethod
    def signature(self, z: Floats) -> Floats:
        """A place that does not depend on where a cycle begins, with lengths no greater than those of z."""

    @abstractmethod
    def swings(self, z: Floats) -> list[Floats]:
        """Vectors that pass through zero where a cycle shrinks to a point, or halves its period."""

    @abstractmethod
    def doubled(self, z: Floats, tangent: Floats) -> tuple[Self, Floats, Floats]:
        """The same solution and its tangent, gone round twice."""

    @abstractmethod
    def response(self, z: Floats, headings: Floats, push: int) -> Floats:
        """The change that meets an arbitrary push. Beside a branch point, it is mostly the way off."""

    @abstractmethod
    def within(self, family: Family) -> Self:
        """The same equations, with the parameters of another family free."""

    @abstractmethod
    def settled(self, z: Floats) -> tuple[Self, Floats]:
        """A first guess, in the equations that suit it: with the populations that it has, and no others."""


@dataclass(frozen=True, eq=False)
class Point:
    """A solution, with its unit tangent, and its eigenvalues from the fastest growth down."""

    problem: Problem
    z: Floats
    tangent: Floats
    eigenvalues: Complexes
    exponents: Floats

    @lazy
    def noise(self) -> float:
        return self.problem.noise(self.eigenvalues)

    @property
    def unstable(self) -> int:
        return int(np.count_nonzero(self.exponents > self.noise))

    @property
    def fractions(self) -> Floats:
        return self.problem.fractions(self.z)

    def reversed(self) -> "Point":
        return Point(self.problem, self.z, -self.tangent, self.eigenvalues, self.exponents)

    def renewed(self) -> "Point":
        problem, z, (tangent,) = self.problem.renewed(self.z, self.tangent)
        if problem is self.problem:
            return self
        return Point(problem, z, tangent / problem.length(tangent), self.eigenvalues, self.exponents)


def orbits_of(point: Point) -> Orbits:
    assert isinstance(point.problem, Orbits)
    return point.problem


def absent_from(family: Family, sizes: Floats, faint: Floats | float = 0.0) -> Mask:
    """The variables of the groups in which none is above `faint`."""
    members = family.typical.structure.members
    return np.asarray(members[~(members @ (sizes > faint))].any(axis=0))


def unit(size: int, index: int) -> Floats:
    return floats(np.arange(size) == index % size)
