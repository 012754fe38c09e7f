"""The long run of one orbit. It is followed in ever longer rounds until something is shown."""

import numpy as np

from core.analysis import cycles, stability
from core.analysis.aperiodic import LONGEST_TAIL, aperiodic, draws_back
from core.analysis.effort import Effort
from core.analysis.escapes import by_rounding, diverges, escape_reason
from core.analysis.limit_sets import Kind, LimitSet
from core.arrays import Floats
from core.engine import diagnosis
from core.engine.dynamics import Dynamics
from core.engine.ensemble import Ensemble
from core.tolerances import (
    ARRIVED,
    FLOQUET_MARGIN,
    FLOW_ACCURATE,
    FLOW_LONG_RUN,
    NEAR_RETURN,
)

_FIRST_ROUND = 256
_CYCLE_SAMPLE = 400


def long_run(dynamics: Dynamics, start: Floats, effort: Effort) -> LimitSet:
    n = dynamics.dimension
    orbit = Ensemble(dynamics, start[:, None], FLOW_LONG_RUN)
    longest = effort.longest_run(dynamics)
    tails: list[Floats] = []
    steps, done = _FIRST_ROUND, 0
    while True:
        before = orbit.states.copy()
        path = orbit.advance(steps, min(steps // 2 if dynamics.discrete else steps, LONGEST_TAIL))[:, :, 0]
        if orbit.escaped[0]:
            return LimitSet.nowhere("escaped", n, escape_reason(dynamics, before[:, 0], steps))
        done += steps
        tail, last = path[:, :n], done >= longest
        tails.append(tail if dynamics.discrete else tail[-16:])
        patient = last or done >= effort.patience // (1 if dynamics.discrete else 8)
        limit = _finite(dynamics, tails, patient, last)
        # A flow needs two dimensions to cycle, and three to do anything else (Poincaré–Bendixson).
        if limit is None and not dynamics.discrete and n > 1:
            limit = _closed(dynamics, tail, path[:, n])
        if limit is None and patient and (dynamics.discrete or n > 2):
            limit = aperiodic(orbit, tail, steps, last)
            if orbit.escaped[0]:
                return LimitSet.nowhere("escaped", n, escape_reason(dynamics, tail[-1], 2 * steps))
        if limit and dynamics.discrete and not limit.attracting and by_rounding(dynamics, start, limit, done):
            return LimitSet.nowhere(
                "undecided", n, "rounding puts it on an unstable set, and hides its true end"
            )
        if limit:
            return limit
        if last and diverges(dynamics, tails):
            return LimitSet.nowhere("escaped", n, diagnosis.OVERFLOW)
        if last:
            return LimitSet.nowhere("undecided", n, f"it had not settled after {done:,} steps")
        steps = max(min(3 * done, longest - done), steps)


def _finite(dynamics: Dynamics, tails: list[Floats], patient: bool, last: bool) -> LimitSet | None:
    """An equilibrium, or a map's cycle."""
    tail = tails[-1]
    for candidate in cycles.candidates(dynamics, tail):
        points, period = candidate.points, len(candidate.points)
        exponent = float(stability.growth(candidate.eigenvalues, dynamics.discrete).max())
        noise = stability.noise(candidate.eigenvalues, dynamics.discrete)
        if exponent < -noise:
            arrived = cycles.captures(dynamics, candidate, tail[-1])
        else:
            arrived = _rests_on(dynamics, tail, points)
        if not arrived and (last if exponent < -noise else patient and not exponent > noise):
            arrived = _creeps_to(dynamics, tails, points)
        if arrived:
            attracting = exponent < -noise or (not exponent > noise and draws_back(dynamics, points))
            kind: Kind = "equilibrium" if period == 1 else "cycle"
            points = np.roll(points, -int(np.lexsort(points.T[::-1])[0]), axis=0) + 0.0
            return LimitSet(
                kind,
                points,
                period if dynamics.discrete else None,
                exponent / period,
                attracting,
                exponent < -noise,
            )
    return None


def _rests_on(dynamics: Dynamics, tail: Floats, points: Floats) -> bool:
    """The orbit is there, and no part of it is on its way out, however small that part still is."""
    offsets = np.abs(tail[:: -len(points)] - points[0])
    rounding = 1e-14 * np.abs(points[0]) + np.where(dynamics.keeps_sign, 0, 1e-15 * dynamics.scale)
    half = len(offsets) // 2
    leaving = offsets[:half].max(axis=0) > offsets[half:].max(axis=0) * (1 + 1e-9) + rounding
    return bool((offsets[0] < ARRIVED * dynamics.scale).all() and not leaving.any())


def _creeps_to(dynamics: Dynamics, tails: list[Floats], points: Floats) -> bool:
    """At a threshold the distance falls only as a power of time, so ask for that over several rounds."""
    distances = [dynamics.distance(tail[-64:, None], points[None]).min(axis=1).max() for tail in tails[-4:]]
    falling = len(distances) > 2 and distances[-1] < distances[-2] < 0.8 * distances[-3]
    return bool(falling and distances[-1] < NEAR_RETURN)


def _closed(dynamics: Dynamics, tail: Floats, times: Floats) -> LimitSet | None:
    """A flow's cycle. Its largest exponent is 0, along the orbit."""
    cycle = cycles.closed_orbit(dynamics, tail, times)
    if cycle is None:
        return None
    state, period, multiplier = cycle
    orbit = Ensemble(dynamics, state[:, None], FLOW_ACCURATE)
    orbit.stop_after(period)
    path = orbit.advance(2 * len(tail), 2 * len(tail))[:, :, 0]
    path = path[: int(np.argmax(path[:, -1])) + 1, :-1]
    points = np.vstack([state, path[:: -max(1, len(path) // _CYCLE_SAMPLE)][::-1]])
    return LimitSet("cycle", points, float(period), 0.0, multiplier < 1 - FLOQUET_MARGIN)
