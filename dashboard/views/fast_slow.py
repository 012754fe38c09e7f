"""Fast and slow: the complete system against the aggregated one that stands in for it."""

import numpy as np

from core.analysis.geometry.axes import Axis, round_up
from core.analysis.geometry.curves import joined
from core.study.sweeps import time_scales
from core.text import notation
from dashboard.figures import Plot, figure
from dashboard.figures.palette import mix
from dashboard.views.marks import draw_directions, thinned
from dashboard.views.scene import Scene, Shown, Table
from dashboard.views.time_series import series, time_axis

_IN_LEGEND = 2
# The top of the axis, at which any larger error is drawn.
_WORST = 10
_LINES = "The complete system, which follows every patch at the real speed of dispersal."
_DOTS = "What the aggregated system predicts, by treating dispersal as endlessly fast."
_ERROR = "For each speed of dispersal, the largest gap between the totals of the two systems."


def show(scene: Scene) -> Shown:
    study, palette = scene.study, scene.look.palette
    system, model, plane = study.complete.system, study.system.fast_dispersal, study.complete.plane
    assert model
    orbits, speeds, errors = time_scales(scene.study)
    p, (axis, title) = system.setup.size, time_axis(study)

    top = max(study.window[:, 1].max() * min(1, 2 / p), round_up(float(orbits.complete.states.max())))
    patches = Plot(
        scene.look,
        axis,
        Axis.over(0, float(top), study.scenario.view.scale),
        (title, "in a patch"),
    )
    moments = np.unique(np.linspace(0, study.horizon, 26).round(0 if system.discrete else 9))
    predicted = orbits.predicted.at(moments)
    for i in (0, 1):
        for group, dash in enumerate(("solid", "dash") if p == _IN_LEGEND else ("solid",)):
            own = i * p + (np.arange(p) if p != _IN_LEGEND else np.array([group]))
            name = f"species {i + 1}" + f", patch {group + 1}" * (p == _IN_LEGEND)
            curves = [
                series(patches, orbits.complete.times, orbits.complete.states[:, k], 2 * p) for k in own
            ]
            patches.lines(
                joined(curves),
                scene.colours[i],
                2 if p < 5 else 1,
                dash,
                name,
                tip=f"The complete system: {name}.",
            )
        dots = np.vstack([series(patches, moments, predicted[:, i * p + j]) for j in range(p)])
        patches.markers(
            dots[patches.within(dots)], mix(scene.colours[i], palette.ink, 0.3), 5 if p < 5 else 3, tip=_DOTS
        )

    totals = Plot(
        scene.look, plane.x, plane.y, (scene.symbols[plane.shown[0]], scene.symbols[plane.shown[1]])
    )
    small = study.aggregated.plane.project(
        orbits.aggregated.at(moments) if not system.discrete else thinned(orbits.aggregated.states)
    )
    full = plane.project(thinned(orbits.complete.states))
    totals.lines(full, palette.ink, 1.8, name="lines: complete", tip=_LINES)
    totals.markers(small[totals.within(small)], palette.muted, 5, name="dots: aggregated", tip=_DOTS)
    draw_directions(totals, [full], most=1)

    symbol = notation.symbol(model.speed)
    across = Axis.over(
        0 if system.discrete else min(model.speeds), max(model.speeds), "linear" if system.discrete else "log"
    )
    error = Plot(
        scene.look,
        across,
        Axis(1e-12 if system.discrete else 1e-7, _WORST, "log"),
        (symbol, "error"),
    )
    points = np.column_stack([across.warp(speeds), error.y.warp(errors.clip(max=_WORST))])
    error.lines(points[:-1], palette.amount, tip=_ERROR)
    error.markers(
        points[-1:][error.within(points[-1:])],
        palette.ink,
        10,
        outline=palette.paper,
        tip=f"The error at the present {symbol}.",
    )

    if scene.look.narrow:
        patches.domain, totals.domain, error.domain = (
            ((0, 1), rows) for rows in ((0.73, 1), (0.365, 0.635), (0, 0.27))
        )
    else:
        patches.domain, totals.domain, error.domain = (
            (columns, (0, 1)) for columns in ((0, 0.42), (0.49, 0.69), (0.78, 1))
        )
    summary = (
        f"At {symbol} = {notation.number(speeds[-1])} the totals of the two systems differ by at most "
        f"{notation.number(100 * errors[-1], 2)}% of the largest aggregated total."
    )
    return Shown(summary, figure(patches, totals, error))


def table(scene: Scene) -> Table:
    orbits, speeds, errors = time_scales(scene.study)
    system = scene.study.complete.system
    assert system.fast_dispersal
    blank = [""] * system.dimension
    return [
        ["series", "time", *system.names, system.fast_dispersal.speed, "error"],
        *(
            ["complete", t, *state, "", ""]
            for t, state in zip(orbits.complete.times, orbits.complete.states, strict=True)
        ),
        *(
            ["aggregated", t, *state, "", ""]
            for t, state in zip(orbits.predicted.times, orbits.predicted.states, strict=True)
        ),
        *(["error", "", *blank, speed, error] for speed, error in zip(speeds, errors, strict=True)),
    ]
