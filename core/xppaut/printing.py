"""Trees as XPPAUT's formulas, with brackets wherever its order of operations is not ours."""

from collections.abc import Mapping

import sympy
from sympy import Expr, Symbol

from core.compiler.conditions import And, Comparison, Not, Unequal
from core.text.functions import unevaluated
from core.text.parser import negative
from core.text.writer import ATOM, CHOICE, Text
from core.xppaut.spelling import Spelling

# XPPAUT overruns its memory on a formula with a few hundred numbers, well within its 1,024 characters.
_LONGEST = 300
_RENAMED = {"log": "ln", "floor": "flr"}
_MANY_ARGUMENTS = (sympy.Add, sympy.Mul, sympy.Min, sympy.Max)


class Printer(Text):
    """`names` has the text for each symbol. Parts of a long formula go into `lines`, as fixed quantities."""

    def __init__(self, names: Mapping[str, str], spelling: Spelling, lines: list[str]) -> None:
        self.names, self.spelling, self.lines = dict(names), spelling, lines
        self.written: dict[Expr, tuple[str, int]] = {}

    def write(self, e: Expr) -> tuple[str, int]:
        if e not in self.written:
            whole = super().write(e)
            self.written[e] = whole if len(whole[0]) <= _LONGEST else self.write(self._shortened(e))
        return self.written[e]

    def _shortened(self, e: Expr) -> Expr:
        if e.func in _MANY_ARGUMENTS and len(e.args) > 2:
            # The first terms are taken off together, which keeps the order of the arithmetic.
            count = (len(e.args) + 1) // 2
            return unevaluated(e.func, self.part(unevaluated(e.func, *e.args[:count])), *e.args[count:])
        longest = max(e.args, key=lambda argument: len(self(argument)))
        part = self.part(longest)
        return unevaluated(e.func, *(part if argument is longest else argument for argument in e.args))

    def part(self, e: Expr, wanted: str = "part") -> Symbol:
        formula = self(e)
        name = self.spelling.claim(wanted)
        self.lines.append(f"{name}={formula}")
        # No name of ours has a space, so this one is new.
        self.names[f" {name}"] = name
        return Symbol(f" {name}")

    def name(self, name: str) -> str:
        return self.names.get(name, name)

    def call(self, function: str, arguments: list[Expr]) -> str:
        if function == "ceil":
            return f"(-flr({self(negative(arguments[0]))}))"
        first, *rest = arguments
        if len(rest) > 1:
            return f"{function}({self(first)}, {self.call(function, rest)})"
        return super().call(_RENAMED.get(function, function), arguments)

    def choice(self, condition: Expr, then: Expr, otherwise: Expr) -> tuple[str, int]:
        return f"if({self(condition)})then({self(then)})else({self(otherwise)})", ATOM

    def condition(self, e: Expr) -> tuple[str, int]:
        if isinstance(e, Not):
            return f"not({self(e.args[0])})", CHOICE
        if isinstance(e, Unequal):  # XPPAUT cannot read a number before !=.
            return f"({self(e.args[0])})!={self(e.args[1], ATOM)}", CHOICE
        sign = e.sign if isinstance(e, Comparison) else "&" if isinstance(e, And) else "|"
        return sign.join(self(side, ATOM) for side in e.args), CHOICE
