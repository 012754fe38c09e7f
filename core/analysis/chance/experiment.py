"""Runs a system with whole individuals, from given starts to the horizon.

Time is cut into spells, within each of which the values hold still: the years, if they vary, and the steps of
a forced map. A forced flow is cut finely, and each spell has the rates of its middle. So forcing that comes
and goes within one spell can be missed.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from core.analysis.chance.individuals import counting
from core.analysis.chance.years import Years
from core.common import limits
from core.common.arrays import Floats, Integers, floats
from core.common.cores import mapped
from core.common.lazy import lazy
from core.common.pacing import give_way
from core.compiler.native import padded
from core.engine import draws
from core.engine.counting import BOOK_ROWS, WORK, Block, finish
from core.engine.generations import DRAW_COST, breed
from core.engine.gillespie import live
from core.system import System

# Each run has a stream for its individuals, and another for its years.
_INDIVIDUALS, WEATHER = 0, 1
# A path is sampled at about so many times.
_SAMPLES = 200
# Spells in a period of a flow's forcing, and up to the horizon if that does not repeat.
_SPELLS_A_PERIOD, _SPELLS_IN_ALL = 128, 2000
MOST_SPELLS = limits.HORIZON
# Runs side by side. More would leave the first cache, and in a flow all wait for the one with most events.
_LANES = 256
# The constants of so many spells are made at once that they come to about this many numbers.
_CONSTANTS_AT_ONCE = 50_000
# Rough nanoseconds in each run: for a varied value, and for a constant, in a year; and for a flow's spell.
_WEATHER_COST, _CONSTANT_COST, _SPELL_COST = 25, 6, 15


class Runs(NamedTuple):
    """What is left of some blocks at the horizon."""

    counts: Floats
    gone: Floats
    book: Floats
    paths: Floats

    @property
    def work(self) -> float:
        return float(self.book[WORK].sum())

    @classmethod
    def joined(cls, parts: list["Runs"]) -> "Runs":
        *by_column, paths = zip(*parts, strict=True)
        counts, gone, book = (np.hstack(arrays) for arrays in by_column)
        return cls(counts, gone, book, np.concatenate(paths))


@dataclass(frozen=True, eq=False)
class Experiment:
    system: System
    horizon: float
    size: float
    seed: int
    years: Years

    def whole(self, states: Floats) -> Floats:
        return floats(np.rint(states * self.size))

    @lazy
    def times(self) -> Floats:
        """Those at which paths are sampled. A map's stride is odd, so that an alternation still shows."""
        if not self.system.discrete:
            return np.linspace(0, self.horizon, _SAMPLES + 1 if self.horizon else 1)
        return floats([*range(0, int(self.horizon), math.ceil(self.horizon / _SAMPLES) | 1), self.horizon])

    @lazy
    def _spell_lengths(self) -> list[float]:
        system, lengths = self.system, [self.years.length] * bool(self.years.spreads)
        if system.forcing is None or not self.horizon:
            return lengths
        if system.discrete:
            return [1.0]
        return [
            *lengths,
            system.season / _SPELLS_A_PERIOD if system.periodic else self.horizon / _SPELLS_IN_ALL,
        ]

    @property
    def spells(self) -> float:
        """About how many there are."""
        return sum(self.horizon / length for length in self._spell_lengths)

    @lazy
    def _edges(self) -> Floats:
        cuts = (np.arange(0, self.horizon, length) for length in self._spell_lengths)
        return floats(np.unique(np.concatenate([[0, self.horizon], *cuts])).clip(max=self.horizon))

    @lazy
    def _fixed_work(self) -> float:
        """Of one run. The events of a flow are counted as they happen."""
        system, years = self.system, self.years
        a_year = _WEATHER_COST * years.draws(system) + _CONSTANT_COST * len(system.coefficients)
        weather = a_year * self.horizon / years.length if years.spreads else 0
        if system.discrete:
            return weather + (1 + self.horizon) * (
                DRAW_COST * system.dimension + counting(system).kernel.cost
            )
        return weather + _SPELL_COST * system.dimension * len(self._edges)

    def run(self, starts: Floats, numbers: Integers, kept: int = 0, family: System | None = None) -> Runs:
        """The runs with these numbers, of which the first `kept` keep their paths.

        The `starts` have a column for each run or one for all, and so has the `family` a member.
        """
        first, family = int(numbers.min()), family or self.system
        own, weather = (
            draws.streams(self.seed, purpose, first, int(numbers.max()) + 1 - first)[numbers - first]
            for purpose in (_INDIVIDUALS, WEATHER)
        )
        counts = np.broadcast_to(self.whole(starts), (len(starts), len(numbers)))

        def from_number(begin: int) -> Runs:
            count = min(_LANES, len(numbers) - begin)
            # Spare lanes repeat the last run.
            lanes = np.minimum(np.arange(begin, begin + padded(count)), len(numbers) - 1)
            block = self._block(counts[:, lanes], own[lanes], min(max(kept - begin, 0), count))
            self._to_the_horizon(
                block, family.select(lanes) if family.members > 1 else family, weather[lanes]
            )
            return Runs(block.counts[:-1, :count], block.gone[:, :count], block.book[:, :count], block.paths)

        runs = Runs.joined(mapped(from_number, range(0, len(numbers), _LANES)))
        runs.book[WORK] += self._fixed_work
        return runs

    def _block(self, starts: Floats, streams: draws.Streams, kept: int) -> Block:
        n, width = starts.shape
        counts = np.full((n + 1, width), np.inf)
        counts[:n] = starts
        paths = np.empty((kept, len(self.times), n))
        return Block(counts, np.zeros((n, width)), np.zeros((BOOK_ROWS, width)), streams, self.times, paths)

    def _to_the_horizon(self, block: Block, family: System, weather: draws.Streams) -> None:
        counted = counting(self.system)
        for constants, edges in self._constants(family, weather):
            give_way()
            if counted.changes is None:
                breed(counted.kernel.address, block, constants, edges)
            else:
                live(counted.kernel.address, counted.changes, block, constants, edges)
        finish(block)

    def _constants(self, family: System, weather: draws.Streams) -> Iterator[tuple[Floats, Floats]]:
        """Those of some spells at a time, as (spell, constant, lane), with the edges of those spells."""
        rows = 1 + len(self.system.coefficients)
        lanes = len(weather) if self.years.spreads else family.members
        at_once = max(1, _CONSTANTS_AT_ONCE // (rows * lanes))
        for first in range(0, len(self._edges) - 1, at_once):
            edges = self._edges[first : first + at_once + 1]
            middles = (edges[:-1] + edges[1:]) / 2
            constants = np.empty((len(middles), rows, lanes))
            constants[:, 0] = self.size
            constants[:, 1:] = (
                self._by_year(family, weather, middles) if self.years.spreads else family.coefficients
            )
            if self.system.forcing is not None:
                constants[:, -1] = (edges[:-1] if self.system.discrete else middles)[:, None]
            yield constants, edges

    def _by_year(self, family: System, weather: draws.Streams, times: Floats) -> Floats:
        year = (times // self.years.length).astype(int)
        first, count = year[0], year[-1] + 1 - year[0]
        each, lanes = self.years.draws(self.system), len(weather)
        normals = draws.normals(weather, first * each, count * each).reshape(count, each, lanes)
        repeated = {
            name: np.concatenate([own] * count) for name, own in family.values.items() if len(own) > 1
        }
        every_year = replace(family, values={**family.values, **repeated})
        correlated = self.years.correlated(normals.transpose(1, 0, 2).reshape(each, -1))
        varied = self.years.varied(self.system, every_year, correlated)
        return np.asarray(varied.coefficients.reshape(-1, count, lanes).transpose(1, 0, 2)[year - first])
