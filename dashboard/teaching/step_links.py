"""Short links to the untouched steps of an instructor's lessons: `lesson=reserve/3/5d41402a&version=1`.

Such a step has no base, so only a server that has the lesson can open the link. It ends with a digest of the
lesson's scenes so far. If those are rewritten the link is refused, and never opens as something else.
"""

import re
from collections.abc import Mapping
from urllib.parse import quote, unquote

from core import InputError
from core.common.errors import quoted
from core.scenario.document import Scenario
from dashboard.teaching.lessons import Lesson
from dashboard.teaching.place import Place
from dashboard.teaching.steps import fingerprint

_LINK = re.compile(r"#?lesson=([^/&]+)/(\d{1,4})/(\w+)&(?:amp;)?version=1[.,;>]*")


def _digest(lesson: Lesson, number: int) -> str:
    scenes = [(step.example, step.set, step.then, step.solution) for step in lesson.file.steps[:number]]
    return fingerprint(scenes)


def write_step_link(scenario: Scenario, lessons: Mapping[str, Lesson]) -> str | None:
    place = Place.of(scenario, lessons)
    if place is None or place.lesson.page(place.number).data() != scenario.data():
        return None
    return f"lesson={quote(place.lesson.name)}/{place.number}/{_digest(place.lesson, place.number)}&version=1"


def read_step_link(fragment: str, lessons: Mapping[str, Lesson]) -> Scenario | None:
    """None for a link of any other kind."""
    if not (match := _LINK.fullmatch(fragment.strip())):
        return None
    name, number = unquote(match[1]), int(match[2])
    if name not in lessons:
        raise InputError("", f"this server has no lesson {quoted(name)}")
    lesson = lessons[name]
    if not 1 <= number <= lesson.recap or match[3] != _digest(lesson, number):
        raise InputError("", f"the lesson {quoted(lesson.file.title)} has been revised; open it from Lessons")
    return lesson.page(number)
