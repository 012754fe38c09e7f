"""gunicorn's threaded worker, made to heed a signal to stop wherever it is.

One that misses the signal holds up the stop until it is killed, which the log blames on memory.
"""

import os
import signal
from types import FrameType
from typing import Any

from gunicorn.workers.gthread import ThreadWorker

_STOPS = {signal.SIGINT, signal.SIGQUIT, signal.SIGTERM}


def _let_signals_in() -> None:
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOPS)


os.register_at_fork(after_in_parent=_let_signals_in)


class Worker(ThreadWorker):  # type: ignore[misc]
    def __init__(self, *arguments: Any) -> None:
        """Runs just before the fork. Until it has handlers of its own, the child would drop a signal."""
        super().__init__(*arguments)
        signal.pthread_sigmask(signal.SIG_BLOCK, _STOPS)

    def init_signals(self) -> None:
        super().init_signals()
        _let_signals_in()

    def handle_quit(self, number: int, frame: FrameType | None) -> None:
        """gunicorn's own takes a lock that the interrupted thread may hold, and waits for every request."""
        self.cfg.worker_int(self)
        os._exit(0)
