"""Dragging in Chromium, against plain Dash"""

import statistics
import subprocess
import time

from tests.benchmarks.measure import TABS, note, ratio
from tests.support.chromium import Visit, chromium
from tests.support.servers import gunicorn

SECONDS, ROUNDS = 4, 3
_COUNT = """void document.querySelector('.js-plotly-plot')
    .on('plotly_afterplot', () => performance.mark('frame', {detail: 'moving'}))"""


def frames_per_second(visit, slider):
    """To and fro over the upper half of the slider, a pixel or two at a time."""
    visit.hold(slider, 0.7)
    box, before, began = slider.bounding_box(), len(visit.frames("moving")), time.perf_counter()
    moves = 0
    while (elapsed := time.perf_counter() - began) < SECONDS:
        moves += 1
        offset = abs(moves % 60 - 30) / 30
        visit.page.mouse.move(box["x"] + (0.55 + 0.4 * offset) * box["width"], box["y"] + box["height"] / 2)
    drawn = len(visit.frames("moving")) - before
    visit.page.mouse.up()
    return drawn / elapsed


def _release_to_fine(visit, slider, fraction):
    """Until the first and the last picture is drawn at full resolution."""
    visit.hold(slider, fraction - 0.03, fraction)
    visit.page.wait_for_timeout(400)
    visit.page.evaluate("addEventListener('pointerup', (event) => (window.released = event.timeStamp))")
    visit.release()
    released = visit.page.evaluate("window.released")
    fine = [mark - released for mark in visit.frames("fine") if mark > released]
    return fine[0], fine[-1]


def run():
    quiet = {"stdout": subprocess.DEVNULL}
    with (
        chromium() as browser,
        gunicorn(**quiet) as ours,
        gunicorn(app="tests.benchmarks.baseline:waiting()", ready="", **quiet) as plain,
    ):
        visit = Visit(browser, plain.url)
        visit.page.wait_for_selector(".js-plotly-plot .scatter")
        visit.page.evaluate(_COUNT)
        track = visit.page.locator("#slider .dash-slider-track")
        baseline = statistics.median(frames_per_second(visit, track) for _ in range(ROUNDS))
        visit.close()
        visit, waits = Visit(browser, ours.url).idle(), {}
        for model, (_, name) in TABS.items():
            visit.page.click(f'nav [value="{model}"]')
            slider = visit.idle().slider(name)
            here = slider.evaluate("(s) => (s.value - s.min) / (s.max - s.min)")
            waits[model] = [_release_to_fine(visit, slider, here - 0.008 * k) for k in range(1, 6)]
            rates = [(frames_per_second(visit, slider), visit.idle())[0] for _ in range(ROUNDS)]
            rate = statistics.median(rates)
            ratio(
                f"Frames per second, {model}", rate / baseline, 1.5, 3, f"{rate:.0f} against {baseline:.0f}"
            )
        for model, times in waits.items():
            first, last = (statistics.median(column) for column in zip(*times, strict=True))
            note(f"Release to fine, {model}", f"{first:.0f} ms for the state space, {last:.0f} ms for all")
