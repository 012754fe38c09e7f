"""Turns what a person does into a new scenario. The page sends edits, and never changes one itself."""

from collections.abc import Callable
from typing import Any

from core import InputError
from core.analysis.effort import DRAFT
from core.analysis.framing import fit_window
from core.defaults import default_span, spelled_out
from core.errors import unknown
from core.scenario import Scenario, Span
from core.study import Study
from core.validation import read_scenario, system_of
from dashboard.editing import documents, pictures, values
from dashboard.editing.edit import Data, Edit
from dashboard.settings import Settings

_EDITS: dict[str, Callable[[Edit], Data]] = values.EDITS | pictures.EDITS | documents.EDITS
# After these, parts of the picture may no longer suit the equations.
_STRUCTURAL = ("options", "size", "matrix", "template", "equations")
_RESETTABLE = ("diagram", "sweep", "window", "starts", "view.axes", "view.ghost")


def apply_edit(scenario: Scenario, path: str, value: Any, settings: Settings) -> Scenario:
    """`path` is the kind of edit, then a dot and what it applies to."""
    kind, _, key = path.partition(".")
    if kind not in _EDITS:
        raise InputError("edits", unknown("edit", kind, _EDITS))
    data = _EDITS[kind](Edit(scenario, key, value, settings))
    settings.admit(data.get("model"))
    while True:
        try:
            return spelled_out(read_scenario(data))
        except InputError as error:
            part = next((part for part in _RESETTABLE if error.field.startswith(part)), None)
            if kind not in _STRUCTURAL or part is None:
                raise
            del (data["view"] if "." in part else data)[part.removeprefix("view.")]


def reframed(scenario: Scenario) -> Scenario:
    """Once a change has come to rest, bring into view what it moved out."""
    system, data = system_of(scenario), scenario.data()
    if scenario.view.fit:
        study = Study(scenario, DRAFT)
        data["window"] = fit_window(study.system, study.starts, study.window).tolist()

    def holding(span: Span) -> Span:
        outside = system.value_at(span[0]) < span[1] or system.value_at(span[0]) > span[2]
        return default_span(scenario, span[0]) if outside else span

    if scenario.diagram:
        data["diagram"] |= {"x": holding(scenario.diagram.x), "y": holding(scenario.diagram.y)}
    if scenario.sweep:
        data["sweep"]["x"] = holding(scenario.sweep.x)
    return read_scenario(data)
