"""The decisions taken in reading a table, which the person can see and overrule."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from core.common.errors import quoted
from core.text import notation

Part = Literal["format", "column", "species", "series", "question"]

# More names than this make a sentence unreadable.
_LISTED = 8


@dataclass(frozen=True)
class Choice:
    """`key` is its key among the answers, and `options` gives words for each value.

    `chosen` is None while the person has to answer. `remark` says why it was guessed, or what is unclear.
    """

    key: str
    part: Part
    text: str
    options: Mapping[str, str]
    chosen: str | None
    remark: str = ""


class Decisions:
    """Collects the choices, the notes and the first problem of one reading."""

    def __init__(self, answers: Mapping[str, str], seasonal: bool = False) -> None:
        self.seasonal = seasonal
        self.answers = {key: str(value) for key, value in answers.items()}
        self.choices: dict[str, Choice] = {}
        self.notes: list[str] = []
        self.problem = ""

    @property
    def settled(self) -> bool:
        return not self.problem and all(choice.chosen is not None for choice in self.choices.values())

    def decide(
        self,
        key: str,
        part: Part,
        text: str,
        options: Mapping[str, str],
        default: str | None,
        remark: str = "",
    ) -> str | None:
        """The person's answer, or else the default. The remark on a default becomes a note too."""
        answer = self.answers.get(key)
        if answer in options:
            default, remark = answer, ""
        elif answer is not None:
            self.refuse(f"{quoted(answer)} is no answer to {quoted(key)}; choose from {listed(options)}.")
        if remark and default is not None:
            self.note(remark)
        self.choices[key] = Choice(key, part, text, options, default, remark)
        return default

    def remark(self, key: str, sentence: str) -> None:
        """For choices that share one note."""
        self.choices[key] = replace(self.choices[key], remark=sentence)

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def refuse(self, problem: str) -> None:
        self.problem = self.problem or problem


def listed(names: Iterable[str]) -> str:
    return _joined([quoted(name) for name in names])


def lines_named(lines: Iterable[int]) -> str:
    numbers = [str(line) for line in sorted(set(lines))]
    return f"line{'s' if len(numbers) > 1 else ''} {_joined(numbers)}"


def _joined(items: list[str]) -> str:
    if len(items) > _LISTED:
        items = [*items[: _LISTED - 1], f"{len(items) - _LISTED + 1:,} more"]
    return notation.listing(items)
