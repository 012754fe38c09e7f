"""The gallery, the list of lessons, sharing, export and help."""

from html import escape
from typing import Any

import segno
from dash import html
from dash.development.base_component import Component

from core import InputError
from core.scenario.links import leaves_out_counts, write_link
from core.scenario.validation import read_scenario
from dashboard.editing.counts import TableFile
from dashboard.figures.palette import PALETTES
from dashboard.network import for_other_devices
from dashboard.page.help import help_page
from dashboard.page.table_dialog import table_dialog
from dashboard.page.widgets import Field, button, element, hint, labelled
from dashboard.settings import Settings
from dashboard.teaching.examples import Example, examples_of
from dashboard.teaching.lessons import Lesson, glossary
from dashboard.teaching.progress import progress_in
from dashboard.teaching.step_links import write_step_link
from dashboard.views.panels import current_tab, panel_views, tabs

TITLES = {"gallery": "Gallery", "lessons": "Lessons", "share": "Share", "export": "Export", "help": "Help"}
# The code of a link with fewer characters than this can be scanned from the back of a room.
_SHORT = 120
_MAILABLE = 2000


def _card(name: str, example: Example) -> Component:
    thumbnail = element(
        html.Canvas, data_example=name, role="img", aria_label=f"Thumbnail of {example.title}"
    )
    parts = [
        button([thumbnail, html.Strong(example.title)], "example", name, className="open"),
        html.P(example.notice),
    ]
    parts += [hint(example.differs)] * bool(example.differs)
    parts += [button("Open as printed", "example", example.printed, className="link")] * bool(example.printed)
    return html.Li([*parts, html.Cite(example.citation)], className="card")


def _gallery(settings: Settings) -> list[Component]:
    parts: list[Component] = []
    for name, model in settings.models.items():
        shown = examples_of(name)
        behind_a_card = {example.printed for example in shown.values()}
        cards = [_card(key, example) for key, example in shown.items() if key not in behind_a_card]
        parts += [html.H3(model.title), html.Ul(cards, className="cards")]
    return parts


def _reached(lesson: Lesson, kept: dict[str, Any]) -> str:
    step = progress_in(lesson, kept).step
    return " Finished." if step == lesson.recap else f" You are at step {step}." * (step > 1)


def _lessons(settings: Settings, kept: dict[str, Any]) -> list[Component]:
    cards = [
        html.Li(
            [
                button(html.Strong(lesson.file.title), "lesson.open", name, className="open"),
                html.P(lesson.file.summary),
                hint(
                    f"{len(lesson.scenes)} steps, about {lesson.file.minutes} minutes."
                    + _reached(lesson, kept)
                ),
            ],
            className="card",
        )
        for name, lesson in settings.lessons.items()
    ]
    return [html.Ul(cards, className="cards"), *_glossary()]


def _glossary() -> list[Component]:
    words = [
        part for term, meaning in sorted(glossary().items()) for part in (html.Dt(term), html.Dd(meaning))
    ]
    return [html.H3("Glossary"), html.Dl(words, className="glossary")]


def _only_here(settings: Settings) -> Component:
    remedy: list[Component | str] = (
        ["It is on no network. Join one, and open Share again."]
        if settings.room_port
        else [
            "To serve a class, start it with ",
            html.Code("patchplane --classroom"),
            ". On a server, open the page by the server’s name. A saved file opens anywhere.",
        ]
    )
    warning = html.Strong("This link and its code work only on this computer. ")
    return element(html.P, [warning, *remedy], className="warning", role="note")


def _share(address: str, data: Any, settings: Settings) -> list[Component]:
    scenario, reachable = read_scenario(data), for_other_devices(address, settings.room_port)
    address = reachable or address
    link, holds = f"{address}#{write_link(scenario)}", "The link and the file hold everything."
    if len(link) >= _SHORT and (to_the_step := write_step_link(scenario, settings.lessons)):
        link = f"{address}#{to_the_step}"
        holds = "This link lasts until the lesson’s values change; the one in the address bar lasts for ever."
    if leaves_out_counts(scenario):
        holds = "These counts are too many for a link, which has all else. Only the file holds everything."
    elif len(link) > _MAILABLE:
        holds += " A mail program may cut so long a link; the file is safer."
    embedded = write_link(
        scenario.model_copy(update={"view": scenario.view.model_copy(update={"embed": True})})
    )
    source = escape(f"{address}#{embedded}")
    frame = f'<iframe src="{source}" title="Patchplane" width="100%" height="720"></iframe>'
    try:
        code: Component = html.Img(
            src=segno.make(link, error="l").svg_data_uri(border=4, light="white"),
            alt="QR code of the link",
            className="qr",
        )
    except segno.DataOverflowError:
        code = hint("This link is too long for a QR code. Send the link or the file.")

    if reachable:
        typed = html.P(address.removeprefix("http://").rstrip("/"), className="address")
        code = html.Div(
            [code, typed, hint("The code leads to these values, and the address to the opening page.")]
        )

    def copyable(text: str, label: str, action: str) -> Component:
        field = Field("textarea", "", label, readOnly=True, rows=3, defaultValue=text, key=text)
        return html.Div(
            [
                labelled(label, field, className="stacked"),
                button(action, data_do="copy", className="primary" * (text == link)),
            ]
        )

    files = html.Div(
        [
            button("Save as a file", data_do="export", data_format="json"),
            button(
                "Open a file…",
                data_do="open",
                data_tip="A saved scenario, an XPPAUT .ode file, or a table of counts.",
            ),
        ],
        className="row",
    )
    texts = [
        copyable(link, "Link to this very page", "Copy link"),
        copyable(frame, "For a course site", "Copy embed code"),
    ]
    return [
        *([] if reachable else [_only_here(settings)]),
        html.Div(
            [
                code,
                html.Div(
                    [
                        *texts,
                        hint(f"{holds} Nothing is stored on the server."),
                        files,
                    ]
                ),
            ],
            className="share",
        ),
    ]


def _export(data: Any) -> list[Component]:
    scenario = read_scenario(data)
    titles = {
        "state": "State space",
        "parameters": "Parameter space",
        "detail": tabs(scenario)[current_tab(scenario)],
    }
    rows = []
    for panel, view in panel_views(scenario).items():
        formats = ["SVG", "PNG"] * view.drawn + ["CSV"] * (view.table is not None)
        buttons = [
            button(
                kind,
                label=f"{titles[panel]} as {kind}",
                data_do="export",
                data_panel=panel,
                data_format=kind.lower(),
            )
            for kind in formats
        ]
        rows += [
            html.Div([html.Span(titles[panel]), html.Div(buttons, className="row")], className="spread")
        ] * bool(formats)
    script = html.Div(
        [html.Span("The whole result"), button("Python script", data_do="export", data_format="py")],
        className="spread",
    )
    model = html.Div(
        [html.Span("The model and start 1"), button("XPPAUT file", data_do="export", data_format="ode")],
        className="spread",
    )
    return [
        html.Div(
            [
                *rows,
                script,
                model,
                hint("Pictures carry their legend and values. For another view, choose its tab first."),
            ],
            className="exports",
        )
    ]


def dialog(
    name: str,
    settings: Settings,
    scenario: dict[str, Any] | None = None,
    address: str = "",
    theme: str = "light",
    progress: dict[str, Any] | None = None,
    table: TableFile | None = None,
) -> list[Component]:
    try:
        if name == "help":
            body = help_page(PALETTES[theme]) + _glossary()
        elif name in ("gallery", "lessons"):
            body = _gallery(settings) if name == "gallery" else _lessons(settings, progress or {})
        else:
            settings.admit(scenario and scenario.get("model"))
            if name == "table":
                body = table_dialog(read_scenario(scenario), table)
            else:
                body = _share(address, scenario, settings) if name == "share" else _export(scenario)
    except InputError as error:
        body = [hint(str(error))]
    return [
        html.Div(
            [
                html.H2(TITLES.get(name, "How the table is read"), id="dialog-title"),
                button("", label="Close", icon="close", data_do="close"),
            ],
            className="spread top",
        ),
        *body,
    ]
