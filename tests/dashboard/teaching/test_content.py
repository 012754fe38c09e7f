"""Whatever a lesson claims is what the core computes."""

import json
import re
from itertools import islice

import pytest

from core import InputError
from core.analysis.effort import FINE
from core.study import claims
from core.study.study import Study
from dashboard.settings import Settings
from dashboard.teaching import checking
from dashboard.teaching.examples import CONTENT, open_example
from dashboard.teaching.lessons import read_lesson
from tests.support.servers import ROOT

LESSONS = Settings().lessons
STEPS = [(name, number) for name, lesson in LESSONS.items() for number in range(1, len(lesson.scenes) + 1)]
OWN = """
title = "Crowding, naïvely"

[[steps]]
title = "Find it"
text = "Reach [[coexistence]] – <b>now</b>."
example = "marva-3a"
set = { params = { v1 = "0,5", v2 = 0.5 } }
free = ["v1", "v2"]
goal = { outcome = ["coexistence"] }
"""


@pytest.mark.parametrize(("name", "number"), STEPS)
def test_a_step_can_be_done_and_is_not_done_already(name, number):
    lesson = LESSONS[name]
    step = lesson.file.steps[number - 1]
    before, after = (
        Study(lesson.scene(number, *changes), FINE) for changes in ((), (step.then, step.solution))
    )
    assert claims.holds(after, step.facts)
    if step.goal:
        assert claims.holds(after, step.goal) and not claims.holds(before, step.goal)
        assert not lesson.strayed(number, after.scenario)
    if step.choices:
        (right,) = lesson.right_choices(number)
        wrong = [choice.feedback for i, choice in enumerate(step.choices, 1) if i != right]
        assert all(wrong) and len(set(wrong)) == len(wrong) and step.show is not None
    assert lesson.file.recap and not re.search(
        "left picture|right-hand|lower right", step.text + step.explanation
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_has_no_fault_and_its_explanations_are_true_for_every_answer_that_it_accepts(name):
    lesson, tries = LESSONS[name], 2 * checking.THOROUGH
    assert list(checking.faults(lesson, tries)) == []
    for number, step in enumerate(lesson.file.steps, 1):
        # The solution is among the answers, so the sample must have found more.
        assert not step.goal or (
            step.facts and len(list(islice(checking.accepted(lesson, number, tries), 4))) == 4
        )


@pytest.mark.parametrize(
    ("name", "number", "params", "accepted"),
    [
        ("2-rescue", 3, {"v2": 0.55}, True),
        ("5-chaos", 6, {"D": 0.08}, False),
        ("4-how-fast", 3, {"k": 30}, False),
        ("4-how-fast", 3, {"k": 4}, True),
        ("4-how-fast", 3, {"k": 3}, False),
        ("6-turnover", 5, {"b": [2, 3]}, True),
    ],
)
def test_an_awkward_answer_is_refused_or_fits_the_explanation(name, number, params, accepted):
    step, study = LESSONS[name].step(number), Study(LESSONS[name].scene(number, {"params": params}), FINE)
    assert claims.holds(study, step.goal) == accepted
    assert not accepted or claims.holds(study, step.facts)


def test_a_false_claim_does_not_hold():
    study = Study(open_example("three-ends"), FINE)
    for claim in (
        {"outcome": ["coexistence"]},
        {"attractors": {"above": 3}},
        {"ends": {"includes": "extinction"}},
    ):
        assert not claims.holds(study, claim)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_an_instructors_lesson_reads_the_same_however_it_was_saved(tmp_path, encoding):
    (tmp_path / "mine.toml").write_bytes(OWN.replace("\n", "\r\n").encode(encoding))
    lessons = Settings(lesson_folder=tmp_path).lessons
    assert lessons.keys() == {*LESSONS, "mine"}
    assert lessons["mine"].file.title == "Crowding, naïvely"
    assert lessons["mine"].scene(1).params["v1"] == 0.5


def test_the_lesson_in_the_teaching_guide_works(tmp_path):
    guide = (ROOT / "docs" / "teaching.md").read_text("utf-8")
    (tmp_path / "guide.toml").write_text(re.findall(r"```toml\n(.*?)```", guide, re.DOTALL)[0], "utf-8")
    lesson = read_lesson(tmp_path / "guide.toml")
    (step,) = lesson.file.steps
    assert [
        claims.holds(Study(lesson.scene(1, change), FINE), step.goal) for change in ({}, step.solution)
    ] == [False, True]


def test_a_lesson_may_be_json(tmp_path):
    original = read_lesson(CONTENT / "lessons" / "2-rescue.toml")
    (tmp_path / "copy.json").write_text(json.dumps(original.file.model_dump()))
    assert read_lesson(tmp_path / "copy.json").scenes == original.scenes


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("goal =", "gaol =", "step 1: gaol: unknown key “gaol”; did you mean “goal”"),
        ("outcome", "outcom", "step 1: unknown fact “outcom”; did you mean “outcome”"),
        ("[[coexistence]]", "[[harmony]]", "not in the glossary"),
        ('"v2"]', '"v3"]', "unknown parameter"),
        ("\ntitle", "\nversion = 2\ntitle", "newer Patchplane"),
        ("v2 = 0.5", "v2 = 5", "step 1: params.v2: must be at most 1"),
        ('"Find it"', "Find it", "not valid TOML"),
    ],
)
def test_a_faulty_lesson_is_refused_with_its_place(tmp_path, old, new, message):
    (tmp_path / "mine.toml").write_text(OWN.replace(old, new, 1), encoding="utf-8")
    with pytest.raises(InputError, match=f"mine.toml: .*{re.escape(message)}"):
        read_lesson(tmp_path / "mine.toml")
