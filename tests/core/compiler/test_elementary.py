"""The vector forms of exp, log and the rest, through kernels, against mpmath and the C library."""

import itertools
import math

import mpmath
import numpy as np
import pytest
import sympy

from core.common.equations import Equations
from core.compiler import elementary, machine
from core.compiler.kernels import Kernels
from core.compiler.native import evaluate

X, Y = sympy.symbols("x y")
# The largest error that is allowed, in units in the last place.
ALLOWED = dict.fromkeys(elementary.FUNCTIONS, 3) | {"exp": 1, "log": 1.5, "pow": 1.5, "sin": 2, "cos": 2}
EDGES = [0, 5e-324, 1e-310, 2.0**-1022, 1e-300, 1e-17, 0.5, 1 - 2**-53, 1, 1 + 2**-52, 2, 3, 20, 700, 709.78]
EDGES += [709.79, 710.4, 711, 744, 745.1, 745.2, 746, 1e9, 1.1e9, 1e22, 1e300, 1.7e308, math.inf, math.nan]
EDGES += [-edge for edge in EDGES]
COUNT = 3000


def compiled(name):
    rule = X**Y if name == "pow" else sympy.atan2(X, Y) if name == "atan2" else getattr(sympy, name)(X)
    kernel = Kernels(Equations(discrete=True, variables=(X, Y), rules=(rule, Y), coefficients={})).unchecked
    return lambda x, y: evaluate(kernel.address, np.array([x, y], dtype=float), np.empty((0, 1)))[0]


def arguments(name):
    """Every magnitude, the ordinary ones densely, and where the function is hardest."""
    rng = np.random.default_rng(7)

    def spread(low, high):
        return rng.choice([-1, 1], COUNT) * 10 ** rng.uniform(low, high, COUNT)

    x = [spread(-323, 308), spread(-3, 3), rng.uniform(-1, 1, COUNT), 1 + spread(-16, -0.3)]
    if name in ("sin", "cos", "tan"):
        x += [spread(0, 10), np.round(spread(0, 9)) * (np.pi / 2)]
    if name in ("exp", "sinh", "cosh"):
        x += [rng.uniform(-750, -700, COUNT), rng.uniform(700, 712, COUNT)]
    x = np.concatenate(x)
    if name == "pow":
        # Results of every size, also from bases near 1; and ordinary exponents.
        large = rng.uniform(-750, 712, len(x)) / np.log(np.abs(x) + (np.abs(x) == 1))
        return np.tile(np.abs(x), 2), np.concatenate([large, rng.uniform(-4, 4, len(x))])
    return np.tile(x, 1 + (name == "atan2")), np.concatenate(
        [rng.permutation(x), x * 0.7][: 1 + (name == "atan2")]
    )


def of_the_c_library(name, x, y):
    with np.errstate(all="ignore"):
        return getattr(np, name)(*(x, y)[: 1 + (name in ("pow", "atan2"))])


@pytest.mark.parametrize("name", elementary.FUNCTIONS)
def test_the_error_is_a_few_units_in_the_last_place_over_the_whole_range(name):
    x, y = arguments(name)
    ours, plain = compiled(name)(x, y), of_the_c_library(name, x, y)
    ordinary = np.isfinite(plain) & (plain != 0)
    np.testing.assert_allclose(ours[~ordinary], plain[~ordinary], rtol=0, atol=5e-324)
    function, arity = getattr(mpmath, "power" if name == "pow" else name), 1 + (name in ("pow", "atan2"))
    with mpmath.workprec(160):
        errors = [
            abs(value - function(*map(mpmath.mpf, given[:arity]))) / math.ulp(near)
            for value, near, *given in np.array([ours, plain, x, y]).T[ordinary].tolist()
        ]
    assert len(errors) > COUNT
    assert np.max(np.array(errors, dtype=float)) <= ALLOWED[name]


@pytest.mark.parametrize("name", elementary.FUNCTIONS)
def test_zeros_infinities_and_nan_come_out_as_in_the_c_library(name):
    x, y = np.array(list(itertools.product(EDGES, EDGES))).T
    ours, plain = compiled(name)(x, y), of_the_c_library(name, x, y)
    np.testing.assert_allclose(ours, plain, rtol=4 * 2.0**-52, atol=5e-324)
    numbers = ~np.isnan(plain)
    assert (np.signbit(ours) == np.signbit(plain))[numbers].all()


@pytest.mark.parametrize("name", elementary.FUNCTIONS)
def test_a_lane_gives_the_same_bits_in_any_company_and_any_vector(name):
    function, rng = compiled(name), np.random.default_rng(3)
    x, y = rng.uniform(0, 1, (2, 84))
    alone = [function([a], [b])[0] for a, b in zip(x, y, strict=True)]
    assert function(x, y).tolist() == alone
    x[::3] = rng.choice(EDGES, 28)
    assert function(x, y)[1::3].tolist() == alone[1::3]


def test_a_power_that_is_a_double_is_exact():
    power, x = compiled("pow"), 10 ** np.random.default_rng(1).uniform(-300, 300, 20_000)
    assert (power(x, np.ones_like(x)) == x).all()
    bases, exponents = np.array([(b, e) for b in range(1, 200) for e in range(7)]).T
    assert (power(bases, exponents) == bases**exponents).all()
    assert (power(bases**2, np.full(len(bases), 0.5)) == bases).all()


def test_a_cpu_without_fused_arithmetic_uses_the_c_library(monkeypatch):
    monkeypatch.setattr(machine, "fuses", lambda: False)
    x = np.linspace(-30, 30, 999)
    assert compiled("exp")(x, x).tolist() == [math.exp(value) for value in x]
