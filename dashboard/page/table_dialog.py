"""Shows how a table is read, with a menu for each decision. Open questions come first."""

from collections import Counter
from collections.abc import Sequence

from dash import html
from dash.development.base_component import Component

from core import InputError
from core.scenario.document import Scenario
from core.tables.reading import Choice, Reading
from core.text import notation
from dashboard.editing.counts import TableFile
from dashboard.page.widgets import Field, button, element, hint
from dashboard.views import wording


def _menu(choice: Choice) -> Component:
    options = ({"": "Choose…"} if choice.chosen is None else {}) | dict(choice.options)
    attributes = {"data-answer": choice.key, "data-chosen": choice.chosen or "", "key": choice.key}
    return Field(
        "select", "", choice.text, options, className="asked" * (choice.chosen is None), **attributes
    )


def _decisions(title: str, choices: Sequence[Choice]) -> list[Component]:
    """A remark that several share is made once, above them."""
    remarks = Counter(choice.remark for choice in choices if choice.remark)
    rows = [
        html.Label(
            [html.Span(choice.text), _menu(choice), *[hint(choice.remark)] * (remarks[choice.remark] == 1)],
            key=choice.key,
        )
        for choice in choices
    ]
    shared = [hint(remark) for remark, count in remarks.items() if count > 1]
    parts = [html.H3(title), html.Div(shared), html.Div(rows, className="decisions")]
    return [html.Section(parts, key=title)] * bool(rows)


def _preview(reading: Reading) -> Component:
    menus = [html.Td(_menu(choice)) for choice in reading.choices if choice.part == "column"]
    head = html.Thead([html.Tr([html.Th(name, scope="col") for name in reading.header]), html.Tr(menus)])
    body = html.Tbody([html.Tr([html.Td(cell) for cell in row]) for row in reading.rows])
    table = html.Table([head, body])
    return element(
        html.Div,
        table,
        className="preview",
        tabIndex=0,
        role="group",
        aria_label="The first rows",
        key="preview",
    )


def _outcome(reading: Reading) -> str:
    if reading.problem:
        return f"{wording.capital(reading.problem.rstrip('.'))}."
    if not reading.series:
        return "Choose in each marked menu, and the counts can be used."
    counts = sum(
        value is not None for s in reading.series for values in s["values"].values() for value in values
    )
    times = [time for series in reading.series for time in series["time"]]
    span = f"{notation.number(min(times), 6)} to {notation.number(max(times), 6)}"
    unit = f" ({reading.time})" * (reading.time.lower() not in ("", "time"))
    return f"{counts:,} counts in {len(reading.series)} series; time runs from {span}{unit}."


def table_dialog(scenario: Scenario, table: TableFile | None) -> list[Component]:
    try:
        if table is None:
            raise InputError("", "none has been opened")
        reading = table.reading(scenario)
    except InputError as error:
        return [element(html.P, f"This table could not be read: {error}.", className="warning", role="alert")]

    def of(part: str) -> list[Choice]:
        return [choice for choice in reading.choices if choice.part == part]

    said = element(
        html.P, _outcome(reading), className="outcome" if reading.series else "warning", role="status"
    )
    unclear = dict.fromkeys(choice.remark for choice in of("column") if choice.chosen is None)
    beside_menus = {choice.remark for choice in reading.choices if choice.part != "column"}
    use = button("Use these counts", data_do="use-table", className="primary", disabled=not reading.series)
    return [
        html.Div(
            [
                html.Div([said, use], className="spread", key="use"),
                html.P(
                    f"{table.name}: {reading.row_count:,} rows, of which these are the first.",
                    className="hint",
                    key="rows",
                ),
                _preview(reading),
                html.Div(list(map(hint, unclear)), key="unclear"),
                *_decisions("Species", of("species")),
                *_decisions("Please check", of("question")),
                html.Ul(
                    [html.Li(note) for note in reading.notes if note not in beside_menus],
                    className="cautions",
                    key="notes",
                ),
                *_decisions("Series", of("series")),
                *_decisions("Format", of("format")),
            ],
            className="reading",
        )
    ]
