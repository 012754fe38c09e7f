"""Where a descent starts from.

Matching rates needs no orbit: it finds the parameters with which the equations give some rates at some
states (Varah 1982). With the slopes of the counts, that mends a guess that is out by orders of magnitude.
It is biased by noise and by long gaps, and so is only ever a start.
"""

import math
from typing import NamedTuple

import numpy as np

from core.analysis.fitting.descent import Coordinates
from core.analysis.fitting.problem import Problem, View
from core.common.arrays import Floats, floats, scatter
from core.compiler.native import evaluate

# So low a knee lets a parameter fall by many orders of magnitude before it can change its sign.
_KNEE = 1e-9
_STEPS = 60
# More states than this would add work, and no precision that matters in a start.
_MOST_STATES = 400
# Rough nanoseconds for one evaluation of the rates.
_COST = 100_000
# Each scattered start is the best of so many.
_CANDIDATES = 16


class Rates(NamedTuple):
    """Each has a column for each state. A rate that is not known is NaN."""

    times: Floats
    states: Floats
    rates: Floats


def slopes_of_counts(problem: Problem) -> Rates:
    """Midway between each two counts. Populations are taken to change exponentially there."""
    parts = []
    for culture, start in zip(problem.cultures, problem.starts, strict=True):
        times = np.unique(culture.times)
        states = np.repeat(start[:, None], len(times) - 1, axis=1)
        rates = np.full(states.shape, np.nan)
        for i, column in enumerate(culture.direct.T):
            population = problem.system.structure.populations[i]
            known = column > 0 if population else ~np.isnan(column)
            if known.sum() > 1:
                line = np.interp(
                    times, culture.times[known], np.log(column[known]) if population else column[known]
                )
                middle, slope = (line[1:] + line[:-1]) / 2, np.diff(line) / np.diff(times)
                states[i] = np.exp(middle) if population else middle
                between = (times[:-1] >= culture.times[known][0]) & (times[1:] <= culture.times[known][-1])
                rates[i] = np.where(between, slope * states[i] if population else slope, np.nan)
        parts.append(Rates((times[1:] + times[:-1]) / 2, states, rates))
    return Rates(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))


def slowed(problem: Problem, values: Floats, factor: float) -> Rates:
    """The model's own rates along its orbits, so many times as slow."""
    times = np.concatenate([culture.times for culture in problem.cultures])
    states = floats(np.vstack([problem.path(values, k, c.times) for k, c in enumerate(problem.cultures)]).T)
    return Rates(times, states, _rates(problem, values[: len(problem.free)], times, states) / factor)


def _rates(problem: Problem, parameters: Floats, times: Floats, states: Floats) -> Floats:
    problem.spend(_COST)
    coefficients = problem.free.family(parameters[:, None]).coefficients
    if problem.system.equations.clock is not None:
        coefficients = coefficients.repeat(len(times), axis=1)
        coefficients[-1] = times
    return evaluate(problem.system.kernels.rule.address, states, coefficients)


def matched(problem: Problem, start: Floats, wanted: Rates) -> Floats:
    """`start`, with the parameters that come nearest to these rates; per head, for a population."""
    from scipy.optimize import least_squares  # Slow to import, and most scenarios have no counts.

    free = problem.free
    times, states, rates = (floats(each[..., :: 1 + len(wanted.times) // _MOST_STATES]) for each in wanted)
    per = np.where(problem.system.structure.populations[:, None] & (states > 0), states, 1.0)
    known = np.isfinite(rates)
    if not len(free) or not known.any():
        return start
    # Each variable counts alike, whatever its unit.
    per = per * np.sqrt((np.where(known, rates / per, 0.0) ** 2).mean(axis=1, keepdims=True))
    known &= per > 0
    coordinates = Coordinates(_KNEE * free.sizes)
    origin = coordinates.of(
        np.where(start[: len(free)] == 0, free.sizes, start[: len(free)]).clip(*free.ranges.T)
    )

    def residuals(change: Floats) -> Floats:
        given = _rates(problem, coordinates.values(origin + change), times, states)
        # A guess may be so far out that only the logarithm of its misfit shows the way.
        return floats(np.arcsinh((given - rates)[known] / per[known]))

    low, high = (coordinates.of(end) - origin for end in free.ranges.T)
    try:
        with np.errstate(all="ignore"):
            change = least_squares(residuals, 0 * origin, bounds=(low, high), ftol=1e-6, max_nfev=_STEPS).x
    except (ValueError, np.linalg.LinAlgError):  # The equations have no value at some of the states.
        return start
    return np.concatenate([coordinates.values(origin + change), start[len(free) :]])


def scattered(problem: Problem, centre: Floats, spread: float, number: int, view: View) -> Floats:
    """The best of some points within a factor exp(spread) of the centre. Each number gives others.

    A parameter with a closed range is drawn from all of it, and a state that was counted stays.
    """
    fractions = scatter(len(centre), (number + 1) * _CANDIDATES)[:, -_CANDIDATES:].T
    varying = problem.uncounted | (np.arange(len(centre)) < len(problem.free))
    nonzero = np.where(centre == 0, problem.sizes, centre)
    points = nonzero * np.exp(spread * (2 * fractions - 1) * varying)
    low, high = problem.ranges.T
    closed = np.isfinite(high - low) & (high < nonzero * math.exp(2 * spread))
    points[:, closed] = low[closed] + fractions[:, closed] * (high - low)[closed]
    return floats(min(points.clip(low, high), key=lambda point: problem.squares(point, view)))
