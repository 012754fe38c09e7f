"""What a lesson covers, locks and remembers, in the answers of the frame route."""

import re
from functools import partial
from pathlib import Path

import numpy as np
import orjson
import pytest

from core.analysis.effort import FINE
from core.study.study import Study
from dashboard.page.dialogs import dialog
from dashboard.settings import Settings
from dashboard.teaching.answers import answer_sheet
from dashboard.teaching.progress import progress_in
from dashboard.views.panels import tabs
from tests.support.client import Client, in_process

LESSONS = Settings().lessons
STEPS = [(name, k, lesson.step(k)) for name, lesson in LESSONS.items() for k in range(1, lesson.recap)]
QUESTIONS = [(name, k) for name, k, step in STEPS if step.choices]
TELLING = (
    "coexist|wins|alone|extinct|chaos|chaotic|cycle|stable|saddle|separatrix|agree|discrete time|equilibrium"
)


def at(name, number, client=None):
    client = client or Client()
    client.edit("lesson.open", name)
    client.edit("lesson.step", number)
    return client.settle()


@pytest.mark.parametrize(("name", "number"), QUESTIONS)
def test_nothing_on_any_tab_tells_the_answer_until_it_is_given(name, number):
    client = at(name, number)
    for tab in tabs(LESSONS[name].scene(number)).keys() - {"equations"}:
        client.held["panels"] = {}
        answer = client.edit("view.tab", tab)
        assert (answer["verdict"], answer["notes"], answer["readings"]) == ("", "", [])
        assert answer["panels"]["parameters"]["figure"] is None
        shown = orjson.dumps(answer["panels"]).decode() + client.slots["detail-content"]
        assert not re.findall(TELLING, shown), tab
    assert client.edit("lesson.answer", 1)["verdict"]


@pytest.mark.parametrize(("name", "number", "step"), STEPS)
def test_what_a_step_leads_to_is_in_the_picture(name, number, step):
    study = Study(LESSONS[name].page(number, step.then, step.solution), FINE)
    for limit in study.limits:
        assert (study.system.coordinates(limit.points) <= study.window[:, 1] * (1 + 1e-9)).all()


@pytest.fixture
def own(tmp_path):
    def start(text):
        (tmp_path / "own.toml").write_text(
            f'title = "Own"\n[[steps]]\ntitle = "One"\ntext = "?"\n{text}', "utf-8"
        )
        return at("own", 1, Client(partial(in_process, settings=Settings(lesson_folder=tmp_path))))

    return start


def test_an_authors_change_is_brought_into_view(own):
    client = own(
        'example = "marva-3a"\nthen = { params = { b1 = 19 } }\nchoices = [{ text = "A", claim = {} }]'
    )
    assert client.edit("lesson.answer", 1)["scenario"]["window"][0][1] > 20


def test_a_question_that_does_not_say_what_it_needs_can_be_uncovered(own):
    client = own('example = "marva-3a"\nchoices = [{ text = "A", claim = {} }]')
    assert client.figures["parameters"] is None and "Uncover" in client.slots["lesson-response"]
    answer = client.edit("view.uncovered", "true")
    assert answer["verdict"] and client.figures["parameters"] and not answer["locked"]


def test_a_task_without_a_solution_leaves_the_starts_free(own):
    client = own('example = "marva-3a"\nfree = ["v1"]\ngoal = { ends = { includes = "extinction" } }')
    assert not client.edit("start.add", "0 0")["errors"]
    assert "Done" in client.settle().slots["lesson-response"]


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("params.c21", 0.5),
        ("options.system", "complete"),
        ("size.more", ""),
        ("template.F1", "ring"),
        ("start.at", [1, 1]),
        ("start.clear", ""),
        ("horizon", "5"),
    ],
)
def test_other_controls_cannot_spoil_a_task(path, value):
    client = at("2-rescue", 3)
    before = client.scenario
    answer = client.edit(path, value)
    assert answer["errors"] == {path: "In this task, change only v₂."} and client.scenario == before
    assert path.partition(".")[0] in answer["locked"] and "params.v2" in answer["marked"]


def test_a_click_in_the_diagram_moves_only_what_is_free():
    client = at("2-rescue", 3)
    params = client.edit("pick.parameters", [0.3, 0.2])["scenario"]["params"]
    assert (params["v1"], params["v2"]) == (0.9, 0.2) and "Done" in client.settle().slots["lesson-response"]


def test_a_task_may_free_one_patch_alone():
    client = at("7-sources", 3)
    assert client.edit("params.b1@1", 3.5)["errors"] and not client.edit("params.b1@2", 1.5)["errors"]
    assert "no longer a sink" in client.settle().slots["lesson-response"]


def played():
    client = at("2-rescue", 2)
    for edit in (
        ("lesson.answer", 3),
        ("lesson.answer", 1),
        ("lesson.step", 3),
        ("params.v2", 0.15),
        ("lesson.step", 4),
        ("lesson.solve", ""),
    ):
        client.edit(*edit)
        client.settle()
    return client


def test_a_lesson_opens_where_it_was_left_and_each_step_as_it_was_answered():
    later = Client()
    later.held["progress"] = played().held["progress"]
    assert later.edit("lesson.open", "2-rescue")["scenario"]["view"]["step"] == 4
    assert later.edit("lesson.step", 3)["scenario"]["params"]["v2"] == 0.15
    assert later.edit("reset")["scenario"]["params"]["v2"] == 0.9
    assert later.edit("lesson.step", 2)["scenario"]["view"]["answer"] == 1
    assert later.edit("lesson.restart")["progress"] == {"2-rescue": {"restarts": 1}}


@pytest.mark.parametrize(("number", "answer"), [(2, 1), (5, 3)])
def test_an_answer_given_after_looking_ahead_does_not_count_as_unaided(number, answer):
    client, lesson = at("2-rescue", number + 1), LESSONS["2-rescue"]
    client.edit("lesson.step", number)
    client.edit("lesson.answer", answer)
    sheet = answer_sheet(lesson, progress_in(lesson, client.held["progress"]), "", "")
    assert "right after seeing the result" in sheet and "Total: 0 of 4" in sheet


def test_an_author_may_set_one_patch_and_leave_out_the_quotes_of_a_value(own):
    task = 'free = ["b1@2"]\ngoal = { params.b1 = { above = 0 } }\nsolution = { params = { "b1@2" = 3 } }'
    client = own(f'example = "source-sink"\n{task}')
    assert client.edit("lesson.solve")["scenario"]["params"]["b1"] == [3, 3]
    assert "Done" in client.settle().slots["lesson-response"]


def test_a_step_of_an_instructors_lesson_has_a_short_link_until_its_values_change(own, tmp_path):
    step = 'set = { model = "custom", equations = "dN/dt = r N (1 - N/K) - E N", params = { r = 1, K = 9 } }'
    scenario = own(step).scenario
    shared = dialog("share", Settings(lesson_folder=tmp_path), scenario, "http://class/")
    link = re.search(r"http://class/(#lesson=[^']+)'", str(shared))[1]
    assert (
        len(link) < 50
        and own(step + '\nexplanation = "New words"').edit("link", link)["scenario"] == scenario
    )
    assert "has been revised" in own(step.replace("K = 9", "K = 8")).edit("link", link)["errors"]["link"]
    assert "no lesson" in Client().edit("link", link)["errors"]["link"]


def test_the_answer_sheet_has_first_answers_and_says_where_help_was_used():
    lesson = LESSONS["2-rescue"]
    sheet = answer_sheet(lesson, progress_in(lesson, played().held["progress"]), "A student", "http://class/")
    assert re.findall("Result: (.*)", sheet) == [
        "wrong at the first try",
        "done",
        "done with “Show me”",
        "not done",
    ]
    assert re.findall("Answer: (.*)", sheet) == ["They coexist", "v₂ = 0.15", "v₁ = 0.95, v₂ = 0.7"]
    assert "Name: A student" in sheet and "Total: 1 of 4" in sheet and "http://class/#from=2-rescue/" in sheet


@pytest.mark.parametrize(
    "kept",
    [
        7,
        {"step": "x"},
        {"attempts": {"2": {"question": "of another version", "first": 1, "latest": 1}}},
        {"step": 99, "attempts": {"99": {}}},
    ],
)
def test_damaged_or_outdated_progress_is_left_out(kept):
    client = Client()
    client.held["progress"] = {"2-rescue": kept}
    assert "answer" not in at("2-rescue", 2, client).scenario["view"]


def test_a_link_of_the_first_release_opens_at_its_step():
    link = (Path(__file__).parents[2] / "fixtures/version-1/lesson-step.link").read_text()
    client = Client()
    assert not client.edit("link", link)["errors"]
    assert (
        "Find a refuge" in client.slots["lesson-question"]
        and "Done" in client.settle().slots["lesson-response"]
    )
    assert np.isclose(client.scenario["params"]["v2"], 0.2)
