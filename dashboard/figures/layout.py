"""Axes, ticks and margins. They hold still during a drag, so each is worked out once."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from core.analysis.geometry.axes import Axis
from core.text import notation
from dashboard.figures.plot import Look, Plot, Trace, plain

FONT = '-apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif'
_SCALES = {"linear": "", "sqrt": " (√ scale)", "log": " (log scale)"}


def _ticks(axis: Axis, room: float = 1) -> dict[str, Any]:
    """Round values for a warped axis, no two too close together."""
    if axis.scale == "linear":
        return {"nticks": 7 if room > 0.3 else 4, "exponentformat": "e", "minexponent": 5}
    top = math.ceil(math.log10(axis.high))
    decades = range(top, (math.floor(math.log10(axis.low)) if axis.low else top - 4) - 1, -1)
    wanted = [0.0, *(digit * 10.0**decade for digit in (1, 5, 2) for decade in decades)]
    if axis.low > axis.high / 8:
        wanted = [
            float(notation.number(value, 2 + int(-math.log10(1 - axis.low / axis.high))).replace("−", "-"))
            for value in np.linspace(axis.low, axis.high, 7)
        ]
    elif axis.scale == "log" and len(decades) > 4:
        wanted = wanted[: 1 + len(decades)]
    gap = (axis.span[1] - axis.span[0]) / (11 if room > 0.3 else 7)
    chosen: dict[float, float] = {}
    for value in wanted:
        position = float(axis.warp(value))
        if axis.low * (1 - 1e-9) <= value <= axis.high * (1 + 1e-9) and all(
            abs(position - other) > gap for other in chosen
        ):
            chosen[position] = value
    return {"tickvals": list(chosen), "ticktext": [notation.number(value, 12) for value in chosen.values()]}


@lru_cache(maxsize=256)
def _tick_width(axis: Axis) -> int:
    """Characters in the longest tick label, to set the margin by."""
    if axis.scale != "linear":
        return max(map(len, _ticks(axis)["ticktext"]), default=1)
    decimals = max(0, -math.floor(math.log10((axis.high - axis.low) / 4)))
    largest = max(abs(axis.low), abs(axis.high))
    return min(16, len(f"{largest:.{decimals}f}") + (axis.low < 0)) if 1e-5 < largest < 1e6 else 6


@lru_cache(maxsize=256)
def _axis(
    look: Look, axis: Axis, domain: tuple[float, float], anchor: str, title: str | None
) -> dict[str, Any]:
    palette = look.palette
    return _ticks(axis, domain[1] - domain[0]) | {
        "range": axis.span,
        "domain": domain,
        "anchor": anchor,
        "visible": title is not None,
        "title": {
            "text": plain(title + _SCALES[axis.scale] if title else ""),
            "standoff": 5,
            "font": {"size": 13 * look.size, "color": palette.ink},
        },
        "showticklabels": bool(title),
        "ticks": "outside" if title else "",
        "ticklen": 4,
        "showgrid": False,
        "zeroline": False,
        "showline": True,
        "mirror": True,
        "linecolor": palette.rule,
        "tickcolor": palette.rule,
        "layer": "below traces",
        "fixedrange": True,
        "type": "linear",
    }


def figure(*plots: Plot) -> dict[str, Any]:
    look, palette = plots[0].look, plots[0].look.palette
    bare = plots[0].titles is None
    left = 34 + 7 * max(3, *(_tick_width(plot.y) for plot in plots if plot.domain[0][0] == 0))
    layout: dict[str, Any] = {
        "margin": {
            side: round((10 if bare else pixels) * look.size)
            for side, pixels in zip("lrtb", (left, 14, 10, 42), strict=True)
        }
        | {"autoexpand": False},
        "font": {"family": FONT, "size": 12 * look.size, "color": palette.muted},
        "paper_bgcolor": palette.paper,
        "plot_bgcolor": palette.paper,
        "showlegend": False,
        "images": [],
        "meta": [{"role": plot.role, "scales": [plot.x.scale, plot.y.scale]} for plot in plots],
    }
    traces: list[Trace] = []
    spots: list[dict[str, Any]] = []
    for number, plot in enumerate(plots, 1):
        x, y = (f"{letter}{number if number > 1 else ''}" for letter in "xy")
        for name, other, axis, domain, title in zip(
            (x, y), (y, x), (plot.x, plot.y), plot.domain, plot.titles or (None, None), strict=True
        ):
            layout[f"{name[0]}axis{name[1:]}"] = _axis(look, axis, domain, other, title)
        if plot.true_shape:
            layout[f"xaxis{x[1:]}"] = layout[f"xaxis{x[1:]}"] | {"constrain": "domain"}
            layout[f"yaxis{y[1:]}"] = layout[f"yaxis{y[1:]}"] | {"constrain": "domain", "scaleanchor": x}
        spots += [spot | {"xaxis": x} for spot in plot.tips]
        traces += [trace | {"xaxis": x, "yaxis": y} for trace in plot.traces()]
        layout["images"] += [image | {"xref": x, "yref": y} for image in plot.images]
    return {"data": traces, "layout": layout} | ({"spots": spots} if spots else {})
