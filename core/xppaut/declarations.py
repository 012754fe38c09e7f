"""What each line of a file declares. Formulas are still text here."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from core.common import limits
from core.common.errors import InputError, quoted
from core.xppaut.lines import Line, read_lines

NAME = r"[A-Za-z_][A-Za-z0-9_.]*"
NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"

Kind = Literal["variable", "parameter", "number", "derived", "fixed", "function", "aux", "comment"]

# A keyword counts by its first letters alone.
_REFUSED = {
    "g": "makes the state jump at an event, which Patchplane cannot do",
    "w": "declares noise, which Patchplane cannot simulate",
    "ma": "declares a Markov process, which Patchplane cannot simulate",
    "ta": "declares a lookup table, which Patchplane cannot use; write it as a function",
    "v": "declares a Volterra integral equation, which Patchplane cannot solve",
    "so": "declares the unknown of an algebraic condition, which Patchplane cannot solve",
    "sp": "declares a sum over a network, which Patchplane cannot use; write it with sum",
    "ex": "calls a compiled library, which Patchplane cannot do",
    "op": "reads another file; copy its options into this one",
}
# Boundary conditions, named sets and the choice of columns. None of them changes the orbit.
_BESIDE_THE_ORBIT = ("b", "se", "on")

_KEYWORD = re.compile(r"([A-Za-z]\w*)(?:\s+([^\s=].*))?")
_VARIABLE = re.compile(rf"({NAME})'|d({NAME})/dt|({NAME})\(t\+1\)", re.IGNORECASE)
_FUNCTION = re.compile(rf"({NAME})\(({NAME}(?:,{NAME})*)\)")
_START = re.compile(rf"({NAME})\(0\)")
_LEFT_SIDES = (_VARIABLE, _FUNCTION, _START, re.compile(f"!?{NAME}|0"))


class Declaration(NamedTuple):
    line: Line
    kind: Kind
    name: str = ""
    formula: str = ""
    formals: tuple[str, ...] = ()
    value: float = 0.0


class Setting(NamedTuple):
    line: Line
    name: str
    text: str


@dataclass
class OdeFile:
    """`in_steps` says that some equation is written x(t+1). `notes` tell of what may surprise the author."""

    declarations: list[Declaration] = field(default_factory=list)
    starts: list[Setting] = field(default_factory=list)
    options: list[Setting] = field(default_factory=list)
    in_steps: bool = False
    notes: dict[str, None] = field(default_factory=dict)

    def of_kind(self, *kinds: Kind) -> list[Declaration]:
        return [declaration for declaration in self.declarations if declaration.kind in kinds]

    def note(self, line: Line, remark: str) -> None:
        self.notes[f"Line {line.number} of the XPPAUT file: {remark}."] = None

    def number(self, setting: Setting) -> float:
        """XPPAUT reads as far as the text is a number, and no formula."""
        found = re.match(rf"[-+]?{NUMBER}", setting.text)
        if not math.isfinite(value := float(found[0]) if found else 0.0):
            raise setting.line.error(f"the value of {quoted(setting.name)} is too large a number")
        if setting.text[found.end() if found else 0 :].strip(";"):
            if not setting.text.isascii():
                raise setting.line.error(f"{quoted(setting.text)} is not a number; write one like -0.5")
            read = f"{setting.name} is {value:g}, since XPPAUT takes a number here"
            self.note(setting.line, f"{read}, and does not work out {quoted(setting.text)}")
        return value


def read_declarations(text: str) -> OdeFile:
    file = OdeFile()
    for line in read_lines(text):
        left, equals, right = line.text.partition("=")
        # Spaces count only between two words, where the first is a keyword.
        left = re.sub(r"(?<![\w.]) | (?![\w.])", "", " ".join(left.split()))
        keyword = _KEYWORD.fullmatch(line.text)
        if line.is_comment:
            _comment(file, line)
        elif line.text.startswith("@"):
            file.options += _settings(file, line, line.text[1:])
        elif equals and any(pattern.fullmatch(left) for pattern in _LEFT_SIDES):
            _definition(file, line, left, right.strip())
        elif keyword and keyword[1].lower().startswith("d"):
            if equals:
                file.note(line, f"the file ends here, since XPPAUT takes {quoted(keyword[1])} for done")
            break
        elif keyword:
            _command(file, line, keyword[1], keyword[2] or "")
        else:
            raise line.error(f"{quoted(line.text)} is neither an equation, a definition nor a declaration")
        if len(file.declarations) > limits.EQUATION_CHARACTERS:
            raise line.error(f"there may be at most {limits.EQUATION_CHARACTERS:,} lines")
    if not file.of_kind("variable"):
        raise InputError("", "the file has no equation, such as x'=r*x")
    return file


def _comment(file: OdeFile, line: Line) -> None:
    if re.match(r"#include\b", line.text):
        raise line.error(f"{quoted(line.text)} reads another file; copy its lines into this one")
    if remark := line.text.lstrip('#"%').strip():
        file.declarations.append(Declaration(line, "comment", formula=remark))


def _definition(file: OdeFile, line: Line, left: str, formula: str) -> None:
    if left == "0":
        raise line.error("“0=” is an algebraic condition, which Patchplane cannot solve")
    if found := _START.fullmatch(left):
        file.starts.append(Setting(line, found[1], formula))
    elif found := _VARIABLE.fullmatch(left):
        file.declarations.append(Declaration(line, "variable", found[1] or found[2] or found[3], formula))
        file.in_steps |= bool(found[3])
    elif found := _FUNCTION.fullmatch(left):
        file.declarations.append(Declaration(line, "function", found[1], formula, tuple(found[2].split(","))))
    else:
        kind: Kind = "derived" if left.startswith("!") else "fixed"
        file.declarations.append(Declaration(line, kind, left.removeprefix("!"), formula))


def _command(file: OdeFile, line: Line, keyword: str, rest: str) -> None:
    word = keyword.lower()
    for start, cause in _REFUSED.items():
        if word.startswith(start) and rest:
            raise line.error(f"{quoted(f'{keyword} {rest}')} {cause}")
    if word.startswith(("p", "n")):
        kind: Kind = "parameter" if word.startswith("p") else "number"
        settings = _settings(file, line, rest)
        file.declarations += [Declaration(line, kind, s.name, value=file.number(s)) for s in settings]
    elif word.startswith("i"):
        file.starts += _settings(file, line._replace(in_array=False), rest)
    elif word.startswith("au"):
        name, equals, formula = rest.partition("=")
        if not equals:
            raise line.error(f"the auxiliary quantity {quoted(name)} needs a formula after “=”")
        file.declarations.append(Declaration(line, "aux", name.strip(), formula))
    else:
        if not word.startswith(_BESIDE_THE_ORBIT):
            file.note(line, f"it is passed over, as in XPPAUT, where {quoted(keyword)} is no keyword")
        file.declarations.append(Declaration(line, "comment", formula=line.text))


def _settings(file: OdeFile, line: Line, text: str) -> Iterator[Setting]:
    """Each name=value of a list. A name alone has the value 0."""
    spaced = " ".join(text.split())
    closed = re.sub(" ?= ?", "=", spaced)
    if closed != spaced or re.match(r"@\S", line.text):
        file.note(line, "it is read as meant, but XPPAUT needs a space after @ and none around =")
    for item in filter(None, re.split("[, ]", closed)):
        name, equals, value = item.partition("=")
        if re.fullmatch(NAME, name):
            yield Setting(line, name, value if equals else "0")
        elif name.isdecimal():
            raise line.error(f"{quoted(name)} is no name; write decimals with a point")
        elif not line.text.startswith("@"):
            raise line.error(f"{quoted(name)} is no name; write name=value")
