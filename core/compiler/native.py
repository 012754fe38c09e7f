"""What the numba loops share: how they are compiled, and how they call a kernel."""

import ctypes
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core.ccallback import CFunc
from numba.extending import intrinsic

from core.common.arrays import Floats
from core.compiler.cache import Cache
from core.compiler.duals import WIDTH
from core.compiler.loops import STAND_INS, Loop

Function = TypeVar("Function", bound=Callable[..., Any])

# A block holds about this many numbers, 16 kB, so that it stays in the first cache.
_BLOCK_NUMBERS = 2048
# It has enough lanes to hide the latency of an operation, even if it then outgrows that cache.
FEWEST_LANES = 8
# More lanes than this gain little, and all of a block waits for its slowest lane.
_MOST_LANES = 64


def compiled(function: Function, **options: Any) -> Function:
    """Serial and without the GIL, so that threads can share a worker. Cached where that is possible."""
    return cast(Function, Loop(function, nogil=True, error_model="numpy", **options))


def callable_by_address(function: Callable[..., None], signature: Any) -> Any:
    """Compiled at once. The code is at the result's `address` for as long as the result lives."""
    native: Any = CFunc(function, (signature.args, signature.return_type), {}, {"error_model": "numpy"})
    native._cache = Cache(function)
    native.compile()
    return native


def lean(function: Function) -> Function:
    """For a part of a hot loop. It may not allocate, and so need not count references."""
    return compiled(function, _nrt=False)


def inlined(function: Function) -> Function:
    """As `lean`, for a part so small that a call would cost more."""
    return compiled(function, forceinline=True, _nrt=False)


def _call(typing: Any, address: Any, state: Any, coefficients: Any, result: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address_value, *array_values = values
        arrays = [
            context.make_array(array_type)(context, builder, value)
            for array_type, value in zip(signature.args[1:], array_values, strict=True)
        ]
        lanes = builder.extract_value(arrays[0].shape, 1)
        arguments = [*(array.data for array in arrays), lanes]
        kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        builder.call(builder.inttoptr(address_value, kind.as_pointer()), arguments)
        return context.get_dummy_value()

    return numba.void(address, state, coefficients, result), generate


def _call_from_python(address: int, state: Floats, coefficients: Floats, result: Floats) -> None:
    kernel = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 3, ctypes.c_int64)(address)
    kernel(state.ctypes.data, coefficients.ctypes.data, result.ctypes.data, state.shape[1])


# A kernel travels as its address, so one cached loop serves every model.
call = cast(Callable[[int, Floats, Floats, Floats], None], intrinsic(_call))
STAND_INS[call] = _call_from_python


@compiled
def padded(lanes: int) -> int:
    """Rounded up to whole vectors."""
    return (lanes + WIDTH - 1) // WIDTH * WIDTH


@compiled
def block_width(lanes: int, rows: int) -> int:
    """How many of the lanes run side by side, if each has so many rows."""
    fitting = max(FEWEST_LANES, _BLOCK_NUMBERS // rows)
    return padded(max(1, min(lanes, _MOST_LANES, fitting)))


@inlined
def share_of(lanes: int, width: int, part: int, parts: int) -> tuple[int, int]:
    """The first lane of one of so many parts, and of the next. No block is cut."""
    blocks = (lanes + width - 1) // width
    return blocks * part // parts * width, min(blocks * (part + 1) // parts * width, lanes)


@inlined
def gather(source: Floats, first: int, block: Floats) -> None:
    """Fill a block from column `first` on. The last column repeats, so one column serves all lanes."""
    count = min(block.shape[1], max(source.shape[1] - first, 0))
    for row in range(source.shape[0]):
        # Unsigned indices cannot wrap around, and so the loop becomes a plain copy.
        for lane in range(count):
            block[row, lane] = source[row, np.uint64(first + lane)]
        for lane in range(count, block.shape[1]):
            block[row, lane] = source[row, -1]


@inlined
def deposit(block: Floats, first: int, target: Floats) -> None:
    for row in range(target.shape[0]):
        for lane in range(min(block.shape[1], target.shape[1] - first)):
            target[row, np.uint64(first + lane)] = block[row, lane]


@compiled
def evaluate(kernel: int, states: Floats, coefficients: Floats) -> Floats:
    rows, lanes = states.shape
    width = block_width(lanes, rows + len(coefficients))
    x, c = np.empty((rows, width)), np.empty((len(coefficients), width))
    result = np.empty((rows, lanes))
    for first in range(0, lanes, width):
        gather(states, first, x)
        if first < max(coefficients.shape[1], 1):
            gather(coefficients, first, c)
        call(kernel, x, c, x)
        deposit(x, first, result)
    return result


def gross_terms(gross: int, states: Floats, coefficients: Floats) -> Floats:
    """The sum of the sizes of the terms of each rule. The kernel gives it below the rule's value."""
    return evaluate(gross, np.vstack([states, states]), coefficients)[len(states) :]


def with_unit_vectors(states: Floats) -> Floats:
    """Entry [:, lane, j] is that lane's state, above the j-th unit vector."""
    n, lanes = states.shape
    pairs = np.empty((2 * n, lanes, n))
    pairs[:n] = states[:, :, None]
    pairs[n:] = np.eye(n)[:, None, :]
    return pairs


def slopes(tangent: int, states: Floats, coefficients: Floats) -> Floats:
    """The Jacobian at each state, along the first axis."""
    n, lanes = states.shape
    pairs = with_unit_vectors(states).reshape(2 * n, -1)
    repeated = coefficients.repeat(n if coefficients.shape[1] > 1 else 1, axis=1)
    columns = evaluate(tangent, pairs, repeated)[n:]
    return columns.reshape(n, lanes, n).transpose(1, 0, 2)
