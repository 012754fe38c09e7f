"""LLVM vectors of doubles that can be written with ordinary operators, so that a formula reads as one."""

from collections.abc import Sequence
from dataclasses import dataclass

from llvmlite import ir

DOUBLE, INTEGER = ir.DoubleType(), ir.IntType(64)


def _declared(module: ir.Module, name: str, kind: ir.Type, arity: int) -> ir.Function:
    return module.globals.get(name) or ir.Function(module, ir.FunctionType(kind, [kind] * arity), name)


def intrinsic(builder: ir.IRBuilder, name: str, arguments: Sequence[ir.Value]) -> ir.Value:
    """LLVM's own function of this name, on whole vectors."""
    kind = arguments[0].type
    function = _declared(builder.module, f"llvm.{name}.v{kind.count}f64", kind, len(arguments))
    return builder.call(function, arguments)


def lane_by_lane(builder: ir.IRBuilder, name: str, arguments: Sequence[ir.Value]) -> ir.Value:
    """The C library's function of this name."""
    function, result = _declared(builder.module, name, DOUBLE, len(arguments)), arguments[0]
    for lane in map(ir.IntType(32), range(result.type.count)):
        value = builder.call(function, [builder.extract_element(a, lane) for a in arguments])
        result = builder.insert_element(result, value, lane)
    return result


@dataclass(frozen=True, eq=False)
class _Emitted:
    builder: ir.IRBuilder
    value: ir.Value

    def _all(self, kind: ir.Type, number: float) -> ir.Value:
        return ir.Constant(self._vector(kind), [number] * self.value.type.count)

    def _vector(self, kind: ir.Type) -> ir.Type:
        return ir.VectorType(kind, self.value.type.count)


class Chosen(_Emitted):
    """Some of the lanes."""

    def __and__(self, other: "Chosen") -> "Chosen":
        return Chosen(self.builder, self.builder.and_(self.value, other.value))

    def __or__(self, other: "Chosen") -> "Chosen":
        return Chosen(self.builder, self.builder.or_(self.value, other.value))

    def __invert__(self) -> "Chosen":
        return Chosen(self.builder, self.builder.xor(self.value, self._all(ir.IntType(1), 1)))

    def any(self) -> ir.Value:
        bits = ir.IntType(self.value.type.count)
        return self.builder.icmp_unsigned("!=", self.builder.bitcast(self.value, bits), bits(0))

    def pick(self, here: "Lanes | float", elsewhere: "Lanes | float") -> "Lanes":
        a, b = (v.value if isinstance(v, Lanes) else self._all(DOUBLE, float(v)) for v in (here, elsewhere))
        return Lanes(self.builder, self.builder.select(self.value, a, b))


class Bits(_Emitted):
    """The 64 bits of each lane, as a whole number without a sign."""

    def _with(self, operation: str, other: "Bits | int") -> "Bits":
        right = other.value if isinstance(other, Bits) else self._all(INTEGER, other)
        return Bits(self.builder, getattr(self.builder, operation)(self.value, right))

    def __add__(self, other: "Bits | int") -> "Bits":
        return self._with("add", other)

    def __sub__(self, other: "Bits | int") -> "Bits":
        return self._with("sub", other)

    def __and__(self, other: int) -> "Bits":
        return self._with("and_", other)

    def __lshift__(self, places: int) -> "Bits":
        return self._with("shl", places)

    def __rshift__(self, places: int) -> "Bits":
        return self._with("lshr", places)

    @property
    def zero(self) -> Chosen:
        return Chosen(self.builder, self.builder.icmp_unsigned("==", self.value, self._all(INTEGER, 0)))

    @property
    def double(self) -> "Lanes":
        return Lanes(self.builder, self.builder.bitcast(self.value, self._vector(DOUBLE)))


class Lanes(_Emitted):
    """A double in each lane. Every operation rounds once, and a comparison with NaN is false."""

    def like(self, other: "Lanes | float") -> "Lanes":
        return other if isinstance(other, Lanes) else Lanes(self.builder, self._all(DOUBLE, float(other)))

    def _with(self, operation: str, other: "Lanes | float") -> "Lanes":
        return Lanes(self.builder, getattr(self.builder, operation)(self.value, self.like(other).value))

    def _is(self, order: str, other: "Lanes | float") -> Chosen:
        return Chosen(self.builder, self.builder.fcmp_ordered(order, self.value, self.like(other).value))

    def _intrinsic(self, name: str, *others: "Lanes | float") -> "Lanes":
        arguments = [self.like(a).value for a in (self, *others)]
        return Lanes(self.builder, intrinsic(self.builder, name, arguments))

    def __add__(self, other: "Lanes | float") -> "Lanes":
        return self._with("fadd", other)

    def __sub__(self, other: "Lanes | float") -> "Lanes":
        return self._with("fsub", other)

    def __rsub__(self, other: float) -> "Lanes":
        return self.like(other) - self

    def __mul__(self, other: "Lanes | float") -> "Lanes":
        return self._with("fmul", other)

    def __truediv__(self, other: "Lanes | float") -> "Lanes":
        return self._with("fdiv", other)

    def __rtruediv__(self, other: float) -> "Lanes":
        return self.like(other) / self

    def __neg__(self) -> "Lanes":
        return Lanes(self.builder, self.builder.fneg(self.value))

    def __abs__(self) -> "Lanes":
        return self._intrinsic("fabs")

    def __lt__(self, other: "Lanes | float") -> Chosen:
        return self._is("<", other)

    def __gt__(self, other: "Lanes | float") -> Chosen:
        return self._is(">", other)

    def equals(self, other: float) -> Chosen:
        return self._is("==", other)

    def fma(self, factor: "Lanes | float", term: "Lanes | float") -> "Lanes":
        """self × factor + term, rounded once."""
        return self._intrinsic("fma", factor, term)

    def sqrt(self) -> "Lanes":
        return self._intrinsic("sqrt")

    def with_sign_of(self, other: "Lanes") -> "Lanes":
        return self._intrinsic("copysign", other)

    def clipped(self, low: float, high: float) -> "Lanes":
        """NaN stays."""
        raised = (self < low).pick(low, self)
        return (raised > high).pick(high, raised)

    def polynomial(self, factors: Sequence[float]) -> "Lanes":
        """Σ factors[k] self^k, by Horner's rule in the square: two chains that do not wait for each other."""
        square, halves = self * self, []
        for half in (factors[::2], factors[1::2]):
            total = self.like(half[-1])
            for factor in reversed(half[:-1]):
                total = total.fma(square, factor)
            halves.append(total)
        return halves[1].fma(self, halves[0])

    @property
    def bits(self) -> Bits:
        return Bits(self.builder, self.builder.bitcast(self.value, self._vector(INTEGER)))
