"""A loop that integrates a flow in many lanes at once, each with its own step size.

The steps are those of `rodas`, on the logarithms of the populations. SciPy's solvers take one orbit at
a time through Python, which is too slow for a basin map; the tests hold this loop against them.

A lane is RESTING once its rates are lost in rounding. It has FAILED once a value is too large to go on,
or its step is too short to move it, unless that is because a population is reaching zero.

With `turns` above 0 the rule is a map f, and the flow is its drift: each coordinate changes in a unit
of time as it would in so many turns.
"""

import math

import numpy as np

from core.common.arrays import Floats, Integers
from core.common.tolerances import EPSILON
from core.compiler.native import block_width, call, compiled, deposit, gather, inlined, lean, share_of
from core.engine import rodas
from core.engine.logarithms import (
    ABSENT,
    CHART_LAYERS,
    FRACTION,
    LIFTED,
    LOG_SCALE,
    LOGGED,
    SCALE,
    SIGN,
    fill_values,
    per_head,
    take_logs,
    take_values,
    true_value,
)
from core.engine.rodas import GROSS, TURNS

# A lane fails beyond this value, while the product of two such still has one.
_LARGEST = 1e150
_LARGEST_LOG = math.log(_LARGEST)
# A step this small a part of the time scale, or of the time so far if that is less, moves nothing.
_SHORTEST_STEP = 1e-15
# The same at time 0, as a part of the time scale. A start far from a fast equilibrium needs very short steps.
_SHORTEST_FIRST_STEP = 1e-40

# A rate within so many roundings of the size of its terms may as well be zero.
_ROUNDINGS = 4
# A drift has no gross kernel. Each turn counts as terms of so many times the variable's size.
_GROSS_PER_TURN = 4
# A rate this small a part of an ordinary one comes from a group that has been lifted.
_TRACE = 1e-50

# A population that loses this part of itself in the shortest step is reaching zero in a finite time.
# One that declines exponentially, at any rate near the time scale, loses far less.
_COLLAPSE = 1e-4
# The lane then goes on with so many shortest steps, which leaves room for several rejections.
_RESTART = 1e6

# Rows of a clock, and the step sizes that mark a lane as unable to go on, or as at rest.
TIME, STEP, UNTIL, LONGEST, CLOCK_ROWS = range(5)
FAILED, RESTING = 0.0, -1.0


@lean
def _mark_moving(
    code: Integers,
    u: Floats,
    layout: Floats,
    chart: Floats,
    c: Floats,
    pair: Floats,
    image: Floats,
    time_scale: float,
    moving: Floats,
) -> None:
    """A lane rests if each rate is lost in the rounding of its own terms, or is that of a vanishing group.

    Rounding could otherwise carry an orbit across an equilibrium that attracts from one side.
    `pair` and `image` are as `rodas.factorise` leaves them. `moving` counts the variables that move.
    """
    n, width = u.shape
    if code[GROSS]:
        call(code[GROSS], pair, c, image)
    for lane in range(width):
        moving[lane] = 0.0
    for i in range(n):
        lifted_below = LIFTED + layout[LOG_SCALE, i]
        for lane in range(width):
            value, rate = pair[i, lane], image[i, lane]
            logged = chart[LOGGED, i, lane] != 0
            gross = image[n + i, lane] if code[GROSS] else _GROSS_PER_TURN * code[TURNS] * abs(value)
            size = abs(value) if logged else layout[SCALE, i]
            rounding = _ROUNDINGS * EPSILON * gross + _TRACE * size / time_scale
            balanced = abs(rate) <= rounding < np.inf
            # & and | do not branch, so the lanes can run side by side.
            vanishing = logged & (u[i, lane] < lifted_below) & (per_head(chart, i, lane, rate) <= 0)
            moving[lane] += 0.0 if balanced | vanishing else 1.0


@inlined
def _step_size(clock: Floats, lane: int) -> float:
    """Not positive for a lane that has arrived, rests or has failed."""
    return float(min(clock[STEP, lane], clock[UNTIL, lane] - clock[TIME, lane]))


@inlined
def _rest(clock: Floats, lane: int) -> None:
    clock[STEP, lane] = RESTING
    if clock[UNTIL, lane] < np.inf:
        clock[TIME, lane] = clock[UNTIL, lane]


@inlined
def _advance_clock(clock: Floats, lane: int, step: float, error: float) -> None:
    """After a step with this squared error. One that was cut short to arrive leaves the step size alone."""
    accepted = error <= 1
    if accepted and step == clock[UNTIL, lane] - clock[TIME, lane]:
        clock[TIME, lane] = clock[UNTIL, lane]
        return
    clock[TIME, lane] += step if accepted else 0.0
    clock[STEP, lane] = min(rodas.next_step(step, error), clock[LONGEST, lane])


@inlined
def _die_out(u: Floats, chart: Floats, values: Floats, rates: Floats, lane: int, shortest: float) -> bool:
    """Remove a population that reaches zero in a finite time, as one that is harvested as √N does."""
    for i in range(len(u)):
        loss = -rates[i, lane] * shortest
        if chart[LOGGED, i, lane] and loss > _COLLAPSE * abs(values[i, lane]) > 0:
            u[i, lane] = ABSENT
            chart[SIGN, i, lane] = 0.0
            return True
    return False


@inlined
def _accept(u: Floats, y: Floats, layout: Floats, chart: Floats, clock: Floats, lane: int) -> None:
    for i in range(len(u)):
        # Rounding must not carry a fraction past 1, where its logarithm is 0.
        past_one = layout[FRACTION, i] and u[i, lane] <= 0 < y[i, lane]
        u[i, lane] = 0.0 if past_one else y[i, lane]
        too_large = u[i, lane] > _LARGEST_LOG if chart[LOGGED, i, lane] else abs(u[i, lane]) > _LARGEST
        if too_large:
            clock[STEP, lane] = FAILED


# Inlined in `integrate`, this and `rodas.complete_step` would make a step up to half as slow again.
@lean
def _accept_or_reject(
    u: Floats,
    y: Floats,
    error: Floats,
    moving: Floats,
    values: Floats,
    rates: Floats,
    layout: Floats,
    chart: Floats,
    clock: Floats,
    time_scale: float,
) -> bool:
    """Decide on each lane's step from `u` to `y`. Returns whether any lane was still running."""
    running = False
    for lane in range(u.shape[1]):
        step = _step_size(clock, lane)
        if not step > 0:
            continue
        if not moving[lane]:
            _rest(clock, lane)
            continue
        running = True
        shortest = _SHORTEST_STEP * min(clock[TIME, lane], time_scale) + _SHORTEST_FIRST_STEP * time_scale
        _advance_clock(clock, lane, step, error[lane])
        if clock[STEP, lane] < shortest:
            died_out = _die_out(u, chart, values, rates, lane, shortest)
            clock[STEP, lane] = _RESTART * shortest if died_out else FAILED
        elif error[lane] <= 1:
            _accept(u, y, layout, chart, clock, lane)
    return running


@lean
def _record(u: Floats, chart: Floats, clock: Floats, as_logs: bool, row: Floats, first: int) -> None:
    n, width = u.shape
    for lane in range(min(width, row.shape[1] - first)):
        for i in range(n):
            row[i, first + lane] = u[i, lane] if as_logs else true_value(u, chart, i, lane)
        row[n, first + lane] = clock[TIME, lane]


@compiled
def integrate(
    code: Integers,
    states: Floats,
    depths: Floats,
    coefficients: Floats,
    clocks: Floats,
    layout: Floats,
    attempts: int,
    tolerance: float,
    time_scale: float,
    path: Floats,
    as_logs: bool,
    part: int,
    parts: int,
) -> None:
    """Try `attempts` steps in place, stopping each lane at its UNTIL. `time_scale` is an ordinary time.

    `path` takes the last `len(path)` states, with the time as an extra row; `as_logs`, their coordinates.
    """
    n, lanes = states.shape
    # For the cache, about half of the rows of the matrix and the vectors below are counted.
    width = block_width(lanes, n * (n + 16) // 2 + len(coefficients))
    u, depth = np.empty((n, width)), np.empty((n, width))
    c = np.empty((len(coefficients), width))
    clock = np.empty((CLOCK_ROWS, width))
    chart = np.empty((CHART_LAYERS, n, width))
    pair, image = np.empty((2 * n, width)), np.empty((2 * n, width))
    lu = np.empty((n, n, width))
    k = np.empty((rodas.STAGES, n, width))
    work = np.empty((rodas.WORK_LAYERS, n, width))
    y = work[rodas.POINT]
    inverse_step, error, moving = np.empty(width), np.empty(width), np.empty(width)
    unrecorded = attempts - len(path)
    begin, end = share_of(lanes, width, part, parts)
    for first in range(begin, end, width):
        gather(states, first, u)
        gather(depths, first, depth)
        gather(clocks, first, clock)
        gather(coefficients, first, c)
        chart[:] = 0.0
        running = waiting = True
        twins = code[rodas.TWINS] != 0
        for attempt in range(attempts):
            if running:
                if waiting:
                    waiting = take_logs(u, depth, layout, chart)
                for lane in range(width):
                    inverse_step[lane] = 1 / _step_size(clock, lane)
                    error[lane] = 0.0
                fill_values(u, layout, chart)
                rodas.factorise(code, chart, c, inverse_step, pair, image, lu)
                _mark_moving(code, u, layout, chart, c, pair, image, time_scale, moving)
                twins = twins and rodas.has_twins(u, chart)
                rodas.solve_stages(code, u, layout, chart, c, inverse_step, lu, work, k, error, twins)
                rodas.complete_step(u, k, layout, chart, tolerance, y, error)
                running = _accept_or_reject(
                    u, y, error, moving, pair, image, layout, chart, clock, time_scale
                )
            elif not len(path):
                break
            if attempt >= unrecorded:
                _record(u, chart, clock, as_logs, path[attempt - unrecorded], first)
        take_values(u, depth, layout, chart)
        deposit(u, first, states)
        deposit(depth, first, depths)
        deposit(clock, first, clocks)
