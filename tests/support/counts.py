"""Counts to fit: published ones, and ones that SciPy simulates."""

import csv
import io
import json
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp

from core.scenario.validation import read_scenario
from core.study.fits import whole_fit

_CASES = json.loads((Path(__file__).parents[1] / "reference/fits.json").read_text("utf-8"))
PUBLISHED = {case["name"]: case["scenario"] for case in _CASES}
GAUSE, LYNX, AURELIA = (PUBLISHED[name] for name in ("gause-competition", "lynx-hare", "logistic-aurelia"))
GAUSE_SQUARES, LYNX_SQUARES = 66533.2749, 2.01866116
LOGISTIC = "dN/dt = r N (1 - N/K)"


def gause_rows(names=("aurelia", "caudatum")):
    rows = [["series", "day", *names]]
    for series in GAUSE["data"]["series"]:
        columns = [series["values"].get(name, [None] * len(series["time"])) for name in ("N1", "N2")]
        rows += [[series["name"], *row] for row in zip(series["time"], *columns, strict=True)]
    return rows


def as_csv(rows, **dialect):
    file = io.StringIO()
    csv.writer(file, **dialect).writerows(rows)
    return file.getvalue()


def solved(rates, start, times, method="DOP853"):
    """A row for each variable."""
    span = (times[0], times[-1])
    return solve_ivp(rates, span, start, method, t_eval=times, rtol=1e-11, atol=1e-14).y


def noisy(values, spread, seed=0):
    return values * np.exp(spread * np.random.default_rng(seed).normal(size=np.shape(values)))


def series(times, absent=(), **values):
    columns = {name: np.asarray(counts).tolist() for name, counts in values.items()}
    return {"time": np.asarray(times).tolist(), "values": columns, "absent": list(absent)}


def with_counts(equations, params, *every_series, **fit):
    counts = {"series": list(every_series)}
    return {"model": "custom", "equations": equations, "params": params, "data": counts, "fit": fit}


def fitted(scenario, **changes):
    return whole_fit(read_scenario(scenario | changes))
