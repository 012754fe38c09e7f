"""Arithmetic on dual numbers, as LLVM vector instructions.

Each value carries its derivative in one direction, and each operation applies the chain rule to it. That
is the forward mode of automatic differentiation, and is exact but for rounding. At a kink of min or max the
derivative is that of one side, and that of a step is taken as zero.
"""

import math
from typing import NamedTuple

import sympy
from llvmlite import ir

from core.compiler import functions
from core.compiler.conditions import THRESHOLDS
from core.compiler.vectors import DOUBLE, intrinsic

# Lanes come in multiples of this, on every CPU. Where registers are narrower, LLVM splits a vector.
WIDTH = 4

STEPPED = (sympy.floor, sympy.ceiling, sympy.sign, *THRESHOLDS)

# Rough nanoseconds per lane. They size the work of a request, and need only be in proportion.
ARITHMETIC_COST = 0.08
_DIVISION_COST = 0.5


class Dual(NamedTuple):
    """A value and its directional derivative, which is None where it is known to be zero."""

    value: ir.Value
    slope: ir.Value | None = None


class Arithmetic:
    """Emits operations through the builder, and adds the slow ones to `cost`."""

    def __init__(self, builder: ir.IRBuilder, width: int) -> None:
        self.builder, self.vector = builder, ir.VectorType(DOUBLE, width)
        self.cost = 0.0

    def constant(self, number: float) -> ir.Value:
        return ir.Constant(self.vector, [float(number)] * self.vector.count)

    def or_zero(self, slope: ir.Value | None) -> ir.Value:
        return self.constant(0) if slope is None else slope

    def _sum(self, a: ir.Value | None, b: ir.Value | None) -> ir.Value | None:
        if a is None:
            return b
        if b is None:
            return a
        return self.builder.fadd(a, b)

    def _scaled(self, slope: ir.Value | None, factor: ir.Value) -> ir.Value | None:
        return None if slope is None else self.builder.fmul(slope, factor)

    def _chained(self, slope: ir.Value | None, factor: ir.Value) -> ir.Value | None:
        """As `_scaled`, but a direction that does not move the argument ignores an infinite factor."""
        if slope is None:
            return None
        still = self.builder.fcmp_ordered("==", slope, self.constant(0))
        return self.builder.select(still, self.constant(0), self.builder.fmul(slope, factor))

    def _add(self, a: Dual, b: Dual) -> Dual:
        return Dual(self.builder.fadd(a.value, b.value), self._sum(a.slope, b.slope))

    def _multiply(self, a: Dual, b: Dual) -> Dual:
        slope = self._sum(self._scaled(a.slope, b.value), self._scaled(b.slope, a.value))
        return Dual(self.builder.fmul(a.value, b.value), slope)

    def _divide(self, a: Dual, b: Dual) -> Dual:
        """(a/b)′ = (a′ − b′ a/b) / b."""
        self.cost += _DIVISION_COST
        value = self.builder.fdiv(a.value, b.value)
        numerator = self._sum(a.slope, self._scaled(b.slope, self.builder.fneg(value)))
        return Dual(value, None if numerator is None else self.builder.fdiv(numerator, b.value))

    def _square_root(self, a: Dual) -> Dual:
        root = self._intrinsic("sqrt", a.value)
        return Dual(root, self._chained(a.slope, self.builder.fdiv(self.constant(0.5), root)))

    def _raise(self, a: Dual, b: Dual) -> Dual:
        """(a^b)′ = a′ b a^(b − 1) + b′ a^b log a."""
        value = self._library("pow", a.value, b.value)
        through_base = through_exponent = None
        if a.slope is not None:
            one_less = self._library("pow", a.value, self.builder.fsub(b.value, self.constant(1)))
            through_base = self._chained(a.slope, self.builder.fmul(b.value, one_less))
        if b.slope is not None:
            through_exponent = self._chained(self._scaled(b.slope, value), self._library("log", a.value))
        return Dual(value, self._sum(through_base, through_exponent))

    def _angle(self, y: Dual, x: Dual) -> Dual:
        """atan2(y, x)′ = (x y′ − y x′) / (x² + y²)."""
        build = self.builder
        value = self._library("atan2", y.value, x.value)
        square = build.fadd(build.fmul(x.value, x.value), build.fmul(y.value, y.value))
        through_y = self._chained(y.slope, build.fdiv(x.value, square))
        through_x = self._chained(x.slope, build.fdiv(build.fneg(y.value), square))
        return Dual(value, self._sum(through_y, through_x))

    def _compare(self, sign: str, a: ir.Value, b: ir.Value) -> ir.Value:
        """1 or 0, or NaN if either side is."""
        build = self.builder
        truth = build.select(build.fcmp_ordered(sign, a, b), self.constant(1), self.constant(0))
        return build.select(build.fcmp_unordered("uno", a, b), self.constant(math.nan), truth)

    def _either(self, first: ir.Value, a: Dual, b: Dual) -> Dual:
        """a in the lanes that are `first`, and b in the others."""
        value = self.builder.select(first, a.value, b.value)
        if a.slope is None and b.slope is None:
            return Dual(value)
        return Dual(value, self.builder.select(first, self.or_zero(a.slope), self.or_zero(b.slope)))

    def _choose(self, condition: Dual, a: Dual, b: Dual) -> Dual:
        """a where the condition is 1, and b where it is 0, whether or not the other has a value.

        On a ramp the condition lies between, and mixes the two. A branch that has no value there gives way.
        """
        build = self.builder
        rest = self._add(Dual(self.constant(1)), self._multiply(Dual(self.constant(-1)), condition))
        usable_a, usable_b = (
            self._either(self._finite(a.value), a, b),
            self._either(self._finite(b.value), b, a),
        )
        mixed = self._add(self._multiply(condition, usable_a), self._multiply(rest, usable_b))
        unless_a = self._either(build.fcmp_ordered("==", condition.value, self.constant(0)), b, mixed)
        return self._either(build.fcmp_ordered("==", condition.value, self.constant(1)), a, unless_a)

    def _finite(self, value: ir.Value) -> ir.Value:
        return self._below(value, math.inf)

    def _extreme(self, order: str, a: Dual, b: Dual) -> Dual:
        """The minimum if the order is "<", and the maximum if it is ">"."""
        build = self.builder
        # An undefined argument must win, or min and max would hide it. The order is false if b is NaN.
        a_leads = build.fcmp_ordered(order, a.value, b.value)
        a_undefined = build.fcmp_unordered("uno", a.value, a.value)
        return self._either(build.or_(a_leads, a_undefined), a, b)

    def _sign(self, value: ir.Value) -> ir.Value:
        """Zero and NaN stay as they are."""
        positive = self.builder.fcmp_ordered(">", value, self.constant(0))
        negative = self.builder.fcmp_ordered("<", value, self.constant(0))
        unless_positive = self.builder.select(negative, self.constant(-1), value)
        return self.builder.select(positive, self.constant(1), unless_positive)

    def _where(self, chosen: ir.Value, exact: ir.Value, plain: Dual) -> Dual:
        """A value with all its digits in place of the plain one, in the chosen lanes."""
        return Dual(self.builder.select(chosen, exact, plain.value), plain.slope)

    def _series(self, factors: list[float], z: ir.Value) -> ir.Value:
        """Σ factors[k] z^(k + 1), by Horner's rule."""
        total = self.constant(0)
        for factor in reversed(factors):
            total = self.builder.fmul(self.builder.fadd(total, self.constant(factor)), z)
        return total

    def _abs(self, value: ir.Value) -> ir.Value:
        return intrinsic(self.builder, "fabs", [value])

    def _below(self, value: ir.Value, size: float) -> ir.Value:
        return self.builder.fcmp_ordered("<", self._abs(value), self.constant(size))

    def _intrinsic(self, name: str, argument: ir.Value) -> ir.Value:
        self.cost += _DIVISION_COST
        return intrinsic(self.builder, name, [argument])

    def _library(self, name: str, *arguments: ir.Value) -> ir.Value:
        self.cost += functions.cost(name)
        return functions.call(self.builder, name, arguments)
