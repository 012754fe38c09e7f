"""Finds attractors without being told them, and sorts starts by the one that they reach."""

import numpy as np

from core.analysis.effort import Effort
from core.analysis.equilibria import Equilibria
from core.analysis.footprints import Footprint
from core.analysis.grids import ESCAPED, UNATTRACTED, UNDECIDED
from core.analysis.limit_sets import LimitSet
from core.analysis.long_run import long_run
from core.analysis.traps import STRIDE, Traps
from core.arrays import Floats, Integers, Labels, Mask
from core.engine.dynamics import Dynamics
from core.engine.ensemble import Ensemble
from core.engine.native import compiled
from core.tolerances import ARRIVED, SAME_MULTIPLE_ROOT, SAME_POINT

MOST = 32

# Looks in a row for which an orbit must be on one footprint, and on no other.
_STREAK = 8
_PROBES = 8


class Finder:
    """The general method. Starts that reach no known attractor are followed, and may add one."""

    def __init__(
        self, dynamics: Dynamics, equilibria: Equilibria, effort: Effort, hints: tuple[LimitSet, ...] = ()
    ) -> None:
        self.dynamics, self.effort = dynamics, effort
        self.found: list[LimitSet] = []
        self._traps = Traps.none(dynamics.dimension)
        self._footprints: dict[int, Footprint] = {}
        # Where attractors are legion, room is kept for those that the caller's starts reach.
        self._room = MOST // 2
        nearest = sorted(
            (e for e in equilibria.found if e.attracting), key=lambda e: float(dynamics.outside(e.state))
        )
        for limit in (*hints, *(LimitSet.at(e, dynamics.discrete) for e in nearest[:MOST])):
            self._add(limit)
        scouts = int(np.clip(effort.work / dynamics.cost / 4000, 16, effort.guesses))
        self.label(dynamics.scattered(scouts), share=0.1)
        self._room = MOST

    def index(self, limit: LimitSet) -> int | None:
        """Which of the attractors found is this one."""
        for label, known in enumerate(self.found):
            if limit.finite != known.finite:
                continue
            if limit.finite:
                within = 100 * SAME_POINT if known.hyperbolic and limit.hyperbolic else SAME_MULTIPLE_ROOT
                if (
                    limit.period == known.period
                    and self.dynamics.distance(known.points, limit.points[0]).min() < within
                ):
                    return label
            elif self._footprints[label].contains(limit.points.T).mean() > 0.9:
                return label
        return None

    def _add(self, limit: LimitSet) -> bool:
        if not limit.attracting or len(self.found) >= self._room or self.index(limit) is not None:
            return False
        if limit.hyperbolic:
            self._traps = self._traps.adding(self.dynamics, limit.points, len(self.found))
        else:
            self._footprints[len(self.found)] = Footprint.of(self.dynamics, limit)
        self.found.append(limit)
        return True

    def label(self, starts: Floats, share: float = 1.0) -> Labels:
        """One label per column, for at most this share of the effort's work."""
        labels = np.full(starts.shape[1], UNDECIDED, dtype=np.uint8)
        orbits, lanes = Ensemble(self.dynamics, starts), np.arange(starts.shape[1])
        visits = np.zeros((0, len(lanes)), dtype=np.uint8)
        work, done, probe_at = 3 * share * self.effort.work, 0, 12 * STRIDE
        longest, stalled, waiting = self.effort.longest_run(self.dynamics) // 4, 0, len(lanes)
        while len(lanes) and done < longest and stalled < 2 and (work > 0 or done <= 2 * _STREAK * STRIDE):
            # Looks get rarer as the run gets longer, but stay out of step with any cycle.
            steps = STRIDE if done < 24 * STRIDE else done // 16 | 1
            orbits.advance(steps)
            done += steps
            work -= 2e4 + len(lanes) * (steps * self.dynamics.cost + 10)
            now = np.uint8(UNDECIDED) - orbits.escaped * np.uint8(UNDECIDED - ESCAPED)
            if self._footprints:
                visits = self._visit(orbits.states, visits, now)
            self._traps.catch(orbits.states, now)
            if done >= probe_at:
                hopeful = self._probe(starts.take(lanes, axis=1), orbits.states, now)
                stalled = 0 if hopeful or len(lanes) < 0.98 * waiting else stalled + 1
                probe_at, waiting = 3 * probe_at, len(lanes)
            left = _retire(lanes, now, labels)
            if len(left) < len(lanes):
                lanes, visits = lanes[: len(left)], visits.take(left, axis=1)
                orbits.keep(left)
        return labels

    def _visit(self, states: Floats, visits: Labels, labels: Labels) -> Labels:
        """Count each lane's looks in a row on each footprint, and label the lanes that have stayed."""
        if len(visits) < len(self._footprints):
            visits = np.pad(visits, ((0, len(self._footprints) - len(visits)), (0, 0)))
        for streak, footprint in zip(visits, self._footprints.values(), strict=True):
            streak += streak < _STREAK
            streak *= footprint.contains(states)
        stayed = visits == _STREAK
        alone = stayed.sum(axis=0, dtype=np.uint8) == 1
        for own, label in zip(stayed, self._footprints, strict=True):
            labels[own & alone] = label
        return visits

    def _probe(self, starts: Floats, states: Floats, labels: Labels) -> bool:
        """Follow some unlabelled orbits to their ends. Returns whether waiting longer is of any use."""
        waiting = labels == UNDECIDED
        for footprint in self._footprints.values():
            waiting &= ~footprint.contains(states)
        for probes in range(_PROBES):
            if not waiting.any():
                break
            limit = long_run(
                self.dynamics, starts[:, np.flatnonzero(waiting)[waiting.sum() // 2]], self.effort
            )
            if self._add(limit):
                self._traps.catch(states, labels)
                waiting &= labels == UNDECIDED
                if not limit.hyperbolic:
                    waiting &= ~self._footprints[len(self.found) - 1].contains(states)
            elif (held := waiting & self._held_like(states, limit)).any():
                labels[held], waiting = UNATTRACTED, waiting & ~held
            else:
                return probes > 0 or (limit.attracting and self.index(limit) is not None)
        return True

    def _held_like(self, states: Floats, limit: LimitSet) -> Mask:
        """The states that, like this limit set, cannot reach an attractor.

        They rest on a continuum of equilibria, or share its exact zeros and equalities.
        """
        held = np.zeros(states.shape[1], dtype=bool)
        if limit.attracting or not len(limit.points):
            return held
        if limit.kind == "equilibrium" and abs(limit.lyapunov or 0) < SAME_MULTIPLE_ROOT:
            resting = np.abs(self.dynamics.change(states)) < 1e3 * ARRIVED * self.dynamics.speed[:, None]
            return np.asarray(resting.all(axis=0))
        pattern = _equalities(limit.points[-1][:, None])
        if (pattern != np.arange(len(pattern))[:, None]).any():
            held = (_equalities(states) == pattern).all(axis=0)
            held &= Footprint.of(self.dynamics, limit).contains(states)
        return held


@compiled
def _retire(lanes: Integers, now: Labels, labels: Labels) -> Integers:
    """Record each lane's label, move the undecided lanes to the front, and return where they were."""
    left, count = np.empty(len(now), dtype=np.int64), 0
    for i in range(len(now)):
        labels[lanes[i]] = now[i]
        left[count], lanes[count] = i, lanes[i]
        count += now[i] == UNDECIDED
    return left[:count]


def _equalities(states: Floats) -> Integers:
    """For zero and each variable, the first of them that it equals exactly."""
    rows = np.vstack([np.zeros((1, states.shape[1])), states])
    return np.array([(rows[: i + 1] == row).argmax(axis=0) for i, row in enumerate(rows)])
