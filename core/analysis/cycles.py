"""Cycles and equilibria near the end of an orbit, refined to full precision."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from core.analysis import stability
from core.arrays import Complexes, Floats, floats
from core.engine.dynamics import Dynamics
from core.engine.ensemble import Ensemble
from core.tolerances import ARRIVED, FLOQUET_MARGIN, FLOW_REFINING, NEAR_RETURN, SAME_POINT

_TRIALS = 4
_SHOOTING_ROUNDS = 12
_NUDGE = 1e-5


@dataclass(frozen=True, eq=False)
class Candidate:
    """An equilibrium, or a map's cycle. `linear` is the Jacobian, or its product around the cycle."""

    points: Floats
    linear: Floats
    eigenvalues: Complexes

    @classmethod
    def through(cls, dynamics: Dynamics, points: Floats) -> "Candidate":
        linear = monodromy(dynamics.jacobians(points.T))
        return cls(points, linear, stability.eigenvalues(linear[None])[0])


def monodromy(jacobians: Floats) -> Floats:
    with np.errstate(all="ignore"):
        while len(jacobians) > 1:
            paired = len(jacobians) // 2 * 2
            jacobians = np.concatenate([jacobians[1:paired:2] @ jacobians[:paired:2], jacobians[paired:]])
    return floats(jacobians[0])


def candidates(dynamics: Dynamics, tail: Floats) -> Iterator[Candidate]:
    """What the orbit may be approaching, by rising period. Each starts at the phase of its last point."""
    periods = [1]
    if dynamics.discrete:
        gaps = dynamics.distance(tail[-2 : len(tail) // 2 - 1 : -1], tail[-1])
        # A period is worth trying only if it comes back much nearer than every shorter one.
        records = (
            np.flatnonzero(gaps < 0.5 * np.minimum.accumulate(np.append(2 * NEAR_RETURN, gaps[:-1]))) + 1
        )
        repeating = [
            p for p in records.tolist() if dynamics.distance(tail[-p:], tail[-2 * p : -p]).max() < NEAR_RETURN
        ]
        resting = [1] * bool(gaps[0] < 4 * NEAR_RETURN)
        periods = sorted({*resting, *repeating[: _TRIALS - 1], *repeating[-1:]})
    for period in periods:
        root, converged = dynamics.refine(tail[-1][:, None], period)
        if not converged[0] or (dynamics.nonnegative and root.min() < 0):
            continue
        points = root.T
        if period > 1:
            points = np.vstack(
                [points, Ensemble(dynamics, root).advance(period - 1, period - 1, floor=False)[:, :, 0]]
            )
            again = np.flatnonzero(dynamics.distance(points[1:], points[0]) < SAME_POINT) + 1
            points = points[: min(p for p in [*again, period] if period % p == 0)]
        if dynamics.distance(points, tail[-1]).min() <= NEAR_RETURN:
            yield Candidate.through(dynamics, points)


def captures(dynamics: Dynamics, candidate: Candidate, state: Floats) -> bool:
    """Whether a stable candidate's linear part rules at this state, and so must draw it in."""
    offset = state - candidate.points[0]
    distance = dynamics.distance(state, candidate.points[0])
    if distance < ARRIVED or distance > NEAR_RETURN:
        return bool(distance < ARRIVED)
    if dynamics.discrete:
        orbit = Ensemble(dynamics, state[:, None])
        orbit.advance(len(candidate.points))
        actual = orbit.states[:, 0] - candidate.points[0]
        contraction = 1 - np.abs(candidate.eigenvalues).max()
    else:
        actual, contraction = dynamics.rule(state[:, None])[:, 0], -candidate.eigenvalues.real.max()
    return bool(dynamics.distance(actual, candidate.linear @ offset) < 0.1 * contraction * distance)


def closed_orbit(dynamics: Dynamics, tail: Floats, times: Floats) -> tuple[Floats, float, float] | None:
    """A flow's cycle that the orbit has reached: a point, the period, and the largest other multiplier."""
    extent = (np.ptp(tail, axis=0) / dynamics.scale).max()
    heading = dynamics.rule(tail[-1][:, None])[:, 0] / dynamics.scale**2
    side = (tail - tail[-1]) @ heading
    before = np.flatnonzero((side[:-2] < 0) & (side[1:-1] >= 0))[::-1]
    fraction = side[before] / (side[before] - side[before + 1])
    returns = tail[before] + fraction[:, None] * (tail[before + 1] - tail[before])
    near = dynamics.distance(returns, tail[-1]) < NEAR_RETURN * extent
    for duration in (times[-1] - times[before] - fraction * np.diff(times)[before])[near][:_TRIALS]:
        cycle = _shoot(dynamics, tail[-1], duration, 16 * len(tail), extent)
        if cycle and cycle[2] < 1 + FLOQUET_MARGIN:
            # An orbit that closed only on a later turn may have run a shorter cycle several times.
            turns = np.arange(1, 17)
            laps = Ensemble(dynamics, cycle[0][:, None].repeat(len(turns), axis=1), FLOW_REFINING)
            laps.stop_after(cycle[1] / turns)
            laps.advance(16 * len(tail))
            most = turns[dynamics.distance(laps.states.T, cycle[0]) < _NUDGE * extent].max(initial=1)
            return cycle[0], cycle[1] / most, cycle[2] ** (1 / most)
    return None


def _shoot(
    dynamics: Dynamics, start: Floats, duration: float, steps: int, extent: float
) -> tuple[Floats, float, float] | None:
    """Newton's method on the state and the period, with the phase fixed across the flow."""
    n, scale, state = dynamics.dimension, dynamics.scale, start
    for _ in range(_SHOOTING_ROUNDS):
        # Central differences, except that a population is never nudged below zero.
        size = extent * scale
        up = _NUDGE * np.where(dynamics.keeps_sign & (state != 0), np.minimum(np.abs(state), size), size)
        down = np.where(dynamics.keeps_sign & (state == 0), 0, up)
        starts = state[:, None] + np.hstack([np.zeros((n, 1)), np.diag(up), -np.diag(down)])
        orbits = Ensemble(dynamics, starts, FLOW_REFINING)
        orbits.stop_after(duration)
        orbits.advance(steps)
        if not (orbits.arrived.all() and (up + down).all()):
            return None
        end = orbits.states[:, 0]
        linear = (
            (orbits.states[:, 1 : n + 1] - orbits.states[:, n + 1 :]) / (up + down) * scale / scale[:, None]
        )
        heading = dynamics.rule(end[:, None])[:, 0] / scale * duration
        if not (np.isfinite(linear).all() and np.abs(heading).max() > 1e-9 * extent):
            return None
        if dynamics.distance(end, state) < 10 * FLOW_REFINING * extent:
            across = np.eye(n) - np.outer(heading, heading) / (heading @ heading)
            return state, duration, float(np.abs(np.linalg.eigvals(across @ linear)).max())
        system = np.block([[linear - np.eye(n), heading[:, None]], [heading, 0]])
        step = np.linalg.lstsq(system, np.append((state - end) / scale, 0), rcond=1e-9)[0]
        state, duration = state + step[:n] * scale, duration * (1 + step[n])
        state = np.where(dynamics.keeps_sign & (state * start <= 0), 0, state)
        if dynamics.distance(state, start) > NEAR_RETURN * extent or abs(step[n]) > 0.2:
            return None
    return None
