"""The search for the least sum of squares: many descents, from different starts and by different ways.

Oscillating counts give the sum many minima. Two ways lead past them: to pull the orbit towards the counts
and let go by degrees (Abarbanel et al. 2009), or to fit ever longer stretches of each series. Neither is a
proof, so a narrow minimum far from every start can be missed.

A model that swings between the counts may fit them as well as one that follows them. That is an alias, and
the slower is preferred wherever the counts allow it.
"""

import math
from collections.abc import Sequence
from itertools import chain, combinations, islice

import numpy as np
from pydantic import BaseModel

from core.analysis.fitting import guesses
from core.analysis.fitting.descent import ROUGH, Point, coordinates_at, descend, polish
from core.analysis.fitting.problem import Problem, View
from core.analysis.fitting.profiles import Landscape
from core.common.arrays import Floats, floats

# The 95% point of χ² with one degree of freedom, and with two.
ONE_AT_A_TIME, TWO_AT_A_TIME = 3.841458820694124, 5.991464547107979

MOST_STARTS = 96

_LOOSE = 1e-6
_DIRECT = (View(_LOOSE),)
_PULLED = (*(View(_LOOSE, gain=gain) for gain in (1.0, 0.4, 0.1)), *_DIRECT)
_LENGTHENING = (*(View(_LOOSE, share=share) for share in (0.12, 0.2, 0.33, 0.5, 0.75)), *_DIRECT)
_WAYS = (_PULLED, _DIRECT, _LENGTHENING)
_STEPS_ON_THE_WAY, _STEPS_AT_LAST = 20, 60
# The natural logs of the factors by which scattered starts differ from their centre: 2.7, 10, 100 and 1000.
_SPREADS = (1.0, 2.3, 4.6, 2.3, 6.9)
# Every so many starts, one is scattered about the best so far.
_NEAR_THE_BEST = 4
# So many sets of other signs are tried, beginning with those of one parameter.
_SIGN_CHANGES = 15
# An alias is tried so many times as slow.
_SLOWER = (1.5, 2, 3, 5, 8, 12, 20, 32, 50)

# A rough minimum within this deviance of the best is worth polishing.
_PROMISING = 12.0
# Two minima within this deviance are equally good. It is far above the precision of a polished one.
_TIE = 2e-3
# Values that differ by more than this part are different ones.
_DIFFERENT = 0.02
_KEPT = 6
# An orbit is looked at so many times between two counts, but at no more than so many points in all.
_LOOKS, _MOST_LOOKS = 12, 6000
# It is an alias if it travels so many times as far as the counts could show.
_ALIAS = 2.0


class Minimum(BaseModel, frozen=True):
    """`hits` counts the starts that ended here, or at a `twin`: other values that fit just as well."""

    values: list[float]
    squares: float
    swing: float
    hits: int = 1
    twin: list[float] | None = None

    @property
    def point(self) -> Point:
        return Point(floats(self.values), self.squares)

    @property
    def is_alias(self) -> bool:
        return self.swing > _ALIAS


def _swing(problem: Problem, values: Floats) -> float:
    """How far the counted quantities travel, over how far they move from one count to the next."""
    if problem.system.discrete:
        return 1.0
    travelled = seen = 0.0
    for k, culture in enumerate(problem.cultures):
        times = np.unique(culture.times)
        looks = max(1, min(_LOOKS, _MOST_LOOKS // len(times)))
        dense = np.interp(np.arange((len(times) - 1) * looks + 1) / looks, np.arange(len(times)), times)
        path = np.nan_to_num(problem.path(values, k, dense) @ culture.weights.T)
        path /= np.abs(path).max(axis=0).clip(1e-300)
        travelled += np.abs(np.diff(path, axis=0)).sum()
        seen += np.abs(np.diff(path[::looks], axis=0)).sum()
    # One outbreak between two counts is no alias, so a rise and a fall are allowed for.
    return float((travelled + 2) / (seen + 2))


def _led(problem: Problem, start: Floats, way: Sequence[View]) -> Point:
    point = Point(start, math.inf)
    for view in way:
        steps = _STEPS_AT_LAST if view is way[-1] else _STEPS_ON_THE_WAY
        coordinates = coordinates_at(problem, point.values, view)
        point = descend(problem, coordinates, point.values, view=view, until=ROUGH, steps=steps)
    return point


def attempt(problem: Problem, number: int, minima: Sequence[Minimum]) -> Point:
    """The end of the descent with this number. The first few start from the guess itself."""
    guess, flow = np.where(problem.guess == 0, problem.sizes, problem.guess), not problem.system.discrete
    way = _WAYS[number % len(_WAYS)]
    if number == 0:
        start, way = np.concatenate([problem.free.guesses, problem.earlier[problem.unknown]]), _DIRECT
    elif number <= len(_WAYS):
        start = guess
    elif flow and number <= 2 * len(_WAYS):
        start = guesses.matched(problem, guess, guesses.slopes_of_counts(problem))
    else:
        near_the_best = minima and number % _NEAR_THE_BEST == 0
        centre = best_of(problem, minima).point.values if near_the_best else guess
        start = guesses.scattered(problem, centre, _SPREADS[number % len(_SPREADS)], number, way[0])
        if flow and number % _NEAR_THE_BEST == 2:
            start = guesses.matched(problem, start, guesses.slopes_of_counts(problem))
    return _worth_it(problem, _led(problem, start, way), minima)


def _worth_it(problem: Problem, rough: Point, minima: Sequence[Minimum]) -> Point:
    if minima and problem.deviance(rough.squares, min(m.squares for m in minima)) > _PROMISING:
        return rough
    return polish(problem, rough.values) if math.isfinite(rough.squares) else rough


def sign_changes(problem: Problem, minima: Sequence[Minimum]) -> list[tuple[int, ...]]:
    """The sets of parameters to try with the other sign, if the best has left its guess's or run away.

    A descent cannot pass through infinity, as K would have to in r (1 − N/K). Other signs are not tried
    beside a sound fit, since a typed parameter is seldom meant to have them.
    """
    signed = np.flatnonzero((problem.free.ranges[:, 0] < 0) & (problem.free.ranges[:, 1] > 0)).tolist()
    if not signed or not minima:
        return []
    best = best_of(problem, minima)
    landscape = Landscape(problem, best.point)
    adrift = (landscape.is_mimicked(j, landscape.everything) for j in range(len(problem.free)))
    if not (_strangeness(problem, best)[0] or any(adrift)):
        return []
    return list(islice(chain.from_iterable(combinations(signed, size) for size in (1, 2, 3)), _SIGN_CHANGES))


def attempt_with_signs(problem: Problem, changed: Sequence[int], minima: Sequence[Minimum]) -> Point:
    start = np.where(problem.guess == 0, problem.sizes, problem.guess)
    start[list(changed)] *= -1
    starts = [start]
    if not problem.system.discrete:
        starts.append(guesses.matched(problem, start, guesses.slopes_of_counts(problem)))
    ends = (_led(problem, each, _PULLED) for each in starts)
    return _worth_it(problem, min(ends, key=lambda point: point.squares), minima)


def slower_attempts(problem: Problem, minima: Sequence[Minimum]) -> int:
    return len(_SLOWER) * best_of(problem, minima).is_alias if minima else 0


def slower_attempt(problem: Problem, number: int, minima: Sequence[Minimum]) -> Point:
    """From the same orbits as the best, run more slowly."""
    values = best_of(problem, minima).point.values
    start = guesses.matched(problem, values, guesses.slowed(problem, values, _SLOWER[number]))
    ends = (_led(problem, start, way) for way in (_PULLED, _LENGTHENING))
    return _worth_it(problem, min(ends, key=lambda point: point.squares), minima)


def _strangeness(problem: Problem, minimum: Minimum) -> tuple[int, float]:
    """How many values have another sign than their guess, and how far they all are from it."""
    values, guess = floats(minimum.values), problem.guess
    apart = np.arcsinh(values / problem.sizes) - np.arcsinh(guess / problem.sizes)
    return int((values * guess < 0).sum()), float(np.abs(apart).sum())


def with_point(problem: Problem, minima: Sequence[Minimum], point: Point) -> list[Minimum]:
    """The best few, in order. Of two that are equally good and as fast, the nearer to the guess stays."""
    if not math.isfinite(point.squares):
        return list(minima)
    new = Minimum(values=point.values.tolist(), squares=point.squares, swing=_swing(problem, point.values))
    others = []
    for old in minima:
        as_fast = old.is_alias == new.is_alias and (
            not old.is_alias or math.isclose(old.swing, new.swing, rel_tol=0.1)
        )
        if as_fast and abs(problem.deviance(new.squares, old.squares)) < _TIE:
            new = _merged(problem, old, new)
        else:
            others.append(old)
    ranked = sorted([*others, new], key=lambda minimum: minimum.squares)
    # However many aliases there are, they must not crowd out the slow ones.
    return [m for m in ranked if not m.is_alias][:_KEPT] + sorted(
        (m for m in ranked if m.is_alias),
        key=lambda m: (round(problem.deviance(m.squares, ranked[0].squares), 2), m.swing),
    )[:_KEPT]


def _merged(problem: Problem, old: Minimum, new: Minimum) -> Minimum:
    p = len(problem.free)
    first, second = sorted((old, new), key=lambda minimum: _strangeness(problem, minimum))
    margin = _DIFFERENT * np.maximum(np.abs(first.values[:p]), _DIFFERENT * problem.sizes[:p])
    if (np.abs(np.subtract(first.values[:p], second.values[:p])) > margin).any():
        return first.model_copy(update={"hits": old.hits + new.hits, "twin": second.values})
    closer = min(old, new, key=lambda minimum: minimum.squares)
    return closer.model_copy(update={"hits": old.hits + new.hits, "twin": old.twin})


def best_of(problem: Problem, minima: Sequence[Minimum]) -> Minimum:
    """The least; but if that is an alias, the slowest that the counts allow."""
    least = min(minima, key=lambda minimum: minimum.squares)
    if not least.is_alias:
        return least
    allowed = [m for m in minima if problem.deviance(m.squares, least.squares) < ONE_AT_A_TIME]
    return min(allowed, key=lambda m: (m.swing if m.is_alias else 0, m.squares))


def rivals(problem: Problem, minima: Sequence[Minimum]) -> list[Minimum]:
    """The other minima that the counts cannot rule out, aliases apart."""
    best = best_of(problem, minima)
    near = (m for m in minima if problem.deviance(m.squares, best.squares) < ONE_AT_A_TIME)
    return [m for m in near if m is not best and not m.is_alias]
