"""Kernels that carry a state over a fixed interval of time, so that a flow can be studied as a map.

A flow is integrated by `dormand_prince`. If that runs out of attempts the result is NaN; an orbit that
overflows, or meets an undefined operation, gives infinity. A map that uses time is simply iterated.

These kernels have the form of any other. Their coefficients are a header, a layout, and then the
coefficients of the equations, of which the last is the time if they are forced.
"""

from typing import Any

import numba
import numpy as np
from numba import carray  # type: ignore[attr-defined]  # Documented, but missing from `__all__`.

from core.common.arrays import Floats
from core.common.lazy import lazy
from core.common.tolerances import SWITCH_WIDTH
from core.compiler.kernels import Kernel, calling
from core.compiler.native import call, callable_by_address, compiled, lean
from core.engine import dormand_prince
from core.engine.logarithms import CHART_LAYERS, GROUP, LAYOUT_ROWS, SCALE, true_value

# Rows of the header. Only the interval may differ between lanes.
RULE, TANGENT, VARIABLES, CONSTANTS, FORCED, DISCRETE, SWITCHED = range(7)
INTERVAL, TOLERANCE, ATTEMPTS, HEADER = range(7, 11)


@lean
def _iterate(kernel: int, x: Floats, c: Floats, interval: Floats, result: Floats) -> int:
    """All lanes run for the longest interval, and each gives its result as its own is over."""
    rows, width = x.shape
    steps = 0
    for lane in range(width):
        if interval[lane] > 0:
            steps = max(steps, int(interval[lane]))
    for time in range(steps):
        for lane in range(width):
            c[len(c) - 1, lane] = time
        call(kernel, x, c, x)
        for lane in range(width):
            if time + 1 == interval[lane]:
                for i in range(rows):
                    result[i, lane] = x[i, lane]
    return steps


@compiled
def carry(state: Floats, numbers: Floats, result: Floats) -> int:
    """Fill `result`, which may be `state`, and return the attempts made.

    A state of twice the size holds a tangent vector.
    """
    n, width = int(numbers[VARIABLES, 0]), state.shape[1]
    if len(state) == n or not numbers[SWITCHED, 0] or numbers[TOLERANCE, 0] < SWITCH_WIDTH:
        return _carry(state, numbers, result)
    # At this tolerance the steps leap a switch's ramp, and a tangent would not feel it. A second orbit does.
    base, nudged, factors = np.empty((n, width)), np.empty((n, width)), np.empty(width)
    for lane in range(width):
        length = 0.0
        for i in range(n):
            size, scale = abs(state[i, lane]), numbers[HEADER + SCALE * n + i, 0]
            own_size = size > 0 and numbers[HEADER + GROUP * n + i, 0] >= 0
            length = max(length, abs(state[n + i, lane]) / (size if own_size else max(size, scale)))
        factors[lane] = np.sqrt(numbers[TOLERANCE, 0]) / (length or 1.0)
        for i in range(n):
            base[i, lane] = state[i, lane]
            nudged[i, lane] = state[i, lane] + factors[lane] * state[n + i, lane]
    attempts = _carry(base, numbers, base) + _carry(nudged, numbers, nudged)
    for lane in range(width):
        for i in range(n):
            result[i, lane] = base[i, lane]
            result[n + i, lane] = (nudged[i, lane] - base[i, lane]) / factors[lane]
    return attempts


@compiled
def _carry(state: Floats, numbers: Floats, result: Floats) -> int:
    rows, width = state.shape
    n, m = int(numbers[VARIABLES, 0]), int(numbers[CONSTANTS, 0])
    kernel = int(numbers[TANGENT if rows > n else RULE, 0])
    interval = numbers[INTERVAL]
    layout = np.empty((LAYOUT_ROWS, n))
    for row in range(LAYOUT_ROWS):
        for i in range(n):
            layout[row, i] = numbers[HEADER + row * n + i, 0]
    c = np.empty((m, width))
    work = np.empty((dormand_prince.WORK_LAYERS, rows, width))
    u = work[dormand_prince.NOW]
    # A spare last row remembers the lanes that came as NaN, which must stay so and not turn infinite.
    clock = np.zeros((dormand_prince.CLOCK_ROWS + 1, width))
    lost_before = clock[dormand_prince.CLOCK_ROWS]
    for lane in range(width):
        for k in range(m):
            c[k, lane] = numbers[len(numbers) - m + k, lane]
        for i in range(rows):
            u[i, lane] = state[i, lane]
            result[i, lane] = np.nan
        lost_before[lane] = np.isnan(u[0, lane])
    if numbers[DISCRETE, 0]:
        return _iterate(kernel, u, c, interval, result)

    forced = numbers[FORCED, 0] != 0
    tolerance, most_attempts = numbers[TOLERANCE, 0], int(numbers[ATTEMPTS, 0])
    chart = np.zeros((CHART_LAYERS, n, width))
    attempts = dormand_prince.integrate(
        kernel, interval, forced, tolerance, most_attempts, work, layout, chart, c, clock
    )
    for lane in range(width):
        if dormand_prince.arrived(clock, interval, lane):
            for i in range(n):
                result[i, lane] = true_value(u, chart, i, lane)
            for i in range(rows - n):
                unit = dormand_prince.tangent_unit(chart, i, lane, result[i, lane])
                result[n + i, lane] = u[n + i, lane] * unit
        elif dormand_prince.step_vanished(clock, interval, lane) and not lost_before[lane]:
            for i in range(n):
                result[i, lane] = np.inf
    return attempts


def _through_pointers(state: Any, numbers: Any, result: Any, lanes: int, parts: int) -> None:
    header = carray(numbers, (HEADER, lanes))
    n, m = int(header[VARIABLES, 0]), int(header[CONSTANTS, 0])
    every = carray(numbers, (HEADER + LAYOUT_ROWS * n + m, lanes))
    carry(carray(state, (parts * n, lanes)), every, carray(result, (parts * n, lanes)))


class _Code:
    """Compiled when first wanted, and kept for good, since loops hold only its address."""

    @lazy
    def _function(self) -> Any:
        signature = numba.void(*[numba.types.CPointer(numba.float64)] * 3, numba.int64, numba.int64)
        return callable_by_address(_through_pointers, signature)

    @lazy
    def rule(self) -> Kernel:
        return calling(self._function.address, 1)

    @lazy
    def tangent(self) -> Kernel:
        return calling(self._function.address, 2)


CODE = _Code()
