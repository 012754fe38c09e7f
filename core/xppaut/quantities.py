"""The quantities of a file: their names here, their formulas as trees, and the values of constant ones."""

from collections.abc import Iterator

from sympy import Expr, Symbol, pi

from core.common import limits
from core.common.errors import InputError, quoted
from core.compiler.interpreter import evaluate
from core.text.functions import Call, Expansion, Function, TooLarge
from core.text.parser import logarithm, remainder
from core.xppaut import spelling
from core.xppaut.declarations import Declaration, OdeFile
from core.xppaut.formulas import INDEX, RESERVED, Formula
from core.xppaut.lines import Line

TIME = Symbol("t")
_A, _B = Symbol("a"), Symbol("b")
# These stay calls in the text, which has them too.
_SHARED = {
    Symbol("mod"): Function((_A, _B), remainder(_A, _B)),
    Symbol("log10"): Function((_A,), logarithm(_A, 10)),
}
# A constant may be defined through so many others in a chain. Each can be a deep formula in its turn.
_LONGEST_CHAIN = 8


class NotConstant(Exception):
    """It holds the name that changes."""


class Quantities:
    """`time` is what the file's t is, in terms of our own, which starts at 0."""

    def __init__(self, file: OdeFile, time: Expr) -> None:
        self.file, self.time = file, time
        self.declared: dict[str, Declaration] = {}
        for d in file.of_kind("variable", "parameter", "number", "derived", "fixed", "function"):
            if d.name.lower() in RESERVED:
                raise d.line.error(
                    f"{quoted(d.name)} has a meaning of its own in XPPAUT; choose another name"
                )
            if (earlier := self.declared.setdefault(d.name.lower(), d)) is not d:
                raise d.line.error(f"{quoted(d.name)} is already declared on line {earlier.line.number}")
        self.spelling = spelling.for_patchplane()
        spelt = self.spelling.claim_all(d.name for d in self.declared.values())
        self.symbols = {name.lower(): Symbol(ours) for name, ours in spelt.items()}
        self.by_symbol = {self.symbols[key]: d for key, d in self.declared.items()}
        # XPPAUT keeps each of these groups in one array, along which `shift` moves.
        self.rows = [
            [self.own(d) for d in group]
            for group in (
                file.of_kind("variable") + file.of_kind("fixed"),
                file.of_kind("parameter", "number", "derived"),
            )
        ]
        self.trees: dict[Declaration, Expr] = {}
        self.values = {self.own(d): d.value for d in file.of_kind("parameter", "number")}
        self.terms = self.chain = 0

    def own(self, declaration: Declaration) -> Symbol:
        return self.symbols[declaration.name.lower()]

    def formals(self, function: Declaration) -> dict[str, Symbol]:
        """An argument is spelt as the quantity of the same name is, since it hides that."""
        for name in function.formals:
            if name.lower() not in self.symbols:
                self.symbols[name.lower()] = (
                    TIME if name.lower() == "t" else Symbol(self.spelling.claim(name))
                )
        found = {name.lower(): self.symbols[name.lower()] for name in function.formals}
        if len(found) < len(function.formals):
            raise function.line.error(f"two arguments of {quoted(function.name)} have the same name")
        return found

    def tree(self, declaration: Declaration) -> Expr:
        if declaration not in self.trees:
            formula = Formula(declaration.formula, declaration.line, self, self.formals(declaration))
            self.trees[declaration] = formula.tree()
        return self.trees[declaration]

    def uses(self, declaration: Declaration) -> set[Symbol]:
        """The names in its formula, and in those of the functions that it calls."""
        return {name for d in (declaration, *self.called(declaration)) for name in self._names(d)}

    def _names(self, declaration: Declaration) -> set[Symbol]:
        return set(self.tree(declaration).free_symbols) - {*self.formals(declaration).values(), *_SHARED}

    def called(self, declaration: Declaration) -> list[Declaration]:
        return list(self._functions(self.tree(declaration)))

    def _functions(self, tree: Expr) -> Iterator[Declaration]:
        seen, waiting = set(_SHARED), [tree]
        while waiting:
            for name in sorted({call.args[0] for call in waiting.pop().atoms(Call)} - seen, key=str):
                seen.add(name)
                waiting.append(self.tree(self.by_symbol[name]))
                yield self.by_symbol[name]

    def value(self, tree: Expr, line: Line) -> float:
        """With the file's own parameters."""
        self.chain += 1
        try:
            if self.chain > _LONGEST_CHAIN:
                raise line.error(f"a constant here depends on itself, or on a chain of over {_LONGEST_CHAIN}")
            whole = Expansion(_SHARED | self._bodies(tree))(tree)
            for name in sorted(whole.free_symbols - self.values.keys(), key=str):
                if name not in self.by_symbol or self.by_symbol[name].kind == "variable":
                    raise NotConstant(name)
                self.values[name] = self.value(self.tree(self.by_symbol[name]), line)
            return evaluate(whole, dict(self.values))
        except TooLarge as error:
            raise line.error(f"with its functions written out, {error}") from None
        except ArithmeticError as error:
            raise line.error(f"a constant has no value: {error}") from None
        finally:
            self.chain -= 1

    def _bodies(self, tree: Expr) -> dict[Symbol, Function]:
        functions = self._functions(tree)
        return {self.own(f): Function(tuple(self.formals(f).values()), self.tree(f)) for f in functions}

    def constant(self, tree: Expr, purpose: str, line: Line) -> float:
        try:
            return self.value(tree, line)
        except NotConstant as error:
            raise line.error(f"{purpose} must be constant, but depends on {quoted(error)}") from None

    # What a formula asks.

    def symbol(self, name: str, line: Line) -> Expr:
        word = name.lower()
        if word in ("t", "pi"):
            return self.time if word == "t" else pi
        if word == INDEX:
            raise line.error("“i'” has a meaning only inside sum(…)of(…)")
        if word not in self.declared:
            is_aux = any(d.name.lower() == word for d in self.file.of_kind("aux"))
            raise line.error(
                f"{quoted(name)} is {'auxiliary, so no formula can use it' if is_aux else 'not declared'}"
            )
        if self.declared[word].kind == "function":
            raise line.error(f"{quoted(name)} is a function; put its arguments in brackets")
        return self.symbols[word]

    def function(self, name: str) -> tuple[Symbol, int] | None:
        found = self.declared.get(name.lower())
        return (self.own(found), len(found.formals)) if found and found.kind == "function" else None

    def shifted(self, name: str, places: int, line: Line) -> Symbol:
        first = self.symbol(name, line)
        for row in self.rows:
            if first in row and 0 <= row.index(first) + places < len(row):
                return row[row.index(first) + places]
        raise line.error(f"“shift” by {places} from {quoted(name)} leads to nothing that is declared")

    def whole_number(self, tree: Expr, purpose: str, line: Line) -> int:
        value = int(self.constant(tree, purpose, line))
        if any(
            name in self.by_symbol and self.by_symbol[name].kind != "number" for name in tree.free_symbols
        ):
            self.file.note(line, f"{purpose} keeps the value that it had there, whatever the sliders say")
        return value

    def is_positive(self, tree: Expr, line: Line) -> bool:
        try:
            return self.value(tree, line) > 0
        except (NotConstant, InputError):
            return False

    def count(self, line: Line) -> None:
        self.terms += 1
        if self.terms > limits.EQUATION_TERMS:
            raise line.error(f"the equations may have at most {limits.EQUATION_TERMS} terms")
