"""Orbits at given times, in lanes that differ only a little and are to be subtracted from one another.

All lanes of a flow take the same steps, of `dormand_prince`. The error of integration is then a smooth
function of the values, and cancels in a difference: the internal differentiation of Bock (1981).

With a `gain`, each variable is moved that part of the way to its target once it has been recorded. The
orbit then follows the targets even where its values are wrong. A target of NaN is none.
"""

import math

import numpy as np

from core.common.arrays import Floats
from core.compiler.native import call, compiled, gather, inlined, lean, padded
from core.engine import dormand_prince
from core.engine.dormand_prince import GAPS, MOST_GROWTH, NEXT, NOW, SAFETY, STAGES, STEP, TIME
from core.engine.logarithms import CHART_LAYERS, LOGGED, SIGN, allowance, take_logs, true_value
from core.engine.runge_kutta import step_factor

# A step this small a part of the time so far is lost in its rounding: the orbit has left the equations.
_SHORTEST_STEP = 1e-14


@inlined
def _record(u: Floats, chart: Floats, row: Floats) -> None:
    for i in range(row.shape[0]):
        for lane in range(row.shape[1]):
            row[i, lane] = true_value(u, chart, i, lane)


@lean
def _nudge(u: Floats, chart: Floats, targets: Floats, gain: float) -> None:
    for i in range(len(u)):
        target = targets[i]
        for lane in range(u.shape[1]):
            if not chart[LOGGED, i, lane]:
                u[i, lane] += 0.0 if math.isnan(target) else gain * (target - u[i, lane])
            elif chart[SIGN, i, lane] * target > 0:
                u[i, lane] += gain * (math.log(abs(target)) - u[i, lane])


@lean
def _squared_error(work: Floats, layout: Floats, chart: Floats, tolerance: float) -> float:
    """That of the worst lane, as a part of what is allowed. NaN if any lane has no value."""
    u, y, gaps = work[NOW], work[NEXT], work[GAPS]
    worst = 0.0
    for lane in range(u.shape[1]):
        total = 0.0
        for i in range(len(u)):
            allowed = allowance(u[i, lane], y[i, lane], chart[LOGGED, i, lane], layout, i, tolerance)
            total += (gaps[i, lane] / allowed) ** 2
        if math.isnan(total):
            return total
        worst = max(worst, total)
    return worst


@compiled
def of_a_flow(
    kernel: int,
    forced: bool,
    starts: Floats,
    coefficients: Floats,
    layout: Floats,
    times: Floats,
    targets: Floats,
    gain: float,
    tolerance: float,
    longest_step: float,
    most_attempts: Floats,
    path: Floats,
) -> int:
    """Fill `path[k]` with the states at `times[k]`, if `most_attempts[k]` in all get there.

    Returns the attempts.
    """
    n, width = len(starts), padded(starts.shape[1])
    work = np.zeros((dormand_prince.WORK_LAYERS, n, width))
    chart, depth = np.zeros((CHART_LAYERS, n, width)), np.zeros((n, width))
    c, clock = np.empty((len(coefficients), width)), np.zeros((dormand_prince.CLOCK_ROWS, width))
    u = work[NOW]
    gather(starts, 0, u)
    gather(coefficients, 0, c)
    # Time is counted from the first, so that a series from the year 1900 keeps its digits.
    elapsed, wanted, attempts = 0.0, longest_step, 0
    waiting = moved = True
    for k in range(len(times)):
        until = times[k] - times[0]
        while elapsed < until:
            if attempts >= most_attempts[k] or wanted < _SHORTEST_STEP * elapsed or wanted == 0:
                return attempts
            attempts += 1
            if waiting:
                waiting, moved = take_logs(u, depth, layout, chart), True
            step = min(wanted, until - elapsed)
            clock[TIME], clock[STEP] = times[0] + elapsed, step
            # The last rate of one step is the first of the next, unless the coordinates have changed.
            dormand_prince.take_stages(kernel, 0 if moved else 1, forced, work, layout, chart, c, clock)
            moved = False
            error = _squared_error(work, layout, chart, tolerance)
            proposed = min(step * step_factor(error, SAFETY, MOST_GROWTH), longest_step)
            arriving = error <= 1 and step == until - elapsed
            if error <= 1:
                elapsed = until if arriving else elapsed + step
                gather(work[NEXT], 0, u)
                gather(work[STAGES - 1], 0, work[0])
            # A step that was cut short to arrive says little about the next.
            wanted = max(wanted, proposed) if arriving and step < wanted else proposed
        _record(u, chart, path[k])
        if gain and until > 0:
            _nudge(u, chart, targets[k], gain)
            moved = True
    return attempts


@compiled
def of_a_map(
    kernel: int,
    forced: bool,
    starts: Floats,
    coefficients: Floats,
    times: Floats,
    targets: Floats,
    gain: float,
    path: Floats,
) -> int:
    """As `of_a_flow`, for times that are whole steps apart. Returns the steps."""
    n, width = len(starts), padded(starts.shape[1])
    x, c = np.empty((n, width)), np.empty((len(coefficients), width))
    plain = np.zeros((CHART_LAYERS, n, width))
    gather(starts, 0, x)
    gather(coefficients, 0, c)
    steps = 0
    for k in range(len(times)):
        while steps < round(times[k] - times[0]):
            if forced:
                c[len(c) - 1] = times[0] + steps
            call(kernel, x, c, x)
            steps += 1
        _record(x, plain, path[k])
        if gain and steps:
            _nudge(x, plain, targets[k], gain)
    return steps
