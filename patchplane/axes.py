"""Turns the `x` and `y` of a call into the scenario that has those axes."""

from collections.abc import Sequence
from typing import Any

from core import InputError
from core.analysis.diagrams.modes import telling_mode
from core.common.errors import unknown
from core.scenario.changes import merged
from core.scenario.document import Scenario, Span
from core.scenario.sliders import default_span, with_slider
from core.scenario.validation import check_address, read_scenario, system_of
from core.study.study import Study
from core.text.numerals import read_count
from patchplane.sources import plain

# A name, or a name with the ends of its range.
Axis = str | tuple[str, float, float]


def checked_size(size: object, most: int) -> int:
    return read_count(plain(size), "size", most)


def _parts(axis: object, field: str) -> tuple[str, list[Any]]:
    given = plain(axis)
    if isinstance(given, str):
        return given, []
    if isinstance(given, list) and len(given) == 3 and isinstance(given[0], str):
        return given[0], given[1:]
    raise InputError(field, 'must be a name, or a name with its range such as ("r", 0, 4)')


def _span(scenario: Scenario, axis: Axis, field: str, known: Sequence[Span]) -> list[Any]:
    """Without a range of its own, that which the scenario gives it, or else that of its slider."""
    address, ends = _parts(axis, field)
    scenario = with_slider(scenario, address)
    check_address(system_of(scenario), scenario, address, field)
    if ends:
        return [address, *ends]
    return list(next((span for span in known if span[0] == address), default_span(scenario, address)))


def _coordinate(names: Sequence[str], name: str, field: str) -> int:
    if name not in names:
        raise InputError(field, unknown("variable", name, names))
    return names.index(name)


def with_state_axes(study: Study, x: Axis | None, y: Axis | None) -> Scenario:
    names, window = study.aggregated.system.names, study.window.tolist()
    if y is not None and len(names) == 1:
        raise InputError("y", "cannot be given, since there is one variable")
    chosen: dict[str, int] = {}
    for field, axis in (("x", x), ("y", y)):
        if axis is not None:
            name, ends = _parts(axis, field)
            chosen[field] = k = _coordinate(names, name, field)
            window[k] = ends or window[k]
    if len(set(chosen.values())) < len(chosen):
        raise InputError("y", "must be another variable than x")
    others = (axis - 1 for axis in study.scenario.view.axes if axis - 1 not in chosen.values())
    axes = [1 + (chosen[field] if field in chosen else next(others)) for field in "xy"]
    return read_scenario(merged(study.scenario.data(), {"window": window, "view": {"axes": axes}}))


def with_diagram(scenario: Scenario, x: Axis | None, y: Axis | None, mode: str | None) -> Scenario:
    system, own = system_of(scenario), scenario.diagram
    mode = mode or (own.mode if own else telling_mode(system))
    chart = system.model.charts.get(mode) if not own or own.mode != mode else None
    known = [chart.x, chart.y] if chart else [own.x, own.y] if own else []
    spans = {
        side: _span(scenario, axis, side, known) for side, axis in (("x", x), ("y", y)) if axis is not None
    }
    unused = [span for span in known if span[0] not in [chosen[0] for chosen in spans.values()]]
    if len(spans) + len(unused) < 2:
        raise InputError("diagram", "needs two parameters to vary; with one, use sweep")
    if unused:
        spans = {"x": list(unused[0]), "y": list(unused[-1])} | spans
    return read_scenario(merged(scenario.data(), {"diagram": spans | {"mode": mode}}))


def with_sweep(scenario: Scenario, x: Axis | None, y: Axis | None, names: Sequence[str]) -> Scenario:
    own = scenario.sweep
    if x is None and own is None:
        raise InputError("sweep", "needs a parameter to vary, and these equations have none")
    sweep: dict[str, Any] = {} if x is None else {"x": _span(scenario, x, "x", [own.x] if own else [])}
    if y is not None:
        name, ends = _parts(y, "y")
        if ends:
            raise InputError("y", 'takes no range: name a variable, "sum" or "difference"')
        combined = name in ("sum", "difference") and name not in names
        sweep["plot"] = name if combined else str(1 + _coordinate(names, name, "y"))
    return read_scenario(merged(scenario.data(), {"sweep": sweep}))
