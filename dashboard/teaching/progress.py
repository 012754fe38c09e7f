"""What a student has done in each lesson. Their browser keeps it, and sends it with its requests."""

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
from dashboard.teaching.steps import Step, fingerprint


class Attempt(Record):
    """`first` and `latest` are choices. `link` is the page that solved a task.

    It is `shown` if the student was first shown the solution, or the pictures that answer the question.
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
    restarts: Annotated[Whole, Field(ge=0)] = 0
    attempts: dict[int, Attempt] = Field(default_factory=dict)

    def attempt(self, number: int) -> Attempt:
        return self.attempts.get(number, Attempt())


def _question(step: Step) -> str:
    return fingerprint(([choice.claim for choice in step.choices], step.then, step.goal, step.free))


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
    return Progress(step=min(progress.step, lesson.recap), restarts=progress.restarts, attempts=attempts)


def advanced(progress: Progress, place: Place, edits: Sequence[str], solved: Scenario | None) -> Progress:
    """After these edits. `solved` is the scenario, if it does the step's task."""
    if "lesson.restart" in edits:
        progress = Progress(restarts=progress.restarts + 1)
    lesson, number, attempts = place.lesson, place.number, dict(progress.attempts)

    def note(at: int, **news: Any) -> None:
        news["question"] = _question(lesson.step(at))
        attempts[at] = attempts.get(at, Attempt()).model_copy(update=news)

    attempt = progress.attempt(number)
    if place.answer:
        note(number, first=attempt.first or place.answer, latest=place.answer)
    elif solved:
        note(number, link=write_link(solved))
    if ("lesson.solve" in edits and not attempt.link) or (place.view.uncovered and not attempt.first):
        note(number, shown=True)
    # A step that goes on from a question shows its answer.
    goes_on = number > 1 and place.step.goes_on
    if goes_on and lesson.step(number - 1).choices and not progress.attempt(number - 1).first:
        note(number - 1, shown=True)
    return Progress(step=number, restarts=progress.restarts, attempts=attempts)


def result(lesson: Lesson, number: int, attempt: Attempt) -> tuple[bool, str] | None:
    """Whether the student managed a step unaided, and that in words. None if it asks for nothing."""
    step = lesson.step(number)
    if step.choices and attempt.first:
        right = attempt.first in lesson.right_choices(number)
        when = "after seeing the result" if attempt.shown else "at the first try"
        return right and not attempt.shown, f"{'right' if right else 'wrong'} {when}"
    if step.goal and attempt.link:
        return not attempt.shown, "done with “Show me”" if attempt.shown else "done"
    return (False, "not done") if step.choices or step.goal else None
