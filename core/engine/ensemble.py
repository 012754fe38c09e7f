"""Many orbits moving together, whether the system is a map or a flow."""

import numpy as np

from core.arrays import Floats, Integers, Mask, floats, scatter
from core.engine import flows, maps
from core.engine.dynamics import Dynamics
from core.engine.pacing import give_way
from core.tolerances import FLOW_LONG_RUN, FLOW_SORTING

# A variable that keeps its sign is followed in relative terms, since it may recover from very little.
_FAINTEST = 1e-30
# How far a flow's companion orbit runs from the orbit itself, and for how many of its steps.
_SEPARATION = 1e-4
_COMPANION_STEPS = 24


class Ensemble:
    """A step is one iteration of a map, or one adaptive step of a flow."""

    def __init__(self, dynamics: Dynamics, starts: Floats, tolerance: float = FLOW_SORTING) -> None:
        self.dynamics = dynamics
        self.states = floats(starts)
        self.tolerance = tolerance
        if not dynamics.discrete:
            first_step = 0.02 * (dynamics.scale / dynamics.speed).min()
            self.clocks = floats(np.repeat([[0.0], [first_step], [np.inf]], len(self), axis=1))

    def __len__(self) -> int:
        return int(self.states.shape[1])

    @property
    def escaped(self) -> Mask:
        """Lanes that have left for infinity, or for where the equations are not defined."""
        gone = self.dynamics.escaped(self.states)
        return gone if self.dynamics.discrete else gone | (self.clocks[flows.STEP] == 0)

    @property
    def arrived(self) -> Mask:
        """The lanes of a flow that have run for as long as `stop_after` asked."""
        return np.asarray(self.clocks[flows.TIME] == self.clocks[flows.UNTIL])

    def keep(self, lanes: Integers | Mask) -> None:
        chosen = np.flatnonzero(lanes) if lanes.dtype == bool else lanes
        self.dynamics, self.states = (
            self.dynamics.lanes(chosen),
            self.states.take(chosen, axis=1, mode="clip"),
        )
        if not self.dynamics.discrete:
            self.clocks = self.clocks.take(chosen, axis=1)

    def advance(self, steps: int, record: int = 0, *, floor: bool = True) -> Floats:
        """Take some steps, and return the last `record` states. A flow adds a row for the time."""
        give_way()
        dynamics, kernels = self.dynamics, self.dynamics.kernels
        path = np.empty((record, dynamics.dimension + (not dynamics.discrete), len(self)))
        if dynamics.discrete:
            maps.iterate(kernels.step.address, self.states, dynamics.coefficients, steps, path, floor)
        else:
            signed = dynamics.keeps_sign
            flows.integrate(
                kernels.rule.address,
                kernels.tangent.address,
                self.states,
                dynamics.coefficients,
                self.clocks,
                steps,
                self.tolerance,
                dynamics.scale * np.where(signed, _FAINTEST, 1e-3 * self.tolerance),
                signed,
                path,
            )
        return path

    def stop_after(self, duration: Floats | float) -> None:
        """Restart a flow's clocks, and have each lane stop after this long."""
        self.clocks[flows.TIME], self.clocks[flows.UNTIL] = 0.0, duration

    def stretch(self, steps: int) -> tuple[Floats, Floats]:
        """Move on, and return the log of the growth of a small nudge with the time that it took.

        Their ratio estimates the largest Lyapunov exponent. An uncounted first stretch turns the
        nudge towards the direction that grows fastest.
        """
        nudges = np.repeat(0.1 + scatter(self.dynamics.dimension, 1), len(self), axis=1)
        nudges *= self.dynamics.scale[:, None]
        if not self.dynamics.discrete:
            return self._stretch_by_companions(nudges, steps)
        pairs, tangent = np.vstack([self.states, nudges]), self.dynamics.kernels.tangent.address
        maps.stretch(tangent, pairs, self.dynamics.coefficients, 1 + min(steps // 8, 512))
        growth = maps.stretch(tangent, pairs, self.dynamics.coefficients, steps)
        self.states = floats(pairs[: len(nudges)])
        return growth, np.full(len(self), float(steps))

    def _stretch_by_companions(self, nudges: Floats, steps: int) -> tuple[Floats, Floats]:
        lanes, scale = len(self), self.dynamics.scale[:, None]
        twice = np.tile(np.arange(lanes), 2)
        both = Ensemble(self.dynamics.lanes(twice), self.states[:, twice], 3 * FLOW_LONG_RUN)
        both.clocks[flows.STEP] = self.clocks[flows.STEP, twice]
        both.advance(4 * _COMPANION_STEPS)
        orbit, companion = both.states[:, :lanes], both.states[:, lanes:]
        rounds = max(8, steps // _COMPANION_STEPS)
        growth, elapsed, speeds = np.zeros(lanes), np.zeros(lanes), []
        with np.errstate(all="ignore"):
            # At rest the steps grow without end, so the slowest decay has to bound the interval.
            rates = np.abs(np.nan_to_num(self.dynamics.jacobians(orbit))).sum(axis=2).min(axis=1)
            interval = np.minimum(both.clocks[flows.TIME, :lanes] / 4, 8 / np.maximum(rates, 1e-12))
            for done in range(-(rounds // 8) - 1, rounds):
                moved = orbit + nudges * _SEPARATION / np.linalg.norm(nudges / scale, axis=0)
                companion[:] = np.where(
                    self.dynamics.keeps_sign[:, None] & (moved * orbit < 0), -moved, moved
                )
                both.stop_after(interval[twice])
                both.advance(6 * _COMPANION_STEPS)
                nudges, arrived = companion - orbit, both.arrived.reshape(2, lanes).all(axis=0)
                apart = np.linalg.norm(nudges / scale, axis=0)
                if done >= 0:
                    growth += np.where(arrived, np.log(np.maximum(apart, 1e-16) / _SEPARATION), 0)
                    elapsed += np.where(arrived, interval, 0)
                if done >= -1:
                    speeds.append(np.linalg.norm(self.dynamics.rule(orbit) / scale, axis=0))
                interval = np.where(arrived, interval, interval / 2)
                nudges[:, ~(apart > 1e-16)] = scale
            # On a moving orbit a nudge also swells and shrinks with the speed. That is no growth.
            early, late = (np.max(half, axis=0) for half in np.array_split(np.array(speeds), 2))
            moving = (late > 0.8 * early) & (late > 1e-6 * (self.dynamics.speed / self.dynamics.scale).min())
            growth -= np.where(moving, np.log(speeds[-1] / speeds[0]), 0)
        if len(scale) <= 2:
            growth = np.minimum(growth, 0)  # Bounded orbits of a planar flow do not spread.
        self.states, self.clocks[flows.STEP] = floats(orbit), both.clocks[flows.STEP, :lanes]
        return growth, np.where(elapsed > 0, elapsed, np.nan)
