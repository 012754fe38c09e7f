"""Newton's method for equilibria and cycles, from many guesses.

It solves f(x) = 0 for a flow, and fᵖ(x) − x = 0 for a point of period p of a map. The unknown is the step
relative to each population's own size, so a rare one keeps its digits, and a group that is absent stays
so. A long step is damped, and a population is never carried through zero.

A guess has converged once its residual is lost in the rounding of its own terms and the steps no longer
shrink, or once both step and residual are tiny. It is given up if a step has no value, if it strays
beyond its reach, if the cycle is violently unstable, or when the iterations run out.
"""

import numpy as np

from core.common.arrays import Floats, Integers, Mask
from core.common.tolerances import EPSILON, NEWTON_STEP
from core.compiler.native import call, compiled, inlined, lean, padded, share_of
from core.engine.elimination import fix_unknown, solve

# A double root gains one bit a step, and has 52 to gain once it is near.
_ITERATIONS = 100
# A rule that is itself an integration is costly, and has fewer digits to gain.
_INEXACT_ITERATIONS = 25

# A step multiplies a population by at most this, and one that is held back from zero is divided by it.
_FACTOR = 10.0
# A step that ends less than this part of a population below zero is aimed at zero. One that ends farther
# below is only too long.
_OVERSHOOT = 0.5
# A population that falls below this part of its guess is on its way to zero.
_FADED = 1e-13
# One taken per head has no root there, and is given up below this part of its scale. A rare root above
# it is still found.
_HOPELESS = _FADED**3
# A variable that may pass through zero is measured against at least this part of its scale.
_SMALLEST = 1e-3
# A cycle that magnifies a nudge so much is of interest only if the orbit is on it already.
_UNSTABLE = 1e4

# A residual within so many roundings of its terms, for each turn of a map, may as well be zero.
_ROUNDINGS = 4
# Steps have stopped shrinking at this ratio. Towards a root of multiplicity m they shrink by 1 − 1/m.
_STAGNANT = 0.9
# After a tiny step, the residual may be so many roundings. That is generous: it need only rule out a pole.
_ROUNDINGS_AFTER_TINY_STEP = 1e3


@inlined
def _load(coefficients: Floats, lane: int, c: Floats) -> None:
    """One lane's coefficients into every column of `c`. A single column, once loaded, serves all lanes."""
    if lane < coefficients.shape[1]:
        for row in range(len(coefficients)):
            for j in range(c.shape[1]):
                c[row, j] = coefficients[row, lane]


@inlined
def _linearise(tangent: int, x: Floats, c: Floats, turns: int, pair: Floats) -> None:
    """The image after so many turns in the first rows of `pair`, and its Jacobian in the others."""
    n = len(x)
    for i in range(n):
        for j in range(pair.shape[1]):
            pair[i, j] = x[i]
            pair[n + i, j] = 1.0 if i == j else 0.0
    for _ in range(max(turns, 1)):
        call(tangent, pair, c, pair)


@compiled
def monodromies(tangent: int, states: Floats, coefficients: Floats, periods: Integers) -> Floats:
    """For each state, the Jacobian of the rule taken `periods` times, with its value as a last column."""
    n, lanes = states.shape
    x = np.empty(n)
    pair = np.empty((2 * n, padded(n)))
    c = np.empty((len(coefficients), padded(n)))
    result = np.empty((lanes, n, n + 1))
    for lane in range(lanes):
        _load(coefficients, lane, c)
        for i in range(n):
            x[i] = states[i, lane]
        _linearise(tangent, x, c, periods[lane], pair)
        for i in range(n):
            for j in range(n):
                result[lane, i, j] = pair[n + i, j]
            result[lane, i, n] = pair[i, 0]
    return result


@inlined
def _fill_gross(
    gross_kernel: int, x: Floats, c: Floats, period: int, pair: Floats, spare: Floats, gross: Floats
) -> None:
    """The size of the terms of each residual: a map's state and its image, or all that goes into a rate."""
    n = len(x)
    if not period:
        _linearise(gross_kernel, x, c, 1, spare)
    for i in range(n):
        gross[i] = abs(x[i]) + abs(pair[i, 0]) if period else spare[n + i, 0]


@inlined
def _violently_unstable(pair: Floats) -> bool:
    """By the trace of the Jacobian, which is the sum of the multipliers."""
    n = len(pair) // 2
    trace = 0.0
    for i in range(n):
        trace += pair[n + i, i]
    return abs(trace) > _UNSTABLE


@inlined
def _measure(x: Floats, scale: Floats, groups: Integers, size: Floats) -> None:
    """What each variable is measured against, or 0 if its whole group is absent."""
    for i in range(len(x)):
        size[i] = abs(x[i]) if groups[i] >= 0 else abs(x[i]) + _SMALLEST * scale[i]
        if size[i] == 0:
            # An empty part of a group is measured as the fullest is.
            for j in range(len(x)):
                if groups[j] == groups[i]:
                    size[i] = max(size[i], abs(x[j]) * scale[i] / scale[j])


@inlined
def _scale_row(augmented: Floats, i: int, terms: float) -> None:
    """Divide an equation by its largest coefficient, or by the size of its terms if that is more."""
    n = len(augmented)
    largest = terms
    for j in range(n):
        largest = max(largest, abs(augmented[i, j]))
    if largest:
        for j in range(n + 1):
            augmented[i, j] /= largest


@lean
def _assemble(
    x: Floats, pair: Floats, gross: Floats, size: Floats, shift: float, per_head: Mask, augmented: Floats
) -> float:
    """(J − shift I) diag(size) step = −r, for the residual r = f(x) − shift x; `shift` is 1 for a map.

    An equation taken per head is r/x = 0. Its derivative, times x, has r/x less on the diagonal.
    Returns the largest residual, relative to its terms.
    """
    n = len(x)
    worst = 0.0
    for i in range(n):
        if size[i] == 0:
            fix_unknown(augmented, i, i)
            continue
        residual = pair[i, 0] - shift * x[i]
        terms = gross[i]
        for j in range(n):
            slope = pair[n + i, j]
            augmented[i, j] = slope * size[j] if size[j] else 0.0
            # A map also magnifies the rounding of the state.
            terms += shift * abs(slope * x[j]) if x[j] else 0.0
        per_head_term = residual * np.sign(x[i]) if per_head[i] else 0.0
        augmented[i, i] -= shift * size[i] + per_head_term
        augmented[i, n] = -residual
        _scale_row(augmented, i, terms)
        if residual != 0 and not abs(residual) <= worst * terms:
            worst = abs(residual) / terms if terms < np.inf else np.inf
    return worst


@compiled
def _hold_totals(x: Floats, size: Floats, totals: Floats, levels: Floats, augmented: Floats) -> float:
    """A conserved total makes one equation idle, and takes the place of that of its largest part.

    Returns the largest gap between a total and its level, relative to their terms.
    """
    n = len(x)
    worst = 0.0
    taken = np.zeros(n, dtype=np.bool_)
    for k in range(len(totals)):
        gap, terms = levels[k], abs(levels[k])
        row, largest = -1, 0.0
        for i in range(n):
            gap -= totals[k, i] * x[i]
            terms += abs(totals[k, i] * x[i])
            part = abs(totals[k, i]) * size[i]
            if part > largest and not taken[i]:
                row, largest = i, part
        if gap:
            worst = max(worst, abs(gap) / terms)
        if row >= 0:
            taken[row] = True
            for j in range(n):
                augmented[row, j] = totals[k, j] * size[j] / largest
            augmented[row, n] = gap / largest
    return worst


@inlined
def _keep_sign(before: float, after: float, guess: float, per_head: bool) -> float:
    """Where a population goes when Newton's step would take it from `before` to `after`."""
    remaining = after / before
    if per_head or remaining < -_OVERSHOOT:
        return after if remaining > 1 / _FACTOR else before / _FACTOR
    if remaining <= 0 or abs(after) < _FADED * abs(guess):
        return 0.0
    return after


@lean
def _drop_faded_groups(x: Floats, guesses: Floats, lane: int, groups: Integers, per_head: Mask) -> None:
    """The parts of a group refill one another, so they can reach zero only together."""
    n = len(x)
    for i in range(n):
        may_vanish = groups[i] >= 0 and x[i] != 0 and not per_head[i]
        if not (may_vanish and abs(x[i]) <= _FADED * abs(guesses[i, lane])):
            continue
        left = guessed = 0.0
        for j in range(n):
            if groups[j] == groups[i]:
                left += abs(x[j])
                guessed += abs(guesses[j, lane])
        if left < _FADED * guessed:
            for j in range(n):
                if groups[j] == groups[i]:
                    x[j] = 0.0


@compiled
def newton(
    tangent: int,
    gross_kernel: int,
    states: Floats,
    coefficients: Floats,
    periods: Integers,
    scale: Floats,
    groups: Integers,
    per_head: Mask,
    totals: Floats,
    levels: Floats,
    precision: float,
    reach: float,
    converged: Mask,
    part: int,
    parts: int,
) -> None:
    """Refine `states` in place to points of those periods, or to zeros of a flow where the period is 0.

    Equations that are taken `per_head` lose their roots at zero. Each lane keeps its row of `levels`
    of the `totals`, and gives up beyond `reach` of its guess. Marks the lanes that have `converged`.
    """
    n, lanes = states.shape
    width = padded(n)
    pair, spare = np.empty((2 * n, width)), np.empty((2 * n, width))
    c = np.empty((len(coefficients), width))
    x, size, gross = np.empty(n), np.empty(n), np.empty(n)
    augmented = np.empty((n, n + 1))
    iterations = _ITERATIONS if precision <= EPSILON else _INEXACT_ITERATIONS
    tiny_step = max(NEWTON_STEP, precision)
    begin, end = share_of(lanes, 1, part, parts)
    _load(coefficients, 0, c)
    for lane in range(begin, end):
        _load(coefficients, lane, c)
        for i in range(n):
            x[i] = states[i, lane]
        period = periods[lane]
        turns = max(period, 1)
        previous_step = np.inf
        for _ in range(iterations):
            # The linear system, and how far from a root this is.
            _linearise(tangent, x, c, period, pair)
            _fill_gross(gross_kernel, x, c, period, pair, spare, gross)
            _measure(x, scale, groups, size)
            residual = _assemble(x, pair, gross, size, 1.0 if period else 0.0, per_head, augmented)
            gap = _hold_totals(x, size, totals, levels[lane], augmented) if len(totals) else 0.0
            residual = max(residual, gap)
            if residual == 0 or (period > 1 and _violently_unstable(pair)):
                converged[lane] = residual == 0
                break
            # Where a variable falls to nothing its terms go too, and only the slopes are left to compare.
            scaled_residual = gap
            for i in range(n):
                scaled_residual = max(scaled_residual, abs(augmented[i, n]))

            # The relative step, and its 1-norm.
            solve(augmented)
            step = 0.0
            for i in range(n):
                step += abs(augmented[i, n])
            within_rounding = residual <= _ROUNDINGS * precision * turns
            if not step < np.inf or (within_rounding and step >= _STAGNANT * previous_step):
                converged[lane] = within_rounding
                break

            damping = max(1.0, step / (_FACTOR - 1))
            strayed = False
            for i in range(n):
                guess = states[i, lane]
                moved = x[i] + size[i] * augmented[i, n] / damping
                if groups[i] >= 0 and x[i] != 0:
                    moved = _keep_sign(x[i], moved, guess, per_head[i])
                strayed |= abs(moved - guess) > reach * max(scale[i], abs(guess))
                strayed |= per_head[i] and 0 < abs(moved) < _HOPELESS * scale[i]
                x[i] = moved
            if strayed:
                break
            _drop_faded_groups(x, states, lane, groups, per_head)

            # Steps are tiny at a pole too, or where a singular direction stays put. The residual is not.
            if step < tiny_step:
                converged[lane] = scaled_residual < _ROUNDINGS_AFTER_TINY_STEP * precision * turns
                if converged[lane] or previous_step < tiny_step:
                    break
            previous_step = step
        for i in range(n):
            states[i, lane] = x[i]
