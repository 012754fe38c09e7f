"""Lets a caller follow a long computation, and pause it between its parts as a busy server must."""

from collections.abc import Callable
from contextvars import ContextVar

# Ranks for `keep_step`, above that of a step within a loop.
RESULT, PICTURE = 1, 2

between_parts: ContextVar[Callable[[], None] | None] = ContextVar("between_parts", default=None)
in_step: ContextVar[Callable[[int], None] | None] = ContextVar("in_step", default=None)
watcher: ContextVar[Callable[[str, float], None] | None] = ContextVar("watcher", default=None)


def give_way() -> None:
    if pause := between_parts.get():
        pause()


def keep_step(rank: int = 0) -> None:
    """A place at which like computations on one thread take turns. It costs a lone one almost nothing.

    Those that reach a higher rank wait for the others, which may have more to do on the way.
    """
    if switch := in_step.get():
        switch(rank)


def report(task: str, done: float) -> None:
    """Tell the watcher, if there is one, that this fraction of the task is done."""
    if (tell := watcher.get()) is not None:
        tell(task, done)
