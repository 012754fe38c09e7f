"""The server as an operator meets it: ports, sockets, signals and the log."""

import http.client
import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from dashboard.server.listening import allow_many_connections
from tests.support.client import Client, Connection
from tests.support.servers import GUNICORN, PATCHPLANE, ROOT, UNWARMED, Logged, fetch, free_port, wait_until

pytestmark = pytest.mark.slow

ONE = {"WEB_CONCURRENCY": "1"}


def ways(patchplane, application):
    return {
        "local": lambda port: [*patchplane, "--no-browser", "--port", str(port)],
        "production": lambda port: [*patchplane, "--production", "--host", "127.0.0.1", "--port", str(port)],
        "gunicorn": lambda port: [*GUNICORN, "--bind", f"127.0.0.1:{port}", application],
    }


STUB = "tests.support.stub:server"
REAL, WAYS = ways(PATCHPLANE, "app:server"), ways(UNWARMED, STUB)
ON_A_SOCKET = {
    "production": lambda path: [*UNWARMED, "--socket", str(path)],
    "gunicorn": lambda path: [*GUNICORN, "--bind", f"unix:{path}", STUB],
}


def refusal(command):
    ended = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert ended.returncode == 2 and ended.stderr.count("\n") == 1, ended.stderr
    return ended.stderr


@pytest.mark.parametrize("first", WAYS)
def test_it_logs_its_address_and_nobody_can_join_it_on_its_port(first):
    with Logged(REAL[first](0), environment=ONE) as server:
        port = server.announced().wait().port
        for second in WAYS.values():
            assert f"127.0.0.1:{port}: it is already in use" in refusal(second(port))
        assert Client(Connection(port)).open("priority").last["verdict"].startswith("Two outcomes")
        server.process.terminate()
        assert server.process.wait(15) == 0
    # Its connections linger in the kernel, and must not hold up a restart.
    with Logged(WAYS[first](port), environment=ONE) as again:
        assert again.announced().wait().port == port


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
@pytest.mark.parametrize("way", WAYS)
def test_it_stops_during_the_warm_up_and_holds_its_port_until_then(way, number, tmp_path):
    port = free_port()
    with Logged(REAL[way](port), environment={"NUMBA_CACHE_DIR": str(tmp_path)}) as server:
        wait_until(lambda: list(tmp_path.rglob("*.nbc")))
        with pytest.raises(OSError, match="in use"):
            socket.create_server(("127.0.0.1", port))
        server.process.send_signal(number)
        assert server.process.wait(60) == 0
        # It did not first finish: the loops for a flow's cycles come last.
        assert not list(tmp_path.rglob("*limit_cycles*")) and "Traceback" not in server.log


def over_the_socket(path):
    link = http.client.HTTPConnection("localhost", timeout=60)
    link.sock = socket.socket(socket.AF_UNIX)
    link.sock.connect(str(path))
    link.request("GET", "/healthz")
    return link.getresponse().status


@pytest.mark.parametrize("way", ON_A_SOCKET)
def test_a_unix_socket(way, tmp_path):
    command = ON_A_SOCKET[way]
    with socket.socket(socket.AF_UNIX) as left_behind:
        left_behind.bind(str(path := tmp_path / "s"))
    with Logged(command(path), environment={"WEB_CONCURRENCY": "2"}) as server:
        wait_until(lambda: f"Patchplane is at unix:{path}" in server.log)
        assert over_the_socket(path) == 200
        assert "already in use" in refusal(command(path))
        server.reload()
        assert over_the_socket(path) == 200
        server.process.terminate()
        assert server.process.wait(15) == 0 and not path.exists() and "ERROR" not in server.log
    assert "No such file or directory" in refusal(command(tmp_path / "missing/s"))
    path.write_text("mine")
    assert "not a socket" in refusal(command(path)) and path.read_text() == "mine"


def test_workers_keep_a_socket_each_across_a_reload():
    with Logged([*WAYS["production"](free_port()), "--workers", "2"]) as server:
        server.announced().wait().reload()
        listening = f":{server.port:04X} 00000000:0000 0A"
        wait_until(lambda: Path("/proc/net/tcp").read_text().count(listening) == 2)
        assert fetch(server.url).status == 200 and "ERROR" not in server.log


def heed_hangups():
    """In case the tests themselves run under nohup."""
    signal.signal(signal.SIGHUP, signal.SIG_DFL)


@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGINT], ids=["closed", "Ctrl+C"])
def test_a_classroom_ends_quietly_with_its_terminal(number):
    with Logged([*WAYS["local"](0), "--classroom", "--host", "127.0.0.1"], preexec_fn=heed_hangups) as server:
        server.announced().wait()
        os.killpg(server.process.pid, number)
        assert server.process.wait(30) == 0 and "Traceback" not in server.log
        assert number == signal.SIGHUP or "ERROR" not in server.log
        socket.create_server(("127.0.0.1", server.port)).close()


# A busy machine can hold a worker at any of these places. Each says when the signal is due.
DAWDLING = {
    "before its handlers": """
def post_fork(arbiter, worker):
    dawdle()
""",
    "inside its pool's lock": """
def post_worker_init(worker):
    add_thread = worker.tpool._adjust_thread_count
    worker.tpool._adjust_thread_count = lambda: (add_thread(), dawdle())
    worker.tpool.submit(int)
""",
    "with a request in hand": """
def post_worker_init(worker):
    worker.tpool.submit(dawdle, 600)
""",
}
DAWDLE = """
import time
from patchplane.gunicorn_config import *

# So that a worker which missed the signal is never killed in its place.
graceful_timeout = 600

def dawdle(seconds=1):
    print("dawdling", flush=True)
    time.sleep(seconds)
"""


@pytest.mark.parametrize(
    ("place", "number"),
    [*((place, signal.SIGINT) for place in DAWDLING), ("before its handlers", signal.SIGTERM)],
)
def test_a_worker_heeds_a_signal_wherever_it_is(place, number, tmp_path):
    (config := tmp_path / "config.py").write_text(DAWDLE + DAWDLING[place])
    command = [*WAYS["gunicorn"](free_port()), "--config", str(config)]
    with Logged(command, environment=ONE) as server:
        wait_until(lambda: "dawdling" in server.log)
        os.killpg(server.process.pid, number)
        assert server.process.wait(30) == 0
        assert not re.search("ERROR|WARNING|Traceback", server.log), server.log


def test_production_reads_the_environment_of_a_container():
    port = free_port()
    settings = {"GUNICORN_CMD_ARGS": f"--bind 127.0.0.1:{port} --workers 1", "WEB_CONCURRENCY": ""}
    with Logged([*UNWARMED, "--production", "--no-custom"], environment=settings) as server:
        assert server.announced().wait().port == port and len(server.workers) == 1
        assert "Your equations" not in fetch(server.url + "_dash-layout").read().decode()
    with Logged(
        [*UNWARMED, "--production", "--host", "127.0.0.1"], environment={"PORT": str(port)}
    ) as server:
        assert server.announced().port == port


# The least that the systems allow: Windows's select(), and the open files of a shell on macOS.
AS_ON_WINDOWS = """
from dashboard.server import local
local.allow_many_connections = lambda: 480
from patchplane.__main__ import main
main()
"""
CROWDED = {
    "local": ["sh", "-c", 'ulimit -Sn 256; exec "$@"', "-", *REAL["local"](0)],
    "production": ["sh", "-c", 'ulimit -Sn 256; exec "$@"', "-", *REAL["production"](0)],
    "windows": [sys.executable, "-c", AS_ON_WINDOWS, "--no-browser", "--port", "0"],
}


@pytest.mark.parametrize("way", CROWDED)
def test_it_holds_200_browsers_of_six_connections(way):
    """Four of a browser's connections fetch something, and two are opened in case they are needed."""
    allow_many_connections()
    with Logged(CROWDED[way], environment=ONE) as server, ExitStack() as held:
        port = server.announced().wait().port
        for _ in range(2 * 200):
            held.enter_context(socket.create_connection(("127.0.0.1", port)))
        for _ in range(200):
            for _ in range(3):
                link = http.client.HTTPConnection("127.0.0.1", port, timeout=20)
                held.callback(link.close)
                link.request("GET", "/healthz")
                assert link.getresponse().read() == b"ok\n"
            frames = Connection(port, timeout=20)
            held.callback(frames.link.close)
            assert Client(frames).drag("params.v1", 0.5)["verdict"]
        assert not re.search("ERROR|Traceback", server.log)
