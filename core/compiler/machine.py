"""Machine code for the CPU at hand, and what that CPU can do."""

import weakref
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


def _free(engine: llvm.ExecutionEngine, context: llvm.ContextRef) -> None:
    # The engine owns a module of the context, so it has to go first.
    engine.close()
    context.close()


class Code:
    """A compiled function, at its `address` for as long as this object lives."""

    def __init__(self, function: ir.Function) -> None:
        with global_compiler_lock:
            context = llvm.create_context()
            engine = llvm.create_mcjit_compiler(llvm.parse_assembly(str(function.module), context), _host())
            # Not at exit, when a thread may still run the code, and numba's lock may be gone.
            weakref.finalize(self, _free, engine, context).atexit = False
            engine.finalize_object()
            self.address: int = engine.get_function_address(function.name)
