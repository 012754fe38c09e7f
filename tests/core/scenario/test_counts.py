"""Counts in a scenario: their checks, and their way through files and links."""

import json

import numpy as np
import pytest

from core import InputError
from core.scenario.changes import merged
from core.scenario.links import leaves_out_counts, read_link, write_link
from core.scenario.validation import read_scenario
from tests.support.counts import AURELIA, GAUSE, LOGISTIC, PUBLISHED, series, with_counts

ODD = '(a.0, b)&version=2 "x" <b>=1+1 \\ ü%'


def test_a_link_and_a_file_hold_the_counts_and_their_names():
    given = merged(
        GAUSE, {"fit": {"columns": {"N1": ODD}, "bounds": {"a12": [0, None]}}, "data": {"credit": ODD}}
    )
    scenario = read_scenario(given)
    link = write_link(scenario)
    assert read_link(link) == scenario == read_scenario(json.loads(json.dumps(scenario.data())))
    assert len(link) < 1500 and scenario.fit.columns == {"N1": ODD}


def test_too_many_counts_are_left_out_of_a_link():
    many = series(range(15_000), N=np.random.default_rng(0).random(15_000))
    scenario = read_scenario(with_counts(LOGISTIC, {"K": 7}, many))
    opened = read_link(write_link(scenario))
    assert leaves_out_counts(scenario) and (opened.counts, opened.params["K"]) == (None, 7)


def test_damaged_counts_in_a_link_are_noticed():
    link = write_link(read_scenario(AURELIA))
    middle = link.index("data=") + 60
    with pytest.raises(InputError, match="data: is damaged"):
        read_link(link[:middle] + link[middle + 4 :])


def test_a_number_in_the_equations_can_be_free():
    scenario = merged(AURELIA, {"equations": f"r = 0.5\n{LOGISTIC}"}) | {"params": {}}
    assert read_scenario(scenario).params["r"] == 0.5


@pytest.mark.parametrize(
    ("base", "change", "message"),
    [
        (AURELIA, {"data": {"series": []}}, "at least one series"),
        (
            AURELIA,
            {"data": {"series": [series([0, 1], N=[1])]}},
            r"series\[0\].values.N: has 1 entries for 2",
        ),
        (AURELIA, {"data": {"series": [series([0], M=[1])]}}, "unknown variable “M”"),
        (AURELIA, {"data": {"series": [series([0], ["N"], N=[1])]}}, "N is absent, and yet"),
        (AURELIA, {"data": {"series": [series([0], N=["many"])]}}, "“many” is not a number"),
        (AURELIA, {"data": {"series": [series(range(30_000), N=[1] * 30_000)] * 2}}, "the limit is 40,000"),
        (AURELIA, {"fit": {"free": ["r", "q"]}}, "fit.free: unknown parameter “q”"),
        (AURELIA, {"fit": {"free": ["r", "r"]}}, "r is given twice"),
        (AURELIA, {"fit": {"scale": "sqrt"}}, "fit.scale: must be 'linear' or 'log'"),
        (AURELIA, {"fit": {"bounds": {"r": [2, 1]}}}, "no room between 2 and 1"),
        (AURELIA, {"fit": {"starts": [[1, 2]]}}, "fit.starts: needs 1 values"),
        (AURELIA, {"counts": {}}, "unknown key “counts”"),
        (PUBLISHED["leslie-gower-two-patches"], {"fit": {"free": ["k"]}}, "k is a whole number"),
        (PUBLISHED["leslie-gower-two-patches"], {"fit": {"free": ["v1@1", "v1@2"]}}, "sum to 1"),
    ],
)
def test_bad_counts_and_settings_are_refused_with_their_place(base, change, message):
    with pytest.raises(InputError, match=message):
        read_scenario(merged(base, change))
