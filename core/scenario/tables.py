"""Reads a person's table for the variables of a scenario, and puts its counts in."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import orjson

from core.common import limits
from core.common.errors import InputError, quoted, unknown
from core.scenario.changes import Data, merged
from core.scenario.counts import coordinate_names, countable, in_steps
from core.scenario.document import DataSpec, FitSpec, Scenario
from core.scenario.validation import system_of
from core.tables.choices import Decisions
from core.tables.reading import Reading, read_table
from core.tables.roles import VARIABLE

# The counts may take this part of a file or a request, and the rest of the scenario the rest.
_ROOM = 0.8
_COUNTED = {"totals": "Totals of all patches", "patches": "Each patch apart"}


def reading_for(
    scenario: Scenario, content: bytes, answers: Mapping[str, str], columns: Mapping[str, Any]
) -> Reading:
    """A complete system takes the two totals, unless the table or the person names its own variables."""
    system = system_of(scenario)
    known = countable(system)
    for name in columns.keys() - known.keys():
        raise InputError("fit.columns", unknown("variable", name, known))
    # Others can be zero at every count, and yet have been there all along.
    can_be_absent = system.structure.grouped & system.structure.populations
    never_absent = [name for name, weights in known.items() if not can_be_absent[weights > 0].all()]
    read = partial(read_table, never_absent=never_absent, seasonal=system.equations.clock is not None)
    reading = read(content, system.names, answers, columns)
    if not system.complete:
        return reading
    totals, decisions = coordinate_names(system), Decisions(answers)
    matched = len(reading.columns) > len(totals) and not reading.problem
    usual = "patches" if matched or {*reading.header, *columns} & {*system.names} else "totals"
    by_patch = decisions.decide("counted", "question", "What was counted", _COUNTED, usual) == "patches"
    if "counted" in answers:  # Columns may have been given to the other variables before that.
        others = {VARIABLE + name for name in (totals if by_patch else system.names)}
        answers = {key: answer for key, answer in answers.items() if answer not in others}
    if answers != decisions.answers or not by_patch:
        reading = read(content, system.names if by_patch else totals, answers, columns)
    reading = replace(reading, choices=(*reading.choices, decisions.choices["counted"]))
    return replace(reading, series=(), problem=decisions.problem) if decisions.problem else reading


def check_reading(reading: Reading, answers: Mapping[str, str]) -> None:
    """Where nobody can be asked, a question is an error that says how to answer it."""
    keys = {choice.key: choice for choice in reading.choices}
    if reading.problem:
        remedies = (
            f" To allow them, give “{key}” in fit.reading as “missing”."
            for key, c in keys.items()
            if c.chosen == "refuse"
        )
        raise InputError("", reading.problem + "".join(remedies))
    for choice in (choice for choice in reading.choices if choice.chosen is None):
        how = f"give “{choice.key}” in fit.reading as one of {', '.join(map(quoted, choice.options))}"
        if choice.part in ("column", "species"):
            unclear = f"it is not clear what {quoted(choice.key.partition(':')[2])} is"
            raise InputError("", f"{unclear}; name each variable's column in fit.columns, or {how}")
        raise InputError("", f"{choice.remark or choice.text} To answer, {how}")
    for key in answers.keys() - keys.keys():
        raise InputError("fit.reading", unknown("question", key, keys))


def with_reading(scenario: Scenario, reading: Reading) -> Data:
    """In place of any counts that it had. What was to be fitted, and how, stays."""
    counts = {"series": list(reading.series), "time": reading.time or None}
    if len(orjson.dumps(counts)) > _ROOM * limits.FILE_BYTES:
        raise InputError("", f"its counts take more than the limit of {_ROOM * limits.FILE_BYTES:,.0f} bytes")
    columns = {name: column for name, column in reading.columns.items() if column != name}
    fit = (scenario.fit or FitSpec()).model_dump(mode="json") | {"starts": None, "columns": columns or None}
    return merged(scenario.data() | {"data": counts, "fit": fit}, {"view": {"fitted": None, "series": None}})


def suitable_step(counts: DataSpec) -> float | None:
    """For a map: none if the times are whole steps apart, and otherwise their least gap if that serves."""
    gaps = np.concatenate([np.diff(np.unique(series.time)) for series in counts.series])
    for step in (1.0, float(f"{gaps.min(initial=np.inf):.9g}")):
        with suppress(InputError):
            for series in counts.series:
                in_steps(series, step, "")
            return None if step == 1 else step
    return None
