"""What a student has done in each lesson. Their browser keeps it, and sends it with its requests."""

import hashlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Annotated, Any

from pydantic import Field

from core import InputError
from core.scenario.document import Scenario
from core.scenario.links import read_link, write_link
from core.text.records import Record, Whole
from dashboard.teaching.lessons import Lesson
from dashboard.teaching.place import Place
from dashboard.teaching.steps import Step


class Attempt(Record):
    """`first` and `latest` are choices. `link` is the page that solved a task, with help if `shown`.

    `question` tells whether the step has since been rewritten.
    """

    question: str = ""
    first: Annotated[Whole, Field(ge=1)] | None = None
    latest: Annotated[Whole, Field(ge=1)] | None = None
    link: str = ""
    shown: bool = False

    @property
    def solved(self) -> Scenario | None:
        with suppress(InputError):
            return read_link(self.link)
        return None


class Progress(Record):
    step: Annotated[Whole, Field(ge=1)] = 1
    attempts: dict[int, Attempt] = Field(default_factory=dict)

    def attempt(self, number: int) -> Attempt:
        return self.attempts.get(number, Attempt())


def _question(step: Step) -> str:
    asked = repr(([choice.claim for choice in step.choices], step.then, step.goal, step.free))
    return hashlib.blake2b(asked.encode(), digest_size=4).hexdigest()


def progress_in(lesson: Lesson, kept: Mapping[str, Any]) -> Progress:
    """Without what is damaged, or belongs to another version of the lesson."""
    try:
        progress = Progress.read(kept.get(lesson.name, {}))
    except InputError:
        return Progress()
    attempts = {
        number: attempt
        for number, attempt in progress.attempts.items()
        if 0 < number < lesson.recap
        and attempt.question == _question(lesson.step(number))
        and max(attempt.first or 0, attempt.latest or 0) <= len(lesson.step(number).choices)
    }
    return Progress(step=min(progress.step, lesson.recap), attempts=attempts)


def advanced(progress: Progress, place: Place, edits: Sequence[str], solved: Scenario | None) -> Progress:
    """After these edits. `solved` is the scenario, if it does the step's task."""
    if "lesson.restart" in edits:
        progress = Progress()
    attempt, news = progress.attempt(place.number), dict[str, Any]()
    if place.answer:
        news = {"first": attempt.first or place.answer, "latest": place.answer}
    elif solved:
        news = {"link": write_link(solved)}
    if "lesson.solve" in edits and not attempt.link:
        news["shown"] = True
    changed = (
        {place.number: attempt.model_copy(update=news | {"question": _question(place.step)})} if news else {}
    )
    return Progress(step=place.number, attempts=progress.attempts | changed)


def result(lesson: Lesson, number: int, attempt: Attempt) -> tuple[bool, str] | None:
    """Whether the student managed a step unaided, and that in words. None if it asks for nothing."""
    step = lesson.step(number)
    if step.choices and attempt.first:
        right = attempt.first in lesson.right_choices(number)
        return right, "right at the first try" if right else "wrong at the first try"
    if step.goal and attempt.link:
        return not attempt.shown, "done with “Show me”" if attempt.shown else "done"
    return (False, "not done") if step.choices or step.goal else None
