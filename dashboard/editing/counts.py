"""Edits of a person's counts, and of how the model is fitted to them."""

import base64
import binascii
from collections.abc import Iterable
from contextlib import suppress
from typing import Annotated

from pydantic import Field

from core import InputError
from core.common.errors import unknown
from core.scenario import counts
from core.scenario.changes import merged
from core.scenario.document import FitSpec, Scenario
from core.scenario.tables import reading_for, with_reading
from core.scenario.validation import read_scenario, system_of
from core.study.counted_pages import around_counts
from core.study.counts import Comparison, fittable
from core.tables.reading import Reading
from core.tables.roles import VARIABLE
from core.text.records import Record
from dashboard.editing.edit import Data, Edit


class TableFile(Record):
    """A person's table in base64, and their answers to how it is read."""

    name: Annotated[str, Field(max_length=300)] = ""
    content: str
    answers: dict[str, str] = Field(default_factory=dict)

    def reading(self, scenario: Scenario) -> Reading:
        """The answers may be from when it was read for another model, whose variables are asked for anew."""
        known = {VARIABLE + name for name in counts.countable(system_of(scenario))}
        answers = {key: a for key, a in self.answers.items() if a in known or not a.startswith(VARIABLE)}
        try:
            return reading_for(scenario, base64.b64decode(self.content), answers, {})
        except (binascii.Error, ValueError):
            raise InputError("", "it was damaged on its way") from None


def all_labels(scenario: Scenario) -> list[str]:
    """Of the counts, in an order that does not depend on which variable has them."""
    assert scenario.counts is not None
    own = counts.labels(scenario.counts, scenario.fit)
    return sorted({*own.values(), *counts.spare_labels(scenario.counts)})


def _unless_locked(edit: Edit) -> None:
    if (place := edit.place) and place.locked:
        raise place.refusal()


def _comparison(edit: Edit) -> Comparison:
    if edit.scenario.counts is None:
        raise InputError("", "there are no counts yet; open a table first")
    return Comparison(edit.scenario)


def _table(edit: Edit) -> Data:
    try:
        reading = TableFile.read(edit.value).reading(edit.scenario)
        if not reading.series:
            raise InputError("", reading.problem or "some of its questions have no answer")
        data = with_reading(edit.scenario, reading)
        data = merged(data, {"fit": {"step": None}, "view": {"tab": "data", "example": ""}})
        return around_counts(read_scenario(data)).data()
    except InputError as error:
        raise InputError("", f"This table could not be used: {error}") from None


def _column(edit: Edit, number: str) -> Data:
    """A variable that had other counts gives those to the one that had these."""
    scenario = _comparison(edit).scenario
    assert scenario.counts is not None
    names = {str(i): label for i, label in enumerate(all_labels(scenario), 1)}
    if number not in names:
        raise InputError("edits", "there is no such column")
    variables = {label: name for name, label in counts.labels(scenario.counts, scenario.fit).items()}
    former = variables.pop(names[number], "")
    variables = {label: former if name == edit.text else name for label, name in variables.items()}
    wanted = {label: name for label, name in (variables | {names[number]: edit.text}).items() if name}
    data, columns = counts.assigned(scenario.counts, scenario.fit, wanted)
    fit = (scenario.fit or FitSpec()).model_dump(mode="json") | {"columns": columns or None, "starts": None}
    return around_counts(read_scenario(scenario.data() | {"data": data, "fit": fit})).data()


def _data(edit: Edit) -> Data:
    _unless_locked(edit)
    kind, _, number = edit.key.partition("@")
    if kind == "column":
        return _column(edit, number)
    if kind not in ("table", "remove"):
        raise InputError("edits", unknown("edit", kind, ("table", "remove", "column")))
    return _table(edit) if kind == "table" else counts.without_counts(edit.scenario.data())


def _toggled(chosen: Iterable[str], name: str, on: bool, order: Iterable[str]) -> list[str]:
    wanted = {*chosen, name} if on else {*chosen} - {name}
    return [each for each in dict.fromkeys([*order, *chosen, name]) if each in wanted]


def _free(edit: Edit, address: str) -> Data:
    """One value for all patches and one for each rule each other out."""
    name, _, place = address.partition("@")
    free = [
        a
        for a in _comparison(edit).free
        if not (edit.value and (a == name if place else a.startswith(f"{name}@")))
    ]
    return edit.changing(fit={"free": _toggled(free, address, bool(edit.value), fittable(edit.scenario))})


def _bound(edit: Edit, end: str, address: str) -> Data:
    bounds: Data = dict(_comparison(edit).spec.bounds or {})
    low, high = bounds.get(address, (None, None))
    given = edit.text.strip() or None
    bounds[address] = (given, high) if end == "low" else (low, given)
    kept = {name: pair for name, pair in bounds.items() if pair != (None, None)}
    data = edit.changing(fit={"bounds": None})
    return merged(data, {"fit": {"bounds": kept or None}})


def _fit(edit: Edit) -> Data:
    _unless_locked(edit)
    comparison, (kind, _, name) = _comparison(edit), edit.key.partition(".")
    if kind == "run":
        return edit.changing(view={"fitted": "wanted"})
    if kind == "cancel":
        return edit.changing(view={"fitted": None})
    if kind == "free":
        return _free(edit, name)
    if kind in ("low", "high"):
        return _bound(edit, kind, name)
    if kind == "positive":
        bounds = comparison.spec.bounds or {}
        ranges = {a: bounds.get(a, (None, None)) for a in comparison.free}
        return edit.changing(
            fit={"bounds": {a: (max(low or 0, 0), high) for a, (low, high) in ranges.items()}}
        )
    if kind == "first":
        held = _toggled(comparison.spec.held or (), name, not edit.value, system_of(edit.scenario).names)
        return edit.changing(fit={"held": held or None})
    if kind == "step":
        return around_counts(read_scenario(edit.changing(fit={"step": edit.value, "starts": None}))).data()
    if kind != "scale":
        raise InputError("fit", "has no such setting")
    return edit.changing(fit={"scale": edit.value})


def unless_outdated(before: Scenario, after: Scenario) -> Scenario:
    """A fit is shown only for as long as it is the answer to what the page now asks."""
    if after.counts and before.counts:
        with suppress(InputError):
            if Comparison(before).key == Comparison(after).key:
                return after
    return after.model_copy(update={"view": after.view.model_copy(update={"fitted": None})})


EDITS = {"data": _data, "fit": _fit}
