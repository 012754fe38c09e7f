"""Gives a figure what the page shows around it, so that it can stand alone: legend, marker and caption."""

import textwrap
from collections.abc import Sequence
from typing import Any

from dashboard.figures.plot import Trace, plain

_LEGEND_WIDTH, _LINE = 250, 19


def _with_legend(traces: list[Trace]) -> list[Trace]:
    result = []
    for trace in traces:
        own = {key: value for key, value in trace.items() if key != "legendgroup"}
        if "name" not in trace:
            result.append(own)
            continue
        own["name"] = "<br>".join(textwrap.wrap(trace["name"], 28, break_long_words=False))
        stripes = [
            t["fillpattern"] for t in traces if "fillpattern" in t and t.get("legendgroup") == trace["name"]
        ]
        if len(stripes) > 1:
            # An entry shows one trace, and so only two stripes. The third colour becomes its border.
            border = {"color": stripes[1]["fgcolor"], "width": 5}
            result += [own | {"showlegend": False}, own | {"x": [None], "y": [None], "line": border}]
        else:
            result.append(own)
    return result


def for_paper(
    figure: dict[str, Any], size: tuple[int, int], caption: Sequence[str], marker: Sequence[float], ink: str
) -> dict[str, Any]:
    """`marker` is the current setting, if the figure is over two parameters."""
    traces, margin, width = _with_legend(figure["data"]), figure["layout"]["margin"], size[0] + _LEGEND_WIDTH
    if len(marker) == 2:
        ring = {"size": 14, "color": "white", "line": {"color": ink, "width": 3}}
        traces.append(
            {"mode": "markers", "x": marker[:1], "y": marker[1:], "marker": ring, "name": "current setting"}
        )
    lines = [line for text in caption for line in textwrap.wrap(text, width // 8)]
    below = _LINE * len(lines) + 24
    note = {
        "text": "<br>".join(map(plain, lines)),
        "font": {"color": ink, "size": 14},
        "align": "left",
        "showarrow": False,
        "yshift": -margin["b"] - 10,
    } | {"xref": "paper", "yref": "paper", "x": 0, "y": 0, "xanchor": "left", "yanchor": "top"}
    layout = {
        "width": width,
        "height": size[1] + below,
        "margin": margin | {"r": _LEGEND_WIDTH, "t": 20, "b": margin["b"] + below},
        "showlegend": True,
        "legend": {"x": 1.015, "y": 1, "font": {"color": ink, "size": 13}, "traceorder": "normal"},
        "annotations": [note],
    }
    return {"data": traces, "layout": figure["layout"] | layout}
