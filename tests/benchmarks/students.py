"""A class across 100 ms, against the release; the clients and the relay share the server's CPUs"""

import asyncio
import itertools
import re
import subprocess
import time

import numpy as np
import orjson

from dashboard.server.listening import allow_many_connections
from tests.benchmarks import release
from tests.benchmarks.classroom import CLIENTS, ROUNDS, unseen
from tests.benchmarks.measure import note, ratio
from tests.support.client import Client, Connection
from tests.support.relay import relay
from tests.support.servers import gunicorn

# As the page does: see assets/modules/flights.mjs.
REFRESH, MOST, SLACK = 1 / 60, 6, 0.004
# In a lesson each drags for so many seconds in so many, lets go, and waits for the settled picture.
DRAGGING, CYCLE = 2, 20
# A class is held if its median drag has what the release gives one person, and 95% of answers are prompt.
FRAMES, PROMPT = 8, 0.5
SIZES, GOAL = (25, 50, 75, 100, 150, 200, 250, 300), 200


class Student:
    """`most` requests may be on their way. The answers are only counted, so that the clients cost little."""

    def __init__(self, port, client, most):
        self.port, self.client, self.most = port, client, most
        self.idle, self.waits, self.moves = [], [], itertools.count(1)
        self.pace = self.round_trip = 0.0

    async def _post(self, body):
        reader, writer = (
            self.idle.pop() if self.idle else await asyncio.open_connection("127.0.0.1", self.port)
        )
        head = f"POST /api/frame HTTP/1.1\r\nHost: here\r\nContent-Length: {len(body)}\r\n"
        writer.write(f"{head}Content-Type: application/json\r\nAccept-Encoding: zstd\r\n\r\n".encode() + body)
        head = (await reader.readuntil(b"\r\n\r\n")).decode()
        await reader.readexactly(int(length[1]) if (length := re.search(r"Length: (\d+)", head)) else 0)
        self.idle.append((reader, writer))
        return int(head.split()[1]), head

    async def _move(self, shown):
        number, began = next(self.moves), time.perf_counter()
        body = self.client.body("moving", ("params.b1", unseen()))
        if self.most > 1:
            body = body[:-1] + b',"move":' + orjson.dumps([str(id(self)), number]) + b"}"
        status, head = await self._post(body)
        if status == 200:
            self.round_trip = time.perf_counter() - began
            self.pace = float(pace[1]) / 1e3 if (pace := re.search(r"dur=([\d.]+)", head)) else 0.0
            self.waits.append(self.round_trip)
            if number > max(shown, default=0):
                shown.append(number)
        elif status != 204:
            self.waits.append(np.inf)

    async def drag(self, seconds):
        """The new answers a second, in order."""
        flying, shown, began, sent = set(), [], time.perf_counter(), 0.0
        while (now := time.perf_counter()) < began + seconds:
            gap = max(REFRESH, max(self.pace, self.round_trip / MOST) - SLACK)
            most = self.most if self.round_trip else 1
            if not flying or (len(flying) < most and now >= sent + gap):
                flying.add(asyncio.create_task(self._move(shown)))
                sent = now
            timeout = sent + gap - now if len(flying) < most else None
            _, flying = await asyncio.wait(flying, timeout=timeout, return_when=asyncio.FIRST_COMPLETED)
        await asyncio.gather(*flying)
        return len(shown) / seconds

    async def take_part(self, delay):
        await asyncio.sleep(delay)
        rate = await self.drag(DRAGGING)
        for stage in ("resting", "fine"):
            status, _ = await self._post(self.client.body(stage, ("params.b1", unseen())))
            self.waits += [np.inf] * (status != 200)
        return rate


def _class(side, count, work):
    """What each student's work gave, and all the waits."""
    students = [Student(*side) for _ in range(count)]

    async def together():
        results = await asyncio.gather(*(work(student, k / count) for k, student in enumerate(students)))
        for student in students:
            for _, writer in student.idle:
                writer.close()
        return results

    return np.array(asyncio.run(together())), np.concatenate([student.waits for student in students])


def _all_at_once(sides):
    runs = [
        [_class(side, CLIENTS, lambda student, _: student.drag(5)) for side in sides] for _ in range(ROUNDS)
    ]
    theirs, ours = np.array([[rates for rates, _ in run] for run in runs]).transpose(1, 0, 2)
    lags = [1e3 * np.median([np.median(run[k][1]) for run in runs]) for k in (0, 1)]
    detail = f"{np.median(ours):.1f} a second against {np.median(theirs):.1f}"
    detail += f"; lag {lags[1]:.0f} ms against {lags[0]:.0f}"
    ratio(
        "30 drag at once, the median one", np.median(np.median(ours, 1) / np.median(theirs, 1)), 1, 2, detail
    )
    detail = f"{np.median(ours.min(axis=1)):.1f} a second against {np.median(theirs.min(axis=1)):.1f}"
    ratio("  the worst served", np.median(ours.min(axis=1) / theirs.min(axis=1)), 1, 2, detail)


def run():
    allow_many_connections()
    with (
        release.gunicorn() as first,
        gunicorn(stdout=subprocess.DEVNULL) as server,
        relay(first) as distant_first,
        relay(server) as distant,
    ):
        theirs = (
            distant_first.port,
            release.ReleaseClient(Connection(first.port)).open("three-ends").settle(),
            1,
        )
        ours = distant.port, Client(Connection(server.port)).open("three-ends").settle(), MOST
        _all_at_once((theirs, ours))
        for count in SIZES:
            rates, waits = _class(ours, count, lambda student, place: student.take_part(place * CYCLE))
            rate, wait = np.median(rates), np.percentile(waits, 95, method="higher")
            held = rate >= FRAMES and wait <= PROMPT
            note(
                f"{count} students in a lesson",
                f"{'held' if held else 'NOT held'}: {rate:.0f} a second, 95% within {1e3 * wait:.0f} ms",
            )
            if not held and count >= GOAL:
                break
