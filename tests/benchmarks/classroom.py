"""A class of 30 on gunicorn over loopback; the clients share the server's CPUs"""

import itertools
import re
import statistics
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import orjson

from tests.benchmarks.baseline import numpy_basins
from tests.benchmarks.measure import TABS, fewest_steps, note, ratio
from tests.support.client import Client, Connection, Refused
from tests.support.servers import gunicorn

CLIENTS, BURST, LESSON, REQUESTS = 30, 10, 60, 10_000
# A draft's boundaries are placed to 1/512 of the window; the baseline draws a coarser raster.
CELLS = 256
AS_CHROMIUM = "gzip, deflate, br, zstd"
_counter = itertools.count()


def _value():
    """Near the tristable setting, and never the same twice."""
    return round(12.7 + 2 * (next(_counter) * 0.6180339887 % 1), 7)


def _together(work, count=CLIENTS):
    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(work, range(count)))


def _rate(port, path, body, seconds=BURST, most=REQUESTS):
    began = time.perf_counter()

    def client(_):
        send, done = Connection(port, path, AS_CHROMIUM), 0
        while time.perf_counter() - began < seconds and done < most / CLIENTS:
            send(body(_value()))
            done += 1
        return done

    return sum(_together(client)) / (time.perf_counter() - began)


def _callback(value):
    inputs = [{"id": "slider", "property": "value", "value": value}]
    return orjson.dumps(
        {"output": "graph.figure", "outputs": {"id": "graph", "property": "figure"}, "inputs": inputs}
    )


def _refine(client, port, until):
    """Whether the fine pictures come before the next move, at which the page gives up on them."""
    usual, client.send = client.send, Connection(port, timeout=max(until - time.perf_counter(), 1e-3))
    try:
        return bool(client.settle())
    except TimeoutError:
        return False
    finally:
        client.send.link.close()
        client.send = usual


def _lesson(port, release, heavy=False):
    """Everyone moves a slider twice a second. If they `release` it, they ask for the fine pictures too."""
    clients = [Client(Connection(port)).open("three-ends").settle() for _ in range(CLIENTS)]
    began, waits, failures, sharp = time.perf_counter(), [], [], []

    def student(number):
        client = clients[number]
        for tick in range(2 * LESSON):
            due = began + (tick + number / CLIENTS) / 2
            time.sleep(max(0, due - time.perf_counter()))
            try:
                if release and tick % release == number % release:
                    client.edit("params.b1", _value())
                    waits.append(time.perf_counter() - due)
                    sharp.append(_refine(client, port, due + 0.5))
                else:
                    client.drag("params.b1", _value())
                    waits.append(time.perf_counter() - due)
            except (Refused, OSError) as error:
                failures.append(error)

    def researcher():
        client = Client(Connection(port)).open("ring")
        while time.perf_counter() - began < LESSON:
            client.ask("fine") if client.last["pending"] else client.edit("size.more")

    _together(lambda number: student(number) if number < CLIENTS else researcher(), CLIENTS + heavy)
    middle, high = 1e3 * np.percentile(waits, [50, 95])
    fine = f"; {np.mean(sharp):.0%} sharp in time" if sharp else ""
    return f"median {middle:.0f} ms, 95% under {high:.0f} ms, {len(failures)} of {len(waits)} failed{fine}"


def _memory(server):
    statuses = (Path(f"/proc/{pid}/status").read_text() for pid in server.workers)
    return max(int(re.search(r"VmRSS:\s+(\d+)", status)[1]) for status in statuses) / 1024


def run():
    quiet = {"stdout": subprocess.DEVNULL}
    truth = numpy_basins(13.7, CELLS, 5000)
    steps = fewest_steps(lambda steps: numpy_basins(13.7, CELLS, steps), truth)
    # One thread a worker suits the baseline best.
    app = f"tests.benchmarks.baseline:computing({CELLS}, {steps})"
    with gunicorn("--threads", "1", app=app, ready="", **quiet) as server:
        theirs = _rate(server.port, "/_dash-update-component", _callback)
    with gunicorn(**quiet) as server:
        client = Client(Connection(server.port)).open("three-ends").settle()

        def body(value):
            return client.body("moving", ("params.b1", value))

        for name, update in {
            "v₁: basins and series": lambda value: client.body("moving", ("params.v1", 0.8 + value / 100)),
            "b₁: the diagram too": body,
        }.items():
            ours = _rate(server.port, "/api/frame", update)
            detail = f"{ours:.0f} against {theirs:.1f} a second ({CELLS}², {steps} steps)"
            ratio(f"Updates served, {name}", ours / theirs, 10, 30, detail)
        note("Two moves a second each", _lesson(server.port, 0))
        note("The same beside a heavy diagram", _lesson(server.port, 0, heavy=True))
        note("The same, letting go every fourth move", _lesson(server.port, 4))
        sizes = [_memory(server)]
        for _ in range(2):
            _rate(server.port, "/api/frame", body, 600, REQUESTS / 2)
            sizes.append(_memory(server))
        note("Worker after 0, 5,000, 10,000 more requests", " → ".join(f"{size:.0f} MB" for size in sizes))
        sent, client = [], Client(Connection(server.port))
        for example, name in TABS.values():
            client.open(example).settle()
            moved = client.body(
                "moving", (f"params.{name}", 0.99 * float(client.last["values"][f"params.{name}"]))
            )
            sent.append(len(Connection(server.port, encoding=AS_CHROMIUM)(moved)) / 1e3)
        note(
            "A moving frame, compressed",
            f"{min(sent):.0f} to {max(sent):.0f} kB, median {statistics.median(sent):.0f}",
        )
