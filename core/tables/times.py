"""Turns the column of time, with any clock or calendar columns beside it, into numbers."""

from collections.abc import Sequence
from dataclasses import dataclass

from core.common.errors import quoted
from core.tables import dates, names, numbers, vocabulary
from core.tables.choices import Decisions, listed
from core.tables.columns import Column
from core.tables.grids import counted_time

Values = list[float | None]

_UNIT_DAYS = {"hours": 1 / 24, "days": 1, "weeks": 7, "months": 365.25 / 12, "years": 365.25}
_ORDERS = {"day-first": "Day, month, year", "month-first": "Month, day, year"}


@dataclass(frozen=True)
class Axis:
    """A time for each row, or None. `column` is the one to blame for that."""

    column: Column
    values: Values
    words: str


def with_dates(column: Column, decisions: Decisions) -> Column:
    """Under “Date”, 20240301 is a date, and so is 45352, as a spreadsheet shows it with no format."""
    if not names.says(column.name, vocabulary.DATE) or column.kind != "number":
        return column
    known = {cell: dates.from_number(numbers.number(cell, column.mark) or 0) for cell in column.levels}
    if 2 * _read(known) <= len(known):
        return column
    written = {cell: dates.written(seconds) for cell, seconds in known.items() if seconds is not None}
    cell, date = next(iter(written.items()))
    decisions.note(f"The numbers under {quoted(column.name)} were read as dates, such as {cell} for {date}.")
    return Column(column.name, column.given, [written.get(cell, cell) for cell in column.cells], column.mark)


def time_axis(columns: Sequence[Column], decisions: Decisions) -> Axis:
    """Several columns make one time if they are a calendar's parts, or a day and its hour."""
    calendar = calendar_parts(columns)
    main = calendar[0] if calendar else next((c for c in columns if counts_days(c)), columns[0])
    others = [column for column in columns if column is not main and column not in calendar]
    dated = bool(calendar) or main.kind == "date"
    hours = hours_of_day(others[0]) if len(others) == 1 and (dated or counts_days(main)) else None
    if others and hours is None:
        decisions.refuse(f"{listed(c.name for c in columns)} cannot all be the time; choose one of them.")
    values = _from_parts(calendar) if calendar else _moments(main, decisions) if dated else rough_times(main)
    if hours:
        hour = 3600 if dated else 1 / 24
        if any(day is not None and h is None for day, h in zip(values, hours, strict=True)):
            decisions.note(f"Where {quoted(others[0].name)} is empty, the time was taken as midnight.")
        values = [
            None if day is None else day + (h or 0) * hour for day, h in zip(values, hours, strict=True)
        ]
    if not dated:
        return Axis(main, values, "hours" if main.kind == "clock" else main.name)
    options = {unit: unit.capitalize() for unit in _UNIT_DAYS}
    unit = decisions.decide("unit", "format", "Count time in", options, "days") or "days"
    first = min((value for value in values if value is not None), default=0)
    if decisions.seasonal:
        first = _origin(first, unit, decisions)
    length = _UNIT_DAYS[unit] * dates.DAY_SECONDS
    values = [None if value is None else (value - first) / length for value in values]
    return Axis(main, values, f"{unit} since {dates.written(first)}")


def _origin(first: float, unit: str, decisions: Decisions) -> float:
    """Equations that use t need the right day for t = 0, and the right unit."""
    new_year = dates.midnight(int(dates.written(first)[:4]), 1, 1) or 0.0
    origins = {"january": new_year, "first": first}
    options = {key: dates.written(moment) for key, moment in origins.items()}
    chosen = (
        decisions.decide("origin", "question", "The equations’ t is 0 on", options, "january") or "january"
    )
    decisions.note(f"In the equations, t is the time in {unit} since {options[chosen]}.")
    return origins[chosen]


def rough_times(column: Column) -> Values:
    """Without asking anything, so dates are in whichever order reads more of them."""
    if column.kind == "date":
        known = max(_both_orders(column).values(), key=_read)
    elif column.kind == "clock":
        known = {cell: None if (s := dates.clock(cell)) is None else s / 3600 for cell in column.levels}
    elif column.kind == "counted":
        parts = {cell: part for cell in column.levels if (part := counted_time(cell))}
        # “12 h” among days is not read, and so is shown to the person.
        unit = next(iter(parts.values()))[0].rstrip("s")
        same = {cell: text for cell, (word, text) in parts.items() if word.rstrip("s") == unit}
        known = {cell: numbers.number(same.get(cell, cell), column.mark) for cell in column.levels}
    else:
        return column.numbers
    return [known.get(cell) for cell in column.cells]


def counts_days(column: Column) -> bool:
    return column.kind == "date" or (column.kind != "clock" and names.says(column.name, vocabulary.DAY))


def hours_of_day(column: Column) -> Values | None:
    """If the column could hold them: as 9:30, 9.5 or 930."""
    if column.kind not in ("clock", "number"):
        return None
    values = rough_times(column)
    given = [value for value in values if value is not None]
    if len(given) < sum(not numbers.is_missing(cell) for cell in column.cells):
        return None
    if all(0 <= value <= 24 for value in given):
        return values
    if all(100 <= value <= 2400 and value % 100 < 60 and value % 1 == 0 for value in given):
        return [None if value is None else value // 100 + value % 100 / 60 for value in values]
    return None


def calendar_parts(columns: Sequence[Column]) -> list[Column]:
    """The year, the month and perhaps the day, if each has a column of its own."""
    parts = []
    for said, most in ((vocabulary.YEAR, 9999), (vocabulary.MONTH, 12), (vocabulary.DAY, 31)):
        column = next((c for c in columns if names.says_only(c.name, said) and c not in parts), None)
        given = [value for value in _calendar_numbers(column) if value is not None] if column else []
        if not (column and given and all(1 <= value <= most and value % 1 == 0 for value in given)):
            break
        parts.append(column)
    return parts if len(parts) > 1 else []


def _calendar_numbers(column: Column) -> Values:
    if column.kind != "text":
        return column.numbers
    months = {cell: vocabulary.MONTH_NUMBERS.get("".join(names.words(cell))) for cell in column.levels}
    return [months.get(cell) for cell in column.cells]


def _from_parts(parts: Sequence[Column]) -> Values:
    firsts: Values = [1.0] * len(parts[0].cells)
    years, months, days = [*map(_calendar_numbers, parts), firsts][:3]
    return [
        dates.midnight(int(year), int(month), int(day)) if year and month and day else None
        for year, month, day in zip(years, months, days, strict=True)
    ]


def _both_orders(column: Column) -> dict[str, dict[str, float | None]]:
    day_first = {cell: dates.moment(cell, True) for cell in column.levels}
    # A date that opens with its year reads one way only.
    month_first = {c: day_first[c] if c[:4].isdigit() else dates.moment(c, False) for c in column.levels}
    return {"day-first": day_first, "month-first": month_first}


def _read(known: dict[str, float | None]) -> int:
    return sum(value is not None for value in known.values())


def _moments(column: Column, decisions: Decisions) -> Values:
    orders = _both_orders(column)
    day_first, month_first = orders.values()
    order = max(orders, key=lambda name: _read(orders[name]))
    if doubtful := next((cell for cell in column.levels if day_first[cell] != month_first[cell]), None):
        unclear = _read(day_first) == _read(month_first)
        remark = f"In {quoted(doubtful)}, either the day or the month could come first." if unclear else ""
        default = None if unclear else order
        order = decisions.decide("dates", "format", "Dates are written", _ORDERS, default, remark) or order
    return [orders[order].get(cell) for cell in column.cells]
