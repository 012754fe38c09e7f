"""Computes like drafts in step with each other, on one thread.

A draft runs thousands of short pieces of code once each, so most of its time goes to fetching them into the
CPU's caches. When a class waits, every draft of a convoy runs one piece before any runs the next.
"""

import time
from collections.abc import Callable, Sequence
from contextvars import copy_context
from dataclasses import dataclass, field
from functools import partial

from greenlet import getcurrent, greenlet

from core.common.pacing import between_parts, in_step, keep_step


@dataclass(eq=False)
class Passenger:
    """Afterwards it has an `answer` or an `error`; or neither, if it was too slow and was set down."""

    work: Callable[[], bytes]
    answer: bytes | None = None
    error: Exception | None = None
    seconds: float = field(default=0.0, init=False)


def _ride(passenger: Passenger, driver: greenlet) -> None:
    between_parts.set(keep_step)
    in_step.set(driver.switch)
    try:
        passenger.answer = passenger.work()
    except Exception as error:  # It is raised in the thread that asked.
        passenger.error = error


def drive(passengers: Sequence[Passenger], seconds: float) -> None:
    """Each goes from one `give_way` or `keep_step` to the next in turn, for at most so many seconds."""
    riding = {passenger: greenlet(partial(_ride, passenger, getcurrent())) for passenger in passengers}
    for ride in riding.values():
        ride.gr_context = copy_context()
    ranks = dict.fromkeys(passengers, 0)
    while ranks:
        lowest = min(ranks.values())
        for passenger in [passenger for passenger, rank in ranks.items() if rank == lowest]:
            ride, began = riding[passenger], time.perf_counter()
            ranks[passenger] = ride.switch()
            passenger.seconds += time.perf_counter() - began
            while passenger.seconds > seconds and not ride.dead:
                ride.throw()
            if ride.dead:
                del ranks[passenger]
