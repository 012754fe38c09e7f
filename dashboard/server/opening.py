"""The picture with which the page opens. On a first start it does not wait for the compiler."""

import threading
from contextlib import suppress

from core.compiler.loops import without_compiling
from dashboard.server.frames import frame
from dashboard.server.protocol import Frame, FrameRequest
from dashboard.settings import Settings


class Opening:
    """Only the first example is known to be so light that Python can do without machine code."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._lock = settings, threading.Lock()
        self._answers: dict[tuple[str, bool], Frame] = {}

    def is_asked(self, request: FrameRequest) -> bool:
        fresh = request.scenario is None and not (request.edits or request.panels or request.slots)
        return fresh and request.stage == "resting" and not self._settings.opening

    def answer(self, request: FrameRequest) -> Frame:
        """It is computed while the browser loads, so a request may find it half done."""
        look = request.theme, request.narrow
        with self._lock:
            if look not in self._answers:
                self._answers[look] = self._computed(FrameRequest(theme=look[0], narrow=look[1]))
            return self._answers[look]

    def _computed(self, request: FrameRequest) -> Frame:
        with suppress(ArithmeticError, ValueError), without_compiling():
            return frame(request, self._settings)
        return frame(request, self._settings)
