"""The formulas of a file as typed equations, line for line and with its comments."""

import re
from itertools import groupby

from sympy import Symbol

from core.common import limits
from core.common.errors import InputError, quoted
from core.text import notation
from core.text.parser import negative
from core.text.reader import read_equations
from core.text.writer import expression_text
from core.xppaut.declarations import Declaration
from core.xppaut.lines import Line
from core.xppaut.options import Options
from core.xppaut.quantities import TIME, Quantities


def _check_derived(quantities: Quantities) -> None:
    """XPPAUT works these out once, before there is any state."""
    for derived in quantities.file.of_kind("derived"):
        for name in sorted(quantities.uses(derived), key=str):
            if name == TIME or quantities.by_symbol[name].kind in ("variable", "fixed"):
                cause = (
                    f"the derived parameter {quoted(derived.name)} uses {quoted(name)}, which is no parameter"
                )
                raise derived.line.error(f"{cause}; leave out the “!” to have it follow")


def _check_order(quantities: Quantities, discrete: bool) -> None:
    """XPPAUT works fixed quantities out in their order, so a later one still has its value of a step ago."""
    fixed = quantities.file.of_kind("fixed")
    later = {quantities.own(d) for d in fixed}
    for declaration in fixed:
        for name in sorted(quantities.uses(declaration) & later, key=str):
            source = quantities.by_symbol[name]
            early = f"{quoted(source.name)} is used before line {source.line.number} defines it"
            if discrete or source is declaration:
                raise declaration.line.error(f"{early}, so XPPAUT takes it from the step before")
            quantities.file.note(declaration.line, f"{early}; XPPAUT lags a step there, and Patchplane not")
        later.remove(quantities.own(declaration))


def _comment(remark: str) -> str:
    return "# " + " ".join("".join(c if c.isprintable() else " " for c in remark).split())


def _statement(d: Declaration, quantities: Quantities, options: Options) -> str:
    if d.kind == "aux":
        return f"aux {quantities.spelling.claim(d.name)} = {expression_text(quantities.tree(d))}"
    name: Symbol = quantities.own(d)
    if d.kind in ("parameter", "number"):
        return f"{name} = {notation.exact(d.value)}"
    tree, left = quantities.tree(d), name.name
    if d.kind == "variable":
        left = f"{name}(t+1)" if options.discrete else f"d{name}/dt"
        tree = negative(tree) if options.backwards else tree
    elif d.kind == "function":
        left = f"{name}({', '.join(map(str, quantities.formals(d).values()))})"
    return f"{left} = {expression_text(tree)}"


def _rows(quantities: Quantities, options: Options) -> list[tuple[Line, str]]:
    file = quantities.file
    computed = file.of_kind("variable", "derived", "fixed", "aux")
    called = {function for declaration in computed for function in quantities.called(declaration)}
    _check_derived(quantities)
    _check_order(quantities, options.discrete)
    rows = []
    for (line, kind), group in groupby(file.declarations, key=lambda d: (d.line, d.kind)):
        declarations = list(group)
        if kind == "comment":
            rows.append((line, _comment(declarations[0].formula)))
        elif kind == "function" and declarations[0] not in called:
            # In typed equations, the arguments of a function that nothing calls would be parameters.
            rows.append((line, _comment(line.text)))
        else:
            rows.append((line, "; ".join(_statement(d, quantities, options) for d in declarations)))
    for name, declaration in quantities.by_symbol.items():
        if name.name != declaration.name:
            file.note(declaration.line, f"{quoted(declaration.name)} is called {name} here")
    return rows


def typed_text(quantities: Quantities, options: Options) -> str:
    """It is read once here, so that a refusal can name the line of the file."""
    rows = _rows(quantities, options)
    rows = [(Line(0, ""), _comment(note)) for note in quantities.file.notes] + rows
    if sum(len(text) + 1 for _, text in rows) > limits.EQUATION_CHARACTERS:
        rows = [(line, text) for line, text in rows if not (line.number and text.startswith("#"))]
    text = "\n".join(text for _, text in rows)
    try:
        read_equations(text)
    except InputError as error:
        if found := re.fullmatch(r"line (\d+), column \d+: (.*?)(?:; for a variable .*)?", error.cause):
            raise rows[int(found[1]) - 1][0].error(found[2]) from None
        raise InputError("", f"written out, the equations {error.cause}") from None
    return text
