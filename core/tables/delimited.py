"""Splits text into cells, by the separator that gives the most numbers."""

import csv
import io
import re
from collections.abc import Iterator

from core.common.errors import InputError
from core.tables.choices import Decisions
from core.tables.grids import Grid, Row, filled_rows, is_value

# In order of preference, since commas and spaces also occur inside cells.
_SEPARATORS = {
    "tab": ("\t", "Tab"),
    "semicolon": (";", "Semicolon"),
    "pipe": ("|", "Vertical bar"),
    "comma": (",", "Comma"),
    "aligned": ("\t", "Two or more spaces"),
    "space": (" ", "Spaces"),
}
_SAMPLE_CHARACTERS = 20_000
_SAMPLE_LINES = 200

_DECLARED = re.compile(r'"?sep=([\t;|, ])"?[\t;, ]*\n', re.IGNORECASE)
_RARE_IN_CELLS = re.compile(r"[\t;|]")
_GAP = re.compile(r"[ \t]{2,}")
_WHOLE_LINE_QUOTED = re.compile(r'"(?:[^"]|"")*+"')


def text_grid(text: str, decisions: Decisions) -> Grid:
    if not text.strip():
        raise InputError("", "the file is empty")
    if declared := _DECLARED.match(text):
        text = "\n" + text[declared.end() :]
        likely = next(name for name, (sign, _) in _SEPARATORS.items() if sign == declared[1])
    else:
        text = _unwrapped(text)
        sample = "\n".join(text.lstrip()[:_SAMPLE_CHARACTERS].split("\n")[:_SAMPLE_LINES])
        likely = max(_SEPARATORS, key=lambda name: _score(sample, name))
    options = {name: label for name, (_, label) in _SEPARATORS.items()}
    separator = decisions.decide("separator", "format", "Separator", options, likely) or likely
    try:
        rows = filled_rows(_split(text, separator))
    except csv.Error:
        raise InputError("", "the file has a cell that never ends; look for a stray quotation mark") from None
    sign = _SEPARATORS[separator][0]
    for row in rows if '"' in text else ():
        if any(_holds_rows(cell, sign) for cell in row.cells if "\n" in cell):
            decisions.refuse(f"A quotation mark on line {row.line} swallows the rows below it; remove it.")
    return Grid(rows, separator)


def _unwrapped(text: str) -> str:
    """A spreadsheet that opened the file as one column saves each line in quotes."""
    lines = text.split("\n")
    if all(_WHOLE_LINE_QUOTED.fullmatch(line) for line in lines if line):
        return "\n".join(line[1:-1].replace('""', '"') for line in lines)
    return text


def _split(text: str, separator: str) -> Iterator[Row]:
    if separator in ("aligned", "space"):
        text = "\n".join(line.strip() for line in text.split("\n"))
        text = _GAP.sub("\t", text) if separator == "aligned" else text.replace("\t", " ")
    reader = csv.reader(io.StringIO(text), delimiter=_SEPARATORS[separator][0], skipinitialspace=True)
    line = 1
    for cells in reader:
        cells = [cell.strip().strip("\ufeff\u200b") for cell in cells]
        yield Row(line, _with_units_joined(cells) if separator == "space" else cells)
        line = reader.line_num + 1


def _with_units_joined(cells: list[str]) -> list[str]:
    """The space in “Time (days)” separates nothing."""
    joined: list[list[str]] = []
    inside = False
    for cell in cells:
        if joined and (inside or (cell.startswith(("(", "[")) and not joined[-1][0].startswith(("(", "[")))):
            joined[-1].append(cell)
            inside = not cell.endswith((")", "]"))
        else:
            joined.append([cell])
    return [" ".join(parts) for parts in joined]


def _score(sample: str, separator: str) -> float:
    rows = [row.cells for row in _split(sample, separator) if len(row.cells) > 1]
    rows = [cells for cells in rows if not cells[0].startswith("# ")]
    # Where tabs or wide gaps give even rows, a single space lies between thousands or before an hour.
    if separator == "space" and any(_even(sample, name) for name in ("tab", "aligned")):
        return 0
    values = sum(is_value(cell) - bool(_RARE_IN_CELLS.search(cell)) for cells in rows for cell in cells)
    return values + 0.5 * bool(rows)


def _even(sample: str, separator: str) -> bool:
    widths = [len(row.cells) for row in _split(sample, separator) if any(row.cells)]
    return bool(widths) and max(widths) > 1 and widths.count(max(widths)) > len(widths) / 2


def _holds_rows(cell: str, sign: str) -> bool:
    return any(sum(is_value(part.strip()) for part in line.split(sign)) > 1 for line in cell.split("\n")[1:4])
