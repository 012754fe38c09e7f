"""One pair of axes, and the marks that can be drawn in it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from html import escape
from typing import Any

import numpy as np

from core.analysis.geometry.axes import Axis
from core.common.arrays import Floats, Labels, Mask
from core.common.pacing import keep_step
from dashboard.figures.palette import Palette
from dashboard.figures.raster import image

Trace = dict[str, Any]
# Lines may run this many times the width of the axes beyond them, and places are kept to this many digits.
_REACH, _DIGITS = 50, 4


@dataclass(frozen=True)
class Look:
    """`size` scales type and lines, for a projector. With `tips`, marks say what they are to a pointer."""

    palette: Palette
    size: float = 1.0
    narrow: bool = False
    tips: bool = False


@lru_cache(maxsize=1024)
def plain(text: str) -> str:
    """Plotly reads tags in any text, and mathematics between dollar signs."""
    return escape(text, quote=False).replace("$", "&#36;")


@lru_cache(maxsize=256)
def _extent(x: Axis, y: Axis) -> tuple[Floats, Floats, Floats, Floats]:
    """The lower corner, the size, the middle, and how far from that a point still lies within."""
    low, high = np.array([x.span, y.span]).T
    return low, high - low, (low + high) / 2, 0.500_000_001 * (high - low) + 1e-15 * np.abs(high)


class Plot:
    """One pair of axes. Points are rows (x, y) of plot positions, and a `name` enters the legend.

    A `tip` is shown when the mark or its legend entry is pointed at. With `true_shape`, a circle is round.
    Several curves go into one trace, with gaps: a trace costs the browser far more than a point.
    """

    def __init__(
        self,
        look: Look,
        x: Axis,
        y: Axis,
        titles: tuple[str, str] | None,
        role: str = "",
        true_shape: bool = False,
    ) -> None:
        self.true_shape = true_shape
        self.tips: list[dict[str, Any]] = []
        self.look, self.x, self.y, self.titles, self.role = look, x, y, titles, role
        self.marks: list[tuple[Trace, Floats]] = []
        self.images: list[dict[str, Any]] = []
        self.domain = (0.0, 1.0), (0.0, 1.0)
        self._low, self._size, self._middle, self._reach = _extent(x, y)

    def _add(self, points: Floats, mode: str, name: str, tip: str = "", **style: Any) -> None:
        keep_step()
        style |= {"type": "scatter", "mode": mode, "showlegend": bool(name)}
        style |= {"tip": tip} if tip and self.look.tips else {}
        self.marks.append((style | {"name": plain(name)} if name else style, points))

    def traces(self) -> list[Trace]:
        """With every position rounded to a small part of a pixel."""
        rows = np.concatenate([np.empty((2, 0)), *(points.T for _, points in self.marks)], axis=1)
        for row, low, size in zip(rows, self._low.tolist(), self._size.tolist(), strict=True):
            unit = 10.0 ** (_DIGITS - math.floor(math.log10(size)))
            row[:] = (
                np.rint(np.minimum(np.maximum(row, low - _REACH * size), low + _REACH * size) * unit) / unit
            )
        x, y = np.ascontiguousarray(rows)
        traces, first = [], 0
        for style, points in self.marks:
            own, first = slice(first, first + len(points)), first + len(points)
            traces.append(style | ({"x": x[own], "y": y[own]} if len(points) else {"x": [None], "y": [None]}))
        return traces

    def lines(
        self,
        curves: Floats,
        colour: str,
        width: float = 2,
        dash: str = "solid",
        name: str = "",
        opacity: float = 1,
        tip: str = "",
    ) -> None:
        if len(curves):
            line = {"color": colour, "width": width * self.look.size, "dash": dash, "simplify": False}
            self._add(curves, "lines", name, tip, line=line, opacity=opacity)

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
        tip: str = "",
        details: Sequence[str] = (),
    ) -> None:
        """These may overlap the axes, so the caller leaves out any that lie beyond them.

        `details` add to the tip, one for each point.
        """
        if len(points):
            scaled = [round(s * self.look.size, 1) for s in (size if isinstance(size, Sequence) else [size])]
            marker: Trace = {
                "color": colour,
                "size": scaled if isinstance(size, Sequence) else scaled[0],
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
                tip,
                marker=marker,
                opacity=opacity,
                cliponaxis=False,
                legendgroup=plain(group),
                **({"details": details} if details and self.look.tips else {}),
            )

    def arrows(
        self,
        shafts: Floats,
        colour: str,
        width: float,
        head: float,
        name: str = "",
        opacity: float = 1,
        tip: str = "",
        rimmed: bool = False,
    ) -> None:
        """`shafts[k]` is a line of points, with the head on its last. A rim lets it show on a thick line."""
        if len(shafts):
            sizes = ([0] * (shafts.shape[1] - 1) + [round(head * self.look.size, 1), 0]) * len(shafts)
            marker = {
                "color": colour,
                "size": sizes[:-1],
                "symbol": "arrow",
                "angleref": "previous",
                "opacity": 1,
                "line": {"width": 0.8, "color": self.look.palette.paper} if rimmed else {"width": 0},
            }
            line = {"color": colour, "width": width * self.look.size}
            points = np.full((len(shafts), shafts.shape[1] + 1, 2), np.nan)
            points[:, :-1] = shafts
            self._add(
                points.reshape(-1, 2)[:-1],
                "lines+markers",
                name,
                tip,
                marker=marker,
                line=line,
                opacity=opacity,
            )

    def region(self, rings: Floats, colours: Sequence[str], name: str = "", tip: str = "") -> None:
        """Striped if it has several colours."""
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
            self._add(rings, "lines", name if layer == 1 else "", tip, **style)

    def hatching(self, rings: Floats, name: str, tip: str) -> None:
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
        self._add(rings, "lines", name, tip, fill="toself", fillcolor=clear, fillpattern=pattern, line=line)

    def key(self, colours: Sequence[str], name: str, tip: str = "") -> None:
        """A legend entry for a colour of a raster."""
        self.region(np.empty((0, 2)), colours, name, tip)

    def spots(self, centres: Floats, radius: float, tips: Sequence[str]) -> None:
        """Round places that are not drawn, but have tips."""
        self.tips += [{"at": at, "radius": radius, "tip": tip} for at, tip in zip(centres, tips, strict=True)]

    def labels(
        self,
        points: Floats,
        texts: Sequence[str],
        colour: str,
        size: float = 12,
        spare: Floats | None = None,
        below: bool = False,
    ) -> None:
        """`spare` has another place for each, or NaN, for when the page's marker lies on the first."""
        if len(texts):
            extra: Trace = {"spare": spare} if spare is not None and self.look.tips else {}
            font = {"color": colour, "size": size * self.look.size}
            self._add(
                points,
                "text",
                "",
                text=[plain(t) for t in texts],
                textfont=font,
                textposition="bottom center" if below else "middle center",
                cliponaxis=False,
                **extra,
            )

    def raster(
        self, grid: Labels, colours: Mapping[int, Sequence[str]], tips: Mapping[int, str] = {}
    ) -> None:
        """Fills the axes. A label with two colours is striped."""
        source, tips_by_colour = image(grid, colours, tips if self.look.tips else {})
        (left, right), (bottom, top) = self.x.span, self.y.span
        place = {"x": left, "y": top, "sizex": right - left, "sizey": top - bottom}
        tipped = {"tips": tips_by_colour} if tips and self.look.tips else {}
        self.images.append({"source": source, "sizing": "stretch", "layer": "below", **place, **tipped})

    def within(self, points: Floats) -> Mask:
        near = np.abs(points - self._middle) <= self._reach
        return np.asarray(near[:, 0] & near[:, 1])

    def fractions(self, points: Floats) -> Floats:
        return np.asarray((points - self._low) / self._size)

    def place(self, fractions: Floats) -> Floats:
        """Plot positions for fractions of the axes."""
        return np.asarray(self._low + fractions * self._size)
