"""One table gives the same series, however it was saved."""

import pytest

from core import InputError
from core.common import limits
from core.tables.reading import read_table

ROWS = [["day", "N1", "N2"], ["0", "2", "3.5"], ["1", "", "40"], ["2.5", "1250", "7"], ["4", "0", "9"]]
SERIES = (
    {
        "name": "counts",
        "time": [0, 1, 2.5, 4],
        "values": {"N1": [2, None, 1250, 0], "N2": [3.5, 40, 7, 9]},
        "absent": [],
    },
)


def joined(separator=",", rows=ROWS):
    return "".join(separator.join(row) + "\n" for row in rows)


def read(text, answers=None, variables=("N1", "N2")):
    return read_table(text.encode(), variables, answers or {})


def chosen(reading):
    return {choice.key: choice.chosen for choice in reading.choices}


PLAIN = joined()
BODY = joined(rows=ROWS[1:])
FILLED = [[cell or "NA" for cell in row] for row in ROWS]
FORMS = {
    "semicolons": joined(";"),
    "decimal commas": joined(";").replace(".", ","),
    "pasted": joined("\t").replace(".", ",").replace("\n", "\r\n"),
    "quoted commas": joined(",", [[f'"{cell}"'.replace(".", ",") for cell in row] for row in ROWS]),
    "spaces after commas": joined(", "),
    "tabs after commas": joined(",\t"),
    "spaces": joined(" ", FILLED),
    "spaces and units": joined(" ", FILLED).replace("N1", "N1 (per ml)"),
    "aligned": joined("    ", FILLED).replace("day", "day of count"),
    "markdown": "|day|N1|N2|\n|---|---|---|\n" + joined("|", [["", *row, ""] for row in ROWS[1:]]),
    "declared separator": "sep=;\n" + joined(";"),
    "whole lines quoted": "".join(f'"{line}"\n' for line in PLAIN.splitlines()),
    "old Mac lines": PLAIN.replace("\n", "\r"),
    "comments": "# by Ann, 3, 4\n" + PLAIN.replace("\n1,", "\n# new medium\n1,"),
    "header in a comment": "# counts\n# " + joined(" ", FILLED),
    "title": "Growth of yeast, March,,\n\n" + PLAIN,
    "details above": "Observer,Ann\nTemperature,26\nDate,2024-03-01\n\n" + PLAIN,
    "margins": ",,,,\n" + joined(",", [["", *row, ""] for row in ROWS]),
    "units in the header": "Time (d),N_1 [cells/ml],N₂\n" + BODY,
    "row of units": "time,N1,N2\ndays,cells/ml,cells/ml\n" + BODY,
    "some units": "day,N1,N2\n,(per ml),(per ml)\n" + BODY,
    "total and footnote": PLAIN + "Total,1252,59.5\n\n* counted twice\nVolume,5\n",
    "repeated header": joined(rows=[*ROWS[:3], ROWS[0], *ROWS[3:]]),
    "row names": "day,N1,N2\n" + "".join(f"{n},{','.join(row)}\n" for n, row in enumerate(ROWS[1:], 1)),
    "row numbers": ",day,N1,N2\n" + "".join(f"{n},{','.join(row)}\n" for n, row in enumerate(ROWS[1:])),
    "thousands by comma": PLAIN.replace("1250", '"1,250"'),
    "thousands by point": joined(";").replace(".", ",").replace("1250", "1.250"),
    "thousands by space": joined("\t").replace("1250", "1 250"),
    "thousands by apostrophe": PLAIN.replace("1250", "1’250"),
    "exponent": PLAIN.replace("1250", "1.25E+03"),
    "reversed": joined(rows=[ROWS[0], *ROWS[:0:-1]]),
    "shuffled": joined(rows=[ROWS[n] for n in (0, 3, 1, 4, 2)]),
    "times across": joined(rows=zip(*ROWS, strict=True)),
    "days in words": "when,N1,N2\n" + "".join(f"Day {line}\n" for line in BODY.splitlines()),
    **{f"missing as {gap}": PLAIN.replace(",,", f",{gap},") for gap in ("NA", "#N/A", "-", ".", "?", "-999")},
}


def test_a_plain_table_needs_no_word():
    reading = read(PLAIN)
    assert (reading.series, reading.notes, reading.problem) == (SERIES, (), "")
    assert (reading.header, reading.rows[1], reading.row_count) == (("day", "N1", "N2"), ("1", "", "40"), 4)
    assert (reading.time, reading.columns) == ("day", {"N1": "N1", "N2": "N2"})


@pytest.mark.parametrize("form", FORMS)
def test_other_forms_give_the_same_series(form):
    reading = read(FORMS[form])
    assert (reading.problem, reading.series) == ("", SERIES)


@pytest.mark.parametrize("form", FORMS)
def test_confirming_every_choice_changes_nothing(form):
    assert read(FORMS[form], chosen(read(FORMS[form]))).series == SERIES


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((encoding, "Время") for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        ("utf-32", "Année"),
        ("cp1252", "Année"),
        ("cp1251", "Время от начала опыта в сутках"),
        ("cp932", "実験開始からの日数"),
    ],
)
def test_encodings(encoding, name):
    reading = read_table(PLAIN.replace("day", name).encode(encoding), ["N1", "N2"])
    assert (reading.header[0], reading.series) == (name, SERIES)


def test_a_code_page_can_be_corrected():
    content = PLAIN.replace("day", "Čas").encode("cp1250")
    assert "Western European" in read_table(content, ["N1"]).notes[0]
    assert read_table(content, ["N1"], {"encoding": "cp1250"}).header[0] == "Čas"
    assert "not in the encoding" in read_table(content, ["N1"], {"encoding": "utf-8"}).problem


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [
        ("day\tN1\n0\t5\n1\t1,234\n", 1234, 1.234),
        ("day;N1\n0;5\n1;1.234\n", 1.234, 1234),
        ("day\tN1\n0\t850\n1\t1.234\n", 1.234, 1234),
    ],
)
def test_a_mark_that_could_be_either_is_asked(text, point, comma):
    assert (chosen(read(text))["decimal"], read(text).series) == (None, ())
    for mark, value in (("point", point), ("comma", comma)):
        assert read(text, {"decimal": mark}).series[0]["values"]["N1"][1] == value


@pytest.mark.parametrize("cell", ["<5", "12a", "inf", "#DIV/0!", "1_000", "10²"])
def test_text_among_counts_is_named_and_may_count_as_missing(cell):
    text = PLAIN.replace(",,", f",{cell},")
    assert f"Line 3 has “{cell}” under “N1”" in read(text).problem
    assert (read(text).series, read(text, {"text": "missing"}).series) == ((), SERIES)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (PLAIN.replace("1250", "1e13"), "limit of 1e+12"),
        (PLAIN.replace("1250", "1e999"), "limit of 1e+12"),
        (PLAIN.replace("1250", "1,250"), "Line 4 has 4 cells"),
        (joined(" "), "Line 3 has 2 cells"),
        (PLAIN.replace("40", '"40'), "quotation mark on line 3"),
        (PLAIN.replace("\n1,", "\none,"), "Line 3 has “one”"),
        ("day,N1,N2\n", "no rows"),
        ("N1\n1\n2\n", "one column"),
    ],
)
def test_problems(text, problem):
    assert problem in read(text).problem and read(text).series == ()


def test_codes_for_a_gap_never_pass_silently():
    text = PLAIN.replace(",,", ",-999,")
    assert "“-999” was taken to stand for a missing count." in read(text).notes
    assert read(text, {"codes": "real"}).series[0]["values"]["N1"][1] == -999
    assert chosen(read(PLAIN.replace(",,", ",99999,")))["codes"] is None


def test_a_table_with_no_header():
    assert read(BODY).header == ("column 1", "column 2", "column 3")
    assert read(BODY, {"column:column 2": "variable:N1", "column:column 3": "variable:N2"}).series == SERIES


def test_a_stale_answer_is_ignored_and_a_wrong_one_is_a_problem():
    assert read(PLAIN, {"column:gone": "time"}).series == SERIES
    reading = read(PLAIN, {"decimal": "dot"})
    assert "“point” and “comma”" in reading.problem and reading.header == ("day", "N1", "N2")


def test_names_stay_text():
    reading = read(f"day,=1+1,<b>x</b>,a\x07b,ab,{'n' * 99}\n0,1,2,3,4,5\n1,2,3,4,5,6\n")
    assert reading.header == ("day", "=1+1", "<b>x</b>", "ab", "ab (2)", "n" * 80)
    assert tuple(choice.text for choice in reading.choices if choice.part == "column") == reading.header


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b" \n", "empty"),
        (bytes(range(256)) * 4, "not a table"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "save it as xlsx or CSV"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"1" * (limits.TABLE_BYTES + 1), f"{limits.TABLE_BYTES:,} bytes"),
        (b"t,N\n" + b"1,2\n" * (limits.TABLE_ROWS + 1), f"limit of {limits.TABLE_ROWS:,}"),
        (b"1," * (limits.TABLE_COLUMNS + 1), f"limit of {limits.TABLE_COLUMNS}"),
    ],
    ids=range(7),
)
def test_what_is_no_table_is_refused(content, cause):
    with pytest.raises(InputError, match=cause):
        read_table(content, ["N"])


def test_limits_on_what_is_used():
    rows = "".join(f"s{n},{day},1\n" for n in range(limits.SERIES + 1) for day in (0, 1))
    assert f"limit of {limits.SERIES}" in read("series,day,N1\n" + rows).problem
    assert len(read("series,day,N1\n" + rows, {"series:s0": "leave"}).series) == limits.SERIES
    rows = "".join(f"{day},1\n" for day in range(limits.COUNTS + 1))
    assert f"limit of {limits.COUNTS:,}" in read("day,N1\n" + rows).problem
