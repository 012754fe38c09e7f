"""The first release, as `make bench` installs it from git into an environment of its own."""

import subprocess
from contextlib import contextmanager

from tests.support.client import Client
from tests.support.servers import ROOT, Server, free_port

HOME = ROOT / ".venv-release"
_PYTHON = str(HOME / "bin" / "python")


@contextmanager
def gunicorn():
    """From its own folder, where nothing of today's source can be imported."""
    port = free_port()
    config = ["--config", "python:dashboard.gunicorn_config", "--bind", f"127.0.0.1:{port}"]
    command = [_PYTHON, "-m", "gunicorn", *config, "app:server"]
    with Server(command, port, cwd=HOME, stdout=subprocess.DEVNULL) as server:
        yield server.wait()


def local(**options):
    port = free_port()
    return Server([_PYTHON, "-m", "app", "--no-browser", "--port", str(port)], port, cwd=HOME, **options)


class ReleaseClient(Client):
    """It sends only what that release knows of."""

    def __init__(self, send):
        super().__init__(send)
        self.sent = ("panels", "slots", "attractors")
