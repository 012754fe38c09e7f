"""Equations, values and a start are typed, and nothing else is touched."""

import pytest

from tests.support.client import Client

SIR = "dS/dt = -b S I; dI/dt = b S I - g I; dR/dt = g I"
LOGISTIC = "dN/dt = r N (1 - N/K)"
BUDWORM = LOGISTIC + " - B N^2/(A^2 + N^2)"
OWL = "J(t+1) = f A; A(t+1) = 0.1 J + s A"


def typed(equations, params, start=""):
    client = Client()
    client.edit("model", "custom")
    values = [(f"params.{name}", str(value)) for name, value in params.items()]
    for edit in [("equations", equations), *values, *[("start.add", start)] * bool(start)]:
        assert not client.edit(*edit)["errors"]
    client.ask("fine")
    return client


def said(client):
    return f"{client.last['verdict']} {client.last['notes']}"


@pytest.mark.parametrize(
    ("equations", "params", "start", "words"),
    [
        (
            SIR,
            {"b": 0.3, "g": 0.1},
            "0.99 0.01 0",
            ["line of equilibria", "I has died out", "stays at 1", "0.0588"],
        ),
        ("dN/dt = N (a - P); dP/dt = P (N - 1)", {}, "2 1", ["its own neutral cycle"]),
        ("dN/dt = N (1 - N) - 0.25", {}, "0.8", ["from one side only", "below zero"]),
        ("dN/dt = N (1 - N) - 0.4 (1 + sign(N - 0.5))/2", {}, "0.1", ["held at", "switch"]),
        ("dN/dt = N (1 - 0.02 N - P); dP/dt = P (N - 1)", {}, "2 1", ["weakly damped"]),
        (OWL, {"f": 0.33, "s": 0.94}, "200 600", ["extinction", "a factor of 0.9739"]),
        ("N(t+1) = N exp(1.15 (1 - L)); L(t+1) = N", {}, "0.2 0.2", ["about every 6.3 steps"]),
        ("N(t+1) = N + 0.05 L (1 - L^2.39) - 0.0125; L(t+1) = N", {}, "1 1", ["crash below zero"]),
        ("dN/dt = r N", {"r": 0.001}, "10", ["grows without bound"]),
        ("dN/dt = N (1 + 0.5 sin(2 pi t) - N)", {}, "0.1", ["repeats every 1"]),
        ("dN/dt = N (1 - t/100 - N)", {}, "0.1", ["no long run"]),
        ("dN/dt = N (1 - N - a M); dM/dt = M (1 - M - b N)", {"a": 0.5, "b": 2}, "0.1 0.1", ["N wins"]),
        (
            "dx/dt = x (1 - x - a y - b z); dy/dt = y (1 - y - a z - b x); dz/dt = z (1 - z - a x - b y)",
            {"a": 0.8, "b": 1.3},
            "0.6 0.3 0.1",
            ["heteroclinic cycle"],
        ),
    ],
)
def test_ordinary_behaviour_has_ordinary_words(equations, params, start, words):
    text = said(typed(equations, params, start))
    assert all(word in text for word in words) and "undecided" not in text, text


@pytest.mark.parametrize("start", ["", "10"])
@pytest.mark.parametrize(("r", "K"), [(0.001, 1e6), (400, 50)])
def test_the_picture_holds_the_capacity_and_the_whole_rise(r, K, start):
    scenario = typed(LOGISTIC, {"r": r, "K": K}, start).scenario
    ((low, high),), ((first,),) = scenario["window"], scenario["starts"]
    assert low == 0 < first < K < high <= 2 * K
    assert 4 < r * scenario["horizon"] < 40


def test_a_horizon_that_was_set_is_kept():
    client = typed(LOGISTIC, {"r": 1, "K": 10})
    client.edit("horizon", "7")
    assert client.edit("params.r", "0.01")["scenario"]["horizon"] == 7


def test_a_slider_widens_to_hold_a_typed_value():
    low, high = typed(LOGISTIC, {"K": 1e6}).scenario["view"]["ranges"]["K"]
    assert low < 1e6 < high <= 4e6


def test_another_model_inherits_no_values():
    client = typed(LOGISTIC, {"r": 0.01, "K": 500})
    assert client.edit("equations", LOGISTIC + " - h N")["scenario"]["params"]["K"] == 500
    assert client.edit("equations", "dx/dt = x (r - y); dy/dt = y (x - m)")["scenario"]["params"]["r"] == 1


def test_the_time_series_of_an_epidemic_has_its_own_scale():
    client = typed(SIR, {"b": 0.3, "g": 0.1}, "0.99 0.01 0")
    client.edit("view.tab", "series")
    low, high = client.settle().figures["detail"]["layout"]["yaxis"]["range"]
    assert low == 0 and 1 <= high <= 1.25


def test_edited_competitors_keep_their_verdict_colours_and_rates():
    client = Client().open("three-ends")
    before = client.ask("fine")
    client.edit("as-typed")
    after = client.ask("fine")
    assert after["scenario"]["model"] == "custom" and after["scenario"]["diagram"]["mode"] == "outcome"
    assert after["verdict"].startswith("Three outcomes are possible: coexistence")
    assert [r[1] for r in after["readings"]] == [r[1] for r in before["readings"]][-4:]


@pytest.mark.parametrize(
    ("equations", "params", "start", "mode", "regions"),
    [
        (BUDWORM, {"r": 1.52, "K": 3e5, "B": 9e4, "A": 3e4}, "5000", "ends", ["one outcome", "two outcomes"]),
        ("dx/dt = x (1 - x) (V - C x)/2", {"V": 50, "C": 100}, "0.1", "persistence", ["x goes to 1"]),
        (SIR, {"b": 0.3, "g": 0.1}, "0.99 0.01 0", "invasion-1", ["I invades", "I cannot invade"]),
        ("N(t+1) = N + r N (1 - N) - C", {"r": 0.2, "C": 0.03}, "1", "period", ["crash below zero"]),
        (OWL, {"f": 0.33, "s": 0.94}, "200 600", "period", ["extinction", "endless growth"]),
    ],
)
def test_the_first_diagram_shows_the_models_threshold(equations, params, start, mode, regions):
    client = typed(equations, params, start)
    summary = client.ask("fine")["panels"]["parameters"]["summary"]
    assert client.scenario["diagram"]["mode"] == mode
    assert all(region in summary for region in regions), summary


def test_a_diagram_that_was_chosen_is_kept_and_the_sweep_follows_a_question():
    client = typed(BUDWORM, {"r": 1.52, "K": 3e5, "B": 9e4, "A": 3e4}, "5000")
    assert client.edit("params.B", "8e4")["scenario"]["sweep"]["x"][0] == "B"
    client.edit("diagram.mode", "period")
    assert client.edit("params.r", "1.6")["scenario"]["diagram"]["mode"] == "period"


def test_shares_end_at_one_and_large_numbers_fit_their_boxes():
    client = typed("p(t+1) = F p/(1 - h p (1 - p) + 0.01 p/N)", {"F": 0.95, "h": 0.45, "N": 1e6}, "0.3")
    assert client.scenario["window"] == [[0, 1]] and client.last["values"]["params.N"] == "1e6"
    assert typed("dx/dt = 1 - p - x", {"p": 0.9}).scenario["view"]["ranges"]["p"] == [0, 1]
