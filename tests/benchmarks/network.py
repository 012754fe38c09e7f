"""Displayed frames in Chromium, on loopback and across 100 ms, against the release"""

import subprocess

import numpy as np

from tests.benchmarks import release
from tests.benchmarks.hand import hand_on
from tests.benchmarks.measure import TABS, note, ratio
from tests.support.relay import relay
from tests.support.servers import gunicorn

ROUNDS, DISPLAY = 5, 55
# Most of each tab's first slider, with its cycles and chaos.
SPANS = {
    "leslie-gower": (6, 19),
    "lotka-volterra": (0.45, 1.42),
    "coupled-patches": (1.2, 3.8),
    "turnover": (1.35, 3.8),
    "custom": (1.2, 3.8),
}


def _letting_go(theirs, ours):
    """Near the example's own value."""
    name = TABS["turnover"][1]
    they, we = np.array([[hand.let_go(name, 2.77 - 0.03 * k) for hand in (theirs, ours)] for k in range(7)]).T
    detail = f"{np.median(we):.0f} ms against {np.median(they):.0f}"
    ratio("Letting go to the settled picture, turnover", np.median(they / we), 3, 6, detail)


def _drags(model, hands):
    """The sides take turns, since a shared machine's speed drifts."""
    drags = np.array([[hand.drag(TABS[model][1], *SPANS[model]) for hand in hands] for _ in range(ROUNDS)])
    theirs, near, far = drags[:, :, 0].T
    rates, lags = np.median(drags, axis=0).T
    detail = f"{rates[1]:.0f} a second against {rates[0]:.0f}; the last is {lags[1]:.0f} ms behind the hand"
    if rates[1] >= DISPLAY:
        note(
            f"On loopback, {model}",
            f"{np.median(near / theirs):7.2f}×  (must met: {DISPLAY} a second)  {detail}",
        )
    else:
        ratio(f"On loopback, {model}", np.median(near / theirs), 1.25, round(60 / rates[0], 1), detail)
    detail = f"{rates[2]:.0f} a second; the last is {lags[2]:.0f} ms behind the hand"
    ratio("  across 100 ms, against that", np.median(far / near), 0.7, 0.9, detail)


def run():
    with (
        release.gunicorn() as first,
        gunicorn(stdout=subprocess.DEVNULL) as server,
        relay(server) as distant,
        hand_on(first) as theirs,
        hand_on(server) as near,
        hand_on(distant) as far,
    ):
        for model in TABS:
            for hand in (theirs, near, far):
                hand.open(model)
            if model == "turnover":
                _letting_go(theirs, near)
            _drags(model, (theirs, near, far))
