"""Basins and diagrams as chances."""

import numpy as np
import pytest

from core import analyze
from core.analysis.chance import fields
from core.analysis.effort import FINE
from core.analysis.geometry import grids
from core.scenario.changes import merged
from dashboard.teaching.examples import open_example
from tests.support.chances import chances, study_of, typed

BISTABLE = {
    "model": "leslie-gower",
    "params": {"b1": 3, "b2": 3, "c12": 2, "c21": 2, "v1": 0.5, "v2": 0.5},
    "starts": [[2, 2]],
    "horizon": 100,
    "window": [[0, 4], [0, 4]],
}


def finished(field):
    pictures = [fields.one_slice_more(field, None)]
    while pictures[-1].progress < 1:
        pictures.append(fields.one_slice_more(field, pictures[-1].work.copy()))
    return pictures


@pytest.mark.slow
def test_a_boundary_is_blurred_by_few_and_sharp_with_many():
    def unsure(size):
        shares = finished(study_of(BISTABLE, FINE, size=size).chances_of_starts)[-1].shares
        below = np.subtract.outer(*[np.arange(shares.shape[1])] * 2) < -40
        assert shares[1][below][1:].mean() > 0.8
        return np.mean(shares.max(axis=0) < 0.9)

    assert unsure(5) > 3 * unsure(500) > 30 * unsure(1e8)


def test_a_picture_refines_and_each_point_agrees_with_its_own_runs():
    scenario = merged(open_example("rescue").data(), {"horizon": 100})
    field = study_of(scenario, FINE, size=10).chances_of_values
    pictures = finished(field)
    progress = [picture.progress for picture in pictures]
    assert len(pictures) > 2 and progress == sorted(set(progress))
    assert pictures[0].shares.shape[1] < pictures[-1].shares.shape[1]
    nodes, last = grids.nodes(128), pictures[-1]
    for row, column in ((20, 100), (64, 64), (120, 8)):
        there = merged(scenario, {"params": {"v1": nodes[column], "v2": nodes[row]}})
        own = chances(there, size=10, runs=last.runs).replicates.shares
        assert last.shares[:4, row, column].tolist() == pytest.approx(list(own.values()), abs=0.5001 / 250)


def test_one_variable_has_a_line_of_chances():
    scenario = typed("N' = 1.5 N", [1], 30, discrete=True) | {"window": [[0, 4]]}
    field = study_of(scenario, FINE, size=1).chances_of_starts
    shares = finished(field)[-1].shares
    assert shares.shape[1:] == (1, 129)
    assert shares[1, 0, ::32] == pytest.approx(0.4172 ** np.arange(5), abs=0.1)
    assert fields.draft_picture(field).shares.shape[1] == 1


def test_work_that_belongs_to_no_such_picture_is_begun_again():
    field = study_of(BISTABLE, FINE, size=5).chances_of_starts
    fresh, other = (fields.one_slice_more(field, earlier) for earlier in (None, grids.blank(64) * 0))
    assert (fresh.shares == other.shares).all()


def test_analyze_gives_the_pictures_that_are_asked_for():
    scenario = {
        "model": "turnover",
        "horizon": 10,
        "diagram": {"x": ["b@1", 0.1, 3], "y": ["b@2", 0.5, 3], "size": 6},
        "chance": {"size": 20, "runs": 30, "basins": True, "diagram": True},
    }
    result = analyze(scenario)["chance"]
    for name, cells in (("basins", 32), ("diagram", 6)):
        assert sum(map(np.array, result[name]["ends"].values())) == pytest.approx(np.ones((cells, cells)))
    assert np.array(result["diagram"]["ends"]["invalid"])[0].tolist() == [1, 0, 0, 0, 0, 0]
