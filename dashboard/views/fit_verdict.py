"""What a fit says about the long run, and how sure that is, in words."""

from core.analysis.diagrams import regimes
from core.analysis.fitting.work import Course, Sighting
from core.analysis.geometry import grids
from core.study.fits import Fit
from core.text import notation
from dashboard.views import meanings, rhythms, wording
from dashboard.views.scene import Scene

_NAMED_CULTURES, _NAMED_LEVELS = 3, 4
_UNSETTLED = {
    grids.ESCAPED: "the numbers run away",
    grids.UNDECIDED: "the long run is undecided",
    grids.INVALID: "the long run is undecided",
}


def _species(scene: Scene, number: int) -> str:
    """By the person's own word for it, where there is one."""
    system = scene.study.aggregated.system
    own = [name for name, species in zip(system.names, system.community, strict=True) if species == number]
    called = scene.counted_as[own[0]]
    if len(own) == 1 and called != scene.symbols[system.names.index(own[0])]:
        return called
    return f"{system.model.actor} " * bool(system.meanings) + system.species_labels[number]


def _end(scene: Scene, key: str, always: bool = False) -> str:
    if key.startswith("species-"):
        return f"{_species(scene, int(key.removeprefix('species-')) - 1)} {'always ' * always}wins"
    words = {"coexistence": "they coexist", "undecided": _UNSETTLED[grids.UNDECIDED]}
    return words.get(key) or meanings.outcome(key, key)


def _clause(scene: Scene, fit: Fit, sighting: Sighting) -> str:
    system = fit.fitting.outcomes.system
    if sighting.label in _UNSETTLED:
        return _UNSETTLED[sighting.label]
    if sighting.mode == "period":
        return (
            "all die out"
            if sighting.label == regimes.EXTINCT
            else rhythms.style(system, sighting.label).clause
        )
    keys = sorted(sighting.name.split("+"), key=lambda key: key == "coexistence")
    if sighting.mode == "outcome":
        ends = [_end(scene, key, always=len(keys) == 1) for key in keys]
        return ends[0] if len(ends) == 1 else f"the start decides whether {notation.listing(ends, 'or')}"
    if sighting.label >= regimes.SEVERAL:
        return "one type takes over" if sighting.name == "fixation" else meanings.outcome(sighting.name, "")
    everyone = range(int(system.community.max()) + 1)
    left = regimes.subsets(len(everyone))[sighting.label]
    names = [_species(scene, k) for k in left or everyone]
    verb = "will persist" if left else "will die out"
    return f"{'only ' * (0 < len(left) < len(everyone))}{notation.listing(names)} {verb}"


def _at_rest(scene: Scene, fit: Fit, state: list[float | None]) -> str:
    """With the level, since a fit can keep a population alive at one that no count would find.

    That of a variable without counts is left out: it may hang on nothing but the guess of its start.
    """
    levels = {
        name: "a level that is not determined" if value is None else notation.number(value, 3)
        for name, value, counted in zip(
            scene.counted_as.values(), state, fit.comparison.counted, strict=False
        )
        if counted and value != 0
    }
    if not levels or len(state) > _NAMED_LEVELS:
        return "the numbers settle at a steady level"
    if len(state) == 1:
        return f"the numbers settle at {next(iter(levels.values()))}"
    return "the numbers settle with " + notation.listing([f"{name} at {at}" for name, at in levels.items()])


def _allowed(scene: Scene, fit: Fit, course: Course | None = None) -> tuple[list[str], list[str]]:
    """The clauses of the best fit, and the others. That all die out need not be said twice."""
    course = course or fit.work.courses.get(fit.fitting.outcomes.fullest, Course(sightings=fit.work.allowed))
    best: dict[str, str] = {}
    others = []
    extinction_is_said = "persistence" in fit.outcomes
    for sighting in course.sightings:
        repeated = extinction_is_said and sighting.mode == "period" and sighting.label == regimes.EXTINCT
        clause = "" if repeated else _clause(scene, fit, sighting)
        if sighting.mode == "period" and sighting.mode not in best and course.rest:
            clause = _at_rest(scene, fit, course.rest)
        if sighting.mode in best:
            others.append(clause)
        else:
            best[sighting.mode] = clause
    own = list(dict.fromkeys(filter(None, best.values())))
    if _UNSETTLED[grids.UNDECIDED] in own:
        return [_UNSETTLED[grids.UNDECIDED]], []
    return own, [clause for clause in dict.fromkeys(others) if clause and clause not in own]


def _also(clauses: list[str]) -> str:
    return f"The counts also allow {', or '.join(f'that {clause}' for clause in clauses)}."


def _with_its_start(fit: Fit, k: int) -> str:
    """Near a separatrix, the first counts themselves may lead elsewhere."""
    state = fit.comparison.system.coordinates(fit.starts[k]).tolist()
    return f"“{fit.comparison.cultures[k].name}”" + f" {wording.state(state, 3)}" * (
        len(fit.ends) == 1 and len(state) < 4
    )


def _ends(scene: Scene, fit: Fit) -> dict[int, list[str]]:
    """By culture, the best fit's clause and then any others. Courses that agree are said once, elsewhere."""
    if not fit.start_decides:
        return {k: [_end(scene, end) for end in ends] for k, ends in (fit.work.fates or {}).items()}
    said = {k: _allowed(scene, fit, course) for k, course in fit.work.courses.items()}
    return {k: [", and ".join(best), *others] for k, (best, others) in said.items()}


def of_the_cultures(scene: Scene, fit: Fit) -> list[str]:
    """Cultures with the same ends are named together."""
    together: dict[tuple[str, ...], list[str]] = {}
    for k, ends in _ends(scene, fit).items():
        together.setdefault(tuple(ends), []).append(_with_its_start(fit, k))
    said = []
    # A level holds at the best values alone.
    undoubted = (
        "; no other outcome was found" if fit.start_decides else ", at all the allowed values that were tried"
    )
    for (best, *others), names in together.items():
        more = len(names) - _NAMED_CULTURES
        where = notation.listing(names[:_NAMED_CULTURES] + [f"{more} more"] * (more > 0))
        doubt = notation.listing([f"that {end}" for end in others], "or")
        sure = f"; but the counts also allow {doubt}" if others else undoubted
        starts = "fitted starts" if len(names) > 1 else "fitted start"
        said.append(f"From the {starts} of {where}, {best}{sure * (best != _UNSETTLED[grids.UNDECIDED])}.")
    return said


def of_any_start(scene: Scene, fit: Fit) -> list[str]:
    """Of an assessed fit. The first sentence is of the best values alone."""
    if fit.start_decides:
        return ["Best fit: the start decides how a culture ends."]
    best, others = _allowed(scene, fit)
    if not best:
        return ["Nothing can be said of the long run of the best fit."]
    cultures, whose = fit.comparison.cultures, ""
    if "outcome" not in fit.outcomes and len(cultures) > 1:
        whose = f", from the fitted start of “{cultures[fit.fitting.outcomes.fullest].name}”"
    said = [f"Best fit{whose}: {', and '.join(best)}."]
    if others:
        said.append(_also(others))
    elif fit.params and not fit.work.untried:
        doubt = ", but that says little while some values are not determined" * bool(fit.unidentified)
        said.append(f"No other outcome was found within the 95% limits{doubt}.")
    return said


def verdict(scene: Scene, fit: Fit) -> list[str]:
    return of_any_start(scene, fit) + of_the_cultures(scene, fit)


def beside_the_verdict(scene: Scene) -> list[str]:
    """The page's verdict is of the present values. If those are the best fit, it is only one of several."""
    if scene.fit is None or not scene.fit.is_shown():
        return []
    others = [] if scene.fit.start_decides else _allowed(scene, scene.fit)[1]
    return [f"That is with the values that fit best. {_also(others) if others else ''}".strip()]


def on_the_region(scene: Scene, fit: Fit) -> list[str]:
    if fit.finished and fit.fitting.axes and fit.region is None:
        return ["The region of the diagram’s two parameters could not be followed, and is not drawn."]
    if not (touched := [_clause(scene, fit, sighting) for sighting in fit.only_touched()]):
        return []
    where = notation.listing([f"where {clause}" for clause in touched])
    return [f"The outline reaches {where}; but with the other parameters free, no such values fit."]
