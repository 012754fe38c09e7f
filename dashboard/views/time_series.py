"""Time series, beside a drawing of the patches."""

import numpy as np

from core.analysis.orbits import Orbit
from core.analysis.planes import Axis
from core.arrays import Floats, floats
from core.study import Study
from dashboard import wording
from dashboard.figures import Plot, figure
from dashboard.views import patches
from dashboard.views.marks import played, thinned
from dashboard.views.scene import Scene, Shown, Table

_DASHES = ("solid", "dash", "dot", "dashdot")
_IN_LEGEND = 8
_DOTS = 150


def time_axis(study: Study) -> tuple[Axis, str]:
    return Axis(0, study.horizon or 1), "step" if study.system.discrete else "time"


def population_axis(study: Study) -> Axis:
    return Axis.over(
        float(study.window[:, 0].min()), float(study.window[:, 1].max()), study.scenario.view.scale
    )


def series(plot: Plot, times: Floats, values: Floats, sharing: int = 1) -> Floats:
    return thinned(np.array([times, plot.y.warp(values)]).T, sharing)


def show(scene: Scene) -> Shown:
    study, palette = scene.study, scene.look.palette
    system, count = study.system, len(study.window)
    axis, title = time_axis(study)
    plot = Plot(
        scene.look,
        axis,
        population_axis(study),
        (title, "population" if system.model.populations else "value"),
    )
    other = study.other_time
    # The latest starts, as many as can be told apart.
    shown = list(enumerate(played(study), 1))[
        -(len(_DASHES) if count <= 2 and system.model.competitive else 1) :
    ]

    def draw(orbit: Orbit, dots: bool, dash: str = "solid", stretch: float = 1, named: bool = False) -> None:
        for i, values in enumerate(system.coordinates(orbit.states).T):
            points = series(plot, orbit.times * stretch, values, count * len(shown))
            name = scene.titles[i] if named and i < _IN_LEGEND else ""
            plot.lines(
                points, scene.colour(i), 1 if dots else 2, dash, "" if dots else name, 0.45 if dots else 1
            )
            if dots:
                plot.markers(points[plot.within(points)], scene.colour(i), 4.5, name=name)

    if study.ghost:
        for orbit in study.ghost.orbits[-len(shown) :]:
            for i, values in enumerate(study.ghost.system.coordinates(orbit.states).T):
                plot.lines(series(plot, orbit.times, values, count), scene.colour(i), 5, opacity=0.2)
    for k, (_, orbit) in enumerate(shown):
        draw(
            orbit,
            system.discrete and len(shown) == 1 and (study.horizon * count <= 4 * _DOTS or bool(other)),
            _DASHES[k],
            named=k == 0,
        )
    nowhere = floats([[-1e9, 0], [-1e9, 0]])
    if other and shown:
        draw(other.orbits[-1], other.system.discrete, stretch=study.horizon / (other.horizon or 1))
        plot.lines(nowhere, palette.muted, name="curves: continuous time; dots: discrete time")
    for k, (number, _) in enumerate(shown if len(study.orbits) > 1 else ()):
        plot.lines(nowhere, palette.muted, 2, _DASHES[k], f"start {number}")
    if not shown:
        plot.labels(
            plot.place(floats([[0.5, 0.5]])),
            ["Click in the state space to start an orbit."],
            palette.muted,
            14,
        )
    ends = [
        f"start {number} ends at {wording.state(system.coordinates(orbit.states[-1]).tolist())}"
        for number, orbit in shown
    ]
    summary = f"Time series: {wording.listing(ends) or 'there is no orbit yet'}."
    drawing = None if scene.look.narrow else patches.drawing(scene)
    if drawing is None:
        return Shown(summary, figure(plot))
    plot.domain, drawing.domain = ((0, 0.72), (0, 1)), ((0.745, 1), (0, 1))
    return Shown(summary, figure(plot, drawing))


def table(scene: Scene) -> Table:
    study = scene.study
    stride = 1 + sum(orbit.states.size for orbit in study.orbits) // 500_000
    return [
        ["start", time_axis(study)[1], *study.system.names],
        *(
            [number, t, *state]
            for number, orbit in enumerate(study.orbits, 1)
            for t, state in zip(orbit.times[::stride], orbit.states[::stride], strict=True)
        ),
    ]
