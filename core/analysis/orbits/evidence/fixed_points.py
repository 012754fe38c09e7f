"""Evidence that an orbit tends to an equilibrium, or to a cycle of a map.

A near return only suggests a period p. Newton's method must then find a root of the rate, or a fixed
point of the pth iterate, and its multipliers say what more is needed. If they attract, the orbit must
be where the linear part rules, or spiral in. If they do not, it must have stopped there, with no part
of it on its way out.

Nothing is shown while the orbit is beyond the reach of Newton's method, or still creeps towards a
point that is not hyperbolic.
"""

from dataclasses import dataclass

import numpy as np

from core.analysis import stability
from core.analysis.orbits.evidence.fates import Fate, Fates, Pull
from core.analysis.orbits.evidence.spirals import SPIRAL_STEPS, spirals_in
from core.common.arrays import Floats, Integers, Mask, floats
from core.common.tolerances import ARRIVED, NEAR_RETURN, SAME_MULTIPLE_ROOT, SAME_POINT
from core.engine import maps
from core.engine.dynamics import Dynamics
from core.engine.ensemble import Ensemble

# Newton's method gives up beyond this distance from the orbit. A farther root is seldom its limit.
_REACH = 0.3
# A shorter cycle cannot magnify a gap that is too small to see into one that matters.
_LONG = 16
# Two laps of a long cycle differ if their gap anywhere is so many times the one that counts as a return.
_MAGNIFIED = 100
# The linear part rules where all the rest is below this part of the pull that it gives. The test is made
# at one point, so it leaves a wide margin.
_REMAINDER = 0.1
# An evaluation of the rule is trusted to so many roundings.
_RULE_NOISE = 16
# A root is trusted to so many, as a multiplier near 1 magnifies the error of the rule.
_ROOT_NOISE = 1e5
# An orbit may stop this far from a multiple root, since rounding smears both the root and the orbit.
_STOPPING_DISTANCE = 10 * SAME_MULTIPLE_ROOT
# An offset below this is what underflow has left, and its sign says nothing of where the orbit goes.
_NO_OFFSET = 1e-100

# Rough work to test one point: nanoseconds, and steps for each step of its period.
_TEST_COST = 2500
_NEWTON_STEPS = 40
# Rough nanoseconds to record and average one step of a spiral.
_SPIRAL_STEP_COST = 10


@dataclass(frozen=True, eq=False)
class Returns:
    """The steps until each orbit first comes back near, or 0; until its nearest return; and that gap."""

    earliest: Integers
    nearest: Integers
    gaps: Floats

    @classmethod
    def of(cls, orbits: Ensemble, longest: int) -> "Returns":
        dynamics, states = orbits.dynamics, orbits.states
        sizes = np.maximum(np.abs(states), dynamics.scale[:, None])
        # A gap is a sum over the variables.
        near = NEAR_RETURN * dynamics.dimension
        return cls(
            *maps.returns(
                dynamics.step_code, dynamics.cost, states, dynamics.coefficients, sizes, longest, near
            )
        )

    def select(self, lanes: Integers) -> "Returns":
        return Returns(self.earliest[lanes], self.nearest[lanes], self.gaps[lanes])

    @property
    def trials(self) -> list[Integers]:
        """Periods to try in turn, with 0 for none. A slow spiral may return only after many steps."""
        returned = self.earliest > 0
        return [
            np.where(returned, 1, 0),
            np.where(self.earliest > 1, self.earliest, 0),
            np.where(returned & (self.nearest > self.earliest), self.nearest, 0),
        ]


def resting(
    orbits: Ensemble, starts: Floats, trials: list[Integers], watch_spirals: bool
) -> tuple[Fates, float]:
    """The first of the trial periods that is borne out counts. Also returns the work done."""
    fates = Fates.undecided(orbits.states)
    # All the trials run side by side, so a lane may come up several times.
    every_trial = np.concatenate(trials)
    lanes = np.flatnonzero(every_trial) % len(orbits)
    periods = every_trial[every_trial > 0]
    if not len(lanes):
        return fates, 0.0
    found, shown, spirals = _try_periods(orbits.part(lanes), starts[:, lanes], periods, watch_spirals)
    if len(found):
        decided, first_success = np.unique(lanes[found], return_index=True)
        fates.fill(decided, shown.select(first_success))
    cost = orbits.dynamics.cost
    newton_work = len(lanes) * _TEST_COST + periods.sum() * _NEWTON_STEPS * cost
    spiral_work = spirals * SPIRAL_STEPS * (cost + _SPIRAL_STEP_COST)
    return fates, float(newton_work + spiral_work)


def _try_periods(
    orbits: Ensemble, starts: Floats, tried: Integers, watch_spirals: bool
) -> tuple[Integers, Fates, int]:
    """The lanes that have reached a point of their period, their fates, and the spirals tested."""
    guesses = np.where(orbits.depths != 0, 0.0, orbits.states) if orbits.deep else orbits.states
    roots, converged = orbits.dynamics.refine(guesses, tried, like=starts, reach=_REACH)
    if not len(lanes := np.flatnonzero(converged)):
        return lanes, Fates.undecided(roots[:, lanes]), 0
    if len(lanes) < len(orbits):
        orbits = orbits.part(lanes)
        roots, tried = floats(roots[:, lanes]), tried[lanes]
    roots, periods, spectra = _reduced(orbits.dynamics, roots, tried)

    arrived = _arrived(orbits, roots, periods, spectra)
    # At a flip the orbit stops only when it is seen at every other step.
    flipping = ~arrived & ~spectra.unstable & (tried > periods)
    if flipping.any():
        arrived |= flipping & _Approach(orbits, roots, tried).stopped()

    leading = spectra.eigenvalues[:, 0]
    turning = ~arrived & ~spectra.unstable & (leading.imag != 0)
    spirals = int(turning.sum()) if watch_spirals else 0
    if spirals:
        some, states = orbits.dynamics.lanes(turning), orbits.states[:, turning]
        arrived[turning] = spirals_in(some, states, roots[:, turning], periods[turning], leading[turning])
    return lanes[arrived], _fates_at(roots, periods, spectra).select(arrived), spirals


def _reduced(
    dynamics: Dynamics, roots: Floats, tried: Integers
) -> tuple[Floats, Integers, stability.Spectra]:
    """The roots with their least periods and their spectra, and without the smear of a multiple root."""
    periods = _least_periods(dynamics, roots, tried.copy(), SAME_POINT)
    spectra = stability.spectra(dynamics, roots, periods)
    # A cycle with a neutral multiplier may be a shorter one, whose points rounding has spread apart.
    smeared = ~spectra.stable & ~spectra.unstable & (periods > 1)
    if smeared.any():
        some = dynamics.lanes(smeared)
        periods[smeared] = _least_periods(some, roots[:, smeared], periods[smeared], SAME_MULTIPLE_ROOT)
        roots[:, smeared] = some.refine(roots[:, smeared], periods[smeared])[0]
        spectra = stability.spectra(dynamics, roots, periods)
    if (tidy := stability.snapped_to_zero(dynamics, roots, spectra, periods)) is not None:
        return tidy, periods, stability.spectra(dynamics, tidy, periods)
    return roots, periods, spectra


def _least_periods(dynamics: Dynamics, points: Floats, periods: Integers, within: float) -> Integers:
    """The step at which each point first comes back `within` this gap, if that divides its period."""
    if periods.max() == 1:
        return periods
    within = max(within, _ROOT_NOISE * dynamics.precision)
    sizes, points = floats(dynamics.sizes(points)), floats(points)
    longest = periods.max() // 2
    first_return = maps.returns(
        dynamics.step_code, dynamics.cost, points, dynamics.coefficients, sizes, longest, within
    )[0]
    divides = (first_return > 0) & (periods % np.maximum(first_return, 1) == 0)
    least = np.where(divides, first_return, periods)
    # The two halves of a long cycle may all but meet at one point, and be far apart at others.
    for period in np.unique(least[(least < periods) & (least > _LONG)]).tolist():
        lanes = np.flatnonzero((least == period) & (least < periods))
        path = Ensemble(dynamics.lanes(lanes), floats(points[:, lanes])).advance(2 * period, 2 * period)
        gaps = (np.abs(path[period:] - path[:period]) / dynamics.scale[:, None]).max(axis=(0, 1))
        apart = lanes[gaps > _MAGNIFIED * within]
        least[apart] = periods[apart]
    return least


def _arrived(orbits: Ensemble, roots: Floats, periods: Integers, spectra: stability.Spectra) -> Mask:
    """Whether each orbit is captured by a stable root, or has stopped at any other."""
    approach, stable = _Approach(orbits, roots, periods), spectra.stable
    arrived = np.zeros(len(stable), dtype=bool)
    if stable.any():
        arrived |= stable & approach.captured(spectra)
    if not stable.all():
        arrived |= ~stable & approach.stopped()
    return arrived


def _fates_at(roots: Floats, periods: Integers, spectra: stability.Spectra) -> Fates:
    unless_stable = np.where(spectra.unstable, Pull.REPELS, Pull.NEUTRAL)
    return Fates(
        kinds=np.where(periods > 1, Fate.CYCLE, Fate.EQUILIBRIUM).astype(np.uint8),
        pulls=np.where(spectra.stable, Pull.ATTRACTS, unless_stable).astype(np.uint8),
        periods=floats(periods),
        exponents=spectra.exponents[:, 0] / periods,
        doubts=np.zeros(len(periods), dtype=np.uint8),
        # Adding zero turns −0 into 0.
        states=roots + 0.0,
    )


class _Approach:
    """How each orbit lies and moves beside its root. All is relative to the scale, or to a larger root.

    `change` is over one period of a map, or per unit of time, and `rounding` is its error.
    A `fading` population is one that the orbit still has, but the root has not.
    """

    def __init__(self, orbits: Ensemble, roots: Floats, periods: Integers) -> None:
        dynamics, states = orbits.dynamics, orbits.states
        self.dynamics = dynamics
        self.resting = orbits.resting
        self.sizes = np.maximum(np.abs(roots), dynamics.scale[:, None])
        self.offset = (states - roots) / self.sizes
        self.distance = np.abs(self.offset).max(axis=0)
        rule = dynamics.linearised(states, periods)[0]
        self.change = (rule - states if dynamics.discrete else rule) / self.sizes
        self.rounding = _RULE_NOISE * dynamics.precision * periods * dynamics.gross(states) / self.sizes
        self.root_noise = _ROOT_NOISE * dynamics.precision
        self.same_group = dynamics.structure.groups[:, None] == dynamics.structure.groups
        # An empty part of a group that lives, such as a patch far beyond a front, is refilled by the others.
        lives = self.same_group @ (roots != 0)
        self.fading = dynamics.structure.grouped[:, None] & ~lives & (states != 0)
        # In the trough of a cycle, a population can be near on the scale and still be off by a large factor.
        in_a_cycle = dynamics.structure.grouped[:, None] & (roots != 0) & (periods > 1)
        self.out_of_proportion = in_a_cycle & (np.abs(states - roots) > SAME_MULTIPLE_ROOT * np.abs(roots))

    def _by_group(self, values: Floats) -> Floats:
        """For each variable, the sum over the fading parts of its group."""
        return floats(self.same_group @ np.where(self.fading, values, 0))

    def captured(self, spectra: stability.Spectra) -> Mask:
        """The linear part rules, and does so for each fading group on that group's own small scale."""
        leading = spectra.exponents[:, 0]
        # `pull` is the part of the offset that the linear part removes in a period, or in a unit of time.
        if self.dynamics.discrete:
            pull, actual = -np.expm1(leading), self.change + self.offset
        else:
            pull, actual = -leading, self.change
        predicted = np.einsum("lij,jl->il", spectra.linear, self.offset * self.sizes) / self.sizes
        remainder = np.abs(actual - predicted)
        distances = np.where(self.fading, self._by_group(np.abs(self.offset)), self.distance)
        nearly_linear = remainder <= _REMAINDER * pull * distances + self.rounding
        at_the_root = ~self.fading & (self.distance < self.root_noise)
        linear_part_rules = (at_the_root | nearly_linear).all(axis=0) & (self.distance < NEAR_RETURN)
        return np.asarray(linear_part_rules | self.resting)

    def stopped(self) -> Mask:
        """Each part has stopped to within rounding, or is all but there and not leaving."""
        offset, speed = np.abs(self.offset), np.abs(self.change)
        outward = self.change * np.sign(self.offset)
        group_grows = self._by_group(outward) > 0
        moves_away = (outward > 0) & (offset > _NO_OFFSET)
        leaving = np.where(self.fading, group_grows, moves_away)
        all_but_there = np.maximum(offset, speed * self.dynamics.time_scale) < max(ARRIVED, self.root_noise)
        still = (speed <= self.rounding) | (all_but_there & ~leaving & ~self.out_of_proportion)
        return np.asarray((still.all(axis=0) | self.resting) & (self.distance < _STOPPING_DISTANCE))
