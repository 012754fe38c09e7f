"""A fit on the diagram: its confidence region, or the interval along the one axis that is free."""

import numpy as np

from core.common import limits
from core.common.arrays import Floats, floats
from core.study.fits import Fit
from dashboard.figures import Plot
from dashboard.views import meanings
from dashboard.views.scene import Scene

_INTERVAL = "The 95% interval of the one parameter here that was fitted."


def _outline(fit: Fit) -> tuple[Floats, str, str] | None:
    """In values, with its name and its meaning."""
    diagram = fit.comparison.scenario.diagram
    if diagram is None or fit.comparison.scenario.view.fitted != "done":
        return None
    axes = (diagram.x[0], diagram.y[0])
    if not fit.is_shown(but=axes):  # The diagram is then no slice through the best fit.
        return None
    if fit.fitting.axes:
        return None if fit.region is None else (fit.region, "95% region", meanings.REGION)
    if not fit.intervals.keys() & set(axes):
        return None
    ends = floats([fit.intervals.get(a) or [fit.comparison.system.value_at(a)] * 2 for a in axes]).T
    return ends.clip(-limits.MAGNITUDE, limits.MAGNITUDE), "95% interval", _INTERVAL


def drawn(fit: Fit) -> list[list[float]] | None:
    """What a diagram's picture depends on."""
    outline = _outline(fit)
    return outline[0].tolist() if outline else None


def draw(scene: Scene, plot: Plot) -> str:
    """Returns a sentence for the summary."""
    if scene.fit is None or (outline := _outline(scene.fit)) is None:
        return ""
    (values, name, tip), palette = outline, scene.look.palette
    points = np.column_stack([plot.x.warp(values[:, 0]), plot.y.warp(values[:, 1])])
    plot.lines(points, palette.paper, 4.5, opacity=0.8)
    plot.lines(points, palette.ink, 2.2, name=name, tip=tip)
    if scene.fit.fitting.axes and (diagram := scene.study.diagram):
        x, y = (scene.fit.params[address] for address in diagram.addresses)
        best = floats([[plot.x.warp(x), plot.y.warp(y)]])
        said = "The values that fit the counts best."
        plot.markers(best[plot.within(best)], palette.ink, 8, "diamond", name="best fit", tip=said)
    return f" The {name} of the fit is outlined."
