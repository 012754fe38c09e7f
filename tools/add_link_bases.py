"""Gives each example and built-in lesson step that has none a line in core/scenario/link_bases.txt.

One that has been revised gets a new line under a new name, since old links must keep their meaning.
"""

from collections.abc import Iterator
from itertools import count

from core.scenario.document import Scenario
from core.scenario.links import BASES, bases, whole_link, write_link
from dashboard.settings import Settings
from dashboard.teaching.examples import examples, open_example


def pages() -> Iterator[tuple[str, Scenario]]:
    yield from ((name, open_example(name)) for name in examples())
    for name, lesson in Settings().lessons.items():
        yield from ((f"{name}/{number}", lesson.page(number)) for number in range(1, lesson.recap + 1))


def has_a_base(scenario: Scenario) -> bool:
    return write_link(scenario).count("&") == 1


def main() -> None:
    with BASES.open("a", encoding="utf-8", newline="\n") as file:
        for name, scenario in pages():
            if not has_a_base(scenario):
                names = (name if revision == 1 else f"{name}~{revision}" for revision in count(1))
                print(next(n for n in names if n not in bases()), whole_link(scenario), file=file)


if __name__ == "__main__":
    main()
