"""The exact outcome diagram against vectorised NumPy"""

import numpy as np

from core.analysis.geometry import grids
from tests.benchmarks.measure import TRISTABLE, ratio, seconds, study
from tests.support import plain

CELLS = 256


def run():
    scenario = TRISTABLE | {"diagram": {"x": ["v1", 0, 1], "y": ["v2", 0, 1]}}
    centres = grids.centres(CELLS)
    params = TRISTABLE["params"] | {"v1": np.tile(centres, CELLS), "v2": centres.repeat(CELLS)}

    def every_cell():
        return grids.everywhere(study(scenario).diagram.classify, centres).ravel()

    differing = np.count_nonzero(every_cell() != plain.outcomes(**params))
    ours, theirs = seconds(every_cell), seconds(lambda: plain.outcomes(**params), 3)
    detail = f"{ours * 1e3:.1f} ms against {theirs * 1e3:.0f} ms; {differing} cells differ"
    ratio("256² Leslie–Gower outcomes", theirs / ours, 40, 100, detail)
