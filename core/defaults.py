"""Spells a scenario out, so that a later change of defaults cannot alter what was saved."""

from core.analysis.effort import DRAFT
from core.analysis.framing import round_up
from core.models.parameters import Parameter
from core.scenario import Scenario, Span
from core.study import Study
from core.system import split_address
from core.validation import read_scenario, system_of


def adjustable(scenario: Scenario) -> list[Parameter]:
    """The parameters whose sliders would change something."""
    system = system_of(scenario)
    idle = system.model.overridden(scenario.params)
    return [
        p
        for p in system.parameters.values()
        if p.applies(scenario.options)
        and p.shape != "matrix"
        and p.name not in idle
        and not (p.group == "Dispersal" and system.setup.size == 1)
    ]


def addresses(scenario: Scenario) -> list[str]:
    """Everything that a diagram or a sweep can run along."""
    system = system_of(scenario)
    size, result = system.setup.size, []
    for p in adjustable(scenario):
        several = size > 2 if p.shape == "shares" else p.shape == "each" and size > 1
        together = not several or (p.shape == "each" and system.model.unit == "patch")
        result += [p.name] * together + [f"{p.name}@{j + 1}" for j in range(size) if several]
    return result


def slider_range(scenario: Scenario, name: str) -> tuple[float, float]:
    system = system_of(scenario)
    if name in scenario.view.ranges or system.model.populations:
        return scenario.view.ranges.get(name) or system.parameters[name].slider
    reach = round_up(2 * abs(scenario.params[name])) or 1.0
    return (0.0 if scenario.params[name] > 0 else -reach), reach


def default_span(scenario: Scenario, address: str) -> Span:
    """The slider's range, widened to hold the current value."""
    system, name = system_of(scenario), split_address(address)[0]
    (low, high), parameter, values = (
        slider_range(scenario, name),
        system.parameters[name],
        system.values[name],
    )
    low, high = (
        min(low, values.min()) if parameter.shape != "shares" else low,
        max(high, round_up(values.max())),
    )
    return address, float(max(low, parameter.lowest)), float(min(high, parameter.highest))


def spelled_out(scenario: Scenario) -> Scenario:
    system = system_of(scenario)
    missing: dict[str, object] = {}
    window = Study(scenario, DRAFT).window
    if len(window) > len(scenario.window or ()):
        missing["window"] = window.tolist()
    if not system.model.populations and scenario.view.ranges.keys() != scenario.params.keys():
        ranges = {name: slider_range(scenario, name) for name in scenario.params}
        missing["view"] = scenario.data()["view"] | {"ranges": ranges}
    if not (scenario.diagram and scenario.sweep):
        usable = addresses(scenario)
        liked = [a for axis in system.model.axes for a in (axis, f"{axis}@1") if a in usable]
        # One address for each parameter that is not the model's own choice.
        axes = list(
            {
                (a if a in system.model.axes else split_address(a)[0]): a for a in reversed(liked + usable)
            }.values()
        )
        axes.sort(key=(liked + usable).index)
        if not scenario.diagram and len(axes) > 1:
            missing["diagram"] = {"x": default_span(scenario, axes[0]), "y": default_span(scenario, axes[1])}
        if not scenario.sweep and axes:
            missing["sweep"] = {"x": default_span(scenario, axes[0])}
    return read_scenario(scenario.data() | missing) if missing else scenario
