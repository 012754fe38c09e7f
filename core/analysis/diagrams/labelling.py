"""For each mode of a diagram, the method that labels the members of a family."""

import numpy as np

from core.analysis.competition import habitat, winners
from core.analysis.diagrams import exponent_levels, multistability, regimes
from core.analysis.effort import Effort
from core.analysis.geometry import grids
from core.analysis.orbits.evidence.fates import Fate
from core.analysis.orbits.outcomes import Outcome
from core.common.arrays import Floats, Labels
from core.system import System


def labels_of(family: System, mode: str, system: System, start: Floats, effort: Effort) -> Labels:
    """`family` varies the parameters of `system`. Modes that follow an orbit follow the one from `start`.

    For `period` and `persistence` that may have a column for each member.
    """
    if mode in family.model.charts:
        return family.model.charts[mode].classify(family.values).astype(np.uint8)
    if mode == "period":
        return regimes.regimes(family, start, effort)
    if mode == "persistence":
        return regimes.persistence(family, start, effort)
    if mode == "lyapunov":
        fates = regimes.fates_of(family, start[:, None], effort)
        labels = exponent_levels.to_labels(family.per_unit_of_time(fates.exponents), system)
        labels[fates.kinds == Fate.ESCAPED] = grids.ESCAPED
        return labels
    if mode == "ends":
        return multistability.attractor_counts(family, multistability.far_flung(system, start), effort)
    if mode.startswith("viability-"):
        return habitat.viability(family, int(mode[-1]) - 1)
    if mode.startswith("joining-"):
        return habitat.joining(family, int(mode[-1]) - 1)
    if family.fast_dispersal:
        return _from_equilibria(family, mode)
    if mode == "invasion-1":
        return regimes.invasions(family, start, effort)
    return regimes.stable_outcomes(family, start, effort)


def _from_equilibria(family: System, mode: str) -> Labels:
    """Two competitors with fast dispersal need no orbits."""
    outcomes = winners.stable_outcomes(family) if mode == "outcome" else winners.invasion_test(family)
    labels = outcomes
    if mode in ("invasion-1", "invasion-2"):
        resident_holds = Outcome.SPECIES_2 if mode == "invasion-1" else Outcome.SPECIES_1
        repelled = outcomes & (resident_holds | Outcome.EXTINCTION | Outcome.NEUTRAL)
        labels = (repelled == 0).astype(np.uint8)
    return np.where(outcomes == Outcome.UNDECIDED, np.uint8(grids.UNDECIDED), labels)
