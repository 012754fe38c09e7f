"""Help: a short tour of the page, and the key to its marks."""

from collections.abc import Callable

import numpy as np
from dash import html
from dash.development.base_component import Component

from core.analysis.geometry import grids
from core.analysis.geometry.axes import Axis
from core.text.files import read_toml
from dashboard.figures import Look, Plot
from dashboard.figures.palette import Palette, Rhythm
from dashboard.page.widgets import button, element
from dashboard.page.wire import to_json
from dashboard.teaching.examples import CONTENT
from dashboard.views import meanings
from dashboard.views.marks import KINDS

_RHYTHMS: dict[Rhythm, tuple[str, str]] = {
    "rest": ("equilibrium", "The numbers settle at a steady level."),
    "two": ("2-cycle, cycle", "The numbers alternate, or rise and fall regularly."),
    "four": ("4-cycle", "The numbers repeat every 4 steps. Other lengths have colours of their own."),
    "circle": ("invariant circle", "The numbers swing, but never quite repeat."),
    "chaos": ("chaos", "The numbers never repeat, and cannot be forecast for long."),
}
_POINT = np.zeros((1, 2))

Entry = tuple[str, str, Callable[[Plot], None]]


def tour() -> Component:
    """One stop shows at a time, beside the part that it is about."""
    texts = read_toml((CONTENT / "tour.toml").read_bytes())["stops"]
    stops = [
        element(
            html.Div,
            [html.H2(f"{i} of {len(texts)}: {stop['title']}"), html.P(stop["text"])],
            data_part=stop["part"],
            hidden=True,
        )
        for i, stop in enumerate(texts, 1)
    ]
    buttons = [
        button("End the tour", data_do="tour", value="end"),
        button("Next", data_do="tour", value="next", className="primary"),
    ]
    return element(
        html.Div,
        [element(html.Div, stops, aria_live="polite"), html.Div(buttons, className="spread onward")],
        id="tour",
        role="dialog",
        aria_label="Tour",
        hidden=True,
    )


def _marks(palette: Palette) -> list[Entry]:
    ink, blue = palette.ink, palette.population(0)

    def equilibrium(kind: str) -> Entry:
        symbol, fill = KINDS[kind][0], palette.coexistence if kind == "stable" else palette.paper
        return kind, meanings.EQUILIBRIA[kind], lambda p: p.markers(_POINT, fill, 10, symbol, outline=ink)

    def ring(plot: Plot) -> None:
        plot.markers(_POINT, palette.paper, 12, outline=ink)
        plot.markers(_POINT, ink, 4)

    return [
        ("start", meanings.START, lambda p: p.markers(_POINT, ink, 10)),
        ("orbit", f"{meanings.ORBIT} Dots are steps.", lambda p: p.lines(_POINT, ink, 1.6)),
        (
            "nullcline",
            meanings.nullcline("the population of that colour"),
            lambda p: p.lines(_POINT, blue, 2.4),
        ),
        *map(equilibrium, ("stable", "saddle", "repeller", "non-hyperbolic")),
        ("separatrix", meanings.SEPARATRIX, lambda p: p.lines(_POINT, ink, 1.3)),
        ("stable manifold", meanings.STABLE_MANIFOLD, lambda p: p.lines(_POINT, ink, 2.4, "dash")),
        ("unstable manifold", meanings.UNSTABLE_MANIFOLD, lambda p: p.lines(_POINT, ink, 2.4, "dot")),
        ("ring", meanings.SETTING, ring),
        ("count", meanings.COUNT, lambda p: p.markers(_POINT, palette.counted, 9, "triangle-up")),
        ("95% region", meanings.REGION, lambda p: p.lines(_POINT, ink, 2.2)),
        ("sink", meanings.SINK, lambda p: p.lines(_POINT, blue, 1.5, "dot")),
    ]


def _colours(palette: Palette) -> list[Entry]:
    def area(name: str, meaning: str, *colours: str) -> Entry:
        return name, meaning, lambda p: p.key(colours, "")

    blue, orange = (palette.area(palette.population(i)) for i in (0, 1))
    return [
        area("species 1", "Its curves, and where it alone is left.", blue),
        area("species 2", "Its curves, and where it alone is left.", orange),
        area("coexistence", "The competitors persist together.", palette.area(palette.coexistence)),
        area("extinction", "All die out.", palette.area(palette.extinction)),
        area("either", meanings.SEVERAL, blue, orange),
        *(area(*words, palette.area(palette.rhythm(hue))) for hue, words in _RHYTHMS.items()),
        ("dotted", meanings.DOTTED, lambda p: p.hatching(_POINT, "", "")),
        area("undecided", meanings.UNSETTLED[grids.UNDECIDED], *palette.undecided),
    ]


def _key(title: str, entries: list[Entry], palette: Palette) -> Component:
    rows = []
    for name, meaning, draw in entries:
        draw(plot := Plot(Look(palette), Axis(-1, 1), Axis(-1, 1), None))
        swatch = element(html.Span, data_swatch=to_json(plot.traces()).decode())
        # The name stands beside the meaning, which need not repeat it.
        said = meaning.partition(": ")[2] or meaning
        rows.append(html.Div([html.Dt([swatch, name]), html.Dd(said[0].upper() + said[1:])]))
    return html.Div([html.H3(title), html.Dl(rows)])


def help_page(palette: Palette) -> list[Component]:
    lead = (
        "Patchplane shows who wins a competition, and how movement between patches of habitat changes that."
    )
    start = button("Show me round, in one minute", data_do="tour", value="start", className="primary")
    shades = "Two outcomes of one kind, or the patches of one species, get lighter and darker shades."
    return [
        html.Div([html.P(lead), start], className="spread welcome"),
        html.Div(
            [_key("Marks", _marks(palette), palette), _key("Colours", _colours(palette), palette)],
            className="key",
        ),
        html.P(
            f"{shades} Point at, or tap, any mark, colour or number on the page to be told what it is.",
            className="hint",
        ),
    ]
