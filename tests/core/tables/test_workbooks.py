"""Tables in xlsx workbooks."""

import io
import zipfile
from datetime import date, time

import pytest
from openpyxl import Workbook

from core import InputError
from core.common import limits
from core.tables.reading import read_table

ROWS = [["day", "N"], [0, 1.234], [1, 850], [2, "#N/A"], [3, 7]]


def saved(**sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def edited(content, old, new):
    with zipfile.ZipFile(io.BytesIO(content)) as source:
        parts = {name: source.read(name) for name in source.namelist()}
    assert any(old in part for part in parts.values())
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as target:
        for name, part in parts.items():
            target.writestr(name, part.replace(old, new))
    return file.getvalue()


def counts(content, answers=None):
    return read_table(content, ["N"], answers or {}).series[0]["values"]["N"]


def test_stored_numbers_have_no_decimal_mark():
    content = saved(data=[["Yeast"], [], *([None, *row] for row in ROWS)])
    assert counts(content) == counts(content, {"decimal": "comma"}) == [1.234, 850, None, 7]


def test_the_first_sheet_with_a_table_is_read_unless_another_is_chosen():
    content = saved(about=[["Counted by Ann"]], first=ROWS, second=[["day", "N"], [0, 5], [1, 6], [2, 8]])
    assert read_table(content, ["N"]).notes == ("Only the sheet “first” was read.",)
    assert counts(content, {"sheet": "second"}) == [5, 6, 8]
    assert read_table(content, ["N"], {"sheet": "about"}).problem


def test_cells_of_dates_and_hours():
    rows = [["date", "time", "N"], [date(2024, 3, 1), time(6), 1], [date(2024, 3, 2), time(18), 2]]
    reading = read_table(saved(data=rows), ["N"])
    assert (reading.series[0]["time"], reading.time) == ([0, 1.5], "days since 2024-03-01 06:00")


def test_a_formula_gives_its_saved_result_or_a_problem():
    content = saved(data=[*ROWS, [4, "=2*3"]])
    assert "Line 6 has “formula with no saved result”" in read_table(content, ["N"]).problem
    assert counts(edited(content, b"</f><v />", b"</f><v>6</v>"))[-1] == 6


@pytest.mark.parametrize("claimed", [b"A1:XFD1048576", b"A1:A1"])
def test_the_size_that_a_sheet_claims_is_not_believed(claimed):
    assert counts(edited(saved(data=ROWS), b"A1:B5", claimed)) == [1.234, 850, None, 7]


def test_a_workbook_that_unpacks_to_too_much_is_refused():
    content = edited(saved(data=ROWS), b"<sheetData>", b"<sheetData>" + b" " * 10 * limits.TABLE_BYTES)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read_table(content, ["N"])


def test_an_open_document_sheet_is_refused_with_the_fix():
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", "<office/>")
    with pytest.raises(InputError, match="save it as xlsx or CSV"):
        read_table(file.getvalue(), ["N"])
