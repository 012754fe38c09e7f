"""Timing, and the rows that are printed."""

import time

import numpy as np

from core.analysis.effort import FINE
from core.analysis.equilibria.search import find_equilibria
from core.scenario.validation import read_scenario
from core.study.study import Study

TRISTABLE = {
    "model": "leslie-gower",
    "params": {"b1": 13.7, "b2": 4.2, "c12": 10, "c21": 2, "v1": 0.94, "v2": 0.26},
    "window": [[0, 25], [0, 8]],
}
HASTINGS = {"model": "coupled-patches", "params": {"r": 3.8, "D": 0.15}, "window": [[0, 1], [0, 1]]}
# The first example of each tab, and its first slider.
TABS = {
    "leslie-gower": ("three-ends", "b1"),
    "lotka-volterra": ("priority", "a"),
    "coupled-patches": ("salguero-4", "r"),
    "turnover": ("shared-logistic", "b@1"),
    "custom": ("ricker-competition", "r1"),
}


def study(scenario):
    """With no result left over from an earlier run."""
    find_equilibria.cache_clear()
    return Study(read_scenario(scenario), FINE)


def seconds(work, repeats=7):
    """The best of some runs, after one that compiles."""
    work()
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def fewest_steps(labels_after, truth, share=0.999):
    """By bisection, the fewest steps that label this share of the pixels correctly."""
    low, high = 0, 16
    while np.mean(labels_after(high) == truth) < share:
        low, high = high, 2 * high
        assert high <= 4096, "the two sides do not agree"
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if np.mean(labels_after(middle) == truth) >= share else (middle, high)
    return high


def ratio(name, value, must, aim, detail):
    standing = "aim met" if value >= aim else "must met" if value >= must else "SHORT"
    print(
        f"  {name:<44} {value:7.{2 if value < 3 else 1}f}×  (must {must}, aim {aim}: {standing})  {detail}",
        flush=True,
    )


def note(name, text):
    print(f"  {name:<44} {text}", flush=True)
