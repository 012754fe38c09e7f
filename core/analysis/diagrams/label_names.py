"""The names that the labels of a two-parameter diagram have in results and exports."""

from core.analysis.competition.habitat import Joining
from core.analysis.diagrams import exponent_levels, multistability, regimes
from core.analysis.diagrams.modes import species_count
from core.analysis.geometry import grids
from core.analysis.orbits.outcomes import Outcome
from core.system import System

_COUNTS = {1: "one-end", 2: "two-ends", multistability.MOST: "more-ends"}
_BESIDE_SETS = {regimes.SEVERAL: "several", regimes.TAKING_TURNS: "heteroclinic", regimes.FIXED: "fixation"}
_REGIMES = {
    regimes.LONGER: "long-cycle",
    regimes.OSCILLATING: "oscillating",
    regimes.QUASIPERIODIC: "quasiperiodic",
    regimes.CHAOTIC: "chaotic",
    regimes.EXTINCT: "extinction",
    regimes.NEUTRAL: "neutral-cycles",
    regimes.HETEROCLINIC: "heteroclinic",
    regimes.STEADY: "equilibrium",
}


def name_of(label: int, mode: str, system: System) -> str:
    if label in grids.NAMES:
        return grids.NAMES[label]
    if mode in system.model.charts:
        return system.model.charts[mode].regions[label]
    if mode == "period":
        if label == 1 and not system.periodic:
            return "equilibrium"
        return _REGIMES.get(label, f"period-{label}")
    if mode == "persistence":
        return _persisting(label, system)
    if mode == "lyapunov":
        return exponent_levels.sign_name(label)
    if mode == "ends":
        return _COUNTS[label]
    if mode == "outcome" and not system.fast_dispersal:
        return "+".join(regimes.outcome_names(species_count(system), label))
    if mode in ("outcome", "invasion"):
        return "+".join(Outcome(label).names)
    if mode.startswith("viability-"):
        return "viable" if label else "dies-out"
    if mode.startswith("joining-"):
        return Joining(label).name.lower().replace("_", "-")
    return "invades" if label else "cannot-invade"


def _persisting(label: int, system: System) -> str:
    """The variables of the species that are left."""
    if label in _BESIDE_SETS:
        return _BESIDE_SETS[label]
    left = regimes.subsets(species_count(system))[label]
    variables = zip(system.names, system.community.tolist(), strict=True)
    return "+".join(name for name, species in variables if species in left) or "extinction"
