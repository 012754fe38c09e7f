"""Branches along one parameter, and their bifurcations."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from core.analysis.bifurcations import exploration
from core.analysis.effort import DRAFT, FINE, THOROUGH, Effort
from core.study.bifurcations import branches
from tests.support.scenarios import PREDATOR, TRISTABLE, study, typed

LOGISTIC = "x(t+1) = r x (1 - x)"
HODGKIN_HUXLEY = """
am = 0.1 (v + 40)/(1 - exp(-(v + 40)/10)); bm = 4 exp(-(v + 65)/18)
ah = 0.07 exp(-(v + 65)/20); bh = 1/(1 + exp(-(v + 35)/10))
an = 0.01 (v + 55)/(1 - exp(-(v + 55)/10)); bn = 0.125 exp(-(v + 65)/80)
dv/dt = I - 120 m^3 h*(v - 50) - 36 n^4 (v + 77) - 0.3 (v + 54.4)
dm/dt = am*(1 - m) - bm*m; dh/dt = ah*(1 - h) - bh*h; dn/dt = an*(1 - n) - bn*n"""


def along(equations, span, params=None, **rest):
    return branches(typed(equations, params, sweep={"x": span}, **rest))


def values(found, kind, of=None):
    return [
        b.solution.values[0]
        for b in found.bifurcations
        if b.change.kind == kind and of in (None, b.solution.of)
    ]


def only(found, kind):
    (one,) = (b for b in found.bifurcations if b.change.kind == kind)
    return one


def test_competition_shows_hysteresis_in_v1():
    found = branches(study("leslie-gower", TRISTABLE, sweep={"x": ["v1", 0.9, 0.96]}))
    fold, invasion = found.bifurcations
    assert [fold.solution.values[0], invasion.solution.values[0]] == pytest.approx(
        [0.932104, 0.945589], abs=1e-6
    )
    assert (fold.change.kind, fold.above) == ("fold", True)
    assert (invasion.change.invaders, invasion.change.form, invasion.above) == ((1,), "transcritical", True)
    assert sum(stable for branch in found.branches for _, stable in branch.at(2 / 3)) == 3


def test_a_pitchfork_is_listed_once_and_its_side_branch_followed():
    found = along("dx/dt = a x + x^3 - x^5", ["a", -1, 1], starts=[[-0.5]])
    assert only(found, "branch").change.form == "pitchfork"
    assert values(found, "fold") == pytest.approx([-0.25, -0.25]) and len(found.branches) == 2


def test_a_window_below_zero_brings_the_negative_branch():
    def least(**rest):
        found = along("dx/dt = a x - x^2", ["a", -1, 1], starts=[[0.5]], **rest)
        return min(solution.state[0] for branch in found.branches for solution in branch.solutions)

    assert (least(window=[[0, 2]]), least(window=[[-2, 2]])) == pytest.approx((0, -1), abs=1e-6)


def test_an_isola_closes():
    found = along("dx/dt = 0.01 - (x - 2)^2 - (a - 0.45)^2", ["a", 0, 1], starts=[[2]])
    (isola,) = found.branches
    assert values(found, "fold") == pytest.approx([0.35, 0.55]) and not isola.cut_short
    assert isola.solutions[0].values == pytest.approx(isola.solutions[-1].values)


@pytest.mark.parametrize(("sign", "criticality"), [(-1, "supercritical"), (1, "subcritical")])
@pytest.mark.parametrize(
    ("kind", "equations", "threshold"),
    [
        ("hopf", "g = a + c (x^2 + y^2); dx/dt = g*x - y; dy/dt = g*y + x", 0),
        ("flip", "x(t+1) = -(1 + a + c x^2) x; y(t+1) = y/2", 0),
        (
            "neimark-sacker",
            "g = 1 + a + c (x^2 + y^2); x(t+1) = g*(0.6 x - 0.8 y); y(t+1) = g*(0.8 x + 0.6 y)",
            0,
        ),
    ],
)
def test_criticality_is_that_of_the_normal_form(kind, equations, threshold, sign, criticality):
    found = along(equations, ["a", -0.1, 0.13], {"c": sign}, starts=[[-0.1, -0.1]])
    first = only(found, kind)
    assert (first.change.criticality, first.above) == (criticality, True)
    assert first.solution.values[0] == pytest.approx(threshold, abs=1e-9)


@pytest.mark.parametrize(("sign", "criticality"), [(-1, "supercritical"), (1, "subcritical")])
def test_a_flows_cycle_gives_a_torus_of_the_right_criticality(sign, criticality):
    equations = """s = 1 - x^2 - y^2; g = a + c (u^2 + v^2)
        dx/dt = s*x - y; dy/dt = s*y + x; du/dt = g*u - 0.37 v; dv/dt = g*v + 0.37 u"""
    found = along(equations, ["a", -0.1, 0.13], {"c": sign}, starts=[[-1, -0.1, -0.01, -0.01]])
    torus = next(b for b in found.bifurcations if b.change.kind == "neimark-sacker" and not b.change.unstable)
    assert torus.change.criticality == criticality
    assert (torus.solution.values[0], torus.solution.period) == pytest.approx((0, 2 * np.pi), abs=1e-6)


def test_a_degenerate_hopf_point_has_no_criticality():
    found = along("dx/dt = y; dy/dt = mu (1 - x^2) y - x", ["mu", -1, 2], starts=[[1, -1]])
    assert only(found, "hopf").change.criticality is None


@pytest.mark.parametrize("K", [4, 40])
def test_a_cycle_closes_under_an_independent_integrator_however_deep_its_trough(K):
    found = along(PREDATOR, ["K", 0, 50], {"m": 0.3}, starts=[[1, 1]])
    (cycles,) = (branch for branch in found.branches if branch.typical.of == "cycle")
    ((cycle, stable),) = cycles.at(K / 50)

    def rates(t, logs):
        N, P = np.exp(logs)
        return [1 - N / K - P / (1 + N), 0.6 * N / (1 + N) - 0.3]

    lap = solve_ivp(rates, (0, cycle.period), np.log(cycle.state), "DOP853", rtol=1e-11, atol=1e-11)
    assert stable and lap.y[:, -1] == pytest.approx(np.log(cycle.state), abs=1e-5)
    assert np.log(cycle.orbit[:, 0].min()) == pytest.approx(lap.y[0].min(), rel=0.01)


def test_a_branch_of_cycles_from_one_hopf_point_ends_at_the_other():
    found = along("dv/dt = v - v^3/3 - w + I; dw/dt = 0.08 (v + 0.7 - 0.8 w)", ["I", 0, 2], starts=[[-1, -1]])
    (cycles,) = (branch for branch in found.branches if branch.typical.of == "cycle")
    ends = sorted(cycles.solutions[k].values[0] for k in (0, -1))
    assert ends == pytest.approx(values(found, "hopf"), abs=1e-6)
    # The equations are symmetric about I = 0.875, and so are the folds of their canards.
    assert sum(values(found, "fold", "cycle")) == pytest.approx(1.75, abs=1e-7)


def test_a_fold_and_a_flip_within_one_step_are_both_found():
    found = along(HODGKIN_HUXLEY, ["I", 0, 200], starts=[[-65, 0.05, 0.6, 0.32]])
    # Rinzel and Miller (1980) give folds at 6.27, 7.85 and 7.92.
    for value in (6.27, 7.85, 7.92):
        assert pytest.approx(value, abs=0.01) in values(found, "fold", "cycle")
    assert values(found, "hopf") == pytest.approx([9.78, 154.5], rel=1e-3)


def test_a_cycle_ends_on_a_saddle_node():
    equations = "s = 1 - x^2 - y^2; dx/dt = s*x - y*(mu - x); dy/dt = s*y + x*(mu - x)"
    loop = only(along(equations, ["mu", 0, 2], starts=[[0.5, -0.1]]), "homoclinic")
    assert (loop.change.form, loop.above) == ("saddle-node", True)
    assert loop.solution.values[0] == pytest.approx(1, abs=1e-8)


def test_a_loop_through_two_saddles_is_where_the_cycle_is_last_seen():
    found = along("dx/dt = x*(x - 0.2)(1 - x) - x*y; dy/dt = y*(x - m)", ["m", 0.1, 1.1], starts=[[0.7, 0.1]])
    end = only(found, "homoclinic").solution.values[0]

    def prey_lasts(m):
        def rates(t, logs):
            x, y = np.exp(logs)
            return [(x - 0.2) * (1 - x) - y, x - m]

        return solve_ivp(rates, (0, 150), [0, -20], "DOP853", rtol=1e-11, atol=1e-11).y[0, -1] > np.log(0.1)

    assert prey_lasts(end + 1e-5) and not prey_lasts(end - 1e-5)


def test_a_canard_beside_a_saddle_is_no_loop():
    equations = "dx/dt = x - x*y/(1 + 0.93 x) - 0.01 x^2; dy/dt = -y + x*y/(1 + 0.93 x) - d*y^2"
    found = along(equations, ["d", 0.0021, 0.0022], starts=[[50, 23]])
    assert [b.change.kind for b in found.bifurcations] == ["hopf", "fold"]
    assert sorted(
        stable for branch in found.branches for s, stable in branch.at(0.65) if s.of == "cycle"
    ) == [False, True]


def test_a_species_invades_a_flows_cycle():
    equations = "s = 1 - x^2 - y^2; dx/dt = s*x - y; dy/dt = s*y + x; dN/dt = N*(a + x^2 - N)"
    found = along(equations, ["a", -1, -0.1], starts=[[-1, -0.1, 0.1]])
    invasion = only(found, "branch")
    assert invasion.change.invaders == (2,) and invasion.solution.values[0] == pytest.approx(-0.5, abs=1e-6)
    (shared,) = (s for branch in found.branches for s, stable in branch.at(7 / 9) if stable)
    # Its mean rate per head is zero, so its mean is a + ½.
    assert shared.orbit[:, 2].min() < 0.2 < shared.orbit[:, 2].max()


def test_a_seasonal_model_has_its_periods_in_time():
    found = along("x(t+1) = x exp(r (1 + 0.1 cos(pi t)) - x)", ["r", 1, 2.9], starts=[[1]])
    assert {branch.typical.period for branch in found.branches if branch.typical.of == "cycle"} >= {2, 4}


def test_a_kink_gives_no_false_point():
    found = branches(study("turnover", sweep={"x": ["b@1", 0.7, 4]}))
    # Strategy 1 alone is a logistic map with r = b + 0.4, until its peak is cut off at K.
    assert pytest.approx(3.04949, abs=1e-5) in values(found, "flip")
    assert values(found, "branch", "cycle") == [] and any(branch.cut_short for branch in found.branches)


def test_the_cycles_of_a_flow_with_a_switch_are_said_to_be_left_out():
    found = along(f"{PREDATOR} - 0.05 P*(1 + sign(P - 2))", ["K", 0.1, 6], {"m": 0.3}, starts=[[1, 1]])
    assert found.left_out and all(branch.typical.of == "equilibrium" for branch in found.branches)


def test_the_diagram_is_the_same_in_other_units():
    def thresholds(size, rate):
        equations = (
            f"f = N/({size} + N); dN/dt = {rate}*(N*(1 - N/(K*{size})) - f*P); dP/dt = {rate}*P*(0.6 f - 0.3)"
        )
        found = along(equations, ["K", 0.2, 6], starts=[[size, size]])
        (cycle,) = (s for branch in found.branches for s, _ in branch.at(0.8) if s.of == "cycle")
        return [*(b.solution.values[0] for b in found.bifurcations), cycle.period * rate]

    assert thresholds(1e6, 1e-4) == pytest.approx(thresholds(1, 1), rel=1e-6)


def test_a_draft_has_only_equilibria():
    found = along(LOGISTIC, ["r", 0.5, 4], effort=DRAFT)
    assert {branch.typical.turns for branch in found.branches} == {1}
    assert [b.solution.values[0] for b in found.bifurcations] == pytest.approx([1, 3])


def test_work_that_runs_out_is_owned_up_to():
    found = along(LOGISTIC, ["r", 0.5, 4], effort=Effort(**vars(FINE) | {"work": 1.5e6}))
    assert found.left_out and any(branch.cut_short for branch in found.branches)


def test_rounds_come_to_the_same_in_any_process():
    patches = study("coupled-patches", sweep={"x": ["r", 2.8, 3.9]})

    def after(*rounds):
        exploration._kept.clear()
        found = [branches(patches, k) for k in rounds][-1]
        return found.progress, [b.solution.values[0] for b in found.bifurcations]

    first, whole = after(1), after(None)
    assert first[0] < 1 and set(first[1]) < set(whole[1])
    assert after(1, 2) == after(2) and after(1, 2, 9) == whole


def test_nothing_bifurcates_where_the_rule_is_zero_over_zero():
    found = along("dx/dt = x*(1 - x) - a x*y/(x + y); dy/dt = x*y/(x + y) - y/2", ["a", 0.5, 2.5])
    assert values(found, "hopf") == pytest.approx([5 / 3]) and values(found, "branch") == []


@pytest.mark.parametrize("low", [0, 0.01, 0.1])
def test_a_cycle_that_shrinks_into_its_flip_has_no_fold_there(low):
    beetles = """L(t+1) = 11.6772 A exp(-0.0093 L - 0.011 A); P(t+1) = 0.4871 L
        A(t+1) = P exp(-0.0178 A) + A*(1 - m)"""
    found = along(beetles, ["m", low, 1], {"m": 0.11}, starts=[[250, 5, 100]])
    assert [value for value in values(found, "fold") if value < 0.5] == pytest.approx([0.365], abs=1e-3)


def test_neutral_cycles_end_in_no_loop():
    equations = (
        "dx/dt = x*(1 - x - 0.8 y - b z); dy/dt = y*(1 - b x - y - 0.8 z); dz/dt = z*(1 - 0.8 x - b y - z)"
    )
    found = along(equations, ["b", 0.5, 2])
    assert values(found, "hopf") == pytest.approx([1.2]) and values(found, "homoclinic") == []


def test_a_line_of_equilibria_is_no_pitchfork():
    found = branches(study("turnover", sweep={"x": ["b@1", 2, 3]}))
    assert [
        b.change.form for b in found.bifurcations if b.change.kind == "branch" and b.solution.turns == 1
    ] == ["", ""]


def test_a_kept_diagram_is_not_given_for_another_tiny_value():
    def fold(h):
        return values(along("dx/dt = r x (1 - x) - 1e16 h", ["r", 0.1, 1], {"h": h}, starts=[[0.9]]), "fold")

    assert [fold(1e-17), fold(2e-17)] == [pytest.approx([0.4]), pytest.approx([0.8])]


@pytest.mark.parametrize(
    ("death", "span"), [("m", [0, 1]), ("m", [1e-7, 1]), ("(1 - m)", [0, 1]), ("m^2", [0, 1])]
)
def test_a_cycle_that_slows_down_as_a_rate_vanishes_ends_in_no_loop(death, span):
    found = along(f"dN/dt = N*(1 - N/4) - N P/(1 + N); dP/dt = N P/(1 + N) - {death}*P", ["m", *span])
    assert sorted(b.change.kind for b in found.bifurcations) == ["branch", "hopf"]
    assert not any(branch.cut_short for branch in found.branches)


def test_a_true_loop_is_kept_beside_an_end_of_the_range():
    equations = "dN/dt = N*(N - 0.2)(1 - N) - N P; dP/dt = P*(N - m)"
    (loop,) = values(along(equations, ["m", 0.5, 0.7]), "homoclinic")
    assert values(along(equations, ["m", loop - 2e-5, 0.7]), "homoclinic") == pytest.approx([loop], abs=1e-6)


@pytest.mark.slow
def test_seasonal_measles_has_its_rhythms_of_three_five_and_six_years():
    equations = """beta = 1800 (1 + b cos(2 pi t))
    ds/dt = 0.02 - beta*s*i - 0.02 s; de/dt = beta*s*i - 35.86 e; di/dt = 35.84 e - 100.02 i"""
    one = typed(equations, {"b": 0.05}, starts=[[0.056, 5e-4, 2e-4]], sweep={"x": ["b", 0, 0.3]})
    found = branches(one, effort=THOROUGH)
    stable = [{s.period for b in found.branches for s, k in b.at(at / 0.3) if k} for at in (0.14, 0.174)]
    # Direct simulation finds the same.
    assert stable[0] == {2, 6} and {2, 5} <= stable[1]
