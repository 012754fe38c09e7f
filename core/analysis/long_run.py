"""The long run of one orbit. It is followed in ever longer rounds until something is shown."""

from dataclasses import replace

import numpy as np

from core.analysis import cycles, stability
from core.analysis.effort import Effort
from core.analysis.footprints import Footprint
from core.analysis.limit_sets import Kind, LimitSet
from core.arrays import Floats, floats, scatter
from core.engine import diagnosis
from core.engine.dynamics import Dynamics
from core.engine.ensemble import Ensemble
from core.tolerances import (
    ARRIVED,
    BOUNDED_STRETCH,
    CHAOTIC_STRETCH,
    FLOQUET_MARGIN,
    FLOW_ACCURATE,
    FLOW_LONG_RUN,
    NEAR_RETURN,
    STATIONARY,
)

_FIRST_ROUND = 256
_LONGEST_TAIL = 8192
_CYCLE_SAMPLE = 400
_NUDGED = 16
_DIGITS = 30


def long_run(dynamics: Dynamics, start: Floats, effort: Effort) -> LimitSet:
    n = dynamics.dimension
    orbit = Ensemble(dynamics, start[:, None], FLOW_LONG_RUN)
    longest = effort.longest_run(dynamics)
    tails: list[Floats] = []
    steps, done = _FIRST_ROUND, 0
    while True:
        before = orbit.states.copy()
        path = orbit.advance(steps, min(steps // 2 if dynamics.discrete else steps, _LONGEST_TAIL))[:, :, 0]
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
            limit = _aperiodic(orbit, tail, steps, last)
            if orbit.escaped[0]:
                return LimitSet.nowhere("escaped", n, escape_reason(dynamics, tail[-1], 2 * steps))
        if (
            limit
            and dynamics.discrete
            and not limit.attracting
            and _by_rounding(dynamics, start, limit, done)
        ):
            return LimitSet.nowhere(
                "undecided", n, "rounding puts it on an unstable set, and hides its true end"
            )
        if limit:
            return limit
        if last and _diverges(dynamics, tails):
            return LimitSet.nowhere("escaped", n, diagnosis.OVERFLOW)
        if last:
            return LimitSet.nowhere("undecided", n, f"it had not settled after {done:,} steps")
        steps = max(min(3 * done, longest - done), steps)


def escape_reason(dynamics: Dynamics, start: Floats, steps: int) -> str:
    """Why an orbit is lost within this many steps of a start."""
    orbit, state = Ensemble(dynamics, start[:, None], FLOW_LONG_RUN), start
    for _ in range(0, 2 * steps, 1024):
        if orbit.escaped[0]:
            break
        path = np.vstack([state, orbit.advance(1024, 1024)[:, : len(start), 0]])
        state = path[np.isfinite(path).all(axis=1)][-1]
    if (np.abs(state) > 1e6 * np.maximum(dynamics.scale, 1)).any():
        return diagnosis.OVERFLOW
    # A flow stops just short of where its rates fail, so look a little way ahead.
    with np.errstate(all="ignore"):
        rates = np.nan_to_num(dynamics.rule(state[:, None])[:, 0])
        ahead = state + 1e-6 * dynamics.scale * np.sign(rates)
    reason = diagnosis.failure(dynamics, state) or (
        None if dynamics.discrete else diagnosis.failure(dynamics, ahead)
    )
    return reason or (
        "it leaves the range of the model"
        if dynamics.discrete
        else "its rate of change jumps or becomes infinite"
    )


def _by_rounding(dynamics: Dynamics, start: Floats, limit: LimitSet, steps: int) -> bool:
    """Whether an orbit is on an unstable set only because a number underflowed or ran out of digits."""
    steps = min(steps, 100_000)
    path = np.vstack([start, Ensemble(dynamics, start[:, None]).advance(steps, steps)[:, :, 0]])
    lost = np.flatnonzero(dynamics.vanishes & (start != 0) & (path[-1] == 0))
    if any(diagnosis.underflows(dynamics, path[(path[:, i] != 0).sum() - 1]) for i in lost):
        return True
    # A doubling map sheds a binary digit each step, and then lands on its fixed point from afar.
    distances = dynamics.distance(path, limit.points[0])
    landing = int(np.argmax(distances == 0))
    return bool(limit.finite and landing > _DIGITS and distances[landing - len(limit.points)] > NEAR_RETURN)


def _diverges(dynamics: Dynamics, tails: list[Floats]) -> bool:
    """Growth too slow to overflow: far beyond the scale, and much farther in every round."""
    sizes = floats([(np.abs(tail) / dynamics.scale).max() for tail in tails[-4:-1]])
    return bool(len(sizes) == 3 and sizes[-1] > 1e3 and (sizes[1:] > 1.5 * sizes[:-1]).all())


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
            attracting = exponent < -noise or (not exponent > noise and _draws_back(dynamics, points))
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


def _nudged(dynamics: Dynamics, state: Floats, size: float) -> Ensemble:
    nudges = 2 * scatter(dynamics.dimension, _NUDGED) - 1
    starts = state[:, None] + size * dynamics.scale[:, None] * nudges / np.abs(nudges).max(axis=0)
    return Ensemble(dynamics, np.abs(starts) if dynamics.nonnegative else starts)


def _draws_back(dynamics: Dynamics, points: Floats) -> bool:
    """Whether nudged orbits return to a set whose multipliers do not say."""
    orbits = _nudged(dynamics, points[0], NEAR_RETURN)
    orbits.advance(int(min(400_000, 1e6 / dynamics.cost)) if dynamics.discrete else 1000)
    return bool(
        (dynamics.distance(orbits.states.T[:, None], points[None]).min(axis=1) < 0.3 * NEAR_RETURN).all()
    )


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


def _aperiodic(orbit: Ensemble, earlier: Floats, steps: int, last: bool) -> LimitSet | None:
    """Chaos or an invariant circle, once the orbit has stopped changing its shape."""
    dynamics, n = orbit.dynamics, orbit.dynamics.dimension
    if dynamics.discrete:
        halves = [orbit.stretch(steps // 2) for _ in range(2)]
        stretches, elapsed = floats([growth[0] for growth, _ in halves]), sum(time[0] for _, time in halves)
    else:
        # Spare lanes cost a flow little, so several stretches of the orbit are measured side by side.
        others = Ensemble(dynamics, earlier[:: max(1, len(earlier) // 32)][:32].T)
        stretches, times = others.stretch(min(steps // 3, _LONGEST_TAIL))
        elapsed = times.sum()
        orbit.advance(steps // 2)
    sample = orbit.advance(2 * len(earlier), 2 * len(earlier))[:, :n, 0]
    if orbit.escaped[0] or not np.isfinite(stretches.sum() / elapsed):
        return None
    exponent = float(stretches.sum() / elapsed)
    extent = np.ptp(sample, axis=0)
    drift = np.abs([sample.min(axis=0) - earlier.min(axis=0), sample.max(axis=0) - earlier.max(axis=0)]).max(
        axis=0
    )
    moving = (drift / dynamics.scale).max() / max((extent / dynamics.scale).max(), 1e-300)
    # A population that is still climbing from almost nothing will change the picture later.
    invading = (dynamics.keeps_sign & (np.abs(sample).min(axis=0) > 10 * np.abs(earlier).max(axis=0))).any()
    kind: Kind
    if stretches.sum() > CHAOTIC_STRETCH and stretches.min() > 0 and moving < 0.3 and not invading:
        kind = "chaotic"
    elif (
        np.abs(stretches).max() < BOUNDED_STRETCH
        and moving < STATIONARY
        and not invading
        and _fills_a_torus(dynamics, sample)
    ):
        kind = "quasiperiodic"
    else:
        return None
    if (
        kind == "chaotic"
        and not last
        and dynamics.discrete
        and dynamics.distance(sample[-1], sample[-65:-1]).min() < ARRIVED
    ):
        return None
    limit = LimitSet(kind, sample, None, exponent)
    return replace(limit, attracting=_attracts(dynamics, limit, steps))


def _fills_a_torus(dynamics: Dynamics, sample: Floats) -> bool:
    """A slow approach to a cycle also has an exponent near 0, but its points stay in a few clumps."""
    if not dynamics.discrete:
        return True
    widest = sample[:, np.argmax(np.ptp(sample, axis=0) / dynamics.scale)]
    gaps = np.sort(np.diff(np.sort(widest)))
    # Leave out the gaps between separate circles: what remains is the length that the points cover.
    return bool(
        gaps[:-128].sum() > 1e-3 * gaps.sum() and (dynamics.dimension > 1 or gaps[-1] < 0.05 * gaps.sum())
    )


def _attracts(dynamics: Dynamics, limit: LimitSet, steps: int) -> bool:
    """Nudged orbits stay with an attractor. They also stay with a torus that preserves volume."""
    jacobians = np.nan_to_num(dynamics.jacobians(limit.points[:2048].T))
    if dynamics.discrete:
        volume, weights = np.maximum(np.linalg.slogdet(jacobians)[1], -700), 1.0
    else:
        speed = np.linalg.norm(dynamics.rule(limit.points[:2048].T).T / dynamics.scale, axis=1)
        lengths = np.linalg.norm(np.gradient(limit.points[:2048], axis=0) / dynamics.scale, axis=1)
        volume, weights = np.trace(jacobians, axis1=1, axis2=2), lengths / (speed + 1e-300)
    # A smooth window makes the average over a torus converge very fast.
    if abs(np.average(volume, weights=weights * np.hanning(len(volume)) ** 2 + 1e-300)) < 1e-7:
        return False
    orbits = _nudged(dynamics, limit.points[-1], 1e-7)
    later = orbits.advance(min(steps, 8192) // (1 if dynamics.discrete else 4) + 64, 64)[
        :, : dynamics.dimension
    ]
    states = later.transpose(1, 0, 2).reshape(dynamics.dimension, -1)
    return bool(Footprint.of(dynamics, limit).contains(states).mean() > 0.9)
