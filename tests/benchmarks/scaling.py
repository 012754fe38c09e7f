"""The cost of ten times the job, and the gain from running orbits side by side, on one core"""

import numpy as np

from core.analysis.basins.sampling import basin_raster
from core.analysis.effort import THOROUGH
from core.common import cores
from core.engine.ensemble import Ensemble
from tests.benchmarks.measure import HASTINGS, TRISTABLE, note, seconds, study


def _advance(scenario, lanes, steps):
    dynamics = study(scenario).system.dynamics
    starts = dynamics.scattered(lanes)
    return seconds(lambda: Ensemble(dynamics, starts).advance(steps))


def _ring(patches):
    return {"model": "coupled-patches", "options": {"patches": patches}}


def _spread(patches):
    return {"model": "leslie-gower", "params": {"b1": np.linspace(2, 9, patches).tolist()}}


@cores.only_one()
def run():
    for name, scenario in (("Leslie–Gower", TRISTABLE), ("Hastings", HASTINGS)):
        small, large = (
            seconds(lambda cells=cells, s=scenario: basin_raster(study(s).plane, cells, THOROUGH), 3)
            for cells in (320, 1012)
        )
        note(f"10 × the pixels, {name} basins", f"{large / small:.1f} × the time")
    jobs = {
        "10 × the steps": ((HASTINGS, 1024, 1000), (HASTINGS, 1024, 10_000)),
        "10 × the patches, ring": ((_ring(3), 1024, 1000), (_ring(30), 1024, 1000)),
        "10 × the patches, Leslie–Gower": ((_spread(3), 1024, 500), (_spread(30), 1024, 500)),
    }
    for name, (small, large) in jobs.items():
        note(name, f"{_advance(*large) / _advance(*small):.1f} × the time")
    flow = {"model": "custom", "equations": "dx/dt = y; dy/dt = (1 - x^2) y - x"}
    for name, scenario in (("Leslie–Gower", TRISTABLE), ("Hastings", HASTINGS), ("van der Pol", flow)):
        alone, together = _advance(scenario, 1, 20_000) / 20_000, _advance(scenario, 1024, 500) / 512_000
        note(f"One step, {name}", f"{together * 1e9:.1f} ns side by side, {alone * 1e9:.0f} ns alone")
