import math
import re

import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st

from core import InputError
from core.compiler.interpreter import evaluate
from core.text.reader import read_equations
from core.text.writer import equations_latex, equations_text

VALUES = {
    "x": 0.7,
    "y": 1.3,
    "a": 2.1,
    "lambda": 0.4,
    "beta": 1.7,
    "N": 3.0,
    "S": 0.2,
    "I": 0.9,
    "E": 5.0,
    "r1": 6.0,
}


def value(text):
    read = read_equations(text)
    known = {sympy.Symbol(name): number for name, number in VALUES.items()}
    for symbol, expression in read.helpers:
        known[symbol] = evaluate(expression, known)
    return evaluate(read.rules[0][1], known)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x' = 2x + 3(y − 1) × a", 1.4 + 0.9 * 2.1),
        ("x(t+1) = a·x(t)**2", 2.1 * 0.49),
        ("x_{n+1} = r₁ x_n²", 6 * 0.49),
        ("dx/dt = λ*β + √y", 0.68 + math.sqrt(1.3)),
        ("x′ = lambda*beta*N*S*I*E", 0.68 * 2.7),
        ("x' = -x^2 + 2^-1 + 2^3^2", -0.49 + 0.5 + 512),
        ("x' = a/y/2 - y - 1", 2.1 / 2.6 - 2.3),
        ("x' = e^(-x) + |x - y| + 1e-3", math.exp(-0.7) + 0.601),
        ("# a comment\r\nx' = f + g  # another\r\nf = 2g\r\ng = min(x, y)", 2.1),
        ("f(x) = x(1 - x); x' = f(x)", 0.21),
    ],
)
def test_equations_read_as_on_paper(text, expected):
    assert value(text) == pytest.approx(expected)


def test_names_without_an_equation_are_parameters():
    read = read_equations("dS/dt = -β S I\ndI/dt = β S I - gamma I")
    assert (read.parameters, read.time) == (("beta", "gamma"), "continuous")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x' = 2*(x + 1", "line 1, column 8: “(” is never closed"),
        ("x' = x\ny' = y $ 2", "line 2, column 8: “$” has no meaning"),
        ("x' = expp(x)", "did you mean “exp”"),
        ("x' = 0,5 x", "write decimals with a point"),
        ("x' = a/b x", "can be read in two ways"),
        ("x' = 1\nx' = 2", "already given on line 1"),
        ("f = g; g = f; x' = f", "defined by itself"),
        ("dx/dt = 1\ny(t+1) = 1", "line 2, column 1: this line is in discrete time"),
        ("x(t+1) = x(t-1)", "only the present value"),
        ("x' = 1/0", "division by zero"),
        ("x' = 9^9^9^9", "an exponent may be at most 100"),
        ("x' = " + "(" * 99 + "x" + ")" * 99, "nested more than 30 deep"),
        ("x' = " + "+".join("x" * 6001), "at most 6000 terms"),
        ("x' = x" + " " * 80_000, "at most 80000 characters"),
        ("\n".join(f"x{i}' = 1" for i in range(65)), "line 65, column 1: there may be at most 64 variables"),
        ("x' = __import__('os')", "column 6"),
        ("x' = x.real", "column 7"),
        ("x' = <b>x</b>", "column 6"),
        ("", "no equation yet"),
    ],
    ids=lambda text: text[:24],
)
def test_an_error_gives_the_place_and_the_cause(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_equations(text)


def test_the_typeset_form_shows_how_the_text_was_read():
    rules, _ = equations_latex(read_equations("H' = lambda*H/(1 + a_1*H^2)").equations(discrete=True))
    assert rules == [r"{H}' = \frac{\lambda\, H}{1 + a_{1}\, {H}^{2}}"]


def _combined(inner):
    """Pairs of a fully bracketed text and its value, worked out apart from the parser."""
    signs = {"+": float.__add__, "-": float.__sub__, "*": float.__mul__, "/": float.__truediv__}

    def binary(sign, left, right):
        assume(sign != "/" or abs(right[1]) > 1e-3)
        return f"({left[0]} {sign} {right[0]})", signs[sign](left[1], right[1])

    return st.one_of(
        st.builds(binary, st.sampled_from(sorted(signs)), inner, inner),
        st.builds(lambda e: (f"(-{e[0]})", -e[1]), inner),
        st.builds(lambda e, n: (f"({e[0]}^{n})", e[1] ** n), inner, st.sampled_from([2, 3])),
        st.builds(
            lambda e, f: (f"{f.__name__}({e[0]})", f(e[1])),
            inner,
            st.sampled_from([abs, math.atan, math.tanh]),
        ),
        st.builds(lambda a, b: (f"max({a[0]}, {b[0]})", max(a[1], b[1])), inner, inner),
    )


_LEAVES = st.sampled_from([*VALUES.items(), ("2", 2.0), ("0.25", 0.25), ("1", 1.0), ("1e-7", 1e-7)])


@given(st.recursive(_LEAVES, _combined, max_leaves=12))
def test_a_random_expression_is_printed_and_parsed_back(expression):
    text, expected = expression
    printed = equations_text(read_equations(f"x' = {text}").equations(discrete=True))
    assert value(f"x' = {text}") == pytest.approx(expected, rel=1e-9, abs=1e-9)
    assert value(printed) == pytest.approx(expected, rel=1e-9, abs=1e-9)
