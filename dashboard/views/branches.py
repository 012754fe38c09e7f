"""Draws branches over the orbit diagram, and what was picked among them in the state space."""

from collections import defaultdict

import numpy as np

from core.analysis.bifurcations.results import Bifurcation, Branches, Kind, Solution
from core.analysis.diagrams import regimes
from core.analysis.geometry.curves import joined
from core.common.arrays import Floats, floats
from core.study import bifurcations
from core.text import notation
from dashboard.figures import Plot
from dashboard.figures.palette import mix
from dashboard.views import rhythms, thresholds, wording
from dashboard.views.scene import Scene

SYMBOLS: dict[Kind, str] = {
    "fold": "triangle-up",
    "branch": "square",
    "hopf": "hexagon",
    "flip": "diamond",
    "neimark-sacker": "pentagon",
    "homoclinic": "triangle-down",
}
# An unstable cycle of more states than this is drawn faintly, and the marks of such cycles small.
_BOLD_TURNS = 2
# About the size of a mark, as parts of the axes.
_MARK = (0.01, 0.05)
# A level line is flat to within this.
_LEVEL = 1e-9
_CYCLES = "Each of its states, or its peak and its trough. Click to see it in the state space."


def _distinct(curves: list[Floats]) -> list[Floats]:
    """Without level lines that lie on a longer one, whose dashes they would fill in."""
    kept: list[Floats] = []
    for curve in sorted(curves, key=lambda curve: -np.ptp(curve[:, 0])):
        low, high = curve.min(axis=0), curve.max(axis=0)
        covering = (k for k in kept if k[:, 0].min() <= low[0] and high[0] <= k[:, 0].max())
        if high[1] - low[1] > _LEVEL or not any(np.abs(k[:, 1] - low[1]).max() < _LEVEL for k in covering):
            kept.append(curve)
    return kept


def _hue(scene: Scene, solution: Solution) -> tuple[str, str]:
    """A cycle's colour and name, as in the period map."""
    style = rhythms.style(scene.study.system, min(solution.turns, regimes.LONGER) or regimes.OSCILLATING)
    return scene.look.palette.rhythm(style.hue), style.name


def draw_branches(scene: Scene, plot: Plot, found: Branches) -> None:
    study, palette = scene.study, scene.look.palette
    resting: dict[bool, list[Floats]] = defaultdict(list)
    stable: dict[tuple[str, str], list[Floats]] = defaultdict(list)
    unstable: dict[bool, list[Floats]] = defaultdict(list)
    for branch in found.branches:
        typical = branch.typical
        for solutions, is_stable in branch.stretches():
            if not bifurcations.is_drawn(typical, is_stable):
                continue
            curves = list(bifurcations.strands(study, solutions))
            if typical.turns == 1:
                resting[is_stable] += curves
            elif is_stable:
                stable[_hue(scene, typical)] += curves
            else:
                unstable[typical.turns <= _BOLD_TURNS] += curves
    tip = f"An unstable cycle, which orbits leave after a nudge. {_CYCLES}"
    for bold, width, opacity in ((False, 0.8, 0.45), (True, 1.6, 1)):
        name = "unstable cycle" * (bold or not unstable[True])
        plot.lines(joined(unstable[bold]), palette.muted, width, "dot", name, opacity, tip)
    what = "cycle of one period" if study.system.periodic else "equilibrium"
    tip = "A level that the numbers leave after a nudge."
    plot.lines(joined(_distinct(resting[False])), palette.muted, 1.3, "dash", f"unstable {what}", tip=tip)
    for (colour, name), curves in stable.items():
        plot.lines(
            joined(curves),
            colour,
            2.6,
            name="stable cycle" if name == "cycle" else name,
            tip=f"A stable cycle ({name}). {_CYCLES}",
        )
    tip = "A level to which the numbers return after a nudge."
    plot.lines(joined(_distinct(resting[True])), palette.ink, 2.2, name=f"stable {what}", tip=tip)
    ends = [bifurcations.place(study, end) for branch in found.branches for end in branch.cut_short]
    draw_cut_ends(scene, plot, floats(ends).reshape(-1, 2))


def draw_cut_ends(scene: Scene, plot: Plot, ends: Floats) -> None:
    palette = scene.look.palette
    within = ends[plot.within(ends)]
    plot.markers(
        within, palette.undecided[1], 7, outline=palette.muted, name="cut short", tip=thresholds.CUT_SHORT
    )


def _uncrowded(
    scene: Scene, plot: Plot, told: list[tuple[Bifurcation, str]]
) -> list[tuple[Bifurcation, str]]:
    """Where the marks of long cycles would pile up, that of the shortest stays. A zoom brings the others."""
    kept: list[tuple[Bifurcation, str]] = []
    places = np.empty((0, 2))
    for b, text in sorted(told, key=lambda pair: pair[0].solution.turns):
        place = plot.fractions(bifurcations.place(scene.study, b.solution))
        covered = b.solution.turns > _BOLD_TURNS and (np.abs(places - place) < _MARK).all(axis=1).any()
        if bifurcations.is_prominent(b) and not covered and 0 <= place[1] <= 1:
            kept, places = [*kept, (b, text)], np.vstack([places, place])
    return kept


def draw_bifurcations(scene: Scene, plot: Plot, found: Branches, sentences: list[str]) -> None:
    """Those that leave every attractor as it is are small and hollow."""
    palette = scene.look.palette
    shown = _uncrowded(scene, plot, list(zip(found.bifurcations, sentences, strict=True)))
    named: set[Kind] = set()
    for size, minor in ((12, False), (8, False), (8, True)):
        for kind, symbol in SYMBOLS.items():
            own = [(b, text) for b, text in shown if (b.change.kind, *_rank(b)) == (kind, size, minor)]
            plot.markers(
                floats([bifurcations.place(scene.study, b.solution) for b, _ in own]),
                palette.paper if minor else palette.ink,
                size,
                symbol,
                outline=palette.muted if minor else palette.paper,
                name=thresholds.NAMES[kind] * (kind not in named),
                tip=thresholds.MEANINGS[kind],
                details=[text for _, text in own],
            )
            named |= {kind} if own else set()


def _rank(bifurcation: Bifurcation) -> tuple[int, bool]:
    """The size of its mark, and whether that is hollow."""
    minor = bifurcation.change.unstable > 0
    return 8 if minor or bifurcation.solution.turns > _BOLD_TURNS else 12, minor


def draw_picked(scene: Scene, plot: Plot) -> None:
    """In the state space."""
    study, palette = scene.study, scene.look.palette
    if (chosen := scene.picked) is None:
        return
    solution, system = chosen.solution, study.system
    name = thresholds.noun(system, solution)
    if chosen.bifurcation:
        assert study.scenario.sweep is not None
        kind = chosen.bifurcation.change.kind
        tip = thresholds.along(system, study.scenario.sweep.x[0], (chosen.bifurcation,))[0]
        name = thresholds.NAMES[kind] if kind == "homoclinic" else f"{name} at the {thresholds.POINTS[kind]}"
    else:
        name = f"{'stable' if chosen.stable else 'unstable'} {name}"
        tip = f"Picked in the bifurcation diagram: {wording.with_article(name)}."
        name += "" if solution.turns else f", period {notation.number(solution.period or 0, 3)}"
    colour = palette.ink if solution.turns == 1 else _hue(scene, solution)[0]
    if system.dimension == 1:
        later = np.roll(solution.orbit, -1) * system.dynamics.discrete
        points = np.hstack([plot.x.warp(solution.orbit), plot.y.warp(later)])
    else:
        points = study.plane.project(solution.orbit)
    if solution.turns:
        halo = mix(palette.paper, colour, 0.25)
        plot.markers(points[plot.within(points)], halo, 20, outline=colour, name=f"picked: {name}", tip=tip)
    else:
        loop = np.vstack([points, points[:1]])
        plot.lines(loop, palette.paper, 7, opacity=0.7)
        plot.lines(loop, colour, 3.6, "solid" if chosen.stable else "dash", f"picked: {name}", tip=tip)
