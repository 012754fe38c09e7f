"""The layer of manifolds: on the page, in the table, in `analyze` and in the library."""

import json
import pickle

import numpy as np
import pytest

import patchplane
from core import analyze
from core.analysis.effort import FINE
from core.scenario.document import View
from dashboard.figures import Look
from dashboard.figures.palette import PALETTES
from dashboard.views import state_space, state_table
from dashboard.views.scene import Scene
from tests.support.client import Client
from tests.support.scenarios import TRISTABLE, study, typed

LAYERS = {"layers": [*View().layers, "manifolds"]}
NAMES = {"stable manifold", "unstable manifold", "unstable cycle", "cut short"}
BAUTIN = "s = x^2 + y^2; g = -0.16 + s - s^2; dx/dt = g*x - (1 + s)*y; dy/dt = g*y + (1 + s)*x"
HENON = "x(t+1) = 1 - 1.4*x^2 + y; y(t+1) = 0.3*x"
SQUARE = [[-2, 2], [-2, 2]]


def scene(one, **rest):
    return Scene(one, Look(PALETTES["light"], tips=True), **rest)


def drawn(figure):
    return {trace["name"]: trace for trace in figure["data"] if trace.get("name") in NAMES}


@pytest.mark.parametrize(
    ("example", "offered"),
    [("rescue", True), ("too-slow", True), ("seasonal-epidemic", True), ("budworm", False), ("ring", False)],
)
def test_the_layer_is_offered_for_planar_models_and_is_off_at_first(example, offered):
    client = Client().open(example)
    assert any("layer.manifolds" in slot for slot in client.slots.values()) == offered
    assert not drawn(client.figures["state"])


def test_a_maps_manifolds_wait_for_the_settled_picture():
    client = Client().open("henon")
    assert client.edit("layer.manifolds", True)["pending"] and not drawn(client.figures["state"])
    traces = drawn(client.settle().figures["state"])
    assert traces.keys() == NAMES and all(trace["tip"] for trace in traces.values())
    assert traces["stable manifold"]["line"]["dash"] != traces["unstable manifold"]["line"]["dash"]
    # The same mark as on a branch of bifurcations.
    assert traces["cut short"]["marker"]["color"] == PALETTES["light"].undecided[1]
    client.drag("params.a", 1.3)
    assert not drawn(client.figures["state"])


def test_a_flows_manifolds_follow_a_drag():
    client = Client().open("priority")
    client.edit("layer.manifolds", True)
    before = drawn(client.figures["state"])
    client.drag("params.a", 1.02 * client.scenario["params"]["a"])
    during = drawn(client.figures["state"])
    assert during.keys() == {"stable manifold", "unstable manifold"}
    assert during["stable manifold"]["x"] != before["stable manifold"]["x"]


def test_arrows_point_towards_the_saddle_on_its_stable_manifold_and_away_on_the_other():
    one = typed("dx/dt = x; dy/dt = -y", window=SQUARE, view={"layers": ["manifolds"]})
    arrows = [t for t in state_space.show(scene(one)).figure["data"] if t["mode"] == "lines+markers"]
    (tails, heads), (outer_tails, outer_heads) = (
        [np.hypot(t["x"][k::3], t["y"][k::3]) for k in (0, 1)] for t in arrows
    )
    assert len(heads) == 2 and (heads < tails).all() and (outer_heads > outer_tails).all()


def test_a_lesson_covers_them_with_the_basins():
    one = typed(BAUTIN, window=SQUARE, view=LAYERS)
    assert drawn(state_space.show(scene(one)).figure).keys() == {"unstable cycle"}
    assert not drawn(state_space.show(scene(one, covered=frozenset({"basins"}))).figure)


def test_the_table_has_their_rows_only_with_the_layer():
    rows = state_table.table(scene(typed(HENON, window=SQUARE, view=LAYERS)))
    assert {row[0] for row in rows} >= NAMES - {"cut short"}
    assert any("cut short" in row[1] for row in rows if row[0] == "unstable manifold")
    plain = typed(HENON, window=SQUARE)
    assert not {row[0] for row in state_table.table(scene(plain))} & NAMES
    assert "manifolds" not in vars(plain)


def test_the_table_of_a_complete_system_spreads_the_totals_over_its_patches():
    one = study("leslie-gower", TRISTABLE, FINE, options={"system": "complete"}, view=LAYERS)
    states = np.array([row[3:] for row in state_table.table(scene(one)) if "manifold" in row[0]])
    np.testing.assert_allclose(one.system.totals(states), np.vstack([b.points for b in one.manifolds]))


def test_analyze_and_the_library_agree():
    scenario = {"model": "custom", "equations": HENON, "window": SQUARE}
    assert not analyze(scenario).keys() & {"manifolds", "unstable_cycles"}
    result = json.loads(json.dumps(analyze(scenario | {"view": LAYERS}), allow_nan=False))
    library = patchplane.load(scenario)
    assert [(b.saddle.tolist(), b.stable, b.ending, b.points.tolist()) for b in library.manifolds] == [
        (b["saddle"], b["stable"], b["ending"], b["points"]) for b in result["manifolds"]
    ]
    assert [(c["period"], c["stability"]) for c in result["unstable_cycles"]] == [
        (2, "saddle"),
        (4, "saddle"),
    ]
    assert list(library.manifolds.table()) == ["branch", "stable", "ending", "x", "y"]
    assert library.unstable_cycles.table()["period"].tolist() == [2] * 2 + [4] * 4
    cut = sum(b["ending"] == "cut-short" for b in result["manifolds"])
    assert f"{cut} cut short" in repr(pickle.loads(pickle.dumps(library.manifolds)))


def test_the_library_says_why_a_model_has_none():
    assert "need two free variables" in repr(patchplane.load("dN/dt = N (1 - N)").manifolds)


def test_a_manifold_that_goes_far_away_says_that_pieces_may_be_missing():
    traces = drawn(state_space.show(scene(typed(HENON, window=SQUARE, view=LAYERS))).figure)
    assert traces["stable manifold"]["tip"].endswith("any piece that comes back is missing.")
