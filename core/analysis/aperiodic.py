"""Chaos and invariant circles, and whether a set without multipliers attracts."""

from dataclasses import replace

import numpy as np

from core.analysis.footprints import Footprint
from core.analysis.limit_sets import Kind, LimitSet
from core.arrays import Floats, floats, scatter
from core.engine.dynamics import Dynamics
from core.engine.ensemble import Ensemble
from core.tolerances import (
    ARRIVED,
    BOUNDED_STRETCH,
    CHAOTIC_STRETCH,
    NEAR_RETURN,
    STATIONARY,
)

LONGEST_TAIL = 8192
_NUDGED = 16


def _nudged(dynamics: Dynamics, state: Floats, size: float) -> Ensemble:
    nudges = 2 * scatter(dynamics.dimension, _NUDGED) - 1
    starts = state[:, None] + size * dynamics.scale[:, None] * nudges / np.abs(nudges).max(axis=0)
    return Ensemble(dynamics, np.abs(starts) if dynamics.nonnegative else starts)


def draws_back(dynamics: Dynamics, points: Floats) -> bool:
    """Whether nudged orbits return to a set whose multipliers do not say."""
    orbits = _nudged(dynamics, points[0], NEAR_RETURN)
    orbits.advance(int(min(400_000, 1e6 / dynamics.cost)) if dynamics.discrete else 1000)
    return bool(
        (dynamics.distance(orbits.states.T[:, None], points[None]).min(axis=1) < 0.3 * NEAR_RETURN).all()
    )


def aperiodic(orbit: Ensemble, earlier: Floats, steps: int, last: bool) -> LimitSet | None:
    """Chaos or an invariant circle, once the orbit has stopped changing its shape."""
    dynamics, n = orbit.dynamics, orbit.dynamics.dimension
    if dynamics.discrete:
        halves = [orbit.stretch(steps // 2) for _ in range(2)]
        stretches, elapsed = floats([growth[0] for growth, _ in halves]), sum(time[0] for _, time in halves)
    else:
        # Spare lanes cost a flow little, so several stretches of the orbit are measured side by side.
        others = Ensemble(dynamics, earlier[:: max(1, len(earlier) // 32)][:32].T)
        stretches, times = others.stretch(min(steps // 3, LONGEST_TAIL))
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
