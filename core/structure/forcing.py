"""How equations depend on time: periodically, only at first, or in some other way.

Time can repeat only inside a wave such as sin(ω t), a remainder or a power of −1. Each has a period
in closed form. A common multiple of those is then tested on the equations themselves. Without a
period, the rules are compared with those of the far future, at times in geometric progression.

Neither is found for waves whose periods are incommensurate or whose arguments are not linear in time, nor
for forcing that fades only as a power of time.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import sympy

from core.common import limits
from core.common.arrays import Floats, Mask, floats, scatter
from core.common.equations import Equations
from core.compiler.kernels import Kernels
from core.compiler.native import evaluate

_WAVES = {sympy.sin: math.tau, sympy.cos: math.tau, sympy.tan: math.pi, sympy.floor: 1.0, sympy.ceiling: 1.0}
# (−1)^t repeats after two steps.
_ALTERNATION = 2.0
# A common period is at most so many times the longest wave's. A longer one would make each season too costly.
_MOST_MULTIPLES = 60
# Periods agree this closely if they were meant to, as 2 pi t and 6.283185307 t were.
_SAME = 1e-8
# Rules a period apart must agree within this part, which leaves room for a phase that is off by _SAME.
_SAME_RULES = 100 * _SAME
# Beyond that they may differ by this part of their gross, which is some fifty roundings.
_RULE_ROUNDING = 1e-14
# A period is also tested over so many at once, where a slow trend or a beat has had time to show. A prime.
_MANY_PERIODS = 1009
# States and times at which a period is tested. More would find briefer exceptions.
_SAMPLES = 12
# The states run from this part of the ordinary sizes, and so keep clear of zero, where forcing may not act.
_LEAST_STATE = 0.2

# Forcing has faded once it changes the rules by less than this part, at these times and all later ones.
_FADED = 1e-12
# Four to a doubling, from about 1e-6 to 1e18, so as to suit any unit of time.
_TIMES = 2.0 ** np.arange(-20, 60, 0.25)
# The far future. It is no power of two times any of those, so that a wave is unlikely to be in step.
_LONG_AFTER = 1.37 * _TIMES[-1]
# The rules must be settled at more than so many of the last times, six doublings, lest they be only near it.
_LEAST_SETTLED = 24
# From √_FADED to _FADED, an exponential takes twice the time. What takes more than so many times is a power.
_SLOWEST_FADING = 4
# Later than this, time has too few digits for its remainders, and a wave such as mod(t, 1) seems to fade.
_LATEST = 1e14


@dataclass(frozen=True, eq=False)
class Forcing:
    """For each member of a family, the `period`, or else the time by which it has `faded`; NaN if none."""

    period: Floats
    faded: Floats


@lru_cache(maxsize=limits.COMPILED_MODELS)
def _phases(kernels: Kernels) -> tuple[Kernels, Floats] | None:
    """Code for the argument of each wave that only time moves, and the span over which that wave repeats."""
    equations = kernels.equations
    timed = equations.following({equations.clock})
    moving = equations.following(set(equations.variables))
    waves = []
    for node in equations.nodes:
        is_wave = node.func in _WAVES or (node.is_Pow and node.base == -1)
        if is_wave and node.free_symbols & timed and not node.free_symbols & moving:
            waves.append((node.args[-1], _WAVES.get(node.func, _ALTERNATION)))
    if not waves:
        return None
    arguments, spans = zip(*waves, strict=True)
    unused = tuple(sympy.Dummy() for _ in waves)
    phases = replace(equations, discrete=True, variables=unused, rules=arguments)
    return Kernels(phases), floats(spans)


def _at(coefficients: Floats, time: Floats | float) -> Floats:
    result = coefficients.copy()
    result[-1] = time
    return result


def _sample_states(sizes: Floats, count: int, members: int) -> Floats:
    """The same states for each member of a family in turn."""
    return np.tile(sizes[:, None] * (_LEAST_STATE + scatter(len(sizes), count)), members)


def _same_rules(kernels: Kernels, states: Floats, a: Floats, b: Floats) -> Mask:
    """Whether the rules agree under two sets of coefficients, relative to their size."""
    n, pairs = len(states), np.vstack([states, states])
    under_a, under_b = (evaluate(kernels.gross.address, pairs, numbers) for numbers in (a, b))
    first, second, gross = under_a[:n], under_b[:n], under_a[n:]
    size = np.minimum(np.abs(first) + np.abs(second), gross)
    allowed = _SAME_RULES * size + _RULE_ROUNDING * gross
    with np.errstate(invalid="ignore"):
        apart = np.abs(first - second) > allowed
    only_one_defined = np.isfinite(first) != np.isfinite(second)
    return np.asarray(~(apart | only_one_defined).any(axis=0))


def _common_period(equations: Equations, periods: Floats) -> Floats:
    """The least common multiple of each column, whole for a map, or NaN. An infinite period fits any."""
    step = 1.0 if equations.discrete else np.inf
    periods = np.vstack([periods, np.full(periods.shape[1], step)])
    longest = np.where(np.isfinite(periods), periods, 0).max(axis=0)
    longest = np.where(longest > 0, longest, np.nan)
    candidates = np.arange(1, _MOST_MULTIPLES + 1)[:, None] * longest
    # The axes are the candidate, the wave and the member.
    turns = candidates[:, None] / periods
    fits = (np.abs(turns - turns.round()) <= _SAME * turns).all(axis=1)
    least_multiple = fits.argmax(axis=0) + 1
    common = np.where(fits.any(axis=0), longest * least_multiple, np.nan)
    return floats(common.round() if equations.discrete else common)


def _period(kernels: Kernels, coefficients: Floats, sizes: Floats) -> Floats:
    members = coefficients.shape[1]
    if (waves := _phases(kernels)) is None:
        return np.full(members, np.nan)
    phases, spans = waves
    discrete = kernels.equations.discrete
    unused = np.zeros((len(spans), members))
    before, after = (evaluate(phases.rule.address, unused, _at(coefficients, time)) for time in (0, 1))
    states = _sample_states(sizes, _SAMPLES, members)
    columns = coefficients.repeat(_SAMPLES, axis=1)
    # One more coordinate than the states use, so that the times do not go with any of them.
    parts = scatter(len(sizes) + 1, _SAMPLES)[-1]

    def repeats(shift: Floats, period: Floats) -> Mask:
        """For each member, whether the rules at times within the first period recur so much later."""
        times = np.outer(period, parts).ravel()
        if discrete:
            times = np.floor(times)
        now, later = _at(columns, times), _at(columns, times + shift.repeat(_SAMPLES))
        same = _same_rules(kernels, states, now, later)
        return np.asarray(same.reshape(members, -1).all(axis=1))

    with np.errstate(all="ignore"):
        period = _common_period(kernels.equations, spans[:, None] / np.abs(after - before))
        confirmed = repeats(period, period) & repeats(_MANY_PERIODS * period, period)
        period[~confirmed] = np.nan
        # sin² and |sin| repeat twice as often as sin does. What repeats after an irrational part is constant.
        constant = repeats(period / math.e, period)
        halved = repeats(period / 2, period) & ~constant
        if discrete:
            halved &= period % 2 == 0
    return np.where(halved, period / 2, period)


def _faded(kernels: Kernels, coefficients: Floats, sizes: Floats) -> Floats:
    members, count = coefficients.shape[1], len(_TIMES)
    times = np.ceil(_TIMES) if kernels.equations.discrete else _TIMES
    columns = coefficients.repeat(count, axis=1)
    states = _sample_states(sizes, count, members)

    def rules_at(time: Floats | float) -> Floats:
        return evaluate(kernels.rule.address, states, _at(columns, time))

    now, final = rules_at(np.tile(times, members)), rules_at(_LONG_AFTER)
    # Also against the rules at the start, since a rate that fades altogether is left with no size of its own.
    size = np.fmax(np.abs(rules_at(0)), np.abs(final))

    def settled_from(part: float) -> Floats:
        """For each member, the time from which the rules stay within this part of the final ones."""
        with np.errstate(invalid="ignore"):
            near = (np.abs(now - final) <= part * size).all(axis=0)
        latest_first = near.reshape(members, count)[:, ::-1]
        settled = np.logical_and.accumulate(latest_first, axis=1).sum(axis=1)
        first = np.minimum(count - settled, count - 1)
        return np.where(settled > _LEAST_SETTLED, times[first], np.nan)

    # What fades only as a power of time, as under a steady trend, goes on changing the orbit for ever.
    faded, half_faded = settled_from(_FADED), settled_from(_FADED**0.5)
    latest = limits.HORIZON if kernels.equations.discrete else _LATEST
    return np.where(faded <= np.minimum(_SLOWEST_FADING * half_faded, latest), faded, np.nan)


def read_forcing(kernels: Kernels, coefficients: Floats, sizes: Floats) -> Forcing:
    period = _period(kernels, coefficients, sizes)
    faded = np.full(len(period), np.nan)
    if (irregular := np.isnan(period)).any():
        faded[irregular] = _faded(kernels, floats(coefficients[:, irregular]), sizes)
    return Forcing(period, faded)


def long_after(coefficients: Floats) -> Floats:
    """The coefficients once any forcing that fades has done so."""
    return _at(coefficients, _LONG_AFTER)
