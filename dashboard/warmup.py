"""Compiles the loops and the usual models, so that no visitor has to wait for that."""

import gc
import threading

from dashboard.examples import examples_of
from dashboard.frames import FrameRequest, frame
from dashboard.settings import Settings


class Warmup:
    """`ready` is set once every tab has been computed, in the process that calls `run`."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.ready = threading.Event()
        self._running = threading.Lock()

    def run(self) -> None:
        with self._running:
            if self.ready.is_set():
                return
            for model in self.settings.models:
                for name in list(examples_of(model))[:1]:
                    for tab in ("series", "bifurcations"):
                        edits = [{"path": "example", "value": name}, {"path": "view.tab", "value": tab}]
                        frame(FrameRequest.read({"edits": edits}), self.settings)
            # The collector's full passes over SymPy and numba would stall a drag.
            gc.freeze()
            gc.set_threshold(20_000)
            self.ready.set()

    def start(self, after: float = 0) -> None:
        if not self.ready.is_set() and not self._running.locked():
            timer = threading.Timer(after, self.run)
            timer.daemon = True
            timer.start()
