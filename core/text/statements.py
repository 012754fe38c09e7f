"""Splits a text into its lines, and tells from each left side what the line defines."""

import re
from itertools import pairwise
from typing import Literal, NamedTuple

from core.compiler.conditions import COMPARISONS
from core.text.parser import KEYWORDS
from core.text.tokens import Token, tokenise


class Statement(NamedTuple):
    name: Token
    form: Literal["prime", "discrete", "continuous", "helper"]
    right: list[Token]
    # The t of x(t+1), or the arguments that a helper f(x, y) was written with.
    arguments: tuple[str, ...] = ()
    auxiliary: bool = False


def read_statements(text: str) -> list[Statement]:
    statements = [
        _statement(tokens)
        for number, line in enumerate(text.splitlines(), 1)
        for part in re.finditer("[^;]+", re.split("#|//", line)[0])
        if len(tokens := tokenise(part.group(), number, part.start())) > 1
    ]
    keywords = _keywords(statements)

    def marked(token: Token) -> Token:
        is_keyword = token.text.lower() in keywords
        return token._replace(kind="sign", text=token.text.lower()) if is_keyword else token

    return [s._replace(right=list(map(marked, s.right))) for s in statements]


def _keywords(statements: list[Statement]) -> set[str]:
    """Stored texts may use `if` as a name. None of them compares anything, or calls an undefined `then`."""
    free = set(KEYWORDS) - {s.name.text.lower() for s in statements}
    has_conditions = any(
        token.text in COMPARISONS or (token.text.lower() in free & {"then"} and following.text == "(")
        for statement in statements
        for token, following in pairwise(statement.right)
    )
    return free if has_conditions else set()


def _statement(tokens: list[Token]) -> Statement:
    first = tokens[0]
    equals = next((i for i, token in enumerate(tokens) if token.text == "="), None)
    if equals is None:
        from_r = any((a.text, b.text) == ("<", "-") for a, b in pairwise(tokens))
        advice = "; write = for <-, as in dN/dt = r N" if from_r else ", as in x' = r*x"
        raise first.error(f"a line needs an “=”{advice}")
    left, right = " ".join(token.text for token in tokens[:equals]), tokens[equals + 1 :]
    name = r"([A-Za-z]\w*)"
    if match := re.fullmatch(rf"{name}(?:_| \( )([a-z]) ?\+ ?1(?: \))?", left):
        return Statement(first._replace(text=match[1]), "discrete", right, (match[2],))
    if match := re.fullmatch(rf"d ?{name}(?: \( t \))? / d ?t", left):
        return Statement(first._replace(text=match[1]), "continuous", right, ("t",))
    if match := re.fullmatch(rf"{name} '(?: \( t \))?", left):
        return Statement(first, "prime", right, ("t",))
    if match := re.fullmatch(rf"{name}(?: \( ((?:{name} , )*{name}) \))?", left):
        return Statement(first, "helper", right, tuple(match[2].split(" , ")) if match[2] else ())
    if re.fullmatch(rf"aux {name}", left):
        return Statement(tokens[1], "helper", right, auxiliary=True)
    raise first.error("the left side must be like x', x(t+1), dx/dt, or the name of a helper")
