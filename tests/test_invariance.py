"""A verdict does not depend on units, on the window or on the order of equations, nor on the picture."""

import os
from functools import cache

import numpy as np
import pytest

from core.analysis.diagrams import regimes
from core.analysis.effort import FINE
from core.analysis.equilibria.search import find_equilibria
from core.analysis.geometry import grids
from core.analysis.orbits.seasons import in_time
from tests.support.sweeps import slow_after_the_first
from tests.support.textbook import MODELS

SEED = int(os.environ.get("INVARIANCE_SEED", 0))
every_model = pytest.mark.parametrize("name", MODELS)


def generator(name, trial=0):
    return np.random.default_rng([SEED, trial, list(MODELS).index(name)])


@cache
def as_written(name):
    return MODELS[name].study()


def assert_same_verdict(name, other, units=1.0, time=1.0, order=slice(None)):
    """`other` has variable order[k], counted in its units, in place k."""
    model, one = MODELS[name], as_written(name)
    units = np.broadcast_to(units, one.system.dimension)[order]
    ours, theirs = (in_time(s.system, s.limits[0]) for s in (one, other))
    assert ours.kind == theirs.kind == model.end
    assert (theirs.attracting, theirs.neutral, theirs.one_sided) == (
        ours.attracting,
        ours.neutral,
        ours.one_sided,
    )
    if ours.period:
        assert theirs.period == pytest.approx(ours.period * time, rel=1e-4)
    if ours.kind == "equilibrium":
        np.testing.assert_allclose(theirs.points / units, ours.points[:, order], rtol=1e-5)
    if ours.hyperbolic or ours.kind == "chaotic":
        assert theirs.lyapunov * time == pytest.approx(ours.lyapunov, rel=1e-3 if ours.finite else 0.05)
    assert [in_time(other.system, a).kind for a in other.basins.attractors] == model.attractors
    assert other.basins.shares.get(grids.UNDECIDED, 0) < 0.005

    def isolated(study, units, order):
        found = [e for e in find_equilibria(study.system, FINE).found if not e.neutral]
        return sorted(([float(f"{x:.4g}") for x in (e.state / units)[order]], e.stability) for e in found)

    assert isolated(other, units, slice(None)) == isolated(one, 1, order)


@every_model
@pytest.mark.parametrize("trial", slow_after_the_first(range(3)))
def test_a_change_of_units(name, trial):
    """Each variable and time separately. The first two trials go to the ends of the range."""
    rng, model = generator(name, trial), MODELS[name]
    powers = rng.uniform(-6, 7, len(model.start) + 1)
    if trial < 2:
        powers = np.where((np.arange(len(powers)) + trial) % 2, -6, 7) + rng.uniform(-0.1, 0.1, len(powers))
    units, time = 10 ** powers[1:], 1.0 if model.discrete else 10 ** powers[0]
    one = as_written(name)
    other = model.study(units, time, window=(one.window * units[:, None]).tolist())
    assert_same_verdict(name, other, units, time)
    assert sorted(other.basins.shares.values())[-1] == pytest.approx(
        max(one.basins.shares.values()), abs=0.01
    )
    unframed = model.study(units, time, horizon=100 * time).window
    assert (unframed[:, 0] >= 0).all()
    np.testing.assert_allclose(np.log(unframed[:, 1] / units / one.window[:, 1]), 0, atol=0.5)


@every_model
@pytest.mark.parametrize("zoom", [1e-4, 20])
def test_a_change_of_window(name, zoom):
    """Much farther out, a start of a map with exp(−P) underflows at once, and is rightly undecided."""
    model, rng = MODELS[name], generator(name)
    size = as_written(name).window[:, 1] * zoom * rng.uniform(0.5, 2, len(model.start))
    window = np.column_stack([model.start, model.start + size] if zoom < 1 else [0 * size, size])
    assert_same_verdict(name, model.study(window=window.tolist()))


@pytest.mark.parametrize("name", [name for name, model in MODELS.items() if len(model.start) > 1])
def test_a_change_of_order(name):
    model = MODELS[name]
    order = np.roll(np.arange(len(model.start)), generator(name).integers(1, len(model.start)))
    assert_same_verdict(name, model.study(order=order), order=order)


def cells(name, mode, x, y, count=24):
    """Each cell's label and name, with the study of the state space there."""
    model = MODELS[name]
    diagram = model.study(diagram={"x": x, "y": y, "mode": mode}).diagram
    u, v = generator(name).uniform(0.02, 0.98, (2, count))
    labels = diagram.classify(u, v)
    assert np.mean(labels == grids.UNDECIDED) < 0.1
    for a, b, label in zip(diagram.x.at(u).tolist(), diagram.y.at(v).tolist(), labels.tolist(), strict=True):
        if label != grids.UNDECIDED:
            yield diagram, label, model.study(params={x[0]: a, y[0]: b})


PLANES = {
    "enriched predator and prey": (["K", 0, 30], ["m", 0.1, 1]),
    "host with a capacity": (["r", 0.5, 3], ["K", 0, 5]),
    "three competitors in turn": (["a", 0, 2], ["b", 0, 2]),
    "endemic disease": (["b", 0, 300], ["g", 20, 150]),
    "mutualism out of hand": (["a", 0, 2], ["b", 0, 2]),
    "strong Allee effect": (["A", 0, 6], ["K", 10, 1e6]),
    "seasonal capacity": (["r", -1, 3], ["a", 0, 0.9]),
}
every_plane = pytest.mark.parametrize("name", PLANES)


@every_plane
def test_the_period_map_agrees_with_the_state_space(name):
    for diagram, label, there in cells(name, "period", *PLANES[name]):
        end = in_time(there.system, there.limits[0])
        said = end.kind
        if end.kind == "cycle":
            turns = there.limits[0].period
            said = "oscillating" if not end.finite and not there.system.periodic else f"period-{turns}"
            said = "long-cycle" if there.system.discrete and turns > regimes.LONGEST_PERIOD else said
        elif end.kind == "equilibrium" and not end.points.any():
            said = "extinction"
        assert diagram.key(label) == said, there.scenario.params


@every_plane
def test_the_map_of_who_persists_agrees_with_the_state_space(name):
    for diagram, label, there in cells(name, "persistence", *PLANES[name], count=12):
        end, species = there.limits[0], there.system.community >= 0
        left = np.array(there.system.names)[species & end.points.any(axis=0)]
        said = end.kind if end.kind in ("escaped", "heteroclinic") else "+".join(left) or "extinction"
        assert diagram.key(label) == said, there.scenario.params


@every_plane
def test_the_lyapunov_map_agrees_with_the_state_space(name):
    for diagram, label, there in cells(name, "lyapunov", *PLANES[name], count=12):
        end = in_time(there.system, there.limits[0])
        if end.kind == "escaped":
            assert label == grids.ESCAPED
        else:
            exponent = np.clip(end.lyapunov, -diagram.strongest, diagram.strongest)
            assert diagram.exponents(np.array(label)) == pytest.approx(exponent, abs=0.02 * diagram.strongest)


@pytest.mark.parametrize("name", ["founder control", "three competitors in turn"])
def test_the_outcome_diagram_agrees_with_the_verdict(name):
    for diagram, label, there in cells(name, "outcome", ["a", 0, 2], ["b", 0, 2], count=16):
        assert diagram.key(label).split("+") == there.outcome, there.scenario.params
