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

from tests.benchmarks import release
from tests.benchmarks.baseline import numpy_basins
from tests.benchmarks.measure import TABS, fewest_steps, note, ratio
from tests.benchmarks.resolution import draft_resolution
from tests.support.client import Client, Connection, Refused
from tests.support.servers import gunicorn

CLIENTS, ROUNDS, BURST, LESSON, REQUESTS = 30, 5, 4, 60, 10_000
QUIET = {"stdout": subprocess.DEVNULL}
# Around the tristable setting.
MOVES = {"v1": (0.927, 0.947), "b1": (12.7, 14.7)}
AS_CHROMIUM = "gzip, deflate, br, zstd"
_counter = itertools.count()


def unseen(name="b1"):
    """Never the same twice."""
    low, high = MOVES[name]
    return round(low + (high - low) * (next(_counter) * 0.6180339887 % 1), 9)


def _together(work, count=CLIENTS):
    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(work, range(count)))


def _rate(port, path, body, seconds=BURST, most=REQUESTS):
    began = time.perf_counter()

    def client(_):
        send, done = Connection(port, path, AS_CHROMIUM), 0
        while time.perf_counter() - began < seconds and done < most / CLIENTS:
            send(body())
            done += 1
        return done

    return sum(_together(client)) / (time.perf_counter() - began)


def _move(client, name):
    return lambda: client.body("moving", (f"params.{name}", unseen(name)))


def _callback():
    inputs = [{"id": "slider", "property": "value", "value": unseen()}]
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


def _lesson(port, letting_go, heavy=False):
    """Everyone moves a slider twice a second. On `letting_go` they ask for the fine pictures too."""
    clients = [Client(Connection(port)).open("three-ends").settle() for _ in range(CLIENTS)]
    began, waits, failures, sharp = time.perf_counter(), [], [], []

    def student(number):
        client = clients[number]
        for tick in range(2 * LESSON):
            due = began + (tick + number / CLIENTS) / 2
            time.sleep(max(0, due - time.perf_counter()))
            try:
                if letting_go and tick % letting_go == number % letting_go:
                    client.edit("params.b1", unseen())
                    waits.append(time.perf_counter() - due)
                    sharp.append(_refine(client, port, due + 0.5))
                else:
                    client.drag("params.b1", unseen())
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


def _plain_dash(cells):
    truth = numpy_basins(13.7, cells, 5000)
    steps = fewest_steps(lambda steps: numpy_basins(13.7, cells, steps), truth)
    app = f"tests.benchmarks.baseline:computing({cells}, {steps})"
    # One thread a worker suits it best.
    return gunicorn("--threads", "1", app=app, ready="", **QUIET)


def _updates(port, client):
    cells, draft, raster = draft_resolution(
        client.scenario | {"params": client.scenario["params"] | {name: value}}
        for name, span in MOVES.items()
        for value in np.linspace(*span, 5).tolist()
    )
    note("Area in the wrong basin", f"a draft {draft:.3%}, an exact {cells}² raster {raster:.3%}")
    with _plain_dash(cells) as same, _plain_dash(cells // 2) as coarser:
        sides = [(server.port, "/_dash-update-component", _callback) for server in (same, coarser)]
        sides += [(port, "/api/frame", _move(client, name)) for name in MOVES]
        # In turns, since a shared machine's speed drifts.
        theirs, coarse, *rates = np.array([[_rate(*side) for side in sides] for _ in range(ROUNDS)]).T
    for name, ours in zip(("v₁: basins and series", "b₁: the diagram too"), rates, strict=True):
        ratios = ours / theirs
        detail = (
            f"{np.median(ours):.0f} against {np.median(theirs):.1f} a second at {cells}², "
            f"rounds {ratios.min():.1f}× to {ratios.max():.1f}×; "
            f"{np.median(ours / coarse):.1f}× against {np.median(coarse):.1f} at {cells // 2}²"
        )
        ratio(f"Updates served, {name}", np.median(ratios), 10, 30, detail)


def _against_the_release(port, client):
    with release.gunicorn() as first:
        sides = (
            (first.port, release.ReleaseClient(Connection(first.port)).open("three-ends").settle()),
            (port, client),
        )
        for name in MOVES:
            rounds = [
                [_rate(own, "/api/frame", _move(who, name)) for own, who in sides] for _ in range(ROUNDS)
            ]
            theirs, ours = np.array(rounds).T
            detail = f"{np.median(ours):.0f} a second against {np.median(theirs):.0f}"
            ratio(f"Updates against the release, moving {name}", np.median(ours / theirs), 2, 5, detail)


def run():
    with gunicorn(**QUIET) as server:
        client = Client(Connection(server.port)).open("three-ends").settle()
        _against_the_release(server.port, client)
        _updates(server.port, client)
        note("Two moves a second each", _lesson(server.port, 0))
        note("The same beside a heavy diagram", _lesson(server.port, 0, heavy=True))
        note("The same, letting go every fourth move", _lesson(server.port, 4))
        sizes = [_memory(server)]
        for _ in range(2):
            _rate(server.port, "/api/frame", _move(client, "b1"), 600, REQUESTS / 2)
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
