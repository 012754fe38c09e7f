"""Shares the parts of one computation among the cores that are free.

The compiled loops do not hold Python's lock, so threads are enough. A part's result never depends on which
thread takes it, nor on how many there are.
"""

import math
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from pathlib import Path
from typing import TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")

# Rough nanoseconds. A part with less work would not repay the waking of a thread.
_LEAST_PART = 4e5
# With several parts for each core, none waits long for one that was slow or began late.
_PARTS_A_CORE = 4

_alone: ContextVar[bool] = ContextVar("alone", default=False)


@contextmanager
def only_one() -> Iterator[None]:
    """For a caller that must leave the other cores to others."""
    token = _alone.set(True)
    try:
        yield
    finally:
        _alone.reset(token)


def granted_cpus(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """A container sees all of its host's CPUs, however few its quota lets it use."""
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for names in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):
            quota, period = map(int, " ".join((cgroup / name).read_text() for name in names).split())
            if quota > 0:
                return min(visible, math.ceil(quota / period))
    return visible


class _Helpers:
    """A thread for each core but the caller's. They start when first wanted."""

    def __init__(self) -> None:
        self.renew()

    def renew(self) -> None:
        self.cores = granted_cpus()
        self._free = threading.Semaphore(self.cores - 1)
        self._pool = ThreadPoolExecutor(self.cores, thread_name_prefix="core")

    def enlist(self, work: Callable[[], None], most: int) -> list[Future[None]]:
        """Those that are free now. Nobody waits for one, so work within work cannot block itself."""
        begun: list[Future[None]] = []
        while len(begun) < most and self._free.acquire(blocking=False):
            try:
                begun.append(self._pool.submit(copy_context().run, work))
            except RuntimeError:  # Python is shutting down, or may start no more threads.
                break
            begun[-1].add_done_callback(lambda _: self._free.release())
        return begun


_HELPERS = _Helpers()
if hasattr(os, "register_at_fork"):
    # Threads do not survive a fork.
    os.register_at_fork(after_in_child=_HELPERS.renew)


def mapped(function: Callable[[Item], Value], items: Sequence[Item]) -> list[Value]:
    """The function of each item, in their order. Each thread takes the next item that is left."""
    if len(items) < 2 or _alone.get():
        return [function(item) for item in items]
    left, values = iter(range(len(items))), {}

    def work() -> None:
        try:
            for i in left:
                values[i] = function(items[i])
        finally:
            # After a failure, the others stop too.
            list(left)

    helping = _HELPERS.enlist(work, len(items) - 1)
    try:
        work()
    finally:
        begun = [helper for helper in helping if not helper.cancel()]
        wait(begun)
    for helper in begun:
        helper.result()
    return [values[i] for i in range(len(items))]


def in_parts(loop: Callable[..., Value], work: float, *arguments: object) -> list[Value]:
    """`loop(*arguments, part, parts)` for each part, of as many as so many rough nanoseconds are worth."""
    if not work >= 2 * _LEAST_PART or _HELPERS.cores == 1 or _alone.get():
        return [loop(*arguments, 0, 1)]
    parts = int(min(work / _LEAST_PART, _PARTS_A_CORE * _HELPERS.cores))
    return mapped(lambda part: loop(*arguments, part, parts), range(parts))
