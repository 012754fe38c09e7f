"""Compiles the loops and the usual models, so that no visitor has to wait for that."""

import gc
import sys
import threading
import time
from collections.abc import Mapping

from core.analysis.effort import DRAFT, FINE
from core.analysis.geometry.grids import COARSEST, blank
from core.analysis.geometry.magnifying import magnified
from core.common.pacing import between_parts
from core.study import bifurcations, fits
from core.study.counts import Comparison
from core.study.study import Study
from dashboard.server.frames import frame
from dashboard.server.protocol import FrameRequest
from dashboard.settings import Settings
from dashboard.teaching import checking
from dashboard.teaching.examples import examples_of, open_example
from dashboard.teaching.lessons import Lesson

# The first examples have no cycle of a flow, whose loops take long to compile.
_CYCLING = ("rosenzweig-macarthur",)
# A draft follows no cycle, of a flow or of a map.
_CONTINUED = ("rosenzweig-macarthur", "cobweb")
# No other example follows an orbit from count to count.
_FITTED, _ONE_DESCENT = ("gause",), 1.0
# A map with good and bad years, and a flow.
_BY_CHANCE = ("two-sinks", "priority")
# A start may spend so long on an instructor's lessons.
_CHECKING_SECONDS = 15


def _warn_of_faults(lessons: Mapping[str, Lesson]) -> None:
    deadline = time.monotonic() + _CHECKING_SECONDS

    def stop_in_time() -> None:
        if time.monotonic() > deadline:
            raise TimeoutError("there was no time")

    def warn(text: str) -> None:
        print(f"patchplane: warning: lesson {text}", file=sys.stderr, flush=True)

    token = between_parts.set(stop_in_time)
    for name, lesson in lessons.items():
        try:
            for fault in checking.faults(lesson, checking.QUICK):
                warn(f"{name}: {fault}")
        except Exception as error:  # A lesson that can be read must never stop a start.
            warn(f"{name}: not checked in full, as {error}; run “patchplane check” on it")
    between_parts.reset(token)


class Warmup:
    """`ready` is set once every tab has been computed, in the process that calls `run`.

    The faults of an instructor's lessons are reported then, since finding them needs the compiled code.
    """

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.ready = threading.Event()
        self._running = threading.Lock()

    def run(self) -> None:
        with self._running:
            if self.ready.is_set():
                return
            # A visitor who is already here waits for this.
            frame(FrameRequest(stage="fine"), self.settings)
            for model in self.settings.models:
                names = list(examples_of(model))
                for name in names[:1] + [name for name in names if name in _CYCLING]:
                    for tab in ("series", "bifurcations"):
                        edits = [{"path": "example", "value": name}, {"path": "view.tab", "value": tab}]
                        frame(FrameRequest.read({"edits": edits}), self.settings)
                for name in set(names) & set(_CONTINUED):
                    bifurcations.branches(Study(open_example(name), FINE), rounds=1)
                for name in set(names) & set(_FITTED):
                    fits.advanced(fits.resumed(Comparison(open_example(name))), _ONE_DESCENT)
            magnified(blank(COARSEST), COARSEST)
            for name in _BY_CHANCE:
                Study(open_example(name), DRAFT).chances.replicates  # noqa: B018
            # The collector's full passes over SymPy and numba would stall a drag.
            gc.freeze()
            gc.set_threshold(20_000)
            self.ready.set()
            _warn_of_faults(self.settings.own_lessons)

    def start(self, after: float = 0) -> None:
        if not self.ready.is_set() and not self._running.locked():
            timer = threading.Timer(after, self.run)
            timer.daemon = True
            timer.start()
