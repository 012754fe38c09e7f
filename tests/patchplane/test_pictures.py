import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from core.scenario.validation import read_scenario
from dashboard.views.panels import PICTURES, pictures
from patchplane import InputError, load
from patchplane.cli import main
from tests.support.chromium import executable
from tests.support.client import Client

OFFERED = {
    "leslie-gower": "state diagram series bifurcations fast-slow patches",
    "contest": "state diagram series bifurcations patches",
    "exclusion": "state diagram series bifurcations theorem",
    "gause": "state diagram series bifurcations data",
    "two-sinks": "state diagram series bifurcations patches chance",
    "x(t+1) = x/2": "state series",
}


def test_no_picture_is_left_untried():
    assert {name for names in OFFERED.values() for name in names.split()} == PICTURES.keys()


@pytest.mark.parametrize(("source", "names"), OFFERED.items(), ids=OFFERED)
def test_every_picture_is_a_figure_with_something_in_it(source, names):
    study = load(source)
    offered = pictures(read_scenario(study.scenario))
    assert offered == names.split()
    for name in offered:
        figure = study.figure(name)
        points = sum(np.isfinite(np.array(trace.x, dtype=float)).sum() for trace in figure.data)
        assert figure.layout.images or points > 10
    with pytest.raises(InputError, match="choose from state, series"):
        load("x(t+1) = x/2").figure("fast-slow")


def test_a_figure_has_the_curves_of_the_page():
    drawn = {trace.name: trace for trace in load("priority").figure("state").data}
    named = [t for t in Client().open("priority").settle().figures["state"]["data"] if "name" in t]
    assert len(named) > 5
    for trace in named:
        np.testing.assert_array_equal(drawn[trace["name"]].x, np.array(trace["x"], dtype=float))


def test_the_axes_of_a_figure_can_be_chosen():
    layout = load("lotka-volterra").figure("diagram", ("a", 0.5, 1), "b").layout
    assert (layout.xaxis.range, layout.xaxis.title.text[0], layout.yaxis.title.text[0]) == (
        (0.5, 1),
        "a",
        "b",
    )


@pytest.mark.slow
def test_the_command_writes_each_kind_of_file(tmp_path, monkeypatch):
    monkeypatch.setenv("BROWSER_PATH", executable())
    for kind in ("png", "svg", "pdf", "html"):
        assert main(["figure", "marva-3a", str(tmp_path / f"a.{kind}"), "--picture", "diagram"]) == 0
    colours = {colour for _, colour in Image.open(tmp_path / "a.png").convert("RGB").getcolors(1 << 20)}
    assert (0xAD, 0xE0, 0xD2) in colours  # Pale green, for coexistence.
    assert "2 wins" in (tmp_path / "a.svg").read_text("utf-8") and "2 wins" in (
        tmp_path / "a.html"
    ).read_text("utf-8")
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["priority", "a.docx"], "must end in .png"),
        (["priority", "no/a.html"], "cannot be written"),
        (["priority", "a.html", "--picture", "basin"], "unknown picture"),
    ],
)
def test_the_command_names_what_is_wrong(tmp_path, monkeypatch, capsys, words, message):
    monkeypatch.chdir(tmp_path)
    assert main(["figure", *words]) == 2
    assert message in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_without_a_browser_the_command_says_what_to_do(tmp_path):
    command = [sys.executable, "-m", "patchplane", "figure", "priority", str(tmp_path / "a.png")]
    ended = subprocess.run(command, env={"BROWSER_PATH": "missing"}, capture_output=True, text=True)
    assert ended.returncode == 2 and "write .html" in ended.stderr


def test_an_orbit_diagram_holds_the_peaks_of_a_flow():
    study = load("f = N/(1 + N); dN/dt = N (1 - N/K) - f P; dP/dt = 0.6 f P - m P", K=2, m=0.3)
    axes = ("K", 1, 6), "P"
    assert study.figure("bifurcations", *axes).layout.yaxis.range[1] > study.sweep(*axes, size=20).y.max() > 3
