"""A room of 200 on a laptop: all load the page within 20 s, then each moves a slider every two seconds"""

import http.client
import re
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from dashboard.server.edition import ASSETS, EDITION
from dashboard.server.listening import allow_many_connections
from tests.benchmarks.measure import note
from tests.support.client import Client, Connection, Refused
from tests.support.servers import PATCHPLANE, Logged, fetch

STUDENTS, ARRIVING, MOVES, GAP = 200, 20, 15, 2
SERVERS = {"With workers, as on Linux": ["--classroom"], "One process, as on macOS": []}


def _as_a_browser(link, ask):
    """It opens another connection if an idle one was closed, and tries again when the server is busy."""
    for _ in range(100):
        try:
            return ask()
        except ConnectionError:
            link.close()
        except Refused:
            time.sleep(1)
    raise TimeoutError("no answer in 100 tries")


def _download(link, name):
    link.request("GET", f"/{name}", headers={"Accept-Encoding": "gzip"})
    link.getresponse().read()


def _room(server):
    files = re.findall(r'(?:src|href)="(?:\./)?([^"]+)"', fetch(server.url).read().decode())
    files += ["_dash-layout", *(f"assets/{EDITION}/{name}" for name in ASSETS if "/" in name)]
    began, loads, waits = time.perf_counter(), [], []

    def student(number):
        time.sleep(due := ARRIVING * number / STUDENTS)
        links = [http.client.HTTPConnection("127.0.0.1", server.port, timeout=60) for _ in range(5)]
        for turn, name in enumerate(["", *files]):
            link = links[turn % len(links)]
            _as_a_browser(link, lambda link=link, name=name: _download(link, name))
        client = Client(frames := Connection(server.port))
        _as_a_browser(frames.link, lambda: client.ask("resting"))
        loads.append(time.perf_counter() - began - due)
        _as_a_browser(frames.link, client.settle)
        for move in range(MOVES):
            due = began + ARRIVING + 5 + GAP * (move + number / STUDENTS)
            time.sleep(max(0, due - time.perf_counter()))
            value = (number * MOVES + move) / (STUDENTS * MOVES)
            _as_a_browser(frames.link, lambda value=value: client.drag("params.v1", value))
            waits.append(time.perf_counter() - due)
        return links

    with ThreadPoolExecutor(STUDENTS) as pool:
        list(pool.map(student, range(STUDENTS)))
    load, wait = np.percentile(loads, 95), np.percentile(waits, 95)
    return f"95% load within {load:.2f} s, and move within {1e3 * wait:.0f} ms"


def run():
    allow_many_connections()
    for name, flags in SERVERS.items():
        with Logged([*PATCHPLANE, *flags, "--host", "127.0.0.1", "--port", "0", "--no-browser"]) as server:
            note(name, _room(server.announced().wait()))
