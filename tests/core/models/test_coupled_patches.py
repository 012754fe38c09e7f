import numpy as np
import pytest

from core import InputError
from tests.support.scenarios import study

MODEL = "coupled-patches"


def alone(r):
    return study(MODEL, {"r": r}, options={"patches": 1}, starts=[[0.3]]).limits[0]


@pytest.mark.parametrize(("period", "r"), [(2, 3), (4, 3.449490), (8, 3.544090), (16, 3.564407)])
def test_the_period_doubles_where_it_should(period, r):
    low, high = r - 0.003, r + 0.0041
    while high - low > 2e-6:
        middle = (low + high) / 2
        low, high = (low, middle) if alone(middle).period == period else (middle, high)
    assert high == pytest.approx(r, abs=2e-5)
    assert alone(r - 1e-4).period == period // 2


@pytest.mark.parametrize(("r", "period"), [(3.5696, 32), (3.5698, 64), (3.83, 3), (3.74, 5), (3.6, None)])
def test_long_cycles_and_windows(r, period):
    assert (alone(r).kind, alone(r).period) == ("cycle" if period else "chaotic", period)


def test_the_exponent_at_r_4_is_ln_2():
    assert alone(4).lyapunov == pytest.approx(np.log(2), abs=1e-3)


@pytest.mark.parametrize("r", [3.01, 3.2, 3.44])
def test_the_2_cycle_of_one_patch(r):
    expected = (r + 1 + np.array([-1, 1]) * np.sqrt((r - 3) * (r + 1))) / (2 * r)
    np.testing.assert_allclose(alone(r).points[:, 0], expected, rtol=1e-12)


@pytest.mark.parametrize(("r", "D"), [(3.8, 0.15), (3.5, 0.1), (3.4, 0.03)])
def test_the_out_of_phase_2_cycle_is_found_unaided(r, D):
    one = study(MODEL, {"r": r, "D": D})
    total = 1 + 1 / (r * (1 - 2 * D))
    expected = (total + np.array([-1, 1]) * np.sqrt(2 * total * (1 - 1 / r) - total**2)) / 2
    (cycle,) = (a for a in one.basins.attractors if a.period == 2 and not a.in_phase)
    np.testing.assert_allclose(cycle.points, [expected, expected[::-1]], rtol=1e-11)
    known = one.system.model.known_cycle(one.system.setup, one.system.values)
    np.testing.assert_allclose(known, cycle.points[::-1], rtol=1e-11)


def test_a_start_in_phase_stays_on_its_chaotic_set_and_a_nudge_leaves_it():
    limits = study(MODEL, starts=[[0.3, 0.3], [0.25, 0.75], [0.3, 0.3 + 1e-12]]).limits
    assert [(limit.kind, limit.attracting) for limit in limits] == [("chaotic", False)] * 2 + [
        ("cycle", True)
    ]


@pytest.mark.parametrize("D", [0, 0.2, 0.5, 0.9])
def test_contest_settles_whatever_the_dispersal(D):
    for r, expected in ((3, 2), (0.8, 0)):
        limit = study(MODEL, {"r": r, "D": D}, options={"growth": "verhulst"}, starts=[[0.1, 4]]).limits[0]
        np.testing.assert_allclose(limit.points, [[expected] * 2], atol=1e-12)


@pytest.mark.parametrize(("D", "stability"), [(0.4, "saddle"), (0.1, "repeller")])
def test_the_verhulst_origin(D, stability):
    origin = study(MODEL, {"r": 3, "D": D}, options={"growth": "verhulst"}).equilibria.found[0]
    assert (origin.state.tolist(), origin.stability) == ([0, 0], stability)


def test_a_ring_passes_half_to_each_neighbour(rng):
    r, D, x = rng.uniform(0, [[4], [1], [1]], (3, 20))
    ring = study(MODEL, {"r": r.tolist(), "D": D.tolist()}, options={"patches": 20}).system
    grown = r * x * (1 - x)
    expected = (1 - D) * grown + (np.roll(D * grown, 1) + np.roll(D * grown, -1)) / 2
    np.testing.assert_allclose(ring.dynamics.rule(x[:, None])[:, 0], expected, rtol=1e-14)


def test_a_negative_population_has_escaped():
    assert (alone(4.2).kind, alone(4.2).reason) == ("escaped", "a population turns negative")


@pytest.mark.parametrize(
    ("network", "going"),
    [
        ("ring", [[0, 0.5, 0, 0.5], [0.5, 0, 0.5, 0], [0, 0.5, 0, 0.5], [0.5, 0, 0.5, 0]]),
        ("chain", [[0, 0.5, 0, 0], [1, 0, 0.5, 0], [0, 0.5, 0, 1], [0, 0, 0.5, 0]]),
        ("full", (1 - np.eye(4)) / 3),
        (None, [[0, 0, 0, 0], [1, 0, 0.2, 0], [0, 1, 0, 0], [0, 0, 0.8, 1]]),
    ],
)
def test_those_who_leave_go_where_the_network_says(network, going):
    r, D, x = np.array([[2.5, 3, 3.2, 3.9], [0.1, 0.4, 0.25, 0.6], [0.2, 0.5, 0.7, 0.9]])
    params = {"r": r.tolist(), "D": D.tolist()} | ({} if network else {"W": going})
    one = study("coupled-patches", params, options={"patches": 4, "network": network or "ring"}, starts=[x])
    grown = r * x * (1 - x)
    np.testing.assert_allclose(one.orbits[0].states[1], (1 - D) * grown + np.array(going) @ (D * grown))


@pytest.mark.parametrize("network", ["ring", "full"])
@pytest.mark.parametrize("patches", [3, 7, 12])
def test_equal_patches_of_an_even_network_stay_in_phase_through_chaos(network, patches):
    options = {"patches": patches, "network": network}
    one = study(
        "coupled-patches", {"r": 3.9, "D": 0.03}, options=options, starts=[[0.3] * patches], horizon=500
    )
    assert not np.ptp(one.orbits[0].states, axis=1).any()


@pytest.mark.parametrize("patches", [8, 12, 32])
def test_a_front_that_stands_still_is_an_equilibrium_however_empty_the_patches_beyond_it(patches):
    options = {"growth": "allee", "patches": patches, "network": "chain"}
    one = study(MODEL, {"r": 3, "A": 1.6, "D": 0.05}, options=options, starts=[[2] * 3 + [0] * (patches - 3)])
    assert one.limits[0].kind == "equilibrium" and one.limits[0].attracting
    np.testing.assert_allclose(one.limits[0].points[0], one.orbits[0].states[-1], atol=1e-9)


def test_a_network_that_loses_animals_is_refused():
    with pytest.raises(InputError, match=r"params.W: is not stochastic: column 2 sums to 0.5"):
        study("coupled-patches", {"W": [[0, 0.5], [1, 0]]})
