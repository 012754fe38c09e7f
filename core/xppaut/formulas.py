"""XPPAUT's grammar of a formula, as experiments with version 6.11 show it. Each level groups from the left.

sum     = product (("+" | "-" | "|") product)*
product = ("-" | "not")? power (("*" | "/" | "&") power)*
power   = atom (("^" | "**" | "<" | "<=" | ">" | ">=" | "==" | "!=") atom)*

So 2^3^2 is 64, and a + b < c is a + (b < c). XPPAUT refuses a sign after an operator; here it is taken.
"""

import math
import re
from collections.abc import Mapping
from typing import Protocol

import sympy
from sympy import Add, Expr, Mul, Pow, S, Symbol

from core.common import limits
from core.common.errors import InputError, quoted
from core.compiler.conditions import COMPARISONS, And, Greater, If, Less, Not, Or, holds
from core.text.functions import Call, unevaluated
from core.text.parser import UNARY, UNRESERVED, negative, numeral, reciprocal, wrong_count
from core.xppaut.declarations import NAME, NUMBER
from core.xppaut.lines import Line

_TOKEN = re.compile(rf"[iI]'|{NUMBER}|{NAME}|\*\*|[<>=!]=|\S")
_PLAIN = {name: (function, 1) for name, function in UNARY.items() if name != "floor"} | UNRESERVED
_PLAIN |= {"ln": (sympy.log, 1), "flr": (sympy.floor, 1), "min": (sympy.Min, 2), "max": (sympy.Max, 2)}
_ARITIES = {name: arity for name, (_, arity) in _PLAIN.items()} | {"sqrt": 1, "log10": 1, "mod": 2}
_REFUSED = {
    **dict.fromkeys(("delay", "del_shft"), "needs the past of a variable, which Patchplane does not keep"),
    **dict.fromkeys(("ran", "normal", "poisson"), "draws random numbers, which Patchplane cannot simulate"),
    **dict.fromkeys(
        ("besselj", "bessely", "besseli", "lgamma", "ishift", "hom_bcs"),
        "is a function that Patchplane lacks",
    ),
}
# XPPAUT's manual lists ceil, but version 6.11 lacks it, so a file may define its own.
RESERVED = {*_ARITIES, "t", "pi", "if", "then", "else", "not", "sum", "of", "shift"} - {"ceil"}
INDEX = "i'"


class Scope(Protocol):
    """What a formula asks of its file. Names come as they were written."""

    def symbol(self, name: str, line: Line) -> Expr: ...

    def function(self, name: str) -> tuple[Symbol, int] | None:
        """A function of the file's own, and its number of arguments."""

    def shifted(self, name: str, places: int, line: Line) -> Symbol: ...

    def whole_number(self, tree: Expr, purpose: str, line: Line) -> int: ...

    def is_positive(self, tree: Expr, line: Line) -> bool: ...

    def count(self, line: Line) -> None:
        """One more term."""


class Formula:
    """`local` has a function's arguments, by their names in lower case."""

    def __init__(self, text: str, line: Line, scope: Scope, local: Mapping[str, Symbol]) -> None:
        self.tokens: list[str] = [*_TOKEN.findall(text), ""]
        self.line, self.scope = line, scope
        self.local: dict[str, Expr] = dict(local)
        self.position = self.depth = 0

    def tree(self) -> Expr:
        whole = self.sum()
        self.expect("")
        return whole

    @property
    def ahead(self) -> str:
        return self.tokens[self.position].lower()

    def take(self, *words: str) -> str | None:
        if (word := self.ahead) not in words:
            return None
        self.position += 1
        return word

    def expect(self, word: str) -> None:
        if self.take(word) is None:
            raise self.unexpected(quoted(word) if word else "an operator such as *")

    def unexpected(self, wanted: str) -> InputError:
        found = quoted(self.tokens[self.position]) if self.ahead else "the end of the line"
        return self.line.error(f"{wanted} is expected, not {found}")

    def descend(self) -> None:
        self.depth += 1
        if self.depth > limits.EQUATION_DEPTH:
            raise self.line.error(f"the formula is nested more than {limits.EQUATION_DEPTH} deep")

    def sum(self) -> Expr:
        outer = self.depth
        self.descend()
        terms = [self.product()]
        while sign := self.take("+", "-", "|"):
            if sign == "|":
                self.descend()
                terms = [Or(holds(Add(*terms, evaluate=False)), holds(self.product()))]
            else:
                terms.append(self.product() if sign == "+" else negative(self.product()))
        self.depth = outer
        return Add(*terms, evaluate=False)

    def product(self) -> Expr:
        outer, divided = self.depth, False
        factors = [Not(holds(self.power())) if self.take("not") else self.signed()]
        while sign := self.take("*", "/", "&"):
            if sign == "&":
                self.descend()
                factors = [And(holds(Mul(*factors, evaluate=False)), holds(self.signed()))]
            elif sign == "/":
                factors.append(reciprocal(self.signed()))
            elif divided:
                # Our products divide last. The other order rounds otherwise, which chaos would magnify.
                self.descend()
                factors = [Mul(*factors, evaluate=False), self.signed()]
            else:
                factors.append(self.signed())
            divided = sign == "/"
        self.depth = outer
        return Mul(*factors, evaluate=False)

    def signed(self) -> Expr:
        return negative(self.power()) if self.take("+", "-") == "-" else self.power()

    def power(self) -> Expr:
        outer, result = self.depth, self.atom()
        while sign := self.take("^", "**", *COMPARISONS):
            self.descend()
            right = negative(self.atom()) if self.take("+", "-") == "-" else self.atom()
            result = unevaluated(COMPARISONS.get(sign, Pow), result, right)
        self.depth = outer
        return result

    def atom(self) -> Expr:
        token, word = self.tokens[self.position], self.ahead
        if word == "(":
            return self.bracketed()
        if not re.fullmatch(f"{NUMBER}|{NAME}|[iI]'", token):
            raise self.unexpected("a number, a name or a bracket")
        self.position += 1
        self.scope.count(self.line)
        if re.fullmatch(NUMBER, token):
            if not math.isfinite(float(token)):
                raise self.line.error(f"{quoted(token)} is too large a number")
            return numeral(float(token))
        if word == "not":
            raise self.line.error("XPPAUT misreads “not” after an operator; write (not(…)) in brackets")
        if word in self.local:
            return self.local[word]
        return self.call(token) if self.ahead == "(" else self.scope.symbol(token, self.line)

    def bracketed(self, after: str = "") -> Expr:
        for word in filter(None, (after, "(")):
            self.expect(word)
        inner = self.sum()
        self.expect(")")
        return inner

    def arguments(self, name: str, wanted: int) -> list[Expr]:
        self.expect("(")
        found = [self.sum()]
        while self.take(","):
            found.append(self.sum())
        self.expect(")")
        if len(found) != wanted:
            raise self.line.error(wrong_count(name, wanted, len(found)))
        return found

    def call(self, name: str) -> Expr:
        word = name.lower()
        if own := self.scope.function(name):
            return Call(own[0], *self.arguments(name, own[1]))
        if word == "if":
            return If(holds(self.bracketed()), self.bracketed("then"), self.bracketed("else"))
        if word == "sum":
            return self.series()
        if word == "shift":
            return self.shift()
        if word not in _ARITIES:
            raise self.line.error(f"{quoted(name)} {_REFUSED.get(word, 'is not defined as a function')}")
        arguments = self.arguments(name, _ARITIES[word])
        if word == "sqrt":
            return Pow(arguments[0], S.Half, evaluate=False)
        if word == "mod":
            return self.remainder(*arguments)
        return unevaluated(_PLAIN[word][0], *arguments) if word in _PLAIN else Call(Symbol(word), *arguments)

    def remainder(self, a: Expr, b: Expr) -> Expr:
        """XPPAUT adds b to a remainder below 0, which is our mod only if b is positive."""
        if not b.free_symbols & set(self.local.values()) and self.scope.is_positive(b, self.line):
            return Call(Symbol("mod"), a, b)
        for _ in range(4 * (len(a.atoms()) + len(b.atoms()) + a.count(Call))):
            self.scope.count(self.line)
        size = sympy.Abs(b, evaluate=False)
        rest = Call(Symbol("mod"), a, size)
        below = And(Less(a, S.Zero), Greater(rest, S.Zero))
        return Add(rest, If(below, Add(b, negative(size), evaluate=False), S.Zero), evaluate=False)

    def fixed_number(self, tree: Expr, purpose: str) -> int:
        if tree.free_symbols & set(self.local.values()):
            raise self.line.error(f"{purpose} must be constant, and cannot use a function's argument")
        return self.scope.whole_number(tree, purpose, self.line)

    def series(self) -> Expr:
        """sum(low, high)of(term), with the term read again for each value of i'."""
        if INDEX in self.local:
            raise self.line.error("one “sum” cannot stand inside another")
        low, high = (self.fixed_number(end, "each end of “sum”") for end in self.arguments("sum", 2))
        start, terms = self.position, []
        # An empty sum is read once too, to find where it ends.
        for index in range(low, max(low, high) + 1):
            self.position, self.local[INDEX] = start, sympy.Integer(index)
            terms.append(self.bracketed("of"))
        del self.local[INDEX]
        return Add(*terms, evaluate=False) if low <= high else S.Zero

    def shift(self) -> Expr:
        """shift(x, n) is what was declared n places after x."""
        self.expect("(")
        if not re.fullmatch(NAME, name := self.tokens[self.position]):
            raise self.unexpected("a name")
        self.position += 1
        self.expect(",")
        places = self.fixed_number(self.sum(), "the distance of “shift”")
        self.expect(")")
        found = self.scope.shifted(name, places, self.line)
        if name.lower() in self.local or found in self.local.values():
            raise self.line.error("“shift” cannot start from a function's argument, nor lead to its name")
        return found
