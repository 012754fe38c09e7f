import gc
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from core.common import limits
from core.common.pacing import between_parts
from core.engine.ensemble import Ensemble
from tests.support.scenarios import study, typed

FUNCTIONS = {
    **{
        name: getattr(np, name)
        for name in ("exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh")
    },
    **{
        name: getattr(np, name)
        for name in ("arcsin", "arccos", "arctan", "abs", "floor", "ceil", "log10", "log2")
    },
}
EXPRESSIONS = {f"{name}(x)": function for name, function in FUNCTIONS.items()} | {
    "sign(x - 0.5)": lambda x: np.sign(x - 0.5),
    "min(x, 0.4, 1 - x) + max(x^2, 0.3)": lambda x: (
        np.minimum(np.minimum(x, 0.4), 1 - x) + np.maximum(x**2, 0.3)
    ),
    "x^x + 2^x + x^-3 + x^40": lambda x: x**x + 2**x + x**-3 + x**40,
    "mod(7x, 2) + pi": lambda x: 7 * x % 2 + np.pi,
}


@pytest.mark.parametrize("text", EXPRESSIONS)
def test_every_function_compiles_with_its_derivative(rng, text):
    dynamics, x = typed(f"x' = {text}").system.dynamics, rng.uniform(0.1, 0.9, 23)
    np.testing.assert_allclose(dynamics.rule(x[None])[0], EXPRESSIONS[text](x), rtol=1e-13)
    slope = (EXPRESSIONS[text](x + 1e-6) - EXPRESSIONS[text](x - 1e-6)) / 2e-6
    np.testing.assert_allclose(dynamics.jacobians(x[None]).ravel(), slope, rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize("lanes", [1, 3, 64, 65, 1001])
def test_each_lane_runs_as_it_would_alone(rng, lanes):
    r, x = rng.uniform([[2], [0]], [[4], [1]], (2, lanes))
    orbits = Ensemble(
        study("coupled-patches", options={"patches": 1}).system.vary({"r": r}).dynamics, x[None]
    )
    orbits.advance(100)
    for _ in range(100):
        x = r * (x * (1 - x))
    np.testing.assert_array_equal(orbits.states[0], x)


@pytest.mark.parametrize(
    ("text", "rates", "start", "horizon"),
    [
        ("dx/dt = y; dy/dt = -sin(x)", lambda t, s: [s[1], -np.sin(s[0])], [2, 0], 50),
        (
            "dx/dt = y; dy/dt = 500(1 - x^2) y - x",
            lambda t, s: [s[1], 500 * (1 - s[0] ** 2) * s[1] - s[0]],
            [2, 0],
            500,
        ),
    ],
)
def test_flows_agree_with_scipy(text, rates, start, horizon):
    orbit = typed(text, starts=[start], horizon=horizon).orbits[0]
    expected = solve_ivp(rates, (0, horizon), start, "LSODA", rtol=1e-12, atol=1e-13).y[:, -1]
    assert orbit.times[-1] == horizon
    np.testing.assert_allclose(orbit.states[-1], expected, rtol=1e-5, atol=1e-7)


def test_a_long_chain_of_helpers_compiles():
    helpers = "\n".join(f"h{i} = h{i - 1} + 1" for i in range(1, 220))
    dynamics = typed(f"h0 = x\n{helpers}\nx' = h219").system.dynamics
    assert dynamics.rule(np.ones((1, 1))) == 220


def test_new_values_need_no_new_code():
    first, second = (typed("x' = a*cos(x)", {"a": a}).system.dynamics for a in (1, 2))
    assert first.kernels is second.kernels


@pytest.mark.slow
def test_the_code_of_old_models_is_freed():
    kernel = weakref.ref(typed("x' = x/7 + 1").system.dynamics.kernels.rule)
    for n in range(3 * limits.COMPILED_MODELS):
        assert typed(f"x' = x/2 + {n}", window=[[0, 999]]).equilibria.found[0].state == pytest.approx(2 * n)
    gc.collect()
    assert kernel() is None


def test_one_slow_result_does_not_hold_up_another():
    paused, go = threading.Event(), threading.Event()

    def slowly():
        between_parts.set(lambda: (paused.set(), go.wait(20)))
        return study("leslie-gower", {"b1": 7.1}).basins

    with ThreadPoolExecutor(2) as pool:
        slow = pool.submit(slowly)
        paused.wait()
        try:
            assert pool.submit(lambda: study("leslie-gower", {"b1": 7.2}).basins).result(15).shares
        finally:
            go.set()
        assert slow.result().shares


def test_threads_can_compile_and_compute_at_once():
    def rest(n):
        return typed(f"x' = x/3 + {n}", starts=[[0]]).limits[0].points[0, 0]

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(rest, range(24))) == pytest.approx(1.5 * np.arange(24))
