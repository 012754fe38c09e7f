"""Tells which column holds the time."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from core.common.errors import quoted
from core.tables import names, vocabulary
from core.tables.choices import listed
from core.tables.columns import Column, combinations
from core.tables.times import calendar_parts, counts_days, hours_of_day, rough_times

# Time falls only where a culture of at least three counts ends.
_RISING_SHARE = 2 / 3


@dataclass(frozen=True)
class TimeGuess:
    """If it is not `sure`, the person must choose among the columns."""

    columns: list[Column]
    remark: str = ""
    sure: bool = True


def may_be_time(column: Column) -> bool:
    if column.kind in ("text", "empty") or names.says_only(column.name, vocabulary.CULTURE):
        return False
    return column.kind in ("date", "clock") or names.names_time(column.name) or _counted_in_words(column)


def guess_time(columns: Sequence[Column], labels: Sequence[Column]) -> TimeGuess:
    """`labels` are the columns that are sure to tell cultures or species apart."""
    named = [column for column in columns if column.varies and may_be_time(column)]
    if len(named) > 1 and len({column.given for column in named}) == 1:
        return TimeGuess(named, f"Each column of counts was timed by the {quoted(named[0].given)} before it.")
    calendar = calendar_parts(columns)
    if any(column.varies for column in calendar) and set(named) <= set(calendar):
        return TimeGuess(calendar, f"{listed(column.name for column in calendar)} were read as one date.")
    if not named:
        return _first_rising(columns)
    if len(named) == 1:
        return TimeGuess(named)
    days = [column for column in named if counts_days(column)]
    clocks = [column for column in named if days and column not in days and _is_clock(column, days[0])]
    main = _ordering([column for column in named if column not in clocks], labels)
    if main is None:
        return TimeGuess(named, f"Any of {listed(c.name for c in named)} could be the time.", sure=False)
    if len(clocks) == 1 and counts_days(main):
        (clock,) = clocks
        rest = [*(label.grouping for label in labels), main.cells]
        if (main.kind, clock.kind) == ("date", "clock") or combinations(*rest, clock.cells) > combinations(
            *rest
        ):
            return TimeGuess(
                [main, clock], f"{quoted(clock.name)} was added to {quoted(main.name)} as its hour."
            )
    others = listed(column.name for column in named if column is not main)
    return TimeGuess([main], f"{quoted(main.name)} was taken as the time, rather than {others}.")


def _counted_in_words(column: Column) -> bool:
    """“T1” and “D2” are as likely to be tubes and dishes."""
    return column.kind == "counted" and (len(column.levels[0]) > 3 or column.levels[0][0].isdigit())


def _first_rising(columns: Sequence[Column]) -> TimeGuess:
    numeric = [column for column in columns if column.kind in ("number", "counted") and column.varies]
    numeric = [column for column in numeric if not names.says_only(column.name, vocabulary.CULTURE)]
    # Beside names, a running number is the row's. Without a header, it may well be the day.
    if any(column.given for column in columns):
        numeric = [column for column in numeric if not column.numbers_rows] or numeric
    for column in numeric:
        steps = [b > a for a, b in pairwise(t for t in rough_times(column) if t is not None) if a != b]
        if steps and (sum(steps) >= _RISING_SHARE * len(steps) or (column is numeric[0] and not any(steps))):
            return TimeGuess(
                [column], f"{quoted(column.name)} was taken as the time, since it runs in order."
            )
    return TimeGuess([])


def _is_clock(column: Column, day: Column) -> bool:
    if column.kind != "clock" and not names.says(column.name, vocabulary.ANY_TIME | vocabulary.HOUR):
        return False
    return hours_of_day(column) is not None and (column.kind == "clock" or not _agree(column, day))


def _agree(one: Column, other: Column) -> bool:
    """Whether they put the rows in the same order."""
    both = zip(rough_times(one), rough_times(other), strict=True)
    pairs = sorted({(a, b) for a, b in both if a is not None and b is not None})
    return all(earlier[1] <= later[1] for earlier, later in pairwise(pairs))


def _ordering(columns: list[Column], labels: Sequence[Column]) -> Column | None:
    """The column that orders the rows, judged so that the order in the file does not matter."""
    # Beside a plainer name, T is the temperature, and H and D are species.
    columns = [column for column in columns if column.name not in ("T", "H", "D", "h", "d")] or columns
    finest = max(columns, key=lambda column: (len(column.levels), column.kind != "date"))
    if all(_agree(finest, column) for column in columns if column is not finest):
        return finest
    groups = [label.grouping for label in labels]
    distinct = {column: combinations(*groups, column.cells) for column in columns}
    # Cultures that began on different dates share their days.
    best = [column for column in columns if distinct[column] == len(column.cells)]
    best = [column for column in best if column.kind != "date"] or best
    return best[0] if len(best) == 1 else None
