"""The Data tab: each culture's counts beside the model's curves, with their residuals beneath."""

import math
from itertools import zip_longest
from typing import Any

import numpy as np

from core.analysis.geometry.axes import Axis
from core.common.arrays import Floats, floats
from core.scenario.counts import coordinate_names, countable
from core.study import fit_report
from core.study.counts import Comparison
from core.study.fits import Fit
from core.text import notation
from dashboard.figures import Plot, figure
from dashboard.views import fit_results, fit_verdict, meanings
from dashboard.views.marks import thinned
from dashboard.views.scene import Scene, Shown, Table

SIDE_BY_SIDE = 3
# Parts of the picture: between two cultures, and the top of the residuals and the foot of the counts.
_GUTTER, _RESIDUALS, _COUNTS = 0.03, 0.24, 0.3
# The axes reach so many times beyond the counts, which leaves room for the culture's name.
_HEADROOM, _LOG_HEADROOM = 1.22, 3.0
# Characters for the cultures' names: on paper, on the page, and on a phone.
_NAME_ROOM = (120, 84, 45)
_SHAPES = ("circle", "triangle-up", "square", "diamond")
_RESIDUAL = (
    "A residual: how far this count lies above the curve. In a good fit they scatter evenly about zero."
)


def progress(fit: Fit) -> Any:
    """What this view takes from a fit."""
    work = fit.work
    return (
        work.key,
        work.starts,
        work.searched,
        len(work.limits),
        fit.assessed,
        fit.finished,
        work.axes and list(work.axes),
        len(work.allowed),
    )


def _heights(comparison: Comparison) -> Axis:
    """By the counts alone, so that it holds still whatever the curves do."""
    every = [culture.counts[used] for culture, used in zip(comparison.cultures, comparison.used, strict=True)]
    counts = np.concatenate([every[k] for k in shown_cultures(comparison)])
    counts = counts if len(counts) else np.concatenate(every)
    low, high = float(counts.min()), float(counts.max())
    if comparison.logarithmic:
        return Axis(low / 2, _LOG_HEADROOM * high, "log")
    return Axis(min(_HEADROOM * low, 0), max(high, 0) + (_HEADROOM - 1) * (max(high, 0) - min(low, 0)) or 1.0)


def _reach(scene: Scene, comparison: Comparison) -> float:
    """Of the residuals. It holds still during a drag, so that they can be seen to shrink."""
    if scene.moving and len(scene.ranges) == 1:
        return scene.ranges[0][1]
    sizes = np.abs(np.concatenate([comparison.residuals[k].ravel() for k in shown_cultures(comparison)]))
    largest = 1.05 * float(sizes[np.isfinite(sizes)].max(initial=0)) or 1.0
    # So low a plot gets ticks only at such a reach.
    decade = 10.0 ** math.floor(math.log10(largest))
    return next(digit * decade for digit in (1, 2, 5, 10) if digit * decade >= largest)


def _coordinate(comparison: Comparison, name: str) -> int:
    """The one that a counted quantity is, or is part of."""
    system = comparison.system
    return int(system.coordinates(countable(system)[name]).argmax())


def _culture(scene: Scene, comparison: Comparison, k: int, top: Plot, foot: Plot, named: set[str]) -> None:
    culture, palette = comparison.cultures[k], scene.look.palette
    times, curves = comparison.curve(k)
    known, coordinates = countable(comparison.system), coordinate_names(comparison.system)
    for j, name in enumerate(culture.counted):
        i = _coordinate(comparison, name)
        colour, shape = scene.colours[i], _SHAPES[i % len(_SHAPES)]
        label = scene.counted_as.get(name) or notation.symbol(name)
        label = (
            f"{label} ({scene.symbols[i]})" if name in coordinates and label != scene.symbols[i] else label
        )
        curve = np.column_stack([times * comparison.step, top.y.warp(curves @ known[name])])
        top.lines(
            curve[np.isfinite(curve).all(axis=1)],
            colour,
            2,
            tip=f"The model’s {label}, with the present values.",
        )

        def dots(plot: Plot, heights: Floats) -> Floats:
            points = np.column_stack([culture.times * comparison.step, plot.y.warp(heights)])
            return thinned(points[plot.within(points)], 2 * len(culture.counted))

        counts = np.where(comparison.used[k][:, j], culture.counts[:, j], np.nan)
        shown = dots(top, counts)
        top.markers(
            shown, colour, 6.5, shape, name=label * (label not in named), opacity=0.85, tip=meanings.COUNT
        )
        foot.markers(dots(foot, comparison.residuals[k][:, j]), colour, 5, shape, opacity=0.85, tip=_RESIDUAL)
        named.update([label] if len(shown) else [])
    foot.lines(foot.place(floats([[0, 0.5], [1, 0.5]])), palette.muted, 1)
    if len(comparison.cultures) > 1:
        room = _NAME_ROOM[scene.beside + scene.look.narrow] // len(shown_cultures(comparison))
        # Names that are alike tend to differ at one end or the other.
        name = culture.name
        title = name if len(name) <= room else f"{name[: room // 2]}…{name[1 - room // 2 :]}"
        top.labels(top.place(floats([[0.5, 0.93]])), [title], palette.ink)


def shown_cultures(comparison: Comparison) -> range:
    count = len(comparison.cultures)
    first = min(comparison.scenario.view.series or 1, count) - 1
    return range(first, min(first + SIDE_BY_SIDE, count))


def show(scene: Scene) -> Shown:
    if (comparison := scene.study.comparison) is None:
        kept = scene.study.counts
        content = fit_results.obstacle(kept) if kept else fit_results.invitation(scene)
        return Shown("No counts are drawn.", content=None if scene.moving else content)
    shown, heights, reach = shown_cultures(comparison), _heights(comparison), _reach(scene, comparison)
    counts = comparison.scenario.counts
    time = (counts and counts.time) or "time"
    width = (1 - _GUTTER * (len(shown) - 1)) / len(shown)
    plots: list[Plot] = []
    named: set[str] = set()
    for place, k in enumerate(shown):
        first, last = comparison.cultures[k].times[[0, -1]] * comparison.step
        margin = 0.03 * (last - first) or 1.0
        x, leftmost = Axis(first - margin, last + margin), place == 0
        top = Plot(scene.look, x, heights, ("", "count" * leftmost))
        foot = Plot(scene.look, x, Axis(-reach, reach), (time, "residual" * leftmost))
        across = (round(place * (width + _GUTTER), 4), min(round(place * (width + _GUTTER) + width, 4), 1))
        top.domain, foot.domain = (across, (_COUNTS, 1)), (across, (0, _RESIDUALS))
        _culture(scene, comparison, k, top, foot, named)
        plots += [top, foot]
    error = notation.number(comparison.sum_of_squares)
    summary = f"The counts of {len(comparison.cultures)} series beside the model, whose error is {error}."
    text = None if scene.moving else fit_results.beside(scene, comparison)
    return Shown(summary, figure(*plots), text, ranges=((-reach, reach),))


def table(scene: Scene) -> Table:
    """Each count with its prediction. A fit's values and sentences stand in columns of their own."""
    comparison = scene.study.comparison
    assert comparison is not None
    rows: list[list[Any]] = [["series", "time", "variable", "count", "predicted", "residual"]]
    for k, culture in enumerate(comparison.cultures):
        for j, name in enumerate(culture.counted):
            columns = (culture.counts[:, j], comparison.predictions[k][:, j], comparison.residuals[k][:, j])
            rows += [
                [culture.name, time * comparison.step, name, *values]
                for time, *values in zip(culture.times, *columns, strict=True)
                if not math.isnan(values[0])
            ]
    if (fit := scene.fit) is None:
        return list(rows)
    beside: list[list[Any]] = [
        ["parameter", "best", "lower 95%", "upper 95%", "remark"],
        *(
            [name, value, *fit.intervals[name], "not determined" * (name in fit.unidentified)]
            for name, value in fit.params.items()
        ),
        ["sum of squares", fit.sum_of_squares, "", "", f"{comparison.spec.scale} scale, {fit.count} counts"],
        *(
            ["", "", "", "", text]
            for text in (
                *fit_verdict.verdict(scene, fit),
                *fit_report.cautions(fit),
                fit_report.assumption(comparison),
            )
        ),
    ]
    return [[*(left or [""] * 6), *(right or [""] * 5)] for left, right in zip_longest(rows, beside)]
