"""Dates and clock times in cells."""

import re
from datetime import date

from core.tables import vocabulary
from core.tables.names import words

DAY_SECONDS = 86_400

# Room for a weekday, a month's name, a clock time and a zone.
_LONGEST = 60
# As spreadsheets do, two digits below this are a year of this century.
_PIVOT = 30
# Spreadsheets count days from here. The range, 1927 to 2119, is clear of years and of days of an experiment.
_SERIAL_ZERO = date(1899, 12, 30).toordinal()
_SERIALS = (10_000, 80_000)

_CLOCK = r"(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))? ?(?:([ap])\.?m\.?)?"
_CLOCK_ALONE = re.compile(_CLOCK, re.IGNORECASE)
_CLOCK_AFTER = re.compile(rf"[ T]{_CLOCK} ?(?:Z|UTC|GMT)?(?:([+-])(\d\d):?(\d\d)?)?$", re.IGNORECASE)
_IN_DIGITS = re.compile(r"(\d{1,4}) ?([-/.年]) ?(\d{1,2}) ?(?:\2|月) ?(\d{1,4})[.日]?")
_MONTH_IN_DIGITS = re.compile(r"(\d{4})[-/](\d\d)|(\d\d?)/(\d{4})")
_FILLERS = {"st", "nd", "rd", "th", "er", "of", "de", "mon", "tue", "wed", "thu", "fri", "sat", "sun"}
_FILLERS |= {"monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"}


def clock(cell: str) -> float | None:
    """Seconds. The hours may pass 24, as on a stopwatch."""
    found = _CLOCK_ALONE.fullmatch(cell)
    return _seconds(found) if found else None


def moment(cell: str, day_first: bool) -> float | None:
    """Seconds since the calendar began."""
    if not 6 <= len(cell) <= _LONGEST:
        return None
    seconds = 0.0
    cell = " ".join(cell.split())
    if ":" in cell and (found := _CLOCK_AFTER.search(cell)):
        ahead = 3600 * int(found[6] or 0) + 60 * int(found[7] or 0)
        seconds = _seconds(found) + (ahead if found[5] == "-" else -ahead)
        cell = cell[: found.start()].rstrip(", ")
    parts = _in_digits(cell, day_first) or _with_month_name(cell)
    if parts is None:
        return None
    year, month, day = map(int, parts)
    if len(parts[0]) == 2:
        year += 2000 if year < _PIVOT else 1900
    elif len(parts[0]) != 4:
        return None
    start = midnight(year, month, day)
    return None if start is None else start + seconds


def from_number(value: float) -> float | None:
    if _SERIALS[0] < value < _SERIALS[1]:
        return round((_SERIAL_ZERO + value) * DAY_SECONDS)
    if 1e7 < value < 1e8 and value % 1 == 0:
        return midnight(int(value) // 10_000, int(value) // 100 % 100, int(value) % 100)
    return None


def midnight(year: int, month: int, day: int) -> float | None:
    try:
        return float(date(year, month, day).toordinal() * DAY_SECONDS)
    except (ValueError, OverflowError):
        return None


def is_date(cell: str) -> bool:
    return moment(cell, True) is not None or moment(cell, False) is not None


def written(seconds: float) -> str:
    days, rest = divmod(int(seconds), DAY_SECONDS)
    day = date.fromordinal(min(max(days, 1), date.max.toordinal())).isoformat()
    return f"{day} {rest // 3600:02}:{rest // 60 % 60:02}" if rest else day


def _seconds(found: re.Match[str]) -> float:
    hours = int(found[1])
    if found[4]:
        hours = hours % 12 + (12 if found[4].lower() == "p" else 0)
    return 3600 * hours + 60 * int(found[2]) + float((found[3] or "0").replace(",", "."))


def _in_digits(cell: str, day_first: bool) -> tuple[str, str, str] | None:
    if found := _IN_DIGITS.fullmatch(cell):
        first, _, second, third = found.groups()
        if len(first) == 4:
            return first, second, third
        return (third, second, first) if day_first else (third, first, second)
    if found := _MONTH_IN_DIGITS.fullmatch(cell):
        return found[1] or found[4], found[2] or found[3], "1"
    return None


def _with_month_name(cell: str) -> tuple[str, str, str] | None:
    found = [word for word in words(cell) if word not in _FILLERS]
    digits = [word for word in found if word.isdecimal()]
    named = [word for word in found if not word.isdecimal()]
    if len(named) != 1 or named[0] not in vocabulary.MONTH_NUMBERS:
        return None
    month = str(vocabulary.MONTH_NUMBERS[named[0]])
    if len(digits) == 2:
        return (digits[0], month, digits[1]) if len(digits[0]) == 4 else (digits[1], month, digits[0])
    # “Mar 24” could be a day or a year.
    return (digits[0], month, "1") if [len(word) for word in digits] == [4] else None
