"""Decides who computes now, who waits, and who is told that the server is busy.

Threads that compute at once trade Python's lock at every array operation, which slows each of
them many times over. So drafts take turns, and heavy work runs in the gaps between them.
"""

import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager

from core.common import cores, limits
from core.common.pacing import between_parts
from core.compiler.clock import computing_time
from dashboard.server.convoys import Passenger, drive

_DRAFTS, _HEAVY, _HEAVY_AT_ONCE = 40, 32, 2
# With these a worker can hold every admitted request, and still refuse the next one at once.
THREADS = _DRAFTS + _HEAVY + 4
# In seconds: how long a request may queue, a draft may compute in its turn, and heavy work may pause.
_PATIENCE, _SLICE, _PAUSE = 20.0, 0.06, 0.03
# Drafts of a kind go in convoys of up to so many, if the last that went alone took less than so many seconds.
_CONVOY, _QUICK = 16, 0.025
# Kinds that are remembered as quick.
_KINDS = 256


class Busy(Exception):
    pass


class Overworked(Exception):
    pass


@contextmanager
def _holding(places: threading.Semaphore, seconds: float) -> Iterator[None]:
    if not places.acquire(timeout=seconds):
        raise Busy
    try:
        yield
    finally:
        places.release()


@contextmanager
def _paced(pause: Callable[[float], None]) -> Iterator[None]:
    """`pause` is given the seconds spent so far, in the thread that pauses. The limit spares compiling."""
    began = {threading.get_ident(): (time.thread_time(), computing_time())}

    def checked() -> None:
        now, computed = time.thread_time(), computing_time()
        then, computed_then = began.setdefault(threading.get_ident(), (now, computed))
        if computed - computed_then > limits.REQUEST_SECONDS:
            raise Overworked(f"it needs more than the limit of {limits.REQUEST_SECONDS} s of computing")
        pause(now - then)

    token = between_parts.set(checked)
    try:
        yield
    finally:
        between_parts.reset(token)


class _Waiting(Passenger):
    """`kind` is the same for drafts that run much the same code, and None for one that goes alone."""

    def __init__(self, work: Callable[[], bytes], kind: Hashable) -> None:
        super().__init__(work)
        self.kind, self.called = kind, threading.Semaphore(0)


class Admission:
    def __init__(self) -> None:
        self._drafts = threading.Semaphore(_DRAFTS)
        self._heavy, self._running = threading.Semaphore(_HEAVY), threading.Semaphore(_HEAVY_AT_ONCE)
        # This guards the rest. The first in the queue has the turn.
        self._gap = threading.Condition()
        self._queue: list[_Waiting] = []
        self._quick: set[Hashable] = set()

    def draft(self, work: Callable[[], bytes], kind: Hashable = None) -> bytes:
        """The answer, computed in this thread's turn or in the convoy of an earlier draft of its kind."""
        own = _Waiting(work, kind)
        # The other cores are for other workers, or for the browser that paints the draft.
        with _holding(self._drafts, 0), cores.only_one():
            with self._gap:
                self._queue.append(own)
                if len(self._queue) == 1:
                    own.called.release()
            self._await_call(own)
            if own.answer is None and own.error is None and len(convoy := self._convoy_of(own)) > 1:
                self._drive(convoy)
            if own.error is not None:
                raise own.error
            return self._by_itself(own) if own.answer is None else own.answer

    def _await_call(self, own: _Waiting) -> None:
        if own.called.acquire(timeout=_PATIENCE):
            return
        with self._gap:
            if not own.called.acquire(blocking=False):
                self._queue.remove(own)
                raise Busy

    def _convoy_of(self, first: _Waiting) -> list[_Waiting]:
        with self._gap:
            quick = first.kind in self._quick
            return [other for other in self._queue if quick and other.kind == first.kind][:_CONVOY]

    def _drive(self, convoy: list[_Waiting]) -> None:
        """One that was set down keeps its place in the queue, and starts again by itself."""
        drive(convoy, _SLICE)
        with self._gap:
            for waiting in reversed(convoy):
                if waiting.answer is None and waiting.error is None:
                    self._quick.discard(waiting.kind)
                else:
                    self._leave(waiting)
                    waiting.called.release()

    def _by_itself(self, own: _Waiting) -> bytes:
        """One that outstays its turn goes on as heavy work does."""
        began = time.thread_time()

        def pause(spent: float) -> None:
            if spent > _SLICE:
                self._leave(own)
                self._await_gap()

        try:
            with _paced(pause):
                return own.work()
        finally:
            self._leave(own)
            self._remember(own.kind, quick=time.thread_time() - began < _QUICK)

    def _remember(self, kind: Hashable, quick: bool) -> None:
        with self._gap:
            if len(self._quick) >= _KINDS:
                self._quick.clear()
            (self._quick.add if quick and kind is not None else self._quick.discard)(kind)

    def _leave(self, own: _Waiting) -> None:
        """If it had the turn, that passes to the next."""
        with self._gap:
            if own not in self._queue:
                return
            had_the_turn = self._queue[0] is own
            self._queue.remove(own)
            if not self._queue:
                self._gap.notify_all()
            elif had_the_turn:
                self._queue[0].called.release()

    @contextmanager
    def heavy(self, abandoned: Callable[[], bool]) -> Iterator[None]:
        """A page drops its request when a slider moves again, and then the work is dropped too."""

        def pause(spent: float) -> None:
            self._await_gap()
            if abandoned():
                raise Busy

        with _holding(self._heavy, 0), _holding(self._running, _PATIENCE), _paced(pause):
            pause(0)
            yield

    def _await_gap(self) -> None:
        with self._gap:
            self._gap.wait_for(lambda: not self._queue, _PAUSE)
