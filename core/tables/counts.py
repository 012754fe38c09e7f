"""Reads the cells of the columns in use, and lets no odd one pass unseen."""

from collections.abc import Sequence
from dataclasses import replace

from core.common import limits
from core.common.errors import quoted
from core.tables.choices import Decisions, lines_named, listed
from core.tables.columns import Column
from core.tables.numbers import is_missing
from core.tables.times import Axis, Values

_NEGATIVE_CODES = {-1, -9, -99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -99999, -999999}
_POSITIVE_CODES = {999, 9999, 99999, 999999}
# A row of nines is suspect only if it is so many times the next largest count.
_OUTLYING = 10
# With more of the times blank than this, they were probably written once for several rows.
_BLANK_SHARE = 0.25

_TEXT = {"refuse": "Stop, so that I can mend them", "missing": "Treat them as missing"}
_CODES = {"missing": "A missing count", "real": "A real count"}
_UNTIMED = {"leave": "Leave them out", "above": "Give them the time above"}


def check_cells(
    used: Sequence[tuple[Column, Values, Sequence[int]]], lines: Sequence[int], decisions: Decisions
) -> None:
    """`used` has each column with what was read from it, and the rows that matter."""
    odd = []
    for column, values, rows in used:
        for row in rows:
            value = values[row]
            if value is None:
                if not is_missing(column.cells[row]):
                    odd.append((row, column))
            elif abs(value) > limits.MAGNITUDE:
                decisions.refuse(
                    f"Line {lines[row]} has {quoted(column.cells[row])} under {quoted(column.name)}, "
                    f"which is beyond the limit of {limits.MAGNITUDE:g}; use a larger unit."
                )
                break
    if not odd:
        return
    row, column = min(odd, key=lambda place: place[0])
    where = f"{quoted(column.cells[row])} under {quoted(column.name)}"
    if (
        decisions.decide("text", "question", "What of cells that cannot be read?", _TEXT, "refuse")
        == "refuse"
    ):
        expected = "a date" if column.kind == "date" else f"a number with a decimal {column.mark}"
        decisions.refuse(
            f"Line {lines[row]} has {where}, which is not {expected}; "
            "mend it, or treat such cells as missing."
        )
    else:
        decisions.note(
            f"Cells such as {where} count as missing: {lines_named(lines[row] for row, _ in odd)}."
        )


def without_codes(columns: Sequence[Column], decisions: Decisions) -> dict[Column, Values]:
    """The counts, without numbers such as -999 that stand for a gap."""
    codes = {column: _codes(column) for column in columns}
    found = sorted(set().union(*codes.values()))
    if found:
        written = listed(f"{code:g}" for code in found)
        sure = found[-1] < 0
        remark = f"{written} {'was taken to' if sure else 'may'} stand for a missing count."
        default = "missing" if sure else None
        if decisions.decide("codes", "question", f"What is {written}?", _CODES, default, remark) == "real":
            codes = {column: set() for column in columns}
    counts = {c: [None if value in codes[c] else value for value in c.numbers] for c in columns}
    if negative := [c.name for c in columns if any(value and value < 0 for value in counts[c])]:
        decisions.note(f"There are negative counts under {listed(negative)}, which were kept.")
    return counts


def _codes(column: Column) -> set[float]:
    values = sorted({value for value in column.numbers if value is not None})
    negative = {value for value in values if value < 0}
    # Among other negative numbers, -1 and -9 are measurements.
    codes = {value for value in negative & _NEGATIVE_CODES if value <= -99 or negative <= _NEGATIVE_CODES}
    if len(values) > 2 and values[-1] in _POSITIVE_CODES and values[-1] > _OUTLYING * values[-2]:
        codes.add(values[-1])
    return codes


def with_untimed(axis: Axis, counts: Sequence[Values], lines: Sequence[int], decisions: Decisions) -> Axis:
    """Settles the rows that have counts but no time."""
    untimed = [
        row
        for row, cell in enumerate(axis.column.cells)
        if axis.values[row] is None and is_missing(cell) and any(values[row] is not None for values in counts)
    ]
    if not untimed:
        return axis
    where = lines_named(lines[row] for row in untimed)
    default = None if len(untimed) > _BLANK_SHARE * len(lines) else "leave"
    remark = "" if default else f"There is no time on {where}."
    answer = decisions.decide(
        "untimed", "question", "What of counts with no time?", _UNTIMED, default, remark
    )
    if answer == "leave":
        decisions.note(f"Counts with no time were left out: {where}.")
        return axis
    values, last, blank = [], None, set(untimed)
    for row, value in enumerate(axis.values):
        last = last if value is None else value
        values.append(last if row in blank else value)
    return replace(axis, values=values)
