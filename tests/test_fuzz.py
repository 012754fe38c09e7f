"""Arbitrary input gives a result or a clear refusal. `make fuzz` runs these at length."""

import json
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core import InputError
from core.scenario.links import read_link, write_link
from core.scenario.validation import read_scenario
from core.study.defaults import spelled_out
from core.text.files import read_json
from core.text.reader import read_equations
from core.text.writer import equations_latex, equations_text
from core.xppaut.opening import read_document
from core.xppaut.reading import read_ode
from core.xppaut.writing import write_ode
from dashboard.teaching.examples import open_example
from tests.support.xppaut import HARVEST

SEEDS = [
    open_example(name)
    for name in ("marva-1", "nguyen-5", "contest", "exclusion", "henon", "five-patches", "gause")
]
WORDS = [
    *"xyaet0129.,+-*/^()|=' \n;#_{}",
    "x' = ",
    "dx/dt = ",
    "(t+1)",
    "exp(",
    "min(",
    "mod(",
    "√",
    "λ",
    "₁",
    "²",
    "1e308",
    "pi",
    *("<", ">=", "==", "if ", " then ", " else ", " and ", "not ", "heav(", "f(", "; f(u) = ", "; aux y = "),
]
ODE_WORDS = [
    *"xyaejt012.,+-*/^()<>&|=' \n#@![]%\\",
    *("\npar a=", "\ninit x=", "\naux z=", "\nf(a)=", "\ny[1..2]'=", "\n@ total=", "\n@ t0=", "\ny=", "(0)="),
    *("f(", "if(", ")then(", ")else(", "mod(", "sum(0,2)of(", "shift(x,", "not(", "i'", "[j]", "1e308"),
]
NAMES = [
    "",
    "b1",
    "v1",
    "F1",
    "k",
    "a",
    "b@2",
    "r",
    "x",
    "model",
    "ghost",
    "params",
    "custom",
    "complete",
    "log",
    "1e-3",
]
ATOMS = st.one_of(
    st.none(), st.booleans(), st.integers(-2, 40), st.floats(), st.sampled_from(NAMES), st.text(max_size=5)
)
VALUES = st.recursive(
    ATOMS,
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.sampled_from(NAMES), inner, max_size=2),
    max_leaves=6,
)


def opens_whole(read):
    """A scenario that is accepted can be saved and linked to without loss."""
    try:
        scenario = spelled_out(read())
    except InputError as error:
        assert error.cause and "\n" not in str(error)
        return
    assert read_scenario(read_json(json.dumps(scenario.data()).encode())).data() == scenario.data()
    assert read_link(write_link(scenario)).data() == scenario.data()


@st.composite
def spliced(draw, text):
    for _ in range(draw(st.integers(1, 3))):
        at, cut = draw(st.integers(0, len(text))), draw(st.integers(0, 4))
        text = (
            text[:at]
            + draw(st.text('()[]{}&=.,%@"-0159e ', max_size=3) | st.text(max_size=2))
            + text[at + cut :]
        )
    return text


@given(st.text() | st.lists(st.sampled_from(WORDS), max_size=14).map(lambda words: "x' = " + "".join(words)))
def test_any_text_is_a_model_or_an_error_with_a_place(text):
    try:
        equations = read_equations(text).equations(discrete=True)
    except InputError as error:
        assert error.cause.startswith("line ")
        return
    assert equations_latex(equations)[0]
    with suppress(InputError):  # Printing may pass a limit on depth.
        assert (
            read_equations(equations_text(equations)).equations(discrete=True).variables
            == equations.variables
        )
    opens_whole(lambda: read_scenario({"model": "custom", "equations": text}))


@given(st.sampled_from(SEEDS).map(write_link).flatmap(spliced))
def test_a_damaged_link(link):
    opens_whole(lambda: read_link(link))


@given(
    st.binary(max_size=30)
    | st.sampled_from(SEEDS).map(lambda s: json.dumps(s.data())).flatmap(spliced).map(str.encode)
)
def test_a_damaged_file(data):
    opens_whole(lambda: read_scenario(read_json(data)))


@pytest.mark.slow
@given(
    spliced(HARVEST)
    | st.lists(st.sampled_from(ODE_WORDS), max_size=12).map(lambda words: "x'=" + "".join(words))
)
def test_a_damaged_xppaut_file(text):
    def read():
        return read_scenario(read_document(text.encode(), "model.ode"))

    opens_whole(read)
    with suppress(InputError):
        scenario = read()
        assert read_ode(write_ode(scenario))["starts"] == [list(scenario.starts[0])]


@given(st.sampled_from(SEEDS), st.data())
def test_any_value_anywhere_in_a_scenario(seed, data):
    node = scenario = seed.data()
    while True:
        key = data.draw(st.sampled_from([*node, *NAMES[:6]] if isinstance(node, dict) else range(len(node))))
        inner = node.get(key) if isinstance(node, dict) else node[key]
        if not (inner and isinstance(inner, dict | list)) or data.draw(st.integers(0, 3)) == 3:
            break
        node = inner
    node[key] = data.draw(VALUES)
    opens_whole(lambda: read_scenario(scenario))
