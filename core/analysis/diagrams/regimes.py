"""The long run of a start in every member of a family, as labels for a parameter map.

Each label comes from the judge's verdict on one orbit, or for an outcome on a few. An attractor that those
do not reach is missed, and a member is undecided if an orbit outlasts the effort's patience.
"""

from functools import cache
from itertools import chain, combinations, islice

import numpy as np

from core.analysis import stability
from core.analysis.diagrams.modes import species_count
from core.analysis.effort import Effort
from core.analysis.geometry.grids import ESCAPED, UNDECIDED
from core.analysis.orbits.evidence.fates import Fate, Fates, Pull
from core.analysis.orbits.evidence.judge import judge
from core.analysis.orbits.limit_sets import LimitSet
from core.analysis.orbits.outcomes import Outcome
from core.common.arrays import Floats, Integers, Labels, Mask, floats
from core.common.tolerances import SAME_POINT
from core.structure.populations import members
from core.system import System

# A regime is a period up to LONGEST_PERIOD, one of these, or ESCAPED or UNDECIDED.
LONGEST_PERIOD = 64
LONGER, OSCILLATING, QUASIPERIODIC, CHAOTIC, EXTINCT, NEUTRAL, HETEROCLINIC, STEADY = range(65, 73)
# Sets are numbered from the smallest up, and those beyond the last label share it.
SEVERAL, TAKING_TURNS, FIXED = range(240, 243)
# An invader starts at this part of its scale: rarer would take longer, and commoner might leave the basin
# of the resident. That starts at the second part, which is near its equilibrium and yet not on it.
_RARE = 1e-3
_ESTABLISHED = 0.9
# An outcome is a set, of species that win alone and of these. For two species it has the bits of `Outcome`.
_OTHER_OUTCOMES = ("coexistence", "extinction", "neutral", "unbounded", "heteroclinic")


def fates_of(family: System, starts: Floats, effort: Effort) -> Fates:
    """A lane for each member. `starts` has one column, or one for each."""
    starts = floats(np.broadcast_to(starts, (family.dimension, family.members)))
    fates = Fates.undecided(starts)
    lanes = np.flatnonzero(family.lasting)
    if len(lanes):
        dynamics = family.dynamics.lanes(lanes)
        judged, _ = judge(dynamics, family.released(starts)[:, lanes], effort.for_many(dynamics))
        fates.fill(lanes, judged)
    return fates


def regimes(family: System, start: Floats, effort: Effort) -> Labels:
    """Under periodic forcing a period counts those of the forcing, and STEADY is a true equilibrium."""
    fates = fates_of(family, start.reshape(family.dimension, -1), effort)
    resting, cycling = fates.kinds == Fate.EQUILIBRIUM, fates.kinds == Fate.CYCLE
    flow = not family.dynamics.discrete
    # The first that holds decides.
    choices: list[tuple[Mask, Floats | int]] = [
        (resting & ~fates.states.any(axis=0) & family.structure.populations.all(), EXTINCT),
        (resting & family.periodic & family.steady(fates.states), STEADY),
        (resting, 1),
        (cycling & (fates.pulls == Pull.NEUTRAL) & flow, NEUTRAL),
        (cycling & flow, OSCILLATING),
        (cycling, np.minimum(np.nan_to_num(fates.periods), LONGER)),
        (fates.kinds == Fate.QUASIPERIODIC, QUASIPERIODIC),
        (fates.kinds == Fate.CHAOTIC, CHAOTIC),
        (fates.kinds == Fate.HETEROCLINIC, HETEROCLINIC),
        (fates.kinds == Fate.ESCAPED, ESCAPED),
    ]
    labels = np.select([holds for holds, _ in choices], [regime for _, regime in choices], UNDECIDED)
    return labels.astype(np.uint8)


def regime_of(system: System, limit: LimitSet) -> int:
    """The label that `regimes` gives an orbit that tends to this attractor."""
    if limit.kind == "equilibrium":
        return STEADY if system.periodic and system.steady(floats(limit.points.T))[0] else 1
    if limit.kind == "cycle":
        return min(int(limit.period or 0), LONGER) if system.dynamics.discrete else OSCILLATING
    return {"quasiperiodic": QUASIPERIODIC, "heteroclinic": HETEROCLINIC}.get(limit.kind, CHAOTIC)


@cache
def subsets(count: int) -> tuple[tuple[int, ...], ...]:
    """The sets of the numbers below `count`, in the order of their labels."""
    every = chain.from_iterable(combinations(range(count), size) for size in range(count + 1))
    return tuple(islice(every, SEVERAL))


@cache
def _labels_by_bits(count: int) -> dict[int, int]:
    return {sum(2**k for k in chosen): label for label, chosen in enumerate(subsets(count))}


def _numbered(sets: Integers, count: int) -> Labels:
    """The labels of sets that are given as bits, with 2ᵏ for the number k."""
    labels = _labels_by_bits(count)
    distinct, which = np.unique(sets, return_inverse=True)
    return np.array([labels.get(bits, SEVERAL) for bits in distinct.tolist()], dtype=np.uint8)[which]


def _present(family: System, fates: Fates) -> Mask:
    """By species and member, whether any of its variables is left."""
    return np.asarray(members(family.community) @ (fates.states != 0))


def persistence(family: System, start: Floats, effort: Effort) -> Labels:
    """The set of species that are left, numbered as in `subsets`."""
    fates = fates_of(family, start.reshape(family.dimension, -1), effort)
    present = _present(family, fates)
    bits = 2 ** np.arange(len(present))
    labels = _numbered(bits @ present, len(present))
    if family.dimension == 1 and family.structure.fractions[0]:
        labels[np.abs(fates.states[0] - 1) < SAME_POINT] = FIXED
    labels[fates.kinds == Fate.UNDECIDED] = UNDECIDED
    labels[fates.kinds == Fate.ESCAPED] = ESCAPED
    labels[fates.kinds == Fate.HETEROCLINIC] = TAKING_TURNS
    return labels


def invasions(family: System, start: Floats, effort: Effort) -> Labels:
    """Whether the one species increases when rare, where the start comes to rest without it.

    That is the sign of the leading exponent of its own block of the Jacobian. It is undecided where the
    rest of the system cycles.
    """
    own = family.community >= 0
    dynamics = family.dynamics
    fates = fates_of(family, np.where(own, 0.0, start)[:, None], effort)
    linear = dynamics.jacobians(dynamics.beside_zero(fates.states))[:, own][:, :, own]
    growth = stability.growth(stability.eigenvalues(linear), dynamics.discrete).max(axis=1)
    known = (fates.kinds == Fate.EQUILIBRIUM) & ~np.isnan(growth)
    return np.where(known, growth > 0, UNDECIDED).astype(np.uint8)


def outcome_names(species: int, label: int) -> list[str]:
    if species == 2:
        return list(Outcome(label).names)
    if label == SEVERAL:
        return ["several"]
    names = [*(f"species-{i + 1}" for i in range(species)), *_OTHER_OUTCOMES]
    return sorted(names[k] for k in subsets(len(names))[label])


def trial_starts(system: System, start: Floats) -> Floats:
    """Starts that are meant to reach each attractor: all species at once, and each among rare others."""
    scale = system.dynamics.scale[:, None]
    together = np.where(start[:, None] > 0, start[:, None], scale / 2)
    one_established = scale * np.where(members(system.community).T, _ESTABLISHED, _RARE)
    is_species = (system.community >= 0)[:, None]
    return floats(np.hstack([together, np.where(is_species, one_established, together)]))


def outcome_numbers(family: System, fates: Fates) -> Integers:
    """For each fate, the number of the species that wins, or else its place after those."""
    present = _present(family, fates)
    coexistence, extinction, neutral, unbounded, heteroclinic = len(present) + np.arange(len(_OTHER_OUTCOMES))
    # The first that holds decides.
    choices = [
        (fates.kinds == Fate.ESCAPED, unbounded),
        (fates.kinds == Fate.HETEROCLINIC, heteroclinic),
        (~present.any(axis=0), extinction),
        (present.sum(axis=0) == 1, present.argmax(axis=0)),
        ((fates.kinds == Fate.EQUILIBRIUM) & (fates.pulls == Pull.NEUTRAL), neutral),
    ]
    return np.select([holds for holds, _ in choices], [number for _, number in choices], coexistence)


def outcome_word(system: System, number: int) -> str:
    """The name of one of the `outcome_numbers`."""
    species = species_count(system)
    return f"species-{number + 1}" if number < species else _OTHER_OUTCOMES[number - species]


def _residents_that_hold(family: System, start: Floats, effort: Effort, found: Integers) -> Integers:
    """The species that attract when alone, as bits. Such a basin can be too thin for any trial start."""
    holding = np.zeros(family.members, dtype=np.int64)
    trials = trial_starts(family, start)[:, 1:].T
    for k, (own, trial) in enumerate(zip(members(family.community), trials, strict=True)):
        if len(lanes := np.flatnonzero(found & 2**k == 0)):
            alone = np.where(own | (family.community < 0), trial, 0.0)
            fates = fates_of(family.select(lanes), alone[:, None], effort)
            holding[lanes] |= 2**k * (fates.on_periodic_attractor & (outcome_numbers(family, fates) == k))
    return holding


def stable_outcomes(family: System, start: Floats, effort: Effort) -> Labels:
    """The outcome of each member, for `outcome_names`: the set of those that the trial starts have."""
    sets = np.zeros(family.members, dtype=np.int64)
    in_doubt = np.zeros(family.members, dtype=bool)
    lanes = np.arange(family.members)
    for trial in trial_starts(family, start).T:
        fates = fates_of(family.select(lanes), trial[:, None], effort)
        counted = fates.decided & (fates.pulls != Pull.REPELS)
        sets[lanes] |= np.where(counted, 2 ** outcome_numbers(family, fates), 0)
        in_doubt[lanes] |= ~fates.decided
        # Where a theorem names the winner, one start is enough.
        if (doomed := family.dynamics.doomed) is not None:
            finished = doomed.any(axis=0) & (sets > 0)
            in_doubt[finished] = False
            lanes = np.flatnonzero(~finished)
            if not len(lanes):
                break
    species = species_count(family)
    if family.dynamics.doomed is None:
        sets |= _residents_that_hold(family, start, effort, sets)
    labels = sets.astype(np.uint8) if species == 2 else _numbered(sets, species + len(_OTHER_OUTCOMES))
    return np.where(in_doubt | (sets == 0), np.uint8(UNDECIDED), labels)
