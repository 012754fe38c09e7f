"""The joint fit of Gause's three cultures, against SciPy's solve_ivp with least_squares"""

import multiprocessing
import time

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

from core.analysis.fitting.descent import polish
from core.scenario.validation import read_scenario
from core.study import fits
from core.study.counts import Comparison
from tests.benchmarks.classroom import QUIET, unseen
from tests.benchmarks.measure import note, ratio, seconds
from tests.support.client import Client, Connection
from tests.support.counts import GAUSE
from tests.support.servers import gunicorn

GUESS = [GAUSE["params"][name] for name in GAUSE["fit"]["free"]]
DRAGS, TURNS = 150, 4


CULTURES = [
    (
        np.array(series["time"], float),
        [i for i, name in enumerate(("N1", "N2")) if name in series["values"]],
        np.array(list(series["values"].values()), float),
    )
    for series in GAUSE["data"]["series"]
]


def _rates(_, n, r1, r2, k1, k2, a12, a21):
    return [r1 * n[0] * (1 - (n[0] + a12 * n[1]) / k1), r2 * n[1] * (1 - (n[1] + a21 * n[0]) / k2)]


def _residuals(unknowns, method="LSODA", **tolerances):
    firsts, found = iter(unknowns[6:]), []
    for times, present, counts in CULTURES:
        start = [next(firsts) if i in present else 0.0 for i in range(2)]
        path = solve_ivp(
            _rates, times[[0, -1]], start, method, times, args=tuple(unknowns[:6]), **tolerances
        ).y
        found.append((path[present] - counts)[~np.isnan(counts)])
    return np.concatenate(found)


def _plain():
    """As an ecologist would write it, from the same guesses and with the same unknowns."""
    guess = GUESS + [first for _, _, counts in CULTURES for first in counts[:, 0]]
    return least_squares(_residuals, guess, bounds=(0, np.inf), x_scale="jac", kwargs={"rtol": 1e-6}).x


def _ours():
    problem = Comparison(read_scenario(GAUSE)).problem
    return polish(problem, problem.guess).values


def _true_sum(unknowns):
    """One judge for both sides, since an integrator's own error can lower its sum."""
    return np.square(_residuals(unknowns, "DOP853", rtol=1e-12, atol=1e-12)).sum()


def _whole():
    fits._advanced.cache_clear()
    fits.whole_fit(read_scenario(GAUSE | {"diagram": {"x": ["a12", 0, 5], "y": ["a21", 0, 1]}}))


def _keep_fitting(port):
    client = Client(Connection(port)).open("gause")
    while True:
        client.edit("params.r1", str(unseen() / 20))  # From another guess, so that nothing is cached.
        client.held["fitting"] = ""
        client.edit("fit.run")
        client.settle()


def _drags(client):
    waits = []
    for _ in range(DRAGS):
        began = time.perf_counter()
        client.drag("params.b1", unseen())
        waits.append(time.perf_counter() - began)
        time.sleep(0.016)
    return waits


def _beside_a_fit():
    """On one worker, so that the two must share it."""
    with gunicorn("--workers", "1", **QUIET) as server:
        client, alone, beside = Client(Connection(server.port)).open("three-ends").settle(), [], []
        for _ in range(TURNS):
            alone += _drags(client)
            fitter = multiprocessing.get_context("fork").Process(target=_keep_fitting, args=(server.port,))
            fitter.start()
            time.sleep(1)
            beside += _drags(client)
            fitter.terminate()
            fitter.join()
            time.sleep(1)
    (a, high_a), (b, high_b) = (1e3 * np.percentile(waits, [50, 95]) for waits in (alone, beside))
    return f"{b / a:.2f}×: median {b:.1f} against {a:.1f} ms, 95% under {high_b:.1f} against {high_a:.1f}"


def run():
    ours, theirs = seconds(_ours), seconds(_plain, 3)
    sums = _true_sum(_ours()), _true_sum(_plain())
    standing = "" if sums[0] <= sums[1] else "; OURS IS WORSE"
    detail = (
        f"{ours * 1e3:.1f} ms against {theirs * 1e3:.0f} ms; sums {sums[0]:.4f} and {sums[1]:.4f}{standing}"
    )
    ratio("One local fit", theirs / ours, 10, 50, detail)
    note("The whole fit, with intervals and region", f"{seconds(_whole, 3):.2f} s")
    note("A drag beside another person's fit", _beside_a_fit())
