"""The grammar of one right-hand side. Trees are built unevaluated, so they stay as they were typed.

choice  = both ("or" both)*
both    = denied ("and" denied)*
denied  = "not" denied | sum (("<" | "<=" | ">" | ">=" | "==" | "!=") sum)*
sum     = product (("+" | "-") product)*
product = signed (("*" | "/") signed | power)*
signed  = ("+" | "-") signed | power
power   = atom ("^" signed)?
atom    = number | name | function "(" choice ("," choice)* ")" | "(" choice ")" | "|" choice "|" | "√" atom
        | "if" choice "then" choice "else" choice
"""

import math
from collections.abc import Callable
from functools import reduce
from typing import Protocol

import sympy
from sympy import Add, Expr, Mul, Pow

from core.common import limits
from core.common.errors import unknown
from core.compiler.conditions import COMPARISONS, And, If, Not, Or, UnitStep, holds
from core.compiler.interpreter import evaluate
from core.text.functions import Call, unevaluated
from core.text.tokens import Token

UNARY = {
    "exp": sympy.exp,
    "log": sympy.log,
    "abs": sympy.Abs,
    "sign": sympy.sign,
    "floor": sympy.floor,
    "ceil": sympy.ceiling,
    **{name: getattr(sympy, name) for name in ("sin", "cos", "tan", "asin", "acos", "atan")},
    **{name: getattr(sympy, name) for name in ("sinh", "cosh", "tanh")},
}
_SYNONYMS = {"ln": "log", "arcsin": "asin", "arccos": "acos", "arctan": "atan", "sgn": "sign"}
_EXTREMES = {"min": sympy.Min, "max": sympy.Max}
FUNCTIONS = (*UNARY, *_SYNONYMS, *_EXTREMES, "sqrt", "log10", "log2", "pow", "mod")
# With their numbers of arguments. Stored texts may use these names otherwise, so they are functions only
# before a bracket, and only if no line defines them.
UNRESERVED = {
    "heav": (UnitStep, 1),
    "atan2": (sympy.atan2, 2),
    "erf": (sympy.erf, 1),
    "erfc": (sympy.erfc, 1),
}
KEYWORDS = ("if", "then", "else", "and", "or", "not")


class Scope(Protocol):
    def resolve(self, token: Token) -> Expr:
        """The symbol for a name."""

    def is_bound(self, token: Token) -> bool:
        """Whether the text defines the name."""

    def arity(self, token: Token) -> int:
        """The number of arguments, if the name is a function of the text's own, and otherwise 0."""


def function_name(token: Token) -> str | None:
    """Exp and MAX are exp and max."""
    name = token.text.lower()
    return _SYNONYMS.get(name, name) if token.kind == "name" and name in FUNCTIONS else None


def negative(term: Expr) -> Expr:
    return -term if term.is_Number else Mul(-1, term, evaluate=False)


def reciprocal(term: Expr) -> Expr:
    return Pow(term, -1, evaluate=False)


def remainder(a: Expr, b: Expr) -> Expr:
    whole = sympy.floor(Mul(a, reciprocal(b), evaluate=False), evaluate=False)
    return Add(a, negative(Mul(b, whole, evaluate=False)), evaluate=False)


def logarithm(a: Expr, base: int) -> Expr:
    return Mul(sympy.log(a, evaluate=False), reciprocal(sympy.log(base, evaluate=False)), evaluate=False)


class Parser:
    """Keywords must come as signs, since only the whole text shows whether they are names."""

    def __init__(self, names: Scope) -> None:
        self.resolve, self.is_bound, self.arity = names.resolve, names.is_bound, names.arity
        self.tokens: list[Token] = []
        self.position = self.depth = self.terms = 0
        self.inside_bars = False

    @property
    def ahead(self) -> Token:
        return self.tokens[self.position]

    def take(self, *signs: str) -> Token | None:
        if self.ahead.kind != "sign" or self.ahead.text not in signs:
            return None
        self.position += 1
        return self.tokens[self.position - 1]

    def whole(self, tokens: list[Token]) -> Expr:
        self.tokens, self.position = tokens, 0
        expression = self.choice()
        if self.ahead.kind != "end":
            hints = {
                ",": "; write decimals with a point, and one equation to a line",
                "=": "; write one equation to a line, and == to compare",
                ")": "; no bracket is open",
                "'": "; a prime belongs only on the left of “=”",
            }
            raise self.ahead.error(f"{self.ahead.shown} is not expected{hints.get(self.ahead.text, '')}")
        return expression

    def choice(self) -> Expr:
        return self.joined(Or, "or", lambda: self.joined(And, "and", self.denied))

    def joined(self, kind: type, word: str, part: Callable[[], Expr]) -> Expr:
        outer, result = self.depth, part()
        while self.take(word):
            self.descend()
            result = kind(holds(result), holds(part()))
        self.depth = outer
        return result

    def denied(self) -> Expr:
        """a < b < c is a < b and b < c."""
        outer = self.depth
        if self.take("not"):
            self.descend()
            result = Not(holds(self.denied()))
        else:
            left, comparisons = self.sum(), []
            while sign := self.take(*COMPARISONS):
                self.descend()
                before, right = self.terms, self.sum()
                if self.ahead.text in COMPARISONS:
                    self.count(self.terms - before, sign)  # The tree holds it twice.
                comparisons.append(COMPARISONS[sign.text](left, right))
                left = right
            result = reduce(And, comparisons) if comparisons else left
        self.depth = outer
        return result

    def branches(self, opening: Token) -> Expr:
        """The last reaches as far as it can, but if(a)then(b)else(c) ends with its bracket, as in XPPAUT."""
        parts, all_bracketed = [], True
        for word in ("then", "else"):
            all_bracketed &= self.after_bracket().text == word
            parts.append(self.choice())
            if not self.take(word):
                raise opening.error(f"“if” needs its “{word}”, as in: if N > T then a else b")
        last = self.atom() if all_bracketed and self.ahead.text == "(" else self.choice()
        return self.checked(If(holds(parts[0]), parts[1], last), opening)

    def after_bracket(self) -> Token:
        """What follows the bracket that opens here, or the end if none does."""
        level = 0
        for position in range(self.position, len(self.tokens) - 1) if self.ahead.text == "(" else ():
            level += {"(": 1, ")": -1}.get(self.tokens[position].text, 0)
            if not level:
                return self.tokens[position + 1]
        return self.tokens[-1]

    def sum(self) -> Expr:
        first, terms = self.ahead, [self.product()]
        while sign := self.take("+", "-"):
            terms.append(self.product() if sign.text == "+" else negative(self.product()))
        return self.checked(Add(*terms, evaluate=False), first)

    def product(self) -> Expr:
        first, factors = self.ahead, [self.signed()]
        divided = False
        while True:
            if sign := self.take("*", "/"):
                divided = sign.text == "/"
                factors.append(self.checked(reciprocal(self.signed()), sign) if divided else self.signed())
            elif self.ahead.kind == "number":
                raise self.ahead.error(f"a sign such as * is missing before {self.ahead.shown}")
            elif self.ahead.kind == "name" or self.ahead.text in (
                "(",
                "√",
                "if",
                *(() if self.inside_bars else "|"),
            ):
                if divided:
                    raise self.ahead.error("a/b c can be read in two ways; write a/(b c) or a/b*c")
                factors.append(self.power())
            else:
                return self.checked(Mul(*factors, evaluate=False), first)

    def signed(self) -> Expr:
        self.descend()
        sign = self.take("+", "-")
        expression = (
            self.power() if not sign else self.signed() if sign.text == "+" else negative(self.signed())
        )
        self.depth -= 1
        return expression

    def descend(self) -> None:
        self.depth += 1
        if self.depth > limits.EQUATION_DEPTH:
            raise self.ahead.error(f"the expression is nested more than {limits.EQUATION_DEPTH} deep")

    def count(self, terms: int, at: Token) -> None:
        self.terms += terms
        if self.terms > limits.EQUATION_TERMS:
            raise at.error(f"the equations may have at most {limits.EQUATION_TERMS} terms")

    def power(self) -> Expr:
        first = self.ahead
        if first.text == "e" and self.tokens[self.position + 1].text == "^" and not self.is_bound(first):
            self.position += 2
            return self.checked(sympy.exp(self.signed(), evaluate=False), first)
        base = self.atom()
        return self.raised(base, self.signed(), sign) if (sign := self.take("^")) else base

    def raised(self, base: Expr, exponent: Expr, at: Token) -> Expr:
        if not exponent.free_symbols and abs(self.value(exponent, at)) > limits.EXPONENT:
            raise at.error(f"an exponent may be at most {limits.EXPONENT} in size")
        return self.checked(Pow(base, exponent, evaluate=False), at)

    def atom(self) -> Expr:
        token = self.ahead
        if token.kind == "end" or (token.kind == "sign" and token.text not in ("(", "|", "√", "if")):
            raise token.error(f"a number, a name or a bracket is expected, not {token.shown}")
        self.position += 1
        self.count(1, token)
        if token.kind == "number":
            return _number(token)
        if token.kind == "name":
            name = function_name(token)
            if self.arity(token):
                return Call(self.resolve(token), *self.arguments(token, token.text, self.arity(token)))
            if token.text.lower() in UNRESERVED and self.ahead.text == "(" and not self.is_bound(token):
                kind, arity = UNRESERVED[token.text.lower()]
                return self.checked(unevaluated(kind, *self.arguments(token, token.text, arity)), token)
            if name and self.ahead.text == "(":
                return self.checked(self.call(name, token), token)
            if name and not self.is_bound(token):
                raise token.error(f"{token.shown} is a function; put its argument in brackets")
            return self.resolve(token)
        if token.text == "if":
            return self.branches(token)
        if token.text == "√":
            self.descend()
            root = self.raised(self.atom(), sympy.S.Half, token)
            self.depth -= 1
            return root
        inner = self.enclosed(token, many=False)[0]
        return inner if token.text == "(" else sympy.Abs(inner, evaluate=False)

    def enclosed(self, opening: Token, many: bool) -> list[Expr]:
        outer, self.inside_bars = self.inside_bars, opening.text == "|"
        items = [self.choice()]
        while many and self.take(","):
            items.append(self.choice())
        if not self.take("|" if self.inside_bars else ")"):
            if self.ahead.text == ",":
                raise self.ahead.error("“,” is not expected; write decimals with a point")
            raise opening.error(f"{opening.shown} is never closed")
        self.inside_bars = outer
        return items

    def arguments(self, token: Token, name: str, wanted: int | None) -> list[Expr]:
        self.position += 1
        found = self.enclosed(self.tokens[self.position - 1], many=True)
        if wanted is not None and wanted != len(found):
            raise token.error(wrong_count(name, wanted, len(found)))
        return found

    def call(self, name: str, token: Token) -> Expr:
        if name in _EXTREMES:
            if len(arguments := self.arguments(token, name, None)) < 2:
                raise token.error(f"{name} takes two or more arguments")
            return unevaluated(_EXTREMES[name], *arguments)
        before = self.terms
        arguments = self.arguments(token, name, 2 if name in ("pow", "mod") else 1)
        a, b = arguments[0], arguments[-1]
        if name in ("sqrt", "pow"):
            return self.raised(a, b if name == "pow" else sympy.S.Half, token)
        if name == "mod":
            self.count(self.terms - before, token)  # Its tree holds each argument twice.
            return remainder(a, b)
        if name in UNARY:
            return UNARY[name](a, evaluate=False)
        return logarithm(a, int(name.removeprefix("log")))

    def checked(self, expression: Expr, at: Token) -> Expr:
        """A part without names must have a value."""
        if not expression.free_symbols:
            self.value(expression, at)
        return expression

    def value(self, expression: Expr, at: Token) -> float:
        try:
            return evaluate(expression, {})
        except ArithmeticError as error:
            raise at.error(f"this has no value: {error}") from None


def wrong_count(name: str, wanted: int, found: int) -> str:
    count = {1: "one argument", 2: "two arguments"}.get(wanted, f"{wanted} arguments")
    return f"{name} takes {count}, not {found}"


def _number(token: Token) -> Expr:
    value = float(token.text)
    if not math.isfinite(value):
        raise token.error(f"{token.shown} is too large a number")
    return numeral(value)


def numeral(value: float) -> Expr:
    return sympy.Integer(int(value)) if value.is_integer() and abs(value) < 1e15 else sympy.Float(value)


def unknown_function(token: Token) -> str:
    return (
        f"{unknown('function', token.raw, [*FUNCTIONS, *UNRESERVED])} (to multiply, write {token.raw}*( … ))"
    )
