"""Loops that iterate a map in many lanes at once.

A group that becomes too rare for floating point is multiplied by a power of two, and the log of its true
size over the lifted one is kept as its `depth`. Its growth per head is the same, so it comes back when it
should. That fails if it falls from above FLOOR to zero between two checks. It may then be revived at a
guessed depth, and its lane is marked as BLURRED.
"""

import math

import numpy as np

from core.common.arrays import Floats, Integers, Mask
from core.common.cores import in_parts
from core.common.tolerances import ROUNDING
from core.compiler.native import block_width, call, compiled, deposit, gather, inlined, share_of

# A group is lifted below this size, about 1e-151, while the product of two such still has a value.
FLOOR = 2.0**-500
# A lifted group is lowered above this size, about 1e-81, so that it stays harmless to the others.
CEILING = 2.0**-270
# One lift. As a power of two it is exact, and being less than CEILING / FLOOR it is not undone at once.
_LIFT = 2.0**200
_LOG_LIFT = math.log(_LIFT)
# A revived population is taken to be so many lifts deep, which puts it just below the smallest double.
_REVIVAL_LIFTS = 4
# Any other variable is held here, so that it never becomes a slow denormal number.
_HELD = 1e-250
# A tangent vector shorter than this has been wiped out, as at a critical point, and counts as this long.
_WIPED_OUT = 1e-200
# A running product of lengths is kept between these, where one more factor of _WIPED_OUT cannot underflow.
_LEAST_PRODUCT = 1e-100
_MOST_PRODUCT = 1e100
# No return can be told to be nearer than this one, which is a few hundred roundings.
_EXACT_RETURN = ROUNDING
# A later return is the nearest only if it is so many times nearer, so that multiples of a period lose.
_NEARER = 2

# How closely a block must be watched: for rare groups now and then, lifted now and then, or at every step.
_NONE_LIFTED, _SOME_LIFTED, _CHANGING_FAST = range(3)
# Rows of the flags. A lane that REVIVES takes no zero for true, and is BLURRED once it has met one.
REVIVES, BLURRED, FLAG_ROWS = range(3)


@inlined
def _any_rare(x: Floats, rows: int) -> bool:
    rare = False
    for row in range(rows):
        for lane in range(x.shape[1]):
            rare |= abs(x[row, lane]) < FLOOR
    return rare


@inlined
def _fill_group_sizes(x: Floats, lane: int, groups: Integers, sizes: Floats) -> None:
    """The largest part of each group. Variables without one, whose group is −1, go to a spare last place."""
    for group in range(len(sizes)):
        sizes[group] = 0.0
    for i in range(len(groups)):
        sizes[groups[i]] = max(sizes[groups[i]], abs(x[i, lane]))


@inlined
def _into_range(size: float, depth: float) -> tuple[float, float]:
    """The factor that brings a group of this size and depth back into range, and its depth after that."""
    factor = 1.0
    while 0 < size * factor < FLOOR:
        factor *= _LIFT
        depth -= _LOG_LIFT
    while CEILING < size * factor < np.inf and depth:
        factor /= _LIFT
        # To the nearest whole lift, so that the last one leaves exactly 0.
        several_lifts_deep = depth < -1.5 * _LOG_LIFT
        depth = depth + _LOG_LIFT if several_lifts_deep else 0.0
    return factor, depth


@compiled
def _lift(
    x: Floats, first: int, groups: Integers, never_zero: Mask, bounds: Floats, depths: Floats, flags: Mask
) -> int:
    """Bring each group of a block back into range, with its tangent. Returns how closely to watch it."""
    n, width = len(groups), x.shape[1]
    group_sizes = np.empty(n + 1)
    watch = _NONE_LIFTED
    for lane in range(width):
        orbit = first + lane
        if orbit >= depths.shape[1]:  # A spare lane repeats the last.
            for row in range(len(x)):
                x[row, lane] = x[row, lane - 1]
            continue
        _fill_group_sizes(x, lane, groups, group_sizes)
        for i in range(n):
            size = group_sizes[groups[i]] if groups[i] >= 0 else 1.0
            factor, depths[i, orbit] = _into_range(size, depths[i, orbit])
            if factor < 1:
                watch = _CHANGING_FAST
            for row in range(i, len(x), n):
                x[row, lane] *= factor
            if 0 < abs(x[i, lane]) < _HELD:
                x[i, lane] = math.copysign(_HELD, x[i, lane])
            if size == 0 == x[i, lane] and never_zero[i] and flags[REVIVES, orbit]:
                # All that is known is that it fell below the smallest number.
                x[i, lane] = FLOOR * _LIFT
                depths[i, orbit] -= _REVIVAL_LIFTS * _LOG_LIFT
                flags[BLURRED, orbit] = True
            # An orbit that has escaped could crash again before anyone looked.
            if flags[BLURRED, orbit] and abs(x[i, lane]) > bounds[i]:
                x[i, lane] = np.inf
            if depths[i, orbit] and abs(x[i, lane]) < np.inf:
                watch = max(watch, _CHANGING_FAST if flags[BLURRED, orbit] else _SOME_LIFTED)
    return watch


@compiled
def iterate(
    kernel: int,
    states: Floats,
    coefficients: Floats,
    steps: int,
    path: Floats,
    every: int,
    groups: Integers,
    never_zero: Mask,
    bounds: Floats,
    depths: Floats,
    flags: Mask,
    deep: bool,
    part: int,
    parts: int,
) -> bool:
    """Advance `states` in place, and keep the last `len(path)` of them in `path`.

    Rare groups are looked for `every` so many steps. `deep` says, before and after, that some are lifted.
    """
    rows, lanes = states.shape
    width = block_width(lanes, rows + len(coefficients))
    x, c = np.empty((rows, width)), np.empty((len(coefficients), width))
    unrecorded = steps - len(path)
    any_deep = False
    begin, end = share_of(lanes, width, part, parts)
    for first in range(begin, end, width):
        gather(states, first, x)
        if first == begin or first < coefficients.shape[1]:
            gather(coefficients, first, c)
        watch = _CHANGING_FAST if deep else _NONE_LIFTED
        unchecked = 0
        for step in range(steps):
            call(kernel, x, c, x)
            unchecked += 1
            if unchecked == every or watch == _CHANGING_FAST:
                unchecked = 0
                if watch != _NONE_LIFTED or _any_rare(x, rows):
                    watch = _lift(x, first, groups, never_zero, bounds, depths, flags)
            if step >= unrecorded:
                for row in range(rows):
                    for lane in range(min(width, lanes - first)):
                        path[step - unrecorded, row, np.uint64(first + lane)] = x[row, lane]
        deposit(x, first, states)
        any_deep |= watch != _NONE_LIFTED
    return any_deep


@inlined
def _renormalise(x: Floats, length: Floats, product: Floats) -> bool:
    """Scale each tangent vector to a 1-norm of 1, and multiply `product` by the norm that it had.

    Returns whether some product is getting out of range. `length` is spare.
    """
    rows, width = x.shape
    n = rows // 2
    for lane in range(width):
        length[lane] = 0.0
    for row in range(n, rows):
        for lane in range(width):
            length[lane] += abs(x[row, lane])
    out_of_range = False
    reciprocal = length
    for lane in range(width):
        product[lane] *= max(length[lane], _WIPED_OUT)
        out_of_range |= (product[lane] < _LEAST_PRODUCT) | (product[lane] > _MOST_PRODUCT)
        reciprocal[lane] = 1 / length[lane] if length[lane] > _WIPED_OUT else 0.0
    for row in range(n, rows):
        # A vector that has been wiped out starts again, with unequal parts so as to lie on no diagonal.
        afresh = 1.0 / (row + 1)
        for lane in range(width):
            x[row, lane] = x[row, lane] * reciprocal[lane] if reciprocal[lane] else afresh
    return out_of_range


@compiled
def log_growth(
    tangent: int,
    pairs: Floats,
    result: Floats,
    coefficients: Floats,
    steps: int,
    every: int,
    groups: Integers,
    never_zero: Mask,
    bounds: Floats,
    depths: Floats,
    flags: Mask,
    deep: bool,
    part: int,
    parts: int,
) -> None:
    """Advance states and their tangent vectors in place; `result` takes the log of each vector's growth.

    The vector is renormalised `every` so many steps and the logs of its lengths are added up, as in
    Benettin et al. (1980). One that is wiped out gives a large but finite loss.
    """
    rows, lanes = pairs.shape
    n = rows // 2
    width = block_width(lanes, rows + len(coefficients))
    x, c = np.empty((rows, width)), np.empty((len(coefficients), width))
    length, product = np.empty(width), np.empty(width)
    total = np.empty((1, width))
    begin, end = share_of(lanes, width, part, parts)
    for first in range(begin, end, width):
        gather(pairs, first, x)
        if first == begin or first < coefficients.shape[1]:
            gather(coefficients, first, c)
        product[:] = 1.0
        total[:] = 0.0
        lifted = deep
        for done in range(0, steps, every):
            for _ in range(min(every, steps - done)):
                call(tangent, x, c, x)
            if lifted or _any_rare(x, n):
                lifted = _lift(x, first, groups, never_zero, bounds, depths, flags) != _NONE_LIFTED
            out_of_range = _renormalise(x, length, product)
            # Logarithms are slow, so take them only when some running product needs it, and at the end.
            if out_of_range or done + every >= steps:
                for lane in range(width):
                    total[0, lane] += math.log(product[lane])
                    product[lane] = 1.0
        deposit(x, first, pairs)
        deposit(total, first, result)


def returns(
    kernel: int, cost: float, states: Floats, coefficients: Floats, sizes: Floats, longest: int, near: float
) -> tuple[Integers, Integers, Floats]:
    """When each orbit first comes back `near` its state, or 0; when it comes back nearest; and how near.

    The gap is the 1-norm, relative to `sizes`. No orbit is followed for more than `longest` steps.
    """
    lanes = states.shape[1]
    found = np.zeros(lanes, np.int64), np.zeros(lanes, np.int64), np.full(lanes, np.inf)
    in_parts(_returns, lanes * longest * cost, kernel, states, coefficients, sizes, longest, near, *found)
    return found


@compiled
def _returns(
    kernel: int,
    states: Floats,
    coefficients: Floats,
    sizes: Floats,
    longest: int,
    near: float,
    earliest: Integers,
    nearest: Integers,
    least: Floats,
    part: int,
    parts: int,
) -> None:
    rows, lanes = states.shape
    width = block_width(lanes, 3 * rows + len(coefficients))
    x, start, size = np.empty((rows, width)), np.empty((rows, width)), np.empty((rows, width))
    c, gap = np.empty((len(coefficients), width)), np.empty(width)
    begin, end = share_of(lanes, width, part, parts)
    for first in range(begin, end, width):
        gather(states, first, x)
        gather(states, first, start)
        gather(sizes, first, size)
        gather(coefficients, first, c)
        for step in range(1, longest + 1):
            call(kernel, x, c, x)
            gap[:] = 0.0
            for row in range(rows):
                for lane in range(width):
                    gap[lane] += abs(x[row, lane] - start[row, lane]) / size[row, lane]
            may_come_nearer = False
            for lane in range(min(width, lanes - first)):
                orbit = first + lane
                if gap[lane] < least[orbit] / _NEARER and least[orbit] > _EXACT_RETURN:
                    nearest[orbit] = step
                    least[orbit] = gap[lane]
                if gap[lane] < near and not earliest[orbit]:
                    earliest[orbit] = step
                may_come_nearer |= least[orbit] > _EXACT_RETURN
            if not may_come_nearer:
                break
