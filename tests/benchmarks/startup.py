"""From the command to the first picture"""

import subprocess
import tempfile
import time

from tests.benchmarks.measure import note
from tests.support.chromium import Visit, chromium
from tests.support.servers import local

_BYTES = """['navigation', 'resource'].flatMap((kind) => performance.getEntriesByType(kind))
    .reduce((sum, entry) => sum + entry.transferSize, 0)"""


def _typing(visit):
    visit.press("Your equations").box("equations").fill(
        "dS/dt = m - b S I - m S\ndI/dt = b S I - g I^2/(h + I)"
    )
    began = visit.page.evaluate("performance.now()")
    visit.box("equations").press("Control+Enter")
    return (visit.idle().frames("resting")[-1] - began) / 1e3


def run():
    with chromium() as browser, tempfile.TemporaryDirectory() as cache:
        for name in ("Cold compile cache", "Warm compile cache"):
            began = time.time()
            with local(environment={"NUMBA_CACHE_DIR": cache}, stdout=subprocess.PIPE) as server:
                # The command opens a browser as it prints its address.
                server.process.stdout.readline()
                visit = Visit(browser, server.url).idle()
                first = visit.page.evaluate("performance.timeOrigin") + visit.frames("resting")[0]
                note(name, f"{first / 1e3 - began:.1f} s")
                loaded = visit.page.evaluate(_BYTES)
                server.wait()
                typed = _typing(visit)
                visit.context.close()
        note("New equations to their first picture", f"{typed:.2f} s")
        note("First load, compressed", f"{loaded / 1e6:.2f} MB")
