"""Compiled forms of a set of equations.

A kernel is `void kernel(state, coefficients, result, lanes)`. Each array has one row per
quantity and `lanes` columns, a multiple of WIDTH; `result` may be `state`.

Kernels go straight to numba's LLVM back end, where numba's own loops then call them. Unlike a
`numba.cfunc`, such a kernel needs no generated source and is freed with its last user.
"""

import math
from functools import reduce
from typing import Literal

from llvmlite import ir
from sympy import Expr, Symbol

from core.common.equations import Equations
from core.common.lazy import lazy
from core.compiler import machine
from core.compiler.conditions import Condition
from core.compiler.duals import STEPPED, WIDTH, Dual
from core.compiler.gross import GrossLowering
from core.compiler.lowering import Lowering
from core.compiler.vectors import DOUBLE, INTEGER

Form = Literal["rule", "unchecked", "guarded", "tangent", "gross", "sides"]

_SIGNATURE = ir.FunctionType(ir.VoidType(), [DOUBLE.as_pointer()] * 3 + [INTEGER])
# In bytes. A row is aligned as a double is, and not as a whole vector.
_ALIGNMENT = 8
# Switch k has the weight 1 + k to this power. Most weights are then irrational, and sums rarely cancel.
_WEIGHT_POWER = 1.5
# A wide vector fills so many registers, so that one is worked on while the other waits for a result.
_REGISTERS_A_VECTOR = 2
# Larger equations get only the narrow loop, since compiling two would keep their first picture waiting.
_MOST_NODES_TWICE = 600


class Kernel(machine.Code):
    """`cost` is in rough nanoseconds for one lane."""

    def __init__(self, function: ir.Function, cost: float) -> None:
        super().__init__(function)
        self.cost = cost


class Kernels:
    """The kernels of one set of equations, each compiled when first used."""

    def __init__(self, equations: Equations) -> None:
        self.equations = equations

    @lazy
    def rule(self) -> Kernel:
        """x → f(x)."""
        return _build(self.equations, "rule")

    @lazy
    def unchecked(self) -> Kernel:
        """As `rule`, but an infinity stays one. There may be more rules than variables."""
        return _build(self.equations, "unchecked")

    @lazy
    def step(self) -> Kernel:
        """As `rule`, but a population that turns negative becomes NaN if the model says it has escaped."""
        return _build(self.equations, "guarded") if self.equations.escapes_below_zero else self.rule

    @lazy
    def tangent(self) -> Kernel:
        """(x, v) → (f(x), J v). Unit vectors in neighbouring lanes give the Jacobian J."""
        return _build(self.equations, "tangent")

    @lazy
    def gross(self) -> Kernel:
        """(x, anything) → (f(x), the sum of the sizes of its terms)."""
        return _build(self.equations, "gross")

    @lazy
    def sides(self) -> Kernel | None:
        """x → in each row, a number that changes by 1 or more where a flow crosses one of its switches."""
        return _build(self.equations, "sides") if _switches(self.equations) else None

    @lazy
    def jumps(self) -> bool:
        """Whether a rule can jump, as the state or the time passes some value."""
        moving = self.equations.following({*self.equations.variables, self.equations.clock})
        return any(node.func in STEPPED and node.free_symbols & moving for node in self.equations.nodes)

    @lazy
    def clocked(self) -> "Kernels":
        """With time as a last variable."""
        return Kernels(self.equations.clocked())


def _switches(equations: Equations) -> tuple[Expr, ...]:
    """The steps of a flow whose position depends on the state."""
    if equations.discrete:
        return ()
    moving = equations.following(set(equations.variables) - {equations.clock})
    return tuple(node for node in equations.nodes if node.func in STEPPED and node.free_symbols & moving)


def calling(address: int, setting: int) -> Kernel:
    """A kernel that hands its arguments, and one more, to the function at this address."""
    function = machine.new_function(_SIGNATURE)
    builder = ir.IRBuilder(function.append_basic_block())
    kind = ir.FunctionType(ir.VoidType(), [*_SIGNATURE.args, INTEGER])
    builder.call(builder.inttoptr(INTEGER(address), kind.as_pointer()), [*function.args, INTEGER(setting)])
    builder.ret_void()
    return Kernel(function, 0.0)


class _Body:
    """The instructions for one vector of lanes, from column `lane` on."""

    def __init__(
        self, equations: Equations, form: Form, builder: ir.IRBuilder, lane: ir.Value, width: int
    ) -> None:
        self.equations, self.form, self.builder, self.lane = equations, form, builder, lane
        self.state, self.coefficients, self.result, self.lanes = builder.function.args
        self.variable_rows = {symbol: row for row, symbol in enumerate(equations.variables)}
        self.constant_rows = {symbol: row for row, symbol in enumerate(equations.constants)}
        self.definitions = dict(equations.definitions)
        self.needs = _needs(equations)
        self.switches = _switches(equations)
        lowering = GrossLowering if form == "gross" else Lowering
        self.lower = lowering(builder, width, self._fetch, self.definitions, self.switches)

    def emit(self) -> None:
        n = len(self.equations.variables)
        if self.form == "sides":
            results = [Dual(self._sides())] * n
        else:
            results = [self.lower(rule) for rule in self.equations.rules]
        for row, (value, slope) in enumerate(results):
            if self.form in ("tangent", "gross"):
                self._store(value, row)
                self._store(self.lower.or_zero(slope), n + row)
            elif self.form == "unchecked":
                self._store(value, row)
            else:
                self._store(self.builder.select(self._lost(value), self.lower.constant(math.nan), value), row)

    def _sides(self) -> ir.Value:
        """The switches, added up with unequal weights so that two that are crossed together cannot cancel."""
        weighted = (
            self.builder.fmul(self._side(switch), self.lower.constant(1 + k**_WEIGHT_POWER))
            for k, switch in enumerate(self.switches)
        )
        return reduce(self.builder.fadd, weighted)

    def _side(self, switch: Expr) -> ir.Value:
        """A switch in a branch that is not taken may have no value, and must not hide the others.

        A condition without a ramp does not count either, since a step has to leap it.
        """
        value, equations = self.lower(switch).value, self.equations
        counts = self.builder.fcmp_ordered("ord", value, value)
        if isinstance(switch, Condition):
            moving = equations.following({*equations.variables, equations.clock})
            counts = self.builder.and_(counts, self.lower.has_ramp(switch, moving))
        return self.builder.select(counts, value, self.lower.constant(0))

    def _lost(self, value: ir.Value) -> ir.Value:
        """The lanes in which a result is replaced by NaN."""
        if self.form == "guarded":
            return self.builder.fcmp_ordered("<", value, self.lower.constant(0))
        # A later step could turn an infinity back into a number, and hide a division by zero.
        nan_unless_finite = self.builder.fsub(value, value)
        return self.builder.fcmp_unordered("uno", nan_unless_finite, self.lower.constant(0))

    def _fetch(self, symbol: Symbol) -> Dual:
        """Each symbol is fetched where it is first used, so that few values wait for a register."""
        equations, lower = self.equations, self.lower
        if symbol in self.variable_rows:
            variable = self._variable(self.variable_rows[symbol])
            if equations.on_simplex and symbol != equations.clock:
                return lower.share(variable, [self._variable(row) for row in range(equations.free)])
            return variable
        if symbol not in self.definitions:
            return lower.given(self._load(self.coefficients, self.constant_rows[symbol]))
        # In their order, since a long chain of helpers would be too deep to recurse through.
        for name, expression in self.definitions.items():
            if name in self.needs[symbol]:
                lower.known[name] = lower(expression)
        return lower.known[symbol]

    def _variable(self, row: int) -> Dual:
        value = self._load(self.state, row)
        if self.form == "tangent":
            return Dual(value, self._load(self.state, len(self.equations.variables) + row))
        return self.lower.given(value)

    def _cell(self, array: ir.Value, row: int) -> ir.Value:
        """The address of array[row, lane], as that of a vector."""
        offset = self.builder.add(self.builder.mul(self.lanes, INTEGER(row)), self.lane)
        return self.builder.bitcast(self.builder.gep(array, [offset]), self.lower.vector.as_pointer())

    def _load(self, array: ir.Value, row: int) -> ir.Value:
        return self.builder.load(self._cell(array, row), align=_ALIGNMENT)

    def _store(self, value: ir.Value, row: int) -> None:
        self.builder.store(value, self._cell(self.result, row), align=_ALIGNMENT)


def _needs(equations: Equations) -> dict[Symbol, set[Symbol]]:
    """For each defined name, itself and every other that it uses, however indirectly."""
    needs: dict[Symbol, set[Symbol]] = {}
    for symbol, expression in equations.definitions:
        needs[symbol] = {symbol}.union(*(needs.get(used, ()) for used in expression.free_symbols))
    return needs


def _emit_loop(equations: Equations, form: Form, builder: ir.IRBuilder, first: ir.Value, width: int) -> _Body:
    """Runs the body from this lane on, for as long as a whole vector is left. Its `lane` is then the next."""
    entry, test, loop, done = builder.block, *(builder.append_basic_block() for _ in range(3))
    builder.branch(test)

    builder.position_at_end(test)
    lane = builder.phi(INTEGER)
    body, following = _Body(equations, form, builder, lane, width), builder.add(lane, INTEGER(width))
    lane.add_incoming(first, entry)
    lane.add_incoming(following, loop)
    builder.cbranch(builder.icmp_signed("<=", following, body.lanes), loop, done)

    builder.position_at_end(loop)
    body.emit()
    builder.branch(test)
    builder.position_at_end(done)
    return body


def _build(equations: Equations, form: Form) -> Kernel:
    """Most lanes go in wide vectors, and the rest in narrow ones. A lane's result is the same in both."""
    function = machine.new_function(_SIGNATURE)
    builder, lane = ir.IRBuilder(function.append_basic_block()), INTEGER(0)
    wide = _REGISTERS_A_VECTOR * machine.register_lanes()
    if wide > WIDTH and len(equations.nodes) <= _MOST_NODES_TWICE:
        lane = _emit_loop(equations, form, builder, lane, wide).lane
    body = _emit_loop(equations, form, builder, lane, WIDTH)
    builder.ret_void()
    return Kernel(function, body.lower.cost)
