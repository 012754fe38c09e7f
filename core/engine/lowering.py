"""SymPy expressions to LLVM vector instructions, with derivatives by the chain rule.

Nothing is reordered or fused. Patches with equal values therefore do equal arithmetic, and an
orbit that starts in phase stays in phase.
"""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import sympy
from llvmlite import ir

from core.engine.pacing import give_way

WIDTH = 4
DOUBLE = ir.DoubleType()
VECTOR = ir.VectorType(DOUBLE, WIDTH)

_INTRINSICS = {sympy.Abs: "fabs", sympy.floor: "floor", sympy.ceiling: "ceil"}
_STEPPED = (sympy.floor, sympy.ceiling, sympy.sign)
_LARGEST_UNROLLED_POWER = 16

# Rough nanoseconds per lane. They size the work of a request, and need only be in proportion.
_ARITHMETIC_COST, _DIVISION_COST, _CALL_COST = 0.08, 0.5, 8.0


class Dual(NamedTuple):
    """A value and its directional derivative, which is None where it is known to be zero."""

    value: ir.Value
    slope: ir.Value | None = None


def constant(number: float) -> ir.Value:
    return ir.Constant(VECTOR, [float(number)] * WIDTH)


class Lowering:
    """Emits each distinct subexpression once."""

    def __init__(self, builder: ir.IRBuilder, fetch: Callable[[sympy.Symbol], Dual]) -> None:
        self.builder = builder
        self.fetch = fetch
        self.known: dict[sympy.Expr, Dual] = {}
        self.cost = 0.0

    def __call__(self, expression: sympy.Expr) -> Dual:
        if expression not in self.known:
            give_way()
            self.known[expression] = self._lower(expression)
            self.cost += _ARITHMETIC_COST * len(expression.args)
        return self.known[expression]

    def _lower(self, expression: sympy.Expr) -> Dual:
        if expression.is_Symbol:
            return self.fetch(expression)
        if expression.is_Number or expression.is_NumberSymbol:
            return Dual(constant(expression))
        if expression.is_Add:
            return reduce(self._add, map(self, expression.args))
        if expression.is_Mul:
            return self._product(expression.args)
        if expression.is_Pow:
            return self._power(*expression.args)
        if isinstance(expression, sympy.Min | sympy.Max):
            order = "<" if isinstance(expression, sympy.Min) else ">"
            return reduce(lambda a, b: self._extreme(order, a, b), map(self, expression.args))
        return self._function(expression.func, *expression.args)

    def _sum(self, a: ir.Value | None, b: ir.Value | None) -> ir.Value | None:
        return b if a is None else a if b is None else self.builder.fadd(a, b)

    def _scaled(self, slope: ir.Value | None, factor: ir.Value) -> ir.Value | None:
        return None if slope is None else self.builder.fmul(slope, factor)

    def _chained(self, slope: ir.Value | None, factor: ir.Value) -> ir.Value | None:
        """As `_scaled`, but a direction that does not move the argument ignores an infinite factor."""
        if slope is None:
            return None
        still = self.builder.fcmp_ordered("==", slope, constant(0))
        return self.builder.select(still, constant(0), self.builder.fmul(slope, factor))

    def _add(self, a: Dual, b: Dual) -> Dual:
        return Dual(self.builder.fadd(a.value, b.value), self._sum(a.slope, b.slope))

    def _multiply(self, a: Dual, b: Dual) -> Dual:
        slope = self._sum(self._scaled(a.slope, b.value), self._scaled(b.slope, a.value))
        return Dual(self.builder.fmul(a.value, b.value), slope)

    def _divide(self, a: Dual, b: Dual) -> Dual:
        self.cost += _DIVISION_COST
        value = self.builder.fdiv(a.value, b.value)
        top = self._sum(a.slope, self._scaled(b.slope, self.builder.fneg(value)))
        return Dual(value, None if top is None else self.builder.fdiv(top, b.value))

    def _product(self, factors: tuple[sympy.Expr, ...]) -> Dual:
        below = [f for f in factors if f.is_Pow and f.exp == -1]
        above = [self(f) for f in factors if f not in below] or [Dual(constant(1))]
        return reduce(self._divide, (self(f.base) for f in below), reduce(self._multiply, above))

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> Dual:
        a = self(base)
        if exponent.is_Integer and 0 < abs(exponent) <= _LARGEST_UNROLLED_POWER:
            power = reduce(self._multiply, [a] * abs(int(exponent)))
            return power if exponent > 0 else self._divide(Dual(constant(1)), power)
        if exponent == sympy.S.Half:
            root = self._intrinsic("sqrt", a.value)
            return Dual(root, self._chained(a.slope, self.builder.fdiv(constant(0.5), root)))
        b = self(exponent)
        value, slope = self._library("pow", a.value, b.value), None
        if a.slope is not None:
            lower = self._library("pow", a.value, self.builder.fsub(b.value, constant(1)))
            slope = self._chained(a.slope, self.builder.fmul(b.value, lower))
        if b.slope is not None:
            slope = self._sum(
                slope, self._chained(self._scaled(b.slope, value), self._library("log", a.value))
            )
        return Dual(value, slope)

    def _extreme(self, order: str, a: Dual, b: Dual) -> Dual:
        build = self.builder
        # An undefined argument must win, or min and max would hide it.
        first = build.or_(
            build.fcmp_ordered(order, a.value, b.value), build.fcmp_unordered("uno", a.value, a.value)
        )
        value = build.select(first, a.value, b.value)
        if a.slope is None and b.slope is None:
            return Dual(value)
        return Dual(
            value, build.select(first, *(constant(0) if s is None else s for s in (a.slope, b.slope)))
        )

    def _function(self, function: sympy.FunctionClass, argument: sympy.Expr) -> Dual:
        a = self(argument)
        if function is sympy.sign:
            positive = self.builder.fcmp_ordered(">", a.value, constant(0))
            negative = self.builder.fcmp_ordered("<", a.value, constant(0))
            value = self.builder.select(
                positive, constant(1), self.builder.select(negative, constant(-1), a.value)
            )
        elif function in _INTRINSICS:
            value = self._intrinsic(_INTRINSICS[function], a.value)
        else:
            value = self._library(function.__name__, a.value)
        if a.slope is None or function in _STEPPED:
            return Dual(value)
        u = sympy.Dummy(real=True)
        self.known[u], self.known[function(u)] = Dual(a.value), Dual(value)
        return Dual(value, self._chained(a.slope, self(function(u).fdiff()).value))

    def _declared(self, name: str, kind: ir.Type, arity: int) -> ir.Function:
        module = self.builder.module
        return module.globals.get(name) or ir.Function(module, ir.FunctionType(kind, [kind] * arity), name)

    def _intrinsic(self, name: str, argument: ir.Value) -> ir.Value:
        self.cost += _DIVISION_COST
        return self.builder.call(self._declared(f"llvm.{name}.v{WIDTH}f64", VECTOR, 1), [argument])

    def _library(self, name: str, *arguments: ir.Value) -> ir.Value:
        """The C library's function, one lane at a time."""
        self.cost += _CALL_COST
        function, result = self._declared(name, DOUBLE, len(arguments)), constant(0)
        for lane in map(ir.IntType(32), range(WIDTH)):
            value = self.builder.call(function, [self.builder.extract_element(a, lane) for a in arguments])
            result = self.builder.insert_element(result, value, lane)
        return result
