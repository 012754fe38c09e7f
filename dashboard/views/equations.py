"""The equations, typeset from the very expressions that are compiled."""

from dash import dcc, html
from dash.development.base_component import Component

from core.common.equations import Equations
from core.system import System
from core.text.reader import read_equations
from core.text.writer import equations_latex
from dashboard.views.scene import Scene, Shown

_LINES = 8


def _shown(system: System) -> Equations:
    if not system.model.typed:
        return system.equations
    return read_equations(system.setup.text).as_written(system.discrete, system.setup.given)


def typeset(system: System) -> html.Div:
    columns: list[Component] = []
    for lead, lines in zip(("", "where"), equations_latex(_shown(system)), strict=True):
        if lines:
            rows = [line.replace(" = ", " &= ", 1) for line in lines[:_LINES]] + [r"&\;\;\vdots"] * (
                len(lines) > _LINES
            )
            block = r" \\[4pt] ".join(rows)
            columns += [html.Span(lead)] * bool(lead)
            columns.append(dcc.Markdown(f"$$\\begin{{aligned}} {block} \\end{{aligned}}$$", mathjax=True))
    return html.Div(columns, className="typeset", key=str(columns))


def show(scene: Scene) -> Shown:
    system = scene.study.system
    said = "A prime marks the value one step later." if system.discrete else ""
    if system.model.source:
        said = f"After {system.model.source}. {said} {system.model.key(system.setup)}"
    return Shown(
        "The equations of the model.", content=html.Div([typeset(system), html.P(said, className="hint")])
    )
