"""The editable table of values by patch, and the dispersal matrices."""

from dash import html
from dash.development.base_component import Component

from core.models.dispersal import TEMPLATES
from core.scenario.document import Scenario
from core.scenario.sliders import adjustable
from core.scenario.validation import system_of
from dashboard.page.widgets import Field, box, button, hint, message


def patch_table(scenario: Scenario) -> Component:
    system = system_of(scenario)
    size, unit = system.setup.size, system.model.unit
    # Shares that a matrix sets keep their column, so that the matrix's box stays where it was typed.
    derived = [p for p in system.parameters.values() if p.unless in scenario.params and size > 1]
    shown = [*adjustable(scenario), *derived]
    columns = [p for p in system.parameters.values() if p.shape != "number" and p in shown]
    paths = [[f"params.{p.name}@{j + 1}" for p in columns] for j in range(size)]
    header = html.Tr(
        [html.Th(unit, scope="col"), *(html.Th(p.symbol, scope="col", title=p.meaning) for p in columns)]
    )
    rows = [
        html.Tr(
            [
                html.Th(j + 1, scope="row"),
                *(
                    html.Td(box(path, f"{p.symbol} for {unit} {j + 1}", readOnly=p in derived))
                    for p, path in zip(columns, own, strict=True)
                ),
            ]
        )
        for j, own in enumerate(paths)
    ]
    table = html.Table([html.Thead(header), html.Tbody(rows)], className="values")
    shares = [hint("Changing one share rescales the others, so that they sum to 1.")] * any(
        p.shape == "shares" for p in columns
    )
    parts: list[Component] = [html.Div([message(*(path for row in paths for path in row)), table, *shares])]
    matrices = []
    for p in system.parameters.values():
        if p.shape == "matrix" and size > 1:
            path = f"matrix.{p.name}"
            placeholder = (
                "Empty: as the side panel says.\nRow r, column s: the fraction\nthat goes from s to r."
            )
            templates = [
                button(text, f"template.{p.name}", name, label=f"{text} template for {p.symbol}")
                for name, text in TEMPLATES.items()
            ]
            matrices.append(
                html.Div(
                    [
                        html.Div(
                            [
                                html.Span(p.symbol, className="symbol"),
                                html.Span(p.meaning, className="meaning"),
                            ],
                            className="name",
                        ),
                        message(path, f"template.{p.name}"),
                        Field(
                            "textarea",
                            path,
                            f"{p.symbol}, {p.meaning}",
                            rows=min(max(size, 3), 5),
                            wrap="off",
                            spellCheck=False,
                            placeholder=placeholder,
                        ),
                        html.Div(
                            [*templates, button("None", path, "", label=f"None: remove {p.symbol}")],
                            className="row small",
                        ),
                    ],
                    className="matrix",
                )
            )
    return html.Div(
        [*parts, *[html.Div(matrices, className="matrices")] * bool(matrices)], className="tables"
    )
