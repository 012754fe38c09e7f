"""Which names of a text are variables, which helpers or functions, and which parameters.

A helper f(x, y) that is only ever written f or f(x, y) is no function: its arguments decorate it, and x and
y mean what they do elsewhere. It is a function once a line calls it with anything else.
"""

import sympy
from sympy import Expr, Symbol

from core.common import limits
from core.common.errors import InputError, quoted
from core.text.notation import GREEK, name_parts
from core.text.parser import UNRESERVED, function_name, unknown_function
from core.text.statements import Statement
from core.text.tokens import Token, identity


def _decoration(statement: Statement) -> list[str]:
    return ["(", *" , ".join(statement.arguments).split(), ")"]


def _is_followed_by(tokens: list[Token], position: int, texts: list[str]) -> bool:
    return [token.text for token in tokens[position + 1 : position + 1 + len(texts)]] == texts


class Names:
    def __init__(self, statements: list[Statement]) -> None:
        self.bound: dict[str, Statement] = {}
        self.parameters: dict[str, str] = {}
        # The arguments of the function whose line is being read.
        self.local: dict[str, Symbol] = {}
        for statement in statements:
            earlier = self.bound.setdefault(identity(statement.name.text), statement)
            if earlier is not statement:
                raise statement.name.error(
                    f"{quoted(earlier.name.text)} is already given on line {earlier.name.line}"
                )
        self.variables = {name: s for name, s in self.bound.items() if s.form != "helper"}
        self.clocks = {s.arguments[0] for s in self.variables.values()}
        if not self.variables:
            raise InputError(
                "equations", "line 1, column 1: there is no equation yet; write one such as x' = r*x"
            )
        for extra in list(self.variables.values())[limits.EQUATION_VARIABLES :]:
            raise extra.name.error(f"there may be at most {limits.EQUATION_VARIABLES} variables")
        self.functions = self._functions()

    def _functions(self) -> set[str]:
        """The helpers that get other arguments than their own, or get the arguments of a function."""
        helpers = {name: s for name, s in self.bound.items() if s.form == "helper" and s.arguments}
        waiting = [
            name
            for s in self.bound.values()
            for k, token in enumerate(s.right)
            if (name := identity(token.text)) in helpers
            and _is_followed_by(s.right, k, ["("])
            and not _is_followed_by(s.right, k, _decoration(helpers[name]))
        ]
        found = set()
        while waiting:
            if (name := waiting.pop()) not in found:
                found.add(name)
                own = set(map(identity, helpers[name].arguments))
                used = {identity(token.text) for token in helpers[name].right} & helpers.keys() - own
                waiting += [other for other in used if own & set(map(identity, helpers[other].arguments))]
        return found

    def symbol(self, token: Token) -> Symbol:
        return Symbol(self.bound[identity(token.text)].name.text)

    def formals(self, function: Statement) -> tuple[Symbol, ...]:
        """They differ from the symbols of the same names outside."""
        return tuple(Symbol(name, real=True) for name in function.arguments)

    def is_bound(self, token: Token) -> bool:
        return identity(token.text) in self.bound or identity(token.text) in self.local

    def arity(self, token: Token) -> int:
        name = identity(token.text)
        return len(self.bound[name].arguments) if name in self.functions and name not in self.local else 0

    def enter(self, statement: Statement) -> list[Token]:
        """Begins a line, and gives its right side in the one form that the parser takes."""
        self.local = {}
        if self.arity(statement.name):
            self.local = {identity(symbol.name): symbol for symbol in self.formals(statement)}
            if len(self.local) < len(statement.arguments):
                raise statement.name.error(f"two arguments of {statement.name.shown} have the same name")
        return self._plain(statement.right)

    def _plain(self, tokens: list[Token]) -> list[Token]:
        """Without the arguments that only decorate a name: x(t) and x_t are x. A function gets its own."""
        result: list[Token] = []
        position = 0
        while position < len(tokens):
            token = tokens[position]
            position += 1
            stem, _, index = token.text.rpartition("_")
            if (
                token.kind == "name"
                and not self.is_bound(token)
                and identity(stem) in self.variables
                and index in self.clocks
            ):
                token = token._replace(text=stem)
            result.append(token)
            if token.kind != "name" or identity(token.text) in self.local:
                continue
            if tokens[position].text == "(":
                position += self._decorating(token, [t.text for t in tokens[position : position + 3]])
            elif self.arity(token):
                own = _decoration(self.bound[identity(token.text)])
                result += [token._replace(kind="sign" if t in "(,)" else "name", text=t, raw=t) for t in own]
        return result

    def _decorating(self, token: Token, following: list[str]) -> int:
        """How many tokens of the bracket after a name are decoration."""
        statement = self.bound.get(identity(token.text))
        if statement is None:
            stem = name_parts(token.text)[0]
            is_function = function_name(token) or token.text.lower() in UNRESERVED
            if len(stem) > 2 and stem not in GREEK and not is_function:
                raise token.error(unknown_function(token))
            return 0
        if statement.form == "helper":
            return len(_decoration(statement)) if statement.arguments and not self.arity(token) else 0
        clock = following[1]
        if clock not in self.clocks or clock in self.bound:
            return 0
        if following[2:3] != [")"] or clock in self.local:
            raise token.error(
                f"only the present value {token.text}({clock}) can be used; make a delay a variable"
            )
        return 3

    def resolve(self, token: Token) -> Expr:
        if identity(token.text) in self.local:
            return self.local[identity(token.text)]
        if self.is_bound(token):
            return self.symbol(token)
        if token.text == "pi":
            return sympy.pi
        if "+" in token.text:
            raise token.error("a next value can stand only on the left of “=”")
        name = self.parameters.setdefault(identity(token.text), token.text)
        if len(self.parameters) > limits.EQUATION_PARAMETERS:
            raise token.error(f"there may be at most {limits.EQUATION_PARAMETERS} parameters")
        return Symbol(name)
