"""Compiled forms of a set of equations.

A kernel is `void kernel(state, coefficients, result, lanes)`. Each array has one row per
quantity and `lanes` columns, a multiple of WIDTH; `result` may be `state`.

Kernels go straight to numba's LLVM back end, where numba's own loops then call them. Unlike a
`numba.cfunc`, such a kernel needs no generated source and is freed with its last user.
"""

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir
from numba.core.compiler_lock import global_compiler_lock
from sympy import Symbol

from core.arrays import Mask, floats, scatter
from core.engine.lowering import DOUBLE, VECTOR, WIDTH, Dual, Lowering, constant
from core.engine.native import evaluate
from core.equations import Equations
from core.lazy import lazy

_INDEX = ir.IntType(64)
_SIGNATURE = ir.FunctionType(ir.VoidType(), [DOUBLE.as_pointer()] * 3 + [_INDEX])


class Kernel:
    """Machine code that lives as long as this object."""

    def __init__(self, equations: Equations, *, tangent: bool = False, guarded: bool = False) -> None:
        module, self.cost = _build(equations, tangent, guarded)
        with global_compiler_lock:
            self._context = llvm.create_context()
            self._engine = llvm.create_mcjit_compiler(
                llvm.parse_assembly(str(module), self._context), _host()
            )
            self._engine.finalize_object()
            self.address: int = self._engine.get_function_address("kernel")

    def __del__(self) -> None:
        # The engine owns a module of the context, so it has to go first.
        if hasattr(self, "_engine"):
            self._engine.close()


class Kernels:
    """The kernels of one set of equations, each compiled when first used."""

    def __init__(self, equations: Equations) -> None:
        self.equations = equations

    @lazy
    def rule(self) -> Kernel:
        """x → f(x)."""
        return Kernel(self.equations)

    @lazy
    def step(self) -> Kernel:
        """As `rule`, but a population that turns negative becomes NaN if the model says it has escaped."""
        return Kernel(self.equations, guarded=True) if self.equations.escapes_below_zero else self.rule

    @lazy
    def tangent(self) -> Kernel:
        """(x, v) → (f(x), J v). Unit vectors in neighbouring lanes give the Jacobian J."""
        return Kernel(self.equations, tangent=True)

    @lazy
    def vanishing(self) -> Mask:
        """The variables whose rule is zero when they are, whatever the other values."""
        n, m, trials = len(self.equations.variables), len(self.equations.constants), 8
        values = 0.1 + scatter(n + m, n * trials)
        own = np.arange(n).repeat(trials), np.arange(n * trials)
        values[own] = 0
        rules = evaluate(self.rule.address, floats(values[:n]), floats(values[n:]))[own].reshape(n, trials)
        return np.asarray((rules == 0).any(axis=1) & ((rules == 0) | np.isnan(rules)).all(axis=1))


def _host() -> llvm.TargetMachine:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(cpu=llvm.get_host_cpu_name(), features=features, opt=1, jit=True)


def _build(equations: Equations, tangent: bool, guarded: bool) -> tuple[ir.Module, float]:
    module = ir.Module()
    module.triple = llvm.get_process_triple()
    function = ir.Function(module, _SIGNATURE, "kernel")
    state, coefficients, result, lanes = function.args
    entry, loop, done = (function.append_basic_block() for _ in range(3))
    builder = ir.IRBuilder(entry)
    builder.branch(loop)
    builder.position_at_end(loop)
    lane = builder.phi(_INDEX)

    def cell(array: ir.Value, row: int) -> ir.Value:
        offset = builder.add(builder.mul(lanes, _INDEX(row)), lane)
        return builder.bitcast(builder.gep(array, [offset]), VECTOR.as_pointer())

    def load(array: ir.Value, row: int) -> ir.Value:
        return builder.load(cell(array, row), align=8)

    n = len(equations.variables)
    rows = {
        symbol: row
        for group in (equations.constants, equations.variables)
        for row, symbol in enumerate(group)
    }
    variables, definitions = set(equations.variables), dict(equations.definitions)
    needs: dict[Symbol, set[Symbol]] = {}
    for symbol, expression in equations.definitions:
        needs[symbol] = {symbol}.union(*(needs.get(used, ()) for used in expression.free_symbols))

    # Each symbol is fetched where it is first used, so that few values wait for a register.
    def fetch(symbol: Symbol) -> Dual:
        if symbol in variables:
            return Dual(load(state, rows[symbol]), load(state, n + rows[symbol]) if tangent else None)
        if symbol not in definitions:
            return Dual(load(coefficients, rows[symbol]))
        # In their order, since a long chain of helpers would be too deep to recurse through.
        for earlier in filter(needs[symbol].__contains__, definitions):
            lower.known[earlier] = lower(definitions[earlier])
        return lower.known[symbol]

    lower = Lowering(builder, fetch)
    for row, (value, slope) in enumerate([lower(rule) for rule in equations.rules]):
        if guarded:
            lost = builder.fcmp_ordered("<", value, constant(0))
        else:
            # A later step could turn an infinity back into a number, and hide a division by zero.
            lost = builder.fcmp_unordered("uno", builder.fsub(value, value), constant(0))
        if not tangent:
            value = builder.select(lost, constant(float("nan")), value)
        builder.store(value, cell(result, row), align=8)
        if tangent:
            builder.store(constant(0) if slope is None else slope, cell(result, n + row), align=8)

    following = builder.add(lane, _INDEX(WIDTH))
    lane.add_incoming(_INDEX(0), entry)
    lane.add_incoming(following, loop)
    builder.cbranch(builder.icmp_signed("<", following, lanes), loop, done)
    builder.position_at_end(done)
    builder.ret_void()
    return module, lower.cost
