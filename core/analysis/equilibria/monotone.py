"""The outcomes of a complete competitive system, for a whole family at once.

Such a system preserves the competitive order. Each species alone has at most one positive equilibrium,
which an orbit from above approaches; and if neither of those residents is stable, a stable coexistence
lies between them (Smith and Thieme 2001).

Beside a stable resident there may be a stable coexistence too. That is sought from mixtures of the two
residents, and is missed if none lies in its basin. The outcome is undecided if a resident is not found,
or if one is neutral to its invader and the other can be invaded.
"""

import numpy as np

from core.analysis import stability
from core.analysis.orbits.outcomes import Outcome
from core.common.arrays import Floats, Labels, Mask, floats
from core.common.tolerances import NEUTRAL_INVASION, ROUNDING
from core.engine.dynamics import Dynamics
from core.engine.ensemble import Ensemble
from core.system import System

# A species alone starts at so many times its scale, to be above its equilibrium.
_ABOVE = 4
# Shares of species 2 in the starts, crowded towards the axes where the narrow basins are.
_MIXES = floats([0.004, 0.04, 0.15, 0.32, 0.5, 0.68, 0.85, 0.96, 0.996])
# Ways to divide the patches between the species. Each adds two starts for every member of a family.
_SPLITS = 3
# In the other's patches a species starts at this part of its level alone: rare, but able to invade.
_RARE = 1e-3
# An orbit only has to come within the reach of Newton's method, so its steps are few and rough.
_SETTLING_STEPS = 24
_SETTLING_TOLERANCE = 1e-2
# The guesses for a single system can afford more.
_GUESS_STEPS = 2 * _SETTLING_STEPS


def _settled(dynamics: Dynamics, starts: Floats) -> tuple[Floats, Mask]:
    """The equilibria that the starts head for, and where one was found."""
    orbits = Ensemble(dynamics, starts, _SETTLING_TOLERANCE)
    orbits.advance(_SETTLING_STEPS)
    roots, converged = dynamics.refine(orbits.states)
    return roots, converged & (roots >= 0).all(axis=0) & ~dynamics.escaped(roots)


def _stable(dynamics: Dynamics, states: Floats, margin: float = ROUNDING) -> Mask:
    """Whether the leading eigenvalue lies below c: 1 in a map or 0 in a flow, less the margin.

    With the signs of species 2 reversed, J has no negative entry off its diagonal. Its leading eigenvalue
    is then below c just when c I − J is an M-matrix, that is, when (c I − J) x = 1 has a positive solution
    (Berman and Plemmons 1979). One linear solve costs much less than the eigenvalues.
    """
    n = dynamics.dimension
    signs = np.repeat([1.0, -1.0], n // 2)
    bound = (1.0 if dynamics.discrete else 0.0) - margin
    matrices = bound * np.eye(n) - np.nan_to_num(dynamics.jacobians(states))
    # A singular matrix would fail the whole solve, so one that is not stable stands in for it.
    matrices[np.linalg.slogdet(matrices).sign == 0] = -np.eye(n)
    return np.asarray((np.linalg.solve(matrices, signs) * signs > 0).all(axis=1))


def viable(system: System, species: int) -> Mask:
    """The members in which this species, counted from 0, increases when it is rare and alone."""
    dynamics, own = system.dynamics, system.species == species
    linear = dynamics.jacobians(np.zeros((system.dimension, system.members)))[:, own][:, :, own]
    return np.asarray(
        stability.growth(stability.eigenvalues(linear), dynamics.discrete).max(axis=1) > ROUNDING
    )


def residents(system: System) -> tuple[Floats, Mask]:
    """Each species' equilibrium on its own, as (species, variable, member), and where it was found."""
    assert system.species is not None
    above = _ABOVE * np.repeat(system.dynamics.scale[:, None], system.members, axis=1)
    states, found = [], []
    for i in (0, 1):
        own = (system.species == i)[:, None]
        state, converged = _settled(system.dynamics, np.where(own, above, 0.0))
        # A species that grows without limit has only the root 0, at which it does not rest.
        if len(empty := np.flatnonzero(converged & ~state.any(axis=0))):
            converged[empty] = ~viable(system.select(empty), i)
        states.append(state)
        found.append(converged)
    return floats(states), np.array(found)


def _mixtures(system: System, alone: Floats) -> Floats:
    """Starts between the two residents, as (variable, member, start): mixed, then kept apart."""
    patches = system.dimension // 2
    first, second = alone[0, :patches], alone[1, patches:]
    totals = np.array([first.sum(axis=0), second.sum(axis=0)])
    starts = [system.spread(totals * [[1 - mix], [mix]]) for mix in _MIXES]
    if patches > 1:
        # The patches are ranked by how well species 1 does in them, beside species 2.
        rank = np.argsort(np.argsort(np.arctan2(first, second), axis=0), axis=0)
        both = alone.sum(axis=0)
        for split in np.unique(np.linspace(1, patches - 1, _SPLITS).round()):
            for held_by_first in (rank >= split, rank < split):
                at_home = np.vstack([held_by_first, ~held_by_first])
                starts.append(both * np.where(at_home, 1, _RARE))
    return np.stack(starts, axis=2)


def candidates(system: System) -> Floats:
    """Good guesses for the equilibria, as (variable, member, guess)."""
    alone = np.nan_to_num(residents(system)[0])
    starts = _mixtures(system, alone)
    member_of = np.arange(system.members).repeat(starts.shape[2])
    orbits = Ensemble(system.dynamics.lanes(member_of), starts.reshape(len(starts), -1))
    orbits.advance(_GUESS_STEPS)
    return np.concatenate([alone.transpose(1, 2, 0), starts, orbits.states.reshape(starts.shape)], axis=2)


def invasion_test(system: System) -> tuple[Labels, Floats]:
    """The outcome that the stability of the two residents suggests, and the residents."""
    dynamics = system.dynamics
    alone, found = residents(system)
    lives = alone.sum(axis=1) > 0
    resists = [lives[i] & _stable(dynamics, alone[i]) for i in (0, 1)]
    neutral = [lives[i] & ~resists[i] & _stable(dynamics, alone[i], -NEUTRAL_INVASION) for i in (0, 1)]
    # The first case that holds decides.
    cases = [
        (~found.all(axis=0), Outcome.UNDECIDED),
        (~lives[0] & ~lives[1], Outcome.EXTINCTION),
        (~lives[1], Outcome.SPECIES_1),
        (~lives[0], Outcome.SPECIES_2),
        (neutral[0] & neutral[1], Outcome.NEUTRAL),
        (resists[0] & resists[1], Outcome.SPECIES_1 | Outcome.SPECIES_2),
        (resists[0], Outcome.SPECIES_1),
        (resists[1], Outcome.SPECIES_2),
        (neutral[0] | neutral[1], Outcome.UNDECIDED),
    ]
    labels = np.select([holds for holds, _ in cases], [outcome for _, outcome in cases], Outcome.COEXISTENCE)
    return labels.astype(np.uint8), alone


def outcomes(system: System) -> Labels:
    """Those of the invasion test, and any stable coexistence that is found beside a stable resident."""
    labels, alone = invasion_test(system)
    only_exclusion = labels & ~np.uint8(Outcome.SPECIES_1 | Outcome.SPECIES_2) == 0
    both_live = (alone.sum(axis=1) > 0).all(axis=0)
    if not len(contested := np.flatnonzero(only_exclusion & both_live)):
        return labels
    family = system.select(contested)
    starts = _mixtures(family, alone[:, :, contested])
    member_of = np.arange(len(contested)).repeat(starts.shape[2])
    dynamics = family.dynamics.lanes(member_of)
    roots, found = _settled(dynamics, starts.reshape(len(starts), -1))
    interior = np.flatnonzero(found & (system.totals(roots.T) > 0).all(axis=1))
    if len(interior):
        stable = interior[_stable(dynamics.lanes(interior), roots[:, interior])]
        labels[contested[member_of[stable]]] |= np.uint8(Outcome.COEXISTENCE)
    return labels
