"""Sorts the starts of two competitors by their end, without waiting for them to get there."""

import numpy as np

from core.analysis.equilibria import Equilibria
from core.analysis.grids import ESCAPED, UNATTRACTED, UNDECIDED
from core.analysis.limit_sets import LimitSet
from core.arrays import Floats, Labels
from core.engine.dynamics import Dynamics
from core.engine.ensemble import Ensemble
from core.tolerances import ARRIVED, SAME_POINT


class OrderedSorter:
    """For two competitors whose equilibria are all known.

    An orbit that once moves towards more of one species and less of the other does so for ever,
    and ends at the next equilibrium in that direction. So a few steps decide a start, however
    slowly it then converges.
    """

    _ROUNDS = 40

    def __init__(self, dynamics: Dynamics, equilibria: Equilibria) -> None:
        self.dynamics, self.equilibria = dynamics, equilibria
        self.found = [LimitSet.at(e, dynamics.discrete) for e in equilibria.found if e.attracting]
        # From the axis of species 1 to that of species 2, with the way to infinity at either end.
        chain = equilibria.found[1:]
        self._states = np.reshape([e.state for e in chain], (-1, 2))
        attracting = np.array([e.attracting for e in chain], dtype=bool)
        labels = np.where(attracting, np.cumsum(attracting) - 1, UNATTRACTED)
        self._labels = np.array([ESCAPED, *labels, ESCAPED], dtype=np.uint8)

    def label(self, starts: Floats) -> Labels:
        labels = np.full(starts.shape[1], UNDECIDED, dtype=np.uint8)
        if self.equilibria.continuum or self.equilibria.found[0].attracting:
            labels[:] = UNATTRACTED if self.equilibria.continuum else 0
            return labels
        if not self.equilibria.exhaustive:
            return labels
        orbits, lanes = Ensemble(self.dynamics, starts), np.arange(len(labels))
        for done in range(self._ROUNDS):
            orbits.advance((8 if self.dynamics.discrete else 4) << done // 4)
            now = self._next_equilibrium(orbits.states)
            now[orbits.escaped] = ESCAPED
            labels[lanes] = now
            left = np.flatnonzero(now == UNDECIDED)
            if not len(left):
                break
            lanes = lanes[left]
            orbits.keep(left)
        return labels

    def limits(self, starts: Floats) -> list[LimitSet | None]:
        """The attractor of each start that has both species and reaches one."""
        labels = np.where((starts > 0).all(axis=0), self.label(starts), UNDECIDED)
        return [self.found[label] if label < len(self.found) else None for label in labels]

    def _next_equilibrium(self, states: Floats) -> Labels:
        with np.errstate(all="ignore"):
            rates = self.dynamics.change(states) / (
                states * (self.dynamics.speed / self.dynamics.scale)[:, None]
            )
            (y1, y2), (e1, e2) = states[:, None, :], self._states.T[:, :, None]
            first_gains = (rates[0] > ARRIVED) & (rates[1] < -ARRIVED)
            second_gains = (rates[0] < -ARRIVED) & (rates[1] > ARRIVED)
            ahead = ((e1 >= y1) & (e2 <= y2)).sum(axis=0)
            behind = ((e1 <= y1) & (e2 >= y2)).sum(axis=0)
        labels = np.where(
            first_gains, self._labels[ahead], np.where(second_gains, self._labels[-1 - behind], UNDECIDED)
        )
        # Near an equilibrium the rates are too small to have a sign.
        for state, label in zip(self._states, self._labels[1:-1], strict=True):
            if label != UNATTRACTED:
                labels[self.dynamics.distance(states.T, state) < 100 * SAME_POINT] = label
        return labels.astype(np.uint8)
