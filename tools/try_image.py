"""`make image`: builds the Dockerfile with Docker or buildah, starts it, and checks health and a frame."""

import argparse
import json
import os
import re
import shutil
import socket
import ssl
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from http.client import HTTPConnection
from pathlib import Path
from typing import Any, Protocol

import psutil

_ROOT = Path(__file__).parents[1]
_TAG = "patchplane"
_PATIENCE = 180


def _run(*command: str) -> None:
    subprocess.run(command, check=True, cwd=_ROOT)


def _read(*command: str) -> str:
    return subprocess.check_output(command, text=True).strip()


class Container(Protocol):
    """A running image. `config` is the image's own, as Docker spells it."""

    config: dict[str, Any]

    def inside(self, *command: str) -> str: ...
    def cpu_seconds(self) -> float: ...
    def stop(self) -> int | None: ...


class Docker:
    def __init__(self, port: int, cleanup: ExitStack) -> None:
        _run("docker", "build", "--tag", _TAG, ".")
        self.config = json.loads(_read("docker", "image", "inspect", _TAG))[0]["Config"]
        self._name = _read(
            "docker", "run", "--detach", "--read-only", f"--publish=127.0.0.1:{port}:8050", _TAG
        )
        cleanup.callback(_read, "docker", "rm", "--force", self._name)
        cleanup.callback(_run, "docker", "logs", self._name)

    def inside(self, *command: str) -> str:
        return _read("docker", "exec", self._name, *command)

    def cpu_seconds(self) -> float:
        return float(
            self.inside("python", "-c", "import psutil; print(sum(psutil.Process(1).cpu_times()[:2]))")
        )

    def stop(self) -> int:
        _read("docker", "stop", self._name)
        return int(_read("docker", "wait", self._name))


class Buildah:
    """In a chroot, which needs no container runtime. So the server shares this machine's network."""

    def __init__(self, port: int, cleanup: ExitStack, stand_in: bool) -> None:
        self._tool, options = ["buildah"], []
        if stand_in:
            # A store of its own, where the stand-in cannot be taken for the real base.
            store = cleanup.enter_context(tempfile.TemporaryDirectory())
            self._tool += ["--storage-driver=vfs", f"--root={store}/root", f"--runroot={store}/run"]
            self._make_stand_in(f"{store}/base.tar")
            trusted = os.environ.get("PIP_CERT") or ssl.get_default_verify_paths().cafile
            options = ["--pull-never", f"--volume={trusted}:/etc/ssl/certs/ca-certificates.crt:ro"]
        _run(*self._tool, "bud", "--isolation=chroot", "--format=docker", *options, "--tag", _TAG, ".")
        self.config = json.loads(_read(*self._tool, "inspect", "--type=image", _TAG))["Docker"]["config"]
        name = _read(*self._tool, "from", "--pull-never", _TAG)
        cleanup.callback(_read, *self._tool, "rm", name)
        self._within = [*self._tool, "run", "--isolation=chroot", f"--env=PORT={port}", name, "--"]
        self._process = psutil.Popen([*self._within, *self.config["Cmd"], "--host=127.0.0.1"])
        cleanup.callback(self._kill)

    def _make_stand_in(self, archive: str) -> None:
        """Debian's own Python, under the name of the Dockerfile's base."""
        base = re.findall(r"^FROM (\S+)", (_ROOT / "Dockerfile").read_text(), re.MULTILINE)[0]
        packages = "--include=python3,python3-venv,python-is-python3,ca-certificates"
        _run("mmdebstrap", "--quiet", "--variant=minbase", packages, base.rpartition("-")[2], archive)
        name = _read(*self._tool, "from", "scratch")
        _read(*self._tool, "add", "--quiet", name, archive, "/")
        _run(*self._tool, "config", "--env=PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", name)
        _read(*self._tool, "commit", "--quiet", "--rm", name, f"docker.io/library/{base}")

    def _server(self) -> psutil.Process:
        return next(child for child in self._process.children(recursive=True) if child.name() == "patchplane")

    def _kill(self) -> None:
        with suppress(psutil.NoSuchProcess):
            for process in [*self._process.children(recursive=True), self._process]:
                process.kill()

    def inside(self, *command: str) -> str:
        return _read(*self._within, *command)

    def cpu_seconds(self) -> float:
        return sum(self._server().cpu_times()[:2])

    def stop(self) -> int | None:
        self._server().terminate()
        return self._process.wait(15)


def _ask(port: int, path: str, body: Any = None) -> bytes:
    link = HTTPConnection("127.0.0.1", port, timeout=60)
    link.request("GET" if body is None else "POST", path, body and json.dumps(body))
    answer = link.getresponse()
    if answer.status != 200:
        raise OSError(f"{path} was answered with status {answer.status}")
    return answer.read()


def _await_health(port: int) -> None:
    deadline = time.monotonic() + _PATIENCE
    while time.monotonic() < deadline:
        with suppress(OSError):
            _ask(port, "/healthz")
            return
        time.sleep(0.1)
    raise SystemExit(f"the image was not healthy after {_PATIENCE} s")


def _checks(container: Container, port: int) -> Iterator[str]:
    _await_health(port)
    yield f"healthy after {container.cpu_seconds():.1f} CPU-seconds"
    container.inside(*container.config["Healthcheck"]["Test"][1:])
    yield "its own health check passes"
    files = re.findall(r'(?:src|href)="(?:\./)?([^"]+)"', _ask(port, "/").decode())
    size = sum(len(_ask(port, f"/{name}")) for name in files)
    yield f"the page's {len(files)} files are served, {size:,} bytes in all"
    edits = [{"path": "example", "value": "priority"}]
    verdict = json.loads(_ask(port, "/api/frame", {"edits": edits}))["verdict"]
    if not verdict.startswith("Two outcomes"):
        raise SystemExit(f"the priority effect has a wrong verdict: {verdict}")
    yield f"a frame says: {verdict}"
    yield f"Patchplane and its packages take {container.inside('du', '-sm', '/opt/patchplane').split()[0]} MB"
    if status := container.stop():
        raise SystemExit(f"SIGTERM ended it with status {status}")
    yield "it stops cleanly on SIGTERM"


@contextmanager
def _started(port: int, stand_in: bool) -> Iterator[Container]:
    has_engine = (
        shutil.which("docker") and not subprocess.run(["docker", "info"], capture_output=True).returncode
    )
    with ExitStack() as cleanup:
        if has_engine and not stand_in:
            yield Docker(port, cleanup)
            return
        for tool in ["buildah", *["mmdebstrap"] * stand_in]:
            if not shutil.which(tool):
                raise SystemExit(
                    f"{tool} is missing" + ("" if stand_in else ", and no Docker engine is running")
                )
        yield Buildah(port, cleanup, stand_in)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stand-in", action="store_true", help="make the base from Debian's packages")
    arguments = parser.parse_args()
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    try:
        with _started(port, arguments.stand_in) as container:
            for passed in _checks(container, port):
                print(f"ok: {passed}", flush=True)
    except (subprocess.CalledProcessError, OSError) as error:
        hint = " If no registry can be reached, try ARGS=--stand-in." * ("bud" in str(error))
        raise SystemExit(f"{error}{hint}") from None


if __name__ == "__main__":
    main()
