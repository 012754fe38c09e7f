"""How well an aggregated system stands in for its complete one.

Both are run from the same totals. As dispersal gets faster, their totals should agree ever better over any
fixed time. The gap is measured at checkpoints, so a brief one between those of a flow is missed.
"""

from dataclasses import dataclass

import numpy as np

from core.analysis.effort import Effort
from core.analysis.orbits.trajectories import Orbit, orbits
from core.common.arrays import Floats, floats
from core.common.tolerances import FLOW_ACCURATE
from core.engine.ensemble import Ensemble
from core.system import System

# Times at which two flows are compared. Each restarts the clocks of every lane, and so costs a call.
_CHECKPOINTS = 25
# Steps of a map in all, and of a flow between checkpoints. A flow that needs more has the error NaN.
_MOST_STEPS = 2000


@dataclass(frozen=True, eq=False)
class Comparison:
    """Two orbits from the same totals. `predicted` is the aggregated one, patch by patch."""

    complete: Orbit
    aggregated: Orbit
    predicted: Orbit


def compare(
    complete: System, aggregated: System, start: Floats, horizon: float, effort: Effort
) -> Comparison:
    full = orbits(complete, start[:, None], horizon, effort)[0]
    small = orbits(aggregated, complete.totals(start)[:, None], horizon, effort)[0]
    predicted = complete.spread(small.states.T)
    if complete.discrete and len(small.times) > 1:
        # A census follows growth, when the animals are no longer spread as v.
        predicted[:, 1:] = complete.dynamics.rule(predicted[:, :-1])
    return Comparison(full, small, Orbit(small.times, predicted.T))


def errors(complete: System, aggregated: System, start: Floats, horizon: float, speeds: Floats) -> Floats:
    """At each speed of dispersal, the largest gap between the totals, over the largest aggregated one."""
    assert complete.fast_dispersal
    family = complete.vary({complete.fast_dispersal.speed: speeds})
    full = _checkpoints(family, np.repeat(start[:, None], len(speeds), axis=1), horizon)
    small = _checkpoints(aggregated, complete.totals(start)[:, None], horizon)
    with np.errstate(all="ignore"):
        return floats(np.abs(complete.totals(full) - small).max(axis=(0, 2)) / small.max())


def _checkpoints(system: System, starts: Floats, horizon: float) -> Floats:
    """States at equal intervals, as (time, lane, variable)."""
    ensemble = Ensemble(system.dynamics, starts, FLOW_ACCURATE)
    if system.discrete:
        steps = min(max(int(horizon), 1), _MOST_STEPS)
        return ensemble.advance(steps, steps).transpose(0, 2, 1)
    states = []
    for _ in range(_CHECKPOINTS):
        ensemble.stop_after(horizon / _CHECKPOINTS)
        ensemble.advance(_MOST_STEPS)
        states.append(np.where(ensemble.arrived, ensemble.states, np.nan).T)
    return floats(states)
