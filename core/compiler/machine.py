"""Machine code for the CPU at hand, and what that CPU can do."""

from functools import cache

import llvmlite.binding as llvm
from llvmlite import ir
from numba.core.compiler_lock import global_compiler_lock


@cache
def _features() -> str:
    try:
        return str(llvm.get_host_cpu_features().flatten())
    except RuntimeError:
        return ""


def fuses() -> bool:
    """Whether it multiplies and adds in one instruction, as all but x86 CPUs from before 2013 do."""
    return "+fma" in _features().split(",") or not llvm.get_process_triple().startswith("x86")


def register_lanes() -> int:
    """Doubles in its widest register."""
    features = _features().split(",")
    return 8 if "+avx512f" in features else 4 if "+avx" in features else 2


def _host() -> llvm.TargetMachine:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(cpu=llvm.get_host_cpu_name(), features=_features(), opt=1, jit=True)


def new_function(kind: ir.FunctionType) -> ir.Function:
    """In a module of its own."""
    module = ir.Module()
    module.triple = llvm.get_process_triple()
    return ir.Function(module, kind, "kernel")


class Code:
    """A compiled function, at its `address` for as long as this object lives."""

    def __init__(self, function: ir.Function) -> None:
        with global_compiler_lock:
            self._context = llvm.create_context()
            self._engine = llvm.create_mcjit_compiler(
                llvm.parse_assembly(str(function.module), self._context), _host()
            )
            self._engine.finalize_object()
            self.address: int = self._engine.get_function_address(function.name)

    def __del__(self) -> None:
        # The engine owns a module of the context, so it has to go first.
        if hasattr(self, "_engine"):
            self._engine.close()
