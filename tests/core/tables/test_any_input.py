"""Whatever the file and the answers, there is a sound reading or an InputError."""

import json

from hypothesis import given
from hypothesis import strategies as st

from core import InputError
from core.tables.reading import read_table

VARIABLES = ["N1", "N2"]
TITLES = [
    "day",
    "time",
    "date",
    "year",
    "month",
    "N1",
    "N2",
    "N1 alone",
    "series",
    "species",
    "count",
    "",
    "#",
]
ODD = [
    "",
    "NA",
    "1,234",
    "1.5",
    "-999",
    "1e999",
    "N1",
    "N2",
    "Mean",
    "alone",
    "Day 2",
    "9:30",
    '"',
    "# x",
    "²",
]
ODD += ["2024-03-01", "1/2/24", "31/12/9999 23:59", "(ml)", "---", "\0", "٣"]
CELLS = st.integers(0, 12).map(str) | st.sampled_from(ODD) | st.text(max_size=4)


@st.composite
def tables(draw):
    header = draw(st.lists(st.sampled_from(TITLES), min_size=1, max_size=6))
    pools = [st.sampled_from(draw(st.lists(CELLS, min_size=1, max_size=5))) for _ in header]
    rows = draw(st.lists(st.tuples(*pools) | st.lists(CELLS, max_size=7), max_size=10))
    separator = draw(st.sampled_from(",;\t |"))
    return "\n".join(separator.join(row) for row in [header, *rows]).encode()


def checked(content, answers):
    try:
        reading = read_table(content, VARIABLES, answers)
    except InputError as error:
        assert error.cause
        return None
    assert all(reading.header) and len(set(reading.header)) == len(reading.header)
    assert tuple(choice.text for choice in reading.choices if choice.part == "column") == reading.header
    assert all(choice.chosen is None or choice.chosen in choice.options for choice in reading.choices)
    waiting = bool(reading.problem) or any(choice.chosen is None for choice in reading.choices)
    assert waiting != bool(reading.series)
    for series in json.loads(json.dumps(reading.series, allow_nan=False)):
        assert series["time"] == sorted(series["time"]) and 0 < len(series["name"]) <= 80
        assert {len(counts) for counts in series["values"].values()} == {len(series["time"])}
        assert not set(series["absent"]) & set(series["values"])
    return reading


@given(st.sampled_from([b"", b"PK\x03\x04", b"\xff\xfe", b"day,N1\n"]), st.binary(max_size=200))
def test_any_bytes(start, rest):
    checked(start + rest, {})


@given(tables(), st.data())
def test_any_table_with_any_answers(content, data):
    answers = {}
    for _ in range(6):
        reading = checked(content, answers)
        if reading is None:
            break
        choice = data.draw(st.sampled_from(reading.choices))
        answers[choice.key] = data.draw(st.sampled_from(list(choice.options)))
