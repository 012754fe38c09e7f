"""Numbers in cells, and the decimal mark that the whole table uses."""

import re
from collections.abc import Sequence
from itertools import islice

from core.common.errors import quoted
from core.tables import vocabulary
from core.tables.choices import Decisions

# No number that a person or a program writes is longer.
_LONGEST = 60
# So many different numbers with a mark, in each column, show how marks are used.
_MARKED_CELLS = 2_000
_SIGNS = str.maketrans(
    {"−": "-", "–": "-", "’": "'", "\xa0": " ", "\u2009": " ", "\u202f": " ", "．": ".", "，": ",", "－": "-"}
)
_POWER = re.compile(r" ?[x×*·] ?10\^")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    # Groups of two are the Indian way.
    grouped = rf"(?!0)\d{{1,3}}(?:([{thousands} '])\d{{3}}(?:\1\d{{3}})*|(?:,\d\d)+[{thousands}]\d{{3}})"
    return re.compile(rf"[+-]?(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d{{1,3}})?")


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
_PLAIN = {"point": str.maketrans("", "", ", '"), "comma": str.maketrans(",", ".", ". '")}
_EITHER = re.compile(r"[+−-]?[1-9]\d{0,2}[.,]\d{3}")
_MARKS = {"point": "Point: 1,234.5", "comma": "Comma: 1.234,5"}


class Stored(str):
    """A number that a workbook holds as a number, so that no decimal mark applies to it."""


def is_missing(cell: str) -> bool:
    return cell.lower() in vocabulary.MISSING


def number(cell: str, mark: str) -> float | None:
    if len(cell) > _LONGEST:
        return None
    if cell.isdecimal() or type(cell) is Stored:
        return float(cell)
    if not _PATTERNS[mark].fullmatch(cell):
        # Spreadsheets keep a number as text by writing '12 or ="12".
        cell = _POWER.sub("e", cell.translate(_SIGNS).lstrip("'=").strip('"'))
        if not _PATTERNS[mark].fullmatch(cell):
            return None
    try:
        return float(cell.translate(_PLAIN[mark]))
    except ValueError:
        return None


def is_number(cell: str) -> bool:
    return number(cell, "point") is not None or number(cell, "comma") is not None


def decimal_mark(columns: Sequence[Sequence[str]], separator: str, decisions: Decisions) -> str:
    """While the question is open this gives the point, so that the rest can be shown."""
    votes = dict.fromkeys(_MARKS, 0)
    doubtful: list[str] = []
    for cells in columns:
        typed = dict.fromkeys(cell for cell in cells if type(cell) is not Stored)
        # Beside 850, 1.234 may well be over a thousand.
        hundreds = separator != "comma" and any(len(cell) == 3 and cell.isdecimal() for cell in typed)
        for cell in islice((cell for cell in typed if "." in cell or "," in cell), _MARKED_CELLS):
            if _EITHER.fullmatch(cell):
                if "," in cell or separator == "semicolon" or hundreds:
                    doubtful.append(cell)
            else:
                for mark, pattern in _PATTERNS.items():
                    votes[mark] += len(cell) <= _LONGEST and bool(pattern.fullmatch(cell.translate(_SIGNS)))
    if doubtful and all(votes.values()) == any(votes.values()):
        whole, part = re.split("[.,]", doubtful[0])
        remark = f"{quoted(doubtful[0])} could be {whole}{part}, or {whole} and a fraction."
        return decisions.decide("decimal", "format", "Decimal mark", _MARKS, None, remark) or "point"
    likely = max(votes, key=votes.__getitem__)
    return decisions.decide("decimal", "format", "Decimal mark", _MARKS, likely) or likely
