"""The package as it is installed elsewhere: from a wheel, from git, and by the Dockerfile's steps."""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import pytest

from core import analyze
from core.common.cores import granted_cpus
from dashboard.server.edition import EDITION
from dashboard.teaching.examples import example_data
from tests.support.client import Client, Connection
from tests.support.needs import lacking
from tests.support.servers import ROOT, Server, fetch, free_port, local, wait_until

pytestmark = pytest.mark.slow

DOCKERFILE = (ROOT / "Dockerfile").read_text().replace("\\\n", "")
EXAMPLES = ("three-ends", "henon", "rosenzweig-macarthur")


def run(*command, **options):
    subprocess.run([str(word) for word in command], check=True, **options)


def build_context(folder):
    """What .dockerignore lets through."""
    folder.mkdir()
    for name in re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE):
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            (folder / name).parent.mkdir(exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    return folder


def serves_the_styled_page(server):
    page = fetch(server.url).read().decode()
    files = re.findall(r'(?:href|src)="((?:assets/|plotly-)[^"]+)"', page)
    assert {f"assets/{EDITION}/base.css", f"assets/{EDITION}/main.mjs"} <= set(files)
    for name in [*files, f"assets/{EDITION}/modules/session.mjs"]:
        assert fetch(server.url + name).headers.get_content_type() not in ("text/html", "text/plain")
    # With an empty cache, it compiles within this request.
    client = Client(Connection(server.port, timeout=300))
    return client.open("priority").last["verdict"].startswith("Two outcomes")


LIBRARY_USE = """
import core, patchplane
study = patchplane.load("marva-3a", v1=0.9, v2=0.2)
print(patchplane.__file__, *study.outcome, len(study.basins(size=20).labels))
print(type(study.figure("state")).__name__)
print(core.analyze(study.scenario)["outcome"] == study.outcome)
"""


def revealed_types(folder, site):
    """What a type checker learns from the package as installed."""
    code = "import patchplane; reveal_type(patchplane.load('sir').diagram().legend)"
    command = [sys.executable, "-m", "mypy", "-c", code]
    assert (site / "patchplane" / "py.typed").is_file()
    environment = os.environ | {"PYTHONPATH": str(site)}
    return re.findall(
        'Revealed type is "(.*)"', subprocess.check_output(command, env=environment, cwd=folder, text=True)
    )


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_outside_the_checkout(tmp_path, source):
    code, site = build_context(tmp_path / "source"), tmp_path / "site"
    if source == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, code)
        (package,) = tmp_path.glob("*.whl")
    else:
        run("git", "init", "--quiet", code)
        run("git", "add", ".", cwd=code)
        run("git", "-c", "user.name=test", "-c", "user.email=test@invalid", "commit", "-qm", "Test", cwd=code)
        package = f"git+{code.as_uri()}"
    run(sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", site, package)
    # A file of compiled code is named by its source, so the checkout's serve a true copy and no other.
    for compiled in (ROOT / "core").rglob("*.nbc"):
        (copy := site / compiled.relative_to(ROOT)).parent.mkdir(exist_ok=True)
        shutil.copy(compiled, copy)
    # Without the site module the checkout is out of sight, and only the dependencies are lent.
    paths = {"PYTHONPATH": os.pathsep.join([str(site), sysconfig.get_path("purelib")])}
    command = (sys.executable, "-S", str(site / "bin" / "patchplane"))
    with local(command=command, environment=paths, cwd=tmp_path) as server:
        assert serves_the_styled_page(server.wait(""))
    (tmp_path / "script.py").write_text(LIBRARY_USE)
    printed = subprocess.check_output(
        [*command[:2], "script.py"], env=os.environ | paths, cwd=tmp_path, text=True
    )
    assert printed.split() == [
        str(site / "patchplane" / "__init__.py"),
        "coexistence",
        "20",
        "Figure",
        "True",
    ]
    if source == "wheel":
        (legend,) = revealed_types(tmp_path, site)
        assert legend.replace("builtins.", "") == "typing.Mapping[int, str]"


def instruction(name):
    return re.findall(rf"^{name} (.*)", DOCKERFILE, re.MULTILINE)[-1]


def test_the_dockerfile_passes_its_linter():
    hadolint = shutil.which("hadolint", path=sysconfig.get_path("scripts"))
    if not hadolint:
        pytest.skip("needs hadolint, which is built only for Linux on x86-64.")
    run(hadolint, ROOT / "Dockerfile")


@pytest.mark.skipif(os.name != "posix" or os.geteuid() != 0, reason="needs root, to become the image's user.")
def test_the_steps_of_the_dockerfile_give_a_healthy_server():
    # The image's user must be able to read the interpreter, which one under a home folder is not.
    python = shutil.which("python3.11", path="/usr/local/bin:/usr/bin")
    if not python or subprocess.run([python, "-c", "import ensurepip"]).returncode:
        lacking("a system-wide Python 3.11 with venv")
    with tempfile.TemporaryDirectory() as name:
        folder, port = Path(name), free_port()
        folder.chmod(0o755)

        def here(text):
            return text.replace("/opt/patchplane", str(folder / "opt"))

        run(
            "sh",
            "-ec",
            here(instruction("RUN")).replace("python", python, 1),
            cwd=build_context(folder / "src"),
        )
        shutil.rmtree(folder / "src")
        settings = dict(
            pair.split("=") for pair in shlex.split(here(instruction("ENV")).replace("$PATH", "/bin"))
        )
        settings |= {"PORT": str(port), "HOME": "/", "GUNICORN_CMD_ARGS": f"--bind 127.0.0.1:{port}"}
        clean = ["env", "-i", *map("=".join, settings.items())]
        user, group = map(int, instruction("USER").split(":"))
        as_user = {"user": user, "group": group, "extra_groups": [], "cwd": "/"}
        check = [*clean, *json.loads(instruction("HEALTHCHECK").split("CMD")[1])]
        log = folder / "log"
        with (
            log.open("w") as out,
            Server([*clean, *json.loads(instruction("CMD"))], port, stdout=out, **as_user) as server,
        ):
            assert subprocess.run(check, stderr=subprocess.DEVNULL, **as_user).returncode != 0
            assert serves_the_styled_page(server.wait())
            run(*check, **as_user)
            assert wait_until(lambda: len(server.workers) == granted_cpus(), 30)
            server.process.send_signal(signal.SIGTERM)
            assert server.process.wait(15) == 0
        assert "Warming up" in log.read_text() and "ERROR" not in log.read_text()
        assert not [path for path in folder.rglob("*") if path.lstat().st_uid == user]
        # The shipped code serves this CPU and an old one: nothing is compiled, and the results are the same.
        expected = json.loads(json.dumps([analyze(example_data(name)) for name in EXAMPLES]))
        (folder / "cases.json").write_text(json.dumps([example_data(name) for name in EXAMPLES]))
        for cpu in ([], ["NUMBA_CPU_NAME=generic"]):
            command = [*clean, *cpu, f"NUMBA_CACHE_DIR={folder}/cache", "patchplane"]
            assert (
                json.loads(subprocess.check_output([*command, "analyze", folder / "cases.json"])) == expected
            )
            run(*command, "figure", "sir", folder / "sir.html")
        assert not list(folder.glob("cache/**/*.nbc"))


def test_plain_gunicorn_serves_the_checkout():
    port = free_port()
    with Server(
        [sys.executable, "-m", "gunicorn", "--bind", f"127.0.0.1:{port}", "app:server"], port
    ) as server:
        assert serves_the_styled_page(server.wait())
