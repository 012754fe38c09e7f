"""From the command to the first picture"""

import subprocess
import tempfile
import time

import numpy as np

from tests.benchmarks import release
from tests.benchmarks.measure import note, ratio
from tests.support.chromium import Visit, chromium
from tests.support.servers import local

ROUNDS = 3
_BYTES = """['navigation', 'resource'].flatMap((kind) => performance.getEntriesByType(kind))
    .reduce((sum, entry) => sum + entry.transferSize, 0)"""


def _typing(visit):
    visit.press("Your equations").box("equations").fill(
        "dS/dt = m - b S I - m S\ndI/dt = b S I - g I^2/(h + I)"
    )
    began = visit.page.evaluate("performance.now()")
    visit.box("equations").press("Control+Enter")
    return (visit.idle().frames("resting")[-1] - began) / 1e3


def _started(browser, start, cache):
    """Seconds to the first picture and to the settled one, and the bytes that were loaded."""
    began = time.time()
    with start(environment={"NUMBA_CACHE_DIR": cache}, stdout=subprocess.PIPE) as server:
        # The command opens a browser as it prints its address.
        server.process.stdout.readline()
        visit = Visit(browser, server.url).idle()
        opened = visit.page.evaluate("performance.timeOrigin") / 1e3 - began
        times = [opened + visit.frames(stage)[-1] / 1e3 for stage in ("resting", "fine")]
        loaded = visit.page.evaluate(_BYTES)
        visit.close()
    return *times, loaded


def run():
    with chromium() as browser, tempfile.TemporaryDirectory() as caches:
        sides = {"release": release.local, "ours": local}
        runs = [
            [_started(browser, start, f"{caches}/{name}-{turn}") for name, start in sides.items()]
            for turn in range(ROUNDS)
        ]
        (their_first, their_settled, _), (first, settled, _) = np.transpose(runs, (1, 2, 0))
        detail = f"{np.median(first):.1f} s against {np.median(their_first):.1f}"
        ratio("First picture with a cold cache", np.median(their_first / first), 2, 4, detail)
        detail = f"{np.median(settled):.1f} s against {np.median(their_settled):.1f}"
        note("  settled, and ready for a drag", detail)
        first, _, loaded = _started(browser, local, f"{caches}/ours-0")
        note("First picture with a warm cache", f"{first:.1f} s")
        note("First load, compressed", f"{loaded / 1e6:.2f} MB")
        with local() as server:
            note(
                "New equations to their first picture",
                f"{_typing(Visit(browser, server.wait().url).idle()):.2f} s",
            )
