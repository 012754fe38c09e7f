"""The core against pynamicalsys, with compilation left out on both sides"""

import numpy as np
from numba import njit
from pynamicalsys import DiscreteDynamicalSystem

from core.analysis.basins.sampling import basin_raster
from core.analysis.diagrams.orbit_diagram import late_states
from core.analysis.effort import FINE
from core.analysis.geometry import grids
from core.engine.ensemble import Ensemble
from tests.benchmarks.measure import HASTINGS, TRISTABLE, fewest_steps, ratio, seconds, study

CELLS = 512


@njit
def leslie_gower(u, p):
    b1, b2, c12, c21, v1, v2 = p
    x1, x2, y1, y2 = v1 * u[0], (1 - v1) * u[0], v2 * u[1], (1 - v2) * u[1]
    first = b1 * x1 / (1 + x1 + c12 * y1) + b1 * x2 / (1 + x2 + c12 * y2)
    return np.array([first, b2 * y1 / (1 + c21 * x1 + y1) + b2 * y2 / (1 + c21 * x2 + y2)])


@njit
def hastings(u, p):
    r, D = p
    f1, f2 = r * (u[0] * (1 - u[0])), r * (u[1] * (1 - u[1]))
    return np.array([(1 - D) * f1 + D * f2, (1 - D) * f2 + D * f1])


@njit
def hastings_jacobian(u, p, *args):
    r, D = p
    s1, s2 = r * (1 - 2 * u[0]), r * (1 - 2 * u[1])
    return np.array([[(1 - D) * s1, D * s2], [D * s1, (1 - D) * s2]])


def _basins(name, scenario, mapping, must, aim):
    params = np.array(list(scenario["params"].values()), dtype=float)
    peer = DiscreteDynamicalSystem(mapping=mapping, system_dimension=2, number_of_parameters=len(params))
    basins, plane = basin_raster(study(scenario).plane, CELLS, FINE), study(scenario).plane
    centres = grids.centres(CELLS)
    starts = np.ascontiguousarray(plane.at(np.tile(centres, CELLS), centres.repeat(CELLS)).T)
    # The peer is told the attractors, and its labelling is not timed.
    points = np.vstack([a.points for a in basins.attractors])
    owners = np.repeat(range(len(basins.attractors)), [len(a.points) for a in basins.attractors])

    def ends(steps):
        return peer.trajectory(starts, steps + 1, parameters=params, transient_time=steps)

    def labels_after(steps):
        return owners[((ends(steps)[:, None] - points) ** 2).sum(axis=2).argmin(axis=1)][attracted]

    # Starts on a diagonal reach no attractor, so they do not count against the peer.
    attracted = basins.grid.ravel() != grids.UNATTRACTED
    ours = basins.grid.ravel()[attracted]
    steps = fewest_steps(labels_after, ours)
    right = np.mean(labels_after(3 * steps) == ours)
    theirs = seconds(lambda: ends(steps), 2)
    ours = seconds(lambda: basin_raster(study(scenario).plane, CELLS, FINE))
    detail = f"{ours * 1e3:.1f} ms against {theirs * 1e3:.0f} ms ({steps} steps); {right:.2%} agree"
    ratio(name, theirs / ours, must, aim, detail)


def run():
    _basins("512² basins, tristable Leslie–Gower", TRISTABLE, leslie_gower, 50, 200)
    _basins("512² basins, Hastings, with the search", HASTINGS, hastings, 60, 100)
    peer = DiscreteDynamicalSystem(
        mapping=hastings, jacobian=hastings_jacobian, system_dimension=2, number_of_parameters=2
    )
    system, start = study(HASTINGS).system, np.array([0.3, 0.6])

    values = np.linspace(2.8, 4, 1000)
    starts = start[:, None].repeat(len(values), axis=1)
    ours = seconds(lambda: late_states(system.vary({"r": values}).dynamics, starts, 1000, 200), 25)
    theirs = seconds(
        lambda: peer.bifurcation_diagram(start, 0, values, 1200, parameters=[0.15], transient_time=1000), 5
    )
    detail = f"{ours * 1e3:.1f} ms against {theirs * 1e3:.0f} ms"
    ratio("Orbit diagram, 1,000 values × 1,200 steps", theirs / ours, 20, 60, detail)

    values = np.linspace(2.8, 4, 200)

    def our_curve():
        return Ensemble(system.vary({"r": values}).dynamics, starts[:, : len(values)]).log_growth(2000) / 2000

    def their_curve():
        return np.ravel([peer.lyapunov(start, 2000, parameters=[r, 0.15], num_exponents=1) for r in values])

    ours, theirs = seconds(our_curve, 25), seconds(their_curve, 3)
    gap = np.median(np.abs(our_curve() - their_curve()))
    detail = f"{ours * 1e3:.1f} ms against {theirs * 1e3:.0f} ms; median difference {gap:.4f}"
    ratio("Lyapunov curve, 200 values × 2,000 steps", theirs / ours, 30, 100, detail)
