"""State space for one variable: a map's cobweb plot, or a flow's rate against its state."""

import numpy as np

from core.analysis.equilibria.nullclines import graph, largest_rate
from core.analysis.geometry.axes import Axis, round_up
from core.analysis.geometry.curves import joined
from core.analysis.orbits.seasons import strobed
from core.common.arrays import Floats, floats
from dashboard.figures import Plot
from dashboard.views import meanings
from dashboard.views.marks import (
    draw_directions,
    draw_equilibria,
    draw_line_of_equilibria,
    draw_starts,
    played,
)
from dashboard.views.scene import Scene

_POINTS = 200
_COBWEB_STEPS = 300
_COBWEB = "An orbit: up or down to the curve for the next size, then across to make that the present one."


def plot(scene: Scene) -> Plot:
    study, symbol = scene.study, scene.symbols[0]
    x = study.plane.x
    if study.system.dynamics.discrete:
        later = f"{symbol} one {'period' if study.system.periodic else 'step'} later"
        return Plot(scene.look, x, x, (f"{symbol} now", later), "state")
    if scene.moving and scene.ranges:
        reach = scene.ranges[0][1]
    else:
        reach = (
            round_up(1.4 * largest_rate(study.plane, floats([e.state[0] for e in study.equilibria.found])))
            or 1.0
        )
    return Plot(scene.look, x, Axis(-reach, reach), (symbol, f"rate of change of {symbol}"), "state")


def draw(scene: Scene, plot: Plot) -> None:
    study, palette = scene.study, scene.look.palette
    discrete = study.system.dynamics.discrete

    def warped(points: Floats) -> Floats:
        return np.column_stack([plot.x.warp(points[:, 0]), plot.y.warp(points[:, 1])])

    def at_rest(x: Floats) -> Floats:
        return warped(np.column_stack([x, x * discrete]))

    def cobweb(x: Floats) -> Floats:
        corners = x[-_COBWEB_STEPS:].repeat(2)
        return warped(np.column_stack([corners[:-1], corners[1:]]))

    level = "Where the curve crosses this line the numbers do not change. Above it they grow."
    plot.lines(at_rest(floats([plot.x.low, plot.x.high])), palette.muted, 1.3, "dash", "no change", tip=level)
    if study.ghost:
        plot.lines(
            warped(graph(study.ghost.plane, _POINTS)),
            palette.ink,
            6,
            name="pinned",
            opacity=0.2,
            tip=meanings.PINNED,
        )
    name = ("growth" if discrete else "rate") + " at time 0" * (not study.system.has_long_run)
    rule = f"For each population size, {'the size one step later' if discrete else 'how fast it changes'}."
    plot.lines(warped(graph(study.plane, _POINTS)), scene.colours[0], 2.6, name=name, tip=rule)
    if "orbits" in scene.covered:
        draw_starts(scene, plot, at_rest(study.starts[0]), at_rest(study.starts[0]))
    if scene.shows("orbits") and (paths := [strobed(study.system, o).states[:, 0] for o in played(study)]):
        if discrete:
            plot.lines(joined(map(cobweb, paths)), palette.ink, 1, name="cobweb", opacity=0.5, tip=_COBWEB)
            draw_directions(plot, [cobweb(x) for x in paths], most=2)
        else:
            ends = [np.clip(x[[0, -1]], plot.x.low, plot.x.high) for x in paths]
            plot.arrows(floats([at_rest(x) for x in ends]), palette.ink, 2.4, 12, "orbit", tip=meanings.ORBIT)
        draw_starts(
            scene, plot, at_rest(floats([x[0] for x in paths])), at_rest(floats([x[-1] for x in paths]))
        )
    if scene.shows("equilibria"):
        for named in scene.attractors:
            x, tip = named.attractor.points[:400, 0], f"An attractor ({named.name}): {named.clause}."
            if named.attractor.kind == "cycle":
                plot.lines(cobweb(np.append(x, x[:1])), named.colour, 2.6 if len(x) < 20 else 1.2, tip=tip)
            elif named.attractor.kind != "equilibrium":
                plot.markers(at_rest(x)[plot.within(at_rest(x))], named.colour, 4, tip=tip)
        for mark, found in (
            (draw_line_of_equilibria, study.equilibria.line),
            (draw_equilibria, study.equilibria.found),
        ):
            mark(scene, plot, found, at_rest(floats([e.state[0] for e in found])))
