"""The least sum of squares is found from rough guesses, for every kind of model."""

import subprocess
import sys

import numpy as np
import pytest

from core import InputError, analyze
from core.models import MODELS
from core.scenario.changes import merged
from core.scenario.validation import read_scenario, system_of
from core.study import fit_report
from core.study.counts import Comparison
from dashboard.teaching.examples import examples_of, open_example
from tests.support.counts import (
    AURELIA,
    GAUSE,
    GAUSE_SQUARES,
    LOGISTIC,
    LYNX,
    LYNX_SQUARES,
    fitted,
    noisy,
    series,
    solved,
    with_counts,
)

SIR = "dS/dt = -beta S I; dI/dt = beta S I - gamma I; dR/dt = gamma I"
SLOW_LYNX = {"alpha": 0.540159, "beta": 0.02716536, "gamma": 0.796386, "delta": 0.02369464}


def epidemic(times):
    return solved(lambda t, x: [-2e-3 * x[0] * x[1], (2e-3 * x[0] - 0.45) * x[1]], [762, 1], times)


def test_every_guess_may_be_left_at_one():
    assert fitted(GAUSE, params={}).sum_of_squares == pytest.approx(GAUSE_SQUARES)
    assert fitted(LYNX, params={}).params == pytest.approx(SLOW_LYNX, rel=1e-4)


def test_the_slowest_alias_is_preferred_even_to_the_guess():
    alias = {name: 11.287 * value for name, value in SLOW_LYNX.items()}
    fit = fitted(merged(LYNX, {"params": alias, "fit": {"starts": fitted(LYNX).starts.tolist()}}))
    assert fit.sum_of_squares == pytest.approx(LYNX_SQUARES) and fit.params == pytest.approx(
        SLOW_LYNX, rel=1e-4
    )
    assert fit.intervals["alpha"].high < 1
    assert any("slowest" in caution for caution in fit_report.cautions(fit))


@pytest.mark.slow
def test_an_alias_is_slowed_where_only_the_prey_is_counted():
    hares = LYNX["data"]["series"][0] | {"values": {"H": LYNX["data"]["series"][0]["values"]["H"]}}
    scenario = merged(LYNX, {"data": {"series": [hares]}, "fit": {"free": ["alpha", "gamma", "delta"]}})
    slow, fast = (fitted(scenario, params={k: by * v for k, v in SLOW_LYNX.items()}) for by in (1, 11.287))
    assert fast.params == pytest.approx(slow.params, rel=1e-3) and slow.params["gamma"] < 3


@pytest.mark.parametrize(("people", "hours"), [(1, 1), (1e6, 1), (1e-6, 24)])
def test_units_change_nothing(people, hours):
    (own,) = AURELIA["data"]["series"]
    counts = [None if count is None else people * count for count in own["values"]["N"]]
    fit = fitted(with_counts(LOGISTIC, {}, series(hours * np.array(own["time"]) + 1900, N=counts)))
    assert fit.params == pytest.approx({"r": 0.7628276 / hours, "K": 543.5211 * people}, rel=1e-5, abs=0)
    assert fit.intervals["K"] == pytest.approx((525.61 * people, 561.63 * people), rel=1e-4, abs=0)


def test_an_uncounted_variable_is_found_with_the_parameters():
    times = np.arange(15.0)
    fit = fitted(with_counts(SIR, {}, series(times, I=epidemic(times)[1])))
    assert fit.params == pytest.approx({"beta": 2e-3, "gamma": 0.45}, rel=1e-5)
    assert fit.starts[0][:2] == pytest.approx([762, 1], rel=1e-5)


def test_a_held_first_value_stays_even_if_it_is_wrong():
    times = np.arange(15.0)
    scenario = with_counts(SIR, {}, series(times, I=epidemic(times)[1]), held=["S", "R"])
    right, wrong = (fitted(scenario, starts=[[people, 5, 0]]) for people in (762, 1000))
    assert right.params["beta"] == pytest.approx(2e-3) and right.sum_of_squares < 1e-6
    assert wrong.starts[0][[0, 2]].tolist() == [1000, 0] and wrong.sum_of_squares > 100


def test_an_absent_species_is_held_at_zero_against_immigration():
    times, equations = np.arange(12.0), "dx/dt = r x (1 - x - y); dy/dt = 0.3 - y"
    alone = series(times, ["y"], x=1 / (1 + 19 * np.exp(-0.8 * times)))
    assert fitted(with_counts(equations, {}, alone)).params["r"] == pytest.approx(0.8)


def test_forcing_keeps_the_calendar():
    times = 2001.3 + np.arange(40) / 7
    counts = solved(lambda t, x: x * (0.2 + 3 * np.sin(2 * np.pi * t) - x / 50), [5], times)[0]
    scenario = with_counts("dN/dt = N (r + a sin(2 pi t) - N/K)", {}, series(times, N=counts))
    assert fitted(scenario).params == pytest.approx({"r": 0.2, "a": 3, "K": 50}, rel=1e-5)


def test_a_treatment_that_begins_halfway():
    times = np.arange(24.0)
    before = solved(lambda t, x: 0.6 * x * (1 - x / 100), [3], times[:11])[0]
    after = solved(lambda t, x: 0.6 * x * (1 - x / 100) - 0.3 * x, before[-1:], times[10:])[0]
    counts = series(times, N=[*before, *after[1:]])
    fit = fitted(with_counts("dN/dt = r N (1 - N/K) - h N * (t > 10)", {}, counts))
    assert fit.params == pytest.approx({"r": 0.6, "K": 100, "h": 0.3}, rel=1e-4)


@pytest.mark.slow
def test_a_stiff_system_is_fitted_to_its_totals():
    times, (s1, s2, q) = np.arange(0, 60.0, 4), (0.82, 0.58, 0.66)
    effects = np.array([[s1, 0.9 * q], [1.5 * q, s2]]) / 5
    n1, n2 = solved(lambda t, x: [0.3, 0.2] * x * (1 - effects @ x), np.array([0.1, 0.5]), times)
    fit = fitted(
        {
            "model": "lotka-volterra",
            "options": {"system": "complete"},
            "params": {"eps": 1e-6, "r1": 1, "K": 2},
            "data": {"series": [series(times, n1=n1, n2=n2)]},
            "fit": {"free": ["r1", "K"]},
        }
    )
    assert fit.params == pytest.approx({"r1": 0.3, "K": 5}, rel=1e-4)


def test_a_chaotic_map_is_fitted_with_a_warning():
    counts = [20.0]
    for _ in range(19):
        counts.append(counts[-1] * np.exp(2.9 * (1 - counts[-1] / 800)))
    noted = series(7 * np.arange(20), N=noisy(np.array(counts), 0.05, 1))
    fit = fitted(with_counts("N(t+1) = N exp(r (1 - N/K))", {}, noted, scale="log", step=7))
    assert fit.params == pytest.approx({"r": 2.9, "K": 800}, rel=0.03)
    assert any("chaos" in caution for caution in fit_report.cautions(fit))


def test_a_typed_parameter_may_change_its_sign_unless_it_is_bounded():
    times = np.arange(10.0)
    scenario = with_counts("dN/dt = r N", {}, series(times, N=noisy(90 * np.exp(-0.2 * times), 0.05)))
    free, bounded = fitted(scenario), fitted(merged(scenario, {"fit": {"bounds": {"r": [0, None]}}}))
    assert free.params["r"] == pytest.approx(-0.2, rel=0.1) and "below zero" in " ".join(
        fit_report.cautions(free)
    )
    assert bounded.params["r"] == pytest.approx(0, abs=1e-8) and bounded.intervals["r"].low == 0
    assert "at the edge" in " ".join(fit_report.cautions(bounded))


def test_replicates_in_any_order_and_zeros_on_the_log_scale():
    times = np.array([3, 0, 1, 2, 3, 4, 1, 5.0])
    counts = noisy(2 * np.exp(0.5 * times), 0.1)
    scenario = with_counts("dN/dt = r N", {}, series([*times, 2], N=[*counts, 0]), scale="log")
    result, (slope, _) = analyze(scenario)["fit"], np.polyfit(times, np.log(counts), 1)
    assert (result["count"], result["zeros_left_out"]) == (8, 1)
    assert result["params"]["r"] == pytest.approx(slope)


def test_several_shares_are_free_together():
    params = {"b1": [6, 3, 1.5], "b2": [2, 4, 5], "c12": 0.8, "c21": 0.6, "v2": [0.2, 0.3, 0.5]}
    truth = {"model": "leslie-gower", "params": params | {"v1": [0.6, 0.1, 0.3]}}
    counts = _own_counts(truth, [[0.1, 4], [9, 0.1]])
    fit = fitted(truth | {"params": params, "data": counts, "fit": {"free": ["v1@1", "v1@2"]}})
    assert fit.scenario.params["v1"] == pytest.approx([0.6, 0.1, 0.3], rel=1e-5)


def _own_counts(scenario, starts, steps=12):
    names = system_of(read_scenario(scenario)).names
    blank = [series(range(steps), **dict.fromkeys(names, np.ones(steps))) for _ in starts]
    comparison = Comparison(read_scenario(scenario | {"data": {"series": blank}, "fit": {"starts": starts}}))
    return {
        "series": [series(range(steps), **dict(zip(names, p.T, strict=True))) for p in comparison.predictions]
    }


@pytest.mark.parametrize("model", MODELS)
def test_each_model_finds_its_own_values_again(model):
    example = open_example(next(iter(examples_of(model))))
    scenario, address = example.data(), example.diagram.x[0]
    counts = _own_counts(scenario, [list(example.starts[0])])
    truth, name = system_of(example).value_at(address), address.partition("@")[0]
    off = merged(scenario, {"params": {name: (0.8 * np.array(example.params[name])).tolist()}})
    others = (
        [f"{name}@{j + 1}" for j in range(np.size(example.params[name]))] if "@" in address else [address]
    )
    assert fitted(off, data=counts, fit={"free": others}).params[address] == pytest.approx(truth, rel=1e-5)


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (with_counts(LOGISTIC, {}, series([0, 1, 2], N=[1, 2, 3])), "3 counts are too few for 2 free"),
        (with_counts(LOGISTIC, {}, series(range(5), N=[0] * 5), scale="log"), "no counts above zero"),
        (with_counts(LOGISTIC, {}, series(range(5), N=[1, -2, 3, 4, 5]), scale="log"), "below zero"),
        (with_counts("x(t+1) = r x", {}, series([0, 1.5, 2, 3], x=[1] * 4)), "1.5 is not a whole number"),
        (with_counts("dx/dt = log(-1 - r^2)", {}, series(range(5), x=[1] * 5)), "no values were found"),
        ({"model": "turnover", "fit": {}}, "data: is needed"),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_its_cause(scenario, message):
    with pytest.raises(InputError, match=message):
        analyze(scenario)


@pytest.mark.parametrize("bounds", [{}, {"K": [0, None]}])
def test_other_signs_are_tried_when_a_value_runs_away(bounds):
    """From r above 0, K would have to pass through infinity."""
    times = np.arange(18.0)
    counts = series(times, N=1200 / (1 + (1200 / 410 - 1) * np.exp(0.11 * times)))
    fit = fitted(with_counts(LOGISTIC, {"r": 0.1, "K": 500}, counts, scale="log", bounds=bounds))
    assert fit.params == pytest.approx({"r": -0.11, "K": 1200}, rel=1e-4)


def test_a_wild_first_state_of_an_earlier_fit_does_not_trap_the_next():
    truth = {"model": "coupled-patches", "params": {"r": [3.2, 2.5], "D": 0.15}}
    counts = _own_counts(truth, [[0.05, 0.6]], 25)
    spec = {"free": ["r@1", "r@2", "D"], "starts": [[1e-12, 0.6]]}
    fit = fitted(truth, params={"r": 2.9, "D": 0.27}, data=counts, fit=spec)
    assert fit.params == pytest.approx({"r@1": 3.2, "r@2": 2.5, "D": 0.15}, rel=1e-5)


def test_a_scenario_without_counts_loads_no_optimiser_or_reader():
    code = "import sys, core; core.analyze({'model': 'leslie-gower'}); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "core.study.fits" in loaded and not {"scipy.optimize", "openpyxl"} & loaded
