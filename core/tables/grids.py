"""The cells of a file, before any of them is known to be a header."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from core.common import limits
from core.common.errors import InputError
from core.tables import dates, numbers, vocabulary

# As many as a text file of the largest size can fill.
CELLS = limits.TABLE_BYTES // 2
# Titles, a header and footnotes do not count towards the limit on rows.
_MARGIN = 100

_SEASON = re.compile(r"(\d{4}) ?[/–-] ?(\d{2}|\d{4})", re.ASCII)
_COUNTED_TIME = re.compile(r"([^\W\d_]{1,12})[ _.]?(-?\d[\d.,]{0,12})|(-?\d[\d.,]{0,12}) ?([^\W\d_]{1,12})")


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Grid:
    """`separator` is empty for a workbook."""

    rows: list[Row]
    separator: str


def filled_rows(rows: Iterable[Row]) -> list[Row]:
    """The rows that are not blank, within the limits."""
    kept: list[Row] = []
    widest = 0
    for row in rows:
        if not any(row.cells):
            continue
        if any(row.cells[limits.TABLE_COLUMNS :]):
            raise InputError(
                "", f"line {row.line} has more columns than the limit of {limits.TABLE_COLUMNS:,}"
            )
        del row.cells[limits.TABLE_COLUMNS :]
        kept.append(row)
        if any(row.cells[widest:]):
            widest = max(place for place, cell in enumerate(row.cells, 1) if cell)
        check_size(len(kept) - _MARGIN, widest)
    return kept


def check_size(rows: int, columns: int) -> None:
    if rows > limits.TABLE_ROWS:
        raise InputError("", f"the table has more rows than the limit of {limits.TABLE_ROWS:,}")
    if rows * columns > CELLS:
        raise InputError("", f"the table has more cells than the limit of {CELLS:,}")


def counted_time(cell: str) -> tuple[str, str] | None:
    """The word and the number of “Day 3” or “24 h”, or of the season “1985/86”."""
    season = _SEASON.fullmatch(cell)
    if season and str(int(season[1]) + 1).endswith(season[2]):
        return "season", season[1]
    found = _COUNTED_TIME.fullmatch(cell)
    if found and (word := (found[1] or found[4]).lower()) in vocabulary.TIME:
        return word, found[2] or found[3]
    return None


def is_value(cell: str) -> bool:
    return bool(cell) and (numbers.is_number(cell) or dates.clock(cell) is not None or dates.is_date(cell))
