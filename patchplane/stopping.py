"""Stops a server that has nothing to finish. It imports little, so that it can be in force from the start."""

import os
import signal


def stop_at_once_on_a_signal() -> None:
    """A container's first process ignores a signal that has no handler.

    Python's usual way out would wait for threads, or pull LLVM from under one that is compiling.
    """
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: os._exit(0))
