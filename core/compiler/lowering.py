"""SymPy expressions to LLVM vector instructions, with derivatives by the chain rule.

Nothing is reordered or fused. Patches with equal values therefore do equal arithmetic, and an
orbit that starts in phase stays in phase.

Two things are not computed as written. The forms log(1 + z), 1 − exp(z) and 1 − (1 + w)^p come from
Taylor series where they would lose their digits; other cancellations go unnoticed. A flow's switches become
steep ramps, unless their argument has no size of its own at the switch, as in sign(v) or v > 0.
"""

import math
from collections.abc import Callable, Mapping
from functools import reduce

import sympy
from llvmlite import ir

from core.common.pacing import give_way
from core.common.tolerances import SWITCH_WIDTH
from core.compiler.conditions import Condition, Unequal, as_choice, compared
from core.compiler.duals import ARITHMETIC_COST, STEPPED, Arithmetic, Dual

_INTRINSICS = {sympy.Abs: "fabs", sympy.floor: "floor", sympy.ceiling: "ceil"}
# Whole powers up to this are products, which is faster than `pow`. Each factor adds a rounding.
_LARGEST_UNROLLED_POWER = 16
# Below this size of z, five terms give exp(z) − 1 and log(1 + z) to about the last digit. Above it, the
# plain forms lose at most three digits.
_SMALL = 1e-3
_EXPM1 = [1 / math.factorial(k) for k in range(1, 6)]
_LOG1P = [(-1) ** (k + 1) / k for k in range(1, 6)]
# Terms are followed so deep through helpers, which stays within Python's limit on recursion.
_DEEPEST = 200


class Lowering(Arithmetic):
    """Emits each distinct subexpression once.

    `helpers` gives what each defined name stands for. The `switches` are steps that become steep
    ramps, so that a flow that is pushed towards one from both sides can slide along it.
    """

    def __init__(
        self,
        builder: ir.IRBuilder,
        width: int,
        fetch: Callable[[sympy.Symbol], Dual],
        helpers: Mapping[sympy.Symbol, sympy.Expr],
        switches: tuple[sympy.Expr, ...],
    ) -> None:
        super().__init__(builder, width)
        self.fetch, self.helpers, self.switches = fetch, helpers, switches
        self.known: dict[sympy.Expr, Dual] = {}
        self.magnitudes: dict[sympy.Expr, ir.Value] = {}

    def __call__(self, expression: sympy.Expr) -> Dual:
        if expression not in self.known:
            give_way()
            self.known[expression] = self._lower(expression)
            self.cost += ARITHMETIC_COST * len(expression.args)
        return self.known[expression]

    def _lower(self, expression: sympy.Expr) -> Dual:
        if expression.is_Symbol:
            return self.fetch(expression)
        if expression.is_Number or expression.is_NumberSymbol:
            return Dual(self.constant(expression))
        if expression.is_Add:
            return self._without_cancellation(expression, reduce(self._add, map(self, expression.args)))
        if expression.is_Mul:
            return self._product(expression.args)
        if expression.is_Pow:
            return self._power(*expression.args)
        if isinstance(expression, sympy.Min | sympy.Max):
            order = "<" if isinstance(expression, sympy.Min) else ">"
            return reduce(lambda a, b: self._extreme(order, a, b), map(self, expression.args))
        if choice := as_choice(expression):
            return self._choose(*map(self, choice))
        if isinstance(expression, Condition):
            return self._comparison(expression)
        if expression.func is sympy.atan2:
            return self._angle(*map(self, expression.args))
        result = self._function(expression.func, *expression.args)
        if expression in self.switches:
            return self._ramp(expression, result)
        if expression.func is sympy.log and (small := self._beyond_one(expression.args[0])) is not None:
            z = self(small).value
            return self._where(self._below(z, _SMALL), self._series(_LOG1P, z), result)
        return result

    def given(self, value: ir.Value) -> Dual:
        """A variable or a parameter."""
        return Dual(value)

    def share(self, part: Dual, parts: list[Dual]) -> Dual:
        return self._divide(part, reduce(self._add, parts))

    def _meaning(self, expression: sympy.Expr) -> sympy.Expr:
        while expression in self.helpers:
            expression = self.helpers[expression]
        return expression

    def _beyond_one(self, expression: sympy.Expr) -> sympy.Expr | None:
        """The z of 1 + z."""
        meaning = self._meaning(expression)
        if not meaning.is_Add or sympy.S.One not in meaning.args:
            return None
        terms = list(meaning.args)
        terms.remove(sympy.S.One)
        return sympy.Add(*terms, evaluate=False)

    def _taken_from_one(self, total: sympy.Expr) -> sympy.Expr | None:
        """The y of 1 − y, which SymPy holds as a sum of 1 and the product (−1) y."""
        if len(total.args) != 2 or sympy.S.One not in total.args:
            return None
        first, second = total.args
        other = second if first == sympy.S.One else first
        negated = other.is_Mul and len(other.args) == 2 and other.args[0] == -1
        return self._meaning(other.args[1]) if negated else None

    def _without_cancellation(self, total: sympy.Expr, plain: Dual) -> Dual:
        """1 − exp(z) and 1 − (1 + w)^p keep their digits, or a rare parasitoid would round to none.

        The second is the first with z = p log(1 + w).
        """
        power, build = self._taken_from_one(total), self.builder
        if power is None:
            return plain
        if power.func is sympy.exp:
            z = self(power.args[0]).value
            small = self._below(z, _SMALL)
        elif power.is_Pow and (excess := self._beyond_one(power.base)) is not None:
            w = self(excess).value
            z = build.fmul(self(power.exp).value, self._series(_LOG1P, w))
            small = build.and_(self._below(z, _SMALL), self._below(w, _SMALL))
        else:
            return plain
        return self._where(small, build.fneg(self._series(_EXPM1, z)), plain)

    def _magnitude(self, expression: sympy.Expr, depth: int = 0) -> ir.Value:
        """The size that an expression would have if none of its terms cancelled."""
        meaning = self._meaning(expression)
        if not (meaning.is_Add or meaning.is_Mul) or depth > _DEEPEST:
            return self._abs(self(meaning).value)
        if meaning not in self.magnitudes:
            combine = self.builder.fadd if meaning.is_Add else self.builder.fmul
            self.magnitudes[meaning] = reduce(combine, [self._magnitude(a, depth + 1) for a in meaning.args])
        return self.magnitudes[meaning]

    def has_ramp(self, threshold: sympy.Expr, moving: set[sympy.Symbol]) -> ir.Value:
        """The lanes in which terms cancel at the threshold, as those of N > T do unless T is 0."""
        size, part = self.constant(0), sympy.Add(*compared(threshold), evaluate=False)
        while part.is_Add or part.is_Mul:
            changing = [a for a in part.args if a.free_symbols & moving]
            if part.is_Add:
                steady = (self._magnitude(a) for a in part.args if a not in changing)
                size = reduce(self.builder.fadd, steady, size)
            else:
                changing = [a for a in changing if not (a.is_Pow and a.exp == -1)]
            if len(changing) != 1:
                # Terms that both move cancel each other. Factors that both move may each pass through 0.
                size = self.constant(1) if part.is_Add else size
                break
            part = self._meaning(changing[0])
        return self.builder.fcmp_ordered(">", size, self.constant(0))

    def _ramp(self, switch: sympy.Expr, step: Dual) -> Dual:
        """The step, but a straight line within SWITCH_WIDTH × the magnitude of its argument of the jump.

        The nearest jump is at `edge`, and goes from `middle` − `rise` to `middle` + `rise`.
        """
        build = self.builder
        argument = self(switch.args[0])
        if switch.func is sympy.sign:
            edge = middle = self.constant(0)
            rise = 1.0
        else:
            edge = self._intrinsic("floor", build.fadd(argument.value, self.constant(0.5)))
            middle = build.fadd(edge, self.constant(-0.5 if switch.func is sympy.floor else 0.5))
            rise = 0.5
        steepness = build.fdiv(self.constant(rise / SWITCH_WIDTH), self._magnitude(switch.args[0]))
        height = build.fmul(build.fsub(argument.value, edge), steepness)
        on_ramp = self._below(height, rise)
        slope = self._scaled(argument.slope, steepness)
        value = build.select(on_ramp, build.fadd(middle, height), step.value)
        return Dual(value, None if slope is None else build.select(on_ramp, slope, self.constant(0)))

    def _comparison(self, node: sympy.Expr) -> Dual:
        """As a switch, its ramp lies to one side, so that the threshold itself keeps its exact value."""
        build, (left, right) = self.builder, compared(node)
        if isinstance(node, Unequal) and right == 0 and isinstance(self._meaning(left), Condition):
            return self(left)  # With its ramp.
        step = self._compare(node.sign, self(left).value, self(right).value)
        if node not in self.switches:
            return Dual(step)
        high, low = (left, right) if ">" in node.sign else (right, left)
        excess = self._add(self(high), self._multiply(Dual(self.constant(-1)), self(low)))
        steepness = build.fdiv(
            self.constant(1 / SWITCH_WIDTH), build.fadd(self._magnitude(left), self._magnitude(right))
        )
        height = build.fadd(build.fmul(excess.value, steepness), self.constant("=" in node.sign))
        on_ramp = build.and_(
            build.fcmp_ordered(">", height, self.constant(0)),
            build.fcmp_ordered("<", height, self.constant(1)),
        )
        return self._either(on_ramp, Dual(height, self._scaled(excess.slope, steepness)), Dual(step))

    def _product(self, factors: tuple[sympy.Expr, ...]) -> Dual:
        """SymPy holds a / b as a b⁻¹. One division rounds less than a reciprocal and a product do."""
        reciprocals = [factor for factor in factors if factor.is_Pow and factor.exp == -1]
        others = [self(factor) for factor in factors if factor not in reciprocals]
        result = reduce(self._multiply, others) if others else Dual(self.constant(1))
        for reciprocal in reciprocals:
            result = self._divide(result, self(reciprocal.base))
        return result

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> Dual:
        a = self(base)
        if exponent.is_Integer and 0 < abs(exponent) <= _LARGEST_UNROLLED_POWER:
            power = reduce(self._multiply, [a] * abs(int(exponent)))
            return power if exponent > 0 else self._divide(Dual(self.constant(1)), power)
        if exponent == sympy.S.Half:
            return self._square_root(a)
        return self._raise(a, self(exponent))

    def _function(self, function: sympy.FunctionClass, argument: sympy.Expr) -> Dual:
        a = self(argument)
        if function is sympy.sign:
            value = self._sign(a.value)
        elif function in _INTRINSICS:
            value = self._intrinsic(_INTRINSICS[function], a.value)
        else:
            value = self._library(function.__name__, a.value)
        if a.slope is None or function in STEPPED:
            return Dual(value)
        # SymPy gives f′(u), which can then reuse the values of u and f(u).
        u = sympy.Dummy(real=True)
        self.known[u] = Dual(a.value)
        self.known[function(u)] = Dual(value)
        derivative = self(function(u).fdiff()).value
        return Dual(value, self._chained(a.slope, derivative))
