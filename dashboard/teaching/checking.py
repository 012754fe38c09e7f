"""What is wrong with a lesson that can be read: its author's slips, found by playing it."""

from collections.abc import Iterator

from core import InputError
from core.analysis.effort import FINE
from core.common.errors import quoted
from core.common.pacing import give_way
from core.scenario.model_values import declared_name
from core.study import claims
from core.study.study import Study
from core.study.trials import trials
from dashboard.teaching.answers import values_chosen
from dashboard.teaching.lessons import Lesson
from dashboard.teaching.steps import Claim, Step

# Answers that are tried for each task. A start-up can afford fewer.
THOROUGH, QUICK = 200, 40


def faults(lesson: Lesson, tries: int = THOROUGH) -> Iterator[str]:
    for number in range(1, lesson.recap):
        try:
            found = list(_of_a_step(lesson, number, tries))
        except InputError as error:
            found = [str(error)]
        yield from (f"step {number}: {fault}" for fault in found)


def accepted(lesson: Lesson, number: int, tries: int) -> Iterator[Study]:
    """A sample of the answers that do a task."""
    step = lesson.step(number)
    opening, solved = lesson.opening(number), lesson.scene(number, step.solution)
    # Where both are free, a task may need the one, the other, or both.
    ways = [False] * bool(step.free) + [True] * step.starts_are_free
    for with_start in ways:
        for trial in trials(opening, step.free, with_start, tries // len(ways)):
            give_way()
            if claims.holds(study := Study(trial, FINE), step.goal):
                yield study
    if step.solution and claims.holds(study := Study(solved, FINE), step.goal):
        yield study


def _as_found(study: Study, claim: Claim) -> str:
    """What the model says about the facts of a claim."""
    found = [f"{name} = {claims.fact(study, name)}" for name in claim]
    return ", ".join(found).replace("'", '"').replace("True", "true").replace("False", "false")


def _of_a_step(lesson: Lesson, number: int, tries: int) -> Iterator[str]:
    step = lesson.step(number)
    after = Study(lesson.scene(number, step.then, step.solution), FINE)
    slips = [
        f"{where}: {slip}" for where, claim in step.claims.items() for slip in claims.slips(after, claim)
    ]
    yield from slips
    if step.set.get("equations"):
        given = {
            declared_name(name, list(after.scenario.params))
            for name in lesson.scenes[number - 1].get("params", ())
        }
        for name in sorted(after.scenario.params.keys() - given):
            yield f"the equations have a parameter {quoted(name)} that is given no value, and so is 1"
    if step.choices:
        right = lesson.right_choices(number)
        yield from _miscounts(step, len(after.scenario.starts))
        asked = {name: None for choice in step.choices for name in choice.claim}
        if not right:
            yield f"no choice is true; the model has {_as_found(after, asked)}"
        elif len(right) == len(step.choices) > 1:
            yield "every choice is true"
    if step.goal and not any(slip.startswith("goal") for slip in slips):
        yield from _of_a_task(lesson, number, after, tries)
    elif not step.goal and not slips and not claims.holds(after, step.facts):
        yield f"its facts do not hold; the model has {_as_found(after, step.facts)}"


def _miscounts(step: Step, starts: int) -> Iterator[str]:
    for i, choice in enumerate(step.choices, 1):
        for name, wanted in choice.claim.items():
            if name in claims.OF_EACH_START and isinstance(wanted, list) and len(wanted) != starts:
                yield f"choice {i}: {name} needs one entry for each start, so {starts} and not {len(wanted)}"


def _of_a_task(lesson: Lesson, number: int, solved: Study, tries: int) -> Iterator[str]:
    step = lesson.step(number)
    if claims.holds(Study(lesson.opening(number), FINE), step.goal):
        yield "its goal holds before anything is changed"
    if step.solution and lesson.strayed(number, solved.scenario):
        yield f"its solution changes more than the task leaves free, which is {quoted(', '.join(step.free))}"
    works = bool(step.solution) and claims.holds(solved, step.goal)
    if step.solution and not works:
        yield f"its solution does not reach the goal; the model has {_as_found(solved, step.goal)}"
    if works and not step.facts:
        return
    for answer in accepted(lesson, number, tries):
        works = True
        if not step.facts:
            break
        if not claims.holds(answer, step.facts):
            values = values_chosen(step, answer.scenario)
            found = _as_found(answer, step.facts)
            yield f"it accepts {values}, where its facts do not hold; the model has {found}"
            break
    if not works:
        yield f"the task has no solution among {tries} tries; if there is one, give it as “solution”"
