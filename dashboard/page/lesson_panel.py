"""The lesson, in a panel beside the pictures: its question, the controls of a task, and the response."""

from typing import NamedTuple

from dash import html
from dash.development.base_component import Component

from core.common.errors import quoted
from core.scenario.document import Scenario, View
from core.study import claims
from core.study.study import Study
from core.text import notation
from dashboard.page.controls import free_controls
from dashboard.page.widgets import Field, box, button, element, hint, labelled, message
from dashboard.settings import Settings
from dashboard.teaching.answers import score
from dashboard.teaching.lessons import Lesson
from dashboard.teaching.place import Place
from dashboard.teaching.progress import Progress, result
from dashboard.teaching.steps import TERM

Parts = dict[str, list[Component]]
SLOTS = ("lesson-question", "lesson-controls", "lesson-response")


class Task(NamedTuple):
    """How the page stands with a step's goal."""

    strayed: bool
    solved: bool
    study: Study


def _with_terms(text: str, lesson: Lesson) -> list[Component | str]:
    # A value stays on the line of its symbol.
    pieces = TERM.split(" ".join(text.split()).replace(" = ", "\u00a0=\u00a0"))
    parts: list[Component | str] = [pieces[0]]
    for term, shown, rest in zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True):
        parts += [
            element(html.Dfn, shown or term, data_tip=lesson.glossary[" ".join(term.lower().split())]),
            rest,
        ]
    return parts


def _paragraphs(text: str, lesson: Lesson) -> list[Component]:
    return [html.P(_with_terms(paragraph, lesson)) for paragraph in filter(str.strip, text.split("\n\n"))]


def _feedback(text: str, lesson: Lesson, good: bool = False) -> Component:
    return html.P(
        _with_terms(text, lesson), className=f"feedback {'good' if good else 'open'}", role="status"
    )


def _heading(title: str) -> Component:
    close = button("", "lesson.close", label="Close the lesson", icon="close")
    return html.Div([html.H2(title), close], className="spread")


def missing(view: View) -> Parts:
    """When no lesson is open, or one that this server does not have."""
    said = hint(f"This server has no lesson {quoted(view.lesson)} with a step {view.step}.")
    return {slot: [] for slot in SLOTS} | {SLOTS[0]: [_heading("Lesson"), said] * bool(view.lesson)}


def question(place: Place, scenario: Scenario, progress: Progress) -> Parts:
    lesson, number, step = place.lesson, place.number, place.step
    count, at_the_end = len(lesson.scenes), number == lesson.recap
    label = "Finished" if at_the_end else f"Step {number} of {count}"
    asked = [
        _heading(lesson.file.title),
        element(html.Progress, value=str(number), max=count + 1, aria_label=label),
        html.H3(step.title if at_the_end else f"{number}. {step.title}"),
        *(_recap(lesson, progress) if at_the_end else _paragraphs(step.text, lesson)),
    ]
    controls: list[Component] = []
    if step.goal and step.free:
        controls = [html.Div(free_controls(scenario, step.free), className="copy")]
    if step.goal and step.starts_are_free:
        label = "Click in the state space, or type a start"
        controls += [
            labelled(label, box("start.add", "Type a start", "box long"), className="stacked"),
            message("start.add"),
        ]
    return {SLOTS[0]: asked, SLOTS[1]: controls}


def _recap(lesson: Lesson, progress: Progress) -> list[Component]:
    points = [html.Li(_with_terms(point, lesson)) for point in lesson.file.recap]
    rows = [
        html.Li(
            [button(f"{number}. {step.title}", "lesson.step", number, className="link"), f" {outcome[1]}"],
            className="good" * outcome[0],
        )
        for number, step in enumerate(lesson.file.steps, 1)
        if (outcome := result(lesson, number, progress.attempt(number)))
    ]
    parts: list[Component] = [html.Ul(points, className="recap")] if points else []
    if rows:
        parts += [html.H4(f"Your answers: {score(lesson, progress)}"), html.Ul(rows, className="results")]
    return parts


def _prediction(place: Place) -> list[Component]:
    lesson, step, answer = place.lesson, place.step, place.answer
    right = lesson.right_choices(place.number) if answer else []
    parts = [
        button(
            choice.text,
            "lesson.answer",
            i,
            className="choice" + " right" * (i in right),
            aria_pressed=str(i == answer).lower(),
        )
        for i, choice in enumerate(step.choices, 1)
    ]
    if not answer:
        # An author who has not said what a question needs may have relied on a picture.
        needy = step.show is None and place.predicting
        return parts + [button("Uncover the pictures", "view.uncovered", "true", className="link")] * needy
    own, true = step.choices[answer - 1].feedback, [step.choices[i - 1].text.rstrip(".") for i in right]
    if answer in right:
        said = f"Right. {own}"
    else:
        instead = f"The model says: {notation.listing(true) or 'none of these'}."
        said = f"Not this time. {own or instead}"
    return [*parts, _feedback(said, lesson, answer in right)]


def _task(place: Place, task: Task | None) -> list[Component]:
    lesson, step = place.lesson, place.step
    if task is None:
        return [_feedback("Checking…", lesson)]
    if task.strayed:
        return [_feedback(place.refusal().cause, lesson), button("Start the step again", "reset")]
    if task.solved:
        return [_feedback("Done: the model agrees.", lesson, True)]
    untouched = bool(step.free) and task.study.scenario.params == lesson.opening(place.number).params
    how = "Use the marked control. " * untouched + "This is checked as you go."
    said = next((h.text for h in step.hints if claims.holds(task.study, h.claim)), how)
    return [
        _feedback(f"Not there yet. {said}", lesson),
        *[button("Show me", "lesson.solve")] * bool(step.solution),
    ]


def _ending(place: Place, settings: Settings) -> list[Component]:
    names = list(settings.lessons)
    following = names[names.index(place.lesson.name) + 1 :][:1]
    onward = [
        button(
            f"Next lesson: {settings.lessons[name].file.title}",
            "lesson.open",
            name,
            className="primary choice",
        )
        for name in following
    ]
    student = Field(
        "input", "", "Your name", type="text", className="box long", name="student", maxLength=200
    )
    return [
        labelled("Your name, for the file", student, className="stacked"),
        button("Save my answers", data_do="export", data_format="txt"),
        *(onward or [button("Explore on your own", "lesson.close", className="primary")]),
        html.Div(
            [button("Back", "lesson.step", place.number - 1), button("Start again", "lesson.restart")],
            className="spread",
        ),
    ]


def response(place: Place, task: Task | None, settings: Settings) -> Parts:
    """`task` is None until a goal has been judged."""
    lesson, number, step = place.lesson, place.number, place.step
    if number == lesson.recap:
        return {SLOTS[2]: [html.Div(_ending(place, settings), className="work")]}
    work = _prediction(place) if step.choices else _task(place, task) if step.goal else []
    done = bool(place.answer) if step.choices else bool(task and task.solved) or not step.goal
    explanation = step.explanation * done
    terms = dict.fromkeys(match[1].lower() for match in TERM.finditer(f"{step.text} {explanation}"))
    words = html.Dl([part for term in terms for part in (html.Dt(term), html.Dd(lesson.glossary[term]))])
    onward = [
        button("Back", "lesson.step", number - 1, disabled=number == 1),
        button(
            "Finish" if number + 1 == lesson.recap else "Next",
            "lesson.step",
            number + 1,
            className="primary" * done,
        ),
    ]
    return {
        SLOTS[2]: [
            html.Div(work, className="work"),
            *_paragraphs(explanation, lesson),
            html.Div(onward, className="spread onward"),
            *[html.Details([html.Summary("Words in this step"), words])] * bool(terms),
        ]
    }
