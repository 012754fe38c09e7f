"""Each way in and out takes an XPPAUT file."""

import base64
import io
import json

import numpy as np
import pytest

import patchplane
from core.xppaut.reading import read_ode
from patchplane.cli import main
from tests.support.client import Client
from tests.support.scenarios import typed
from tests.support.xppaut import HARVEST

DECAY = "par r=0.5\nx(t+1)=r*x\ninit x=8\n@ total=3\ndone\n"


@pytest.fixture
def file(tmp_path):
    (tmp_path / "decay.ODE").write_text(DECAY)
    return tmp_path / "decay.ODE"


def printed(capsys, *words):
    assert main([str(word) for word in words]) == 0
    return capsys.readouterr().out


def test_convert_goes_both_ways(file, capsys):
    text = printed(capsys, "convert", file)
    scenario = json.loads(text)
    assert (scenario["params"], scenario["starts"], scenario["horizon"]) == ({"r": 0.5}, [[8]], 3)
    file.with_suffix(".json").write_text(text)
    assert read_ode(printed(capsys, "convert", file.with_suffix(".json"), "--to", "ode"))["starts"] == [[8]]


def test_analyze_figure_and_load(file, capsys, monkeypatch):
    result = json.loads(printed(capsys, "analyze", file))
    assert result["orbits"][0]["final"] == [1]
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(DECAY.encode())))
    assert json.loads(printed(capsys, "analyze", "-")) == result
    printed(capsys, "figure", file, file.with_suffix(".html"))
    assert "plotly" in file.with_suffix(".html").read_text("utf-8")
    for source in (file, str(file), DECAY):
        assert patchplane.load(source, r=2).orbits[0].states[-1] == [64]


@pytest.mark.parametrize("command", ["analyze", "convert", "serve"])
def test_a_refusal_is_one_line_with_the_file_the_line_and_the_name(file, capsys, command):
    file.write_text("par r=1\nx'=r*delay(x,1)\ndone\n")
    assert main([command, str(file)]) == 2
    out, error = capsys.readouterr()
    assert not out and "decay.ODE: line 2: “delay”" in error and error.count("\n") == 1


@pytest.mark.parametrize(
    ("path", "encoded"), [("file", lambda text: base64.b64encode(text.encode()).decode()), ("equations", str)]
)
def test_the_page_takes_a_file_or_pasted_text_and_loses_nothing_to_a_bad_one(path, encoded):
    client = Client()
    client.edit("model", "custom")
    assert not client.edit(path, encoded(HARVEST))["errors"]
    opened = client.scenario
    assert all(opened[key] == read_ode(HARVEST)[key] for key in ("params", "starts", "horizon", "window"))
    errors = client.edit(path, encoded(HARVEST.replace("aux total=n+p", "wiener w")))["errors"]
    assert "line 7: “wiener w”" in errors[path] and client.scenario["params"] == opened["params"]


def test_the_page_follows_the_largest_model():
    client = Client()
    client.edit("model", "custom")
    client.edit("equations", "par r=.5\nx[1..64](t+1)=r*x[j]+[j]\ndone")
    assert not client.drag("params.r", 0.4)["errors"] and len(client.scenario["starts"][0]) == 64


def test_the_library_saves_a_file_and_varies_a_number_of_the_text():
    assert patchplane.load(patchplane.load(DECAY, r=2).ode).orbits[0].states[-1] == [64]
    sweep = patchplane.load("r = 2.5; x(t+1) = r x (1 - x)").sweep(("r", 2, 3.2))
    assert sweep.bifurcations[-1].value == pytest.approx(3)


def test_a_rate_may_jump_while_its_variable_is_zero():
    orbit = patchplane.load("y'=heav(t-1)-y\n@ total=2").orbits[0]
    assert orbit.states[-1] == pytest.approx([0.6321206])


def test_an_orbit_may_escape_before_its_forcing_ends():
    assert patchplane.load("x'=x^2*heav(5-t)\ninit x=1").orbits[0].kind == "escaped"


REFUGE = """dx/dt=x*(1-x/10)/2-x*y/(1+x)*if(x>1)then(1)else(.5)
dy/dt=x*y/(1+x)/2-y/4+0.01*sin(t)
init x=2,y=1"""


def test_the_slopes_of_a_season_feel_a_switch():
    # From below the switch, x(1) = 3 − 2 (2 − x₀)/e. Without the jump its slope would be half of that.
    dynamics = typed("dx/dt = (if x > 1 then 3 else 2) - x; dy/dt = sin(2 pi t) - y").system.dynamics
    assert dynamics.jacobians(np.array([[0.5], [0.1]]))[0, 0, 0] == pytest.approx(2 / np.e, rel=1e-2)


@pytest.mark.slow
def test_a_seasonal_flow_that_chatters_at_a_switch_is_finished_and_not_called_chaotic():
    # Two orbits by fine fixed steps give its attractor an exponent below 0.001.
    kinds = [attractor.kind for attractor in patchplane.load(REFUGE).attractors]
    assert "chaotic" not in kinds
