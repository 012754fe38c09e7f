"""Real servers on loopback, for tests and benchmarks."""

import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[2]
PATCHPLANE = [sys.executable, "-m", "patchplane", "serve"]
UNWARMED = [sys.executable, "-m", "tests.support.stub", "serve"]
GUNICORN = [sys.executable, "-m", "gunicorn", "--config", "python:patchplane.gunicorn_config"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def fetch(url, data=None, headers=None):
    """The response, whatever its status. No proxy is asked."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        return opener.open(urllib.request.Request(url, data, headers or {}), timeout=60)
    except urllib.error.HTTPError as error:
        return error


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(OSError):
            if result := condition():
                return result
        time.sleep(0.05)
    raise TimeoutError(f"still waiting after {seconds} s")


class Server:
    def __init__(self, command, port, environment=None, **options):
        self.port, self.url = port, f"http://127.0.0.1:{port}/"
        self.process = subprocess.Popen(
            command, env=os.environ | (environment or {}), start_new_session=True, **({"cwd": ROOT} | options)
        )

    def wait(self, path="healthz"):
        def healthy():
            assert self.process.poll() is None, "the server has exited"
            return fetch(self.url + path).status == 200

        wait_until(healthy)
        return self

    @property
    def workers(self):
        return [child.pid for child in psutil.Process(self.process.pid).children()]

    def kill(self):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.kill()


class Logged(Server):
    """A server that is found by what it prints."""

    def __init__(self, command, **options):
        self._file = tempfile.NamedTemporaryFile()  # noqa: SIM115
        super().__init__(command, None, stdout=self._file, stderr=subprocess.STDOUT, **options)

    @property
    def log(self):
        return Path(self._file.name).read_text("utf-8")

    def announced(self):
        def address():
            assert self.process.poll() is None, self.log
            return re.search(r"Patchplane is at (http://\S+:(\d+))", self.log)

        found = wait_until(address)
        self.url, self.port = f"{found[1]}/", int(found[2])
        return self

    def reload(self):
        wait_until(lambda: self.workers)
        before = set(self.workers)
        self.process.send_signal(signal.SIGHUP)
        wait_until(lambda: self.workers and not before & set(self.workers))


def local(*flags, port=None, command=(sys.executable, "app.py"), **options):
    port = port or free_port()
    return Server([*command, "--no-browser", "--port", str(port), *flags], port, **options)


@contextmanager
def gunicorn(*flags, app="app:server", port=None, ready="healthz", **options):
    port = port or free_port()
    with Server([*GUNICORN, "--bind", f"127.0.0.1:{port}", *flags, app], port, **options) as server:
        yield server.wait(ready)
