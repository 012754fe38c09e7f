"""In place of a derivative, each value gets its gross: the sum of the sizes of all that goes into it.

For a rate that is births plus deaths, where the rate itself is births minus deaths. It is the chain rule
with every factor taken by its size, and with the size of each sum and function added for its own rounding:
a running error bound of first order. Rounding moves a value by a few parts in 10¹⁶ of its gross, in
whatever units it is written. A number in the equations counts as exact.
"""

import sympy
from llvmlite import ir

from core.compiler.duals import STEPPED, Dual
from core.compiler.lowering import Lowering


class GrossLowering(Lowering):
    """The `slope` of each Dual is its gross."""

    def given(self, value: ir.Value) -> Dual:
        return Dual(value, self._abs(value))

    def _scaled(self, slope: ir.Value | None, factor: ir.Value) -> ir.Value | None:
        return super()._scaled(slope, self._abs(factor))

    def _chained(self, slope: ir.Value | None, factor: ir.Value) -> ir.Value | None:
        # The log of a negative base belongs to a whole exponent, which is exact.
        defined = self.builder.fcmp_ordered("ord", factor, factor)
        return super()._chained(slope, self.builder.select(defined, self._abs(factor), self.constant(0)))

    def _add(self, a: Dual, b: Dual) -> Dual:
        value, gross = super()._add(a, b)
        return Dual(value, self._sum(gross, self._abs(value)))

    def _divide(self, a: Dual, b: Dual) -> Dual:
        value, gross = super()._divide(a, b)
        return Dual(value, None if gross is None else self._abs(gross))

    def _function(self, function: sympy.FunctionClass, argument: sympy.Expr) -> Dual:
        value, gross = super()._function(function, argument)
        return Dual(value, None if function in STEPPED else self._sum(gross, self._abs(value)))

    def _where(self, chosen: ir.Value, exact: ir.Value, plain: Dual) -> Dual:
        value = self.builder.select(chosen, exact, plain.value)
        return Dual(value, self.builder.select(chosen, self._abs(exact), plain.slope))
