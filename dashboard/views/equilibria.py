"""Tables of the equilibria, the other attractors and the orbits' long runs."""

from collections.abc import Sequence

from dash import html

from core.analysis import stability
from core.analysis.equilibria.search import reported_eigenvalues
from core.analysis.orbits.limit_sets import LimitSet
from core.analysis.orbits.seasons import in_time
from core.system import System
from core.text import notation
from dashboard.views import wording
from dashboard.views.scene import Scene, Shown, Table

_ROWS = 40


def _grid(caption: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> html.Table:
    head = html.Thead(html.Tr([html.Th(title, scope="col") for title in header]))
    caption += f" (the first {_ROWS} of {len(rows)})" * (len(rows) > _ROWS)
    return html.Table(
        [html.Caption(caption), head, html.Tbody([html.Tr(list(map(html.Td, row))) for row in rows[:_ROWS]])]
    )


def _complex(value: complex) -> str:
    imaginary = f" {'+' if value.imag > 0 else '−'} {notation.number(abs(value.imag))}i" if value.imag else ""
    return notation.number(value.real) + imaginary


def _exponent(system: System, limit: LimitSet) -> str:
    """That of a set without multipliers is an estimate, whose last digits are noise."""
    value = in_time(system, limit).lyapunov
    if value is None or limit.neutral or limit.kind == "quasiperiodic":
        return "" if value is None else "0" if limit.kind != "chaotic" else notation.number(value, 2)
    return notation.number(value if limit.hyperbolic or not limit.attracting or not limit.finite else 0.0, 3)


def known_cycle(scene: Scene) -> str:
    system = scene.study.system
    cycle = system.model.known_cycle(system.setup, system.values)
    if cycle is None or isinstance(cycle, str):
        return "" if cycle is None else f"There is no closed-form 2-cycle: {cycle}."
    spectra = stability.spectra(system.dynamics, cycle[:1].T, len(cycle))
    multipliers, kind = spectra.eigenvalues[0], spectra.classify(0)
    points = " ⇄ ".join(wording.state(point.tolist(), 6) for point in cycle)
    verb = kind if kind in ("stable", "non-hyperbolic") else f"a {kind}"
    listed = notation.listing([_complex(m) for m in multipliers])
    return f"The closed-form 2-cycle {points} is {verb}, with multipliers {listed}."


def show(scene: Scene) -> Shown:
    study = scene.study
    system, found = study.system, study.equilibria.found
    scope = "Every equilibrium" if study.equilibria.exhaustive else "Equilibria found; there may be more"
    if study.equilibria.continuum:
        scope = "Some points of a continuum of equilibria"
    if system.periodic:
        scope = "States that come back after one period; there may be more"
    header = notation.listing(
        [notation.symbol(name) for name in system.names[:4]] + ["…"] * (system.dimension > 4)
    )
    rows = [
        [
            wording.state(e.state.tolist(), 6),
            wording.stability(e),
            ", ".join(map(_complex, reported_eigenvalues(system, e)[:3])) + ", …" * (system.dimension > 3),
        ]
        for e in found
    ]
    attractors = [
        [a.name, wording.percent(a.share), _exponent(system, a.attractor)] for a in scene.attractors
    ]
    orbits = [
        [
            str(i + 1),
            scene.fate(limit)
            + (
                f": {limit.reason}"
                if limit.reason
                else ""
                if limit.attracting
                else " (neutral)"
                if limit.neutral
                else " (not attracting)"
            ),
            _exponent(system, limit),
        ]
        for i, limit in enumerate(study.limits)
    ]
    tables = [
        (scope, [header, "stability", "multipliers" if system.periodic else "eigenvalues"], rows),
        ("Attractors", ["outcome", "share", "Lyapunov exponent"], attractors),
        ("Orbits", ["start", "long run", "Lyapunov exponent"], orbits),
    ]
    cycle = known_cycle(scene)
    content = html.Div(
        [html.P(cycle, className="wide")] * bool(cycle) + [_grid(*table) for table in tables if table[2]],
        className="tables",
    )
    return Shown(f"{scope}: {len(found)}.", content=content)


def table(scene: Scene) -> Table:
    system = scene.study.system
    parts = [f"eigenvalue {i + 1} {part}" for i in range(system.dimension) for part in ("real", "imaginary")]
    rows = (
        [*e.state, e.stability, *reported_eigenvalues(system, e).astype(complex).view(float)]
        for e in scene.study.equilibria.found
    )
    return [[*system.names, "stability", *parts], *rows]
