"""Rounding, underflow, a chance return and slow decay are no evidence. Values are from closed forms."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.special import ellipk

from core import analyze
from core.analysis.bifurcations import exploration
from core.analysis.diagrams.orbit_diagram import sweep
from core.analysis.effort import FINE
from core.analysis.equilibria.search import true_equilibria
from core.analysis.geometry import grids
from core.analysis.geometry.axes import Axis
from core.study import bifurcations
from tests.support.scenarios import study, typed

LORENZ = "dx/dt = s (y - x); dy/dt = x (r - z) - y; dz/dt = x y - 8 z/3"
ROCK_PAPER_SCISSORS = """f = z - 2 y; g = x - 2 z; h = y - 2 x; mean = x f + y g + z h
dx/dt = x (f - mean); dy/dt = y (g - mean); dz/dt = z (h - mean)"""


@pytest.mark.parametrize(
    ("equations", "start", "end"),
    [
        ("dN/dt = 1e-7 N (1 - N/1e-6)", [1e-9], [1e-6]),
        ("dx/dt = x (1 - x - y/2); dy/dt = 1e-9 y (1 - y - x/2)", [0.1, 0.1], [2 / 3, 2 / 3]),
        ("N(t+1) = 0.999999 N", [10], [0]),
        ("dx/dt = y; dy/dt = -x - 0.001 y", [1, 0], [0, 0]),
        ("q(t+1) = q (1 - 0.1 q)/(1 - 0.1 q^2)", [0.5], [0]),
        ("dq/dt = -0.1 q^2 (1 - q) + 1e-9 (1 - q)", [0.5], [1e-4]),
        ("dN/dt = N (1 - N) - 0.4 (1 + sign(N - 0.5))/2", [1e-20], [0.5]),
        ("dN/dt = N (1 - N) - 0.4 min(1, floor(N/0.5))", [0.9], [0.5]),
    ],
)
def test_a_slow_or_switched_orbit_reaches_its_true_end(equations, start, end):
    (limit,) = typed(equations, starts=[start]).limits
    assert (limit.kind, limit.attracting) == ("equilibrium", True)
    assert limit.points[0].tolist() == pytest.approx(end, rel=1e-6, abs=1e-30)


@pytest.mark.parametrize(
    ("equations", "start"),
    [("N(t+1) = 1.00001 N", [10]), ("dN/dt = 0.001", [10]), ("dx/dt = y; dy/dt = 0.01 y - x", [1, 0])],
)
def test_slow_growth_is_an_escape(equations, start):
    assert typed(equations, starts=[start]).limits[0].kind == "escaped"


def test_the_greatest_yield_attracts_from_above_only():
    one = typed("dN/dt = 0.3 N (1 - N/7e6) - 0.3 * 7e6/4", starts=[[6e6], [3e6]])
    (rest,) = one.equilibria.found
    assert (rest.stability, rest.one_sided, rest.state[0]) == ("non-hyperbolic", True, pytest.approx(3.5e6))
    assert [limit.kind for limit in one.limits] == ["equilibrium", "escaped"]


def test_a_species_returns_from_far_below_the_smallest_number():
    # The resident needs ln(1e6)/0.01 to grow, and until then the other declines at a rate near 1.
    one = typed("dx/dt = 0.01 x (1 - x); dy/dt = y (2 x - 1 - y)", starts=[[1e-6, 0.5]], horizon=4000)
    states = one.orbits[0].states
    assert states[:, 1].min() < 1e-300 and states[-1].tolist() == pytest.approx([1, 1], rel=1e-5)
    assert one.limits[0].points[0].tolist() == pytest.approx([1, 1])


def test_a_pendulum_has_neutral_cycles_and_no_attractor():
    one = typed("dx/dt = y; dy/dt = -sin(x)", starts=[[1, 0]], window=[[-2, 2], [-1, 1]])
    (limit,) = one.limits
    assert (limit.kind, limit.neutral, limit.attracting) == ("cycle", True, False)
    assert limit.period == pytest.approx(4 * ellipk(math.sin(0.5) ** 2), rel=1e-6)


def test_frequencies_stay_on_their_simplex():
    one = typed(ROCK_PAPER_SCISSORS, starts=[[0.5, 0.3, 0.2]])
    assert one.limits[0].kind == "heteroclinic"
    assert one.orbits[0].states.sum(axis=1) == pytest.approx(1, abs=1e-5)


def test_what_the_method_cannot_follow_is_undecided_and_no_escape():
    (limit,) = typed("dx/dt = y; dy/dt = -x - 0.1 sign(y)", starts=[[1, 0]]).limits
    assert limit.kind == "undecided" and "switch" in limit.reason


def test_a_nearly_tied_turnover_has_one_winner():
    params = {"b": [0.5, 0.5001], "d": [0.2, 0.2]}
    one = study("turnover", params)
    assert one.outcome == ["species-2"] and list(one.basins.shares.values()) == [1]


def test_the_pitchfork_of_lorenz_is_one_point():
    (origin,) = typed(LORENZ, {"s": 10, "r": 1}).equilibria.found
    assert (origin.state.tolist(), origin.stability) == ([0, 0, 0], "non-hyperbolic")


def test_no_cell_of_nicholson_bailey_is_stable_once_hosts_can_grow():
    scenario = {
        "model": "custom",
        "equations": "H(t+1) = L H exp(-a P); P(t+1) = H (1 - exp(-a P))",
        "params": {"L": 2, "a": 0.05},
        "starts": [[25, 10]],
        "diagram": {"x": ["L", 1.05, 4], "y": ["a", 0.01, 0.1], "size": 16, "mode": "period"},
    }
    shares = analyze(scenario)["diagram"]
    assert shares.keys() <= {"escaped", "undecided"} and shares["escaped"] > 0.9


def test_lyapunov_curves_of_flows_agree_with_the_known_exponents():
    system = typed(LORENZ, {"s": 10, "r": 28}).system
    exponents = sweep(system, "s", Axis(9.9, 10.1), np.ones((3, 1)), "1", FINE).exponents
    assert np.mean(exponents) == pytest.approx(0.906, abs=0.02) and np.std(exponents) < 0.08
    system = typed("dN/dt = N (1 - N/K) - N P/(1 + N); dP/dt = P (N/(1 + N) - 0.5)", {"K": 4}).system
    assert not sweep(system, "K", Axis(3.5, 6), np.ones((2, 1)) / 2, "1", FINE).exponents.any()


@pytest.mark.parametrize("r", [0.05, 0.3, 0.5, 0.9])
def test_both_folds_of_the_budworm_are_found_from_anywhere(r):
    budworm = typed("dN/dt = r N (1 - N/10) - N^2/(1 + N^2)", {"r": r}, sweep={"x": ["r", 0.01, 1]})
    found = bifurcations.branches(budworm).bifurcations
    # At a fold, 2 N³/(N² − 1) is the capacity and 2 N³/(1 + N²)² is r.
    folds = sorted(2 * N**3 / (1 + N**2) ** 2 for N in np.roots([2, -10, 0, 10]) if N > 0)
    assert sorted(b.solution.values[0] for b in found if b.change.kind == "fold") == pytest.approx(
        folds, rel=1e-4
    )


def test_frequencies_that_cycle_near_one_have_no_attractor_and_never_escape():
    one = typed("dx/dt = x (1 - x) (2 - 12 y); dy/dt = y (1 - y) (8 x - 5)", starts=[[0.5, 0.3]])
    assert not one.basins.attractors and grids.ESCAPED not in one.basins.shares
    assert one.basins.shares[grids.NEUTRAL_CYCLES] > 0.8


def test_a_seasonal_model_with_a_total_has_one_end():
    equations = """growth = 0.6 (1 + 0.6 sin(2 pi t/365)) N P/(1 + N)
    dN/dt = 0.1 P + 0.1 Z + 0.28 P Z - growth; dP/dt = growth - 0.1 P - 0.4 P Z; dZ/dt = 0.12 P Z - 0.1 Z"""
    assert typed(equations, starts=[[4, 0.5, 0.5]]).basins.shares.keys() == {0, grids.INVALID}


def test_two_ends_lie_inside_the_cusp_of_the_budworm(rng):
    spec = {"x": ["r", 0.1, 0.9], "y": ["K", 2, 20], "mode": "ends"}
    diagram = typed("dN/dt = r N (1 - N/K) - N^2/(1 + N^2)", {"r": 0.5, "K": 10}, diagram=spec).diagram
    u, v = rng.uniform(size=(2, 300))
    roots = [
        np.roots([-r / K, r, -r / K - 1, r]) for r, K in zip(diagram.x.at(u), diagram.y.at(v), strict=True)
    ]
    assert diagram.classify(u, v).tolist() == [2 if np.isreal(three).all() else 1 for three in roots]


def test_an_epidemic_invades_where_its_reproduction_number_exceeds_one(rng):
    spec = {"x": ["b", 0.01, 1], "y": ["g", 0.01, 1], "mode": "invasion-1"}
    diagram = typed("dS/dt = -b S I; dI/dt = b S I - g I", starts=[[0.8, 0.01]], diagram=spec).diagram
    u, v = rng.uniform(size=(2, 300))
    assert diagram.classify(u, v).tolist() == (0.8 * diagram.x.at(u) > diagram.y.at(v)).tolist()


def test_a_chaotic_winner_of_a_near_tie_takes_every_start():
    params = {"b": [0.7374, 0.7214], "d": [0.03186, 0.03147], "K": 96.18, "h": 3.898}
    options = {"time": "discrete", "suppression": "logistic"}
    one = study("turnover", params, options=options, starts=[[84, 10]], window=[[0, 40], [0, 40]])
    assert one.outcome == ["species-1"] and one.basins.shares.get(0, 0) > 0.99


def test_a_denormal_remnant_in_six_patches_is_no_coexistence():
    scenario = json.loads(Path(__file__).with_name("slow_exclusion.json").read_text("utf-8"))
    assert analyze(scenario)["outcome"] == ["species-1"]


def test_chaos_in_phase_that_holds_orbits_only_by_rounding_is_no_attractor():
    # Of 1,000 orbits beside the diagonal, 37% leave for a 4-cycle, and the rest become exactly equal.
    scenario = {
        "model": "coupled-patches",
        "params": {"r": 3.622, "D": 0.09486},
        "starts": [[0.63267, 0.31634]],
    }
    assert {a["kind"] for a in analyze(scenario)["attractors"]} == {"cycle"}


def test_a_long_chaotic_transient_is_no_attractor():
    params = {"r": 3.830173200934453, "D": 0.005798}
    starts = [[0.68299, 0.043365, 0.60261], [0.098472, 0.00018776, 0.77689]]
    scenario = {"model": "coupled-patches", "options": {"patches": 3}, "params": params, "starts": starts}
    assert {(a["kind"], a["period"]) for a in analyze(scenario)["attractors"]} == {("cycle", 3)}


def test_a_species_that_has_only_just_invaded_gives_one_equilibrium():
    params = {"r1": 1.501, "r2": 0.05485, "K": 0.2715, "a": 0.1395, "b": 1.21532018446568}
    params |= {"v1": 0.056, "v2": 0.2345, "eps": 0.00296, "m1": 4.951, "m2": 2.461}
    result = analyze({"model": "lotka-volterra", "options": {"system": "complete"}, "params": params})
    assert sorted(e["stability"] for e in result["equilibria"]) == ["saddle"] * 3 + ["stable"]


def test_a_stable_state_with_a_tiny_basin_is_found_among_many():
    params = {"r": [13.5792, 1.2014876, 19.153525, 3.0684448], "A": [16.81, 0.05665, 17.83, 1.236]}
    params |= {"D": [0.01106, 0.02516, 0.002658, 0.03765]}
    scenario = {"model": "coupled-patches", "options": {"growth": "allee", "patches": 4}, "params": params}
    stable = [e["state"] for e in analyze(scenario)["equilibria"] if e["stability"] == "stable"]
    assert pytest.approx([0.0498739, 1.47741e-05, 0.0506334, 2.448042], rel=1e-4) in stable


def test_patches_that_only_rounding_brings_into_step_are_undecided():
    # Across the diagonal the exponent is 0.15 + ln(1 − 2 D), which is positive.
    one = study("coupled-patches", {"r": 3.828389, "D": 0.05933}, starts=[[0.53891, 0.090442], [0.3, 0.3]])
    apart, together = one.limits
    assert apart.kind == "undecided" or not apart.in_phase
    assert (together.kind, together.attracting) == ("chaotic", False)


def test_a_cycle_on_the_ground_of_chaos_is_found_with_its_mirror_image():
    scenario = {"model": "coupled-patches", "params": {"r": 3.634, "D": 0.001083}}
    result = analyze(scenario | {"starts": [[0.34549, 0.62196], [0.31626, 0.000245]]})
    assert [a["period"] for a in result["attractors"]].count(48) == 2


def test_a_long_cycle_whose_halves_nearly_meet_keeps_its_period():
    options, start = (
        {"patches": 4},
        [0.1399141818709266, 0.14117859809464606, 0.9583737923887197, 0.46972842907500456],
    )
    one = study("coupled-patches", {"r": 3.852, "D": 0.00163}, options=options, starts=[start])
    assert one.limits[0].period == 1152


def test_a_very_slow_approach_to_a_cycle_is_no_circle():
    params = {
        "b": [0.1291392, 4.525326391434561, 1.8436887, 7.248668],
        "d": [0.05605, 0.09495, 0.03879, 0.4772],
        "K": 37.65,
        "w": [1.0, 1.0, 1.0, 1.0],
        "h": 1.0,
    }
    scenario = {
        "model": "turnover",
        "options": {"time": "discrete", "suppression": "logistic"},
        "params": params,
    }
    result = analyze(
        scenario | {"starts": [[2.1732, 12.092, 13.999, 29.118], [4.2953, 5.6359, 0.29372, 1.6216]]}
    )
    assert {a["kind"] for a in result["attractors"]} == {"cycle"}


def test_slowly_widening_swings_of_a_host_and_parasitoid_are_no_chaos():
    """May (1978): with k above 1 the equilibrium is unstable, and nothing else bounds the swings."""
    may = typed(
        "f = (1 + a P/k)^(-k); H(t+1) = R H f; P(t+1) = H (1 - f)",
        {"a": 0.05, "k": 0.6, "R": 2},
        starts=[[22, 22]],
        diagram={"x": ["k", 1.001, 1.05], "y": ["R", 1.2, 4], "mode": "period"},
    )
    assert may.diagram.shares(16).keys() == {"escaped", "undecided"}


def test_a_fast_seasonal_epidemic_has_no_eigenvalue_or_bifurcation_made_of_rounding():
    equations = """beta = b0 (1 + b1 cos(2 pi t)); dS/dt = mu - beta S I - mu S
        dE/dt = beta S I - (sigma + mu) E; dI/dt = sigma E - (gamma + mu) I"""
    params = {"b0": 1250, "b1": 0, "mu": 0.02, "sigma": 365 / 8, "gamma": 73}
    measles = typed(equations, params, starts=[[0.06, 0.001, 0.001]], window=[[0, 1.1]] * 3)
    found = true_equilibria(measles.system, measles.equilibria.found)
    assert len(found) == 2
    for e in found:
        exact = np.linalg.eigvals(measles.system.plain.jacobians(e.state[:, None])[0])
        known = e.eigenvalues.real[~np.isnan(e.eigenvalues)]
        # The third, below −100 a year, leaves no trace after one.
        np.testing.assert_allclose(np.sort(known), np.sort(exact.real)[1:], rtol=1e-3)
    branches = exploration.branches(
        measles.system, "b1", Axis(0, 0.3), (), FINE, scope=exploration.EQUILIBRIA
    )
    assert {b.change.kind for b in branches.bifurcations} == {"flip"}
