"""The lines of a file, with continued ones joined and arrays written out."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from core.common import limits
from core.common.errors import InputError, quoted

_RANGE = re.compile(r"\[\s*(\d{1,6})\s*\.\.\s*(\d{1,6})\s*\]", re.ASCII)
_SUBSCRIPT = re.compile(r"\[([^\[\]]*)\]")
_INDEX = re.compile(r"(?P<fixed>\d{1,6})|[jJ](?:(?P<sign>[-+*])(?P<by>\d{1,6}))?", re.ASCII)
# Written out, since a short file can hold huge arrays.
_MOST_CHARACTERS = limits.FILE_BYTES


class Line(NamedTuple):
    """`in_array` says that it is one of those that a line with its own range stands for."""

    number: int
    text: str
    in_array: bool = False

    def error(self, cause: str) -> InputError:
        return InputError("", f"line {self.number}: {cause}")

    @property
    def is_comment(self) -> bool:
        return self.text.startswith(("#", '"', "%"))


def _joined(text: str) -> Iterator[Line]:
    first, pieces = 0, []
    for number, raw in enumerate([*re.split(r"\r\n?|\n", text), ""], 1):
        line = Line(first or number, raw.strip().strip("\ufeff\u200b"))
        pieces.append(line.text.removesuffix("\\"))
        if line.text.endswith("\\") and not line.is_comment:
            first = line.number
            continue
        if whole := "".join(pieces):
            yield line._replace(text=whole)
        first, pieces = 0, []


def _indices(line: Line, found: re.Match[str]) -> range:
    if not (indices := range(int(found[1]), int(found[2]) + 1)):
        raise line.error(f"the range {quoted(found[0])} must run from low to high")
    return indices


def _at(line: Line, j: int | None) -> Line:
    """With each subscript as its number. It goes in as text, so it can end a name or stand alone."""

    def number(found: re.Match[str]) -> str:
        index = _INDEX.fullmatch("".join(found[1].split()))
        if index is None:
            raise line.error(f"{quoted(found[0])} is no subscript; write one like [j], [j+1], [j*2] or [3]")
        if index["fixed"]:
            return str(int(index["fixed"]))
        if j is None:
            raise line.error(f"{quoted(found[0])} stands outside an array such as x[1..4]")
        by = int(index["by"] or 0)
        return str({"-": j - by, "*": j * by}.get(index["sign"], j + by))

    return line._replace(text=_SUBSCRIPT.sub(number, line.text))


def _without_remark(line: Line) -> Line:
    """Within an integral, # is a sign."""
    if line.is_comment:
        return line
    if re.search(r"(?<!\w)int\s*(\[[^\]]{0,40}\]\s*)?\{", line.text.partition("#")[0], re.IGNORECASE):
        raise line.error("“int” makes a Volterra integral equation, which Patchplane cannot solve")
    return line._replace(text=re.split("[#%]", line.text)[0].rstrip())


def _written_out(text: str) -> Iterator[Line]:
    lines = map(_without_remark, _joined(text))
    for line in lines:
        found = _RANGE.search(line.text)
        if found and line.text.startswith("%") and not line.text[1 : found.start()].strip():
            block = []
            for inner in lines:
                if inner.text.startswith("%"):
                    break
                block += [inner] * (not inner.is_comment)
            else:
                raise line.error(f"the block {quoted(line.text)} needs a line with % to close it")
            yield from (_at(inner, j) for j in _indices(line, found) for inner in block)
        elif line.is_comment:
            yield line
        elif found:
            pattern = Line(line.number, _RANGE.sub("[j]", line.text, count=1), in_array=True)
            yield from (_at(pattern, j) for j in _indices(line, found))
        else:
            yield _at(line, None)


def read_lines(text: str) -> Iterator[Line]:
    """One at a time, since whatever follows `done` need make no sense."""
    characters = 0
    for line in _written_out(text):
        characters += len(line.text)
        if characters > _MOST_CHARACTERS:
            raise line.error(
                f"with its arrays written out, the file has over {_MOST_CHARACTERS:,} characters"
            )
        yield line
