"""Which two-parameter diagrams suit a system, and what kind of picture each makes."""

from core.system import System

_OF_FAST_DISPERSAL = {
    "outcome": "Outcome",
    "invasion": "Invasion test",
    "invasion-1": "Can species 1 invade?",
    "invasion-2": "Can species 2 invade?",
}
_OF_UNEVEN_PATCHES = {
    "viability-1": "Viability of species 1",
    "viability-2": "Viability of species 2",
    "joining-1": "Joining, for species 1",
    "joining-2": "Joining, for species 2",
}
_OF_ANY_ORBIT = {"period": "Period, from start 1", "lyapunov": "Lyapunov exponent, from start 1"}
_OUTCOME = {"outcome": "Outcome"}
_PERSISTENCE = {"persistence": "Persistence, from start 1"}


def modes(system: System) -> dict[str, str]:
    """The diagrams that suit some equations, with their titles.

    A scenario that names no mode gets the first, and one without a diagram gets `telling_mode`. The list
    must not depend on the values, so any several species are offered an outcome, competitors or not.
    """
    if system.fast_dispersal:
        general = _OF_FAST_DISPERSAL | (_OF_UNEVEN_PATCHES if system.fast_dispersal.uneven else {})
    elif not system.declared:
        general = _without_an_extent(species_count(system))
    elif system.species is not None:
        general = _OUTCOME | _OF_ANY_ORBIT | _PERSISTENCE
    else:
        general = _OF_ANY_ORBIT
    return general | {name: chart.title for name, chart in system.model.charts.items()}


def _without_an_extent(species: int) -> dict[str, str]:
    offered = dict(_OF_ANY_ORBIT)
    if species > 1:
        offered |= _OUTCOME
    if species > 0:
        offered |= _PERSISTENCE
    offered["ends"] = "Number of outcomes"
    if species == 1:
        offered["invasion-1"] = "Invasion"
    return offered


def species_count(system: System) -> int:
    return int(system.community.max()) + 1


def telling_mode(system: System) -> str:
    """The diagram that says most about these equations."""
    offered = modes(system)
    if system.declared:
        return next(iter(offered))
    if system.species is not None:
        return "outcome"
    community = "persistence" in offered and system.structure.populations[system.community >= 0].all()
    return "persistence" if community and not system.dynamics.discrete else "period"


def is_instant(system: System) -> bool:
    """Whether every diagram of these equations is finished at once."""
    return system.crowding is not None


def is_exact(system: System, mode: str) -> bool:
    """Whether a label costs almost nothing, and carries no doubt."""
    return is_instant(system) or mode in system.model.charts


def is_smooth(system: System, mode: str) -> bool:
    """Whether the regions are expected to have curves for boundaries, and no fine structure."""
    if mode in ("outcome", "persistence", "ends", "invasion-1") and not system.declared:
        return system.monotone or not system.dynamics.discrete
    planar_flow = not system.dynamics.discrete and system.dimension <= 2
    return is_exact(system, mode) or bool(system.fast_dispersal) or (planar_flow and mode != "lyapunov")
