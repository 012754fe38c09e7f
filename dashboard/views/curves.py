"""Draws the curves of bifurcations over the parameter map, each with what happens across it."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from core.analysis.bifurcations.results import Curve, Curves, Solution
from core.analysis.geometry.curves import facing, joined
from core.common.arrays import Floats, floats
from core.study.bifurcations import LONGEST_MARKED
from core.study.study import Study
from dashboard.figures import Plot
from dashboard.views import thresholds
from dashboard.views.branches import draw_cut_ends
from dashboard.views.scene import Scene, Table

_DASHES = {"branch": "dash", "flip": "dot", "hopf": "dashdot", "neimark-sacker": "dashdot"}
_SYMBOLS = {"cusp": "triangle-up", "bogdanov-takens": "square", "bautin": "hexagon", "fold-flip": "diamond"}


def _places(study: Study, solutions: tuple[Solution, ...] | list[Solution]) -> Floats:
    assert study.diagram is not None
    x, y = floats([solution.values for solution in solutions]).reshape(-1, 2).T
    return np.column_stack([study.diagram.x.warp(x), study.diagram.y.warp(y)])


def stretches(study: Study, curve: Curve) -> Iterator[tuple[Floats, str]]:
    """Parts of a curve, as plot positions, each with a sentence that names the way across it."""
    diagram, first = study.diagram, 0
    assert diagram is not None
    places = _places(study, curve.solutions)
    for (axis, higher), run in groupby(facing(places / np.ptp([diagram.x.span, diagram.y.span], axis=1))):
        sides = thresholds.across(diagram.addresses[axis], higher == (curve.side > 0))
        last = first + len(list(run))
        text = thresholds.sentence(
            study.system, curve.change, curve.typical, sides if curve.side else thresholds.UNKNOWN_SIDES
        )
        yield places[first : last + 1], text
        first = last


def _is_shown(unstable: int, solution: Solution) -> bool:
    return not unstable or solution.turns <= LONGEST_MARKED


def draw_curves(scene: Scene, plot: Plot, found: Curves) -> None:
    study, palette = scene.study, scene.look.palette
    shown = [curve for curve in found.curves if _is_shown(curve.change.unstable, curve.typical)]
    major = [curve for curve in shown if not curve.change.unstable]
    # A rim, so that they show over any colour.
    plot.lines(joined(_places(study, curve.solutions) for curve in major), palette.paper, 4.6, opacity=0.75)
    named: set[str] = set()
    for curve in sorted(shown, key=lambda curve: not curve.change.unstable):
        kind, name, colour, width = curve.change.kind, *_style(scene, curve)
        for places, text in stretches(study, curve):
            dash = "solid" if curve.change.unstable else _DASHES.get(kind, "solid")
            tip = f"{thresholds.MEANINGS[kind].partition(':')[0]}. {text}"
            plot.lines(places, colour, width, dash, tip=tip)
            if name not in named:
                plot.lines(np.full((1, 2), np.nan), colour, width, dash, name, tip=_meaning(curve))
                named.add(name)
    ends = [end for curve in shown for end in curve.cut_short]
    draw_cut_ends(scene, plot, _places(study, ends))
    for sort, (name, tip) in thresholds.CODIM2.items():
        own = [p.solution for p in found.codim2 if p.kind == sort and _is_shown(p.unstable, p.solution)]
        symbol, legend = _SYMBOLS.get(sort, "pentagon"), name * (name not in named)
        plot.markers(
            _places(study, own), palette.ink, 11, symbol, outline=palette.paper, name=legend, tip=tip
        )
        named |= {name} if own else set()


def _style(scene: Scene, curve: Curve) -> tuple[str, str, float]:
    """Its name in the legend, its colour and its width."""
    palette, kind = scene.look.palette, curve.change.kind
    if curve.change.unstable:
        return "among unstable states", palette.muted, 0.9
    if kind == "homoclinic":
        return thresholds.NAMES[kind], palette.rhythm("circle"), 2.6
    if kind == "fold" and not curve.typical.turns:
        return "fold of cycles", palette.rhythm("two"), 2.2
    return "invasion" if curve.change.invaders else thresholds.NAMES[kind], palette.ink, 2


def _meaning(curve: Curve) -> str:
    if curve.change.unstable:
        return "A bifurcation of something that is unstable on both sides, so that no attractor changes."
    return f"{thresholds.MEANINGS[curve.change.kind]} Point at a curve to read what happens across it."


def curve_rows(study: Study, found: Curves) -> Table:
    """A heading, then each point of codimension two, then the points of each curve in order."""
    assert study.diagram is not None
    rows: Table = [
        [*study.diagram.addresses, "bifurcation", "curve", "of", "period", "criticality", "unstable"]
    ]
    for point in found.codim2:
        solution = point.solution
        rows.append(
            [*solution.values, point.kind, "", solution.of, solution.period or "", "", point.unstable]
        )
    for number, curve in enumerate(found.curves, 1):
        change, of = curve.change, curve.typical.of
        for kind, solutions in ((change.kind, curve.solutions), ("cut short", curve.cut_short)):
            details = [change.criticality or "", change.unstable]
            rows += [[*s.values, kind, number, of, s.period or "", *details] for s in solutions]
    return rows
