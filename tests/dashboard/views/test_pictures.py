"""Colours, tips, directions and the drawing of the patches, in the figures that the page gets."""

import itertools
from dataclasses import astuple

import numpy as np
import orjson
import pytest
from PIL import ImageColor

from core.analysis.geometry.curves import pieces, pointers
from dashboard.figures.palette import PALETTES
from dashboard.views.patch_map import patch_map
from tests.support.client import Client

LIGHT = PALETTES["light"]


def fills(figure):
    return {
        trace["name"]: trace["fillcolor"] for trace in figure["data"] if "fill" in trace and "name" in trace
    }


@pytest.mark.parametrize("palette", PALETTES.values())
def test_no_two_meanings_have_nearly_one_colour(palette):
    colours = [
        *palette.populations,
        palette.coexistence,
        palette.extinction,
        *palette.rhythms,
        palette.amount,
    ]
    for a, b in itertools.combinations(colours, 2):
        assert np.linalg.norm(np.subtract(ImageColor.getrgb(a), ImageColor.getrgb(b))) > 40, (a, b)


@pytest.mark.slow
def test_a_cycle_has_one_colour_in_both_pictures():
    figures = Client().open("salguero-4").settle().figures
    basins, periods = fills(figures["state"]), fills(figures["parameters"])
    assert basins["2-cycle"] == periods["2-cycle"] != basins["4-cycle"] == periods["4-cycle"]


def test_a_population_has_one_colour_in_its_curves_and_where_it_is_left():
    client = Client().open("rosenzweig-macarthur")
    client.edit("diagram.mode", "persistence")
    figures = client.settle().figures
    curve = next(trace for trace in figures["detail"]["data"] if trace.get("name") == "N")
    assert fills(figures["parameters"])["only N persists"] == LIGHT.area(curve["line"]["color"])


def test_a_drag_carries_no_tips():
    assert b'"tip' not in orjson.dumps(Client().open("salguero-4").drag("params.r", 3.7))


@pytest.mark.parametrize(
    "name", ["rescue", "priority", "salguero-4", "nicholson-bailey", "cobweb", "seasonal-epidemic"]
)
def test_an_orbit_has_arrowheads(name):
    traces = Client().open(name).figures["state"]["data"]
    assert any(
        t.get("marker", {}).get("symbol") == "arrow" and t["tip"].startswith("An orbit") for t in traces
    )


def test_pointers_run_with_their_path_and_stay_in_the_picture():
    turns = np.linspace(0, 6, 200)
    found = pointers(0.5 + 0.6 * np.column_stack([np.cos(turns), np.sin(turns)]), 0.2, 3)
    (x, y), (dx, dy) = found[:, 1].T - 0.5, (found[:, 1] - found[:, 0]).T
    assert len(found) == 3 and (x * dy - y * dx > 0).all() and np.abs([x, y]).max() <= 0.5
    assert not len(pointers(np.full((9, 2), 0.3), 0.2, 5))


@pytest.mark.parametrize("patches", range(2, 33))
@pytest.mark.parametrize("chain", [False, True])
def test_no_two_patches_touch(patches, chain):
    centres, _, radius = astuple(patch_map(np.eye(patches, k=1, dtype=bool) if chain else None, patches))
    assert min(np.linalg.norm(a - b) for a, b in itertools.combinations(centres, 2)) > 2.5 * radius


@pytest.mark.parametrize(
    "pairs",
    [
        [(0, 4), (1, 4), (2, 5), (3, 5), (4, 6), (5, 6)],
        [(k, k + 1) for k in range(16) if k % 4 < 3] + [(k, k + 4) for k in range(12)],
        [(0, k) for k in range(1, 9)],
        [(k // 2, k + 1) for k in range(30)],
        [(0, 2), (2, 4), (1, 3)],
    ],
    ids=["river", "grid", "star", "tree", "apart"],
)
def test_no_link_of_a_typed_network_passes_behind_another_patch(pairs):
    links = np.zeros((np.max(pairs) + 1,) * 2, dtype=bool)
    links[tuple(np.transpose(pairs))] = True
    centres, _, radius = astuple(patch_map(links, len(links)))
    assert radius > 0.04
    for a, b in pairs:
        line, others = np.linspace(centres[a], centres[b], 50), np.delete(centres, [a, b], axis=0)
        assert np.linalg.norm(line[:, None] - others, axis=2).min() > radius


def test_outcomes_in_many_patches_are_named_by_where_they_are_and_differ_in_shade():
    basins = fills(Client().open("allee-front").settle().figures["state"])
    assert "equilibrium mainly in patches 1–3" in basins and len(set(basins.values())) == len(basins) > 2


def test_a_click_a_pixel_above_an_axis_is_on_it():
    assert Client().open("rescue").edit("start.at", [3, 0.02])["scenario"]["starts"][-1] == [3, 0]


@pytest.mark.parametrize(("network", "links"), [("ring", 20), ("chain", 19), ("full", 20)])
def test_a_network_is_drawn_with_one_line_for_a_link_or_a_spoke(network, links):
    client = Client().open("ring")
    for edit in (("size", "20"), ("options.network", network), ("view.tab", "patches")):
        client.edit(*edit)
    traces = client.figures["detail"]["data"]
    lines = [t for t in traces if t.get("tip", "").startswith("Animals on the move") and "name" not in t]
    assert sum(len(pieces(np.array([t["x"], t["y"]], dtype=float).T)) for t in lines) == links
    assert any(trace.get("name") == "common pool" for trace in traces) == (network == "full")


def test_the_diagram_keeps_its_marker_and_what_it_can_of_its_axes():
    client = Client().open("five-patches")
    answer = client.edit("template.F1", "ring")
    assert answer["scenario"]["diagram"]["y"][0] == "v2@1" and None not in answer["markers"]["parameters"]
    answer = client.open("salguero-4").edit("params.r@2", 3.3)
    assert (
        answer["scenario"]["diagram"]["x"] == ["r@1", 2.8, 4] and None not in answer["markers"]["parameters"]
    )


def test_the_menu_names_an_example_only_while_its_values_are_unchanged():
    client = Client().open("three-ends")
    assert client.edit("view.tab", "patches")["values"]["example"] == "three-ends"
    assert (
        client.edit("size", "20")["values"]["example"] == "" and "Your own values" in client.slots["example"]
    )
    assert "Neither species can invade" in client.slots["about"]
    assert client.edit("reset")["values"]["example"] == "three-ends"


@pytest.mark.parametrize("name", ["allee", "shared-logistic"])
def test_an_untouched_example_keeps_its_short_link_once_it_has_settled(name):
    assert Client().open(name).settle().last["link"] == f"from={name}&version=1"


def test_a_headwater_that_no_start_shown_has_is_named():
    client = Client().open("verhulst-patches")
    for edit in (("size", "3"), ("matrix.W", "0 1 1\n1 0 0\n0 0 0"), ("start.all", "1 1 0")):
        answer = client.edit(*edit)
    assert "unstable pattern" in answer["verdict"] and "these starts have no x₃" in answer["notes"]
