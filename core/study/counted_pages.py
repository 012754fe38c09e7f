"""Arranges the pictures around some counts: when they arrive, when the equations change, and after a fit."""

import math
from contextlib import suppress

from core.analysis.diagrams.modes import telling_mode
from core.analysis.fitting.cultures import fullest_first
from core.analysis.geometry.axes import round_up
from core.common.errors import InputError
from core.models.addresses import split_address
from core.scenario.changes import Data, merged, tidy
from core.scenario.counts import carried, countable
from core.scenario.document import FitSpec, Range, Scenario, Span
from core.scenario.sliders import default_span, slider_range
from core.scenario.tables import suitable_step
from core.scenario.validation import read_scenario, system_of
from core.study.counts import Comparison, fittable
from core.study.fits import Fit, Interval
from core.study.following import reframed

# So many cultures become starts, since no more curves can be told apart.
_STARTS = 4
# A fitted value within this part of its slider from zero could hardly be set by hand.
_CRAMPED = 0.05
# A diagram is kept if an interval lies well within it, and thrice its width fills this part of it.
_SMALLEST_REGION = 0.2
# A new one reaches so many widths of the interval to either side.
_AROUND = 1.5
# With this part of an interval to one side, the best value would be lost against the edge of such a diagram.
_LOPSIDED = 0.9


def around_counts(scenario: Scenario) -> Scenario:
    """With a start for each culture, a horizon as long as they are, and a window that holds them."""
    assert scenario.counts is not None
    if system_of(scenario).discrete and not (scenario.fit and scenario.fit.step):
        scenario = read_scenario(merged(scenario.data(), {"fit": {"step": suitable_step(scenario.counts)}}))
    comparison = Comparison(scenario)
    if comparison.obstacle:
        return scenario
    shown = fullest_first(comparison.cultures)[:_STARTS]
    longest = max(comparison.since_the_start(k)[-1] for k in shown)
    auto = [part for part in scenario.view.auto or () if part == "diagram"]
    changes = {
        "starts": tidy(comparison.starts[shown]),
        "horizon": math.ceil(longest) if comparison.system.discrete else tidy(longest),
        "window": None,
        "view": {"fit": True, "auto": auto or None, "until": None},
    }
    return reframed(read_scenario(merged(scenario.data(), changes)), typed=False)


def with_counts_of(before: Scenario, after: Scenario) -> Scenario:
    """The counts go on to other equations. New parameters are free, and those that were fixed stay so."""
    assert before.counts is not None
    old, new, fit = system_of(before), system_of(after), before.fit or FitSpec()
    counts, columns = carried(before.counts, fit, list(countable(old)), list(countable(new)))
    offered, same_variables = fittable(after), old.names == new.names
    free = None
    if fit.free is not None:
        free = [a for a in offered if a in fit.free or (new.model.typed and a not in fittable(before))]
    spec = fit.model_dump(mode="json") | {
        "columns": columns or None,
        "free": free or None,
        "bounds": {a: bounds for a, bounds in (fit.bounds or {}).items() if a in offered} or None,
        "held": [name for name in fit.held or () if name in countable(new)] or None,
        "starts": fit.starts if same_variables else None,
    }
    data = merged(after.data() | {"data": counts, "fit": spec}, {"view": {"tab": before.view.tab}})
    try:
        scenario = read_scenario(data)
    except InputError:  # With fewer patches, the free shares may now be all that there are.
        scenario = read_scenario(merged(data, {"fit": {"free": None, "bounds": None}}))
    return (
        scenario
        if same_variables and after.starts and old.discrete == new.discrete
        else around_counts(scenario)
    )


def fit_by_patch(scenario: Scenario, equal: bool) -> Data | None:
    """The `fit` once patches have become equal, or unequal: its free parameters and bounds follow."""
    if (fit := scenario.fit) is None:
        return None
    system, offered = system_of(scenario), fittable(scenario)

    def following(address: str) -> list[str]:
        name = split_address(address)[0]
        places = [a for a in offered if a.startswith(f"{name}@")]
        if name not in offered or not places:
            return [address]
        if equal:
            return [name]
        return places if address == name and not system.fast_dispersal else [address]

    free = list(dict.fromkeys(a for address in fit.free or () for a in following(address)))
    bounds = {a: pair for address, pair in (fit.bounds or {}).items() for a in following(address)}
    changes = {"free": None if fit.free is None else free, "bounds": bounds or None}
    return fit.model_dump(mode="json") | changes


def showing(fit: Fit, fitted: Scenario) -> Scenario:
    """The `fitted` scenario, with sliders that suit it, and a diagram on which the region can be seen."""
    before = fit.comparison.scenario
    ranges = {name: _slider(before, fitted, name) for name in {split_address(a)[0] for a in fit.params}}
    changed = {name: span for name, span in ranges.items() if span != slider_range(fitted, name)}
    scenario = read_scenario(merged(fitted.data(), {"view": {"fitted": "done", "ranges": changed}}))
    changes: Data = {}
    if scenario.sweep and split_address(scenario.sweep.x[0])[0] in changed:
        changes["sweep"] = {"x": default_span(scenario, scenario.sweep.x[0])}
    if (diagram := scenario.diagram) and len(fit.params) > 1:
        chosen_by_us = (
            "diagram" in (scenario.view.auto or ()) or diagram.mode in system_of(scenario).model.charts
        )
        spans = {span[0]: span for span in (diagram.x, diagram.y)}
        axes = list(spans)
        if chosen_by_us or not spans.keys() <= fit.params.keys() - {*fit.unidentified}:
            axes = sorted(fit.comparison.telling, key=lambda address: address in fit.unidentified)[:2]
        x, y = (_span(scenario, spans.get(a) or default_span(scenario, a), fit.intervals[a]) for a in axes)
        mode = telling_mode(fit.fitting.outcomes.system) if chosen_by_us else diagram.mode
        changes |= {"diagram": {"x": x, "y": y, "mode": mode}, "view": {"auto": None}}
    with suppress(InputError):  # A range may be narrower than the numbers can resolve.
        scenario = read_scenario(merged(scenario.data(), changes))
    return around_counts(scenario)


def _slider(before: Scenario, fitted: Scenario, name: str) -> Range:
    system, (low, high) = system_of(fitted), slider_range(before, name)
    parameter, values = system.parameters[name], system.values[name]
    size = float(abs(values).max())
    suits = low <= values.min() and values.max() <= high and size > _CRAMPED * (high - low)
    if suits or not size or parameter.logarithmic or parameter.shape == "shares":
        return slider_range(fitted, name)
    reach = min(round_up(2 * size), parameter.highest) or high
    return (
        -reach if values.min() < 0 else reach / 100 if parameter.positive else max(0.0, parameter.lowest)
    ), reach


def _span(scenario: Scenario, span: Span, interval: Interval) -> Span:
    (address, low, high), width = span, interval.high - interval.low
    parameter = system_of(scenario).parameters[split_address(address)[0]]
    value = system_of(scenario).value_at(address)
    lopsided = max(interval.high - value, value - interval.low) > _LOPSIDED * width
    if not math.isfinite(width) or not width or (lopsided and interval.low > 0):
        return default_span(scenario, address)
    floor = max(parameter.lowest, 0) if interval.low >= 0 else parameter.lowest

    def around(widths: float) -> Range:
        return max(interval.low - widths * width, floor), min(
            interval.high + widths * width, parameter.highest
        )

    least, most = around(1 / 2)
    if low <= least and most <= high and 3 * width > _SMALLEST_REGION * (high - low):
        return span
    least, most = around(_AROUND)
    unit = 10.0 ** math.floor(math.log10(width))
    least, most = tidy(math.floor(least / unit) * unit), tidy(math.ceil(most / unit) * unit)
    return address, max(least, floor), min(most, parameter.highest)
