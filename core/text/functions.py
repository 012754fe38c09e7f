"""A person's own functions. A call stays in the tree for typesetting, and is written out for computing."""

from collections.abc import Mapping
from typing import NamedTuple

import sympy
from sympy import Expr, Symbol

from core.common import limits
from core.compiler.conditions import Node


class Call(Node):
    """Its first argument is the name of the function, as a symbol."""


class Function(NamedTuple):
    formals: tuple[Symbol, ...]
    body: Expr


class TooLarge(Exception):
    """Writing the calls out would pass a limit. The message says which."""


def unevaluated(kind: sympy.FunctionClass, *arguments: Expr) -> Expr:
    """SymPy's own constructors would reason about the arguments, at length, and may refuse them."""
    if kind in (sympy.Min, sympy.Max):
        extreme = Expr.__new__(kind, *arguments)
        extreme._argset = frozenset(arguments)
        return extreme
    return kind(*arguments) if issubclass(kind, Node) else kind(*arguments, evaluate=False)


class _Written(NamedTuple):
    tree: Expr
    terms: int
    depth: int


# A level of brackets holds a sum, a minus sign, a product, a division and a power.
_DEEPEST_TREE = 5 * limits.EQUATION_DEPTH


class Expansion:
    """Puts the body of each function in place of its calls. The limit on terms is for all trees together.

    Both the work and the result are counted, since either can double with each function that calls another.
    """

    def __init__(self, functions: Mapping[Symbol, Function]) -> None:
        self.functions = functions
        self.terms = self.operations = 0

    def __call__(self, tree: Expr) -> Expr:
        if not tree.has(Call):
            return tree
        written = self._written(tree, {}, 0)
        self.terms += written.terms
        self._check(self.terms, 0)
        return written.tree

    def _check(self, terms: int, depth: int) -> None:
        if terms > limits.EQUATION_TERMS:
            raise TooLarge(f"the equations may have at most {limits.EQUATION_TERMS} terms")
        if depth > _DEEPEST_TREE:
            raise TooLarge(f"the expression is nested more than {limits.EQUATION_DEPTH} deep")

    def _written(self, node: Expr, given: Mapping[Symbol, _Written], depth: int) -> _Written:
        if not node.args:
            return given.get(node) or _Written(node, 1, 0)
        self.operations += 1
        self._check(self.operations, depth)
        if isinstance(node, Call):
            formals, body = self.functions[node.args[0]]
            arguments = [self._written(argument, given, depth + 1) for argument in node.args[1:]]
            return self._written(body, dict(zip(formals, arguments, strict=True)), depth + 1)
        trees, terms, depths = zip(*(self._written(a, given, depth + 1) for a in node.args), strict=True)
        self._check(sum(terms), max(depths))
        return _Written(unevaluated(node.func, *trees), sum(terms), 1 + max(depths))
