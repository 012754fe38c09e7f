"""The residuals of a model from some counts, as a function of the unknowns.

The unknowns are the free parameters, and then each culture's state at its first time. All error is taken
to lie in the counting, so each culture is one orbit of the equations. Residuals are prediction minus count,
or on the log scale the difference of their natural logarithms, where a count of zero has to be left out.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from core.analysis.fitting.cultures import Culture
from core.analysis.fitting.parameters import FreeParameters
from core.analysis.fitting.predictions import Predictor
from core.common import limits
from core.common.arrays import Floats, Mask, floats
from core.common.lazy import lazy
from core.common.pacing import give_way
from core.common.tolerances import FLOW_ACCURATE
from core.system import System

# Predictions are good to about this part of the counts, so no fit is closer than that.
_PRECISION = 1e-7
# A residual this many times the counts is as bad as any, and its square still has a value.
_HOPELESS = 1e60
# On the log scale, a prediction that has underflowed counts as this.
_FAINTEST = 1e-300
# A population whose first count is zero starts at this part of its least other count.
_BELOW_DETECTION = 0.1
# Rough nanoseconds for an evaluation apart from its orbits, with the optimiser's step.
_OVERHEAD = 400_000


class OutOfWork(Exception):
    pass


class View(NamedTuple):
    """How the problem is put. A `gain`, or a `share` of each culture, makes it easier."""

    tolerance: float = FLOW_ACCURATE
    gain: float = 0.0
    share: float = 1.0


EXACT = View()


class Block(NamedTuple):
    """One culture's residuals, and their slopes along some of the unknowns."""

    residuals: Floats
    columns: list[int]
    slopes: Floats


class Problem:
    """`starts` has a row for each culture: the first guess of its state. Variables that are `held` keep that.

    Residuals are given in a `unit` that makes the counts about 1. `work` adds up the rough nanoseconds spent.
    """

    def __init__(
        self, free: FreeParameters, cultures: Sequence[Culture], logarithmic: bool, starts: Floats, held: Mask
    ) -> None:
        self.free, self.cultures, self.logarithmic, self.starts = free, cultures, logarithmic, starts
        # The first states that an earlier fit found. They may be wild, so they start only one descent.
        self.earlier = starts
        self.unknown = np.array([~culture.absent & ~held for culture in cultures])
        ends = len(free) + np.cumsum([0, *self.unknown.sum(axis=1)])
        self.places = [np.arange(first, last) for first, last in pairwise(ends)]
        self.used = [c.counts > 0 if logarithmic else ~np.isnan(c.counts) for c in cultures]
        counts = [c.counts[used] for c, used in zip(cultures, self.used, strict=True)]
        self._observed = [np.log(each) for each in counts] if logarithmic else counts
        self.count = sum(map(len, counts))
        squares = sum(float(each @ each) for each in counts)
        self.unit = 1.0 if logarithmic or not squares else math.sqrt(squares / self.count)
        self.work, self._allowed = 0.0, math.inf

    @property
    def system(self) -> System:
        return self.free.ordinary

    @property
    def unknowns(self) -> int:
        return len(self.free) + int(self.unknown.sum())

    @lazy
    def scale(self) -> Floats:
        """Each variable's largest count or start."""
        seen = np.abs(np.vstack([self.starts, *(culture.direct for culture in self.cultures)]))
        largest = np.fmax.reduce(seen, axis=0)
        return floats(np.where(largest > 0, largest, largest.max() or 1.0))

    @lazy
    def predictors(self) -> list[Predictor]:
        return [Predictor(self.system, culture, self.scale) for culture in self.cultures]

    @lazy
    def guess(self) -> Floats:
        return np.concatenate([self.free.guesses, self.starts[self.unknown]]).clip(*self.ranges.T)

    @lazy
    def ranges(self) -> Floats:
        """A row (low, high) for each unknown. A population is not negative."""
        lowest = np.where(self.system.structure.populations, 0.0, -np.inf)
        lows = np.broadcast_to(lowest, self.unknown.shape)[self.unknown]
        return np.vstack([self.free.ranges, np.column_stack([lows, np.full(len(lows), np.inf)])])

    @lazy
    def uncounted(self) -> Mask:
        """The unknowns that are first states of variables without counts."""
        states = np.array([~culture.weights.any(axis=0) for culture in self.cultures])[self.unknown]
        return np.concatenate([np.zeros(len(self.free), dtype=bool), states])

    @lazy
    def sizes(self) -> Floats:
        """The order of magnitude that is expected of each unknown."""
        direct = np.abs(np.vstack([self.scale, *(culture.direct for culture in self.cultures)]))
        least = np.where(direct > 0, direct, np.inf).min(axis=0)
        states = np.where(self.starts == 0, _BELOW_DETECTION * least, np.abs(self.starts))
        return np.concatenate([self.free.sizes, states[self.unknown]])

    @property
    def floor(self) -> float:
        """The least sum of squares that means anything."""
        return self.count * _PRECISION**2

    def deviance(self, squares: float, least: float) -> float:
        """Twice the log of the ratio of likelihoods, for normal errors of unknown variance."""
        return self.count * math.log((squares + self.floor) / (least + self.floor))

    def first_states(self, values: Floats) -> Floats:
        states = self.starts.copy()
        states[self.unknown] = values[len(self.free) :]
        return states

    @contextmanager
    def within(self, work: float) -> Iterator[None]:
        """An evaluation beyond so much more work raises OutOfWork."""
        before, self._allowed = self._allowed, min(self._allowed, self.work + work)
        try:
            yield
        finally:
            self._allowed = before

    def spend(self, work: float) -> None:
        give_way()
        self.work += work
        if self.work > self._allowed:
            raise OutOfWork

    def blocks(self, values: Floats, moves: Floats, view: View = EXACT) -> list[Block] | None:
        """With slopes for each unknown whose move is not 0. None if there is no prediction."""
        self.spend(_OVERHEAD)
        p = len(self.free)
        moving = np.flatnonzero(moves[:p])
        # The unmoved values come last, since the lanes that move a state repeat the last column.
        columns = np.repeat(values[:p, None], len(moving) + 1, axis=1)
        columns[moving, np.arange(len(moving))] += moves[moving]
        family = self.free.family(columns)
        if np.abs(values).max(initial=0) > limits.MAGNITUDE or not self.free.possible(family):
            return None
        blocks = []
        for k, state in enumerate(self.first_states(values)):
            moved = moves[self.places[k]] != 0
            own, variables = self.places[k][moved], np.flatnonzero(self.unknown[k])[moved]
            starts = np.repeat(state[:, None], len(moving) + 1 + len(own), axis=1)
            starts[variables, len(moving) + 1 + np.arange(len(own))] += moves[own]
            lanes = self._residuals(k, family.coefficients, starts, view)
            if not np.abs(lanes).max(initial=0) < _HOPELESS:
                return None
            unknowns, base = np.concatenate([moving, own]), lanes[:, len(moving)]
            slopes = (np.delete(lanes, len(moving), axis=1) - base[:, None]) / moves[unknowns]
            blocks.append(Block(base, unknowns.tolist(), slopes))
        return blocks

    def _residuals(self, k: int, coefficients: Floats, starts: Floats, view: View) -> Floats:
        """A row for each count that is used, and a column for each lane."""
        culture = self.cultures[k]
        length = max(math.ceil(view.share * len(culture.times)), min(3, len(culture.times)))
        times, used = culture.times[:length], self.used[k][:length]
        path, work = self.predictors[k].states(coefficients, starts, times, view.tolerance, view.gain)
        self.work += work
        with np.errstate(all="ignore"):
            predicted = (culture.weights @ path)[used]
            if self.logarithmic:
                predicted = np.log(np.maximum(predicted, _FAINTEST))
            return floats((predicted - self._observed[k][: len(predicted), None]) / self.unit)

    def squares(self, values: Floats, view: View = EXACT) -> float:
        """The sum of the squared residuals; infinite if there is no prediction."""
        blocks = self.blocks(values, np.zeros(len(values)), view)
        return math.inf if blocks is None else sum(float(b.residuals @ b.residuals) for b in blocks)

    def path(self, values: Floats, k: int, times: Floats) -> Floats:
        """The states of one culture, a row for each time. The first must be the culture's own."""
        coefficients = self.free.family(values[: len(self.free), None]).coefficients
        start = floats(self.first_states(values)[k][:, None])
        path, work = self.predictors[k].states(coefficients, start, times, FLOW_ACCURATE)
        self.spend(work)
        return path[:, :, 0]
