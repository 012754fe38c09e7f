"""The frame of the page. What depends on the scenario arrives later, into the empty slots."""

from dash import html
from dash.development.base_component import Component

from dashboard.page.dialogs import TITLES
from dashboard.page.help import tour
from dashboard.page.lesson_panel import SLOTS
from dashboard.page.widgets import button, element, segments
from dashboard.settings import Settings


def _panel(name: str, title: str) -> Component:
    heading = html.H2(title, className="hidden" if name == "detail" else "")
    picture = element(html.Div, className="picture", role="img", aria_label=title)
    content = element(
        html.Div,
        id=f"{name}-content",
        className="content",
        tabIndex=0,
        role="group",
        aria_label=f"{title}, text",
    )
    return element(
        html.Section,
        [
            html.Div([heading, html.Div(id=f"{name}-tools", className="tools")], className="bar"),
            html.Div([content, picture], className="body"),
            html.Div(
                [
                    element(html.Ul, className="legend", aria_label=f"Legend of {title.lower()}"),
                    element(html.Dl, className="readings") if name == "detail" else None,
                ],
                className="foot",
            ),
        ],
        id=name,
        className="panel",
        aria_label=title,
    )


def layout(settings: Settings) -> Component:
    models = segments(
        "model", "Model", {name: model.title for name, model in settings.models.items()}, "tabs"
    )
    actions = [
        button("", label="Undo", icon="undo", data_do="undo"),
        button("", label="Redo", icon="redo", data_do="redo"),
        button("", "reset", label="Reset to the example", icon="reset"),
        *(button(title, data_do="dialog", data_name=name) for name, title in TITLES.items()),
        button("", label="Switch between light and dark", icon="theme", data_do="theme"),
    ]
    verdict = html.Div([element(html.P, "Starting…", id="verdict"), html.P(id="notes")], className="verdict")
    waiting = html.Div(
        [html.P(role="status"), button("Close", data_do="close")], id="dialog-waiting", className="spread"
    )
    return html.Div(
        [
            html.Header(
                [
                    html.H1("Patchplane"),
                    element(html.Nav, models, aria_label="Models"),
                    html.Div(actions, className="row actions"),
                ]
            ),
            html.Main(
                [
                    html.Div(id="about"),
                    verdict,
                    _panel("state", "State space"),
                    _panel("parameters", "Parameter space"),
                    element(
                        html.Div,
                        [html.Div(id="example"), html.Div(id="sliders")],
                        id="controls",
                        role="group",
                        aria_label="Parameters",
                    ),
                    element(
                        html.Div,
                        id="divider",
                        role="separator",
                        tabIndex=0,
                        aria_label="Height of the lower panel",
                        aria_valuenow="35",
                        data_tip="Drag to share the height. Double-click to put it back.",
                    ),
                    _panel("detail", "Details"),
                    element(
                        html.Section,
                        [html.Div(id=slot) for slot in SLOTS],
                        id="lesson",
                        aria_label="Lesson",
                        tabIndex=0,
                    ),
                    tour(),
                    element(html.Div, id="tip", role="tooltip", hidden=True),
                    element(html.Div, id="announcer", className="hidden", role="status"),
                    element(
                        html.Div,
                        [
                            html.Span(role="alert"),
                            button("", label="Dismiss", icon="close", data_do="dismiss"),
                        ],
                        id="notice",
                    ),
                ]
            ),
            element(
                html.Dialog,
                [html.Div(id="dialog-body"), waiting],
                id="dialog",
                aria_labelledby="dialog-title",
            ),
        ],
        id="page",
    )
