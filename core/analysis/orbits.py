"""Orbits up to a horizon."""

from dataclasses import dataclass

import numpy as np

from core.analysis.effort import DRAFT, Effort
from core.analysis.long_run import escape_reason
from core.arrays import Floats
from core.engine import flows
from core.engine.dynamics import Dynamics
from core.engine.ensemble import Ensemble
from core.tolerances import FLOW_ACCURATE, FLOW_LONG_RUN

_CHUNK = 256


@dataclass(frozen=True, eq=False)
class Orbit:
    """One state per row. `cut` says why the orbit stops short of the horizon, if it does."""

    times: Floats
    states: Floats
    cut: str = ""

    def at(self, times: Floats) -> Floats:
        return np.column_stack([np.interp(times, self.times, column) for column in self.states.T])


def orbits(dynamics: Dynamics, starts: Floats, horizon: float, effort: Effort) -> list[Orbit]:
    """One for each column of `starts`."""
    if not starts.shape[1]:
        return []
    return (
        _iterated(dynamics, starts, int(horizon))
        if dynamics.discrete
        else _integrated(dynamics, starts, horizon, effort)
    )


def _iterated(dynamics: Dynamics, starts: Floats, steps: int) -> list[Orbit]:
    path = np.concatenate([starts[None], Ensemble(dynamics, starts).advance(steps, steps, floor=False)])
    lengths = np.logical_and.accumulate(np.isfinite(path).all(axis=1)).sum(axis=0)
    return [
        Orbit(
            np.arange(float(length)),
            path[:length, :, lane],
            escape_reason(dynamics.lanes(np.array([lane])), path[length - 1, :, lane], 1)
            if length <= steps
            else "",
        )
        for lane, length in enumerate(lengths)
    ]


def _integrated(dynamics: Dynamics, starts: Floats, horizon: float, effort: Effort) -> list[Orbit]:
    ensemble = Ensemble(dynamics, starts, FLOW_LONG_RUN if effort is DRAFT else FLOW_ACCURATE)
    ensemble.stop_after(horizon)
    pieces = [np.vstack([starts, np.zeros(len(ensemble))])[None]]
    most = min(effort.work / (len(ensemble) * dynamics.cost + 1000), 4e6 / pieces[0].size)
    while len(pieces) * _CHUNK < max(most, 8 * _CHUNK):
        pieces.append(ensemble.advance(_CHUNK, _CHUNK))
        if (ensemble.arrived | (ensemble.clocks[flows.STEP] == 0)).all():
            break
    result = []
    for lane, path in enumerate(np.concatenate(pieces).transpose(2, 0, 1)):
        path = path[np.diff(path[:, -1], prepend=-1) > 0]
        if path[-1, -1] == horizon:
            cut = ""
        elif ensemble.escaped[lane]:
            cut = escape_reason(dynamics.lanes(np.array([lane])), starts[:, lane], len(pieces) * _CHUNK)
        else:
            cut = f"the limit on work, {len(pieces) * _CHUNK:,} steps, is reached"
        result.append(Orbit(path[:, -1], path[:, :-1], cut))
    return result
