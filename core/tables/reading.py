"""Reads a table of counts into series, and says how it did so."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from core.common import limits
from core.common.errors import InputError, quoted
from core.tables import names
from core.tables.choices import Choice, Decisions, listed
from core.tables.code_pages import table_text
from core.tables.columns import Column
from core.tables.delimited import text_grid
from core.tables.grids import Grid
from core.tables.layout import cut_table
from core.tables.matching import Wishes
from core.tables.numbers import decimal_mark
from core.tables.records import Records, gather
from core.tables.roles import column_roles
from core.tables.series import make_series
from core.tables.times import with_dates
from core.tables.workbooks import is_workbook, workbook_grid

__all__ = ["Choice", "Reading", "read_table"]

_ROWS_SHOWN = 6


@dataclass(frozen=True)
class Reading:
    """`series` is empty while a choice is open or there is a `problem`.

    `rows` are the first few below the header. `notes` tell each guess that could change the fit, and what
    was left out. `columns` has the columns or species that each variable took, and `time` names the axis.
    """

    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    row_count: int
    choices: tuple[Choice, ...]
    notes: tuple[str, ...]
    series: tuple[dict[str, Any], ...]
    columns: Mapping[str, str | tuple[str, ...]]
    time: str
    problem: str


def read_table(
    content: bytes,
    variables: Sequence[str],
    answers: Mapping[str, str] = {},
    columns: Mapping[str, str | Sequence[str]] = {},
    *,
    never_absent: Collection[str] = (),
    seasonal: bool = False,
) -> Reading:
    """`answers` are by the keys of choices, and `columns` names the columns or species of variables.

    For a `seasonal` model, dates count from 1 January unless the person says otherwise.
    Raises InputError only if there is no table at all. What another choice might mend is a `problem`.
    """
    decisions = Decisions(answers, seasonal)
    grid = _grid(content, decisions)
    table = cut_table(grid, decisions)
    if not table.lines:
        decisions.refuse("There are no rows below the header; choose another header or sheet, or add counts.")
    elif len(table.header) < 2:
        decisions.refuse("The table has one column, but needs times and counts; check the separator.")
    mark = decimal_mark(table.cells, grid.separator, decisions)
    parts = [Column(*column, mark) for column in zip(table.header, table.given, table.cells, strict=True)]
    parts = [with_dates(column, decisions) for column in parts]
    wishes = _wishes(columns, variables, decisions)
    roles = column_roles(parts, variables, wishes, decisions)
    found = gather(roles, table.lines, variables, wishes, decisions) if table.lines else Records()
    series = make_series(found, variables, never_absent, decisions) if found.records else []
    taken = {v: tuple(name for name, its in found.taken.items() if its == v) for v in variables}
    return Reading(
        header=tuple(table.header),
        rows=tuple(
            tuple(map(names.tidy, row)) for row in islice(zip(*table.cells, strict=True), _ROWS_SHOWN)
        ),
        row_count=len(table.lines),
        choices=tuple(decisions.choices.values()),
        notes=tuple(decisions.notes),
        series=tuple(series) if decisions.settled else (),
        columns={variable: its[0] if len(its) == 1 else its for variable, its in taken.items() if its},
        time=found.time,
        problem=decisions.problem,
    )


def _grid(content: bytes, decisions: Decisions) -> Grid:
    if len(content) > limits.TABLE_BYTES:
        raise InputError("", f"the file is larger than the limit of {limits.TABLE_BYTES:,} bytes")
    if is_workbook(content):
        return workbook_grid(content, decisions)
    return text_grid(table_text(content, decisions), decisions)


def _wishes(
    columns: Mapping[str, str | Sequence[str]], variables: Sequence[str], decisions: Decisions
) -> Wishes:
    for name in columns:
        if name not in variables:
            decisions.refuse(f"The model has no variable {quoted(name)}; it has {listed(variables)}.")
    return {v: [its] if isinstance(its, str) else list(its) for v, its in columns.items() if v in variables}
