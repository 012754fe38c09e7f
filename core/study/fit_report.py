"""The part of `analyze` that is of a fit, and what a reader of any fit should be told."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from core.analysis.fitting import search
from core.common.arrays import Floats, floats
from core.common.errors import quoted
from core.models.addresses import address_symbol
from core.study.counts import Comparison
from core.study.fits import Fit
from core.text import notation

ASSUMPTION = (
    "All error is taken to be in the counting: the populations follow the model exactly, "
    "and the errors are independent and of one size{}."
)
# With fewer counts than so many for each unknown, a 95% interval covers less than about 91% of the time.
_COUNTS_AN_UNKNOWN = 5
# Residuals run in streaks if neighbours have this correlation, and it is so many standard errors above 0.
_STREAKY, _CERTAIN = 0.3, 2.5
# At most this share of good fits has one run that seems to.
_FALSE_ALARMS = 0.02
# A fitted first state is at odds with a count of so many times its size.
_FAR_BELOW = 1000
_REMEDY = "Hold the first values, or use the log scale."
# An orbit is too sensitive for intervals if a change of its first state grows so many times.
_SENSITIVE = 1e3
# A value within this part of its size from a bound is on it.
_AT_THE_EDGE = 1e-6
# A sum within so many times the error of integration has no residuals to speak of.
_EXACT = 1e4
# A note gives so many values. Those of another fit, only if they differ by this part.
_VALUED, _CHANGED = 4, 0.02


def report(fit: Fit) -> dict[str, Any]:
    fitted = Comparison(fit.scenario)
    result = {
        "scale": fitted.spec.scale,
        "sum_of_squares": fit.sum_of_squares,
        "count": fit.count,
        "zeros_left_out": zeros_left_out(fitted),
        "params": fit.params,
        "intervals": {name: list(interval) for name, interval in fit.intervals.items()},
        "unidentified": fit.unidentified,
        "undecided": undecided(fit),
        "outcomes": fit.outcomes,
        "series": [
            {
                "name": culture.name,
                "start": start,
                "ends": fit.ends.get(k, []),
                "time": culture.times * fitted.step,
                "predicted": dict(zip(culture.counted, fitted.predictions[k].T, strict=True)),
                "residuals": dict(zip(culture.counted, fitted.residuals[k].T, strict=True)),
            }
            for k, (culture, start) in enumerate(zip(fitted.cultures, fit.starts, strict=True))
        ],
        "notes": [*cautions(fit), assumption(fitted)],
    }
    return result | ({"region": fit.region} if fit.fitting.axes else {})


def assumption(comparison: Comparison) -> str:
    return ASSUMPTION.format(" relative to the count" if comparison.logarithmic else "")


def zeros_left_out(comparison: Comparison) -> int:
    return sum(int((culture.counts == 0).sum()) for culture in comparison.cultures) * comparison.logarithmic


def undecided(fit: Fit) -> list[str]:
    return [name for name, interval in fit.intervals.items() if any(map(math.isnan, interval))]


def _listed(names: list[str]) -> str:
    return notation.listing([address_symbol(name) for name in names])


def _valued(values: dict[str, float]) -> str:
    words = [f"{address_symbol(name)} = {notation.number(value, 3)}" for name, value in values.items()]
    return notation.listing(words[:_VALUED] + ["more"] * (len(words) > _VALUED))


def cautions(fit: Fit) -> Iterator[str]:
    """Of an assessed fit."""
    problem = fit.fitting.problem
    if names := fit.unidentified:
        them = "it" if len(names) == 1 else "them"
        yield f"The counts cannot determine {_listed(names)}: other values of {them} fit as well."
    if names := [name for name in undecided(fit) if name not in fit.flat]:
        yield f"How far {_listed(names)} can go is undecided, since the search could not follow."
    if fit.work.untried:
        yield "The long run could not be followed for all the allowed values, so there may be other outcomes."
    if fit.params and fit.comparison.fixed:
        yield f"The values and intervals take {_valued(fit.comparison.fixed)} as known."
    yield from _of_the_search(fit)
    if zeros := zeros_left_out(fit.comparison):
        counts = "count of zero is" if zeros == 1 else "counts of zero are"
        yield f"{zeros} {counts} left out, since zero has no logarithm."
    yield from _of_the_values(fit)
    yield from _of_the_starts(fit)
    if problem.count < _COUNTS_AN_UNKNOWN * problem.unknowns:
        few = f"{problem.count} counts for {problem.unknowns} unknowns"
        yield f"With only {few}, the intervals are too narrow."
    if _streaky(fit):
        yield "The residuals run in streaks, so the model misses something and the intervals are too narrow."


def _of_the_values(fit: Fit) -> Iterator[str]:
    free, bounded = fit.fitting.problem.free, fit.comparison.spec.bounds or {}
    margins = np.abs(free.ranges - floats(list(fit.params.values()))[:, None]).min(axis=1)
    at_an_edge = zip(fit.params, margins < _AT_THE_EDGE * free.sizes, strict=True)
    if names := [name for name, is_there in at_an_edge if is_there]:
        yield f"The best fit has {_listed(names)} at the edge of what is allowed."
    negative = [name for name, value in fit.params.items() if value < 0]
    if names := [name for name in negative if name not in (*fit.flat, *bounded)]:
        yield f"The best fit has {_listed(names)} below zero. If that makes no sense, give a bound."
    settled = (*fit.flat, *bounded, *negative)
    if names := [name for name, (low, _) in fit.intervals.items() if low < 0 and name not in settled]:
        yield f"The counts allow {_listed(names)} to be below zero. If that makes no sense, give a bound."


def _of_the_starts(fit: Fit) -> Iterator[str]:
    """On the linear scale a small count weighs nothing, and a first state can be bent to delay a rise."""
    for culture, start in zip(fit.comparison.cultures, fit.starts, strict=True):
        for name, count, fitted in zip(
            culture.counted, culture.counts[0], culture.weights @ start, strict=True
        ):
            if count > 0 and fitted < count / _FAR_BELOW:
                values = f"{notation.number(fitted, 2)}, though {notation.number(count)} were counted"
                yield (
                    f"In {quoted(culture.name)} the fit starts {notation.symbol(name)} at {values}. "
                    + _REMEDY
                )
                return


def _of_the_search(fit: Fit) -> Iterator[str]:
    problem, best, minima = fit.fitting.problem, fit.fitting.best, fit.work.minima

    def example(values: list[float]) -> str:
        other = fit.named(values)
        changes = {name: abs(other[name] - own) / (abs(own) or 1) for name, own in fit.params.items()}
        least = min(_CHANGED, max(changes.values()))
        return _valued({name: other[name] for name, change in changes.items() if change >= least})

    if best.is_alias:
        yield "The fitted model swings between one count and the next, so it may be an alias of a slower one."
    elif any(m.is_alias and problem.deviance(m.squares, best.squares) < search.ONE_AT_A_TIME for m in minima):
        yield "Faster swings, which the counts would not show, fit as well. This is the slowest fit."
    if fit.params and not fit.unidentified:
        if rivals := search.rivals(problem, minima):
            yield f"A separate fit, with {example(rivals[0].values)}, is nearly as good. Intervals span both."
        if best.twin:
            yield f"The same fit comes from {example(best.twin)}. The intervals leave such twins out."
    if _sensitive(fit):
        yield "The fitted orbit hangs on the last digits of its start, as in chaos. Do not trust the fit."
    elif best.hits == 1 and not fit.work.restarts:
        yield f"Only one of {fit.work.starts} searches ended at this fit, so a better one may exist."


def _sensitive(fit: Fit) -> bool:
    """Growth from rarity is no sign of it, since the coordinate of a population is its logarithm."""
    problem = fit.fitting.problem
    of_states = fit.fitting.outcomes.landscape.jacobian[:, len(problem.free) :]
    return bool(np.abs(of_states).max(initial=0) > _SENSITIVE)


def _streaky(fit: Fit) -> bool:
    """By the correlation of each residual with the next: in all the counts, or in one run of them."""
    if fit.fitting.best.squares < _EXACT * fit.fitting.problem.floor:
        return False
    runs = [run[~np.isnan(run)] for each in Comparison(fit.scenario).residuals for run in each.T]

    def correlated(some: list[Floats], errors: float) -> bool:
        products, squares = sum(run[1:] @ run[:-1] for run in some), sum(run @ run for run in some)
        return bool(squares and products / squares > max(_STREAKY, errors / math.sqrt(sum(map(len, some)))))

    # The more runs are looked at, the more one must stand out.
    among_many = math.sqrt(2 * math.log(len(runs) / _FALSE_ALARMS))
    return correlated(runs, _CERTAIN) or any(correlated([run], among_many) for run in runs)
