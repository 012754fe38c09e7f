"""Orbit diagrams and two-parameter maps."""

import numpy as np
import pytest

from core.analysis.diagrams import regimes
from core.analysis.diagrams.orbit_diagram import sweep
from core.analysis.effort import FINE
from core.analysis.geometry import grids
from core.analysis.geometry.axes import Axis
from core.analysis.orbits.outcomes import Outcome
from tests.support.scenarios import PREDATOR, study, typed


def test_the_orbit_diagram_and_exponents_of_the_logistic_map():
    system = study("coupled-patches", options={"patches": 1}).system
    result = sweep(system, "r", Axis(2.2, 4.2), np.array([[0.3]]), "1", FINE)
    r, samples, exponents = result.values, result.samples[:, :, 0], result.exponents[:, 0]
    resting = r < 2.95
    np.testing.assert_allclose(samples[-1, resting], 1 - 1 / r[resting], rtol=1e-9)
    np.testing.assert_allclose(exponents[resting], np.log(np.abs(2 - r[resting])), atol=1e-6)
    assert np.isnan(samples[:, r > 4.01]).all()
    assert (np.count_nonzero(result.density(0, 1, 200)[:, (r > 3.05) & (r < 3.4)], axis=0) == 2).all()


def test_a_period_map_agrees_with_each_orbits_long_run(rng):
    spec = {"x": ["r", 2.8, 4], "y": ["D", 0, 0.5], "mode": "period"}
    diagram = study("coupled-patches", starts=[[0.56, 0.9]], diagram=spec).diagram
    u, v = rng.uniform(size=(2, 200))
    labels = diagram.classify(u, v)
    assert np.mean(labels == grids.UNDECIDED) < 0.02
    kinds = {"chaotic": regimes.CHAOTIC, "quasiperiodic": regimes.QUASIPERIODIC}
    for r, D, label in zip(diagram.x.at(u), diagram.y.at(v), labels, strict=True):
        limit = study("coupled-patches", {"r": r, "D": D}, starts=[[0.56, 0.9]]).limits[0]
        if label != grids.UNDECIDED and limit.kind != "undecided":
            assert label == kinds.get(limit.kind, min(limit.period or 0, regimes.LONGER)), (r, D)


def test_a_map_that_shrinks_areas_gets_no_invariant_circle():
    spec = {"x": ["a", 0, 2], "y": ["b", -0.5, 0.5], "mode": "period"}
    diagram = typed(
        "x' = 1 - a x^2 + y; y' = b x", starts=[[0.1, 0.1]], window=[[-2, 2]] * 2, diagram=spec
    ).diagram
    shares = diagram.shares(256)
    assert "quasiperiodic" not in shares and shares["undecided"] < 0.005 < shares["chaotic"]


def test_a_lyapunov_map_holds_the_exponent():
    spec = {"x": ["r", 2, 4], "y": ["D", 0, 0.5], "mode": "lyapunov"}
    diagram = study("coupled-patches", starts=[[0.3, 0.4]], diagram=spec).diagram
    labels = diagram.classify(np.array([0.25, 1]), np.array([0.8, 1]))
    assert diagram.exponents(labels) == pytest.approx([np.log(0.5), np.log(2)], abs=0.03)


def test_a_flows_map_separates_rest_from_oscillation():
    spec = {"x": ["K", 0, 8], "y": ["m", 0, 0.6], "mode": "period"}
    diagram = typed(PREDATOR, starts=[[1.2, 1.4]], window=[[0, 5], [0, 4]], diagram=spec).diagram
    assert diagram.classify(np.array([0.25, 0.75]), np.array([0.5, 0.5])).tolist() == [1, regimes.OSCILLATING]


def test_the_turnover_map_never_contradicts_the_theorem():
    spec = {"x": ["b@1", 0.7, 4], "y": ["b@2", 0.2, 1.4]}
    diagram = study("turnover", starts=[[0.6, 0.1]], diagram=spec).diagram
    u, v = grids.lattice(*[grids.centres(40)] * 2)
    labels, sure = diagram.classify(u, v), diagram.guaranteed(u, v) == 1
    leader = diagram.y.at(v) / 0.16 > diagram.x.at(u) / 0.6
    assert ((labels == np.where(leader, Outcome.SPECIES_2, Outcome.SPECIES_1)) | (labels == grids.UNDECIDED))[
        sure
    ].all()
    assert np.mean(labels[sure] == grids.UNDECIDED) < 0.01
    assert (labels == Outcome.COEXISTENCE).any()


def test_the_complete_diagram_tends_to_the_aggregated_one():
    def wrong(k):
        params = {"b1": 3, "b2": 3, "c12": 0.9, "c21": 1.5, "k": k}
        spec = {"x": ["v1", 0, 1], "y": ["v2", 0, 1]}
        diagram = study("leslie-gower", params, options={"system": "complete"}, diagram=spec).diagram
        full, short = (
            grids.everywhere(d.classify, grids.centres(24)) for d in (diagram, diagram.simplified())
        )
        return np.mean(full != short)

    assert wrong(1) > wrong(6) > wrong(100) == 0


def test_a_winner_with_a_thin_basin_is_in_the_outcome():
    """S keeps A out wherever b is above K2/K1, however few of A would overwhelm it."""
    equations = "dS/dt = 0.3 S (1 - (S + a A)/47); dA/dt = 1.6 A (1 - (A + b S)/2115)"
    diagram = {"x": ["a", 1, 400], "y": ["b", 0, 90], "mode": "outcome"}
    shares = typed(equations, diagram=diagram).diagram.shares(12)
    assert shares == {"species-1+species-2": 0.5, "species-2": 0.5}
