"""Cuts the table out of a file's cells: a name for each column, and the rows of data."""

import re
from dataclasses import dataclass
from itertools import zip_longest

from core.tables import names, vocabulary
from core.tables.choices import Decisions, lines_named
from core.tables.grids import Grid, Row, check_size, is_value
from core.tables.headers import Shape, cell_at, choose_header, header_names, is_comment
from core.tables.numbers import is_missing, is_number
from core.tables.turning import upright

_RULE = re.compile(r"[-=_:+]{3,}")
_SUMMARY_WORDS = vocabulary.SUMMARY | vocabulary.SPREAD | {"min", "max", "minimum", "maximum"}


@dataclass(frozen=True)
class Table:
    """`given` is the header as it was written, with its blanks and repeats. `cells` is by column."""

    header: list[str]
    given: list[str]
    cells: list[tuple[str, ...]]
    lines: list[int]


def cut_table(grid: Grid, decisions: Decisions) -> Table:
    rows = [row for row in grid.rows if not all(_RULE.fullmatch(cell) for cell in row.cells if cell)]
    rows = upright(_without_comments(rows), decisions)
    shape = Shape.of(rows)
    header = choose_header(rows, shape, decisions)
    start = rows.index(header[-1]) + 1 if header else 0
    above = [row.line for row in rows[: start - len(header)] if sum(map(is_value, row.cells)) > 1]
    if above:
        decisions.note(f"The numbers above the header were left out: {lines_named(above)}.")
    body = _data_rows(rows[start:], header, shape, decisions)
    if len(header) == 1 and grid.separator:
        header = [_aligned(header[0], body, grid.separator, decisions)]
    columns = list(zip_longest(*(row.cells for row in body), fillvalue=""))
    check_size(len(body), 1)
    width = max([len(columns), *(len(row.cells) for row in header)])
    columns += [("",) * len(body)] * (width - len(columns))
    given = header_names(header, width)
    kept = [place for place in range(width) if given[place] or any(columns[place])]
    return Table(
        names.unique(given[place] or f"column {number}" for number, place in enumerate(kept, 1)),
        [given[place] for place in kept],
        [columns[place] for place in kept],
        [row.line for row in body],
    )


def _without_comments(rows: list[Row]) -> list[Row]:
    """A comment directly above the numbers, and as wide as they are, is their header."""
    kept = [row for row in rows if not is_comment(row)]
    shape = Shape.of(kept)
    first = next((row for row in kept if shape.is_data(row)), None)
    if first is None or (at := rows.index(first)) == 0 or not is_comment(last := rows[at - 1]):
        return kept
    if any(shape.covered([row]) == len(shape.filled) for row in kept[: kept.index(first)]):
        return kept
    cells = [last.cells[0].lstrip("# "), *last.cells[1:]]
    if not cells[0] and len(cells) > len(first.cells):
        del cells[0]
    if len(cells) == len(first.cells):
        kept.insert(kept.index(first), Row(last.line, cells))
    return kept


def _data_rows(rows: list[Row], header: list[Row], shape: Shape, decisions: Decisions) -> list[Row]:
    if not shape.values:
        return rows
    repeats = [[cell for cell in row.cells if cell] for row in header]
    titles = header_names(header, shape.values[-1] + 1)
    time = next((place for place in shape.values if names.names_time(titles[place])), shape.values[0])
    kept: list[Row] = []
    doubtful: list[Row] = []
    left_out: list[int] = []
    for row in rows:
        if cell_at(row, time)[:1].isdigit() and row.cells not in repeats:
            kept += [*doubtful, row]
            doubtful = []
        elif (given := [cell for cell in row.cells if cell]) in repeats or all(map(is_missing, given)):
            continue
        elif titles[time] and cell_at(row, time) == cell_at(header[0], time) != "":
            decisions.refuse(
                f"Line {row.line} begins a table with other headings; give all the same columns."
            )
        elif is_value(cell_at(row, time)) or (sum(map(is_value, given)) > 1 and not _sums_up(given[0])):
            kept += [*doubtful, row]
            doubtful = []
        elif _sums_up(given[0]) or (len(given) == 1 and not is_value(given[0])):
            left_out.append(row.line)
        else:
            # Between rows of data it is one of them, with a fault that must be shown.
            doubtful.append(row)
    for row in doubtful:
        if not cell_at(row, time) and any(map(is_value, row.cells)):
            kept.append(row)
        else:
            left_out.append(row.line)
    if left_out:
        decisions.note(f"Headings, totals or footnotes were left out: {lines_named(left_out)}.")
    return kept


def _sums_up(cell: str) -> bool:
    return names.says(cell, _SUMMARY_WORDS)


def _aligned(header: Row, body: list[Row], separator: str, decisions: Decisions) -> Row:
    """The header, moved past R's row names. Otherwise a row of another length has slipped its columns."""
    width = len(header.cells)
    if body and all(len(row.cells) == width + 1 for row in body) and any(row.cells[-1] for row in body):
        firsts = [row.cells[0] for row in body]
        numbered = all(cell.isdecimal() for cell in firsts) and "0" not in firsts
        if len(set(firsts)) == len(firsts) and (numbered or not any(map(is_value, firsts))):
            decisions.note("The header is one name short, so the first column was taken as row names.")
            return Row(header.line, ["", *header.cells])
    for row in body:
        longer = len(row.cells) > width and any(map(is_number, row.cells[width:]))
        if longer or (separator in ("space", "aligned") and 1 < len(row.cells) < width):
            fix = "write NA for a missing count"
            if longer:
                fix = "name every column, and put quotes round a number that has the separator in it"
            decisions.refuse(
                f"Line {row.line} has {len(row.cells)} cells, but the header has {width}; {fix}."
            )
            break
    return header
