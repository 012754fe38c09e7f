"""A person's own core.py, dashboard.py or app.py in the working folder."""

import subprocess
import sys

import pytest

from dashboard.exports import script
from dashboard.teaching.examples import open_example
from tests.support.servers import PATCHPLANE, Logged

pytestmark = pytest.mark.slow
GUNICORN = [sys.executable, "-m", "gunicorn", "--check-config"]


@pytest.fixture
def beside(tmp_path):
    def run(names, *command):
        for name in names:
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text("raise SystemExit('the wrong module ran')")
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    return run


LOAD = [sys.executable, "-c", "import patchplane; print(patchplane.load('priority').outcome)"]


@pytest.mark.parametrize("name", ["core.py", "dashboard.py", "core/__init__.py"])
def test_the_library_names_the_file_that_hides_it(beside, tmp_path, name):
    assert f"{tmp_path / name.removesuffix('/__init__.py')} hides" in beside([name], *LOAD).stderr


def test_an_app_or_a_mere_folder_does_the_library_no_harm(beside):
    assert "species-1" in beside(["app.py", "core/notes.py"], *LOAD).stdout


@pytest.mark.parametrize(
    ("names", "command"),
    [
        (
            ["core.py", "dashboard.py", "app.py"],
            [sys.executable, "-m", "patchplane", "figure", "sir", "a.html"],
        ),
        (
            ["core.py", "dashboard.py", "app.py"],
            [*GUNICORN, "-c", "python:patchplane.gunicorn_config", "app:server"],
        ),
    ],
)
def test_the_commands_come_to_no_harm(beside, names, command):
    ended = beside(names, *command)
    assert (ended.returncode, ended.stderr) == (0, "")


@pytest.mark.parametrize("name", ["result.py", "core.py", "patchplane.py"])
def test_an_exported_script_runs_beside_them_or_under_their_name(beside, tmp_path, name):
    (tmp_path / name).write_text(script(open_example("priority")))
    others = {"core.py", "dashboard.py", "app.py"} - {name}
    assert "outcome: species-1, species-2" in beside(others, sys.executable, name).stdout


def test_the_production_server_comes_to_no_harm(beside, tmp_path):
    beside(["core.py", "dashboard.py", "app.py", "gunicorn.conf.py"], "true")
    flags = ["--production", "--host", "127.0.0.1", "--port", "0", "--workers", "1"]
    with Logged([*PATCHPLANE, *flags], cwd=tmp_path) as server:
        assert server.announced().wait()


@pytest.mark.parametrize("name", ["core.py", "dashboard.py"])
def test_plain_gunicorn_names_the_file(beside, name):
    assert f"{name} hides" in beside([name], *GUNICORN, "app:server").stderr
