"""A system seen at equal intervals of time. That is a map, so all that serves maps serves it too.

Over the period of a forcing it is the Poincaré map, whose fixed points are the periodic orbits. A flow is
integrated by an explicit method, so a stiff one is lost; `interval_map` says how that shows.
"""

from dataclasses import dataclass, replace

import numpy as np

from core.common.arrays import Floats, Integers, floats
from core.common.lazy import lazy
from core.compiler.duals import WIDTH
from core.compiler.native import evaluate, with_unit_vectors
from core.engine import interval_map
from core.engine.dynamics import Dynamics
from core.engine.logarithms import LAYOUT_ROWS

# The noise of an integration, as a part of its tolerance. That bounds an estimate far above the true error.
_NOISE = 1e-3
# The cost is taken from so many intervals after the first, in which arbitrary states are still settling.
_TRIAL_INTERVALS = 3
# Rough nanoseconds per lane: to set up an interval, and for a map's step apart from its rule.
_INTERVAL_COST = 40
_MAP_STEP_COST = 1
# A flow's step costs as much as so many calls of the rule, and so many nanoseconds for each variable.
_CALLS_A_STEP = 10
_VARIABLE_COST = 30
# A lane chatters if it needs so many times the usual attempts, and more than the second number.
_CHATTER, _FEWEST_ATTEMPTS = 8, 500


@dataclass(frozen=True, eq=False)
class Stroboscope(Dynamics):
    """`kernels` are those of the system that is watched, and `coefficients` are those of `interval_map`."""

    @classmethod
    def of(cls, source: Dynamics, intervals: Floats, tolerance: float, attempts: int) -> "Stroboscope":
        """`intervals` has one entry, or one for each lane. A lane that needs more `attempts` is lost."""
        kernels, inner = source.kernels, source.coefficients
        header = np.zeros(interval_map.HEADER)
        header[interval_map.RULE] = kernels.step.address
        header[interval_map.TANGENT] = kernels.tangent.address
        header[interval_map.VARIABLES] = source.dimension
        header[interval_map.CONSTANTS] = len(inner)
        header[interval_map.FORCED] = kernels.equations.clock is not None
        header[interval_map.DISCRETE] = source.discrete
        header[interval_map.SWITCHED] = kernels.sides is not None
        header[interval_map.TOLERANCE] = tolerance
        header[interval_map.ATTEMPTS] = attempts
        shared = np.concatenate([header, source.layout.ravel()])
        lanes = max(len(intervals), inner.shape[1])
        numbers = np.empty((len(shared) + len(inner), lanes))
        numbers[: len(shared)] = shared[:, None]
        numbers[len(shared) :] = inner
        numbers[interval_map.INTERVAL] = intervals
        return cls(kernels, numbers, source.box, source.structure, source.doomed)

    @property
    def discrete(self) -> bool:
        return True

    @property
    def intervals(self) -> Floats:
        return floats(self.coefficients[interval_map.INTERVAL])

    @property
    def source(self) -> Dynamics:
        inner = self.coefficients[interval_map.HEADER + LAYOUT_ROWS * self.dimension :]
        return Dynamics(self.kernels, floats(inner), self.box, self.structure)

    @property
    def precision(self) -> float:
        """The result changes smoothly with the state, except where a step happens to be rejected."""
        if self.kernels.equations.discrete:
            return super().precision
        return _NOISE * float(self.coefficients[interval_map.TOLERANCE, 0])

    @property
    def steps_between_lifts(self) -> int:
        return 1

    @property
    def rule_code(self) -> int:
        return interval_map.CODE.rule.address

    @property
    def step_code(self) -> int:
        return self.rule_code

    @property
    def tangent_code(self) -> int:
        return interval_map.CODE.tangent.address

    @lazy
    def cost(self) -> float:
        """From the steps that a few states take, once they have had an interval to settle."""
        states = floats(self.scattered(WIDTH))
        lanes = np.linspace(0, self.coefficients.shape[1] - 1, WIDTH).astype(int)
        numbers = floats(self.coefficients[:, lanes])
        first = interval_map.carry(states, numbers, states)
        later = [interval_map.carry(states, numbers, states) for _ in range(_TRIAL_INTERVALS)]
        # States that have been lost take few steps, and would make it look cheap.
        steps = float(np.mean(later)) if np.isfinite(states).any() else first
        return _INTERVAL_COST + steps * self._step_cost

    @property
    def _step_cost(self) -> float:
        rule = self.kernels.rule.cost
        if self.kernels.equations.discrete:
            return rule + _MAP_STEP_COST
        return _CALLS_A_STEP * rule + _VARIABLE_COST * self.dimension

    @property
    def stalling_cost(self) -> float:
        """Of a lane that uses up its attempts, while the others of its vector wait."""
        return WIDTH * float(self.coefficients[interval_map.ATTEMPTS, 0]) * self._step_cost

    def linearised(self, states: Floats, periods: Integers) -> tuple[Floats, Floats]:
        """All lanes side by side, since one alone would waste most of each costly step."""
        n = len(states)
        pairs = with_unit_vectors(states)
        for done in range(periods.max(initial=0)):
            going = np.flatnonzero(periods > done)
            some = floats(pairs[:, going].reshape(2 * n, -1))
            numbers = self.lanes(going.repeat(n)).coefficients
            pairs[:, going] = evaluate(self.tangent_code, some, numbers).reshape(2 * n, -1, n)
        return pairs[:n, :, 0], pairs[n:].transpose(1, 0, 2)

    def within(self, tolerance: float) -> "Stroboscope":
        numbers = self.coefficients.copy()
        numbers[interval_map.TOLERANCE] = tolerance
        if self.kernels.sides is not None and tolerance > self.coefficients[interval_map.TOLERANCE, 0]:
            # At a loose tolerance a lane would get along a switch, by chattering, at a huge cost.
            patience = max(_FEWEST_ATTEMPTS, _CHATTER * self.cost / self._step_cost)
            numbers[interval_map.ATTEMPTS] = numbers[interval_map.ATTEMPTS].clip(max=patience)
        return replace(self, coefficients=numbers)
