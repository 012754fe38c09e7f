"""Many orbits moving together, whether the system is a map or a flow."""

from copy import copy

import numpy as np

from core.common.arrays import Floats, Integers, Mask, floats, scatter
from core.common.cores import in_parts
from core.common.pacing import give_way
from core.common.tolerances import FLOW_SORTING, FLOW_SURVEY
from core.compiler.native import FEWEST_LANES
from core.engine import flows, maps
from core.engine.dynamics import Dynamics

# In effect no limit, but it keeps the step and the time finite as an orbit slows down.
_LONGEST_STEP = 1e100
# A flow's first step, as a part of its time scale. A poor choice costs only a few attempts.
_FIRST_STEP = 0.02
# The first step of a drift, in its units of time. It is followed only where one such unit changes little.
_FIRST_DRIFT_STEP = 10.0
# Rates below so many times the usual ones are not on their way to infinity.
_ORDINARY = 1e3
# About so many starts set the bounds of escape. Their order of magnitude is all that matters.
_SAMPLED_STARTS = 61
# A larger start counts as this large, so that those bounds stay finite.
_LARGEST_START = 1e200
# Each part of a first tangent vector is at least this, relative to its variable, so that none is left out.
_LEAST_NUDGE = 0.1
# One uncounted step for so many counted ones turns a tangent vector. More would be surer, and slower.
_STEPS_PER_WARM_UP = 8


def _escape_bounds(dynamics: Dynamics, starts: Floats) -> Floats:
    """For each variable, far beyond both its scale and its starts."""
    stride = 1 + starts.shape[1] // _SAMPLED_STARTS
    sampled = np.abs(starts[:, ::stride]).clip(0, _LARGEST_START)
    largest = np.fmax.reduce(sampled, axis=1, initial=0)
    return np.asarray(dynamics.farthest * np.fmax(dynamics.scale, largest))


class Ensemble:
    """A step is one iteration of a map, or one adaptive step of a flow.

    A population may be rarer than floating point can hold. Its true size is `states` × exp(`depths`).
    """

    def __init__(self, dynamics: Dynamics, starts: Floats, tolerance: float = FLOW_SORTING) -> None:
        self.dynamics, self.tolerance = dynamics, tolerance
        self.states = floats(starts)
        self.depths = np.zeros(self.states.shape)
        self.deep = False
        self._bounds = _escape_bounds(dynamics, self.states)
        if dynamics.discrete:
            self._flags = np.zeros((maps.FLAG_ROWS, len(self)), dtype=bool)
            self._may_revive = bool(dynamics.structure.never_zero.any())
            if self._may_revive:
                self._flags[maps.REVIVES] = self.states.all(axis=0)
        else:
            self.clocks = self._new_clocks(_FIRST_STEP * dynamics.time_scale)

    def _new_clocks(self, first_step: float) -> Floats:
        clocks = np.zeros((flows.CLOCK_ROWS, len(self)))
        clocks[flows.STEP] = first_step
        clocks[flows.UNTIL] = np.inf
        clocks[flows.LONGEST] = _LONGEST_STEP
        return clocks

    def __len__(self) -> int:
        return int(self.states.shape[1])

    @property
    def escaped(self) -> Mask:
        """Lanes that have left for infinity, or for where the equations are not defined."""
        gone = self.dynamics.escaped(self.states, self._bounds)
        if self.dynamics.kernels.equations.discrete:
            return gone
        if not self.dynamics.discrete:
            gone |= self.clocks[flows.STEP] == flows.FAILED
        return np.asarray(gone & ~self.stalled)

    @property
    def stalled(self) -> Mask:
        """Lanes that the method cannot follow: too stiff for a stroboscope, or chattering at a switch."""
        dynamics = self.dynamics
        if dynamics.kernels.equations.discrete:
            return np.zeros(len(self), dtype=bool)
        if dynamics.discrete:  # A flow under a stroboscope.
            return np.asarray(np.isnan(self.states[0]))
        failed = self.clocks[flows.STEP] == flows.FAILED
        if dynamics.kernels.sides is None or not failed.any():
            return np.zeros(len(self), dtype=bool)
        ordinary = np.abs(dynamics.rule(self.states)) < _ORDINARY * dynamics.speed[:, None]
        return np.asarray(failed & ordinary.all(axis=0))

    @property
    def arrived(self) -> Mask:
        """The lanes of a flow that have run for as long as `stop_after` asked."""
        return np.asarray(self.clocks[flows.TIME] == self.clocks[flows.UNTIL])

    @property
    def resting(self) -> Mask:
        """The lanes of a flow whose rates are lost in rounding."""
        if self.dynamics.discrete:
            return np.zeros(len(self), dtype=bool)
        return np.asarray(self.clocks[flows.STEP] == flows.RESTING)

    @property
    def blurred(self) -> Mask:
        """The lanes of a map in which a population has crashed to an unknown depth in a few steps."""
        return self._flags[maps.BLURRED] if self.dynamics.discrete else np.zeros(len(self), dtype=bool)

    @property
    def abundances(self) -> Floats:
        """For each group, the log of its largest part relative to the scale; −∞ if it is absent."""
        with np.errstate(all="ignore"):
            logs = np.log(np.abs(self.states) / self.dynamics.scale[:, None]) + self.depths
        largest = [logs[group].max(axis=0) for group in self.dynamics.structure.members]
        return floats(largest).reshape(-1, len(self))

    def keep(self, lanes: Integers | Mask) -> None:
        chosen = np.flatnonzero(lanes) if lanes.dtype == bool else lanes
        self.dynamics = self.dynamics.lanes(chosen)
        self.states = self.states.take(chosen, axis=1, mode="clip")
        self.depths = self.depths.take(chosen, axis=1) if self.deep else np.zeros(self.states.shape)
        if not self.dynamics.discrete:
            self.clocks = self.clocks.take(chosen, axis=1)
        elif self._may_revive:
            self._flags = self._flags.take(chosen, axis=1, mode="clip")
        else:
            self._flags = np.zeros((maps.FLAG_ROWS, len(chosen)), dtype=bool)

    def part(self, lanes: Integers | Mask) -> "Ensemble":
        """Some of the orbits, to be followed apart from these."""
        some = copy(self)
        some.keep(lanes)
        return some

    def seen_through(self, dynamics: Dynamics) -> "Ensemble":
        """The same states under a stroboscope."""
        other = Ensemble(dynamics, self.states)
        other.depths = self.depths.copy()
        other.deep = self.deep
        return other

    def drop_doomed(self) -> None:
        """Where a theorem makes exclusion certain, a slow orbit need not be followed until the losers go."""
        if (doomed := self.dynamics.doomed) is not None:
            winners_present = ((self.states != 0) | doomed).all(axis=0)
            absent = doomed & winners_present
            self.states[absent], self.depths[absent] = 0.0, 0.0
            if self.dynamics.discrete:
                self._flags[maps.REVIVES] &= ~absent.any(axis=0)

    def push(self, lanes: Integers, size: float) -> None:
        """Move these orbits by up to this part of their size. What is absent stays so."""
        states, dynamics = self.states[:, lanes], self.dynamics
        absent = dynamics.structure.grouped[:, None] & (states == 0)
        nudges = size * scatter(len(states), 1) * dynamics.sizes(states)
        self.states[:, lanes] += np.where(absent, 0.0, nudges)
        if not dynamics.discrete:
            self.clocks[flows.STEP, lanes] = _FIRST_STEP * dynamics.time_scale

    def forbid_revival(self) -> None:
        """Leave a population at zero if it underflows, since nobody knows when it would be back."""
        self._flags[maps.REVIVES] = False

    def _work(self, steps: int) -> float:
        """That other cores could take on, which is none of a single block."""
        return steps * len(self) * self.dynamics.cost if len(self) > FEWEST_LANES else 0.0

    def _lifting(self) -> tuple[Integers, Mask, Floats, Floats, Mask, bool]:
        """The arguments with which the loops of `maps` lift rare groups."""
        structure = self.dynamics.structure
        return structure.groups, structure.never_zero, self._bounds, self.depths, self._flags, self.deep

    def advance(self, steps: int, record: int = 0, *, as_logs: bool = False) -> Floats:
        """Take some steps, and return the last `record` states. A flow adds a row for the time.

        With `as_logs`, a flow returns its coordinates, which for populations are logarithms.
        """
        give_way()
        dynamics = self.dynamics
        if dynamics.discrete:
            path = np.empty((record, dynamics.dimension, len(self)))
            code, every = dynamics.step_code, dynamics.steps_between_lifts
            arguments = code, self.states, dynamics.coefficients, steps, path, every, *self._lifting()
            self.deep = any(in_parts(maps.iterate, self._work(steps), *arguments))
        else:
            path = np.empty((record, dynamics.dimension + 1, len(self)))
            sides = dynamics.kernels.sides
            code_list = self._code(gross=dynamics.kernels.gross.address, sides=sides.address if sides else 0)
            self._integrate(code_list, self.clocks, steps, dynamics.time_scale, path, as_logs)
        return path

    def drift(self, turns: int, steps: int) -> Floats:
        """Follow a map that changes little in so many turns as if it were a flow. Returns as `advance`."""
        give_way()
        path = np.empty((steps, self.dynamics.dimension + 1, len(self)))
        clocks = self._new_clocks(_FIRST_DRIFT_STEP)
        self._integrate(self._code(turns=turns), clocks, steps, time_scale=1.0, path=path, as_logs=False)
        return path

    def _code(self, gross: int = 0, sides: int = 0, turns: int = 0) -> Integers:
        """In the order that `rodas` expects."""
        dynamics = self.dynamics
        # A picture's pixel on a line of symmetry had better fall to one side, as its neighbours do.
        twins = self.tolerance < FLOW_SURVEY
        return np.array(
            [dynamics.rule_code, dynamics.tangent_code, gross, sides, turns, twins], dtype=np.int64
        )

    def _integrate(
        self, code: Integers, clocks: Floats, steps: int, time_scale: float, path: Floats, as_logs: bool
    ) -> None:
        in_parts(
            flows.integrate,
            self._work(steps),
            code,
            self.states,
            self.depths,
            self.dynamics.coefficients,
            clocks,
            self.dynamics.layout,
            steps,
            self.tolerance,
            time_scale,
            path,
            as_logs,
        )
        self.deep = bool(self.depths.any())

    def stop_after(self, duration: Floats | float, longest_step: Floats | float = _LONGEST_STEP) -> None:
        """Restart a flow's clocks, and have each lane stop after this long."""
        clocks = self.clocks
        clocks[flows.TIME] = np.where(self.resting, duration, 0.0)
        clocks[flows.UNTIL], clocks[flows.LONGEST] = duration, longest_step
        np.minimum(clocks[flows.STEP], longest_step, out=clocks[flows.STEP])

    def log_growth(self, steps: int) -> Floats:
        """Move a map on, and return the log of the growth of a small nudge, relative to each population.

        Per step, that estimates the largest Lyapunov exponent. An uncounted first stretch turns the
        nudge towards the direction that grows fastest.
        """
        give_way()
        dynamics, n = self.dynamics, self.dynamics.dimension
        nudges = (_LEAST_NUDGE + scatter(n, 1)) * dynamics.sizes(self.states)
        pairs = np.vstack([self.states, nudges])
        # Twice as often as in `advance`, since the vector is renormalised at the same time.
        every = (dynamics.steps_between_lifts + 1) // 2

        def log_length(steps: int) -> tuple[Floats, Floats]:
            """The growth in so many steps, and the relative length that the nudge is left with."""
            growth = np.empty((1, len(self)))
            arguments = dynamics.tangent_code, pairs, growth, dynamics.coefficients, steps, every
            in_parts(maps.log_growth, self._work(steps), *arguments, *self._lifting())
            self.deep = bool(self.depths.any())
            with np.errstate(all="ignore"):
                relative = pairs[n:] / dynamics.sizes(pairs[:n])
                return growth[0], np.log(np.abs(relative).sum(axis=0))

        _, before = log_length(1 + steps // _STEPS_PER_WARM_UP)
        growth, after = log_length(steps)
        self.states = floats(pairs[:n])
        with np.errstate(invalid="ignore"):
            return floats(growth + after - before)
