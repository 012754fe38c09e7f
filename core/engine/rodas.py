"""One step of RODAS (Hairer and Wanner 1996), a Rosenbrock method of order 4, in many lanes at once.

For u' = f(u) with Jacobian J, a step of size h solves six linear systems with one matrix:

    (I/(γh) − J) kᵢ = f(u + Σ aᵢⱼ kⱼ) + Σ cᵢⱼ kⱼ / h,    over j < i.

The point of the last stage is a solution of order 3. Adding the last k gives that of order 4, so that k
is the error estimate. The method is L-stable, so fast migration costs no more than slow. A poor pivot
only gets the step rejected, and a shorter step cures it. The coordinates u are those of `logarithms`.

Elimination rounds the rows of equal patches differently, which an instability would magnify into a pattern.
With TWINS, variables that are equal and have equal right-hand sides get one k, if only rounding parts theirs.
"""

import math

import numpy as np

from core.common.arrays import Floats, Integers
from core.compiler.native import call, inlined, lean
from core.engine import elimination
from core.engine.logarithms import LOGGED, SIGN, VALUE, allowance, fill_values, per_head
from core.engine.runge_kutta import add_stages, stage_point, step_factor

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
STAGES = len(_A)

# The next step aims at this part of the longest that the error allows, since a rejection wastes a step.
_SAFETY = 0.9
# A step grows by at most this factor, beyond which the last error estimate is a poor guide.
_MOST_GROWTH = 6.0
# A stage that changes the `sides` kernel by more has gone too far: to leap a ramp changes it by 1 or more.
_LEAP = 0.6
# Added to the squared error for each such stage. It rejects the step, and makes the next under half as long.
_LEAP_PENALTY = 1e3
# Two solutions within this part of the largest differ by rounding, even if the matrix is badly conditioned.
_TWIN_GAP = 1e-7

# Places in `code`: the addresses of the kernels, which are 0 if not used, the turns of a map's drift,
# and whether equal variables are kept so.
RULE, TANGENT, GROSS, SIDES, TURNS, TWINS = range(6)
# Layers of the work space: a stage's point, its right-hand side and a copy, and `sides` at the step's start.
POINT, _RIGHT, _SPARE, _FIRST_SIDES, WORK_LAYERS = range(5)


@inlined
def _image_to_drift(chart: Floats, x: Floats, result: Floats) -> None:
    """Turn the image F into the rate x log(F/x) for a population that is present, and F − x otherwise."""
    n = chart.shape[1]
    has_tangent = len(x) > n
    for i in range(n):
        for lane in range(x.shape[1]):
            present = chart[SIGN, i, lane] != 0
            ratio = result[i, lane] / x[i, lane] if present else 1.0
            growth = math.log(ratio) if ratio != 1 else 0.0
            result[i, lane] = x[i, lane] * growth if present else result[i, lane] - x[i, lane]
            if has_tangent:
                result[n + i, lane] = result[n + i, lane] / ratio + (growth - 1) * x[n + i, lane]


@lean
def _rates(kernel: int, turns: int, chart: Floats, x: Floats, c: Floats, result: Floats) -> None:
    """Of the plain values, and of a tangent vector if `x` holds one. With `turns`, of a map's drift."""
    call(kernel, x, c, result)
    if turns:
        for _ in range(turns - 1):
            call(kernel, result, c, result)
        _image_to_drift(chart, x, result)


@inlined
def _differentiate(code: Integers, chart: Floats, c: Floats, j: int, pair: Floats, image: Floats) -> None:
    """Leave column j of J in the lower half of `image`, but for the factors of `per_head`.

    For u = log x, the rate of uᵢ is fᵢ/xᵢ, and its derivative by uⱼ is (xⱼ ∂fᵢ/∂xⱼ − δᵢⱼ fᵢ) / xᵢ.
    """
    _, n, width = chart.shape
    for i in range(n):
        for lane in range(width):
            pair[i, lane] = chart[VALUE, i, lane]
            pair[n + i, lane] = 0.0
    for lane in range(width):
        pair[n + j, lane] = chart[VALUE, j, lane] if chart[LOGGED, j, lane] else 1.0
    _rates(code[TANGENT], code[TURNS], chart, pair, c, image)
    for lane in range(width):
        image[n + j, lane] -= image[j, lane] if chart[LOGGED, j, lane] else 0.0


@lean
def factorise(
    code: Integers, chart: Floats, c: Floats, inverse_step: Floats, pair: Floats, image: Floats, lu: Floats
) -> None:
    """LU of I/(γh) − J, in which a slope that is not finite counts as 0.

    Leaves the plain values in the upper half of `pair`, and their rates in that of `image`.
    """
    _, n, width = chart.shape
    for j in range(n):
        _differentiate(code, chart, c, j, pair, image)
        for i in range(n):
            shift = 1 / _GAMMA if i == j else 0.0
            for lane in range(width):
                slope = per_head(chart, i, lane, image[n + i, lane])
                finite_slope = slope if abs(slope) < np.inf else 0.0
                lu[i, j, lane] = shift * inverse_step[lane] - finite_slope
    elimination.factorise(lu)


@inlined
def _penalise_leaps(sides: Floats, first_sides: Floats, error: Floats) -> None:
    """A step may not leap a switch's ramp, on which the orbit may have to stay."""
    for lane in range(len(error)):
        leaps = abs(sides[0, lane] - first_sides[0, lane]) > _LEAP
        error[lane] += _LEAP_PENALTY if leaps else 0.0


@lean
def has_twins(u: Floats, chart: Floats) -> bool:
    """Whether two variables are equal in some lane, other than by both being absent."""
    n, width = u.shape
    found = False
    for i in range(n):
        for j in range(i):
            for lane in range(width):
                found |= (u[i, lane] == u[j, lane]) & (chart[LOGGED, i, lane] <= abs(chart[SIGN, i, lane]))
    return found


@lean
def _substitute_for_twins(lu: Floats, u: Floats, right: Floats, spare: Floats, k: Floats) -> None:
    n, width = u.shape
    for i in range(n):
        for lane in range(width):
            spare[i, lane] = right[i, lane]
    elimination.substitute(lu, spare, k)
    for lane in range(width):
        gap = 0.0
        for i in range(n):
            gap = max(gap, _TWIN_GAP * abs(k[i, lane]))
        for i in range(n):
            for j in range(i):
                equal = u[i, lane] == u[j, lane] and right[i, lane] == right[j, lane]
                if equal and abs(k[i, lane] - k[j, lane]) <= gap:
                    k[i, lane] = k[j, lane]
                    break


@lean
def solve_stages(
    code: Integers,
    u: Floats,
    layout: Floats,
    chart: Floats,
    c: Floats,
    inverse_step: Floats,
    lu: Floats,
    work: Floats,
    k: Floats,
    error: Floats,
    twins: bool,
) -> None:
    """Fill `k`, and leave the solution of order 3 in `work[POINT]`. `chart` must start as that of `u`."""
    n, width = u.shape
    point, right, first_sides = work[POINT], work[_RIGHT], work[_FIRST_SIDES]
    x = chart[VALUE]
    for stage in range(STAGES):
        stage_point(u, _A, stage, k, None, point)
        if stage > 0:
            fill_values(point, layout, chart)
        if code[SIDES] and stage == 0:
            call(code[SIDES], x, c, first_sides)
        elif code[SIDES]:
            call(code[SIDES], x, c, right)
            _penalise_leaps(right, first_sides, error)
        _rates(code[RULE], code[TURNS], chart, x, c, right)
        for i in range(n):
            for lane in range(width):
                right[i, lane] = per_head(chart, i, lane, right[i, lane])
            add_stages(right, i, _C, stage, k, inverse_step)
        if twins:
            _substitute_for_twins(lu, u, right, work[_SPARE], k[stage])
        else:
            elimination.substitute(lu, right, k[stage])


@lean
def complete_step(
    u: Floats, k: Floats, layout: Floats, chart: Floats, tolerance: float, y: Floats, error: Floats
) -> None:
    """Raise `y` to order 4, and add to `error` the squares of the estimates over what is allowed."""
    n, width = u.shape
    for i in range(n):
        for lane in range(width):
            y[i, lane] += k[STAGES - 1, i, lane]
            allowed = allowance(u[i, lane], y[i, lane], chart[LOGGED, i, lane], layout, i, tolerance)
            error[lane] += (k[STAGES - 1, i, lane] / allowed) ** 2


@inlined
def next_step(step: float, squared_error: float) -> float:
    return step * step_factor(squared_error, _SAFETY, _MOST_GROWTH)
