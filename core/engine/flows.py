"""A loop that integrates a flow in many lanes at once, each with its own step size.

The method is RODAS (Hairer and Wanner 1996): Rosenbrock, of order 4 and L-stable, so fast
migration costs no more than slow. SciPy's solvers take one orbit at a time through Python,
which is too slow for a basin map; the tests hold this loop against them.
"""

import numpy as np

from core.arrays import Floats, Mask
from core.engine.native import block_width, call, compiled, deposit, gather

_GAMMA = 0.25
_FIFTH = [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950]
_A = np.array(
    [
        [0, 0, 0, 0, 0],
        [1.544, 0, 0, 0, 0],
        [0.9466785280815826, 0.2557011698983284, 0, 0, 0],
        [3.314825187068521, 2.896124015972201, 0.9986419139977817, 0, 0],
        [*_FIFTH, 0],
        [*_FIFTH, 1],
    ]
)
_C = np.array(
    [
        [0, 0, 0, 0, 0],
        [-5.6688, 0, 0, 0, 0],
        [-2.430093356833875, -0.2063599157091915, 0, 0, 0],
        [-0.1073529058151375, -9.594562251023355, -20.47028614809616, 0, 0],
        [7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160, 0],
        [8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054],
    ]
)
_LONGEST_STEP = 1e100

# Rows of a clock. A step size of zero marks a lane that cannot go on.
TIME, STEP, UNTIL = 0, 1, 2


@compiled
def _factorise(tangent: int, x: Floats, c: Floats, inverse_step: Floats, pair: Floats, lu: Floats) -> None:
    """LU of I/(γh) − J. A poor pivot only gets the step rejected, and a shorter step cures it."""
    n, width = x.shape
    for j in range(n):
        for i in range(n):
            for lane in range(width):
                pair[i, lane] = x[i, lane]
                pair[n + i, lane] = 1.0 if i == j else 0.0
        call(tangent, pair, c, pair)
        for i in range(n):
            shift = 1 / _GAMMA if i == j else 0.0
            for lane in range(width):
                slope = pair[n + i, lane]
                lu[i, j, lane] = shift * inverse_step[lane] - (slope if abs(slope) < np.inf else 0.0)
    for k in range(n):
        for lane in range(width):
            lu[k, k, lane] = 1 / lu[k, k, lane]
        for i in range(k + 1, n):
            for lane in range(width):
                lu[i, k, lane] *= lu[k, k, lane]
            for j in range(k + 1, n):
                for lane in range(width):
                    lu[i, j, lane] -= lu[i, k, lane] * lu[k, j, lane]


@compiled
def _stages(
    rule: int, x: Floats, c: Floats, inverse_step: Floats, lu: Floats, y: Floats, f: Floats, k: Floats
) -> None:
    """Leave the embedded solution in `y`, and its distance from the better one in `k[5]`."""
    n, width = x.shape
    for stage in range(6):
        for i in range(n):
            for lane in range(width):
                y[i, lane] = x[i, lane]
            for earlier in range(stage):
                weight = _A[stage, earlier]
                for lane in range(width):
                    y[i, lane] += weight * k[earlier, i, lane]
        call(rule, y, c, f)
        for i in range(n):
            for earlier in range(stage):
                weight = _C[stage, earlier]
                for lane in range(width):
                    f[i, lane] += weight * inverse_step[lane] * k[earlier, i, lane]
            for j in range(i):
                for lane in range(width):
                    f[i, lane] -= lu[i, j, lane] * f[j, lane]
        for i in range(n - 1, -1, -1):
            for j in range(i + 1, n):
                for lane in range(width):
                    f[i, lane] -= lu[i, j, lane] * k[stage, j, lane]
            for lane in range(width):
                k[stage, i, lane] = f[i, lane] * lu[i, i, lane]


@compiled
def integrate(
    rule: int,
    tangent: int,
    states: Floats,
    coefficients: Floats,
    clocks: Floats,
    attempts: int,
    relative: float,
    absolute: Floats,
    keeps_sign: Mask,
    path: Floats,
) -> None:
    """Try `attempts` steps in place, stopping each lane at its UNTIL.

    `path` takes the last `len(path)` states, with the time as an extra row.
    """
    n, lanes = states.shape
    width = block_width(lanes, n * (n + 10) // 2 + len(coefficients))
    x, y, f, pair = np.empty((n, width)), np.empty((n, width)), np.empty((n, width)), np.empty((2 * n, width))
    c, clock = np.empty((len(coefficients), width)), np.empty((3, width))
    lu, k, inverse_step, error = (
        np.empty((n, n, width)),
        np.empty((6, n, width)),
        np.empty(width),
        np.empty(width),
    )
    unrecorded = attempts - len(path)
    for first in range(0, lanes, width):
        gather(states, first, x)
        gather(clocks, first, clock)
        gather(coefficients, first, c)
        running = True
        for attempt in range(attempts):
            if running:
                for lane in range(width):
                    inverse_step[lane] = 1 / min(clock[STEP, lane], clock[UNTIL, lane] - clock[TIME, lane])
                    error[lane] = 0.0
                _factorise(tangent, x, c, inverse_step, pair, lu)
                _stages(rule, x, c, inverse_step, lu, y, f, k)
                for i in range(n):
                    for lane in range(width):
                        y[i, lane] += k[5, i, lane]
                        allowed = absolute[i] + relative * max(abs(x[i, lane]), abs(y[i, lane]))
                        error[lane] += (k[5, i, lane] / allowed) ** 2
                running = False
                for lane in range(width):
                    left = clock[UNTIL, lane] - clock[TIME, lane]
                    step = min(clock[STEP, lane], left)
                    if not step > 0:
                        continue
                    if error[lane] <= 1:
                        for i in range(n):
                            flipped = keeps_sign[i] and (y[i, lane] < 0) != (x[i, lane] < 0)
                            x[i, lane] = -y[i, lane] if flipped else y[i, lane]
                        if step == left:
                            clock[TIME, lane] = clock[UNTIL, lane]
                            continue
                        clock[TIME, lane] += step
                    change = 0.9 / np.sqrt(np.sqrt(np.sqrt(error[lane])))
                    step = min(step * (min(change, 6.0) if change > 0.2 else 0.2), _LONGEST_STEP)
                    clock[STEP, lane] = step if step > 1e-15 * clock[TIME, lane] + 1e-40 else 0.0
                    running = True
            elif not len(path):
                break
            if attempt >= unrecorded:
                for lane in range(min(width, lanes - first)):
                    for i in range(n):
                        path[attempt - unrecorded, i, first + lane] = x[i, lane]
                    path[attempt - unrecorded, n, first + lane] = clock[TIME, lane]
        deposit(x, first, states)
        deposit(clock, first, clocks)
