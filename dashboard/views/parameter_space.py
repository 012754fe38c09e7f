"""Parameter space: the diagram over two parameters, and the marker for the current setting."""

import numpy as np

from core.analysis.diagrams.exponent_levels import LEVELS
from core.analysis.diagrams.modes import modes
from core.analysis.diagrams.parameter_plane import Diagram
from core.analysis.diagrams.picture import (
    DiagramPicture,
    affordable_size,
    diagram_picture,
    where_guaranteed,
    where_simplified_is_wrong,
)
from core.analysis.geometry import grids
from core.analysis.geometry.magnifying import magnified
from core.analysis.geometry.regions import boundaries
from core.common.arrays import Floats, Labels, floats
from core.models.addresses import address_symbol, split_address
from core.study import bifurcations
from core.study.chances import Chances
from core.system import System
from core.text import notation
from dashboard.figures import Plot, figure
from dashboard.figures.naming import name_regions
from dashboard.figures.raster import PIXELS
from dashboard.views import chance_maps, confidence, thresholds, wording
from dashboard.views.curves import curve_rows, draw_curves
from dashboard.views.diagram_styles import Style, label_style, short_name
from dashboard.views.scene import Scene, Shown, Table

Styles = dict[int, Style]

_DOTTED = {
    "exclusion guaranteed": "Under the dots a theorem promises that the highest turnover wins.",
    "aggregation is wrong": "Under the dots, treating dispersal as endlessly fast names the wrong outcome.",
    "the invasion test is wrong": "Under the dots, asking only who can invade misses an outcome.",
}
_LEFT_OUT = "Some curves are left out."
# The labels of a Lyapunov map that stand for exponents of −1, −0.1, 0, 0.1 and 0.5 per step.
_KEYED_LEVELS = (LEVELS - 71, LEVELS - 22, LEVELS, LEVELS + 22, LEVELS + 50)


def axis_title(system: System, address: str) -> str:
    name, place = split_address(address)
    parameter = system.parameters[name]
    meaning = parameter.meaning
    if place is not None:
        where = f"{'in' if system.model.unit == 'patch' else 'of'} {system.model.unit} {place + 1}"
        named = meaning.replace("a patch", f"patch {place + 1}")
        meaning = named if named != meaning else f"{meaning.removesuffix(' in patch 1')} {where}"
    return ", ".join(filter(None, [address_symbol(address), meaning]))


def _plot(scene: Scene, diagram: Diagram) -> Plot:
    x, y = (axis_title(diagram.system, address) for address in diagram.addresses)
    return Plot(scene.look, diagram.x, diagram.y, (x, y), "parameters")


def _as_chances(scene: Scene, chances: Chances, diagram: Diagram) -> Shown:
    plot = _plot(scene, diagram)
    drawn = chance_maps.draw(
        scene, chances, scene.study.chances_of_values, plot, "With these values, from start 1"
    )
    if diagram.exact:
        lines = plot.place(boundaries(diagram_picture(diagram, scene.draft, None).regions))
        tip = "A boundary of the diagram without chance, for endless numbers and endless time."
        plot.lines(lines, scene.look.palette.ink, 1, name="without chance", opacity=0.7, tip=tip)
    if not scene.moving:
        name_regions(plot, drawn.likeliest, drawn.names, marker(scene))
    return Shown(drawn.summary, figure(plot), progress=drawn.progress, grid=drawn.work)


def show(scene: Scene) -> Shown:
    diagram, spec = scene.study.diagram, scene.study.scenario.diagram
    assert diagram is not None and spec is not None
    if scene.chances and scene.chances.spec.diagram:
        return _as_chances(scene, scene.chances, diagram)
    picture, plot = diagram_picture(diagram, scene.draft, scene.unfinished), _plot(scene, diagram)
    counts = grids.tally(picture.grid)
    styles = {label: label_style(scene, diagram, label) for label in np.flatnonzero(counts).tolist()}
    if grids.ESCAPED in styles and not scene.moving:
        escaped = styles[grids.ESCAPED]
        styles[grids.ESCAPED] = escaped._replace(
            name=wording.ESCAPES.get(diagram.escape(picture.grid), escaped.name)
        )
    (_regions if picture.regions else _raster)(scene, diagram, plot, picture, styles)
    _overlays(scene, diagram, plot, picture.grid)
    region = confidence.draw(scene, plot)
    progress, told = picture.progress, ""
    if spec.curves and picture.progress == 1 and not scene.draft:
        found = bifurcations.curves(scene.study, scene.rounds)
        draw_curves(scene, plot, found)
        if found.left_out:
            plot.labels(plot.place(floats([[0.5, 0.96]])), [_LEFT_OUT], scene.look.palette.ink)
        progress = found.progress
        kinds = dict.fromkeys(thresholds.NAMES[curve.change.kind] for curve in found.curves)
        told = f" Curves of bifurcations: {notation.listing(list(kinds)) or 'none found'}."
    if picture.regions and not scene.moving:
        names = {label: short_name(diagram, label, style.name) for label, style in styles.items()}
        name_regions(plot, picture.grid, names, marker(scene))
    shares: dict[str, float] = {}
    for label, style in styles.items():
        name = style.name or diagram.key(label)
        shares[name] = shares.get(name, 0) + counts[label] / picture.grid.size
    areas = notation.listing([f"{name} on {wording.percent(share)}" for name, share in shares.items()])
    symbols = notation.listing([address_symbol(address) for address in diagram.addresses])
    summary = f"{modes(diagram.system)[diagram.mode]} over {symbols}: {areas}.{told}{region}"
    return Shown(
        summary,
        figure(plot),
        progress=progress,
        grid=picture.whole if progress < 1 else None,
        explored=bool(told),
    )


def _regions(scene: Scene, diagram: Diagram, plot: Plot, picture: DiagramPicture, styles: Styles) -> None:
    for region in picture.regions:
        plot.region(plot.place(region.rings), *styles[region.label])
    plot.lines(plot.place(boundaries(picture.regions)), scene.look.palette.muted, 1)


def _raster(scene: Scene, diagram: Diagram, plot: Plot, picture: DiagramPicture, styles: Styles) -> None:
    grid = picture.grid
    if scene.draft or diagram.mode == "lyapunov":
        # A coarse grid is enlarged, so that its stripes stay fine. The page blends shades of exponents.
        times = 129 // len(grid) if picture.progress < 1 else 1
        grid = grid.repeat(times or 1, 0).repeat(times or 1, 1)
    else:
        grid = magnified(grid, PIXELS if picture.progress == 1 else PIXELS // 2)
    plot.raster(
        grid, {k: style.colours for k, style in styles.items()}, {k: style.tip for k, style in styles.items()}
    )
    if diagram.mode == "lyapunov":
        for level in _KEYED_LEVELS:
            exponent = notation.number(float(diagram.exponents(np.array(level))), 1)
            plot.key(*label_style(scene, diagram, level)._replace(name=f"exponent {exponent}"))
    keys = {style.name: style for style in styles.values() if style.name}
    if others := keys.get("other cycles"):
        keys[others.name] = others._replace(
            tip="A cycle of some other length. Point at the picture to read it."
        )
    for name in sorted(keys, key=lambda name: name in ("other cycles", *wording.UNSETTLED.values())):
        plot.key(*keys[name])


def _overlays(scene: Scene, diagram: Diagram, plot: Plot, grid: Labels) -> None:
    system = diagram.system

    def mark(rings: Floats, name: str) -> None:
        plot.hatching(plot.place(rings), name if len(rings) else f"{name}: nowhere", _DOTTED[name])

    if system.exclusion_guaranteed is not None:
        mark(where_guaranteed(diagram, scene.draft), "exclusion guaranteed")
    if scene.shows("disagreement") and system.fast_dispersal and grid.max() != grids.PENDING:
        if system.complete:
            mark(where_simplified_is_wrong(diagram, grid), "aggregation is wrong")
        elif diagram.mode in ("outcome", "invasion"):
            mark(where_simplified_is_wrong(diagram, grid), "the invasion test is wrong")


def marker(scene: Scene) -> list[float]:
    """The plot position of the current setting."""
    diagram = scene.study.diagram
    assert diagram is not None
    return [
        float(axis.warp(diagram.system.value_at(a)))
        for axis, a in zip((diagram.x, diagram.y), diagram.addresses, strict=True)
    ]


def table(scene: Scene) -> Table:
    diagram, spec = scene.study.diagram, scene.study.scenario.diagram
    assert diagram is not None and spec is not None
    if scene.chances and scene.chances.spec.diagram:
        u, v, (heading, *shares) = chance_maps.rows(scene.study.chances_of_values, spec.size)
        points = zip(diagram.x.at(u), diagram.y.at(v), shares, strict=True)
        return [[*diagram.addresses, *heading], *([x, y, *own] for x, y, own in points)]
    centres = grids.centres(affordable_size(diagram, spec.size))
    grid = grids.everywhere(diagram.classify, centres).tolist()

    def entry(label: int) -> str | float:
        exponent = float(diagram.exponents(np.array(label))) if diagram.mode == "lyapunov" else np.nan
        return diagram.key(label) if np.isnan(exponent) else exponent

    xs, ys = diagram.x.at(centres), diagram.y.at(centres)
    cells = [[x, y, entry(k)] for y, row in zip(ys, grid, strict=True) for x, k in zip(xs, row, strict=True)]
    if not spec.curves:
        return [[*diagram.addresses, diagram.mode], *cells]
    heading, *rows = curve_rows(scene.study, bifurcations.curves(scene.study))
    return [
        [*diagram.addresses, diagram.mode, *heading[2:]],
        *([*row[:2], "", *row[2:]] for row in rows),
        *([*cell, *[""] * len(heading[2:])] for cell in cells),
    ]
