"""Which counts belong to which variable and culture. In these tables a semicolon ends a line."""

import pytest

from core.tables.reading import read_table

WISHES = {"N1": "aurelia", "N2": "caudatum"}
GAUSE = [({"N1": [1, 2]}, ["N2"]), ({"N1": [5, 6], "N2": [7, 8]}, []), ({"N2": [3, 4]}, ["N1"])]
LONG = (
    "Species,Day,Individuals,Treatment;"
    "P. aurelia,0,1,Monoculture;P. aurelia,1,2,Monoculture;P. caudatum,0,3,Monoculture;"
    "P. caudatum,1,4,Monoculture;P. aurelia,0,5,Mixture;P. aurelia,1,6,Mixture;P. caudatum,0,7,Mixture;"
    "P. caudatum,1,8,Mixture"
)


def read(text, answers=None, columns=None, variables=("N1", "N2"), **more):
    return read_table(text.replace(";", "\n").encode(), variables, answers or {}, columns or {}, **more)


def counts(reading):
    assert reading.problem == ""
    return sorted(((one["values"], one["absent"]) for one in reading.series), key=str)


def names(reading):
    return [one["name"] for one in reading.series]


def open_keys(reading):
    return [choice.key for choice in reading.choices if choice.chosen is None]


@pytest.mark.parametrize(
    "text",
    [
        LONG,
        LONG.replace(";P. aurelia,1,2,Monoculture", ";P. aurelia,1,2,monoculture "),
        "series,day,aurelia,caudatum;a,0,1,;a,1,2,;c,0,,3;c,1,,4;m,0,5,7;m,1,6,8",
        "series,day,aurelia,caudatum;a,0,1,0;a,1,2,0;c,0,0,3;c,1,0,4;m,0,5,7;m,1,6,8",
        "flask,day,aurelia,caudatum;1,0,1,;,1,2,;2,0,,3;,1,,4;3,0,5,7;,1,6,8",
        "day,aurelia,caudatum;0,1,;1,2,;0,,3;1,,4;0,5,7;1,6,8",
        "kept,day,aurelia,caudatum;alone,0,1,3;alone,1,2,4;mixed,0,5,7;mixed,1,6,8",
        "day,aurelia alone,caudatum alone,aurelia mixed,caudatum mixed;0,1,3,5,7;1,2,4,6,8",
        "day,aurelia alone,caudatum alone,aurelia with caudatum,caudatum with aurelia;0,1,3,5,7;1,2,4,6,8",
        ",Alone,,Mixed,;day,aurelia,caudatum,aurelia,caudatum;0,1,3,5,7;1,2,4,6,8",
        "day,aurelia,,caudatum,;,alone,mixed,alone,mixed;0,1,5,3,7;1,2,6,4,8",
        "day,name,n;0,aurelia alone,1;1,aurelia alone,2;0,caudatum alone,3;1,caudatum alone,4;"
        "0,aurelia mixed,5;1,aurelia mixed,6;0,caudatum mixed,7;1,caudatum mixed,8",
    ],
)
def test_layouts_of_one_experiment_agree(text):
    assert counts(read(text, columns=WISHES)) == GAUSE


def test_a_series_column_needs_no_word():
    reading = read("series,time,N1,N2;N1 alone,0,1,;N1 alone,1,2,;both,0,5,7;both,1,6,8")
    assert (counts(reading), names(reading), reading.notes) == (GAUSE[:2], ["both", "N1 alone"], ())


@pytest.mark.parametrize(
    "header",
    ["day,N1_rep1,N2_rep1,N1_rep2,N2_rep2", "day,N1,N2,N1,N2", "day,N1 (A),N2 (A),N1 (B),N2 (B)"],
)
def test_replicate_columns_are_paired(header):
    reading = read(header + ";0,1,3,5,7;1,2,4,6,8")
    assert counts(reading) == [({"N1": [1, 2], "N2": [3, 4]}, []), ({"N1": [5, 6], "N2": [7, 8]}, [])]


def test_numbered_flasks_under_each_species():
    reading = read("day,N1,,N2,;,1,2,1,2;0,1,5,3,7;1,2,6,4,8")
    assert counts(reading) == [({"N1": [1, 2], "N2": [3, 4]}, []), ({"N1": [5, 6], "N2": [7, 8]}, [])]


@pytest.mark.parametrize("flasks", ["A,B,C", "1,2,3", "Flask 1,Flask 2,Flask 3"])
def test_flasks_of_one_species_are_used_but_not_their_mean(flasks):
    reading = read(f"day,{flasks},Mean,SD;0,1,2,3,2,1;1,4,6,8,6,2", variables=["N"])
    assert [values["N"] for values, _ in counts(reading)] == [[1, 4], [2, 6], [3, 8]]


def test_variables_are_never_assigned_by_order():
    text = "day,Paramecium,Didinium,yeast,temperature,total;0,9,1,5,20,15;1,7,3,6,21,16"
    reading = read(text, variables="NP")
    assert open_keys(reading) == ["column:Paramecium", "column:Didinium", "column:yeast"]
    assert (reading.series, reading.problem) == ((), "")
    answers = {"column:Paramecium": "variable:N", "column:Didinium": "variable:P"}
    assert counts(read(text, answers, variables="NP")) == [({"N": [9, 7], "P": [1, 3]}, [])]
    assert read("day,P. aurelia,Didinium;0,9,1;1,7,3", variables="NP").columns == {}
    assert open_keys(read(LONG)) == ["species:P. aurelia", "species:P. caudatum"]


def test_initials_are_matched_with_a_note():
    reading = read("year,Lynx,Hare;1900,4,30;1901,6,47", variables="HL")
    assert reading.columns == {"H": "Hare", "L": "Lynx"} and "by its initial" in reading.notes[0]


@pytest.mark.parametrize(
    ("wishes", "problem"),
    [
        ({"N1": "bursaria"}, "it has “P. aurelia” and “P. caudatum”"),
        ({"N1": "P"}, "could be any of"),
        ({"N1": "aurelia", "N2": "aurelia"}, "two variables"),
        ({"N3": "aurelia"}, "no variable “N3”"),
    ],
)
def test_a_wish_that_cannot_be_met(wishes, problem):
    assert problem in read(LONG, columns=wishes).problem
    assert problem in read("day,P. aurelia,P. caudatum;0,1,2;1,3,4", columns=wishes).problem


def test_a_variable_with_no_column_is_unobserved():
    reading = read("day,N1;0,1;1,2")
    assert counts(reading) == [({"N1": [1, 2]}, [])] and "unobserved" in reading.notes[0]


def test_empty_and_zero_throughout():
    empty, zero = "day,N1,N2;0,1,;1,0,", "day,N1,N2;0,1,0;1,0,0"
    assert counts(read(empty)) == counts(read(zero)) == [({"N1": [1, 0]}, ["N2"])]
    assert counts(read(empty, {"empty": "uncounted"})) == [({"N1": [1, 0]}, [])]
    real = [({"N1": [1, 0], "N2": [0, 0]}, [])]
    assert counts(read(zero, {"zeros": "real"})) == counts(read(zero, never_absent=["N2"])) == real


def test_a_mixture_in_which_one_species_was_counted():
    text = LONG.partition(";P. caudatum,0,7")[0]
    assert ({"N1": [5, 6]}, []) in counts(read(text, columns=WISHES))
    assert ({"N1": [5, 6]}, ["N2"]) in counts(read(text, {"empty:mixed": "absent"}, WISHES))


def test_monocultures_can_be_put_together():
    assert names(read(LONG, {"apart:Monoculture": "together"}, WISHES)) == ["Mixture", "Monoculture"]


def test_a_series_with_another_species_is_left_out_only_in_long_form():
    one = {"columns": {"N": "aurelia"}, "variables": ["N"]}
    assert names(read(LONG, **one)) == ["Monoculture, P. aurelia"]
    assert len(read(LONG, {"series:Mixture": "use"}, **one).series) == 2
    wide = read("series,day,aurelia,caudatum;a,0,1,;a,1,2,;m,0,5,7;m,1,6,8", **one)
    assert names(wide) == ["a", "m"] and "“m” was kept" in wide.notes[-1]


def test_means_among_replicates_are_left_out():
    reading = read("culture,day,N1;1,0,1;1,1,2;2,0,3;2,1,4;Mean,0,2;Mean,1,3")
    assert names(reading) == ["culture 1", "culture 2"] and "“Mean” was left out" in reading.notes[0]
    assert names(read("culture,day,N1;Mean,0,2;Mean,1,3")) == ["counts"]


@pytest.mark.parametrize("title", ["notes", "weather", "sample"])
def test_other_text_does_not_split_a_culture(title):
    assert names(read(f"day,N1,{title};0,1,dry;1,2,dry;2,3,wet;3,4,wet")) == ["counts"]


def test_a_trait_of_the_species_does_not_split_a_culture():
    text = "year,species,level,n;1,hare,prey,9;2,hare,prey,8;1,lynx,predator,1;2,lynx,predator,2"
    assert counts(read(text, variables=["hare", "lynx"])) == [({"hare": [9, 8], "lynx": [1, 2]}, [])]


def test_numbers_that_make_times_unique_tell_cultures_apart():
    reading = read("day,food,N1;0,5,1;0,10,2;1,5,3;1,10,4;2,5,6;2,10,9")
    assert names(reading) == ["food 5", "food 10"]


def test_species_counted_at_different_times_share_one_axis():
    (series,) = read("t,variable,value;0,N1,1;2,N1,2;1,N2,3;2,N2,4").series
    assert (series["time"], series["values"]) == ([0, 1, 2], {"N1": [1, None, 2], "N2": [None, 3, 4]})


def test_a_mistyped_label_is_mended_or_pointed_out():
    text = "series,day,N1,N2;mixed,0,1,1;mixed,1,2,2;{},2,3,3"
    assert names(read(text.format("Mixed."))) == ["mixed"]
    assert "only one time in “mxied”" in read(text.format("mxied")).notes[0]


def test_only_columns_of_one_pattern_are_taken_for_replicates():
    def plate(other):
        return read_table(f"Time,{other},A1,B12\n0,30.1,1,2\n1,30.2,3,4\n2,30.1,5,6\n".encode(), ["N"])

    assert [one["values"]["N"] for one in plate("T° 600").series] == [[1, 3, 5], [2, 4, 6]]
    assert not plate("T 600").series and not plate("T 600").problem


def test_a_mixture_is_left_out_even_where_the_stranger_was_not_counted():
    cultures = [("alone", 1, "a"), ("mixture", 1, "a"), ("mixture", 1, "b"), ("mixture", 2, "a")]
    rows = [
        f"{kind},{flask},{species},{day},{day + 2}" for kind, flask, species in cultures for day in range(3)
    ]
    reading = read_table(
        "\n".join(["treatment,flask,species,day,count", *rows]).encode(), ["N"], {}, {"N": "a"}
    )
    assert [one["name"] for one in reading.series] == ["alone, flask 1"]
