"""What the page is told when a person does something."""

import pytest

from tests.support.client import Client


def opened(name):
    return Client().open(name).settle()


def names(client, panel):
    return [trace["name"] for trace in client.figures[panel]["data"] if "name" in trace]


@pytest.mark.parametrize(
    ("example", "path", "value", "redrawn"),
    [
        ("three-ends", "params.v1", "0.5", {"state", "detail"}),
        ("three-ends", "params.b1", "9", {"state", "detail", "parameters"}),
        ("three-ends", "diagram.mode", "invasion", {"parameters"}),
        ("hysteresis", "params.v1", "0.95", {"state"}),
        ("five-patches", "params.v1@1", "0.2", {"state", "detail"}),
        ("five-patches", "params.v1@2", "0.2", {"state", "detail", "parameters"}),
        ("shared-logistic", "params.b@1", "2.7", {"state", "detail"}),
        ("shared-logistic", "params.d@1", "0.5", {"state", "detail", "parameters"}),
    ],
)
def test_only_what_a_value_affects_is_computed(example, path, value, redrawn):
    assert opened(example).drag(path, value)["panels"].keys() == redrawn


def test_a_drag_ends_in_the_same_picture_as_a_link():
    client = opened("three-ends")
    for value in ("9", "4", "11"):
        client.drag("params.b1", value)
    link = client.edit("params.b1", "11")["link"]
    other = Client()
    other.edit("link", link)
    assert other.settle().figures == client.settle().figures


def test_axes_hold_still_during_a_drag_and_a_zoom_survives_it():
    client = opened("marva-3a")
    window = client.scenario["window"]
    assert client.drag("params.b1", "20")["scenario"]["window"] == window
    assert client.edit("params.b1", "20")["scenario"]["window"][0][1] > 30
    client.edit("zoom.state", [1, 2, 0.5, 1])
    assert client.edit("params.b1", "4")["scenario"]["window"] == [[1, 2], [0.5, 1]]


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("params.v1", "1.5", "must be at most 1, not 1.5"),
        ("params.b1", "1,000", "ambiguous"),
        ("matrix.F1", "0.5 0.5\n0.4 0.5", "column 1 sums to 0.9"),
        ("start.add", "1 2 3", "needs 2"),
        ("size", "99", "from 1 to 32"),
        ("link", "#model=turnover&params.b=(1,2", "cut short"),
        ("file", "bm90IGpzb24=", "not valid JSON"),
    ],
)
def test_a_refused_edit_changes_nothing(path, value, message):
    client = opened("three-ends")
    before, answer = client.scenario, client.edit(path, value)
    assert message in answer["errors"][path]
    assert (answer["scenario"], answer["panels"]) == (before, {})


def test_migration_rates_are_linked_to_the_shares_both_ways():
    client = opened("priority")
    assert client.edit("params.k_bar", "0.9")["values"]["params.v1"] == "0.5"
    values = client.edit("params.v1", "0.25")["values"]
    assert (values["params.k"], values["params.k_bar"]) == ("0.45", "1.35")


def test_the_verdict_says_whether_aggregation_holds():
    client = Client().open("too-slow")
    assert "disagree: aggregation predicts coexistence" in client.last["notes"]
    assert "At k = 60 the complete and aggregated systems agree" in client.edit("params.k", "60")["notes"]


def test_a_slow_diagram_arrives_in_slices():
    client, progress = Client().open("nguyen-5"), []
    client.ask("resting", ("params.eps", "3"), ("layer.disagreement", True))
    while client.last["pending"]:
        progress += [
            p["progress"] for name, p in client.ask("fine")["panels"].items() if name == "parameters"
        ]
    assert len(progress) > 1 and progress == sorted(progress) and progress[-1] == 1
    assert "aggregation is wrong" in names(client, "parameters")


def test_twenty_patches_on_a_ring_of_dispersal():
    client = Client().open("five-patches")
    for path, value in (("size", "20"), ("options.system", "complete"), ("template.F1", "ring")):
        assert not client.edit(path, value)["errors"]
    assert client.scenario["params"]["v1"] == pytest.approx([0.05] * 20)
    assert len(client.scenario["starts"][0]) == 40


@pytest.mark.parametrize("name", ["three-ends", "priority", "salguero-4", "shared-ricker"])
def test_a_model_can_be_opened_as_text(name):
    client = Client().open(name)
    answer = client.edit("as-typed")
    assert (answer["errors"], answer["scenario"]["model"]) == ({}, "custom")
    assert answer["scenario"]["equations"].count("' = ") == 2


def test_new_equations_keep_the_values_that_still_apply():
    answer = Client().open("henon").edit("equations", "x' = 1 - a*x^2 + c*y\ny' = x")
    assert answer["scenario"]["params"] == {"a": 1.4, "c": 1}


def test_a_pinned_setting_is_drawn_beside_the_new_one():
    client = opened("marva-1")
    client.edit("pin")
    client.edit("params.v1", "0.5")
    assert {"pinned y₁ nullcline", "pinned separatrix"} <= set(names(client, "state"))


def test_a_verdict_on_many_attractors_does_not_claim_to_count_them():
    assert Client().open("ring").last["verdict"].startswith("At least")
