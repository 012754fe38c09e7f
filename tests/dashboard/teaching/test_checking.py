"""What `patchplane check` tells an author, and that such slips are only warnings to a server."""

import re
from functools import partial

import pytest

from dashboard.server import warmup as warmup_module
from dashboard.server.warmup import Warmup
from dashboard.settings import Settings
from patchplane.cli import main
from tests.support.client import Client, in_process

STEP = """
title = "Mine"
[[steps]]
title = "One"
text = "Do it."
example = "marva-3a"
set = { params = { v1 = 0.9, v2 = 0.9 } }
"""
TASK = 'free = ["v2"]\ngoal = { outcome = ["coexistence"] }\n'


def choices(*claims):
    return f"choices = [{', '.join(f'{{ text = {str(i)!r}, claim = {c} }}' for i, c in enumerate(claims))}]"


SLIPS = [
    (
        'goal = { outcome = ["coexist"] }',
        "goal: outcome: unknown value “coexist”; did you mean “coexistence”?",
    ),
    ('goal = { ends = { includes = "species-3" } }', "unknown value “species-3”"),
    ('goal = { kinds = ["chaos"] }', "did you mean “chaotic”"),
    ('goal = { agrees = "yes" }', "unknown value “yes”"),
    ('goal = { attractors = "many" }', "“many” is not a number"),
    ('goal = { attractors = { above = "lots" } }', "“lots” is neither a number nor a fact"),
    ("goal = { periods = { above = 2 } }", "periods is a list, so “above” never holds"),
    ('goal = { outcome = ["species-2", "species-1"] }', 'must be written as ["species-1", "species-2"]'),
    (
        choices('{ outcome = ["extinction"] }', '{ outcome = ["species-2"] }'),
        'no choice is true; the model has outcome = ["species-1"]',
    ),
    (choices("{ attractors = 1 }", '{ outcome = ["species-1"] }'), "every choice is true"),
    ('free = ["v2"]\ngoal = { outcome = ["extinction"] }', "the task has no solution"),
    ('goal = { outcome = ["coexistence"] }', "the task has no solution"),
    ('free = ["v2"]\ngoal = { outcome = ["species-1"] }', "its goal holds before anything is changed"),
    (TASK + "solution = { params = { v2 = 1 } }", "its solution does not reach the goal"),
    (TASK + "solution = { params = { v1 = 0.1 } }", "its solution changes more than the task leaves free"),
    (TASK + 'facts = { "params.v2" = { below = 0.5 } }', "it accepts v₂ = 0."),
    (choices("{ occupied = [2] }", "{ attractors = 1 }"), "occupied needs one entry for each start, so 2"),
    ("facts = { attractors = 2 }", "its facts do not hold; the model has attractors = 1"),
]


@pytest.mark.parametrize(("rest", "message"), SLIPS)
def test_a_slip_is_named_but_the_lesson_can_still_be_played(tmp_path, capsys, rest, message):
    (tmp_path / "mine.toml").write_text(STEP + rest, "utf-8")
    assert main(["check", str(tmp_path)]) == 1
    printed = capsys.readouterr().out
    assert printed.startswith("mine.toml: step 1: ") and message in printed
    client = Client(partial(in_process, settings=Settings(lesson_folder=tmp_path)))
    assert not client.edit("lesson.open", "mine")["errors"]
    assert "Finish" in client.settle().slots["lesson-response"]


@pytest.mark.parametrize(
    "rest",
    [
        TASK,
        'goal = { ends = { includes = "species-2" } }',
        'free = ["system", "k"]\ngoal = { "params.k" = { above = 50 } }\nset.options.system = "complete"',
    ],
)
def test_a_task_that_can_be_done_needs_no_solution(tmp_path, capsys, rest):
    step = STEP.replace("set = { params = { v1 = 0.9, v2 = 0.9 } }", "set.params = { v1 = 0.9, v2 = 0.9 }")
    (tmp_path / "mine.toml").write_text(step + rest, "utf-8")
    assert main(["check", str(tmp_path / "mine.toml")]) == 0
    assert capsys.readouterr().out == "mine.toml: no faults found\n"


def test_a_file_that_cannot_be_read_does_not_hide_the_others(tmp_path, capsys):
    (tmp_path / "a.toml").write_text("title = ")
    (tmp_path / "b.toml").write_text(STEP + TASK)
    assert main(["check", str(tmp_path), str(tmp_path / "missing.toml")]) == 2
    printed = capsys.readouterr()
    assert "a.toml: not valid TOML" in printed.err and "missing.toml: cannot be read" in printed.err
    assert printed.out == "b.toml: no faults found\n"


def test_a_server_warns_as_it_starts(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("gc.freeze", lambda: None)
    (tmp_path / "mine.toml").write_text(STEP + SLIPS[0][0], "utf-8")
    (warmup := Warmup(Settings(lesson_folder=tmp_path))).run()
    assert warmup.ready.is_set() and "warning: lesson mine: step 1: goal: outcome" in capsys.readouterr().err


def test_a_start_does_not_wait_for_a_long_check(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(warmup_module, "_CHECKING_SECONDS", -1)
    (tmp_path / "mine.toml").write_text(STEP + TASK, "utf-8")
    warmup_module._warn_of_faults(Settings(lesson_folder=tmp_path).own_lessons)
    assert "mine: not checked in full" in capsys.readouterr().err


def test_a_name_that_was_meant_as_a_product_is_pointed_out(tmp_path, capsys):
    scene = 'set = { model = "custom", equations = "dN/dt = rN (1 - N/λ)", params = { "λ" = 5 } }'
    (tmp_path / "mine.toml").write_text(STEP.partition("example")[0] + scene, "utf-8")
    assert main(["check", str(tmp_path)]) == 1
    assert re.findall("parameter “(.*)” that is given no value", capsys.readouterr().out) == ["rN"]
