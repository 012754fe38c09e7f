"""The Data tab's controls, and what they show."""

from dash import html
from dash.development.base_component import Component

from core.models.addresses import address_symbol
from core.scenario.counts import countable, labels
from core.scenario.document import Scenario
from core.study.counts import Comparison, fittable
from core.text import notation
from dashboard.editing.counts import all_labels
from dashboard.page.widgets import box, button, checkbox, hint, labelled, menu, message, segments, select
from dashboard.views.data import SIDE_BY_SIDE

_SCALES = {"linear": "Linear", "log": "Log"}


def _counts(comparison: Comparison) -> Component:
    variables = {"": "not used"} | {name: notation.symbol(name) for name in countable(comparison.system)}
    columns = [
        labelled(label, select(f"data.column@{i}", f"The variable that is {label}", variables))
        for i, label in enumerate(all_labels(comparison.scenario), 1)
    ]
    step = [labelled("Time of one step", box("fit.step", "Time of one step")), message("fit.step")]
    return menu(
        "Counts",
        *columns,
        *(step if comparison.system.discrete else ()),
        button("Correct how the table is read…", data_do="last-table", className="last-table link"),
        button("Open another table…", data_do="open", value="table", className="link"),
        button("Remove the counts", "data.remove", className="link"),
    )


def _offered(comparison: Comparison) -> list[str]:
    return list(dict.fromkeys([*fittable(comparison.scenario), *comparison.free]))


def _free(comparison: Comparison) -> Component:
    rows: list[Component] = []
    for address in _offered(comparison):
        symbol, ends = address_symbol(address), (f"fit.low.{address}", f"fit.high.{address}")
        bounds = box(ends[0], f"Least {symbol}"), "to", box(ends[1], f"Most {symbol}")
        rows += [
            html.Div([checkbox(f"fit.free.{address}", symbol), *bounds], className="axis"),
            message(f"fit.free.{address}", *ends),
        ]
    by_patch = comparison.system.model.unit == "patch" and any("@" in a for a in _offered(comparison))
    firsts = [
        checkbox(f"fit.first.{name}", f"first {notation.symbol(name)}") for name in comparison.system.names
    ]
    return menu(
        "Free",
        hint("What is ticked is fitted, within the bounds if you give any. The rest stays as it is."),
        *rows,
        *[hint("A last index is the patch. Without it, all patches share one value.")] * by_patch,
        *[button("Keep them all from going below zero", "fit.positive", className="link")]
        * comparison.system.model.typed,
        html.Div(firsts, className="firsts"),
        hint("A first value that is not fitted is the first count, or else that of start 1."),
    )


def _pages(comparison: Comparison) -> dict[str, str]:
    count = len(comparison.series)
    firsts = range(1, count + 1, SIDE_BY_SIDE)
    spans = {first: dict.fromkeys((first, min(first + SIDE_BY_SIDE - 1, count))) for first in firsts}
    return {str(first): f"Series {'–'.join(map(str, span))}" for first, span in spans.items()}


def data_tools(scenario: Scenario) -> list[Component]:
    comparison = Comparison(scenario)
    pages = _pages(comparison)
    running = scenario.view.fitted == "wanted"
    return [
        *[select("view.series", "Which series are drawn", pages)] * (len(pages) > 1),
        _counts(comparison),
        _free(comparison),
        segments("fit.scale", "Scale of the errors", _SCALES),
        button("Cancel", "fit.cancel", className="run")
        if running
        else button("Fit", "fit.run", className="primary run"),
    ]


def data_values(scenario: Scenario) -> dict[str, str | bool]:
    assert scenario.counts is not None
    comparison = Comparison(scenario)
    spec, variables = (
        comparison.spec,
        {label: name for name, label in labels(scenario.counts, scenario.fit).items()},
    )
    values: dict[str, str | bool] = {
        "fit.scale": spec.scale,
        "fit.step": notation.compact(comparison.step),
        "view.series": str(scenario.view.series or 1),
    }
    values |= {
        f"data.column@{i}": variables.get(label, "") for i, label in enumerate(all_labels(scenario), 1)
    }
    values |= {f"fit.first.{name}": name not in (spec.held or ()) for name in comparison.system.names}
    for address in _offered(comparison):
        values[f"fit.free.{address}"] = address in comparison.free
        for end, bound in zip(("low", "high"), (spec.bounds or {}).get(address, (None, None)), strict=True):
            values[f"fit.{end}.{address}"] = "" if bound is None else notation.compact(bound)
    return values
