"""Builds Plotly figures as plain dictionaries, from the few marks that the page's canvas can also paint."""

import base64
import io
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
from PIL import Image, ImageColor

from core import notation
from core.analysis.planes import Axis
from core.arrays import Floats, Labels, floats
from dashboard.palette import Palette

FONT = '-apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif'
Trace = dict[str, Any]
# Rows and columns, each about a character's size, on which room for a name is sought.
_TEXT_GRID = (33, 49)


@dataclass(frozen=True)
class Look:
    """`size` scales type and lines, for a projector."""

    palette: Palette
    size: float = 1.0
    narrow: bool = False


def plain(text: str) -> str:
    """Plotly reads tags in any text, and mathematics between dollar signs."""
    return escape(text, quote=False).replace("$", "&#36;")


def joined(curves: Iterable[Floats]) -> Floats:
    """Many curves as one, with gaps: a trace costs the browser far more than a point."""
    gap = np.full((1, 2), np.nan)
    parts = [part for curve in curves if len(curve) for part in (gap, curve)]
    return np.vstack(parts[1:]) if parts else np.empty((0, 2))


class Plot:
    """One pair of axes. Points are rows (x, y) of plot positions, and a `name` enters the legend."""

    def __init__(self, look: Look, x: Axis, y: Axis, titles: tuple[str, str] | None, role: str = "") -> None:
        self.look, self.x, self.y, self.titles, self.role = look, x, y, titles, role
        self.traces: list[Trace] = []
        self.images: list[dict[str, Any]] = []
        self.domain = (0.0, 1.0), (0.0, 1.0)

    def _add(self, points: Floats, mode: str, name: str, **style: Any) -> None:
        trace: Trace = {"type": "scatter", "mode": mode, "showlegend": bool(name)} | style
        for key, axis, values in zip("xy", (self.x, self.y), floats(points).reshape(-1, 2).T, strict=True):
            low, high = axis.span
            reach = 50 * (high - low)
            rounded = np.minimum(np.maximum(values, low - reach), high + reach).round(
                4 - math.floor(math.log10(high - low))
            )
            trace[key] = rounded if len(values) else [None]
        self.traces.append(trace | {"name": plain(name)} if name else trace)

    def lines(
        self,
        curves: Iterable[Floats],
        colour: str,
        width: float = 2,
        dash: str = "solid",
        name: str = "",
        opacity: float = 1,
    ) -> None:
        if len(points := joined(curves)):
            line = {"color": colour, "width": width * self.look.size, "dash": dash, "simplify": False}
            self._add(points, "lines", name, line=line, opacity=opacity)

    def markers(
        self,
        points: Floats,
        colour: str | Sequence[str],
        size: float | Sequence[float],
        symbol: str | Sequence[str] = "circle",
        *,
        outline: str = "",
        name: str = "",
        opacity: float = 1,
        group: str = "",
    ) -> None:
        """These may overlap the axes, so the caller leaves out any that lie beyond them."""
        if len(points):
            marker = {
                "color": colour,
                "size": (np.asarray(size) * self.look.size).round(1).tolist(),
                "symbol": symbol,
            }
            marker["line"] = {
                "color": outline or self.look.palette.paper,
                "width": 1.6 * self.look.size if outline else 0,
            }
            self._add(
                points,
                "markers",
                name,
                marker=marker,
                opacity=opacity,
                cliponaxis=False,
                legendgroup=plain(group),
            )

    def arrows(
        self, shafts: Floats, colour: str, width: float, head: float, name: str = "", opacity: float = 1
    ) -> None:
        """`shafts[k]` is a line of points, with the head on its last."""
        if len(shafts):
            sizes = ([0] * (shafts.shape[1] - 1) + [round(head * self.look.size, 1), 0]) * len(shafts)
            marker = {
                "color": colour,
                "size": sizes[:-1],
                "symbol": "arrow",
                "angleref": "previous",
                "opacity": 1,
                "line": {"width": 0},
            }
            line = {"color": colour, "width": width * self.look.size}
            self._add(joined(shafts), "lines+markers", name, marker=marker, line=line, opacity=opacity)

    def region(self, rings: Iterable[Floats], colours: Sequence[str], name: str = "") -> None:
        """Striped if it has several colours."""
        points = joined(rings)
        for layer in range(1, max(2, len(colours))):
            style: Trace = {
                "fill": "toself",
                "fillcolor": colours[0],
                "line": {"width": 0, "simplify": False},
                "legendgroup": plain(name),
            }
            if len(colours) > 1:
                style["fillpattern"] = {
                    "shape": "/",
                    "bgcolor": colours[0] if layer == 1 else "rgba(0,0,0,0)",
                    "fgcolor": colours[layer],
                    "fgopacity": 1,
                    "size": (6 + 3 * len(colours)) * self.look.size,
                    "solidity": round(1 - layer / len(colours), 2),
                }
            self._add(points, "lines", name if layer == 1 else "", **style)

    def hatching(self, rings: Iterable[Floats], name: str) -> None:
        """Marks an area, and lets what is beneath it show."""
        ink, clear = self.look.palette.ink, "rgba(0,0,0,0)"
        pattern = {
            "shape": ".",
            "bgcolor": clear,
            "fgcolor": ink,
            "fgopacity": 1,
            "size": 7 * self.look.size,
            "solidity": 0.06,
        }
        line = {"color": ink, "width": 1.3 * self.look.size}
        self._add(
            joined(rings), "lines", name, fill="toself", fillcolor=clear, fillpattern=pattern, line=line
        )

    def key(self, colours: Sequence[str], name: str) -> None:
        """A legend entry for a colour of a raster."""
        self.region((), colours, name)

    def labels(
        self,
        points: Floats,
        texts: Sequence[str],
        colour: str,
        size: float = 12,
        position: str = "middle center",
    ) -> None:
        if len(texts):
            font = {"color": colour, "size": size * self.look.size}
            self._add(
                points,
                "text",
                "",
                text=[plain(t) for t in texts],
                textfont=font,
                textposition=position,
                cliponaxis=False,
            )

    def name_regions(self, grid: Labels, names: dict[int, str]) -> None:
        """Write each name where its region has room for it, clear of all that is drawn so far."""
        rows, columns = (np.linspace(0, len(grid) - 1, count).round().astype(int) for count in _TEXT_GRID)
        free = grid[rows][:, columns].astype(int)
        for trace in self.traces:
            if "fill" not in trace and trace.get("opacity", 1) > 0.5:
                row, column = (
                    (trace[key] - axis.span[0]) / (axis.span[1] - axis.span[0]) * (count - 1)
                    for key, axis, count in zip("yx", (self.y, self.x), _TEXT_GRID, strict=True)
                )
                seen = (
                    (row > -0.5) & (row < len(rows) - 0.5) & (column > -0.5) & (column < len(columns) - 0.5)
                )
                free[row[seen].round().astype(int), column[seen].round().astype(int)] = -1
        spots, texts = [], []
        for label, name in names.items():
            sums = np.zeros((len(rows) + 1, len(columns) + 1))
            sums[1:, 1:] = (free == label).cumsum(axis=0).cumsum(axis=1)
            for margin in (3, 1, 0):
                h, w = 3 + 2 * margin, min(len(name) * 3 // 4 + 3 + 2 * margin, len(columns))
                fits = np.argwhere(sums[h:, w:] - sums[:-h, w:] - sums[h:, :-w] + sums[:-h, :-w] == h * w)
                if len(fits):
                    corner = fits[np.abs(fits - np.median(fits, axis=0)).sum(axis=1).argmin()]
                    spots.append(((corner + (np.array([h, w]) - 1) / 2) / (np.array(_TEXT_GRID) - 1))[::-1])
                    texts.append(name)
                    break
        self.labels(self.place(floats(spots).reshape(-1, 2)), texts, self.look.palette.ink, 13)

    def raster(self, grid: Labels, colours: dict[int, Sequence[str]]) -> None:
        """Fills the axes. A label with two colours is striped."""
        table = np.zeros((2, 256), dtype=np.uint8)
        palette = list(dict.fromkeys(colour for own in colours.values() for colour in own))
        for label, own in colours.items():
            table[:, label] = palette.index(own[0]), palette.index(own[-1])
        pixels = table[0].take(grid)
        if (table[0] != table[1]).any() and len(grid) > 1:
            diagonal = np.arange(2 * len(grid)) // max(1, len(grid) // 100) % 2 == 1
            stripes = np.lib.stride_tricks.sliding_window_view(diagonal, grid.shape[1])[len(grid) - 1 :: -1]
            pixels = np.where(stripes, table[1].take(grid), pixels)
        image, file = Image.fromarray(pixels[::-1]), io.BytesIO()
        image.putpalette([channel for colour in palette for channel in ImageColor.getrgb(colour)])
        image.save(file, "PNG", compress_level=3)
        (left, right), (bottom, top) = self.x.span, self.y.span
        source = "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()
        place = {"x": left, "y": top, "sizex": right - left, "sizey": top - bottom}
        self.images.append({"source": source, "sizing": "stretch", "layer": "below"} | place)

    def within(self, points: Floats) -> Any:
        (left, right), (bottom, top) = self.x.span, self.y.span
        slack_x, slack_y = 1e-9 * (right - left), 1e-9 * (top - bottom)
        x, y = points.T
        return (x >= left - slack_x) & (x <= right + slack_x) & (y >= bottom - slack_y) & (y <= top + slack_y)

    def place(self, fractions: Floats) -> Floats:
        """Plot positions for fractions of the axes."""
        return np.stack([self.x.position(fractions[..., 0]), self.y.position(fractions[..., 1])], axis=-1)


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


def _tick_width(axis: Axis) -> int:
    """Characters in the longest tick label, to set the margin by."""
    if axis.scale != "linear":
        return max(map(len, _ticks(axis)["ticktext"]), default=1)
    decimals = max(0, -math.floor(math.log10((axis.high - axis.low) / 4)))
    largest = max(abs(axis.low), abs(axis.high))
    return min(16, len(f"{largest:.{decimals}f}") + (axis.low < 0)) if 1e-5 < largest < 1e6 else 6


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
    for number, plot in enumerate(plots, 1):
        x, y = (f"{letter}{number if number > 1 else ''}" for letter in "xy")
        for name, other, axis, domain, title in zip(
            (x, y), (y, x), (plot.x, plot.y), plot.domain, plot.titles or ("", ""), strict=True
        ):
            layout[f"{name[0]}axis{name[1:]}"] = _ticks(axis, domain[1] - domain[0]) | {
                "range": axis.span,
                "domain": domain,
                "anchor": other,
                "visible": plot.titles is not None,
                "title": {
                    "text": plain(title),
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
        traces += [trace | {"xaxis": x, "yaxis": y} for trace in plot.traces]
        layout["images"] += [image | {"xref": x, "yref": y} for image in plot.images]
    return {"data": traces, "layout": layout}
