"""A branch of a manifold as it grows: its resolution, its limits, and how it ends.

A stretch of it is given as states at increasing times. A chord is cut up, by asking for states at times in
between, while it is long or the curve turns sharply at one of its ends. A chord that stays long however
little time it takes is a jump, and the branch is cut short before it. So it is where the work runs out
before a chord is resolved, where the equations have no value, and at a greatest length.

A fold that lies wholly between two points, and bends neither of the chords beside it, is missed, as is a jump
of less than about a pixel.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.analysis.manifolds.charts import NEAR, Chart, in_sight
from core.common.arrays import Complexes, Floats, Integers, Mask, floats
from core.common.pacing import give_way

Ending = Literal["equilibrium", "cycle", "preimage", "leaves", "cut-short"]
# The states at some times, given an earlier time and state for each.
Locate = Callable[[Floats, Floats, Floats], Floats]
# The work of locating a state at each of some times.
Cost = Callable[[Floats], Floats]

# The longest chord, and the sharpest turn in radians. Together they keep within 1/3000 of the picture.
LONGEST_CHORD, SHARPEST_TURN = 0.02, 0.12
# A chord this short is a small part of a pixel, and may turn as it likes: at a cusp, a corner or a fold.
SHORTEST_CHORD = 1e-4
# A round cuts a chord into at most so many parts. More would save rounds, and waste points.
_MOST_PARTS = 8
# A round may take this part of the work that is left, or else cuts only so many chords.
_WORK_A_ROUND, _FEWEST_CHORDS = 0.15, 4
# Times that differ by less than this part have too few digits between them.
_SAME_TIME = 1e-13

# A branch has left once it is so many times as far out as the window and the equilibria,
_FAR = 100
# or once it has gone this far, about a turn, without coming within so many times that.
_WAY_ABROAD, _ABROAD = 8.0, 2
# The length in sight, in sides of the picture. More of a map's tangle would only blacken it, while a flow's
# branch never folds, and is long only as a spiral.
_LONGEST_OF_A_MAP, _LONGEST_OF_A_FLOW = 12.0, 40.0

# Rough nanoseconds for a round of refinement, and for each point that it looks at.
_ROUND_COST, _POINT_COST = 2e5, 200


@dataclass(frozen=True, eq=False)
class Manifold:
    """One branch. `points` has a state to a row, from the saddle outwards.

    `length` is that of the part in sight, in sides of the picture.
    """

    saddle: Floats
    stable: bool
    points: Floats
    ending: Ending
    length: float


class Branch:
    """It grows until it has an `ending`, or has no `work` left."""

    def __init__(self, chart: Chart, start: Floats, work: float) -> None:
        self.chart, self.work = chart, work
        self.points = start[None]
        self.ending: Ending | None = None
        self._length_left = longest(chart)
        self._way_abroad = 0.0

    @property
    def growing(self) -> bool:
        return self.ending is None and self.work > 0

    def extend(self, times: Floats, states: Floats, locate: Locate, cost: Cost) -> None:
        """By a stretch that begins at the branch's last state, or next to it."""
        while True:
            give_way()
            self.work -= _ROUND_COST + _POINT_COST * len(times)
            places = self.chart.places(states)
            count, ending = self._usable(states, places)
            # The first point too many stays for now, so that the end is found to within a pixel.
            times, states, places = times[: count + 1], states[: count + 1], places[: count + 1]
            parts = _parts(places, ending is not None)
            divisible = np.diff(times) > _SAME_TIME * times[1:]
            coarse = np.flatnonzero(parts > 1)
            stuck = coarse if self.work <= 0 else coarse[~divisible[coarse]]
            if len(stuck):
                count, ending = stuck[0] + 1, "cut-short"
                coarse = coarse[coarse < stuck[0]]
            if not len(coarse):
                break
            # The first chords go first, so that what work there is gives an unbroken curve.
            affordable = np.searchsorted(
                ((parts[coarse] - 1) * cost(times[coarse])).cumsum(), _WORK_A_ROUND * self.work
            )
            coarse = coarse[: max(affordable, _FEWEST_CHORDS)]
            chords = coarse.repeat(parts[coarse] - 1)
            along = (1 + np.arange(len(chords)) - np.searchsorted(chords, chords)) / parts[chords]
            between = times[chords] + along * np.diff(times)[chords]
            located = locate(between, times[chords], states[chords])
            self.work -= cost(between).sum()
            times, states = np.insert(times, chords + 1, between), np.insert(states, chords + 1, located, 0)
        self._append(states[:count], places[:count])
        self.ending = ending

    def _usable(self, states: Floats, places: Complexes) -> tuple[int, Ending | None]:
        """How many of the first points belong to the branch, and why the next does not."""
        seen, abroad = self._ways(states, places)
        left = has_left(self.chart, states, abroad)
        beyond = left | ~np.isfinite(places) | (seen > self._length_left)
        if not beyond.any():
            return len(states), None
        first = int(beyond.argmax())
        return first, "leaves" if left[first] else "cut-short"

    def _ways(self, states: Floats, places: Complexes) -> tuple[Floats, Floats]:
        """Up to each point: the length in sight, and the way since the branch was last at home."""
        chords = np.abs(np.diff(places, prepend=places[:1]))
        way = chords.cumsum()
        last_at_home = np.where(is_abroad(self.chart, states), -self._way_abroad, way)
        return (chords * in_sight(places)).cumsum(), way - np.maximum.accumulate(last_at_home)

    def _append(self, states: Floats, places: Complexes) -> None:
        if len(states):
            seen, abroad = self._ways(states, places)
            self._length_left -= seen[-1]
            self._way_abroad = abroad[-1]
            repeated = int((states[0] == self.points[-1]).all())
            self.points = np.vstack([self.points, states[_needed(places)][repeated:]])

    def arrive(self, state: Floats) -> None:
        """At an equilibrium, unless it has already ended in another way."""
        if self.ending is None:
            self.points, self.ending = np.vstack([self.points, state]), "equilibrium"


def longest(chart: Chart) -> float:
    return _LONGEST_OF_A_MAP if chart.dynamics.discrete else _LONGEST_OF_A_FLOW


def is_abroad(chart: Chart, states: Floats) -> Mask:
    return np.asarray(chart.remoteness(states) > _ABROAD)


def has_left(chart: Chart, states: Floats, way_abroad: Floats | float) -> Mask:
    return np.asarray((chart.remoteness(states) > _FAR) | chart.negative(states) | (way_abroad > _WAY_ABROAD))


def _turns(chords: Complexes) -> Floats:
    """The angle at each point, which is 0 at both ends."""
    return floats(np.concatenate([[0], np.abs(np.angle(chords[1:] * chords[:-1].conj())), [0]]))


def _parts(places: Complexes, ends: bool) -> Integers:
    """Into how many each chord must be cut. One without a value gets the most, and a last one is short."""
    chords = np.diff(places)
    if not len(chords):
        return np.empty(0, dtype=np.int64)
    lengths, turns = np.abs(chords), _turns(chords)
    for_turns = np.minimum(np.fmax(turns[:-1], turns[1:]) / SHARPEST_TURN, lengths / SHORTEST_CHORD)
    wanted = np.maximum(lengths / LONGEST_CHORD, for_turns)
    if ends and in_sight(places[-2]):
        wanted[-1] = np.maximum(wanted[-1], lengths[-1] / NEAR)
    return np.asarray(np.ceil(np.fmin(wanted, _MOST_PARTS)), dtype=np.int64)


def _needed(places: Complexes) -> Mask:
    """Without the points that add little length and little turning, as where an orbit creeps."""
    needed = np.ones(len(places), dtype=bool)
    if len(places) > 2:
        chords = np.diff(places)
        lengths = np.abs(chords)
        progress = 2 * (lengths / LONGEST_CHORD + _turns(chords)[1:] / SHARPEST_TURN)
        before_a_long_one = 2 * lengths[1:] > LONGEST_CHORD
        needed[1:-1] = (np.diff(np.floor(progress.cumsum()), prepend=0)[:-1] > 0) | before_a_long_one
    return needed
