"""The long run of one start in every member of a family: cheap enough for a parameter map."""

import numpy as np

from core.analysis.grids import ESCAPED, UNDECIDED
from core.arrays import Floats, Integers, Labels, Mask
from core.engine.dynamics import Dynamics
from core.engine.ensemble import Ensemble
from core.system import System
from core.tolerances import BOUNDED_STRETCH, CHAOTIC_STRETCH, FLOOR, SURVEY_RETURN

# A regime is a period up to LONGEST_PERIOD, one of these, or ESCAPED or UNDECIDED.
LONGEST_PERIOD = 64
LONGER, OSCILLATING, QUASIPERIODIC, CHAOTIC, EXTINCT = range(LONGEST_PERIOD + 1, LONGEST_PERIOD + 6)

# Steps to wait and then to measure, in each round. Chaos is judged late, since it may be a transient.
_ROUNDS = ((300, 0), (1500, 0), (8000, 1000), (4000, 12_000))
_FLOW_ROUNDS = ((150, 0), (400, 400), (2400, 2400))


def _from(dynamics: Dynamics, start: Floats) -> Ensemble:
    return Ensemble(dynamics, np.repeat(start[:, None], dynamics.coefficients.shape[1], axis=1))


def lyapunov_exponents(dynamics: Dynamics, start: Floats, transient: int, steps: int) -> Floats:
    """The largest exponent in each member, or NaN where the orbit escapes."""
    orbits = _from(dynamics, start)
    orbits.advance(transient)
    growth, elapsed = orbits.stretch(steps)
    return np.where(orbits.escaped, np.nan, growth / elapsed)


def regimes(dynamics: Dynamics, start: Floats) -> Labels:
    """Each member leaves the survey at the first round that shows what it does."""
    orbits = _from(dynamics, start)
    labels, lanes = np.full(len(orbits), UNDECIDED, dtype=np.uint8), np.arange(len(orbits))
    rounds = _ROUNDS if dynamics.discrete else _FLOW_ROUNDS

    def settle(now: Integers) -> bool:
        nonlocal lanes
        gone = dynamics.nonnegative & (orbits.states < 1e3 * SURVEY_RETURN * dynamics.scale[:, None]).all(
            axis=0
        )
        labels[lanes] = now = np.where(orbits.escaped, ESCAPED, np.where(gone & (now == 1), EXTINCT, now))
        lanes = lanes[now == UNDECIDED]
        orbits.keep(now == UNDECIDED)
        return not len(lanes)

    with np.errstate(all="ignore"):
        for wait, steps in rounds:
            if settle(_periods(orbits, wait)):
                break
            if steps and settle(_irregular(orbits, steps, steps == rounds[-1][1])):
                break
    return labels


def _irregular(orbits: Ensemble, steps: int, last: bool) -> Integers:
    """What an orbit does that has not come to rest, nor to a short cycle of a map."""
    dynamics = orbits.dynamics
    window = 256 if dynamics.discrete else steps // 2
    earlier = _spread(orbits, window)
    if not dynamics.discrete and dynamics.dimension <= 2:
        steady = np.abs(_spread(orbits, window) - earlier) < 0.003 * earlier
        return np.where(steady & (earlier > 1e-4) & (dynamics.dimension == 2), OSCILLATING, UNDECIDED)
    (first, _), (second, _) = orbits.stretch(steps // 2), orbits.stretch(steps // 2)
    steady = last & (np.abs(_spread(orbits, window) - earlier) < 0.02 * earlier)
    level = steady & (np.maximum(np.abs(first), np.abs(second)) < BOUNDED_STRETCH / 2)
    if dynamics.discrete and level.any():
        level &= _fills_curves(orbits)
    periods = _periods(orbits, 0)
    choices: list[tuple[Mask, Integers | int]] = [
        (periods != UNDECIDED, periods),
        (np.minimum(first, second) > CHAOTIC_STRETCH / (2 if dynamics.discrete else 5), CHAOTIC),
        (level & (dynamics.dimension > 1), QUASIPERIODIC if dynamics.discrete else OSCILLATING),
        (steady & (second < -CHAOTIC_STRETCH) & dynamics.discrete, LONGER),
    ]
    return np.select([holds for holds, _ in choices], [regime for _, regime in choices], UNDECIDED)


def _fills_curves(orbits: Ensemble) -> Mask:
    """At a period doubling the exponent is near 0 too, but the points stay in a few clumps."""
    first = np.concatenate([orbits.advance(64, 64)[:, 0].copy() for _ in range(16)])
    gaps = np.sort(np.diff(np.sort(first, axis=0), axis=0), axis=0)
    return np.asarray(gaps[: -2 * LONGEST_PERIOD].sum(axis=0) > 0.03 * gaps.sum(axis=0))


def _spread(orbits: Ensemble, steps: int) -> Floats:
    """The widest swing of any variable over some steps, taken in pieces to spare memory."""
    low, high = orbits.states, orbits.states.copy()
    for _ in range(0, steps, 64):
        path = orbits.advance(64, 64)[:, : orbits.dynamics.dimension]
        low, high = np.minimum(low, path.min(axis=0)), np.maximum(high, path.max(axis=0))
    return np.asarray(((high - low) / orbits.dynamics.scale[:, None]).max(axis=0))


def _periods(orbits: Ensemble, transient: int) -> Integers:
    """The least period where the orbit repeats closely, and UNDECIDED elsewhere."""
    dynamics, scale = orbits.dynamics, orbits.dynamics.scale[:, None]
    orbits.advance(transient)
    reference = orbits.states.copy()
    if not dynamics.discrete:
        rates = dynamics.rule(reference)
        resting = (np.abs(rates) < SURVEY_RETURN * dynamics.speed[:, None]).all(axis=0)
        return np.where(
            resting & ~_invading(reference, reference + rates * scale / dynamics.speed[:, None]), 1, UNDECIDED
        )
    path = orbits.advance(LONGEST_PERIOD, LONGEST_PERIOD)
    gaps = (np.abs(path - reference) / scale).max(axis=1)
    period = (gaps < SURVEY_RETURN).argmax(axis=0)
    # A slow, alternating approach repeats after two turns long before it does after one.
    clear = (gaps < 1e3 * SURVEY_RETURN).argmax(axis=0) == period
    lanes = np.arange(len(orbits))
    repeats = (gaps[period, lanes] < SURVEY_RETURN) & clear & ~_invading(reference, path[period, :, lanes].T)
    return np.where(repeats, period + 1, UNDECIDED)


def _invading(before: Floats, after: Floats) -> Mask:
    """Whether some variable is too small to notice yet, but growing."""
    size = np.abs(before)
    faint = (size < 1e-4 * size.max(axis=0)) & (size > 1e10 * FLOOR)
    return np.asarray((faint & (np.abs(after) > 1.0001 * size)).any(axis=0))


def survivors(system: System, start: Floats) -> Labels:
    """The one competitor that is left (from 0), their number if several are, or UNDECIDED.

    A competitor is lost once it is faint and still falling, and stays if it holds its level.
    """
    orbits = _from(system.dynamics, start)
    labels, lanes = np.full(len(orbits), UNDECIDED, dtype=np.uint8), np.arange(len(orbits))
    n, scale = system.dimension, system.dynamics.scale[:, None]
    with np.errstate(all="ignore"):
        for steps in (200, 1000, 6000, 40_000) if system.discrete else (100, 400):
            before, after = (
                np.log(orbits.advance(steps, 48)[:, :n].mean(axis=0) / scale + 1e-300) for _ in range(2)
            )
            lost = (after < np.log(1e-5)) & (after < before - 1) | (after < np.log(1e-25)) & (
                after < before + 1
            )
            # An irregular orbit never holds a level exactly, so it is judged on the longest run.
            irregular = (after > before - 0.3) & (_spread(orbits, 256) > 1e-3) if steps > 10_000 else False
            holding = (after > np.log(1e-5)) & ((np.abs(after - before) < 1e-4) | irregular)
            alive = (~lost).sum(axis=0)
            now = np.select([alive == 1, holding.sum(axis=0) > 1], [lost.argmin(axis=0), n], UNDECIDED)
            now[(alive > 1) & ~(lost | holding).all(axis=0)] = UNDECIDED
            labels[lanes] = now
            lanes = lanes[now == UNDECIDED]
            orbits.keep(now == UNDECIDED)
            if not len(lanes):
                break
    return labels
