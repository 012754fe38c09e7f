"""Bifurcations: the orbit diagram along one parameter, equilibrium branches, and the Lyapunov exponent."""

import numpy as np
from dash import html

from core.analysis.bifurcations.continuation import Branches
from core.analysis.diagrams.orbit_diagram import observed
from core.analysis.diagrams.parameter_plane import parameter_axis
from core.analysis.geometry.axes import Axis, round_up
from core.analysis.geometry.curves import joined
from core.common.arrays import Floats, floats
from core.models.addresses import address_symbol
from core.scenario.changes import tidy
from core.study.sweeps import swept
from core.text import notation
from dashboard.figures import Plot, figure
from dashboard.figures.palette import mix
from dashboard.views import meanings, wording
from dashboard.views.parameter_space import axis_title
from dashboard.views.scene import Scene, Shown, Table

_SHADES = 12
# The share of the columns that may reach beyond the axis, as those beside an escape do.
_OUTLIERS = 0.02
_EXPONENT = "The Lyapunov exponent: above 0, tiny differences grow, and that is chaos."
_NO_PARAMETER = "These equations have no parameter to vary."
_SYMBOLS = {"fold": "triangle-up", "transcritical": "square", "flip": "diamond", "pitchfork": "pentagon"}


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
        marks = [float(observed(scene.study.system, b.state, plot)) for b in branches.bifurcations]
        shown = [np.quantile(lowest[seen], _OUTLIERS), np.quantile(highest[seen], 1 - _OUTLIERS), *marks]
        least, most = min(shown), max(shown)
        low, high = (
            round_up(least * 1.05) if least < low else low,
            round_up(most * 1.05) if most > high else high,
        )
    margin = 0.025 * (high - low)
    return float(low - margin), float(high + margin)


def _distinct(curves: list[Floats]) -> list[Floats]:
    """Without level lines that lie on a longer one, whose dashes they would fill in."""
    kept: list[Floats] = []
    for curve in sorted(curves, key=lambda curve: -np.ptp(curve[:, 0])):
        low, high = curve.min(axis=0), curve.max(axis=0)
        covering = (k for k in kept if k[:, 0].min() <= low[0] and high[0] <= k[:, 0].max())
        if not any(np.abs(k[:, 1] - low[1]).max() + high[1] - low[1] < 1e-9 for k in covering):
            kept.append(curve)
    return kept


def show(scene: Scene) -> Shown:
    study, palette, spec = scene.study, scene.look.palette, scene.study.scenario.sweep
    if spec is None:
        return Shown(_NO_PARAMETER, content=html.P(_NO_PARAMETER, className="hint"))
    orbits, branches = swept(scene.study, scene.columns)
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
    what = "cycle of one period" if study.system.periodic else "equilibrium"
    for stable, dash, name in ((True, "solid", f"stable {what}"), (False, "dash", f"unstable {what}")):
        curves = [
            np.column_stack([upper.x.warp(b.values), observed(study.system, b.states, spec.plot)])
            for b in branches.branches
            if b.stable == stable
        ]
        upper.lines(
            joined(_distinct(curves)),
            palette.ink if stable else palette.muted,
            2.2 if stable else 1.3,
            dash,
            name,
            tip=f"A level {'to which the numbers return' if stable else 'that they leave'} after a nudge.",
        )
    if branches.truncated:
        upper.labels(upper.place(floats([[0.5, 0.95]])), [wording.BRANCHES_CUT_SHORT], palette.muted)
    for kind in dict.fromkeys(point.kind for point in branches.bifurcations):
        points = floats(
            [
                [upper.x.warp(b.value), observed(study.system, b.state, spec.plot)]
                for b in branches.bifurcations
                if b.kind == kind
            ]
        )
        upper.markers(
            points[upper.within(points)],
            palette.ink,
            12,
            _SYMBOLS.get(kind, "hexagon"),
            outline=palette.paper,
            name=kind,
            tip=meanings.BIFURCATIONS[kind],
        )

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

    symbol = address_symbol(spec.x[0])
    events = [f"{b.kind} at {notation.number(b.value)}" for b in branches.bifurcations[:8]]
    return Shown(
        f"Orbit diagram along {symbol}. Equilibria bifurcate: {wording.listing(events) or 'nowhere found'}."
        + f" {wording.BRANCHES_CUT_SHORT}" * branches.truncated,
        figure(upper, lower),
    )


def marker(scene: Scene) -> list[float] | None:
    spec, system = scene.study.scenario.sweep, scene.study.system
    return [float(parameter_axis(system, spec.x).warp(system.value_at(spec.x[0])))] if spec else None


def table(scene: Scene) -> Table:
    spec = scene.study.scenario.sweep
    if spec is None:
        return [["layer"]]
    orbits, branches = swept(scene.study, scene.columns)
    system = scene.study.system
    rows: Table = [
        [
            "layer",
            spec.x[0],
            spec.plot if not spec.plot.isdigit() else scene.study.aggregated.system.names[int(spec.plot) - 1],
            "lyapunov",
        ]
    ]
    rows += [
        [b.kind, b.value, float(observed(system, b.state, spec.plot)), ""] for b in branches.bifurcations
    ]
    for branch in branches.branches:
        values = observed(system, branch.states, spec.plot)
        rows += [
            [f"{'stable' if branch.stable else 'unstable'} equilibrium", p, y, ""]
            for p, y in zip(branch.values, values, strict=True)
        ]
    for (i, j), exponent in np.ndenumerate(orbits.exponents):
        late = orbits.samples[:, i, j]
        rows += [
            [f"start {j + 1}", orbits.values[i], y, exponent]
            for y in dict.fromkeys(tidy(late[np.isfinite(late)][-32:]))
        ]
    return rows
