"""The explicit Runge–Kutta pair of Dormand and Prince (1980), over a fixed interval in many lanes at once.

Seven stages give a solution of order 5, and its gap from one of order 4 is the error estimate. The same
steps carry a tangent vector, which makes that the derivative of the computed solution. The coordinates
are those of `logarithms`, so a population's part of the vector is relative to that population.

On stiff equations the steps stay short, and the attempts run out. Where an orbit overflows, or meets an
undefined operation, they shrink to nothing.
"""

import numpy as np

from core.common.arrays import Floats
from core.compiler.native import call, inlined, lean
from core.engine.logarithms import LOGGED, SCALE, SIGN, VALUE, allowance, fill_values, per_head, take_logs
from core.engine.runge_kutta import stage_point, step_factor

_NODES = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1])
_A = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
_ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])
STAGES = len(_NODES)

# Layers of the work space, after the rates of the stages; and rows of the clock.
NOW, NEXT, GAPS, WORK_LAYERS = range(STAGES, STAGES + 4)
TIME, STEP, _SQUARED_ERROR, CLOCK_ROWS = range(4)

# Under forcing no step is longer than this part of the interval, so that a short season cannot be missed.
_LONGEST_FORCED_STEP = 1 / 12
# The first step is so many times shorter than the longest. A poor choice costs only a few attempts.
_FIRST_STEP_DIVISOR = 3
# A step this small a part of the interval is lost in the rounding of the time, and ends the lane's run.
_SHORTEST_STEP = 1e-15
# A lane has arrived if less than this part of the interval is left. It must exceed the shortest step.
_REMAINDER = 10 * _SHORTEST_STEP
# The next step aims at this part of the longest that the error allows, since a rejection wastes a step.
# The fourth root in `step_factor` stands in for this method's fifth, and reacts a little too strongly.
SAFETY = 0.85
# A step grows by at most this factor, beyond which the last error estimate is a poor guide.
MOST_GROWTH = 5.0
# A derivative needs fewer digits than the state, and may have so many times its error.
_TANGENT_SLACK = 30
# Keeps the relative error of a tangent vector of zeros from being 0/0.
_LEAST_ALLOWANCE = 1e-280


@inlined
def tangent_unit(chart: Floats, i: int, lane: int, value: float) -> float:
    """What a part of the tangent vector is relative to: the value of a population that is present, or 1."""
    return value if chart[SIGN, i, lane] else 1.0


@lean
def _rates(
    kernel: int, u: Floats, layout: Floats, chart: Floats, c: Floats, x: Floats, rates: Floats
) -> None:
    """Of the coordinates. A tangent v is held as w = v/x, whose rate is (J v)/x − w f/x. `x` is spare."""
    n, width = layout.shape[1], u.shape[1]
    has_tangent = len(u) > n
    fill_values(u, layout, chart)
    for i in range(n):
        for lane in range(width):
            x[i, lane] = chart[VALUE, i, lane]
        if has_tangent:
            for lane in range(width):
                x[n + i, lane] = u[n + i, lane] * tangent_unit(chart, i, lane, x[i, lane])
    call(kernel, x, c, x)
    for i in range(n):
        for lane in range(width):
            rates[i, lane] = per_head(chart, i, lane, x[i, lane])
        if has_tangent:
            for lane in range(width):
                relative = per_head(chart, i, lane, x[n + i, lane]) - rates[i, lane] * u[n + i, lane]
                rates[n + i, lane] = relative if chart[SIGN, i, lane] else x[n + i, lane]


@lean
def _take_logs(u: Floats, layout: Floats, chart: Floats, spare: Floats) -> bool:
    """As `take_logs`, and makes the tangent vector relative to each population that gets a logarithm."""
    n, width = layout.shape[1], u.shape[1]
    plain, depth = chart[VALUE], spare[:n]
    for i in range(n):
        for lane in range(width):
            # What has its logarithm already has had its part of the vector divided.
            plain[i, lane] = 1.0 if chart[LOGGED, i, lane] else u[i, lane]
            depth[i, lane] = 0.0
    waiting = take_logs(u[:n], depth, layout, chart)
    for i in range(len(u) - n):
        for lane in range(width):
            u[n + i, lane] /= tangent_unit(chart, i, lane, plain[i, lane])
    return waiting


@inlined
def _tangent_length(y: Floats, layout: Floats, chart: Floats, lane: int) -> float:
    """The largest part of the vector, each relative to its population or else to the scale."""
    n = layout.shape[1]
    length = 0.0
    for i in range(len(y) - n):
        unit = 1.0 if chart[SIGN, i, lane] else layout[SCALE, i]
        length = max(length, abs(y[n + i, lane]) / unit)
    return length


@lean
def _errors(
    u: Floats, y: Floats, gaps: Floats, layout: Floats, chart: Floats, tolerance: float, error: Floats
) -> None:
    """The sum of the squared errors of the step from `u` to `y`, each as a part of what is allowed."""
    n, width = layout.shape[1], u.shape[1]
    for lane in range(width):
        total = 0.0
        for i in range(n):
            allowed = allowance(u[i, lane], y[i, lane], chart[LOGGED, i, lane], layout, i, tolerance)
            total += (gaps[i, lane] / allowed) ** 2
        length = _tangent_length(y, layout, chart, lane)
        for i in range(len(u) - n):
            if chart[SIGN, i, lane]:
                size = length
            elif chart[LOGGED, i, lane]:
                # The population is absent. The vector stands for a rare invader, and must keep its digits.
                size = max(abs(u[n + i, lane]), abs(y[n + i, lane]))
            else:
                size = length * layout[SCALE, i]
            allowed = _TANGENT_SLACK * tolerance * size + _LEAST_ALLOWANCE
            total += (gaps[n + i, lane] / allowed) ** 2
        error[lane] = total


@lean
def take_stages(
    kernel: int,
    first: int,
    forced: bool,
    work: Floats,
    layout: Floats,
    chart: Floats,
    c: Floats,
    clock: Floats,
) -> None:
    """Leave the next coordinates, which are the last stage's point, and their estimated error in `work`."""
    _, rows, width = work.shape
    u, y, gaps = work[NOW], work[NEXT], work[GAPS]
    time, step = clock[TIME], clock[STEP]
    for stage in range(first, STAGES):
        stage_point(u, _A, stage, work, step, y)
        if forced:
            for lane in range(width):
                c[len(c) - 1, lane] = time[lane] + _NODES[stage] * step[lane]
        _rates(kernel, y, layout, chart, c, gaps, work[stage])
    for i in range(rows):
        for lane in range(width):
            total = 0.0
            for stage in range(STAGES):
                total += _ERROR[stage] * work[stage, i, lane]
            gaps[i, lane] = total * step[lane]


@lean
def integrate(
    kernel: int,
    interval: Floats,
    forced: bool,
    tolerance: float,
    most_attempts: int,
    work: Floats,
    layout: Floats,
    chart: Floats,
    c: Floats,
    clock: Floats,
) -> int:
    """Carry `work[NOW]` over each lane's interval, and return the attempts made.

    It starts as plain values, with a chart and a clock of zeros, and is left as coordinates.
    """
    _, rows, width = work.shape
    u, y = work[NOW], work[NEXT]
    time, step, error = clock[TIME], clock[STEP], clock[_SQUARED_ERROR]
    longest = _LONGEST_FORCED_STEP if forced else 1.0
    for lane in range(width):
        step[lane] = interval[lane] * longest / _FIRST_STEP_DIVISOR
    attempts = 0
    running = waiting = True
    while running and attempts < most_attempts:
        attempts += 1
        # The last rate of one step is the first of the next, unless the coordinates may have changed.
        first_stage = 1
        if waiting:
            first_stage = 0
            waiting = _take_logs(u, layout, chart, y)
        take_stages(kernel, first_stage, forced, work, layout, chart, c, clock)
        _errors(u, y, work[GAPS], layout, chart, tolerance, error)
        running = False
        for lane in range(width):
            shortest = _SHORTEST_STEP * interval[lane]
            if not step[lane] > shortest:
                continue
            if error[lane] <= 1:
                time[lane] += step[lane]
                for i in range(rows):
                    u[i, lane] = y[i, lane]
                    work[0, i, lane] = work[STAGES - 1, i, lane]
            proposed = step[lane] * step_factor(error[lane], SAFETY, MOST_GROWTH)
            step[lane] = min(proposed, longest * interval[lane], interval[lane] - time[lane])
            running |= step[lane] > shortest
    return attempts


@inlined
def arrived(clock: Floats, interval: Floats, lane: int) -> bool:
    return bool(clock[TIME, lane] > interval[lane] * (1 - _REMAINDER))


@inlined
def step_vanished(clock: Floats, interval: Floats, lane: int) -> bool:
    return bool(clock[STEP, lane] <= _SHORTEST_STEP * interval[lane])
