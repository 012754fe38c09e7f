"""A branch of a flow's manifold, which is a single orbit: forwards if unstable, and backwards if stable.

It starts beside the saddle, on the eigenvector. That misses the manifold by the square of the distance, and
the error then shrinks. States between the steps come from integrating again, and not from interpolation.

It is cut short where the integrator fails, as at a pole, and in a spiral that is too slow to reach its end.
"""

from functools import partial

import numpy as np

from core.analysis.manifolds.arrivals import Arrivals
from core.analysis.manifolds.branches import Branch
from core.analysis.manifolds.charts import NEAR, Chart
from core.analysis.orbits.evidence import limit_cycles
from core.analysis.orbits.evidence.fates import Fate
from core.common.arrays import Floats, floats
from core.common.tolerances import FLOW_ACCURATE
from core.engine import flows
from core.engine.dynamics import Dynamics
from core.engine.ensemble import Ensemble

# Steps in the first stretch, which is enough for most branches. Later ones double, up to this.
_FIRST_STRETCH, _LONGEST_STRETCH = 512, 4096
# Attempts to reach a time within one earlier step. Most need a few, but a stiff one begins with short steps.
_ATTEMPTS_BETWEEN, _USUAL_ATTEMPTS = 256, 4
# Rough nanoseconds for a step, beyond those of its lanes.
_STEP_COST = 1000
# A branch is on a cycle only if each population is also within this part of its own size there. The
# picture cannot tell a shallow trough from a deep one.
_SAME_DEPTH = 0.05


def grow(branch: Branch, dynamics: Dynamics, start: Floats, arrivals: Arrivals) -> None:
    orbit, steps = Ensemble(dynamics, start[:, None], FLOW_ACCURATE), _FIRST_STRETCH
    cycle = None
    while branch.growing:
        orbit.stop_after(np.inf)
        times, states = _stretch(branch, orbit, start, steps)
        arrival = arrivals.first(states[:, None])
        end = arrival[0] + 1 if arrival else len(times)
        _extend(branch, dynamics, times[:end], states[:end])
        if arrival:
            branch.arrive(arrival[1])
        elif orbit.clocks[flows.STEP, 0] in (flows.FAILED, flows.RESTING):
            branch.ending = branch.ending or "cut-short"
        elif branch.ending != "leaves":
            if cycle is None and steps > _FIRST_STRETCH and branch.work > 0:
                cycle = _cycle_ahead(branch, orbit, steps)
            if cycle is not None and (count := _points_until(branch.chart, branch.points, cycle)):
                branch.points, branch.ending = branch.points[:count], "cycle"
        start, steps = states[-1], min(2 * steps, _LONGEST_STRETCH)


def lap(chart: Chart, dynamics: Dynamics, start: Floats, period: float, work: float) -> Floats | None:
    """Once round a cycle, or None if that cannot be resolved."""
    branch, orbit = Branch(chart, start, work), Ensemble(dynamics, start[:, None], FLOW_ACCURATE)
    orbit.stop_after(period)
    while branch.growing and not orbit.arrived[0]:
        times, states = _stretch(branch, orbit, branch.points[-1], _FIRST_STRETCH)
        _extend(branch, dynamics, times, states)
    closed = branch.ending is None and orbit.arrived[0] and chart.near(branch.points[-1], start)
    return np.vstack([branch.points[:-1], start]) if closed else None


def _stretch(branch: Branch, orbit: Ensemble, start: Floats, steps: int) -> tuple[Floats, Floats]:
    """The times and states from `start` on, without the steps that were rejected."""
    branch.work -= steps * (_STEP_COST + orbit.dynamics.cost)
    first = np.append(start, orbit.clocks[flows.TIME])
    path = np.vstack([first, orbit.advance(steps, steps)[:, :, 0]])
    path = path[np.diff(path[:, -1], prepend=-1) > 0]
    return path[:, -1], path[:, :-1]


def _extend(branch: Branch, dynamics: Dynamics, times: Floats, states: Floats) -> None:
    cost = partial(np.full_like, fill_value=_USUAL_ATTEMPTS * dynamics.cost)
    branch.extend(times, states, partial(_located, dynamics), cost)


def _located(dynamics: Dynamics, times: Floats, earlier: Floats, states: Floats) -> Floats:
    orbits = Ensemble(dynamics, states.T, FLOW_ACCURATE)
    orbits.stop_after(times - earlier)
    orbits.advance(_ATTEMPTS_BETWEEN)
    return floats(np.where(orbits.arrived, orbits.states, np.nan).T)


def _cycle_ahead(branch: Branch, orbit: Ensemble, steps: int) -> Floats | None:
    """A point of the cycle that the orbit tends to, if that can be shown yet."""
    fates, attempts = limit_cycles.closed_orbits(orbit.part(np.arange(1)), steps)
    branch.work -= (steps + attempts * limit_cycles.COST_IN_STEPS) * (_STEP_COST + orbit.dynamics.cost)
    return fates.states[:, 0] if fates.kinds[0] == Fate.CYCLE and fates.on_periodic_attractor[0] else None


def _points_until(chart: Chart, points: Floats, target: Floats) -> int:
    """How many points it takes to reach a point of a cycle and go once round; or 0 if they do not."""
    nearest, gaps = chart.approaches(points, target)
    as_deep = np.abs(nearest - target) < _SAME_DEPTH * chart.dynamics.sizes(target[:, None]).T
    passes = (gaps < NEAR) & as_deep.all(axis=1)
    entries = np.flatnonzero(passes & ~np.append(False, passes[:-1]))
    return int(entries[1]) + 2 if len(entries) > 1 else 0
