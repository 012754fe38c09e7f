"""Branches and curves on the page: their sentences, their rounds, clicks on them, and their tables."""

import re

import numpy as np
import pytest

from core.analysis.bifurcations import exploration
from core.analysis.effort import FINE
from core.scenario.links import read_link
from core.study import bifurcations
from core.study.study import Study
from dashboard.figures import Look
from dashboard.figures.palette import PALETTES
from dashboard.teaching.examples import open_example
from dashboard.views import bifurcations as view
from dashboard.views import curves, parameter_space, thresholds
from dashboard.views.scene import Scene
from tests.support.client import Client
from tests.support.scenarios import PREDATOR, TRISTABLE, study, typed

BAUTIN = "s = x^2 + y^2; g = b + s - s^2; dx/dt = g*x - y; dy/dt = g*y + x"


def said(one):
    sentences = thresholds.along(one.system, one.scenario.sweep.x[0], bifurcations.branches(one).bifurcations)
    return [sentence.replace("\u00a0", " ") for sentence in sentences]


def traces(client, panel):
    return {trace["name"]: trace for trace in client.figures[panel]["data"] if "name" in trace}


def opened(one):
    client = Client()
    client.scenario = one.scenario.data()
    client.edit("view.tab", "bifurcations")
    return client.settle()


def click(client, x, y, pixel=0.002):
    assert not client.edit("pick.branch", [x, y, x + pixel, y - pixel])["errors"]
    return client.settle()


def test_each_threshold_has_a_sentence_with_its_side():
    assert said(typed(PREDATOR, {"K": 4}, sweep={"x": ["m", 0.05, 0.6]})) == [
        "Below m = 0.36, the populations cycle, in swings that begin small (supercritical).",
        "Below m = 0.48, P can invade the equilibrium of N alone; above, it cannot.",
    ]
    assert said(study("leslie-gower", TRISTABLE, sweep={"x": ["v1", 0.9, 0.96]})) == [
        "Above v₁ = 0.9321, the competitors can coexist, on a stable equilibrium beside an unstable one; "
        "below, both are gone. They meet at y₁ = 12.6, y₂ = 0.729.",
        "Above v₁ = 0.9456, species 2 can invade the equilibrium of species 1 alone; below, it cannot.",
    ]


def test_close_thresholds_get_the_digits_that_tell_them_apart():
    sentences = said(typed("dx/dt = 1e-8 (1 - (x - 2)^2) - (a - 2)^2", sweep={"x": ["a", 1.9997, 2.0003]}))
    assert [sentence.split(",")[0] for sentence in sentences] == ["Above a = 1.9999", "Below a = 2.0001"]


def test_each_boundary_of_the_outcome_diagram_says_truly_who_can_invade_across_it():
    values = {"b1": 3, "b2": 3, "c12": 0.9, "c21": 2.5}
    figure, tried = study("leslie-gower", values, diagram={"x": ["v1", 0, 1], "y": ["v2", 0, 1]}), 0
    for curve in bifurcations.curves(figure).curves:
        for places, text in curves.stretches(figure, curve) if curve.change.invaders else ():
            step = np.array(["v₁," in text, "v₂," in text]) * (
                0.004 if text.startswith("At higher") else -0.004
            )
            middle, invader = (places[0] + places[1]) / 2, int("species 2 can invade" in text)
            beyond, before = (
                dict(zip(("v1", "v2"), np.clip(middle + s, 0, 1), strict=True)) for s in (step, -step)
            )
            rates = [study("leslie-gower", values | at).growth_rates[1][invader] for at in (before, beyond)]
            assert rates[0] < 1 < rates[1], text
            tried += 1
    assert tried >= 4


@pytest.mark.slow
def test_the_diagram_arrives_in_rounds_whichever_worker_answers():
    exploration._kept.clear()
    client, counts = Client().open("salguero-3"), []
    assert "2-cycle" not in traces(client, "detail")
    while client.last["pending"]:
        exploration._kept.clear()
        if "detail" in client.ask("fine")["panels"]:
            counts.append(sum(len(trace["x"]) for trace in client.figures["detail"]["data"]))
    assert (
        len(counts) > 1
        and {"2-cycle", "4-cycle", "unstable cycle", "flip"} <= traces(client, "detail").keys()
    )
    assert "in-phase 2-cycle gives way to a 4-cycle" in client.slots["detail-content"]


def test_the_branches_do_not_wait_for_a_slow_parameter_map():
    client = Client()
    client.scenario = typed(PREDATOR, {"K": 4, "m": 0.3}, sweep={"x": ["K", 0.5, 6]}).scenario.data()
    client.edit("view.tab", "bifurcations")
    while not client.held["panels"]["detail"]["fine"]:
        client.ask("fine")
    assert "stable cycle" in traces(client, "detail") and not client.held["panels"]["parameters"]["fine"]
    assert client.settle().held["panels"]["parameters"]["fine"]


@pytest.mark.slow
def test_a_drag_gets_no_curves_and_no_cycles(monkeypatch):
    client = Client().open("bazykin").settle()
    assert {"Hopf", "homoclinic loop", "Bogdanov–Takens"} <= traces(client, "parameters").keys()
    monkeypatch.setattr(exploration, "curves", None)
    client.drag("params.K", 90)
    assert "Hopf" not in traces(client, "parameters") and "stable cycle" not in traces(client, "detail")


def test_a_click_on_an_unstable_cycle_draws_it_until_a_value_changes():
    client = opened(typed(BAUTIN, {"b": 0.1}, starts=[[-1, -1]], sweep={"x": ["b", -0.5, 0.3]}))
    click(client, -0.16, 0.2**0.5)
    assert client.scenario["params"]["b"] == -0.16
    cycle = traces(client, "state")["picked: unstable cycle, period 6.28"]
    assert np.hypot(cycle["x"], cycle["y"]) == pytest.approx(0.2**0.5, abs=1e-3)
    assert read_link(client.last["link"]).view.picked.period == pytest.approx(2 * np.pi)
    client.edit("params.b", "-0.1")
    assert "picked" not in client.scenario["view"]


def test_a_click_on_a_mark_or_its_sentence_goes_to_the_threshold_itself():
    client = opened(typed(BAUTIN, {"b": 0.1}, starts=[[-1, -1]], sweep={"x": ["b", -0.5, 0.3]}))
    click(client, -0.243, 0.5**0.5 + 0.005)
    assert client.scenario["params"]["b"] == pytest.approx(-0.25, abs=1e-9)
    assert "picked: cycle at the fold" in traces(client, "state")
    client.edit("pick.threshold", "0")
    assert "picked: equilibrium at the Hopf point" in traces(client, "state")
    click(client, -0.4, 0.8)
    assert client.scenario["params"]["b"] == -0.4 and "picked" not in client.scenario["view"]


def test_a_click_on_a_canard_draws_that_one():
    equations = "dv/dt = v - v^3/3 - w + I; dw/dt = 0.08 (v + 0.7 - 0.8 w)"
    client = opened(typed(equations, starts=[[-1, -1]], sweep={"x": ["I", 0, 2]}))
    click(client, 0.3242, 0.4, pixel=0.01)
    (cycle,) = (trace for name, trace in traces(client, "state").items() if name.startswith("picked"))
    assert max(cycle["x"]) == pytest.approx(0.4, abs=0.1)


def test_the_tables_have_branches_and_curves():
    spans = {
        "sweep": {"x": ["K", 0.5, 6]},
        "diagram": {"x": ["K", 0.5, 6], "y": ["m", 0.1, 0.5], "size": 8, "curves": True},
    }
    scene = Scene(typed(PREDATOR, {"m": 0.3}, **spans), Look(PALETTES["light"]))
    heading, *rows = view.table(scene)
    rows = [dict(zip(heading, row, strict=True)) for row in rows]
    (hopf,) = (row for row in rows if row["layer"] == "hopf")
    assert (hopf["K"], hopf["state N"], hopf["criticality"]) == (
        pytest.approx(3),
        pytest.approx(1),
        "supercritical",
    )
    assert min(row["K"] for row in rows if row["layer"] == "stable cycle") == pytest.approx(3)
    heading, *rows = parameter_space.table(scene)
    K, m = np.array([row[:2] for row in rows if row[heading.index("bifurcation")] == "hopf"]).T
    assert (
        len(K) > 10 and np.allclose(K, 1 + 2 * m / (0.6 - m)) and {len(row) for row in rows} == {len(heading)}
    )


@pytest.mark.parametrize(
    "name", ["source-sink", "contest", "nicholson-bailey", "shared-ricker", "nguyen-5", "allee"]
)
def test_every_threshold_and_curve_of_an_example_has_its_words(name):
    one = Study(open_example(name), FINE)
    found = bifurcations.curves(one)
    texts = said(one) + [text for curve in found.curves for _, text in curves.stretches(one, curve)]
    assert texts and not found.left_out
    form = r"(Above|Below|At|Along) [^{}]+[a-z)]\.( They meet at [^{}]+\d\.)?"
    assert all(re.fullmatch(form, text) and "  " not in text for text in texts)


def test_the_threshold_of_survival_has_its_sentence():
    assert said(typed("dp/dt = c p (1 - p) - 0.2 p", sweep={"x": ["c", 0, 1]})) == [
        "Above c = 0.2, p can grow from rare; below, it cannot."
    ]


def test_a_loop_is_visited_at_its_last_cycle_and_the_diagram_stays():
    equations = "dN/dt = N*(N - 0.2)(1 - N) - N P; dP/dt = P*(N - m)"
    client = opened(typed(equations, {"m": 0.58}, starts=[[0.7, 0.1]], sweep={"x": ["m", 0, 1.2]}))
    client.edit("pick.threshold", "0.5384")
    client.edit("zoom.state", "out")
    assert "stable cycle" in traces(client, "detail") and 0.5386 < client.scenario["params"]["m"] < 0.5395
    verdicts = []
    while client.last["pending"]:
        verdicts += filter(None, [client.ask("fine").get("verdict")])
    assert verdicts[-1].startswith("Two outcomes")


def test_a_fold_says_where_it_is_unless_it_has_a_mirror_image():
    lower, upper = said(typed("dx/dt = a + 3 x - x^3", starts=[[-1]], sweep={"x": ["a", -3, 3]}))
    assert lower.endswith("They meet at x = 1.") and upper.endswith("They meet at x = −1.")
    one, other, _ = said(typed("dx/dt = a x + 2 x^3 - x^5", starts=[[-1]], sweep={"x": ["a", -2, 1]}))
    assert one == other and one.endswith("both are gone.")


def test_the_origin_of_signed_variables_is_named_by_its_place():
    lorenz = "dx/dt = 10 (y - x); dy/dt = r x - y - x z; dz/dt = x y - 8/3*z"
    (sentence,) = said(typed(lorenz, starts=[[-1, -1, 1]], sweep={"x": ["r", 0, 3]}))
    assert sentence.startswith("Above r = 1, the equilibrium at zero is unstable")


def test_the_verdict_at_a_picked_threshold_says_why_starts_are_undecided():
    client = opened(typed("x(t+1) = x exp(r (1 - x))", {"r": 1.5}, sweep={"x": ["r", 1, 3]}))
    client.edit("pick.threshold", "2.526")
    verdicts = []
    while client.last["pending"]:
        verdicts += filter(None, [client.ask("fine").get("verdict")])
    assert verdicts[-1].startswith("This is the flip itself, where numbers settle very slowly")


def test_a_switch_is_named_as_the_reason_that_cycles_are_left_out():
    switched = PREDATOR + " - (if P > 5 then 0.1 else 0)"
    shown = view.show(Scene(typed(switched, {"m": 0.3}, sweep={"x": ["K", 0.5, 6]}), Look(PALETTES["light"])))
    assert shown.summary.endswith(thresholds.SWITCHED)
