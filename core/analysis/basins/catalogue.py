"""The attractors found so far, and the tests of whether a limit set or an orbit's fate is one of them.

An equilibrium, or a cycle of a map, is known by its period and its points. Any other attractor is known
by its period, if it has one, and its box covering. So two chaotic sets that largely overlap count as one,
and so do all heteroclinic cycles.
"""

import numpy as np

from core.analysis.basins.trapping_regions import Traps
from core.analysis.effort import Effort
from core.analysis.geometry.grids import UNDECIDED
from core.analysis.orbits.box_covering import BoxCovering
from core.analysis.orbits.evidence.fates import Fate, Fates
from core.analysis.orbits.limit_sets import LimitSet
from core.common.arrays import Floats, Mask, floats
from core.common.tolerances import SAME_MULTIPLE_ROOT, SAME_POINT
from core.engine.dynamics import Dynamics
from core.engine.ensemble import Ensemble

# Two cycles of a flow that share a covering are one if their periods agree to this part. That allows for
# the error of integration, and still tells a cycle from its double.
_SAME_PERIOD = 1e-3
# A set is a known one if this share of its points lies in the covering, which a sample leaves with holes.
_MOSTLY_COVERED = 0.9
# A refined point is known to so many times the precision of the rule, which matters under forcing.
_REFINING_ERROR = 1e4
# Copies of one hyperbolic point may differ by so many times that error. Less would list it twice.
_POINT_MARGIN = 100
# An orbit that runs ahead is looked for in the traps after each of so many of the judge's first rounds.
_ROUNDS_AHEAD = (1, 3, 12)


class Catalogue:
    """An attractor's label is its place in `found`. No more are added once there are `room` of them.

    Where totals are conserved, only attractors with the totals of `anchor` are kept.
    """

    def __init__(self, dynamics: Dynamics, anchor: Floats | None, precision: float, room: int) -> None:
        self.dynamics = dynamics
        self.room = room
        self.found: list[LimitSet] = []
        self.traps = Traps.none(dynamics.dimension)
        self.coverings: dict[int, BoxCovering] = {}
        self._anchor = anchor
        self._same_point = _POINT_MARGIN * max(SAME_POINT, _REFINING_ERROR * precision)

    @property
    def full(self) -> bool:
        return len(self.found) >= self.room

    def add(self, limit: LimitSet) -> bool:
        """Returns whether this limit set was added, as a new attractor."""
        if not limit.attracting or self.full or not self.on_level(limit.points[:1].T)[0]:
            return False
        if self.label_of(limit) is not None:
            return False
        label = len(self.found)
        if not limit.finite:
            self.coverings[label] = BoxCovering.of(self.dynamics, limit)
        elif limit.hyperbolic and not len(self.dynamics.structure.totals):
            self.traps = self.traps.adding(self.dynamics, limit.points, label)
        self.found.append(limit)
        return True

    def ahead_of(self, orbits: Ensemble, effort: Effort) -> list[LimitSet | None]:
        """The attractor whose trap each orbit soon enters, if any. That costs far less than judging it."""
        patience = effort.for_one(self.dynamics)
        seen = np.full(len(orbits), UNDECIDED, dtype=np.uint8)
        for steps in (rounds * patience.first for rounds in _ROUNDS_AHEAD):
            if not len(self.traps.labels) or steps > patience.transient or UNDECIDED not in seen:
                break
            orbits.advance(steps)
            self.traps.catch(orbits.states, seen)
        return [None if label == UNDECIDED else self.found[label] for label in seen]

    def label_of(self, limit: LimitSet) -> int | None:
        return next((label for label in range(len(self.found)) if self._is_same(label, limit)), None)

    def _is_same(self, label: int, limit: LimitSet) -> bool:
        known = self.found[label]
        if limit.finite != known.finite:
            return False
        if limit.finite:
            return limit.period == known.period and bool(self._is_point_of(known, limit.points[:1].T)[0])
        if limit.kind == known.kind == "heteroclinic":
            return True
        same_period = abs((limit.period or 1) / (known.period or 1) - 1) < _SAME_PERIOD
        return same_period and bool(self.coverings[label].contains(limit.points.T).mean() > _MOSTLY_COVERED)

    def reached_by(self, label: int, fates: Fates) -> Mask:
        """Which of these fates are the attractor with this label."""
        known = self.found[label]
        cycling = fates.kinds == Fate.CYCLE
        if known.finite:
            finite = (fates.kinds == Fate.EQUILIBRIUM) | (cycling & self.dynamics.discrete)
            same_period = fates.periods == (known.period or 1)
            return np.asarray(finite & same_period & self._is_point_of(known, fates.states))
        if known.kind == "heteroclinic":
            return np.asarray(fates.kinds == Fate.HETEROCLINIC)
        if known.period:
            same_kind = cycling & (np.abs(fates.periods / known.period - 1) < _SAME_PERIOD)
        else:
            same_kind = (fates.kinds == Fate.CHAOTIC) | (fates.kinds == Fate.QUASIPERIODIC)
        return np.asarray(same_kind & self.coverings[label].contains(floats(fates.states)))

    def _is_point_of(self, known: LimitSet, states: Floats) -> Mask:
        """Whether each state is a point of this finite set."""
        # Indexed by state, point of the set, and variable.
        candidates = states.T[:, None]
        gaps = np.abs(candidates - known.points)
        if known.hyperbolic:
            # Even the rarest species counts: by its own size, and by whether it is there at all.
            near = gaps / self.dynamics.sizes(known.points.T).T < self._same_point
            same_presence = (candidates == 0) == (known.points == 0)
            agrees = near & (same_presence | ~self.dynamics.structure.grouped)
        else:
            agrees = gaps / self.dynamics.scale < SAME_MULTIPLE_ROOT
        return np.asarray(agrees.all(axis=2).any(axis=1))

    def on_level(self, states: Floats) -> Mask:
        """Whether the conserved totals of each state are those for which attractors are sought."""
        totals = self.dynamics.structure.totals
        if self._anchor is None or not len(totals):
            return np.ones(states.shape[1], dtype=bool)
        gaps = np.abs(totals @ (states - self._anchor[:, None]))
        allowed = (SAME_MULTIPLE_ROOT * np.abs(totals)) @ np.abs(self._anchor)[:, None]
        return np.asarray((gaps <= allowed).all(axis=0))
