"""Fits in the library and on the command line."""

import json
import math
import pickle

import numpy
import openpyxl
import pandas
import pytest

import patchplane
from patchplane.cli import main
from tests.support.counts import GAUSE, GAUSE_SQUARES, LYNX, LYNX_SQUARES, as_csv, gause_rows

BARE = {key: value for key, value in GAUSE.items() if key != "data"}
ROWS = gause_rows(("N1", "N2"))


def analyzed(capsys, folder, scenario, table):
    (folder / "model.json").write_text(json.dumps(scenario))
    status = main(["analyze", str(folder / "model.json"), "--data", str(table)])
    printed = capsys.readouterr()
    return json.loads(printed.out)["fit"] if status == 0 else printed.err


def in_tenths(rows):
    """With decimal commas, and so with counts that are a tenth as large."""
    return [
        [*row[:2], *(None if n is None else str(n / 10).replace(".", ",") for n in row[2:])] for row in rows
    ]


def long_form():
    pairs = [(name, i) for i, name in enumerate(ROWS[0]) if i > 1]
    body = [[*row[:2], name, row[i]] for name, i in pairs for row in ROWS[1:] if row[i] is not None]
    return [["series", "day", "species", "count"], *body]


def as_dates():
    return [
        ["series", "date", "N1", "N2"],
        *([row[0], f"{row[1] + 1:02}.03.1932", *row[2:]] for row in ROWS[1:]),
    ]


WAYS = {
    "plain": (as_csv(ROWS).encode(), 1),
    "tabs in UTF-16": (as_csv(ROWS, delimiter="\t").encode("utf-16"), 1),
    "a title and units": (
        (
            "Zählung 1932\n\n" + as_csv([["series", "Time (days)", "N1 (per ml)", "N2 (per ml)"], *ROWS[1:]])
        ).encode("cp1252"),
        1,
    ),
    "decimal commas": (as_csv([ROWS[0], *in_tenths(ROWS[1:])], delimiter=";").encode("utf-8-sig"), 0.01),
    "upside down": (as_csv([ROWS[0], *ROWS[:0:-1]]).encode(), 1),
    "long": (as_csv(long_form()).encode(), 1),
    "dates": (as_csv(as_dates()).encode(), 1),
}


@pytest.mark.parametrize("way", WAYS)
def test_a_table_gives_the_same_fit_however_it_was_saved(capsys, tmp_path, way):
    content, factor = WAYS[way]
    (tmp_path / "counts.csv").write_bytes(content)
    fit = analyzed(capsys, tmp_path, BARE, tmp_path / "counts.csv")
    assert (fit["count"], fit["sum_of_squares"]) == (100, pytest.approx(factor * GAUSE_SQUARES))
    assert fit["params"]["a12"] == pytest.approx(3.053757, rel=1e-4)


def test_a_workbook_with_other_names(capsys, tmp_path):
    book = openpyxl.Workbook()
    for row in gause_rows():
        book.active.append(row)
    book.save(path := tmp_path / "counts.xlsx")
    assert "counts.xlsx: it is not clear what “aurelia” is" in analyzed(capsys, tmp_path, BARE, path)
    named = BARE | {"fit": {"columns": {"N1": "aurelia", "N2": "caudatum"}}}
    assert analyzed(capsys, tmp_path, named, path)["sum_of_squares"] == pytest.approx(GAUSE_SQUARES)
    assert "unknown variable “N3”" in analyzed(
        capsys, tmp_path, BARE | {"fit": {"columns": {"N3": "aurelia"}}}, path
    )
    assert "cannot be read" in analyzed(capsys, tmp_path, BARE, tmp_path / "none.csv")


def test_the_library_takes_a_data_frame():
    frame = pandas.DataFrame(ROWS[1:], columns=ROWS[0])
    with pytest.warns(UserWarning, match="no value is given"):
        study = patchplane.load(GAUSE["equations"])
    fit = pickle.loads(pickle.dumps(study.fit(frame)))
    assert fit.outcomes["outcome"] == ("species-1+species-2", "species-1")
    assert (fit.residuals["residual"] ** 2).sum() == pytest.approx(GAUSE_SQUARES)
    assert fit.study.outcome == ["species-1", "species-2"] and study.params["K1"] == 1
    assert fit.table()["lower"][1] == pytest.approx(2.5059, rel=1e-3)
    assert "95% region" in [trace.name for trace in fit.study.figure("diagram").data]
    assert patchplane.load(fit.study.link).fit(free=["r1", "r2"]).sum_of_squares == pytest.approx(
        GAUSE_SQUARES
    )


def test_the_library_warns_of_what_it_assumed():
    (pelts,) = LYNX["data"]["series"]
    columns = {"Year": pelts["time"], "Lynx": pelts["values"]["L"], "Hare": pelts["values"]["H"]}
    with pytest.warns(UserWarning, match="Hare|Lynx"):
        fit = patchplane.load(LYNX["equations"], **LYNX["params"]).fit(columns, scale="log")
    assert fit.sum_of_squares == pytest.approx(LYNX_SQUARES) and "Hare and Lynx will persist" in fit.verdict


def test_a_data_frames_index_may_be_its_time():
    frame = pandas.DataFrame(
        {"N": [1, 2, 4, 8.0]}, index=pandas.date_range("2024-03-01", periods=4, freq="2D")
    )
    assert patchplane.load("dN/dt = r N", r=1).fit(frame).params["r"] == pytest.approx(math.log(2) / 2)


def test_a_refusal_says_what_would_allow_the_table(capsys, tmp_path):
    (path := tmp_path / "counts.csv").write_text("day,N\n0,<1\n1,2\n2,4\n3,8\n")
    scenario = {"model": "custom", "equations": "dN/dt = r N"}
    assert "give “text” in fit.reading as “missing”" in analyzed(capsys, tmp_path, scenario, path)
    answers = {"text": "missing"}
    assert analyzed(capsys, tmp_path, scenario | {"fit": {"reading": answers}}, path)["count"] == 3
    mistyped = scenario | {"fit": {"reading": answers | {"decimals": "comma"}}}
    assert "unknown question “decimals”; did you mean “decimal”" in analyzed(capsys, tmp_path, mistyped, path)


def test_the_dates_of_a_seasonal_model_count_from_new_year():
    days = numpy.arange(91, 800, 30)
    counts = numpy.exp(-numpy.cos(2 * math.pi * days / 365.25) / (2 * math.pi))
    columns = {"date": [str(numpy.datetime64("2020-01-01") + day) for day in days], "N": counts}
    with pytest.warns(UserWarning, match="t is the time in years since 2020-01-01"):
        fit = patchplane.load("dN/dt = a sin(2 pi t) N", a=3).fit(columns, reading={"unit": "years"})
    assert fit.params["a"] == pytest.approx(1)
