"""Evaluates an expression in plain Python, which is slow but can say why it has no value."""

import math
import operator
from collections.abc import Callable
from typing import Any

import sympy

from core.compiler import conditions


def _sign(x: float) -> float:
    if x > 0:
        return 1.0
    return -1.0 if x < 0 else 0.0


_OPERATIONS: dict[Any, Callable[..., float]] = {
    sympy.Add: lambda *terms: sum(terms),
    sympy.Mul: lambda *factors: math.prod(factors),
    sympy.Pow: math.pow,
    sympy.Min: min,
    sympy.Max: max,
    sympy.Abs: abs,
    sympy.ceiling: math.ceil,
    sympy.sign: _sign,
    conditions.Less: operator.lt,
    conditions.AtMost: operator.le,
    conditions.Greater: operator.gt,
    conditions.AtLeast: operator.ge,
    conditions.Equal: operator.eq,
    conditions.Unequal: operator.ne,
    conditions.UnitStep: lambda x: x >= 0,
}


def evaluate(expression: sympy.Expr, known: dict[sympy.Expr, float]) -> float:
    """The value in floating point, or an ArithmeticError whose message names the cause."""
    if expression in known:
        return known[expression]
    if not expression.args:
        return known.setdefault(expression, float(expression))
    if choice := conditions.as_choice(expression):
        condition, then, otherwise = choice
        return known.setdefault(
            expression, evaluate(then if evaluate(condition, known) else otherwise, known)
        )
    values = [evaluate(argument, known) for argument in expression.args]
    name = expression.func.__name__
    operation = _OPERATIONS.get(expression.func) or getattr(math, name)
    try:
        result = float(operation(*values))
    except OverflowError:
        result = math.inf
    except ValueError:
        raise ArithmeticError(_undefined(name, values[0])) from None
    if not math.isfinite(result):
        raise OverflowError("a number overflows")
    return known.setdefault(expression, result)


def _undefined(function: str, argument: float) -> str:
    if function == "Pow":
        return "division by zero" if argument == 0 else "a root or fractional power of a negative number"
    if function == "log":
        return "the log of zero" if argument == 0 else "the log of a negative number"
    return f"{function} of {argument:.3g} is not defined"
