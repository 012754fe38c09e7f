"""Turns a table whose times run across the top, so that they run down."""

from itertools import pairwise

from core.common import limits
from core.tables import dates, names, numbers, vocabulary
from core.tables.choices import Decisions
from core.tables.grids import Row, counted_time, is_value
from core.tables.headers import cell_at

# Fewer numbers in a header are more likely to be flasks than times.
_FEWEST_TIMES = 3
_TITLE_LINES = 20
_CORNER_WORDS = vocabulary.TIME | vocabulary.SPECIES | vocabulary.CULTURE
_DIRECTIONS = {"down": "Down a column", "across": "Across the top"}


def upright(rows: list[Row], decisions: Decisions) -> list[Row]:
    at = next((at for at, row in enumerate(rows[:_TITLE_LINES]) if _times_start(row)), None)
    if at is None or any(sum(map(is_value, row.cells)) > 1 for row in rows[:at]):
        return rows
    top, start = rows[at], _times_start(rows[at])
    body = [row for row in rows[at + 1 :] if any(row.cells[start:])]
    # Under a header, or beside rows with no label, rising numbers are merely a row of data.
    if any(all(row.cells[start : start + 2]) and row.cells[start + 1 :] for row in rows[:at]):
        return rows
    if not all(any(row.cells[:start]) for row in body):
        return rows
    corner = [cell for cell in top.cells[:start] if cell]
    # Under “Day, 1, 2, 3” come days, where the numbers are those of flasks.
    timed = (
        [place for place in range(start) if names.names_time(top.cells[place])] if corner else range(start)
    )
    if not 0 < len(body) < limits.TABLE_COLUMNS or any(_is_time(cell_at(body[0], place)) for place in timed):
        return rows
    remark = f"The times were taken to run across line {top.line}, so each row became a column."
    if decisions.decide("times", "format", "The times run", _DIRECTIONS, "across", remark) == "down":
        return rows
    time = next(filter(names.names_time, corner), "time")
    turned = [Row(top.line, [time, *(_name(row, top, start) for row in body)])]
    for place in range(start, len(top.cells)):
        if top.cells[place]:
            turned.append(Row(top.line, [top.cells[place], *(cell_at(row, place) for row in body)]))
    return turned


def _is_time(cell: str) -> bool:
    return is_value(cell) or counted_time(cell) is not None


def _times_start(row: Row) -> int:
    """The place of the first time, if the row is a corner followed by times, or else 0."""
    start = next((place for place, cell in enumerate(row.cells) if _is_time(cell)), 0)
    times = [cell for cell in row.cells[start:] if cell]
    if not start or len(times) < _FEWEST_TIMES or not all(map(_is_time, times)):
        return 0
    if all(counted_time(cell) or dates.is_date(cell) for cell in times):
        return start
    values = [numbers.number(cell.replace(",", "."), "point") or 0 for cell in times]
    cornered = all(names.says_only(cell, _CORNER_WORDS) for cell in row.cells[:start] if cell)
    return start if cornered and all(a < b for a, b in pairwise(values)) else 0


def _name(row: Row, top: Row, start: int) -> str:
    labels = zip(top.cells[:start], row.cells, strict=False)
    return " ".join(f"{title} {label}" if label.isdecimal() else label for title, label in labels if label)
