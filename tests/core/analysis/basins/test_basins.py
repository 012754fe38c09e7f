"""The fast ways of sorting starts, held against plain iteration."""

import numpy as np
import pytest

from core.analysis.basins import attractors, matching
from core.analysis.basins.attractors import trapped_limits
from core.analysis.basins.sampling import basin_raster, every_cell
from core.analysis.effort import DRAFT, FINE
from core.analysis.equilibria.search import find_equilibria
from core.analysis.geometry import grids
from core.analysis.geometry.curves import pieces
from core.analysis.geometry.regions import areas, boundaries, outline
from core.common.pacing import watcher
from core.engine.ensemble import Ensemble
from core.study.study import Study
from tests.support.outlines import painted
from tests.support.scenarios import TRISTABLE, random_leslie_gower, study, typed


def by_iteration(one, attractors, cells, steps):
    """The attractor that each cell centre is on after so many steps, or −1."""
    orbits = Ensemble(one.system.dynamics, one.plane.at(*grids.lattice(*[grids.centres(cells)] * 2)))
    orbits.advance(steps)
    gaps = np.array([np.abs(orbits.states.T[:, None] - a.points).max(axis=2).min(axis=1) for a in attractors])
    return np.where(gaps.min(axis=0) < 1e-5, gaps.argmin(axis=0), -1).reshape(cells, cells)


def several_ends(make):
    while True:
        if len((one := make()).outcome) > 1:
            return one


@pytest.mark.parametrize("patches", [2, 4])
@pytest.mark.parametrize("system", ["aggregated", "complete"])
def test_leslie_gower_basins_are_those_of_iteration(rng, patches, system):
    for scale in ("linear", "sqrt", "log") * 2:
        one = several_ends(
            lambda scale=scale: study(
                "leslie-gower",
                random_leslie_gower(rng, patches),
                options={"system": system},
                view={"scale": scale},
            )
        )
        basins = basin_raster(one.plane, 50, FINE)
        np.testing.assert_array_equal(basins.grid, by_iteration(one, basins.attractors, 50, 20_000))


def test_lotka_volterra_basins_are_those_of_integration():
    one = study("lotka-volterra", window=[[0, 8], [0, 12]])
    basins = basin_raster(one.plane, 40, FINE)
    np.testing.assert_array_equal(basins.grid, by_iteration(one, basins.attractors, 40, 600))
    assert len(basins.shares) == 2


@pytest.mark.parametrize(("r", "D"), [(3.8, 0.15), (3.5, 0.1), (3.3, 0.02), (3.55, 0.04)])
def test_fractal_basins_are_those_of_iteration(r, D):
    one = study("coupled-patches", {"r": r, "D": D}, window=[[0.003, 1], [0, 0.99]])
    basins = basin_raster(one.plane, 128, FINE)
    np.testing.assert_array_equal(basins.grid, by_iteration(one, basins.attractors, 128, 20_000))
    assert len(basins.attractors) > 1


def test_every_cell_is_that_of_iteration_and_reports_progress():
    one = study("coupled-patches", {"r": 3.8, "D": 0.15}, window=[[0.003, 1], [0, 0.99]])
    reports = []
    token = watcher.set(lambda task, done: reports.append((task, done)))
    try:
        # Far more starts than a draft can afford in all.
        basins = every_cell(one.plane, 601, DRAFT, ())
    finally:
        watcher.reset(token)
    np.testing.assert_array_equal(basins.grid, by_iteration(one, basins.attractors, 601, 5_000))
    tasks, fractions = zip(*reports, strict=True)
    assert set(tasks) == {"basins"}
    assert fractions[0] == 0 and 0.9 < fractions[-1] < 1
    assert (np.diff(fractions) > 0).all()


@pytest.mark.parametrize("cells", [1, 2, 37])
def test_every_cell_has_the_size_asked_for(cells):
    monotone = study("lotka-volterra", window=[[0, 8], [0, 12.5]])
    basins = every_cell(monotone.plane, cells, FINE, ())
    np.testing.assert_array_equal(basins.grid, by_iteration(monotone, basins.attractors, cells, 600))
    assert every_cell(study("coupled-patches").plane, cells, DRAFT, ()).grid.shape == (cells, cells)
    line = typed("x' = a*x - x^3", {"a": 1.5}, window=[[-1, 1.2]])
    assert every_cell(line.plane, cells, DRAFT, ()).grid.shape == (1, cells)


def test_a_deep_zoom_still_finds_both_basins():
    one = study("coupled-patches", window=[[0.3, 0.3 + 1e-6], [0.3 + 1e-9, 0.3 + 1.1e-6]])
    assert min(one.basins.shares[label] for label in (0, 1)) > 0.1


@pytest.mark.parametrize("effort", [DRAFT, FINE])
def test_outlines_cover_the_pixels_of_the_raster(effort):
    one = study("leslie-gower", TRISTABLE, effort, window=[[0, 25], [0, 8]], view={"scale": "sqrt"})
    raster = basin_raster(one.plane, 256, FINE)
    assert np.mean(painted(one.basins.regions, 256) == raster.grid) > 0.998
    assert one.basins.shares == pytest.approx(raster.shares, abs=1e-3)


def test_the_separatrix_passes_through_the_saddles():
    one = study("leslie-gower", TRISTABLE, window=[[0, 25], [0, 8]], view={"scale": "sqrt"})
    curves = [one.plane.at(*curve.T) for curve in pieces(boundaries(one.basins.regions))]
    saddles = [e.state for e in one.equilibria.found if e.stability == "saddle"]
    assert len(saddles) == len(curves) == 2
    for x, y in saddles:
        assert min(abs(np.interp(x, *curve[:, np.argsort(curve[0])]) / y - 1) for curve in curves) < 2e-3


def test_an_outline_keeps_holes_and_areas():
    def classify(u, v):
        radius = np.hypot(u - 0.5, v - 0.45)
        return (((radius > 0.2) & (radius < 0.4)) + 3 * (u + v < 0.2)).astype(np.uint8)

    regions = outline(grids.everywhere(classify, grids.nodes(64)), classify, (8, 8))
    assert [region.label for region in regions] == [0, 1, 3]
    assert areas([r.rings for r in regions])[1:] == pytest.approx([0.12 * np.pi, 0.02], abs=2e-4)


def test_a_grid_computed_in_slices_is_the_same():
    def classify(u, v):
        return (v > u**2).astype(np.uint8)

    grid = grids.blank(64)
    while grids.progress(grid) < 1:
        grids.refine(classify, grids.nodes(64), grid, 16, quota=50)
    np.testing.assert_array_equal(grid, grids.everywhere(classify, grids.nodes(64)))


def test_mirror_image_attractors_are_not_merged():
    allee = study("coupled-patches", {"r": 3, "A": 2, "D": 0.03}, options={"growth": "allee"})
    lopsided = [i for i, a in enumerate(allee.basins.attractors) if not a.in_phase]
    assert len(allee.basins.attractors) == 4
    assert [allee.basins.shares[i] for i in lopsided] == pytest.approx([allee.basins.shares[lopsided[0]]] * 2)
    cubic = typed("x' = a*x - x^3", {"a": 2.45}, window=[[-1.5, 1.5]]).basins
    assert [a.kind for a in cubic.attractors] == ["chaotic"] * 2
    assert cubic.shares == pytest.approx({0: 0.5, 1: 0.5}, abs=1e-3)


def test_attractors_keep_their_identity_during_a_drag():
    earlier, by_kind = {}, set()
    for r in np.linspace(3.3, 3.6, 30):
        one = study("coupled-patches", {"r": r, "D": 0.08}, DRAFT)
        found = one.basins.attractors
        identities = matching.match(found, earlier, one.system.dynamics.scale)
        earlier = {i: matching.sample(a) for i, a in zip(identities, found, strict=True)}
        by_kind |= {i for i, a in zip(identities, found, strict=True) if a.period == 2 and not a.in_phase}
    assert len(by_kind) == 1


def test_a_centre_has_no_attractor_and_its_basins_say_so():
    basins = typed("dx/dt = x(1 - y); dy/dt = y(x - 1)", window=[[0, 3], [0, 3]], effort=DRAFT).basins
    assert not basins.attractors
    assert basins.shares == {grids.NEUTRAL_CYCLES: 1}


@pytest.mark.parametrize(
    ("text", "values", "trapped"),
    [
        ("dN/dt = N (N/A - 1) (1 - N)", {"A": 0.3}, [True, True, False]),
        ("N(t+1) = N + r N (N/0.3 - 1) (1 - N)", {"r": 0.002}, [True, True, False]),
        ("N(t+1) = N exp(r (1 - N))", {"r": 2.3}, [False, False, False]),
    ],
)
def test_a_draft_finds_by_traps_the_limits_that_the_judge_finds(text, values, trapped):
    # The last start of the first two lies on the threshold between two attractors.
    one = typed(text, values, starts=[[0.29], [0.31], [0.3]])
    dynamics = one.system.dynamics
    quick = trapped_limits(dynamics, find_equilibria(one.system, DRAFT), one.starts, DRAFT)
    assert [limit is not None for limit in quick] == trapped
    for draft, judged in zip(Study(one.scenario, DRAFT).limits, one.limits, strict=True):
        assert (draft.kind, draft.attracting) == (judged.kind, judged.attracting)
        np.testing.assert_allclose(draft.points, judged.points, atol=1e-12)


def test_orbits_that_are_only_slow_are_placed_without_the_judge(monkeypatch):
    one = typed("N(t+1) = N + r N (N/0.3 - 1) (1 - N)", {"r": 0.01}, window=[[0, 1.2]])
    monkeypatch.setattr(attractors, "long_runs", lambda *_: pytest.fail("an orbit was judged"))
    basins = basin_raster(one.plane, 120, FINE)
    ends = [basins.attractors[label].points[0, 0] for label in basins.grid[0]]
    np.testing.assert_allclose(ends, [0] * 30 + [1] * 90, atol=1e-12)
