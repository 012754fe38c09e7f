"""Who wins a competition: the stable ends, and the growth rates that are used to guess them."""

import numpy as np

from core.analysis import crossings, monotone, stability
from core.analysis.effort import Effort
from core.analysis.ends import End
from core.analysis.equilibria import find_equilibria
from core.analysis.limit_sets import LimitSet
from core.arrays import Floats, Labels
from core.system import System

# On a set that is only sampled, a competitor that never exceeds this part of the scale has gone.
_GONE = 1e-9


def stable_ends(family: System) -> Labels:
    """For two competitors, the outcome of each member as a set of `End`s."""
    if family.crowding is None:
        return monotone.outcomes(family)
    return crossings.outcomes(family.crowding)


def invasion_test(family: System) -> Labels:
    """The outcome if the two invasion rates were all that mattered."""
    if family.crowding is None:
        return monotone.invasion_test(family)[0]
    ends = stable_ends(family)
    return np.where(ends & (End.SPECIES_1 | End.SPECIES_2), ends & ~np.uint8(End.COEXISTENCE), ends)


def end_of(system: System, limit: LimitSet) -> str:
    """What a limit set means for the competitors: `species-3`, `coexistence` or `extinction`."""
    if not len(limit.points):
        return "unbounded" if limit.kind == "escaped" else "undecided"
    threshold = 0 if limit.finite else _GONE * system.totals(system.dynamics.scale)
    present = np.nonzero(system.totals(limit.points).max(axis=0) > threshold)[0]
    return (
        "coexistence" if len(present) > 1 else f"species-{present[0] + 1}" if len(present) else "extinction"
    )


def outcome(system: System, attractors: tuple[LimitSet, ...], effort: Effort) -> list[str]:
    ends = {end_of(system, attractor) for attractor in attractors}
    if system.model.competitive:
        proven = End(int(stable_ends(system)[0]))
        if system.crowding is not None or proven == End.NEUTRAL:
            return list(proven.names)
        ends |= set(proven.names) - {"undecided"}
    return sorted(ends) or ["neutral" if find_equilibria(system, effort).continuum else "undecided"]


def growth_rates(system: System, effort: Effort) -> tuple[Floats, Floats]:
    """Each of two species' growth when rare: alone, and where the other is established.

    A factor per step for a map, and a rate for a flow. NaN where the other cannot establish.
    """
    states = np.full((3, system.dimension), np.nan)
    states[0] = 0
    for e in find_equilibria(system, effort).found:
        present = system.totals(e.state).nonzero()[0]
        if len(present) == 1:
            states[2 - present[0]] = e.state
    jacobians, p = system.dynamics.jacobians(states.T), system.dimension // 2
    blocks = np.concatenate([jacobians[:2, :p, :p], jacobians[::2, p:, p:]])
    alone, invading = stability.eigenvalues(blocks).real.max(axis=1).reshape(2, 2).T
    return alone, invading
