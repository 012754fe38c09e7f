"""Which raster a draft's outlines are as sharp as."""

import numpy as np

from core.analysis import grids
from core.analysis.basins import basin_raster
from core.analysis.effort import DRAFT, FINE
from core.study import Study
from core.validation import read_scenario

# A prime, so that no raster's cells line up with the samples.
_SAMPLES = 4099
_RASTERS = (64, 128, 256, 512, 1024)


def _painted(regions):
    """By the even-odd rule, row by row."""
    labels, centres = np.zeros((_SAMPLES, _SAMPLES), np.uint8), grids.centres(_SAMPLES)
    for region in regions:
        crossed = np.zeros((_SAMPLES, _SAMPLES + 1), bool)
        sides = np.hstack([region.rings[:-1], region.rings[1:]])
        for x0, y0, x1, y1 in sides[np.isfinite(sides).all(axis=1)]:
            rows = np.flatnonzero((y0 <= centres) != (y1 <= centres))
            crossed[rows, np.searchsorted(centres, x0 + (centres[rows] - y0) * (x1 - x0) / (y1 - y0))] ^= True
        labels[np.logical_xor.accumulate(crossed, axis=1)[:, :-1]] = region.label
    return labels


def draft_resolution(scenarios):
    """The side of the finest exact raster that is never sharper than the draft, and their mean errors.

    An error is the share of the window that has the wrong basin's colour.
    """
    drafts, rasters = [], {cells: [] for cells in _RASTERS}
    for scenario in scenarios:
        study = Study(read_scenario(scenario), DRAFT)
        truth = basin_raster(study.plane, _SAMPLES, FINE).grid
        drafts.append(np.mean(_painted(study.basins.regions) != truth))
        for cells, errors in rasters.items():
            cell = (grids.centres(_SAMPLES) * cells).astype(int)
            errors.append(np.mean(basin_raster(study.plane, cells, FINE).grid[cell][:, cell] != truth))
    cells = max(cells for cells, errors in rasters.items() if np.less_equal(drafts, errors).all())
    return cells, np.mean(drafts), np.mean(rasters[cells])
