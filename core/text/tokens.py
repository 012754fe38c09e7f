"""Splits a line into numbers, names and signs, in whichever way they were typed or pasted."""

import re
import unicodedata
from typing import Literal, NamedTuple

from core.common import limits
from core.common.errors import InputError, quoted
from core.text.notation import GREEK

_SIGNS = {
    **dict.fromkeys("−–—‐‑", "-"),
    **dict.fromkeys("×·⋅∙∗•", "*"),
    **dict.fromkeys("÷⁄∕", "/"),
    **dict.fromkeys("′’‘´", "'"),
    **dict.fromkeys("[{", "("),
    **dict.fromkeys("]}", ")"),
    "**": "^",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
}
_GREEK_NAMES = {letter: name for name, letter in GREEK.items()}
_GREEK_NAMES |= {"ϵ": "epsilon", "ϕ": "phi", "ϑ": "theta", "µ": "mu", "ϱ": "rho"}
_SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉ₐₑₒₓₕₖₗₘₙₚₛₜᵢⱼ"
_GREEK = "".join(_GREEK_NAMES)
_OTHER_SIGNS = re.escape("".join(sign for sign in _SIGNS if len(sign) == 1))

# A Greek letter is a name of its own, so that βSI is β times SI and not one long name.
_TOKEN = re.compile(
    rf"""(?P<space>[\s\u200b\ufeff]+)
      | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)
      | (?P<name>(?:[{_GREEK}][0-9]*|[A-Za-z][A-Za-z0-9]*)
            (?:[{_SUBSCRIPTS}][{_SUBSCRIPTS}₊]*|_[A-Za-z0-9]+|_\{{[A-Za-z0-9,+\x20]+\}})*)
      | (?P<power>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)
      | (?P<sign>\*\*|[<>=!]=|[-+*/^()=<>,'|√{_OTHER_SIGNS}])""",
    re.VERBOSE,
)


class Token(NamedTuple):
    """`raw` is what was typed, and `text` its one standard spelling."""

    kind: Literal["number", "name", "sign", "end"]
    text: str
    line: int
    column: int
    raw: str = ""

    def error(self, cause: str) -> InputError:
        return InputError("equations", f"line {self.line}, column {self.column}: {cause}")

    @property
    def shown(self) -> str:
        return "the end of the line" if self.kind == "end" else quoted(self.raw)


def _advice(statement: str, position: int) -> str:
    """For what people paste from R and Python."""
    if statement[position] == "&":
        return "; join conditions with “and” or “or”"
    if statement[: position + 1].endswith(("np.", "numpy.", "math.")):
        return "; write a function by its name alone, as in exp(x)"
    return ""


def tokenise(statement: str, line: int, offset: int) -> list[Token]:
    tokens: list[Token] = []
    position = 0
    while position < len(statement):
        match, column = _TOKEN.match(statement, position), offset + position + 1
        if match is None:
            cause = f"{quoted(statement[position])} has no meaning here{_advice(statement, position)}"
            raise Token("end", "", line, column).error(cause)
        raw, position = match.group(), match.end()
        if match.lastgroup == "number":
            tokens.append(Token("number", raw.replace("−", "-"), line, column, raw))
        elif match.lastgroup == "sign":
            tokens.append(Token("sign", _SIGNS.get(raw, raw), line, column, raw))
        elif match.lastgroup == "power":
            digits = unicodedata.normalize("NFKC", raw)
            tokens += [Token("sign", sign, line, column, raw) for sign in ("^-" if "−" in digits else "^")]
            tokens.append(Token("number", digits.lstrip("−"), line, column, raw))
        elif match.lastgroup == "name":
            tokens.append(Token("name", _standard_name(raw), line, column, raw))
            if len(tokens[-1].text) > limits.NAME_CHARACTERS:
                raise tokens[-1].error(f"a name may have at most {limits.NAME_CHARACTERS} characters")
    return [*tokens, Token("end", "", line, offset + len(statement) + 1)]


def _standard_name(raw: str) -> str:
    """λ₁ is lambda1, x_{1,2} is x_1_2, and Nₜ₊₁ is N_t+1."""
    name = _GREEK_NAMES.get(raw[0], raw[0]) + raw[1:]
    name = unicodedata.normalize("NFKC", re.sub(f"(?<![{_SUBSCRIPTS}])(?=[{_SUBSCRIPTS[10:]}])", "_", name))
    return re.sub(r"_+", "_", re.sub(r"[{} ]", "", name).replace(",", "_")).rstrip("_")


def identity(name: str) -> str:
    """x1, x_1 and x₁ are one name."""
    return re.sub(r"(?<=[A-Za-z])_(?=[0-9])", "", name)
