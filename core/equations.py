"""A model's equations: the one statement from which code, derivatives and typesetting come."""

from collections.abc import Mapping
from dataclasses import dataclass

from sympy import Expr, Symbol


@dataclass(frozen=True)
class Equations:
    """`rules[i]` is the next value of `variables[i]` for a map, and its rate of change for a flow.

    `coefficients` lists the symbols behind each named value, flattened. A definition may use
    earlier ones; it is computed once, so it also fixes the order of the arithmetic.
    """

    discrete: bool
    variables: tuple[Symbol, ...]
    rules: tuple[Expr, ...]
    coefficients: Mapping[str, tuple[Symbol, ...]]
    definitions: tuple[tuple[Symbol, Expr], ...] = ()
    escapes_below_zero: bool = False

    @property
    def constants(self) -> tuple[Symbol, ...]:
        return tuple(symbol for symbols in self.coefficients.values() for symbol in symbols)


def indexed(name: str, count: int) -> tuple[Symbol, ...]:
    """The symbols name_1 … name_count."""
    return tuple(Symbol(f"{name}_{j + 1}") for j in range(count))
