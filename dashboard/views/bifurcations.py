"""Bifurcations: the orbit diagram along one parameter, its branches, and the Lyapunov exponent."""

import numpy as np
from dash import html
from dash.development.base_component import Component

from core.analysis.bifurcations.results import Branches, Solution
from core.analysis.diagrams.orbit_diagram import Sweep, observed
from core.analysis.diagrams.parameter_plane import parameter_axis
from core.analysis.effort import DRAFT
from core.analysis.geometry.axes import Axis, round_up
from core.common.arrays import Floats, floats
from core.models.addresses import address_symbol
from core.scenario.changes import tidy
from core.study import bifurcations
from core.study.study import Study
from core.study.sweeps import orbit_diagram
from core.text import notation
from dashboard.figures import Plot, figure
from dashboard.figures.palette import mix
from dashboard.views import thresholds
from dashboard.views.branches import draw_bifurcations, draw_branches
from dashboard.views.parameter_space import axis_title
from dashboard.views.scene import Scene, Shown, Table

_SHADES = 12
# The share of the columns that may reach beyond the axis, as those beside an escape do.
_OUTLIERS = 0.02
# This part of the range is room for half a mark, even in a low picture.
_MARGIN = 0.05
_EXPONENT = "The Lyapunov exponent: above 0, tiny differences grow, and that is chaos."
_NO_PARAMETER = "These equations have no parameter to vary."
# A summary that is read aloud has at most so many sentences.
_READ_OUT = 8


def _plots(
    scene: Scene, value_range: tuple[float, float], exponent_range: tuple[float, float]
) -> tuple[Plot, Plot]:
    study, spec = scene.study, scene.study.scenario.sweep
    assert spec is not None
    axis, symbols = parameter_axis(study.system, spec.x), scene.symbols
    names = {
        "sum": " + ".join(symbols) if len(symbols) < 4 else "total",
        "difference": " − ".join(symbols[:2]),
    }
    upper = Plot(
        scene.look,
        axis,
        Axis(*value_range),
        ("", names.get(spec.plot) or scene.titles[int(spec.plot) - 1]),
        "sweep",
    )
    lower = Plot(
        scene.look, axis, Axis(*exponent_range), (axis_title(study.system, spec.x[0]), "Lyapunov"), "sweep"
    )
    upper.domain, lower.domain = ((0, 1), (0.3, 1)), ((0, 1), (0, 0.25))
    return upper, lower


def _value_range(scene: Scene, plot: str, samples: Floats, branches: Branches) -> tuple[float, float]:
    """That of the window, widened to hold the orbit diagram and the bifurcations."""
    system, window = scene.study.aggregated.system, scene.study.window
    crossed = (
        np.where(np.arange(len(window))[:, None] == 1, window[:, ::-1], window)
        if plot == "difference"
        else window
    )
    low, high = observed(system, crossed.T, plot)
    # Each column counts once, or the few turning points of a flow would be taken for outliers.
    lowest, highest = (extreme.reduce(samples, axis=(0, 2)) for extreme in (np.fmin, np.fmax))
    seen = np.isfinite(lowest) & np.isfinite(highest)
    if scene.study.scenario.view.fit and seen.any():
        prominent = filter(bifurcations.is_prominent, branches.bifurcations)
        marks = [y for b in prominent for y in bifurcations.heights(scene.study, b.solution).tolist()]
        shown = [np.quantile(lowest[seen], _OUTLIERS), np.quantile(highest[seen], 1 - _OUTLIERS), *marks]
        least, most = min(shown), max(shown)
        low, high = (
            round_up(least * 1.05) if least < low else low,
            round_up(most * 1.05) if most > high else high,
        )
    margin = _MARGIN * (high - low)
    return float(low - margin), float(high + margin)


def _explored(scene: Scene) -> tuple[Sweep, Branches]:
    """While branches are still coming, a draft of the orbit diagram lies under them."""
    found = bifurcations.branches(scene.study, scene.rounds)
    study = scene.study if found.progress == 1 else Study(scene.study.scenario, DRAFT)
    return orbit_diagram(study, found, scene.columns), found


def show(scene: Scene) -> Shown:
    study, palette, spec = scene.study, scene.look.palette, scene.study.scenario.sweep
    if spec is None:
        return Shown(_NO_PARAMETER, content=html.P(_NO_PARAMETER, className="hint"))
    orbits, branches = _explored(scene)
    finite = orbits.exponents[np.isfinite(orbits.exponents)]
    # A map's exponents have a natural size, unless it can only settle.
    fitted = finite.size and (study.system.monotone or not study.system.discrete)
    reach = (round_up(float(np.quantile(np.abs(finite), 0.85))) if fitted else 0) or 1.0
    upper, lower = _plots(
        scene,
        _value_range(scene, spec.plot, orbits.samples, branches),
        (-1.1 * reach, max(0.4 * reach, round_up(1.1 * finite.max(initial=0)))),
    )

    density = orbits.density(upper.y.low, upper.y.high, 200 if scene.draft else 400)
    density[1:] = np.maximum(density[1:], density[:-1])  # A cycle's line must survive being scaled down.
    system = study.aggregated.system
    # What is plotted has the colour of its population, if it is of one.
    colour = scene.colours[int(spec.plot) - 1] if spec.plot.isdigit() else palette.muted
    colour = (
        palette.population(0) if system.structure.populations.all() and not system.community.any() else colour
    )
    states = "For each value of the parameter, the numbers that are visited in the long run."
    shades = {
        k: [mix(palette.paper, colour, 0.25 + 0.75 * k / _SHADES if k else 0)] for k in range(_SHADES + 1)
    }
    upper.raster(
        np.ceil(density * _SHADES).astype(np.uint8), shades, dict.fromkeys(range(1, _SHADES + 1), states)
    )
    upper.key(
        shades[_SHADES - 3],
        "long-run states" if study.system.dynamics.discrete else "long-run peaks and troughs",
        states,
    )
    sentences = thresholds.along(study.system, spec.x[0], branches.bifurcations)
    draw_branches(scene, upper, branches)
    draw_bifurcations(scene, upper, branches, sentences)
    missing = [thresholds.SWITCHED if branches.switched else thresholds.LEFT_OUT] * branches.left_out
    if missing and not scene.draft:
        upper.labels(upper.place(floats([[0.5, 0.9]])), missing, palette.muted)

    lower.lines(floats([lower.x.span, (0, 0)]).T, palette.rule, 1)
    # One that is far below the axis leaves the picture, and does not run along its edge.
    exponents = np.sort(np.maximum(orbits.exponents, 2 * lower.y.low), axis=1)
    extremes = [np.fmax.reduce(exponents, axis=1), exponents[:, 0]]
    for curve, colour, name in zip(
        extremes[::-1],
        (palette.rule, palette.amount),
        ("lowest exponent", "largest exponent"),
        strict=True,
    ):
        if name.startswith("largest") or np.nanmax(extremes[0] - extremes[1], initial=0) > 0.05 * reach:
            lower.lines(
                np.column_stack([lower.x.warp(orbits.values), curve]), colour, 1.5, name=name, tip=_EXPONENT
            )

    # Mirror images share a sentence.
    told = {
        text: b.solution
        for b, text in zip(branches.bifurcations, sentences, strict=True)
        if not b.change.unstable
    }
    summary = [f"Orbit diagram along {address_symbol(spec.x[0])}.", *list(told)[:_READ_OUT]]
    summary += [thresholds.CUT_SHORT] * any(branch.cut_short for branch in branches.branches)
    summary += missing
    content = _listed(told, final=not scene.draft and branches.progress == 1) if scene.beside else None
    return Shown(
        " ".join(summary), figure(upper, lower), content, branches.progress, explored=not scene.draft
    )


def _listed(told: dict[str, Solution], final: bool) -> Component:
    """Each sentence is a button that goes to its threshold."""
    buttons = (
        html.Button(
            text,
            type="button",
            value=notation.exact(solution.values[0]),
            className="link",
            **{"data-path": "pick.threshold"},  # type: ignore[arg-type]
        )
        for text, solution in told.items()
    )
    none = html.Li(
        "No attractor was found to change along this range." if final else "Looking for thresholds…"
    )
    return html.Ul([html.Li(button) for button in buttons] or [none], className="thresholds")


def marker(scene: Scene) -> list[float] | None:
    spec, system = scene.study.scenario.sweep, scene.study.system
    return [float(parameter_axis(system, spec.x).warp(system.value_at(spec.x[0])))] if spec else None


def table(scene: Scene) -> Table:
    spec = scene.study.scenario.sweep
    if spec is None:
        return [["layer"]]
    (orbits, branches), study = _explored(scene), scene.study
    plotted = study.aggregated.system.names[int(spec.plot) - 1] if spec.plot.isdigit() else spec.plot
    more = ["branch", "period", "criticality", "meaning", *(f"state {name}" for name in study.system.names)]
    rows: Table = [["layer", spec.x[0], plotted, "lyapunov", *more]]

    def row(layer: str, solution: Solution, y: float, branch: int | str, *said: str) -> list[object]:
        return [
            layer,
            solution.values[0],
            y,
            "",
            branch,
            solution.period or "",
            *(said or ("", "")),
            *solution.state,
        ]

    def add(layer: str, solution: Solution, branch: int) -> None:
        rows.extend(row(layer, solution, y, branch) for y in bifurcations.heights(study, solution))

    sentences = thresholds.along(study.system, spec.x[0], branches.bifurcations)
    for b, text in zip(branches.bifurcations, sentences, strict=True):
        top = bifurcations.heights(study, b.solution)[0]
        rows.append(row(b.change.kind, b.solution, top, "", b.change.criticality or "", text))
    for number, branch in enumerate(branches.branches, 1):
        for solutions, stable in branch.stretches():
            for solution in solutions:
                add(f"{'stable' if stable else 'unstable'} {branch.typical.of}", solution, number)
        for end in branch.cut_short:
            add("cut short", end, number)
    for (i, j), exponent in np.ndenumerate(orbits.exponents):
        late = orbits.samples[:, i, j]
        rows += [
            [f"start {j + 1}", orbits.values[i], y, exponent, *[""] * len(more)]
            for y in dict.fromkeys(tidy(late[np.isfinite(late)][-32:]))
        ]
    return rows
