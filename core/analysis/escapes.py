"""Orbits that are lost: to infinity, to an undefined operation, or to rounding."""

import numpy as np

from core.analysis.limit_sets import LimitSet
from core.arrays import Floats, floats
from core.engine import diagnosis
from core.engine.dynamics import Dynamics
from core.engine.ensemble import Ensemble
from core.tolerances import (
    FLOW_LONG_RUN,
    NEAR_RETURN,
)

_DIGITS = 30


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


def by_rounding(dynamics: Dynamics, start: Floats, limit: LimitSet, steps: int) -> bool:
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


def diverges(dynamics: Dynamics, tails: list[Floats]) -> bool:
    """Growth too slow to overflow: far beyond the scale, and much farther in every round."""
    sizes = floats([(np.abs(tail) / dynamics.scale).max() for tail in tails[-4:-1]])
    return bool(len(sizes) == 3 and sizes[-1] > 1e3 and (sizes[1:] > 1.5 * sizes[:-1]).all())
