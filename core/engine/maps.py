"""Loops that iterate a map in many lanes at once."""

import math

import numpy as np

from core.arrays import Floats
from core.engine.native import block_width, call, compiled, deposit, gather, inlined
from core.tolerances import FLOOR

# Steps between checks: too few for a population or a tangent vector to leave the range of a double.
_FLOOR_EVERY = 16
_RESCALE_EVERY = 8


@inlined
def _hold_above_floor(x: Floats, rows: int) -> None:
    for row in range(rows):
        for lane in range(x.shape[1]):
            value = x[row, lane]
            x[row, lane] = math.copysign(FLOOR, value) if (abs(value) < FLOOR) & (value != 0) else value


@compiled
def iterate(kernel: int, states: Floats, coefficients: Floats, steps: int, path: Floats, floor: bool) -> None:
    """Advance `states` in place, and keep the last `len(path)` of them in `path`."""
    rows, lanes = states.shape
    width = block_width(lanes, rows + len(coefficients))
    x, c = np.empty((rows, width)), np.empty((len(coefficients), width))
    unrecorded = steps - len(path)
    for first in range(0, lanes, width):
        gather(states, first, x)
        if first < coefficients.shape[1]:
            gather(coefficients, first, c)
        for step in range(steps):
            call(kernel, x, c, x)
            if floor and step % _FLOOR_EVERY == _FLOOR_EVERY - 1:
                _hold_above_floor(x, rows)
            if step >= unrecorded:
                for row in range(rows):
                    for lane in range(min(width, lanes - first)):
                        path[step - unrecorded, row, np.uint64(first + lane)] = x[row, lane]
        deposit(x, first, states)


@compiled
def stretch(tangent: int, pairs: Floats, coefficients: Floats, steps: int) -> Floats:
    """Advance states and their tangent vectors in place; return the log of each vector's growth."""
    rows, lanes = pairs.shape
    n = rows // 2
    width = block_width(lanes, rows + len(coefficients))
    x, c = np.empty((rows, width)), np.empty((len(coefficients), width))
    length, product, total, result = (
        np.empty(width),
        np.empty(width),
        np.empty((1, width)),
        np.empty((1, lanes)),
    )
    for first in range(0, lanes, width):
        gather(pairs, first, x)
        if first < coefficients.shape[1]:
            gather(coefficients, first, c)
        product[:] = 1.0
        total[:] = 0.0
        for done in range(0, steps, _RESCALE_EVERY):
            for _ in range(min(_RESCALE_EVERY, steps - done)):
                call(tangent, x, c, x)
            _hold_above_floor(x, n)
            length[:] = 0.0
            for row in range(n, rows):
                for lane in range(width):
                    length[lane] += abs(x[row, lane])
            for row in range(n, rows):
                for lane in range(width):
                    # A vector that a critical point has wiped out starts again.
                    x[row, lane] = x[row, lane] / length[lane] if length[lane] > FLOOR else 1.0 / (row + 1)
            for lane in range(width):
                product[lane] *= max(length[lane], FLOOR)
                # Logarithms are slow, so take one only when the running product needs it.
                if not 1e-100 < product[lane] < 1e100 or done + _RESCALE_EVERY >= steps:
                    total[0, lane] += math.log(product[lane])
                    product[lane] = 1.0
        deposit(x, first, pairs)
        deposit(total, first, result)
    return result.reshape(lanes)
