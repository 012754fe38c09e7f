"""A thread's time for computing, without that in which numba compiles.

A first start compiles for a minute on a slow machine, in whichever request first needs a loop. The work of
that request is no greater for it.
"""

import threading
import time

from numba.core import event


class _Compiling(threading.local):
    depth = 0
    began = seconds = 0.0


_compiling = _Compiling()


class _Listener(event.Listener):
    """One compilation begins others within it, for its helpers."""

    def on_start(self, started: event.Event) -> None:
        if not _compiling.depth:
            _compiling.began = time.thread_time()
        _compiling.depth += 1

    def on_end(self, ended: event.Event) -> None:
        _compiling.depth = max(0, _compiling.depth - 1)
        if not _compiling.depth:
            _compiling.seconds += time.thread_time() - _compiling.began


event.register("numba:compiler_lock", _Listener())


def computing_time() -> float:
    return time.thread_time() - _compiling.seconds
