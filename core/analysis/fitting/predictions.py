"""What the model predicts for one culture, at many values at once.

A flow is integrated by the explicit method of `samples`. Where that runs out of attempts the equations are
taken to be stiff, and the implicit method of `flows` has a try. An orbit that neither can follow is NaN.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import sympy

from core.analysis.fitting.cultures import Culture
from core.common import limits
from core.common.arrays import Floats, Mask, floats
from core.common.lazy import lazy
from core.compiler.kernels import Kernels
from core.compiler.native import padded
from core.engine import flows, samples
from core.engine.dynamics import Dynamics
from core.engine.ensemble import Ensemble
from core.system import System

# A culture gets so many attempts at a step, and so many more for each count and each look at the forcing.
_ATTEMPTS, _ATTEMPTS_A_COUNT, _ATTEMPTS_A_LOOK = 600, 80, 12
# The implicit method gets so many times that, since nothing comes after it. It is asked so many at a time.
_IMPLICIT_PATIENCE, _CHUNK = 4, 64
# Forcing is looked at so many times in a period, or else in the whole series, lest a pulse pass unseen.
_LOOKS_A_PERIOD, _LOOKS_A_SERIES = 16, 200
# Rough nanoseconds for a call from Python, and for a step apart from its lanes. In those an explicit step
# costs this part of an implicit one.
_CALL_COST, _STEP_COST, _EXPLICIT_PART = 40_000, 1000, 0.5


@lru_cache(maxsize=limits.COMPILED_MODELS)
def _without(kernels: Kernels, absent: tuple[bool, ...]) -> Kernels:
    rules = (
        sympy.S.Zero if gone else rule for rule, gone in zip(kernels.equations.rules, absent, strict=True)
    )
    return Kernels(replace(kernels.equations, rules=tuple(rules)))


@dataclass(frozen=True, eq=False)
class Predictor:
    """`system` gives the equations and their structure, and `scale` the size of each variable."""

    system: System
    culture: Culture
    scale: Floats

    @lazy
    def dynamics(self) -> Dynamics:
        """An absent variable that would not stay at zero by itself has its rule replaced."""
        system, absent = self.system, self.culture.absent
        kernels = system.kernels
        if absent.any() and not self._stays_absent(absent):
            kernels = _without(kernels, tuple(absent.tolist()))
        return Dynamics(
            kernels, system.coefficients, floats([0 * self.scale, self.scale]).T, system.structure
        )

    def _stays_absent(self, absent: Mask) -> bool:
        return not self.system.discrete and bool(self.system.structure.vanishes[absent].all())

    @lazy
    def _forced(self) -> bool:
        return self.system.equations.clock is not None

    @lazy
    def _longest_step(self) -> float:
        span = self.culture.span or 1.0
        if not self._forced:
            return span
        return min(
            span / _LOOKS_A_SERIES, self.system.season / _LOOKS_A_PERIOD if self.system.periodic else span
        )

    @lazy
    def _targets(self) -> Floats:
        """A population that was moved to a count of zero would never come back."""
        direct = self.culture.direct
        return floats(np.where(self.system.structure.populations & (direct <= 0), np.nan, direct))

    @lazy
    def _most_attempts(self) -> Floats:
        """By the time of each count. They grow along the series, so that stiffness shows soon."""
        times = self.culture.times
        looks = (times - times[0]) / self._longest_step * self._forced
        forcing = np.minimum(_ATTEMPTS_A_LOOK * looks, limits.HORIZON).round()
        return floats(_ATTEMPTS + _ATTEMPTS_A_COUNT * np.arange(1, len(times) + 1) + forcing)

    def states(
        self, coefficients: Floats, starts: Floats, times: Floats, tolerance: float, gain: float = 0.0
    ) -> tuple[Floats, float]:
        """The path, by time, variable and lane; and the work. Lanes beyond the coefficients use the last.

        With a `gain`, the times must be the first ones of the culture.
        """
        dynamics, lanes = self.dynamics, starts.shape[1]
        path = np.full((len(times), *starts.shape), np.nan)
        step_cost, code = padded(lanes) * dynamics.cost, dynamics.step_code
        if dynamics.discrete:
            steps = samples.of_a_map(
                code, self._forced, starts, coefficients, times, self._targets, gain, path
            )
            return path, _CALL_COST + steps * step_cost
        most = self._most_attempts
        if not np.array_equal(times, self.culture.times[: len(times)]):  # Each costs a step of its own.
            most = most[np.searchsorted(self.culture.times, times).clip(max=len(most) - 1)] + np.arange(
                len(times)
            )
        attempts = samples.of_a_flow(
            code,
            self._forced,
            starts,
            coefficients,
            dynamics.layout,
            times,
            self._targets,
            gain,
            tolerance,
            self._longest_step,
            most,
            path,
        )
        work = _CALL_COST + attempts * (_STEP_COST + _EXPLICIT_PART * step_cost)
        if np.isnan(path[-1]).any() and attempts in most:
            columns = np.minimum(np.arange(lanes), coefficients.shape[1] - 1)
            patience = _IMPLICIT_PATIENCE * most
            attempts = self._implicitly(
                coefficients[:, columns], starts, times, tolerance, gain, patience, path
            )
            work += attempts * step_cost + len(times) * _CALL_COST
        return path, work

    @lazy
    def _clocked(self) -> Dynamics:
        return self.dynamics.clocked(float(np.abs(self.culture.times).max()) or 1.0)

    def _implicitly(
        self,
        coefficients: Floats,
        starts: Floats,
        times: Floats,
        tolerance: float,
        gain: float,
        most: Floats,
        path: Floats,
    ) -> int:
        """Fill the path afresh, and return about how many attempts that took."""
        n, dynamics = len(starts), self.dynamics
        if self._forced:
            dynamics, coefficients = self._clocked, coefficients[:-1]
            starts = np.vstack([starts, np.full(starts.shape[1], times[0])])
        orbits = Ensemble(replace(dynamics, coefficients=floats(coefficients)), starts, tolerance)
        path[1:], attempts = np.nan, 0
        for k, gap in enumerate(np.diff(times), 1):
            orbits.stop_after(gap, self._longest_step)
            while not orbits.arrived.all():
                if attempts > most[k] or (orbits.clocks[flows.STEP] == flows.FAILED).any():
                    return attempts
                orbits.advance(_CHUNK)
                attempts += _CHUNK // 4 if orbits.arrived.all() else _CHUNK
            path[k] = orbits.states[:n] * np.exp(orbits.depths[:n])
            if gain:
                states = orbits.states.copy()
                states[:n] = path[k] + gain * np.nan_to_num(self._targets[k][:, None] - path[k])
                orbits = Ensemble(orbits.dynamics, states, tolerance)
        return attempts
