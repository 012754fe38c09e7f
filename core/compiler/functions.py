"""Calls of exp, sin and the like from a kernel. Each is compiled once, and shared by all kernels."""

from collections.abc import Sequence

from llvmlite import ir

from core.compiler import elementary, machine
from core.compiler.vectors import INTEGER, Lanes, lane_by_lane

# Rough nanoseconds per lane: of a vector form, of that of a power, and of the C library. They are the same
# for every CPU, since the work that they count decides what a picture shows.
_VECTOR_COST, _POWER_COST, _LIBRARY_COST = 1.5, 4.0, 8.0

# Kernels hold only the addresses, so nothing here is ever replaced or dropped.
_COMPILED: dict[tuple[str, str], machine.Code] = {}


def cost(name: str) -> float:
    return _POWER_COST if name == "pow" else _VECTOR_COST if name in elementary.FUNCTIONS else _LIBRARY_COST


def _compile(name: str, kind: ir.FunctionType) -> machine.Code:
    function = machine.new_function(kind)
    builder = ir.IRBuilder(function.append_basic_block())
    value, unserved = elementary.FUNCTIONS[name](*(Lanes(builder, a) for a in function.args))
    if unserved is not None:
        with builder.if_then(unserved.any(), likely=False):
            builder.ret(
                unserved.pick(Lanes(builder, lane_by_lane(builder, name, function.args)), value).value
            )
    builder.ret(value.value)
    return machine.Code(function)


def call(builder: ir.IRBuilder, name: str, arguments: Sequence[ir.Value]) -> ir.Value:
    """The function that has this name in the C library, in its vector form if it has one."""
    if name not in elementary.FUNCTIONS or not machine.fuses():
        return lane_by_lane(builder, name, arguments)
    kind = ir.FunctionType(arguments[0].type, [a.type for a in arguments])
    key = name, str(kind)
    code = _COMPILED.get(key) or _COMPILED.setdefault(key, _compile(name, kind))
    return builder.call(builder.inttoptr(INTEGER(code.address), kind.as_pointer()), arguments)
