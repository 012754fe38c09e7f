"""Solutions to start from: the equilibria at a few values of the parameter, and the attractors at many.

A branch is missed if it joins no other, spans none of the first values, and attracts no start at the second.
"""

from typing import NamedTuple

import numpy as np

from core.analysis.bifurcations.collocation import Cycles
from core.analysis.bifurcations.endings import Why
from core.analysis.bifurcations.family import Family
from core.analysis.bifurcations.meshes import Mesh
from core.analysis.bifurcations.periodic_points import PeriodicPoints
from core.analysis.bifurcations.problems import Chart, Orbits, Point, absent_from, orbits_of, unit
from core.analysis.bifurcations.tracing import point_near
from core.analysis.effort import DRAFT, GLANCE
from core.analysis.equilibria.search import find_equilibria
from core.analysis.orbits.evidence.fates import Fate, Pull
from core.analysis.orbits.evidence.judge import judge
from core.common.arrays import Floats, floats, scatter
from core.common.tolerances import FLOW_ACCURATE
from core.engine.ensemble import Ensemble
from core.system import System

# Rough nanoseconds for one search for equilibria, and for one lap of a flow.
_SEARCH_COST, _LAP_COST = 4e6, 1e6
# A search in a seasonal model also costs as much as so many seasons.
_SEASONS_A_SEARCH = 24_000
# Searches stop once they have taken this part of all the work, so that their branches can be followed.
_SEARCH_SHARE = 0.3
# A map's longer cycles live in windows too narrow to see, and are found only through their flips.
_LONGEST_SEED = 8
# Scattered starts at each value, and the most of a person's own.
_SCATTERED, _OWN = 4, 3
# Two attractors at one value are taken for one if their periods and means agree to so many decimals.
_SAME_DECIMALS = 3
# A lap is taken in at least so many steps and at most so many; so many of them make an interval of its mesh.
_FEWEST_STEPS, _MOST_STEPS, _STEPS_AN_INTERVAL = 100, 4000, 4
# The branch that another ends on is sought this far to either side, without the populations that are below
# this part of their size there.
_BESIDE_THE_END, _GONE = 3e-3, 1e-5
_LEAST_POSITIVE = 1e-300


class Seed(NamedTuple):
    """A state with this period, in steps or in time, or 0 for a flow's equilibrium."""

    fraction: float
    state: Floats
    period: float
    stable: bool


def search_cost(system: System) -> float:
    return _SEARCH_COST + _SEASONS_A_SEARCH * system.dynamics.cost * system.periodic


def equilibria_at(family: Family, fractions: Floats) -> list[Seed]:
    """The hyperbolic ones, each sought at its own sizes. The stable come first, in case the work runs out."""
    seeds = []
    until = family.budget.spent + _SEARCH_SHARE * family.budget.limit
    for fraction in fractions.tolist():
        if family.budget.spent < until and family.is_valid(floats([fraction])):
            family.budget.spent += search_cost(family.typical)
            found = find_equilibria(family.member(floats([fraction])), DRAFT).found
            seeds += [
                Seed(fraction, e.state, family.discrete, e.stability == "stable")
                for e in found
                if e.stability != "non-hyperbolic" and (e.state[family.non_negative] >= 0).all()
            ]
    return sorted(seeds, key=lambda seed: not seed.stable)


def attractors_at(family: Family, chart: Chart, fractions: Floats) -> list[Seed]:
    """Equilibria and cycles that some starts reach, also with one species left out; the shortest first."""
    starts = _starts(family, chart)
    count = starts.shape[1]
    members = family.members(fractions.repeat(count)[:, None])
    fates, work = judge(
        members.dynamics, members.released(np.tile(starts, len(fractions))), GLANCE.for_many(family.dynamics)
    )
    family.budget.spent += work
    periods = np.where(fates.kinds == Fate.EQUILIBRIUM, float(family.discrete), fates.periods)
    stable = fates.pulls == Pull.ATTRACTS
    wanted = fates.periodic & members.valid & members.lasting & (stable | (fates.kinds == Fate.CYCLE))
    wanted &= (fates.pulls != Pull.NEUTRAL) & (periods <= (_LONGEST_SEED if family.discrete else np.inf))
    wanted &= (fates.states[family.non_negative] >= 0).all(axis=0)
    seeds: dict[tuple[float, ...], Seed] = {}
    for lane in np.flatnonzero(wanted).tolist():
        seed = Seed(float(fractions[lane // count]), fates.states[:, lane], periods[lane], bool(stable[lane]))
        rates = np.round(
            [np.log(seed.period or 1), fates.exponents[lane] * family.dynamics.time_scale], _SAME_DECIMALS
        )
        seeds.setdefault((seed.fraction, *rates.tolist(), *(seed.state == 0).tolist()), seed)
    return sorted(seeds.values(), key=lambda seed: seed.period)


def beyond(end: Point, why: Why) -> list[Seed]:
    """On the branch that another has ended on, to either side of that end."""
    problem = orbits_of(end)
    periods = {"zero": problem.period(end.z), "point": 0, "half": problem.period(end.z) / 2}
    if why not in periods:
        return []
    states, chart = problem.states(end.z), problem.chart
    gone = absent_from(problem.family, np.abs(states).max(axis=0), _GONE * chart.small)
    state = np.where(gone, 0.0, states[0])
    return [Seed(end.z[-1] + side * _BESIDE_THE_END, state, periods[why], False) for side in (-1, 1)]


def _starts(family: Family, chart: Chart) -> Floats:
    system, n = family.typical, len(chart.large)
    places = scatter(n, _SCATTERED)
    scattered = chart.states(np.where(family.non_negative, places.T, 2 * places.T - 1)).T
    own = floats(family.starts[:_OWN]).reshape(-1, n).T
    groups = system.structure.members
    without_one = [np.where(group, 0.0, scattered[:, 0]) for group in groups[:_OWN] if len(groups) > 1]
    return np.column_stack([own, system.with_own_totals(np.column_stack([scattered, *without_one]))])


def first_guess(family: Family, chart: Chart, seed: Seed) -> tuple[Orbits, Floats] | None:
    fractions = floats([seed.fraction])
    if seed.period and not family.discrete:
        return _one_lap(family, chart, seed)
    states = [floats([seed.state])]
    while len(states) < seed.period:
        states.append(family.linearised(states[-1], fractions)[0])
    return PeriodicPoints.through(family, chart, np.vstack(states), fractions)


def _one_lap(family: Family, chart: Chart, seed: Seed) -> tuple[Cycles, Floats] | None:
    """On a mesh that follows the steps of the integrator."""
    fractions = floats([seed.fraction])
    family.budget.spent += _LAP_COST
    orbit = Ensemble(family.members(fractions[None]).dynamics, seed.state[:, None], FLOW_ACCURATE)
    orbit.stop_after(seed.period, seed.period / _FEWEST_STEPS)
    path = [np.append(seed.state, 0)[None]]
    while not orbit.arrived[0]:
        if len(path) * _FEWEST_STEPS > _MOST_STEPS:
            return None
        path.append(orbit.advance(_FEWEST_STEPS, _FEWEST_STEPS)[:, :, 0])
    timed = np.vstack(path)
    timed = timed[np.diff(timed[:, -1], prepend=-1) > 0]
    times, states = timed[:, -1] / seed.period, timed[:, :-1]
    mesh = Mesh(np.append(times[:-2:_STEPS_AN_INTERVAL], 1))
    positive = family.typical.structure.grouped & (seed.state > 0)
    smooth = np.where(positive, np.log(np.maximum(states, _LEAST_POSITIVE)), states)
    nodes = np.column_stack([np.interp(mesh.times, times, column) for column in smooth.T])
    return Cycles.through(
        family, chart, mesh, np.where(positive, np.exp(nodes), nodes), seed.period, fractions
    )


def solved(problem: Orbits, guess: Floats) -> Point | None:
    """At the guess's own parameter. A flow's cycle is solved for again, on the mesh that suits it."""
    point = point_near(problem, guess, unit(len(guess), -1))
    if point is None or (renewed := point.renewed()) is point:
        return point
    return point_near(renewed.problem, renewed.z, unit(len(renewed.z), -1))
