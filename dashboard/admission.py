"""Decides who computes now, who waits, and who is told that the server is busy."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

# Threads that a worker needs for both lanes to be full and still refuse the next request at once.
THREADS = 40


class Busy(Exception):
    pass


class Lane:
    """A few requests run at once and a few more may wait. Drafts and fine pictures have a lane each,
    so that one person's heavy diagram never holds up another's slider.
    """

    def __init__(self, running: int, waiting: int, seconds: float) -> None:
        self._places = threading.Semaphore(running + waiting)
        self._turns = threading.Semaphore(running)
        self._seconds = seconds

    @contextmanager
    def turn(self) -> Iterator[None]:
        if not self._places.acquire(blocking=False):
            raise Busy
        try:
            if not self._turns.acquire(timeout=self._seconds):
                raise Busy
            try:
                yield
            finally:
                self._turns.release()
        finally:
            self._places.release()
