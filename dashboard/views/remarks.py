"""Sentences on behaviour that is ordinary, but that one word of the verdict does not describe."""

import math

from core.analysis.equilibria.search import CUT_SHORT, Equilibrium
from core.analysis.geometry import grids
from core.analysis.orbits.seasons import in_time
from core.system import System
from core.text import notation
from dashboard.views import wording
from dashboard.views.scene import Scene

# A spiral that takes more turns than this to halve its swings is weakly damped.
_WEAK_DAMPING = 1.5


def on_time(scene: Scene) -> list[str]:
    system = scene.study.system
    if system.periodic:
        unit = " steps" * system.discrete
        return [
            f"The forcing repeats every {notation.number(system.season)}{unit}. "
            "Basins and dots show the state at the beginning of each period."
        ]
    fades = system.forcing is not None and system.has_long_run
    return ["The forcing fades, and the equilibria are those of the time after it."] * fades


def on_totals(scene: Scene) -> list[str]:
    system = scene.study.system
    if system.anchor is None:
        return []
    sums = [
        f"{wording.weighted_sum(weights.tolist(), scene.symbols)} stays at {notation.number(total)}"
        for weights, total in zip(system.conserved, system.conserved @ system.anchor, strict=True)
    ]
    return [f"{notation.listing(sums[:2])}."] * bool(sums)


def on_equilibria(scene: Scene) -> list[str]:
    study = scene.study
    said = [CUT_SHORT] * study.equilibria.cut_short
    nearest = sorted(study.equilibria.found, key=lambda e: sum(map(abs, e.state.tolist())))
    said += list(filter(None, (_on_one(study.system, e, study.equilibria.exhaustive) for e in nearest)))[:1]
    shown = study.basins.shares.keys() & {grids.NEUTRAL_LINE, grids.NEUTRAL_CYCLES}
    noted = any("line of equilibria" in note for note in study.limit_cases)
    return said + ["There is a line of equilibria."] * (
        study.equilibria.continuum and not shown and not noted
    )


def _on_one(system: System, e: Equilibrium, exact: bool) -> str:
    place = wording.state(e.state.tolist())
    if e.neutral or system.periodic:
        return ""
    if e.held:
        return (
            f"The state is held at {place} by a switch, which pushes it back from both sides." * e.attracting
        )
    if e.stability == "stable" and e.eigenvalues[0].imag:
        turning = abs(
            math.atan2(e.eigenvalues[0].imag, e.eigenvalues[0].real)
            if system.discrete
            else e.eigenvalues[0].imag
        )
        period, halving = math.tau / turning, math.log(2) / -e.exponent
        swings = (
            f"near it they take {notation.number(period, 3)} each, and halve in {notation.number(halving, 2)}"
        )
        return f"The swings about {place} are weakly damped: {swings}." * bool(
            halving > _WEAK_DAMPING * period
        )
    if e.stability != "non-hyperbolic":
        return ""
    if exact:
        return "An equilibrium is non-hyperbolic: this is an exact threshold."
    if e.one_sided:
        sides = "one side" if system.dimension == 1 else "some sides"
        return f"The equilibrium at {place} attracts from {sides} only."
    if math.isnan(e.exponent):
        return (
            f"Nearby orbits are drawn to {place}, where the equations are 0/0 or have no slope."
            * e.attracting
        )
    return f"The approach to {place} is slower than any exponential." * e.attracting


def on_starts(scene: Scene) -> list[str]:
    """The first start whose long run the verdict does not give."""
    system = scene.study.system
    for number, limit in enumerate(scene.study.limits if system.has_long_run else (), 1):
        if limit.reason:
            return [
                f"Start {number} {'escapes' if limit.kind == 'escaped' else 'is undecided'}: {limit.reason}."
            ]
        one_of_many = limit.neutral or grids.NEUTRAL_LINE in scene.study.basins.shares
        if one_of_many:
            timed = in_time(system, limit)
            if timed.kind == "equilibrium":
                return [f"Start {number} stops at {wording.state(limit.points[0].tolist())}."]
            return [
                f"Start {number} stays on {wording.with_article(wording.behaviour(timed, system.discrete))}."
            ]
    return []


def on_growth(scene: Scene) -> list[str]:
    """The one number that a matrix model is typed in for."""
    system, found = scene.study.system, scene.study.equilibria.found
    # Linear equations have no second equilibrium that stands alone.
    if len(found) != 1 and not scene.study.equilibria.continuum:
        return []
    if not (system.structure.grouped.all() and system.structure.linear and found):
        return []
    if not system.structure.populations.all():
        return []
    leading = found[0].eigenvalues[0]
    if system.discrete:
        return [f"In the long run numbers change by a factor of {notation.number(abs(leading), 4)} a step."]
    return [f"In the long run numbers change at the rate {notation.number(leading.real, 4)}."]


def on_circles(scene: Scene) -> list[str]:
    system = scene.study.system
    circles = [a.attractor for a in scene.attractors if a.attractor.kind == "quasiperiodic"]
    if not circles or not system.discrete or system.periodic:
        return []
    return [
        f"On the circle numbers swing about every {circles[0].swing:.2g} steps, but never repeat exactly."
    ]


def on_distant_outcomes(scene: Scene) -> list[str]:
    """Those that the verdict leaves out, because no start shown reaches them."""
    system, distant = scene.study.system, [a.name for a in scene.attractors if not a.share]
    if scene.legion or system.species is not None or len(distant) in (0, len(scene.attractors)):
        return []
    return [
        f"Other starts can lead to {wording.with_article(distant[0])}{', or elsewhere' * (len(distant) > 1)}."
    ]


def on_slices(scene: Scene) -> list[str]:
    study = scene.study
    hidden = [k for k in range(study.system.dimension) if k not in study.plane.shown and not study.start[k]]
    if study.system.complete or not hidden or study.basins.shares.get(grids.UNATTRACTED, 0) < 0.5:
        return []
    names = notation.listing([scene.symbols[k] for k in hidden[:6]], "or")
    return [f"Like start 1, these starts have no {names}."]


def on_shares(scene: Scene) -> list[str]:
    plane = scene.study.plane
    if len(scene.study.basins.shares) < 2 or plane.x.scale == plane.y.scale == "linear":
        return []
    return ["Shares are of evenly spread starts; these axes enlarge the basins near zero."]
