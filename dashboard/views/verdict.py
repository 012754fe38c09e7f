"""The verdict: what happens, in one sentence, and the notes that qualify it."""

from core.analysis.geometry import grids
from core.analysis.orbits import escapes
from core.analysis.orbits.trajectories import OUT_OF_WORK
from core.common.arrays import floats
from core.engine.diagnosis import OVERFLOW
from core.study.study import NO_LONG_RUN
from core.text import notation
from dashboard.views import fit_verdict, remarks, thresholds, wording
from dashboard.views.scene import Scene

_LISTED = 4
# A smaller share than this is a few cells that happen to lie on a separatrix.
_ON_A_LINE = 0.001
_MOSTLY = 0.5
_PHRASES = {
    grids.ESCAPED: ("escapes", "escape"),
    grids.UNDECIDED: ("is undecided", "are undecided"),
    grids.UNATTRACTED: ("keeps to a pattern that any disturbance would break", "keep to an unstable pattern"),
    grids.INVALID: ("is outside the model", "are outside the model"),
}
_ESCAPES = {
    escapes.CRASH: ("crashes below zero", "crash below zero"),
    OVERFLOW: ("grows without bound", "grow without bound"),
    escapes.SWINGS: ("swings ever more widely, without bound", "swing ever more widely"),
}


def verdict(scene: Scene) -> str:
    study = scene.study
    system, competition = study.system, study.system.species is not None
    if not system.has_long_run:
        return f"{wording.capital(NO_LONG_RUN)}, so there is no long run; the time series shows what happens."
    named = sorted(scene.attractors, key=lambda a: -a.share)
    if not scene.legion and (len(named) > _LISTED or not competition):
        named = [a for a in named if a.share] or named
    parts = [
        (
            a.name if competition and a.attractor.kind != "heteroclinic" else wording.with_article(a.name),
            a.share,
        )
        for a in named
    ]
    rest = {
        label: share
        for label, share in study.basins.shares.items()
        if label in wording.UNSETTLED and share > (_ON_A_LINE if label == grids.UNATTRACTED else 0)
    }
    # Starts that a conserved total rules out are no starts.
    possible = 1 - (rest.pop(grids.INVALID, 0) if len(system.conserved) else 0) or 1
    parts, rest = (
        [(name, share / possible) for name, share in parts],
        {k: v / possible for k, v in rest.items()},
    )
    if rest.get(grids.UNDECIDED, 0) > _MOSTLY and (threshold := _picked_threshold(scene)):
        undecided = f"{wording.percent(rest[grids.UNDECIDED])} of starts are undecided"
        return f"This is the {threshold} itself, where numbers settle very slowly: {undecided}."
    if study.outcome == ["neutral"] and grids.NEUTRAL_CYCLES not in rest:
        return "Neither wins: each start stops at its own point on a neutral line of equilibria."
    if "unbounded" in (study.outcome or ()):
        parts.append((wording.outcome("unbounded"), rest.pop(grids.ESCAPED, 0.0)))
    elsewhere = not any(share for _, share in parts)
    if (
        len(rest) == 1
        and elsewhere
        and (not parts or grids.NEUTRAL_LINE in rest)
        and grids.UNDECIDED not in rest
    ):
        return f"Every start shown {_phrase(scene, *rest)[0]}."
    if not parts:
        sentence = "No attractor was found"
    elif len(parts) == 1 and (not rest or study.basins.exhaustive):
        return _only_outcome(scene, parts[0][0])
    elif len(parts) == 1 and elsewhere:
        sentence = f"The one attractor found is {parts[0][0]}"
    elif len(parts) == 1:
        sentence = f"{wording.capital(parts[0][0])} takes {wording.percent(parts[0][1])} of the starts shown"
    else:
        listed = [part for part in parts[:_LISTED] if part[1] or not scene.legion] or parts[:1]
        shown = [
            f"{name} ({wording.percent(share)}{' of starts shown' * (i == 0)})"
            for i, (name, share) in enumerate(listed)
        ]
        shown += [f"{len(parts) - len(listed)} more"] * (len(parts) > len(listed))
        count = f"At least {len(parts)}" if scene.legion else wording.count(len(parts))
        sentence = f"{count} outcomes are possible: {notation.listing(shown)}"
    others = [
        f"{wording.percent(share)}{' of starts' * elsewhere} {_phrase(scene, label)[1]}"
        for label, share in rest.items()
    ]
    if not parts and rest.get(grids.UNDECIDED, 0) < _MOSTLY:
        return f"{wording.capital(notation.listing(others))}."
    return f"{sentence}{'; ' * bool(others)}{notation.listing(others)}."


def _picked_threshold(scene: Scene) -> str:
    """The name of the bifurcation that a click has gone to, if that changes an attractor."""
    change = scene.picked.bifurcation.change if scene.picked and scene.picked.bifurcation else None
    return thresholds.POINTS[change.kind] if change and not change.unstable else ""


def _phrase(scene: Scene, label: int) -> tuple[str, str]:
    """What one start with this label does, and what several do."""
    study = scene.study
    if label == grids.NEUTRAL_LINE:
        line = [e.state for e in study.equilibria.line if not e.repelling]
        gone = scene.absent(floats(line)) if line else []
        dying = f", once {notation.listing(gone)} {'has' if len(gone) == 1 else 'have'} died out" * bool(gone)
        return (
            f"stops at its own point on a line of equilibria{dying}",
            f"stop on a line of equilibria{dying}",
        )
    if label == grids.NEUTRAL_CYCLES:
        return "keeps to its own neutral cycle, which neither grows nor dies away", "keep to neutral cycles"
    if label == grids.ESCAPED:
        return _ESCAPES.get(study.escape, _PHRASES[label])
    return _PHRASES[label]


def _only_outcome(scene: Scene, name: str) -> str:
    system = scene.study.system
    where = (
        "from every start that has both species"
        if scene.study.basins.exhaustive
        else "from every start shown"
    )
    if name == "a heteroclinic cycle":
        return "The species take ever longer turns, ever nearer to extinction: a heteroclinic cycle."
    if system.species is None:
        return f"Every start shown leads to {name}."
    if name == "extinction":
        return f"{'Both' if system.two_competitors else 'All'} species die out, wherever they start."
    if name == "coexistence" and not system.fast_dispersal:
        gone = scene.absent(scene.attractors[0].attractor.points)
        return f"They coexist{f' without {notation.listing(gone)}' * bool(gone)}, {where}."
    if name == "coexistence":
        return f"The two species coexist, {where}."
    if system.fast_dispersal and len(scene.study.not_viable) == 1 and name.endswith(" alone"):
        return (
            f"{wording.capital(name.removesuffix(' alone'))} persists, from every start that has some of it."
        )
    return f"{wording.capital(name.replace(' alone', ' wins'))}, {where}."


def agreement(scene: Scene) -> str:
    study, model = scene.study, scene.study.system.fast_dispersal
    assert model
    at = f"At {notation.symbol(model.speed)} = {notation.number(study.scenario.params[model.speed])}"
    complete, aggregated = study.complete, study.aggregated
    if study.agrees:
        return f"{at} the complete and aggregated systems agree on the possible outcomes."
    if "undecided" in (
        *complete.outcomes_of_starts,
        *aggregated.outcomes_of_starts,
        *(complete.outcome or ()),
    ):
        return f"{at} it is undecided whether the two systems agree."
    if complete.outcome != aggregated.outcome:
        predicted, actual = (
            notation.listing([wording.outcome(e) for e in s.outcome or ()], "or")
            for s in (aggregated, complete)
        )
        return f"{at} the two systems disagree: aggregation predicts {predicted}" + (
            "." if study is complete else f", but the complete system gives {actual}."
        )
    wrong = [
        str(i + 1)
        for i, (a, b) in enumerate(
            zip(complete.outcomes_of_starts, aggregated.outcomes_of_starts, strict=True)
        )
        if a != b
    ]
    starts = f"start{'s' * (len(wrong) > 1)} {notation.listing(wrong)}"
    return f"{at} the two systems allow the same outcomes, but disagree on {starts}."


def notes(scene: Scene) -> str:
    study = scene.study
    system, model = study.system, study.system.model
    said = [model.prediction(system.setup, system.values), *study.limit_cases]
    if system.complete:
        said.insert(0, agreement(scene))
    said[:0] = fit_verdict.beside_the_verdict(scene)
    if system.fast_dispersal:
        said += [f"Species {i} cannot live here, even alone." for i in study.not_viable]
    for remark in (
        remarks.on_time,
        remarks.on_totals,
        remarks.on_equilibria,
        remarks.on_starts,
        remarks.on_growth,
        remarks.on_circles,
        remarks.on_distant_outcomes,
        remarks.on_slices,
        remarks.on_shares,
    ):
        said += remark(scene)
    if not scene.draft:
        said += [f"The orbits stop early: {o.cut}." for o in study.orbits if o.cut.startswith(OUT_OF_WORK)][
            :1
        ]
    return " ".join(filter(None, said))
