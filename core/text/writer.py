"""Equations as text that reads back unchanged, and as LaTeX."""

import sympy
from sympy import Expr, Symbol

from core.common.equations import Equations
from core.compiler.conditions import And, Comparison, If, Not, Or
from core.text import notation
from core.text.functions import Call
from core.text.parser import UNARY, UNRESERVED

_FUNCTION_NAMES = {function: name for name, function in UNARY.items()} | {sympy.Min: "min", sympy.Max: "max"}
_FUNCTION_NAMES |= {function: name for name, (function, _) in UNRESERVED.items()}
# How tightly each form binds.
CHOICE, _OR, _AND, _NOT, _COMPARISON, SUM, PRODUCT, POWER, ATOM = range(9)
_LATEX_SIGNS = {"<": r"\lt", "<=": r"\le", ">": r"\gt", ">=": r"\ge", "==": "=", "!=": r"\ne"}


def _unsigned(expression: Expr) -> Expr | None:
    """What follows the minus sign, if the expression starts with one."""
    if expression.is_Number:
        return -expression if expression < 0 else None
    if expression.is_Mul and expression.args[0] == -1:
        return sympy.Mul(*expression.args[1:], evaluate=False)
    if expression.is_Mul and (first := _unsigned(expression.args[0])) is not None:
        return sympy.Mul(first, *expression.args[1:], evaluate=False)
    return None


class Text:
    """Writes a tree in the order of its arguments. SymPy's printers would rearrange and evaluate it."""

    def __call__(self, expression: Expr, context: int = CHOICE) -> str:
        text, binding = self.write(expression)
        return text if binding >= context else self.bracketed(text)

    def write(self, e: Expr) -> tuple[str, int]:
        if (positive := _unsigned(e)) is not None:
            return "-" + self(positive, PRODUCT), SUM
        if e.is_Add:
            # A term with a plus sign goes first, so that a sum need not open with a minus.
            terms = list(e.args)
            if len(terms) == 2 and _unsigned(terms[0]) is not None and _unsigned(terms[1]) is None:
                terms.reverse()
            rest = (
                f" + {self(t, PRODUCT)}" if (p := _unsigned(t)) is None else f" - {self(p, PRODUCT)}"
                for t in terms[1:]
            )
            return self(terms[0], SUM) + "".join(rest), SUM
        if e.is_Mul or (e.is_Pow and e.exp == -1):
            factors = e.args if e.is_Mul else (e,)
            below = [f.base for f in factors if f.is_Pow and f.exp == -1]
            return self.fraction(
                [f for f in factors if not (f.is_Pow and f.exp == -1)] or [sympy.S.One], below
            ), PRODUCT
        if e.is_Pow:
            return (
                (self.call("sqrt", [e.base]), ATOM)
                if e.exp is sympy.S.Half
                else (self.power(e.base, e.exp), POWER)
            )
        if isinstance(e, If):
            return self.choice(*e.args)
        if isinstance(e, Comparison | And | Or | Not):
            return self.condition(e)
        if isinstance(e, Call):
            return self.own_call(e.args[0].name, list(e.args[1:])), ATOM
        if e.args:
            return self.call(_FUNCTION_NAMES[e.func], list(e.args)), ATOM
        return (
            self.number(float(e)) if e.is_Number else (self.name(str(e) if e is sympy.pi else e.name), ATOM)
        )

    def choice(self, condition: Expr, then: Expr, otherwise: Expr) -> tuple[str, int]:
        return f"if {self(condition)} then {self(then, _OR)} else {self(otherwise)}", CHOICE

    def condition(self, e: Expr) -> tuple[str, int]:
        if isinstance(e, Comparison):
            return f" {self.sign(e.sign)} ".join(self(side, SUM) for side in e.args), _COMPARISON
        if isinstance(e, Not):
            return f"{self.sign('not')} {self(e.args[0], ATOM)}", _NOT
        word, binding = ("and", _AND) if isinstance(e, And) else ("or", _OR)
        return f"{self(e.args[0], binding)} {self.sign(word)} {self(e.args[1], _NOT)}", binding

    def sign(self, sign: str) -> str:
        return sign

    def own_call(self, function: str, arguments: list[Expr]) -> str:
        return self.name(function) + self.bracketed(", ".join(map(self, arguments)))

    def bracketed(self, text: str) -> str:
        return f"({text})"

    def fraction(self, above: list[Expr], below: list[Expr]) -> str:
        return "*".join(self(f, POWER) for f in above) + "".join(f"/{self(f, POWER)}" for f in below)

    def power(self, base: Expr, exponent: Expr) -> str:
        return f"{self(base, ATOM)}^{self(exponent, ATOM)}"

    def call(self, function: str, arguments: list[Expr]) -> str:
        return f"{function}({', '.join(map(self, arguments))})"

    def number(self, value: float) -> tuple[str, int]:
        return notation.exact(value), ATOM

    def name(self, name: str) -> str:
        return name


class _Latex(Text):
    def choice(self, condition: Expr, then: Expr, otherwise: Expr) -> tuple[str, int]:
        """A chain of choices is one list of cases."""
        rows = [rf"{self(then, _OR)} & \text{{if }} {self(condition)}"]
        while isinstance(otherwise, If):
            condition, then, otherwise = otherwise.args
            rows.append(rf"{self(then, _OR)} & \text{{else if }} {self(condition)}")
        cases = r" \\ ".join([*rows, rf"{self(otherwise)} & \text{{otherwise}}"])
        return rf"\begin{{cases}} {cases} \end{{cases}}", CHOICE

    def sign(self, sign: str) -> str:
        return _LATEX_SIGNS.get(sign, rf"\text{{ {sign} }}")

    def bracketed(self, text: str) -> str:
        return rf"\left({text}\right)"

    def fraction(self, above: list[Expr], below: list[Expr]) -> str:
        if below:
            top, bottom = (self(sympy.Mul(*factors, evaluate=False)) for factors in (above, below))
            return rf"\frac{{{top}}}{{{bottom}}}"
        parts = [self(f, PRODUCT) for f in above]
        return parts[0] + "".join((r" \cdot " if part[0].isdigit() else r"\, ") + part for part in parts[1:])

    def power(self, base: Expr, exponent: Expr) -> str:
        return f"{{{self(base, ATOM)}}}^{{{self(exponent)}}}"

    def call(self, function: str, arguments: list[Expr]) -> str:
        inner = ", ".join(map(self, arguments))
        if function == "sqrt":
            return rf"\sqrt{{{inner}}}"
        return (
            rf"\left|{inner}\right|"
            if function == "abs"
            else rf"\operatorname{{{function}}}\!{self.bracketed(inner)}"
        )

    def number(self, value: float) -> tuple[str, int]:
        digits, _, exponent = notation.exact(value).partition("e")
        return (rf"{digits} \cdot 10^{{{int(exponent)}}}", PRODUCT) if exponent else (digits, ATOM)

    def name(self, name: str) -> str:
        """Only ASCII letters and digits get this far, and commands come from a fixed table."""
        stem, subscripts = notation.name_parts(name)
        if stem in ("eps", "epsilon"):
            stem = r"\varepsilon"
        elif len(stem) > 1:
            stem = f"\\{stem}" if stem in notation.GREEK else rf"\mathrm{{{stem}}}"
        return f"{stem}_{{{','.join(subscripts)}}}" if subscripts else stem


expression_text = Text()
expression_latex = _Latex()


def equations_text(equations: Equations) -> str:
    """As a person would type them."""
    lines = [f"{name} = {expression_text(value)}" for name, value in equations.definitions]
    for variable, rule in zip(equations.variables, equations.rules, strict=True):
        lines.append(f"{variable}' = {expression_text(rule)}")
    return "\n".join(lines)


def equations_latex(equations: Equations) -> tuple[list[str], list[str]]:
    """The rules, and the definitions that they use."""

    def left(variable: Symbol) -> str:
        name = expression_latex(variable)
        return f"{{{name}}}'" if equations.discrete else rf"\frac{{d{name}}}{{dt}}"

    return (
        [
            f"{left(x)} = {expression_latex(rule)}"
            for x, rule in zip(equations.variables, equations.rules, strict=True)
        ],
        [f"{expression_latex(name)} = {expression_latex(value)}" for name, value in equations.definitions],
    )
