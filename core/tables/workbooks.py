"""The cells of one sheet of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime, timedelta
from itertools import islice
from typing import Any

from core.common import limits
from core.common.errors import InputError, quoted
from core.tables import names
from core.tables.choices import Decisions
from core.tables.grids import CELLS, Grid, Row, filled_rows, is_value
from core.tables.numbers import Stored

# A sheet's XML is about eight times the size of its archive.
_UNPACKED_BYTES = 10 * limits.TABLE_BYTES
_LAST_LINE = 1_048_576
# A table starts this near the top, and has at least so many rows of numbers.
_LINES_SEARCHED = 200
_FEWEST_ROWS = 3

_NEVER_CALCULATED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_SAVE = "save it as xlsx or CSV"


def is_workbook(content: bytes) -> bool:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("", f"the file is an old .xls workbook, or has a password; {_SAVE}")
    return content.startswith(b"PK\x03\x04")


def workbook_grid(content: bytes, decisions: Decisions) -> Grid:
    try:
        with warnings.catch_warnings():
            # They are about styles and extensions, which hold no counts.
            warnings.filterwarnings("ignore", module="openpyxl")
            return Grid(_chosen_sheet(content, decisions), "")
    except InputError:
        raise
    except Exception:  # The readers of zip and XML raise errors of every kind on a damaged file.
        raise InputError("", f"the workbook is damaged; open it and {_SAVE}") from None


def _chosen_sheet(content: bytes, decisions: Decisions) -> list[Row]:
    from openpyxl import load_workbook

    uncalculated = _inspect(content)
    with closing(load_workbook(io.BytesIO(content), read_only=True, data_only=True)) as book:
        titles = names.unique(names.tidy(sheet.title) or "sheet" for sheet in book.worksheets)
        sheets = dict(zip(titles, book.worksheets, strict=True))
        tables = [title for title in titles if _has_table(sheets[title])]
        title = min(tables or titles, key=lambda title: sheets[title].sheet_state != "visible")
        if len(sheets) > 1:
            remark = f"Only the sheet {quoted(title)} was read." if len(tables) > 1 else ""
            options = {title: title for title in titles}
            title = decisions.decide("sheet", "format", "Sheet", options, title, remark) or title
        rows = list(_rows(sheets[title]))
        if uncalculated:
            with closing(load_workbook(io.BytesIO(content), read_only=True)) as formulas:
                _show_formulas(rows, sheets[title], formulas[sheets[title].title])
    rows = filled_rows(rows)
    if not rows and len(sheets) == 1:
        raise InputError("", "the workbook is empty")
    return rows


def _inspect(content: bytes) -> bool:
    """Refuses what is no workbook or is too large, and tells whether a formula may lack its result."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.namelist()
        if "[Content_Types].xml" not in parts or not any(re.match(r"xl/[^/]*\.xml", part) for part in parts):
            raise InputError("", f"the file is not an xlsx workbook (it may be .ods or .numbers); {_SAVE}")
        if sum(part.file_size for part in archive.infolist()) > _UNPACKED_BYTES:
            raise InputError("", f"the workbook unpacks to more than the limit of {_UNPACKED_BYTES:,} bytes")
        sheets = (part for part in parts if part.startswith("xl/worksheets/"))
        return any(_NEVER_CALCULATED.search(archive.read(part)) for part in sheets)


def _has_table(sheet: Any) -> bool:
    rows = _rows(sheet, _LINES_SEARCHED)
    return sum(sum(map(is_value, row.cells)) > 1 for row in rows) >= _FEWEST_ROWS


def _rows(sheet: Any, last: int = _LAST_LINE) -> Iterator[Row]:
    # The size that a sheet claims may be wrong, or enormous.
    sheet.reset_dimensions()
    cells = 0
    for line, values in enumerate(islice(sheet.iter_rows(values_only=True), last), 1):
        cells += len(values)
        if cells > CELLS:
            raise InputError("", f"the sheet has more cells than the limit of {CELLS:,}")
        if values:
            yield Row(line, [_text(value) for value in values])


def _show_formulas(rows: list[Row], results: Any, formulas: Any) -> None:
    """A formula that was never calculated must not pass for a missing count."""
    formulas.reset_dimensions()
    by_line = {row.line: row.cells for row in rows}
    both = zip(results.iter_rows(), formulas.iter_rows(values_only=True), strict=False)
    for line, (cells, written) in enumerate(islice(both, _LAST_LINE), 1):
        for place, (cell, formula) in enumerate(zip(cells, written, strict=False)):
            if cell.value is None and cell.data_type == "n" and formula is not None:
                by_line[line][place] = "formula with no saved result"


def _text(value: object) -> str:
    if value is None:
        return ""
    if type(value) in (int, float):
        return Stored(repr(value).removesuffix(".0"))
    if isinstance(value, datetime):
        return (value + timedelta(milliseconds=500)).isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value).strip()
