import io
import json
import socket

import pytest

from patchplane.cli import main

DECAY = {"model": "custom", "equations": "x' = x/2", "starts": [[8]], "horizon": 3}


def test_analyze_reads_a_file_or_standard_input(tmp_path, monkeypatch, capsys):
    (tmp_path / "one.json").write_text(json.dumps(DECAY), encoding="utf-16")
    assert main(["analyze", str(tmp_path / "one.json")]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["orbits"][0]["final"], result["exhaustive"]) == ([1], False)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(json.dumps([DECAY, DECAY]).encode())))
    assert main(["analyze", "-"]) == 0
    assert json.loads(capsys.readouterr().out) == [result, result]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "bad.json: cannot be read"),
        ("{", "bad.json: not valid JSON at line 1"),
        (
            '[{"model": "turnover"}, {"model": "turnover", "params": {"K": 0}}]',
            "scenario 2: params.K: must be above 0",
        ),
    ],
)
def test_bad_input_exits_with_2_and_a_message(tmp_path, capsys, text, message):
    if text:
        (tmp_path / "bad.json").write_text(text)
    assert main(["analyze", str(tmp_path / "bad.json")]) == 2
    printed = capsys.readouterr()
    assert not printed.out and message in printed.err and printed.err.count("\n") == 1


def test_a_busy_port_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert main(["--no-browser", "--port", str(port)]) == 2
    assert f"cannot listen on 127.0.0.1:{port}" in capsys.readouterr().err


def test_analyze_takes_the_name_of_an_example(capsys):
    assert main(["analyze", "priority"]) == 0
    assert json.loads(capsys.readouterr().out)["outcome"] == ["species-1", "species-2"]


@pytest.mark.parametrize(
    ("flags", "environment", "message"),
    [
        (["--production"], {"PORT": "tcp://web"}, "PORT: must be a whole number"),
        (["--production"], {"WEB_CONCURRENCY": "many"}, "WEB_CONCURRENCY: must be a whole number"),
        (["--production"], {"PATCHPLANE_CUSTOM": "maybe"}, "PATCHPLANE_CUSTOM: must be on or off"),
        (["--workers", "0"], {}, "--workers: must be at least 1"),
        (["--socket", "s", "--port", "80"], {}, "--socket: takes the place of"),
        (["classroom"], {}, "did you mean --classroom?"),
        (["8071"], {}, "did you mean --port 8071?"),
        (["--host", "127.0.0.1:8071"], {}, "the port goes in --port"),
        (["--port", "70000"], {}, "--port: must be from 0 to 65535"),
    ],
)
def test_a_bad_setting_of_the_server_is_named(flags, environment, message, monkeypatch, capsys):
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    assert main(["serve", *flags]) == 2
    (said,) = capsys.readouterr().err.splitlines()
    assert message in said
