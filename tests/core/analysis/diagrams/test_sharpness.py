"""Settled parameter maps: sharpened along their boundaries, and drawn without blocks."""

import numpy as np
import pytest
from contourpy import contour_generator

from core.analysis.diagrams.picture import SHARPEST, diagram_picture
from core.analysis.effort import FINE
from core.analysis.geometry import grids
from core.analysis.geometry.magnifying import magnified
from core.analysis.geometry.regions import outline
from core.scenario.validation import read_scenario
from core.study.study import Study
from dashboard.page.wire import pack_grid, unpack_grid


def test_a_map_is_sharpened_slice_by_slice_and_its_boundary_is_the_true_one():
    """Ricker's equilibrium gives way to a 2-cycle where r s = 2."""
    scenario = {
        "model": "custom",
        "equations": "x' = x exp(r s (1 - x))",
        "params": {"r": 1, "s": 1},
        "starts": [[0.4]],
        "diagram": {"x": ["r", 1, 1.55], "y": ["s", 1, 1.6], "mode": "period"},
    }
    diagram, work, done = Study(read_scenario(scenario), FINE).diagram, None, [0.0]
    while done[-1] < 1:
        picture = diagram_picture(diagram, False, work)
        work = unpack_grid(pack_grid(picture.whole))
        assert picture.progress > done[-1]
        done.append(picture.progress)
    assert len(picture.grid) == SHARPEST + 1
    nodes = diagram.nodes(SHARPEST)
    growth = np.outer(diagram.y.at(nodes), diagram.x.at(nodes))
    clear = np.abs(growth - 2) > 5e-4
    assert (picture.grid == np.where(growth < 2, 1, 2))[clear].all()


def disc(positions):
    return (np.hypot(*np.meshgrid(positions - 0.47, positions - 0.52)) < 0.36).astype(np.uint8)


def perimeter(pixels):
    """From every sixth point of the outline, which passes over the pixels' own steps."""
    (ring,) = contour_generator(z=pixels).lines(0.5)
    return np.hypot(*np.diff(ring[::6], axis=0).T).sum()


@pytest.mark.parametrize("centred", [False, True])
def test_a_magnified_disc_is_truer_than_its_blocks_and_has_no_steps(centred):
    truth, middles = disc(grids.centres(1024)), grids.centres(1024)
    grid = disc(grids.centres(64) if centred else np.linspace(0, 1, 65))
    nearest = (64 * middles + 0.5 * (not centred)).astype(int)
    blocks = grid[nearest][:, nearest]
    smooth = magnified(grid, 1024, centred)
    assert np.mean(smooth != truth) < np.mean(blocks != truth)
    assert perimeter(smooth) < 1.03 * perimeter(truth) < perimeter(blocks) / 1.1


@pytest.mark.parametrize("shares", [(0.5, 0.5), (0.9, 0.1), (0.7, 0.2, 0.05, 0.05), (0.125,) * 8])
def test_every_node_keeps_its_label_however_it_is_surrounded(shares):
    grid = np.random.default_rng(5).choice(len(shares), (90, 90), p=shares).astype(np.uint8)
    assert (magnified(grid, 270, centred=True)[1::3, 1::3] == grid).all()


@pytest.mark.parametrize("slope", [0.13, 0.4, 0.85])
def test_a_straight_boundary_is_traced_without_a_ripple(slope):
    x, y = np.meshgrid(*[np.linspace(0, 1, 257)] * 2)
    u, v = outline((y > 0.07 + slope * x).astype(np.uint8))[1].border[20:-20].T
    assert np.ptp(v - slope * u) * 256 < 0.1
