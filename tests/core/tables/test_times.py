"""Which column is the time, and what its cells mean. In these tables a semicolon ends a line."""

import pytest

from core.tables.reading import read_table


def read(text, answers=None, variables=("N",)):
    return read_table(text.replace(";", "\n").encode(), variables, answers or {})


def open_keys(reading):
    return [choice.key for choice in reading.choices if choice.chosen is None]


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("N,Jahr;5,1900;6,1901", [1900, 1901]),
        ("N,Días;5,0;6,2", [0, 2]),
        ("x1,N;0,5;2,6;3,1", [0, 2, 3]),
        ("year,week,N;2020,1,5;2020,3,6", [1, 3]),
        ("time,day,N;14,0,5;9,1,6;11,2,7", [0, 1, 2]),
        ("time,day,N;14:00,0,5;9:30,1,6;11:00,2,7", [0, 1, 2]),
        ("time,day,N;1400,0,5;930,1,6;1100,2,7", [0, 1, 2]),
        ("day,hour,N;0,6,5;0,18,6;1,6,7", [0.25, 0.75, 1.25]),
        ("day,hours,N;0,0,5;0,12,6;1,24,7;1,36,8", [0, 12, 24, 36]),
        ("date,day,N;2024-03-01,1,5;2024-03-03,3,6", [1, 3]),
        ("date,time,N;2024-03-01,6:00 AM,5;2024-03-02,6:00 PM,6", [0, 1.5]),
        ("T,day,N;20,0,5;19,1,6;22,2,7", [0, 1, 2]),
        ("year,month,day,N;2023,12,31,5;2024,1,2,6", [0, 2]),
        ("year,month,N;2023,Dec,5;2024,Jan,6;2024,Feb,7", [0, 31, 62]),
        ("time,N;0:00,5;12:30,6;36:00,7", [0, 12.5, 36]),
        ("time,N;0 h,5;12 h,6", [0, 12]),
        ("day,N;0,5;0,6;1,7;1,8", [0, 0, 1, 1]),
        ("day,N;0,NA;1,6;2,7", [0, 1, 2]),
    ],
)
def test_the_time_is_found(text, times):
    assert [one["time"] for one in read(text).series] == [times]


@pytest.mark.parametrize(
    "cells",
    [
        ("2024-02-28", "2024-03-01"),
        ("2024-02-28T09:00:00Z", "2024-03-01T10:00:00+01:00"),
        ("28/02/2024", "01/03/2024"),
        ("2/28/24", "3/1/24"),
        ("20240228", "20240301"),
        ("45350", "45352"),
        ("28.2.2024", "1.3.2024"),
        ("28-Feb-24", "1-Mar-24"),
        ('"February 28th, 2024"', '"March 1st, 2024"'),
        ("28. Februar 2024", "1. März 2024"),
    ],
)
def test_dates_become_days(cells):
    reading = read("date,N;{},5;{},6".format(*cells))
    assert reading.series[0]["time"] == [0, 2] and reading.time.startswith("days since 2024-02-28")


def test_the_order_of_day_and_month_is_asked():
    text = "date,N;01/02/2024,5;01/03/2024,6"
    assert open_keys(read(text)) == ["dates"]
    assert read(text, {"dates": "day-first"}).series[0]["time"] == [0, 29]
    assert read(text, {"dates": "month-first", "unit": "hours"}).series[0]["time"] == [0, 24]


def test_two_times_that_disagree_take_one_answer():
    text = "week,generation,N;1,7,5;2,3,6;3,9,7"
    assert open_keys(read(text)) == ["column:week", "column:generation"]
    assert read(text, {"column:week": "time"}).series[0]["time"] == [1, 2, 3]


def test_a_variable_may_be_called_t():
    (series,) = read("t,T,N;0,9,5;1,8,6", variables=["T", "N"]).series
    assert (series["time"], series["values"]["T"]) == ([0, 1], [9, 8])
    assert read("t,N;0,5;1,6", variables=["T", "N"]).columns == {"N": "N"}


def test_time_that_starts_again_begins_a_series():
    text = "day,N;0,1;1,2;2,4;0,3;1,5;2,9"
    assert [one["values"]["N"] for one in read(text).series] == [[1, 2, 4], [3, 5, 9]]
    assert "starts again" in read(text).notes[0]
    assert [one["values"]["N"] for one in read(text, {"restarts": "join"}).series] == [[1, 3, 2, 5, 4, 9]]


def test_tables_side_by_side_keep_their_own_times():
    reading = read("day,N,,day,N;0,1,,0,3;1,2,,5,4;2,4,,,")
    assert [(one["time"], one["values"]["N"]) for one in reading.series] == [
        ([0, 1, 2], [1, 2, 4]),
        ([0, 5], [3, 4]),
    ]


def test_counts_with_no_time():
    assert "Counts with no time were left out: line 3." in read("day,N;0,1;NA,2;2,3;3,4;4,5").notes
    merged = "day,N;0,1;,2;1,3;,4"
    assert open_keys(read(merged)) == ["untimed"]
    assert read(merged, {"untimed": "above"}).series[0]["time"] == [0, 0, 1, 1]


def test_a_faulty_first_time_is_no_header():
    assert "Line 2 has “about 0”" in read("series,day,N;a,about 0,1;a,1,2;a,2,3").problem


def test_a_second_table_with_other_headings_is_a_problem():
    assert "Line 5 begins a table" in read("day,N,P;0,1,2;1,2,3;2,3,4;day,P,N;0,4,1;1,5,2").problem


@pytest.mark.parametrize(
    "seasons", ["1998/99 1999/00 2000/01", "1998–1999 1999–2000 2000–2001", "1998-99 1999-00 2000-01"]
)
def test_a_season_is_the_year_in_which_it_begins(seasons):
    (series,) = read("Season,Pups;{},5;{},6;{},7".format(*seasons.split())).series
    assert (series["time"], series["values"]) == ([1998, 1999, 2000], {"N": [5, 6, 7]})
