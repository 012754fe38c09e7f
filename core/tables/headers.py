"""Finds the header among the titles, comments and units at the top of a file."""

from dataclasses import dataclass
from itertools import zip_longest

from core.tables import names, vocabulary
from core.tables.choices import Decisions
from core.tables.grids import Row, counted_time, is_value
from core.tables.numbers import is_missing

# Instruments write some dozens of lines above the header.
SEARCHED = 200
# Lines offered as the header, besides the one that was found.
_OFFERED = 15
# So many full rows of numbers are the table itself, and not details above it.
_TABLE_BEGUN = 3

_UNIT_WORDS = vocabulary.UNIT | vocabulary.TIME | vocabulary.COUNT


@dataclass(frozen=True)
class Shape:
    """The places of the columns that most rows fill, and of those that hold numbers or dates."""

    filled: list[int]
    values: list[int]

    @classmethod
    def of(cls, rows: list[Row]) -> "Shape":
        body = [row.cells for row in rows[:SEARCHED] if any(map(is_value, row.cells))]
        filled, values = [], []
        for place, cells in enumerate(zip_longest(*body, fillvalue="")):
            given = [cell for cell in cells if not is_missing(cell)]
            valued = sum(is_value(cell) or counted_time(cell) is not None for cell in given)
            if valued > len(given) / 2:
                values.append(place)
            if place in values or len(given) > len(body) / 2:
                filled.append(place)
        return cls(filled, values)

    def is_data(self, row: Row) -> bool:
        cells = [cell_at(row, place) for place in self.values]
        if any(_names_time(cell) for cell in cells):
            return False
        valued = [is_value(cell) for cell in cells]
        return any(valued[:1]) or sum(valued) > 1 or (any(valued) and counted_time(cells[0]) is not None)

    def is_heading(self, row: Row) -> bool:
        texts = (cell_at(row, place) for place in self.values)
        given = [cell for cell in texts if not is_missing(cell)]
        # A row that mixes numbers and text is more likely to be data with a fault.
        return bool(given) and (any(map(_names_time, given)) or not any(map(is_value, given)))

    def covered(self, rows: list[Row]) -> int:
        return sum(any(cell_at(row, place) for row in rows) for place in self.filled)


def cell_at(row: Row, place: int) -> str:
    return row.cells[place] if place < len(row.cells) else ""


def is_comment(row: Row) -> bool:
    """“#1” names a flask, “#” alone heads a column of numbers, and “#N/A” is a gap."""
    first = row.cells[0]
    return first.startswith("#") and not (first[1:2].isdigit() or is_missing(first))


def choose_header(rows: list[Row], shape: Shape, decisions: Decisions) -> list[Row]:
    """No row, one row, or two."""
    found = _likely(rows[:SEARCHED], shape)
    offers = [rows[at : at + size] for at in range(min(len(rows), _OFFERED)) for size in (1, 2)]
    by_value = {"-".join(str(row.line) for row in offer) or "none": offer for offer in [[], *offers, found]}
    options = {value: _described(offer) for value, offer in by_value.items()}
    likely = next(value for value, offer in by_value.items() if offer == found)
    remark = "" if found or not shape.values else "The table seems to have no header."
    return by_value[decisions.decide("header", "format", "Header", options, likely, remark) or likely]


def header_names(header: list[Row], width: int) -> list[str]:
    """Of two rows, the lower gives units, or else the upper spans several columns."""
    rows = [[names.tidy(cell_at(row, place)) for place in range(width)] for row in header]
    if len(rows) < 2:
        return rows[0] if rows else [""] * width
    units = _are_units(header[1])
    joined, spanning = [], ""
    for upper, lower in zip(*rows, strict=True):
        spanning = upper or (spanning if lower and not units else "")
        if units and upper and lower and not lower.startswith(("(", "[")):
            lower = f"({lower})"
        joined.append(names.tidy(f"{spanning} {lower}"))
    return joined


def _described(header: list[Row]) -> str:
    if len(header) == 1:
        return f"Line {header[0].line}: {names.tidy(', '.join(filter(None, header[0].cells)))[:40]}"
    if header and header[0].line == header[1].line:  # The table has been turned.
        return "Two columns together"
    return f"Lines {header[0].line} and {header[1].line} together" if header else "No header"


def _names_time(cell: str) -> bool:
    return not is_value(cell) and names.names_time(cell) and counted_time(cell) is None


def _likely(rows: list[Row], shape: Shape) -> list[Row]:
    """The first of the fullest headings that have data beneath them."""
    if not shape.values:
        return [max(rows, key=lambda row: sum(map(bool, row.cells)))] if rows else []
    candidates: list[list[Row]] = []
    above: list[Row] = []
    full_rows = 0
    for row in rows:
        if above and _numbers_flasks(above[-1], row, shape):
            candidates.append([above[-1], row])
            above = []
        elif shape.is_data(row):
            if above:
                candidates.append(_nearest(above, shape))
            above = []
            full_rows += shape.covered([row]) == len(shape.filled)
            if full_rows >= _TABLE_BEGUN and (candidates or len(shape.filled) > 2):
                break
        elif shape.is_heading(row):
            above.append(row)
    best = max(candidates, key=lambda header: (_has_time(header), shape.covered(header)), default=[])
    return best if 2 * shape.covered(best) >= len(shape.filled) else []


def _has_time(header: list[Row]) -> bool:
    return any(sum(map(bool, row.cells)) > 1 and any(map(_names_time, row.cells)) for row in header)


def _numbers_flasks(upper: Row, row: Row, shape: Shape) -> bool:
    """As 1, 2, 1, 2 do under two species' names that each span two columns."""
    spans = sum(map(bool, upper.cells)) > 1 and not all(cell_at(upper, place) for place in shape.values[1:])
    first, *others = (cell_at(row, place) for place in shape.values)
    return spans and not is_value(first) and bool(others) and all(map(str.isdecimal, others))


def _nearest(above: list[Row], shape: Shape) -> list[Row]:
    """The header among the lines just above the data, where a subtitle may lie below it."""
    while len(above) > 1 and shape.covered(above[-1:]) == 1 and not _are_units(above[-1]):
        above = above[:-1]
    lower = above[-1]
    if len(above) == 1:
        return [lower]
    upper = above[-2]
    given = [place for place, cell in enumerate(upper.cells) if cell]
    below = [cell_at(lower, place) for place in shape.values]
    whole = shape.covered([upper]) == len(shape.filled)
    if whole and _are_units(lower) and (_has_time([upper]) or not _has_time([lower])):
        return [upper, lower]
    if whole and _has_time([upper]) and not _has_time([lower]):
        return [upper, lower]
    spans = given[0] > shape.filled[0] and len(given) > 1
    incomplete = len(set(below)) < len(below) or "" in below
    return [upper, lower] if spans or (incomplete and given[-1] > shape.filled[0]) else [lower]


def _are_units(row: Row) -> bool:
    def is_unit(cell: str) -> bool:
        return cell.startswith(("(", "[")) or "/" in cell or set(names.words(cell)) <= _UNIT_WORDS

    return all(map(is_unit, row.cells))
