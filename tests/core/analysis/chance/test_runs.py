"""Runs with whole individuals, against exact chances and against the orbit that they approach."""

import itertools
import math

import numpy as np
import pytest
from scipy import integrate, stats

from core import InputError, analyze
from core.analysis.effort import DRAFT, FINE
from core.engine.counting import HELD, LEAPT
from core.study import chance_report
from tests.support.chances import agrees, chances, ends_of_two, master_equation, study_of, typed

RATES = {"r1": 0.3, "r2": 0.2, "K": 5, "a": 0.9, "b": 1.5, "v1": 0.9, "v2": 0.7}
FLOW = {"model": "lotka-volterra", "params": RATES, "starts": [[2, 3]], "horizon": 60}
MAP = {"model": "leslie-gower", "params": {"b1": 3, "b2": 3, "c12": 0.9, "c21": 1.1}, "starts": [[1, 2]]}
THREE = typed("; ".join(f"{x}' = {x} (1 - {x} - (A + B + C)/9)" for x in "ABC"), [1, 1, 1], 20)
COMPLETE = {"options": {"system": "complete"}}


def same_ends(made, exact):
    return all(agrees(made.shares[end], chance, made.count) for end, chance in exact.items())


def test_a_complete_map_has_the_chances_of_its_markov_chain():
    params = {"b1": [2.5, 1.2], "b2": [1.5, 2.2], "c12": 0.5, "c21": 0.6, "v1": 0.7, "v2": 0.4, "k": 1}
    scenario = COMPLETE | {
        "model": "leslie-gower",
        "params": params,
        "starts": [[1, 0.5, 0, 1]],
        "horizon": 4,
    }
    subject, size, most = chances(scenario, size=2, runs=100_000), 2, 13
    states = np.array(list(itertools.product(range(most), repeat=4)))
    means = size * subject.experiment.system.plain.rule(np.ascontiguousarray(states.T / size))
    each = stats.poisson.pmf(np.arange(most), means[:, :, None])
    first, second = ((each[i, :, :, None] * each[i + 1, :, None]).reshape(len(states), -1) for i in (0, 2))
    weights = (states == [2, 1, 0, 2]).all(axis=1).astype(float)
    for _ in range(4):
        weights = ((first.T * weights) @ second).ravel()
    assert weights.sum() > 0.999
    exact = ends_of_two(states[:, :2].any(axis=1), states[:, 2:].any(axis=1), weights / weights.sum())
    assert same_ends(subject.replicates, exact)


@pytest.mark.parametrize(("eps", "leaps"), [(1, False), (1e-7, True)])
def test_the_complete_flow_has_the_chances_of_its_master_equation(eps, leaps):
    """Moves are events. When they are endlessly fast, each individual is in patch 1 with the chance v."""
    r, K, a, b, v, time = (0.6, 0.5), 2.0, 0.9, 1.5, (0.8, 0.3), 5

    def by_patch(state):
        x, unit = np.reshape(state, (2, 2)), np.eye(4, dtype=int).reshape(2, 2, 4)
        for i, j in np.ndindex(2, 2):
            yield unit[i, j], r[i] * x[i, j]
            yield -unit[i, j], r[i] * x[i, j] * (x[i, j] + (a, b)[i] * x[1 - i, j]) / K
            yield unit[i, 1 - j] - unit[i, j], x[i, j] * (v[i] if j else 1 - v[i]) / eps

    def mixed(x):
        overlap = v[0] * v[1] + (1 - v[0]) * (1 - v[1])
        for i, unit in enumerate(np.eye(2, dtype=int)):
            own = 1 + (x[i] - 1) * (v[i] ** 2 + (1 - v[i]) ** 2)
            yield unit, r[i] * x[i]
            yield -unit, r[i] * x[i] * (own + (a, b)[i] * overlap * x[1 - i]) / K

    states, weights = master_equation(*((mixed, (2, 3), 25) if leaps else (by_patch, (1, 1, 1, 2), 8)), time)
    present = states.reshape(len(states), 2, -1).any(axis=2)
    params = {"r1": r[0], "r2": r[1], "K": K, "a": a, "b": b, "v1": v[0], "v2": v[1], "eps": eps}
    scenario = FLOW | COMPLETE | {"params": params, "starts": [[1, 1, 1, 2]], "horizon": time}
    made = chances(scenario, size=1, runs=20_000).replicates
    assert made.marked(LEAPT) == leaps
    assert same_ends(made, ends_of_two(*present.T, weights))


def test_a_few_invaders_beside_a_billion_residents_have_the_chance_of_a_branching_process():
    scenario = typed("R' = R (1 - R)\nN' = 2 N - R N", [1, 2e-9], 8)
    made = chances(scenario, size=1e9, runs=20_000).replicates
    lost = ((math.exp(8) - 1) / (2 * math.exp(8) - 1)) ** 2
    assert made.marked(LEAPT) == 1
    assert agrees(made.shares["species-1"], lost, made.count)


@pytest.mark.parametrize("power", [1, 80])
def test_leaps_keep_the_variance_of_a_large_population(power):
    """At its capacity the θ-logistic has the variance size / θ. Leaps add up to a tenth to that."""
    made = chances(typed(f"N' = N (1 - N^{power})", [1], 5 / power), size=1e8, runs=20_000).replicates
    assert made.runs.counts.var() * power / 1e8 == pytest.approx(1, rel=0.1)


def test_a_forced_flow_has_the_chance_of_extinction_that_kendall_gives():
    def decline(t):
        return -0.1 * t - 0.9 * (1 - math.cos(2 * t)) / 2

    lost = integrate.quad(lambda t: 0.9 * math.exp(decline(t)), 0, 5)[0]
    made = chances(typed("N' = (1 + 0.9 sin(2 t)) N - 0.9 N", [1], 5), size=1, runs=40_000).replicates
    assert agrees(made.shares["extinction"], lost / (1 + lost), made.count)


def test_a_forced_map_is_given_its_time():
    made = chances(typed("N' = if t == 2 then 0 else 5", [5], 4, discrete=True), size=1e12, runs=4).replicates
    assert made.paths[0, :, 0] == pytest.approx([5, 5, 5, 0, 5], rel=1e-4)


@pytest.mark.parametrize(
    "scenario",
    [
        MAP,
        MAP | COMPLETE,
        FLOW,
        FLOW | COMPLETE,
        FLOW | COMPLETE | {"params": RATES | {"eps": 1e-6}},
        {"model": "coupled-patches", "params": {"r": 2.8}, "starts": [[0.2, 0.6]]},
        {"model": "turnover", "options": {"time": "continuous"}, "starts": [[0.2, 0.3]], "horizon": 20},
        typed("H' = H - H P\nP' = 0.5 H P - 0.5 P", [2, 1], 20),
        typed("S' = -2 S I\nI' = 2 S I - I\nR' = I", [0.9, 0.1, 0], 12),
        typed("N' = (1 + 0.8 sin(t)) N - N^2", [0.5], 15),
    ],
)
def test_runs_approach_the_orbit_as_the_size_grows(scenario):
    """The gap shrinks as one over the root of the size: tenfold for each hundredfold."""
    gaps = []
    for size in (1e2, 1e4, 1e6):
        subject = chances(scenario, size=size, runs=64)
        times, orbit = subject.experiment.times, study_of(scenario).orbits[0]
        expected = np.transpose([np.interp(times, orbit.times, values) for values in orbit.states.T])
        gaps.append(np.sqrt(np.mean((subject.replicates.paths - expected) ** 2)) / expected.max())
    assert gaps[0] > 5 * gaps[1] > 25 * gaps[2]
    assert gaps[2] < 0.003


def test_a_run_is_the_same_in_any_company_and_at_any_effort():
    years = {"years": {"r1": 0.4}}
    for scenario, chance in ((MAP, {"size": 9}), (FLOW, {"size": 4} | years), (FLOW, {"size": 1e5})):
        many = chances(scenario, runs=700, **chance)
        for effort, runs in ((DRAFT, 700), (FINE, 3)):
            few = chances(scenario, effort, runs=runs, **chance).replicates
            assert (few.runs.counts == many.replicates.runs.counts[:, : few.count]).all()
        alone = many.experiment.run(many.start[:, None], np.array([17]))
        assert (alone.counts[:, 0] == many.replicates.runs.counts[:, 17]).all()
        other = chances(scenario, runs=700, seed=2, **chance).replicates
        assert (other.runs.counts != many.replicates.runs.counts).any()


def test_a_seed_keeps_its_runs_from_one_release_to_the_next():
    """Links rely on it."""
    assert chances(MAP, size=9, runs=3, seed=5).replicates.runs.counts.tolist() == [[11, 0, 14], [23, 28, 27]]
    assert chances(FLOW, size=4, runs=3, seed=5).replicates.runs.counts.tolist() == [[0, 34, 14], [29, 0, 11]]


@pytest.mark.parametrize("discrete", [True, False])
@pytest.mark.parametrize("rule", ["3 N", "N^2", "N exp(N)"])
def test_endless_growth_neither_overflows_nor_hangs(rule, discrete):
    subject = study_of(typed(f"N' = {rule}", [3], 2000, discrete), size=50, runs=16)
    assert subject.chances.replicates.shares == {"persistence": 1, "extinction": 0}
    assert subject.chances.replicates.marked(HELD) == 1
    assert "without bound" in " ".join(chance_report.cautions(subject))


def test_a_rule_that_is_zero_over_zero_takes_its_limit():
    host = "H' = 2 H (1 - exp(-P)) / P / (1 + H)\nP' = H P / (H + P)"
    made = chances(typed(host, [1, 0], 5, discrete=True), size=1e6, runs=8).replicates
    assert made.paths[:, -1] == pytest.approx(np.tile([1, 0], (8, 1)), abs=0.01)
    assert chances(typed(host, [0, 0], 5, discrete=True), size=9).replicates.shares["extinction"] == 1


@pytest.mark.parametrize(
    ("scenario", "size", "cause"),
    [
        (typed("N' = 2 N sqrt(2 - N)", [1], 40, discrete=True), 5, "have no value"),
        (typed("N' = 1e9 N (1 - N)", [1], 100), 1e6, "too many events"),
    ],
)
def test_what_cannot_be_followed_is_undecided(scenario, size, cause):
    subject = study_of(scenario, size=size, runs=20_000)
    assert subject.chances.replicates.shares["undecided"] > 0.3
    assert sum(subject.chances.replicates.in_time.values()) == pytest.approx(1)
    assert cause in " ".join(chance_report.cautions(subject))


@pytest.mark.parametrize(("a", "size", "warned"), [(1.5, 1e6, True), (1.5, 1, False), (0.5, 1e6, False)])
def test_a_slow_decline_is_not_passed_off_as_coexistence(a, size, warned):
    subject = study_of(FLOW | {"params": RATES | {"a": a, "b": 0.5}}, size=size, runs=100)
    assert ("slow decline" in " ".join(chance_report.cautions(subject))) == warned


def test_a_quota_takes_nobody_who_is_not_there():
    def events(state):
        yield (1,), 0.5 * state[0]
        yield (-1,), 0.5 * state[0] ** 2 / 20 + 2

    _, weights = master_equation(events, (12,), 80, 20)
    made = (
        chances(typed("N' = r N (1 - N/K) - H", [12], 20, r=0.5, K=20, H=2), runs=20_000).checked().replicates
    )
    assert made.paths.min() == 0 and made.ends.for_good
    assert agrees(made.shares["extinction"], weights[0], made.count)


@pytest.mark.parametrize(
    ("equations", "start", "ends"),
    [
        ("x' = 2 x/(1 + x) - 0.5", [1], 2),
        ("x' = 2.5 x (1 - x) + 0.05", [0.5], 2),
        ("x' = 2 x/(1 + x + y/2) - 0.1\ny' = 2 y/(1 + y + x/2)", [1, 1], 4),
        ("x' = x (2 - x) + 0.1 y - 0.1\ny' = y (2 - y) + 0.1 x - 0.1", [1, 1], 2),
    ],
)
def test_a_map_may_be_harvested_or_overshoot(equations, start, ends):
    made = chances(typed(equations, start, 20, discrete=True), size=10).checked().replicates
    assert len(made.shares) == ends and made.shares["extinction"] > 0


def test_a_start_in_whole_numbers_is_taken_for_individuals():
    allee = "N' = r N (N/A - 1) (1 - N/K)"
    sizes = [chances(typed(allee, [start], 50, r=0.1, A=4, K=12)).experiment.size for start in (6, 6.5)]
    assert sizes == [1, 2.5]


@pytest.mark.parametrize("scenario", [MAP | {"horizon": 30}, FLOW, THREE])
def test_the_curve_of_survival_is_the_share_at_each_earlier_horizon(scenario):
    subject = chances(scenario, size=3, runs=1000)
    times, curves = subject.experiment.times, subject.replicates.in_time
    for k in (0, len(times) // 3, -1):
        earlier = chances(scenario | {"horizon": times[k]}, size=3, runs=1000).replicates
        assert {end: curve[k] for end, curve in curves.items()} == earlier.shares
    crossing = np.searchsorted(times, subject.replicates.half_life)
    assert curves["coexistence"][crossing - 1] > 0.5 >= curves["coexistence"][crossing]


def test_with_migrants_from_outside_an_empty_habitat_fills_again():
    made = chances(typed("N' = 1 - N", [0], 6), size=1).replicates
    assert made.in_time["persistence"][0] == 0
    assert agrees(made.shares["extinction"], math.exp(-1), made.count)


@pytest.mark.parametrize(
    ("equations", "ends"),
    [
        ("J' = 2 A/(1 + A)\nA' = 0.6 J + 0.3 A", ["persistence"]),
        ("x' = 2 x/(1 + x + y)\ny' = 0.9 y/(1 + x + y)", ["coexistence", "species-1", "species-2"]),
        ("H' = 2 H exp(-P)\nP' = H (1 - exp(-P))", ["coexistence", "species-1", "species-2"]),
    ],
)
def test_the_ends_go_by_species(equations, ends):
    made = chances(typed(equations, [1, 1], 5, discrete=True), size=5).replicates
    assert list(made.shares) == [*ends, "extinction"]


def test_the_result_has_its_errors_and_a_refusal_its_cause():
    result = analyze(MAP | {"horizon": 20, "chance": {"size": 4.4, "runs": 400}})["chance"]
    share, (low, high) = result["ends"]["coexistence"], result["intervals"]["coexistence"]
    assert result["start"] == [4, 9]
    assert result["errors"]["coexistence"] == pytest.approx(math.sqrt(share * (1 - share) / 400))
    exact = stats.binomtest(round(400 * share), 400).proportion_ci(method="wilson")
    assert (low, high) == pytest.approx(exact)
    assert "chance" not in analyze(MAP)
    with pytest.raises(InputError, match="chance: does not apply here: x and y can be negative"):
        analyze(typed("x' = y\ny' = -x", [1, 0], 5) | {"chance": {"size": 5}})
    with pytest.raises(InputError, match=r"chance\.runs: is beyond the limit on work"):
        analyze(MAP | {"horizon": 100_000, "chance": {"size": 100, "runs": 1e6}})
