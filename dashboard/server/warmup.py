"""Compiles the loops and the usual models, so that no visitor has to wait for that."""

import gc
import sys
import threading

from dashboard.server.frames import frame
from dashboard.server.protocol import FrameRequest
from dashboard.settings import Settings
from dashboard.teaching import checking
from dashboard.teaching.examples import examples_of

# The first examples have no cycle of a flow, whose loops take long to compile.
_CYCLING = ("rosenzweig-macarthur",)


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
            for model in self.settings.models:
                names = list(examples_of(model))
                for name in names[:1] + [name for name in names if name in _CYCLING]:
                    for tab in ("series", "bifurcations"):
                        edits = [{"path": "example", "value": name}, {"path": "view.tab", "value": tab}]
                        frame(FrameRequest.read({"edits": edits}), self.settings)
            # The collector's full passes over SymPy and numba would stall a drag.
            gc.freeze()
            gc.set_threshold(20_000)
            self.ready.set()
            for name, lesson in self.settings.own_lessons.items():
                for fault in checking.faults(lesson, checking.QUICK):
                    print(f"patchplane: warning: lesson {name}: {fault}", file=sys.stderr, flush=True)

    def start(self, after: float = 0) -> None:
        if not self.ready.is_set() and not self._running.locked():
            timer = threading.Timer(after, self.run)
            timer.daemon = True
            timer.start()
