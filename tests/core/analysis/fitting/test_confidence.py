"""Intervals, regions and allowed outcomes say how sure a fit is, and no more."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

from core import analyze
from core.scenario.changes import merged
from core.scenario.validation import read_scenario
from core.study import fit_report, fits
from core.study.counts import Comparison
from tests.support.counts import GAUSE, LOGISTIC, fitted, noisy, series, solved, with_counts

TIMES = np.arange(20.0)
AXES = {"x": ["r", -5, 5], "y": ["K", 1, 2000]}


def logistic(times, r=0.5, capacity=200, first=4):
    return capacity / (1 + (capacity / first - 1) * np.exp(-r * times))


def inside(outline, x, y):
    """By the crossings of a ray."""
    (x0, y0), (x1, y1) = outline[:-1].T, outline[1:].T
    spanning = (x0 <= x) != (x1 <= x)
    heights = y0[spanning] + (x - x0[spanning]) * (y1 - y0)[spanning] / (x1 - x0)[spanning]
    return (heights > y).sum() % 2 == 1


def test_an_interval_is_that_of_linear_regression():
    logs = np.log(noisy(3 * np.exp(0.2 * TIMES), 0.3))
    (slope, _), (least,), *_ = np.polyfit(TIMES, logs, 1, full=True)
    half = math.sqrt(least * (math.exp(3.841459 / 20) - 1) / np.sum((TIMES - TIMES.mean()) ** 2))
    fit = fitted(with_counts("dN/dt = r N", {}, series(TIMES, N=np.exp(logs)), scale="log"))
    assert fit.intervals["r"] == pytest.approx((slope - half, slope + half), abs=1e-4 * half)


def test_the_outline_is_where_the_profile_reaches_its_level():
    counts = noisy(logistic(TIMES), 0.25, 3)
    fit = fitted(with_counts(LOGISTIC, {}, series(TIMES, N=counts), scale="log"), diagram=AXES)

    def deviance(r, capacity):
        found = minimize_scalar(
            lambda u: np.sum(np.log(logistic(TIMES, r, capacity, np.exp(u)) / counts) ** 2), (1, 2)
        )
        return 20 * math.log(found.fun / fit.sum_of_squares)

    assert [deviance(*point) for point in fit.region] == pytest.approx([5.9915] * len(fit.region), abs=0.03)
    assert (
        brentq(lambda k: deviance(fit.params["r"], k) - 5.9915, fit.params["K"], 999)
        <= fit.region[:, 1].max()
    )


def test_growth_that_never_slows_leaves_the_capacity_open():
    scenario = with_counts(LOGISTIC, {"K": 100}, series(TIMES, N=noisy(2 * np.exp(0.2 * TIMES), 0.1, 2)))
    result = analyze(merged(scenario, {"fit": {"scale": "log", "bounds": {"K": [0, None]}}}))["fit"]
    low, high = result["intervals"]["K"]
    assert (result["unidentified"], high) == (["K"], None) and 100 < low < 2000
    assert 0.18 < result["intervals"]["r"][0] < result["intervals"]["r"][1] < 0.23


@pytest.mark.parametrize("spread", [0, 0.1])
@pytest.mark.parametrize(
    ("rate", "names"), [("a b", ["a", "b"]), ("(a/b)", ["a", "b"]), ("(a + 0 b)", ["b"])]
)
def test_parameters_that_the_counts_cannot_tell_apart(rate, names, spread):
    counts = series(TIMES, N=noisy(logistic(TIMES), spread))
    assert fitted(with_counts(f"dN/dt = {rate} N (1 - N/K)", {}, counts)).unidentified == names


def test_a_ridge_that_ends_at_bounds_is_still_undetermined():
    """Alone, a species shows only K/s, and s lies between ½ and 1."""
    counts = {"series": [series(TIMES, ["n2"], n1=noisy(logistic(TIMES), 0.05))]}
    fit = fitted({"model": "lotka-volterra", "data": counts, "fit": {"free": ["r1", "K", "v1"]}})
    assert fit.unidentified == ["K", "v1"] and fit.intervals["v1"] == (0, 1)
    assert fit.intervals["K"] == pytest.approx((100, 200), rel=0.06)


def test_gause_cannot_tell_whether_the_start_decides():
    decides, aurelia = "species-1+species-2", "species-1"
    for scale, outcomes in (("linear", [decides, aurelia]), ("log", [aurelia, decides])):
        result = analyze(merged(GAUSE, {"fit": {"scale": scale}}))
        assert result["fit"]["outcomes"] == {"outcome": outcomes}
        assert "+".join(result["outcome"]) == outcomes[0]
        assert [each["ends"] for each in result["fit"]["series"]] == [[], [], [aurelia]]
        assert "All error is taken to be in the counting" in result["fit"]["notes"][-1]


@pytest.mark.slow
def test_an_outcome_is_allowed_just_when_its_boundary_fits():
    """A fit that is tied to the boundary has a deviance of 1.44 for one, and of 6.85 for the other."""
    fit = fitted(GAUSE, diagram={"x": ["a12", 0, 5], "y": ["a21", 0, 1], "mode": "outcome"})
    for term, tied, allowed in (("(N1 + a12 N2)/K1", "a12", True), ("(N2 + a21 N1)/K2", "a21", False)):
        equations = GAUSE["equations"].replace(term, "N1/K1 - N2/K2")
        params = {name: value for name, value in GAUSE["params"].items() if name != tied}
        on_it = fitted(GAUSE, equations=equations, params=params, fit={})
        assert (100 * math.log(on_it.sum_of_squares / fit.sum_of_squares) < 3.841) == allowed
    assert "coexistence" in [sighting.name for sighting in fit.only_touched()]


def test_a_misfit_shows_in_streaks():
    counts = series(TIMES, N=noisy(logistic(TIMES), 0.02))
    cautions = [
        " ".join(fit_report.cautions(fitted(with_counts(e, {}, counts)))) for e in ("dN/dt = r N", LOGISTIC)
    ]
    assert ["streaks" in said for said in cautions] == [True, False]


def test_slices_of_any_size_give_the_same_fit():
    scenario = read_scenario(
        with_counts(LOGISTIC, {}, series(TIMES, N=noisy(logistic(TIMES), 0.1))) | {"diagram": AXES}
    )
    saved, slices = "", 0
    while not (fit := fits.resumed(Comparison(scenario), saved)).finished:
        saved, slices = fits.advanced(fit, 3e7).work.model_dump_json(), slices + 1
    whole = fits.whole_fit(scenario)
    assert slices > 5 and (fit.params, fit.intervals) == (whole.params, whole.intervals)
    assert np.array_equal(fit.region, whole.region)


@pytest.mark.slow
@pytest.mark.parametrize("scale", ["linear", "log"])
def test_the_intervals_and_the_region_cover_as_often_as_they_claim(scale, monkeypatch):
    """The bounds are three standard errors of a share of 0.95 in 200 trials."""
    # These counts have one minimum, and a full search would take most of the time.
    monkeypatch.setattr("core.analysis.fitting.search.MOST_STARTS", 2)
    random, truth, covered = np.random.default_rng(1934), logistic(TIMES), []
    for _ in range(200):
        errors = random.normal(size=(3, len(TIMES)))
        counts = truth * np.exp(0.2 * errors) if scale == "log" else truth + 8 * errors
        scenario = with_counts(
            LOGISTIC, {"r": 1, "K": 100}, series(np.tile(TIMES, 3), N=counts.ravel()), scale=scale
        )
        fit = fitted(scenario, diagram=AXES)
        (r_low, r_high), (k_low, k_high) = fit.intervals["r"], fit.intervals["K"]
        covered.append([r_low < 0.5 < r_high, k_low < 200 < k_high, inside(fit.region, 0.5, 200)])
    shares = np.mean(covered, axis=0)
    print(scale, shares)
    assert ((shares > 0.904) & (shares < 0.996)).all(), shares


def test_one_streaky_run_among_good_ones_is_pointed_out():
    assert "streaks" in " ".join(fit_report.cautions(fitted(GAUSE)))


def test_what_is_not_determined_stays_at_its_guess():
    infected = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]
    equations = "dS/dt = -beta S I/N; dI/dt = beta S I/N - gamma I; dR/dt = gamma I"
    scenario = with_counts(equations, {"beta": 2, "gamma": 0.5, "N": 763}, series(range(14), I=infected))
    fit, fixed = (
        fitted(scenario, starts=[[760, 3, 0]], fit=spec) for spec in ({}, {"free": ["beta", "gamma"]})
    )
    assert fit.unidentified == ["beta", "N"] and (fit.params["N"], fit.starts[0][2]) == (763, 0)
    assert fit.params["beta"] == pytest.approx(fixed.params["beta"], rel=1e-3)


@pytest.mark.slow
def test_a_long_run_that_cannot_be_followed_does_not_hold_the_fit_up():
    times = np.arange(36) / 12
    counts = series(times, N=noisy(90 * (1 + 0.3 * np.sin(2 * np.pi * times)), 0.05))
    equations = "dN/dt = r N (1 + e sin(2 pi t) - N/K)"
    fit = fitted(with_counts(equations, {"r": 2e5}, counts, free=["e", "K"]))
    assert fit.params == pytest.approx({"e": 0.3, "K": 90}, rel=0.1)
    assert "there may be other outcomes" in " ".join(fit_report.cautions(fit))


@pytest.mark.slow
def test_a_rise_between_two_counts_may_be_as_fast_as_one_likes():
    """Any faster growth fits too, from a first state that is smaller by many orders of magnitude."""
    counts = series(range(12), N=[2, 1, 2, 1, 24, 55, 47, 52, 44, 56, 50, 46])
    fit = fitted(with_counts(LOGISTIC, {"r": 1, "K": 50}, counts))
    said = " ".join(fit_report.cautions(fit))
    assert not fit.intervals["r"].high < 50 and "chaos" not in said and "though 2 were counted" in said


def test_an_outline_that_misses_part_of_an_interval_is_not_drawn():
    fit = fitted(with_counts(LOGISTIC, {}, series(TIMES, N=noisy(logistic(TIMES), 0.1))), diagram=AXES)
    half = fit.work.but(halves=[fit.work.halves[0][:2], fit.work.halves[1]])
    assert fit.region is not None and fits.resumed(fit.comparison, half.model_dump_json()).region is None


ALLEE = "dN/dt = r N (N/A - 1)(1 - N/K)"


def allee_series(first, seed=0):
    times = np.arange(0.0, 21, 2)
    (truth,) = solved(lambda _, n: 0.3 * n * (n / 30 - 1) * (1 - n / 120), [first], times)
    return series(times, N=np.random.default_rng(seed).poisson(truth))


def test_each_culture_has_its_own_end_where_the_start_decides():
    cultures = [allee_series(first, first) for first in (10, 20, 40, 150)]
    scenario = with_counts(ALLEE, {"r": 1, "A": 20, "K": 100}, *cultures)
    ends = [each["ends"] for each in analyze(scenario)["fit"]["series"]]
    assert ends == [["extinction"], ["extinction"], ["N"], ["N"]] and fitted(scenario).start_decides
    assert not fitted(with_counts(ALLEE, {"r": 1, "A": 20, "K": 100}, *cultures[2:])).start_decides


def test_cultures_that_persist_at_different_levels_end_differently():
    def culture(first):
        (truth,) = solved(lambda _, n: 0.5 * n * (1 - n / 10) - n**2 / (1 + n**2), [first], TIMES)
        return series(TIMES, N=noisy(truth, 0.03))

    equations = "dN/dt = r N (1 - N/K) - N^2/(1 + N^2)"
    fit = fitted(with_counts(equations, {"r": 0.4, "K": 8}, culture(0.2), culture(4), scale="log"))
    levels = [course.rest[0] for course in fit.work.courses.values()]
    assert fit.start_decides and levels == pytest.approx([0.6834, 7.3166], rel=0.1)


def test_a_culture_that_was_seen_to_thrive_is_not_allowed_to_die_out():
    """The threshold may lie above the best fit's start, but then the start that fits lies higher too."""
    scenario = with_counts(ALLEE, {"r": 0.3, "A": 30, "K": 120}, allee_series(33), free=["A", "K"])
    fit = fitted(scenario)
    assert fit.intervals["A"].high > fit.starts[0][0] and fit.outcomes["persistence"] == ["N"]


def test_a_level_is_given_only_if_the_counts_determine_it():
    def rest(counts):
        scenario = with_counts(LOGISTIC, {"K": 100}, series(TIMES, N=noisy(counts, 0.1, 2)), scale="log")
        return fitted(merged(scenario, {"fit": {"bounds": {"K": [0, None]}}})).work.courses[0].rest

    assert rest(2 * np.exp(0.2 * TIMES)) == [None] and rest(logistic(TIMES)) == [pytest.approx(200, rel=0.1)]


def test_a_twin_is_named_by_all_the_values_that_differ():
    scenario = with_counts(ALLEE, {"r": 0.3, "A": 30, "K": 120}, allee_series(33), free=["A", "K"])
    fit = fitted(scenario)
    swapped = f"from A = {fit.params['K']:.3g} and K = {fit.params['A']:.3g}"
    assert swapped in " ".join(fit_report.cautions(fit))
    assert "The values and intervals take r = 0.3 as known." in fit_report.cautions(fit)


@pytest.mark.parametrize(
    ("model", "free", "fixed"),
    [
        ("coupled-patches", None, set()),
        ("coupled-patches", ["r@1"], {"r@2", "D"}),
        ("leslie-gower", None, {"v1", "v2"}),
    ],
)
def test_what_is_not_free_is_fixed(model, free, fixed):
    counted = "x_1" if model == "coupled-patches" else "y1"
    data = {"series": [series(TIMES, **{counted: logistic(TIMES)})]}
    assert (
        set(Comparison(read_scenario({"model": model, "data": data, "fit": {"free": free}})).fixed) == fixed
    )
