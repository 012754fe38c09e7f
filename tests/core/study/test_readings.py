"""The readings, and the diagrams of one species alone, against plain iteration."""

import numpy as np
import pytest

import patchplane
from core import analyze
from core.study.claims import fact
from core.study.readings import readings
from tests.support.scenarios import random_leslie_gower, study


def values(one):
    return {reading.key: reading.value for reading in readings(one)}


def settled_alone(b, c, mixing, steps=20_000):
    n = np.ones(len(b))
    for _ in range(steps):
        u = mixing @ n
        n = b * u / (1 + c * u)
    return n.sum()


@pytest.mark.parametrize("system", ["aggregated", "complete"])
@pytest.mark.parametrize("seed", range(8))
def test_viability_and_joining_are_what_iteration_finds(system, seed):
    rng = np.random.default_rng(seed)
    p = int(rng.integers(2, 6))
    b, c, v = rng.uniform(0.05, 2.2, p), rng.uniform(0.3, 3, p), rng.dirichlet([2] * p)
    params = {"b1": b.tolist(), "c11": c.tolist(), "v1": v.tolist(), "k": 2, "m1": 0.4}
    moved = 1 if system == "aggregated" else 1 - 0.6**2
    joined = settled_alone(b, c, (1 - moved) * np.eye(p) + moved * np.outer(v, np.ones(p)))
    isolated = settled_alone(b, c, np.eye(p))

    def label(mode):
        diagram = {"x": ["c12", 0, 1], "y": ["c21", 0, 1], "mode": mode}
        (name,) = study("leslie-gower", params, options={"system": system}, diagram=diagram).diagram.shares(2)
        return name

    found = values(study("leslie-gower", params, options={"system": system}))
    assert (found["joined-1"], found["isolated-1"]) == pytest.approx((joined, isolated), abs=1e-7)
    assert label("viability-1") == ("viable" if joined > 1e-7 else "dies-out")
    assert label("joining-1") == ("dies-out" if joined < 1e-7 else "higher" if joined > isolated else "lower")


def test_an_even_spread_over_equal_patches_changes_nothing():
    diagram = {"x": ["c12", 0, 1], "y": ["b2", 1.5, 9], "mode": "joining-2"}
    assert study("leslie-gower", {"v2": 0.5}, diagram=diagram).diagram.shares(8) == {"same": 1}


@pytest.mark.parametrize("system", ["aggregated", "complete"])
def test_a_species_without_a_limit_is_not_said_to_die_out(system):
    diagram = {"x": ["c12", 0, 1], "y": ["c21", 0, 1], "mode": "joining-1"}
    one = study(
        "leslie-gower", {"b1": 3, "c11": [0, 1], "v1": 0.5}, options={"system": system}, diagram=diagram
    )
    assert np.isnan(values(one)["joined-1"]) and one.diagram.shares(2) == {"undecided": 1}


@pytest.mark.parametrize("system", ["aggregated", "complete"])
@pytest.mark.parametrize("seed", range(6))
def test_no_orbit_passes_its_ceilings(system, seed):
    rng = np.random.default_rng(seed)
    params = random_leslie_gower(rng, 2 + seed % 3)
    if equal := seed % 2:
        params |= {name: params[name][0] for name in ("b1", "b2")}
    one = study(
        "leslie-gower", params, options={"system": system}, starts=[[1e4, 1e-3], [1e-3, 1e4]], horizon=400
    )
    found, totals = values(one), np.array([one.system.totals(orbit.states) for orbit in one.orbits])
    ceilings = [found["ceiling-1"], found["ceiling-2"]]
    assert (totals[:, 1:] < ceilings).all() and totals[:, 1].max(axis=0) == pytest.approx(ceilings, rel=0.2)
    assert ("long-run-ceiling-1" in found) == equal
    assert not equal or (totals[:, -1] <= [found["long-run-ceiling-1"], found["long-run-ceiling-2"]]).all()


def test_the_critical_step_and_the_plane_of_the_theorem_agree_with_the_guarantee():
    rng, sides = np.random.default_rng(3), set()
    for _ in range(60):
        d = rng.uniform(0.05, 1, int(rng.integers(2, 5)))
        params = {
            "b": (d * rng.uniform(1.1, 6, len(d))).tolist(),
            "d": d.tolist(),
            "h": rng.uniform(0.1, 1 / d.max()),
        }
        one = study("turnover", params)
        inside = all(alpha <= 1 + beta for alpha, beta in one.theorem.cases.values())
        critical = one.system.model.readings(one.system.setup, one.system.values)[2]
        assert fact(one, "guaranteed") == inside == (params["h"] >= critical.value)
        sides.add(inside)
    assert sides == {True, False}


def test_the_speeds_needed_lie_where_aggregation_starts_to_fail():
    def at(eps):
        params = {"r1": 2, "r2": 2, "v1": 0.72, "v2": 0.25, "eps": eps}
        return study("lotka-volterra", params, options={"system": "complete"}, starts=[[1, 1]])

    found = values(at(0.1))
    assert [at(found["speed-for-outcome"] * factor).outcome for factor in (0.97, 1.03)] == [
        ["coexistence"],
        ["species-1"],
    ]
    errors = [fact(at(found["speed-for-totals"] * factor), "error") for factor in (0.97, 1.03)]
    assert errors[0] < 0.01 < errors[1]


def test_analyze_and_the_library_give_the_same_readings():
    loaded = patchplane.load("critical-step")
    assert {r.key: r.value for r in loaded.readings} == analyze(loaded.scenario)["readings"]
    assert loaded.readings.table()["value"][2] == pytest.approx(1 / 0.9)
    assert "exclusion guaranteed" in [trace.name for trace in loaded.figure("theorem").data]
