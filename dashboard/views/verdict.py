"""The verdict: what happens, in one sentence, and the notes that qualify it."""

import math

from core import notation
from core.analysis import attractors, grids
from core.analysis.orbits import OUT_OF_WORK
from core.models.base import Reading
from core.models.fast_dispersal import FastDispersal
from dashboard import wording
from dashboard.views.scene import Scene

_LISTED = 4


def verdict(scene: Scene) -> str:
    study = scene.study
    named = sorted(scene.attractors, key=lambda a: -a.share)
    competition = study.system.species is not None
    parts = [(a.name if competition else wording.with_article(a.name), a.share) for a in named]
    rest = {
        label: share
        for label, share in study.basins.shares.items()
        if label in wording.UNSETTLED and share > 0
    }
    if study.outcome == ["neutral"]:
        return "Neither wins: each start ends at its own point on a neutral line of equilibria."
    if "unbounded" in (study.outcome or ()):
        parts.append((wording.end("unbounded"), rest.pop(grids.ESCAPED, 0.0)))
    if not parts:
        sentence = "No attractor was found"
    elif len(parts) == 1 and (not rest or study.system.crowding is not None):
        return _only_end(scene, parts[0][0])
    elif len(parts) == 1 and not parts[0][1]:
        sentence = f"The one attractor found is {parts[0][0]}"
    elif len(parts) == 1:
        sentence = f"{wording.capital(parts[0][0])} takes {wording.percent(parts[0][1])} of the starts shown"
    else:
        shown = [
            f"{name} ({wording.percent(share)}{' of starts shown' * (i == 0)})"
            for i, (name, share) in enumerate(parts[:_LISTED])
        ]
        shown += [f"{len(parts) - _LISTED} more"] * (len(parts) > _LISTED)
        count = wording.count(len(parts)) if len(parts) < attractors.MOST // 2 else f"At least {len(parts)}"
        sentence = f"{count} ends are possible: {wording.listing(shown)}"
    phrases = {
        grids.ESCAPED: "escape",
        grids.UNDECIDED: "are undecided",
        grids.UNATTRACTED: "stay on a set that does not attract",
        grids.INVALID: "are outside the model",
    }
    others = [
        f"{wording.percent(share)}{' of starts' * (not any(share for _, share in parts))} {phrases[label]}"
        for label, share in rest.items()
    ]
    return f"{sentence}{'; ' * bool(others)}{wording.listing(others)}."


def _only_end(scene: Scene, name: str) -> str:
    system = scene.study.system
    where = (
        "from every start that has both species" if system.crowding is not None else "from every start shown"
    )
    if system.species is None:
        return f"Every start shown ends in {name}."
    if name == "extinction":
        return "Both species die out, wherever they start."
    if name == "coexistence":
        return f"The two species coexist, {where}." if system.model.competitive else f"They coexist, {where}."
    return f"{wording.capital(name.replace(' alone', ' wins'))}, {where}."


def agreement(scene: Scene) -> str:
    study, model = scene.study, scene.study.system.model
    assert isinstance(model, FastDispersal)
    at = f"At {notation.symbol(model.speed)} = {notation.number(study.scenario.params[model.speed])}"
    complete, aggregated = study.complete, study.aggregated
    if study.agrees:
        return f"{at} the complete and aggregated systems agree on the possible ends."
    if "undecided" in (*complete.ends, *aggregated.ends, *(complete.outcome or ())):
        return f"{at} it is undecided whether the two systems agree."
    if complete.outcome != aggregated.outcome:
        predicted, actual = (
            wording.listing([wording.end(e) for e in s.outcome or ()], "or") for s in (aggregated, complete)
        )
        return f"{at} the two systems disagree: aggregation predicts {predicted}" + (
            "." if study is complete else f", but the complete system gives {actual}."
        )
    wrong = [
        str(i + 1) for i, (a, b) in enumerate(zip(complete.ends, aggregated.ends, strict=True)) if a != b
    ]
    starts = f"start{'s' * (len(wrong) > 1)} {wording.listing(wrong)}"
    return f"{at} the two systems allow the same ends, but disagree on {starts}."


def notes(scene: Scene) -> str:
    study = scene.study
    system, model = study.system, study.system.model
    said = [model.prediction(system.setup, system.values), *model.limit_cases(system.setup, system.values)]
    if system.complete:
        said.insert(0, agreement(scene))
    if model.competitive:
        alone = study.growth_rates[0]
        said += [f"Species {i + 1} cannot live alone." for i in (0, 1) if alone[i] <= system.discrete + 1e-12]
    if study.equilibria.continuum:
        said += ["The equilibria form a continuum."] * (not model.populations)
    elif any(e.stability == "non-hyperbolic" for e in study.equilibria.found):
        said.append("An equilibrium is non-hyperbolic: this is an exact threshold.")
    for number, limit in enumerate(study.limits, 1):
        if limit.reason:
            said.append(
                f"Start {number} {'escapes' if limit.kind == 'escaped' else 'is undecided'}: {limit.reason}."
            )
            break
    if not scene.draft:
        said += [f"The orbits stop early: {o.cut}." for o in study.orbits if o.cut.startswith(OUT_OF_WORK)][
            :1
        ]
    return " ".join(filter(None, said))


def readings(scene: Scene) -> list[Reading]:
    """The model's own numbers, or else the growth and invasion rates of two species."""
    system = scene.study.system
    return system.model.readings(system.setup, system.values) or rates(scene)


def rates(scene: Scene) -> list[Reading]:
    system = scene.study.system
    if not system.model.competitive:
        return []
    alone, invading = scene.study.growth_rates
    above = f"above {int(system.discrete)}"
    return [
        *(Reading(f"growth {i + 1}", f"species {i + 1} can live alone {above}", alone[i]) for i in (0, 1)),
        *(
            Reading(
                f"invasion {i + 1}",
                f"species {i + 1} can invade {above}",
                "–" if math.isnan(invading[i]) else invading[i],
            )
            for i in (0, 1)
        ),
    ]
