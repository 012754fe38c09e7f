"""The text beside the counts: what to do next, how far the fit has come, and what it found."""

import math

from dash import html
from dash.development.base_component import Component

from core.models.addresses import address_symbol
from core.study import fit_report
from core.study.counts import Comparison
from core.study.fits import Fit, Interval
from core.text import notation
from dashboard.views import fit_verdict, wording
from dashboard.views.scene import Scene

_STAGES = {
    "searching": "Searching for the best fit",
    "intervals": "Finding the intervals",
    "outcomes": "Trying which outcomes the counts allow",
    "region": "Outlining the region",
}
_LISTED, _STARTS = 8, 3


def _action(text: str, action: str, className: str = "") -> Component:
    attributes = {"data-do": action}
    return html.Button(text, type="button", value="table", className=className, **attributes)  # type: ignore[arg-type]


def invitation(scene: Scene) -> Component:
    names = notation.listing(scene.symbols[:4] + ["…"] * (len(scene.symbols) > 4))
    cells = {"data-cells": "", "aria-label": "Paste cells here"}
    return html.Div(
        [
            html.Strong("Drop a table of counts anywhere on this page, or paste its cells."),
            html.Div(
                [
                    _action("Open a table…", "open", "primary"),
                    _action("Use the last table again", "last-table", "last-table"),
                    html.Textarea(placeholder="or paste cells here", rows=1, **cells),  # type: ignore[arg-type]
                ],
                className="row",
            ),
            html.P(
                f"CSV, TSV or xlsx, with a column of times and the counts of {names}, or of some of them. "
                "Choose or type the model first. The gallery has Gause’s Paramecium and the lynx and hare.",
                className="hint",
            ),
        ],
        className="invitation",
    )


def obstacle(comparison: Comparison) -> Component:
    advice = " Give them to the variables under Counts." * comparison.obstacle.startswith("no variable")
    return html.P(
        f"The counts are kept, but cannot be drawn: {comparison.obstacle}.{advice}", className="warning"
    )


def written(interval: Interval, value: float) -> str:
    """With enough digits to tell the ends from the value."""
    low, high = (
        "undecided" if math.isnan(end) else notation.number(end, digits(interval, value)) for end in interval
    )
    if math.isinf(interval.low) or math.isinf(interval.high):
        return (
            "any value" if low == "−∞" and high == "∞" else f"above {low}" if high == "∞" else f"below {high}"
        )
    return f"{low} to {high}"


def digits(interval: Interval, value: float) -> int:
    width = interval.high - interval.low
    return (
        min(7, max(3, 2 + math.ceil(math.log10(abs(value) / width)))) if 0 < width < math.inf and value else 3
    )


def _sureness(fit: Fit, name: str) -> str:
    if name in fit.flat:
        return "not determined"
    return written(fit.intervals[name], fit.params[name]) + " (not determined)" * (name in fit.unidentified)


def _values(fit: Fit) -> Component:
    rows = [
        html.Tr(
            [
                html.Th(address_symbol(name), scope="row"),
                html.Td(notation.number(value, digits(fit.intervals[name], value))),
                html.Td(_sureness(fit, name)),
            ]
        )
        for name, value in fit.params.items()
    ]
    head = html.Tr([html.Td(), *(html.Th(title, scope="col") for title in ("best", "95% interval"))])
    return html.Table([html.Thead(head), html.Tbody(rows)])


def _first_states(scene: Scene, fit: Fit) -> str:
    cultures, states = fit.comparison.cultures, fit.comparison.system.coordinates(fit.starts)
    listed = [
        wording.state(state.tolist(), 3) + f" in “{culture.name}”" * (len(cultures) > 1)
        for culture, state in zip(cultures[:_STARTS], states, strict=False)
    ]
    symbols = ", ".join(scene.symbols[:4] + ["…"] * (len(scene.symbols) > 4))
    return f"The fit starts {symbols} at {notation.listing(listed + ['more'] * (len(cultures) > _STARTS))}."


def _progress(fit: Fit) -> list[Component]:
    if (stage := fit.fitting.stage) is None:
        return []
    so_far = f" The least error so far is {notation.number(fit.sum_of_squares)}." if fit.work.minima else ""
    label = {"aria-label": "Progress of the fit"}
    return [
        html.Progress(value=f"{stage.done:.2f}", max="1", **label),  # type: ignore[arg-type]
        html.P(f"{_STAGES[stage.name]}…{so_far * (not fit.assessed)}", className="hint"),
    ]


def _found(scene: Scene, fit: Fit) -> list[Component]:
    (first, *rest), cultures = fit_verdict.of_any_start(scene, fit), fit_verdict.of_the_cultures(scene, fit)
    if len(cultures) == 1 or not rest:  # More would push the values out of sight.
        rest, cultures = rest + cultures, []
    cautions = [html.Li(text) for text in fit_report.cautions(fit)]
    least = float(f"{fit.sum_of_squares:.3g}")
    summed = f"The best fit to these {fit.count} counts has an error of about {notation.number(least, 3)}."
    return [
        html.P([html.Strong(first), " ", " ".join(rest)], className="fit-verdict"),
        *[html.Ul(cautions, className="cautions")] * bool(cautions),
        *([_values(fit)] if fit.params else []),
        *map(html.P, cultures),
        html.P(_first_states(scene, fit), className="hint"),
        html.P(f"{fit_report.assumption(fit.comparison)} {summed}", className="hint"),
        *(html.P(text, className="hint") for text in fit_verdict.on_the_region(scene, fit)),
        *_progress(fit),
    ]


def _next_step(comparison: Comparison) -> list[Component]:
    symbols = [address_symbol(address) for address in comparison.free]
    free = notation.listing(symbols[:_LISTED] + ["more"] * (len(symbols) > _LISTED)) or "the first counts"
    said = [
        html.P(
            [
                html.Strong("Fit by hand first: move the sliders, and watch the error fall."),
                " Type a value that a slider does not reach. "
                "The curves begin at the first counts, or where the last fit put them.",
            ]
        ),
        html.P(
            f"Then press Fit for the best values of {free}, and for how sure they are. Rough guesses will do."
        ),
    ]
    if math.isnan(comparison.sum_of_squares):
        said.append(
            html.P(
                "With the present values the model cannot be followed to the last count.", className="hint"
            )
        )
    if zeros := fit_report.zeros_left_out(comparison):
        said.append(html.P(f"Counts of zero have no logarithm, and are left out: {zeros}.", className="hint"))
    return list(said)


def beside(scene: Scene, comparison: Comparison) -> Component:
    fit, counts = scene.fit, comparison.scenario.counts
    if fit is None:
        parts = _next_step(comparison)
    elif fit.assessed and "verdict" not in scene.covered:
        parts = _found(scene, fit)
    else:
        parts = _progress(fit) or [html.P("The lesson covers the result for now.", className="hint")]
    credit = [html.Cite(f"Counts: {counts.credit}")] if counts and counts.credit else []
    return html.Div([*parts, *credit], className="fit")
