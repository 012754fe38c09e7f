import math
import re

import numpy as np
import pytest

import patchplane
from core import InputError, analyze
from core.compiler.interpreter import evaluate
from core.scenario.sliders import with_slider
from core.scenario.validation import read_scenario
from core.text.reader import read_equations
from core.text.writer import equations_latex, equations_text
from dashboard.exports import caption
from tests.support.client import Client
from tests.support.scenarios import typed


def stepped(text, x):
    """By the compiled rule, with which the interpreter must agree."""
    system = typed(text).system
    compiled = system.plain.rule(np.array([[float(x)]]))[0, 0]
    equations = system.equations
    known = dict.fromkeys(equations.constants, 1.0) | {equations.variables[0]: x}
    for name, tree in equations.definitions:
        known[name] = evaluate(tree, known)
    assert evaluate(equations.rules[0], known) == pytest.approx(compiled)
    return compiled


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("f(u) = u^2; x' = f(x) + f(x + 1)", 13),
        ("f(x) = 3x; x' = f + f(x) + f(1)", 15),
        ("g(x) = x + 1; f(x) = 2 g; x' = f(10)", 22),
        ("h = x + 1; f(x) = x h; x' = f(10)", 30),
        ("f(a, b) = a - b; g(b, a) = f(b, a) f(a, 1); x' = g(7, x)", 5),
        ("f(e) = e^2; x' = f(3)", 9),
        ("x' = if x > 1 then 5 else 6 + 1", 5),
        ("x' = if(x > 1)then(5)else(6) + 1", 6),
        ("x' = if(x)then(5)else(6)", 5),
        ("x' = 2 if x < 0 then 1 else if x ≤ 2 then 3 else 4", 6),
        ("x' = (x + 1 > 2) + 2 (x == 2) + 4 (x != 2) + 8 (1 < x < 2) + 16 (x<-1)", 3),
        ("big = x >= 2; x' = if big and not x > 3 or x < 0 then 1 else 0", 1),
        ("x' = heav(x - 2) + 2 heav(1 - x)", 1),
        ("x' = if x > 3 then sqrt(x - 3) else 1", 1),
        ("x' = (x > 2 and log(x - 2) > 0) + (x == 2 or 1/(x - 2) > 0)", 1),
        ("x' = atan2(x, -2) + erf(x)", 0.75 * math.pi + math.erf(2)),
    ],
)
def test_functions_and_conditions(text, expected):
    assert stepped(text, 2) == pytest.approx(expected)
    assert stepped(equations_text(read_equations(text).equations(True)), 2) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "parameters", "expected"),
    [
        ("x' = if x then a else b", ("if", "then", "a", "else", "b"), 2),
        ("x' = heav x + if(x) + or(x)", ("heav", "if", "or"), 6),
        ("heav = 3; x' = heav(x - 1)", (), 3),
        ("heav(x) = 5 x; x' = heav(x)", (), 10),
        ("f(u) = 3u; x' = f(u) x", ("u",), 6),
        ("aux = 3; x' = aux x", (), 6),
    ],
)
def test_older_texts_keep_their_meaning(text, parameters, expected):
    assert (read_equations(text).parameters, stepped(text, 2)) == (parameters, expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("f(u) = u; x' = f(x, 1)", "column 16: f takes one argument, not 2"),
        ("f(u) = f(u - 1); x' = f(x)", "“f” is defined by itself"),
        ("f(u, u) = u; x' = f(x, 1)", "two arguments of “f” have the same name"),
        ("x' = if x > 1 then 2", "“if” needs its “else”"),
        ("x' = x > 1 & x < 2", "join conditions with “and”"),
        ("".join(f"f{k + 1}(u) = f{k}(f{k}(u))\n" for k in range(40)) + "f0(u) = u u; x' = f40(x)", "terms"),
    ],
    ids=lambda text: text[:24],
)
def test_an_error_gives_the_cause(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_equations(text)


def test_the_slope_is_that_of_the_branch_taken():
    dynamics = typed("x' = if x > 1 then sqrt(x - 1) else atan2(x^2, 1 - x) + erfc(x)").system.plain
    points, nudge = np.array([[-2, 0.5, 5]]), 1e-6
    slopes = (dynamics.rule(points + nudge) - dynamics.rule(points - nudge)) / (2 * nudge)
    assert dynamics.jacobians(points).ravel() == pytest.approx(slopes[0], rel=1e-6)


@pytest.mark.parametrize(
    ("text", "start", "end"),
    [
        ("dN/dt = N (1 - N) - if N > 0.3 then N else 0", [0.1], [0.3]),
        ("dx/dt = heav(y - 1) + 2 (y > 1); dy/dt = 0", [1, 1], [21, 1]),
        ("dx/dt = -1; dy/dt = heav(x)", [1, 1], [-19, 2]),
        ("dx/dt = 1; dy/dt = if x >= 4 then sqrt(x - 4) else 0", [0, 1], [20, 1 + 128 / 3]),
    ],
)
def test_a_flow_slides_along_a_threshold_rests_on_it_or_crosses_it(text, start, end):
    orbit = typed(text, starts=[start], horizon=20).orbits[0]
    assert not orbit.cut and orbit.states[-1] == pytest.approx(end, rel=1e-6)


def test_a_remainder_of_time_is_not_taken_for_forcing_that_fades():
    text = "x(t+1) = if t == 0 then 2x else x + mod(t, 2)"
    (orbit,) = analyze({"model": "custom", "equations": text, "starts": [[1]], "horizon": 6})["orbits"]
    assert (orbit["final"], orbit["kind"]) == ([5], "undecided")


def test_functions_and_cases_are_typeset_as_written():
    read = read_equations("f(u) = if u ≥ 1 then 1 else u; x' = f(2x); aux y = x")
    assert equations_latex(read.as_written(discrete=True)) == (
        [r"{x}' = f\left(2\, x\right)"],
        [
            r"f\left(u\right) = \begin{cases} 1 & \text{if } u \ge 1 \\ u & \text{otherwise} \end{cases}",
            "y = x",
        ],
    )


def test_an_auxiliary_quantity_has_no_part_in_the_dynamics():
    equations = read_equations("dx/dt = -x; wave = sin(t); aux y = wave heav(x)").equations(discrete=False)
    assert (equations.definitions, equations.clock) == ((), None)


GROWTH = "r = 1/2\nx(t+1) = r x + c"


def test_a_number_in_the_text_is_a_constant_until_the_scenario_gives_or_varies_it():
    stored = typed(GROWTH, {"c": 0}, starts=[[8]], horizon=1)
    assert (stored.scenario.params, stored.orbits[0].states[-1]) == ({"c": 0}, [4])
    given = typed(GROWTH, {"c": 0, "r": 3}, starts=[[8]], horizon=1)
    assert given.orbits[0].states[-1] == [24]
    assert caption(given.scenario)[1:] == ["x(t+1) = r x + c", "c\u00a0=\u00a00,  r\u00a0=\u00a03"]
    assert with_slider(stored.scenario, "r").params == {"c": 0, "r": 0.5}
    assert typed(GROWTH, sweep={"x": ["r", 0, 1]}).scenario.params == {"c": 1, "r": 0.5}


def test_a_typed_number_starts_a_slider_which_stays_until_the_number_changes():
    client = Client()
    client.edit("model", "custom")
    client.edit("equations", GROWTH)
    assert client.scenario["params"]["r"] == 0.5 and "params.r" in client.slots["sliders"]
    client.edit("params.r", "0.7")
    assert client.edit("equations", GROWTH + " + 1")["scenario"]["params"]["r"] == 0.7
    scenario = read_scenario(client.edit("equations", GROWTH.replace("1/2", "-0.9"))["scenario"])
    assert scenario.params["r"] == -0.9 and scenario.view.ranges["r"][0] < -0.9


def test_programs_that_have_numbers_in_their_texts_keep_working():
    study = patchplane.load("x(t+1) = r x", r=3, starts=[[8]], horizon=1)
    changed = study.replace(equations="r = 0.5; horizon = 9; x(t+1) = r x", horizon=2)
    assert changed.orbits[0].states[-1] == [2]
    assert changed.replace(r=2).orbits[0].states[-1] == [32]
