"""An ordinary size for each variable, by dimensional analysis.

Terms that are added have the same units, and the argument of exp or sin has none. The sizes are
those at which such terms most nearly balance: a least-squares fit in logarithms. They follow a
change of units, and are only a first guess at where the equilibria are. A variable that no balance
fixes, as in linear equations, gets a size near 1.
"""

import math
from contextlib import suppress

import numpy as np
import sympy

from core.common.arrays import Floats, floats
from core.common.equations import Equations
from core.compiler.conditions import Comparison, If, UnitStep
from core.compiler.interpreter import evaluate

# The weight, beside 1 for a balance of terms, of all rates having a common time scale. That is only likely.
_PACE_WEIGHT = 0.3
# The weight of a size being 1: small enough to decide only for variables that nothing else fixes.
_PRIOR_WEIGHT = 1e-5
# Sizes stay within so many decades of 1, somewhat beyond the largest number that may be typed.
_DECADES = 15
# Their logarithms are rounded to so many decimals, so that the slight pull of that prior does not show.
_DECIMALS = 3


class _Balance:
    """A size is a row of powers: of each variable, of the unit of time, and last of e. Zero is None.

    The log of a size is that row times (log of each variable, log of the unit of time, 1). Each of the
    `rows` that are gathered is a size that should be 1.
    """

    def __init__(self, equations: Equations, coefficients: Floats) -> None:
        *variables, self.time, self.e = np.eye(len(equations.variables) + 2)
        self.variables = variables
        self.one = np.zeros(len(self.e))
        self.values = dict(zip(equations.constants, coefficients.tolist(), strict=True))
        self.sizes: dict[sympy.Expr, Floats | None] = dict(zip(equations.variables, variables, strict=True))
        if equations.clock is not None:
            del self.values[equations.clock]
            self.sizes[equations.clock] = self.time
        self.rows: list[Floats] = []
        for name, value in equations.definitions:
            self.sizes[name] = self.size(value)
            with suppress(ArithmeticError, TypeError):  # It depends on the state.
                self.values[name] = evaluate(value, dict(self.values))

    def size(self, node: sympy.Expr) -> Floats | None:
        if node not in self.sizes:
            self.sizes[node] = self._size(node)
        return self.sizes[node]

    def _size(self, node: sympy.Expr) -> Floats | None:
        if not node.args:
            value = abs(self.values[node] if node.is_Symbol else float(node))
            return math.log(value) * self.e if value else None
        parts = [self.size(part) for part in node.args]
        if isinstance(node, If):
            del parts[0]
        nonzero = [part for part in parts if part is not None]
        if node.is_Mul:
            return sum(nonzero, self.one) if len(nonzero) == len(parts) else None
        if node.is_Add or node.func in (sympy.Min, sympy.Max, sympy.Abs, If):
            return self._balanced(nonzero)
        if isinstance(node, Comparison | sympy.atan2):
            self._balanced(nonzero)
            return self.one
        if node.is_Pow:
            base = parts[0]
            if base is None:
                return None
            with suppress(ArithmeticError, TypeError):  # The exponent depends on the state.
                return evaluate(node.exp, dict(self.values)) * base
        # A function's argument, or such an exponent, has no units. That of a step may have any.
        argument = parts[-1]
        if node.func not in (sympy.sign, UnitStep) and argument is not None:
            self.rows.append(argument)
        return self.one

    def _balanced(self, terms: list[Floats]) -> Floats | None:
        """Each term should be as large as their geometric mean."""
        if not terms:
            return None
        mean = sum(terms, self.one) / len(terms)
        self.rows += [term - mean for term in terms]
        return mean


def balanced_sizes(equations: Equations, coefficients: Floats) -> Floats:
    balance = _Balance(equations, coefficients)
    for variable, rule in zip(balance.variables, equations.rules, strict=True):
        if (size := balance.size(rule)) is not None:
            # A map's rule should be as large as its variable, and so should a rate times the unit of time.
            change = size - variable if equations.discrete else size + balance.time - variable
            balance.rows.append(_PACE_WEIGHT * change)
        balance.rows.append(_PRIOR_WEIGHT * variable)
    rows = floats(balance.rows)
    powers, known_logs = rows[:, :-1], rows[:, -1]
    logs = np.linalg.lstsq(powers, -known_logs, rcond=None)[0]
    decades = logs[:-1] / math.log(10)  # The last is that of the unit of time.
    return floats(10 ** np.clip(decades, -_DECADES, _DECADES).round(_DECIMALS))
