"""Marks that several pictures share."""

from collections.abc import Sequence

import numpy as np

from core.analysis.equilibria.search import Equilibrium
from core.analysis.geometry.curves import pointers
from core.analysis.orbits.outcomes import outcome_of
from core.analysis.orbits.trajectories import Orbit
from core.common.arrays import Floats
from core.study.study import Study
from core.text import notation
from dashboard.figures import Plot
from dashboard.views import meanings, wording
from dashboard.views.scene import Scene

_POINTS = 3000
# An equilibrium this near to an attractor, as a part of the scale, is that attractor.
_SAME_STATE = 1e-6
# The arrowheads on one orbit: their distance as a part of the picture, and their number.
_ARROW_SPACING, _ARROWS = 0.4, 3
# The later ones are drawn over the earlier.
KINDS = {
    "saddle": ("diamond", 10),
    "repeller": ("circle", 10),
    **dict.fromkeys(
        ("non-hyperbolic", "centre", "half-stable", "slowly attracting", "attracting"), ("square", 10)
    ),
    "stable": ("circle", 13),
}


def thinned(rows: Floats, sharing: int = 1) -> Floats:
    """No more than a browser can draw quickly. The stride is odd, so an alternation still shows."""
    return rows[:: len(rows) * sharing // _POINTS | 1]


def played(study: Study) -> list[Orbit]:
    """The orbits as far as they have been played."""
    until = study.scenario.view.until
    if until is None:
        return study.orbits
    return [
        Orbit(orbit.times[orbit.times <= until], orbit.states[orbit.times <= until]) for orbit in study.orbits
    ]


def draw_directions(plot: Plot, paths: Sequence[Floats], most: int = _ARROWS) -> None:
    pieces = [pointers(plot.fractions(path), _ARROW_SPACING, most) for path in paths]
    plot.arrows(
        plot.place(np.concatenate(pieces)), plot.look.palette.ink, 1, 13, tip=meanings.ORBIT, rimmed=True
    )


def draw_starts(scene: Scene, plot: Plot, starts: Floats, heads: Floats) -> None:
    palette, inside = scene.look.palette, plot.within(starts)
    plot.markers(starts[inside], palette.ink, 16, tip=meanings.START)
    plot.labels(starts[inside], [str(i + 1) for i in np.flatnonzero(inside)], palette.paper, 11)
    if scene.study.scenario.view.until is not None and scene.shows("orbits"):
        now = "Where the numbers are at the moment that Play has reached."
        plot.markers(
            heads[plot.within(heads)], palette.ink, 12, "hexagon", outline=palette.paper, name="now", tip=now
        )


def _fill(scene: Scene, e: Equilibrium) -> str:
    system, palette = scene.study.system, scene.look.palette
    if not e.attracting:
        return palette.paper
    for named in scene.attractors:
        if (
            named.attractor.kind == "equilibrium"
            and system.dynamics.distance(named.attractor.points[0], e.state) < _SAME_STATE
        ):
            return named.colour
    return (
        palette.rhythm("rest")
        if system.species is None
        else palette.outcome(outcome_of(system, e.as_limit(system.discrete)))
    )


def draw_equilibria(scene: Scene, plot: Plot, found: Sequence[Equilibrium], points: Floats) -> None:
    """Stable ones are filled in their attractor's colour, and the others are hollow."""
    inside = plot.within(points)
    for kind, (symbol, size) in KINDS.items():
        if own := [i for i, e in enumerate(found) if wording.stability(e) == kind and inside[i]]:
            fills = [_fill(scene, found[i]) for i in own]
            details = [_place(scene, found[i]) for i in own] if scene.look.tips else []
            ink, tip = scene.look.palette.ink, meanings.EQUILIBRIA[kind]
            plot.markers(points[own], fills, size, symbol, outline=ink, name=kind, tip=tip, details=details)


def _place(scene: Scene, e: Equilibrium) -> str:
    values = scene.study.system.coordinates(e.state).tolist()
    said = [
        f"{who} at {notation.number(value, 3)}"
        for who, value in zip(scene.subjects[:4], values, strict=False)
    ]
    return f"It has {notation.listing(said + ['more'] * (len(values) > 4))}."


def draw_line_of_equilibria(scene: Scene, plot: Plot, line: Sequence[Equilibrium], points: Floats) -> None:
    """As close dots, since the points of a continuum come in no order. Orbits stop only at the dark ones."""
    palette, inside = scene.look.palette, plot.within(points)
    for repelling, colour, name in (
        (False, palette.ink, "equilibria"),
        (True, palette.rule, "unstable equilibria"),
    ):
        own = [i for i, e in enumerate(line) if e.repelling == repelling and inside[i]]
        plot.markers(
            points[own], colour, 5, name=name, tip="A line of equilibria: nothing changes anywhere on it."
        )
