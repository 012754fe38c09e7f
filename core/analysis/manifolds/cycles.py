"""Cycles that do not attract, and so are never seen in a run, although they part the basins.

In a planar flow such a cycle attracts when time runs backwards, and it surrounds an equilibrium that is no
saddle. So orbits are run backwards from a row of starts on either side of each of those, and judged like any
other. A cycle is kept only if its multiplier shows that it repels, which leaves out neutral families. One is
missed if no start lies between it and the next cycle inside or outside it, or if it repels too weakly.

A map's cycles are roots of fᵖ(x) = x, sought by Newton's method from guesses all over the window and from
where their orbits go. One is missed if no guess is near enough.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.analysis import stability
from core.analysis.effort import Effort
from core.analysis.equilibria.search import Equilibrium, guess_count
from core.analysis.manifolds import of_flows
from core.analysis.manifolds.branches import has_left
from core.analysis.manifolds.charts import Chart, in_sight
from core.analysis.manifolds.reversal import backwards
from core.analysis.orbits.evidence.fates import Fate
from core.analysis.orbits.evidence.judge import judge
from core.analysis.orbits.limit_sets import from_least_point
from core.common.arrays import Floats, Mask, floats, scatter
from core.common.pacing import give_way
from core.common.tolerances import SAME_MULTIPLE_ROOT
from core.engine.dynamics import Dynamics
from core.engine.ensemble import Ensemble

# A chaotic map has ever more cycles of each longer period, and their marks would hide the picture.
LONGEST_PERIOD = 4
# For the same reason, no more of one period than this are kept.
_MOST_CYCLES = 32
# Newton's method may stray so many times the scale. Far out, a single season can take very many steps.
_REACH = 2.0
# Steps that bring the guesses to where the recurrent states are.
_SETTLING_STEPS = 8

# Starts on a row, as parts of the way from an equilibrium to the edge. The first are for a newborn cycle.
_ROW = np.concatenate([np.geomspace(0.002, 0.04, 4), np.linspace(0.08, 0.98, 12)])
# Steps in which most starts that lie inside no cycle have left.
_TRIAL_STEPS = 512
# The equilibria that get rows, nearest to the middle of the window first.
_MOST_CENTRES = 6
# Two cycles of a flow are one if their periods agree to this part, and one passes this near to the other.
_SAME_PERIOD, _SAME_PLACE = 1e-4, 2e-3
# The part of a picture's work that the starts may take. Most of them never come to a cycle.
_SEARCH_SHARE = 0.3
# The laps that one picture's work is shared among.
_LAPS = 8


@dataclass(frozen=True, eq=False)
class UnstableCycle:
    """`points` has a state to a row, in the order of time. A flow's last is its first again."""

    points: Floats
    period: float
    stability: stability.Stability


def unstable_cycles(chart: Chart, equilibria: Sequence[Equilibrium], effort: Effort) -> list[UnstableCycle]:
    """Those that come into sight. Under periodic forcing, the points are those at the start of a period."""
    with np.errstate(all="ignore"):
        found = _of_map(chart, effort) if chart.dynamics.discrete else _of_flow(chart, equilibria, effort)
        return [cycle for cycle in found if in_sight(chart.places(cycle.points)).any()]


def _of_flow(chart: Chart, equilibria: Sequence[Equilibrium], effort: Effort) -> list[UnstableCycle]:
    starts = _rows(chart, equilibria)
    if not len(starts):
        return []
    reverse = backwards(chart.dynamics)
    starts = starts[_stay(chart, reverse, starts)]
    if not len(starts):
        return []
    patience = effort.for_many(reverse)
    affordable = int(_SEARCH_SHARE * effort.work / (len(starts) * reverse.cost))
    fates = judge(reverse, floats(starts.T), replace(patience, longest=min(patience.longest, affordable)))[0]
    found: list[UnstableCycle] = []
    laps = 0
    for lane in np.flatnonzero((fates.kinds == Fate.CYCLE) & fates.on_periodic_attractor):
        state, period = fates.states[:, lane], float(fates.periods[lane])
        if laps == _LAPS or any(_is_on(chart, cycle, state, period) for cycle in found):
            continue
        laps += 1
        if (points := of_flows.lap(chart, reverse, state, period, effort.work / _LAPS)) is not None:
            found.append(UnstableCycle(points[::-1], period, "repeller"))
    return sorted(found, key=lambda cycle: float(np.ptp(cycle.points[:, chart.shown[0]])))


def _rows(chart: Chart, equilibria: Sequence[Equilibrium]) -> Floats:
    """Starts to the left and right of each equilibrium that a cycle could surround."""
    dynamics, (i, j) = chart.dynamics, chart.shown
    # No cycle crosses the line on which a species is absent.
    centres = [
        e.state
        for e in equilibria
        if e.stability != "saddle" and not e.neutral and e.state[dynamics.structure.grouped].all()
    ]
    centres.sort(key=lambda state: abs(complex(chart.places(state))))
    edges = min(chart.window[0, 0], dynamics.box[i, 0]), max(chart.window[0, 1], dynamics.box[i, 1])
    rows = [
        chart.plane.states(centre[i] + _ROW * (edge - centre[i]), np.full(len(_ROW), centre[j])).T
        for centre in centres[:_MOST_CENTRES]
        for edge in edges
    ]
    starts = np.vstack([np.empty((0, dynamics.dimension)), *rows])
    return floats(starts[~chart.negative(starts)])


def _stay(chart: Chart, dynamics: Dynamics, starts: Floats) -> Mask:
    """The starts that do not soon leave. The judge would follow the others to the end of its patience."""
    path = Ensemble(dynamics, starts.T).advance(_TRIAL_STEPS, _TRIAL_STEPS)[:, :-1].transpose(0, 2, 1)
    return np.asarray(~has_left(chart, path, 0.0).any(axis=0))


def _is_on(chart: Chart, cycle: UnstableCycle, state: Floats, period: float) -> bool:
    if abs(period / cycle.period - 1) > _SAME_PERIOD:
        return False
    return bool(chart.approaches(cycle.points, state)[1].min() < _SAME_PLACE)


def _of_map(chart: Chart, effort: Effort) -> Iterator[UnstableCycle]:
    system, dynamics = chart.plane.system, chart.dynamics
    guesses = _guesses(chart, guess_count(dynamics, effort) // 2)
    for period in range(2, LONGEST_PERIOD + 1):
        roots, converged = dynamics.refine(guesses, period, reach=_REACH)
        roots = floats(roots[:, converged & ~dynamics.escaped(roots)])
        if not roots.size:
            continue
        # As (root, step, variable).
        orbits = Ensemble(dynamics, roots).advance(period, period).transpose(2, 0, 1)
        shorter = (dynamics.distance(orbits[:, :-1], orbits[:, -1:]) < SAME_MULTIPLE_ROOT).any(axis=1)
        spectra = stability.spectra(dynamics, roots, period)
        wanted = ~shorter & spectra.unstable & ~chart.negative(orbits).any(axis=1)
        left = np.flatnonzero(wanted & in_sight(chart.places(orbits)).any(axis=1))
        found: list[UnstableCycle] = []
        while len(left) and len(found) < _MOST_CYCLES:
            give_way()
            points, kind = orbits[left[0]], spectra.classify(left[0])
            left = left[dynamics.distance(orbits[left], points[0]).min(axis=1) > SAME_MULTIPLE_ROOT]
            time = period * system.season
            found += [UnstableCycle(from_least_point(points), int(time) if system.discrete else time, kind)]
        yield from sorted(
            (cycle for cycle in found if cycle.stability != "non-hyperbolic"),
            key=lambda cycle: cycle.points[0].tolist(),
        )


def _guesses(chart: Chart, count: int) -> Floats:
    """All over the window, some without each species; and the same a few steps later."""
    dynamics, fractions = chart.dynamics, scatter(2, count)
    states = chart.plane.at(*fractions)
    if dynamics.dimension == 2:
        for k in np.flatnonzero(dynamics.structure.vanishes):
            states[k, k :: 2 * LONGEST_PERIOD] = 0.0
    orbits = Ensemble(dynamics, states)
    orbits.advance(_SETTLING_STEPS)
    return np.hstack([states, orbits.states[:, ~orbits.escaped & np.isfinite(orbits.states).all(axis=0)]])
