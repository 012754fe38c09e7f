"""Reads a whole text into the rules of its variables, and the helpers that they use."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter
from typing import Literal

from sympy import Expr, Symbol

from core.common import limits
from core.common.equations import Equations
from core.common.errors import InputError
from core.text.functions import Call, Expansion, Function, TooLarge
from core.text.names import Names
from core.text.parser import Parser
from core.text.statements import Statement, read_statements
from core.text.tokens import Token

Time = Literal["discrete", "continuous"]
Definitions = tuple[tuple[Symbol, Expr], ...]
TIME = "t"

# A number or a fraction, as its tokens spell it with a space after each.
_VALUE = re.compile(r"([-+] )?([0-9.]\S*) (?:/ ([0-9.]\S*) )?")


@dataclass(frozen=True)
class Typed:
    """`time` is set if the notation says which it is, as dx/dt does and x' does not.

    `parameters` includes t, unless the text defines it. `indices` are those of them that also
    count the steps, as the n of x(n+1) does.

    `values` are the helpers that are plain numbers. Each is a parameter in a scenario that gives it a value,
    and a constant in any other. `auxiliaries` are the helpers marked `aux`, and `idle` those that no rule
    needs, with any that only they need. `written` has each line before its functions were written out.
    """

    rules: Definitions
    helpers: Definitions
    parameters: tuple[str, ...]
    time: Time | None
    time_line: int
    indices: tuple[str, ...]
    values: Mapping[str, float]
    auxiliaries: tuple[Symbol, ...]
    idle: frozenset[Symbol]
    functions: Mapping[Symbol, Function]
    written: Mapping[Symbol, Expr]

    def equations(self, discrete: bool, t_is_given: bool = False, given: Collection[str] = ()) -> Equations:
        """`given` names the values that are parameters."""
        variables, rules = zip(*self.rules, strict=True)
        helpers = tuple(h for h in self.helpers if h[0] not in self.idle and h[0].name not in given)
        coefficients = {name: (Symbol(name),) for name in (*self.parameters, *given)}
        clock = None if t_is_given else coefficients.pop(TIME, (None,))[0]
        equations = Equations(discrete, variables, rules, coefficients, helpers, clock=clock)
        return replace(equations, clock=None) if self.idle and clock not in equations.nodes else equations

    def as_written(self, discrete: bool, given: Collection[str] = ()) -> Equations:
        """For typesetting only: with its functions and calls, and its auxiliary quantities."""
        variables = tuple(variable for variable, _ in self.rules)
        functions = [(Call(name, *formals), body) for name, (formals, body) in self.functions.items()]
        helpers = [(name, self.written[name]) for name, _ in self.helpers if name.name not in given]
        rules = tuple(self.written[variable] for variable in variables)
        return Equations(discrete, variables, rules, {}, (*functions, *helpers))


@lru_cache(maxsize=limits.COMPILED_MODELS)
def read_equations(text: str) -> Typed:
    if len(text) > limits.EQUATION_CHARACTERS:
        raise InputError(
            "equations", f"may have at most {limits.EQUATION_CHARACTERS} characters, not {len(text)}"
        )
    statements = read_statements(text)
    names = Names(statements)
    parser = Parser(names)
    written = {names.symbol(s.name): parser.whole(names.enter(s)) for s in statements}
    timed = [s for s in statements if s.form in ("discrete", "continuous")]
    for other in (s for s in timed if s.form != timed[0].form):
        raise other.name.error(f"this line is in {other.form} time, but line {timed[0].name.line} is not")

    lines = {names.symbol(s.name): s for s in statements}
    functions = {n: Function(names.formals(s), written[n]) for n, s in lines.items() if names.arity(s.name)}
    trees = _written_out(lines, written, functions)
    rules = tuple((name, trees[name]) for name, s in lines.items() if s.form != "helper")
    helpers = _in_order({n: s.name for n, s in lines.items() if s.form == "helper" and n in trees}, trees)
    auxiliaries = tuple(name for name, s in lines.items() if s.auxiliary)
    only_shown = _needed(auxiliaries, helpers, trees) - _needed((name for name, _ in rules), helpers, trees)
    return Typed(
        rules,
        helpers,
        tuple(names.parameters.values()),
        None if not timed else "discrete" if timed[0].form == "discrete" else "continuous",
        timed[0].name.line if timed else 0,
        tuple(sorted(names.clocks & names.parameters.keys() - {TIME})),
        _values(statements),
        auxiliaries,
        _idle(only_shown, helpers),
        functions,
        written,
    )


def restated(before: str | None, after: str) -> set[str]:
    """The values that a new text gives anew. For these the text counts, and not where a slider stood."""
    old = read_equations(before).values if before else {}
    return {name for name, value in read_equations(after).values.items() if old.get(name) != value}


def _values(statements: list[Statement]) -> dict[str, float]:
    found = {}
    for s in statements:
        is_plain = s.form == "helper" and not s.arguments and not s.auxiliary and s.name.text != TIME
        if is_plain and (value := _VALUE.fullmatch(" ".join(token.text for token in s.right))):
            found[s.name.text] = (-1 if value[1] == "- " else 1) * float(value[2]) / float(value[3] or 1)
    return {name: value for name, value in found.items() if abs(value) <= limits.MAGNITUDE}


def _written_out(
    lines: Mapping[Symbol, Statement], written: Mapping[Symbol, Expr], functions: Mapping[Symbol, Function]
) -> dict[Symbol, Expr]:
    _in_order({name: lines[name].name for name in functions}, written)  # None may call itself.
    expansion, trees = Expansion(functions), {}
    for name in (name for name in lines if name not in functions):
        try:
            trees[name] = expansion(written[name])
        except TooLarge as error:
            raise lines[name].name.error(f"with its functions written out, {error}") from None
    return trees


def _needed(wanted: Iterable[Symbol], helpers: Definitions, trees: Mapping[Symbol, Expr]) -> set[Symbol]:
    """These names, and all that their lines use, however indirectly."""
    needed = {used for name in wanted for used in (name, *trees[name].free_symbols)}
    for name, tree in reversed(helpers):
        if name in needed:
            needed |= tree.free_symbols
    return needed


def _idle(only_shown: set[Symbol], helpers: Definitions) -> frozenset[Symbol]:
    """Also the unused helpers that could not be computed without those."""
    idle = only_shown & {name for name, _ in helpers}
    for name, tree in helpers if idle else ():
        if tree.free_symbols & idle:
            idle.add(name)
    return frozenset(idle)


def _in_order(helpers: Mapping[Symbol, Token], trees: Mapping[Symbol, Expr]) -> Definitions:
    """Helpers may be written in any order, and are computed before their first use."""
    place = {helper: k for k, helper in enumerate(helpers)}
    uses = {h: sorted(trees[h].free_symbols & place.keys(), key=place.__getitem__) for h in helpers}
    try:
        return tuple((helper, trees[helper]) for helper in TopologicalSorter(uses).static_order())
    except CycleError as error:
        token = helpers[error.args[1][0]]
        raise token.error(
            f"{token.shown} is defined by itself; for a variable write {token.raw}' ="
        ) from None
