"""Compiled equations with numbers in them: what every analysis computes with."""

from dataclasses import dataclass, replace

import numpy as np

from core.arrays import Floats, Integers, Mask, floats, scatter
from core.engine.kernels import Kernels
from core.engine.native import compiled, evaluate
from core.engine.newton import newton
from core.engine.pacing import give_way
from core.lazy import lazy
from core.tolerances import ABSENT, ESCAPE


@dataclass(frozen=True, eq=False)
class Dynamics:
    """`coefficients` has one column, or one for each lane of the states it is used with.

    `box` has a row (low, high) per variable: where the action is, and so what "small" means.
    """

    kernels: Kernels
    coefficients: Floats
    box: Floats
    nonnegative: bool

    @property
    def discrete(self) -> bool:
        return self.kernels.equations.discrete

    @property
    def dimension(self) -> int:
        return len(self.box)

    @lazy
    def scale(self) -> Floats:
        return floats(np.abs(self.box).max(axis=1))

    @lazy
    def speed(self) -> Floats:
        """The size of an ordinary change of each variable: per step, or per unit of time."""
        if self.discrete:
            return self.scale
        rates = np.abs(self.lanes(np.zeros(1, dtype=np.int64)).rule(self.scattered(15)))
        typical = np.sort(np.where(np.isfinite(rates), rates, 0), axis=1)[:, 10]
        return floats(np.where(typical > 0, typical, self.scale))

    @lazy
    def cost(self) -> float:
        """Rough nanoseconds for one step of one lane."""
        n, rule = self.dimension, self.kernels.rule.cost + 0.2
        return rule if self.discrete else (6 + 2 * n) * rule + 30 * n + 3 * n**2 + n**3 / 8

    @lazy
    def vanishes(self) -> Mask:
        """The variables that stay at zero once they are there."""
        return self.kernels.vanishing

    @lazy
    def keeps_sign(self) -> Mask:
        return self.vanishes | self.nonnegative

    def lanes(self, chosen: Integers | Mask) -> "Dynamics":
        """The same equations for some of the lanes."""
        if self.coefficients.shape[1] == 1:
            return self
        return replace(self, coefficients=floats(self.coefficients[:, chosen]))

    def scattered(self, count: int) -> Floats:
        return self.box[:, :1] + (self.box[:, 1:] - self.box[:, :1]) * scatter(self.dimension, count)

    def rule(self, states: Floats) -> Floats:
        give_way()
        return evaluate(self.kernels.rule.address, np.ascontiguousarray(states), self.coefficients)

    def change(self, states: Floats) -> Floats:
        """Zero at an equilibrium: the increment of a map, or the rate of a flow."""
        if not self.discrete:
            return self.rule(states)
        with np.errstate(invalid="ignore", over="ignore"):
            return self.rule(states) - states

    def jacobians(self, states: Floats) -> Floats:
        """One matrix per lane, along the first axis."""
        n, lanes = states.shape
        pairs = np.empty((2 * n, lanes, n))
        pairs[:n], pairs[n:] = states[:, :, None], np.eye(n)[:, None, :]
        repeated = self.coefficients.repeat(n if self.coefficients.shape[1] > 1 else 1, axis=1)
        columns = evaluate(self.kernels.tangent.address, pairs.reshape(2 * n, -1), repeated)[n:]
        return columns.reshape(n, lanes, n).transpose(1, 0, 2)

    def refine(self, guesses: Floats, period: int = 1) -> tuple[Floats, Mask]:
        """Newton's method for equilibria, or for a map's points of some period; and where it worked."""
        roots = floats(guesses)
        order = period if self.discrete else 0
        converged = newton(
            self.kernels.tangent.address, roots, self.coefficients, order, self.scale, self.speed
        )
        faint = np.abs(roots) < ABSENT * self.scale[:, None]
        if (faint & (roots != 0)).any():
            roots[faint & (self.rule(np.where(faint, 0.0, roots)) == 0)] = 0.0
        return roots, converged

    def escaped(self, states: Floats) -> Mask:
        return _escaped(np.ascontiguousarray(states), self.scale)

    def outside(self, states: Floats) -> Floats:
        """How far beyond the box, for states that lie along the last axis."""
        return self.distance(states, np.clip(states, self.box[:, 0], self.box[:, 1]))

    def distance(self, a: Floats, b: Floats) -> Floats:
        """Relative to the scale, between states that lie along the last axis."""
        gaps = np.abs(a - b) / self.scale
        if gaps.size < 100 * gaps.shape[-1] ** 2:
            return np.asarray(gaps.max(axis=-1))
        # NumPy reduces a short last axis very slowly.
        return np.asarray(np.ascontiguousarray(np.moveaxis(gaps, -1, 0)).max(axis=0))


@compiled
def _escaped(states: Floats, scale: Floats) -> Mask:
    gone = np.zeros(states.shape[1], dtype=np.bool_)
    for i in range(len(states)):
        bound = ESCAPE * max(scale[i], 1.0)
        for lane in range(len(gone)):
            gone[lane] |= not abs(states[i, lane]) < bound
    return gone
