"""Orbits that are stepped together and looked at now and then, until each is seen at a known attractor."""

import numpy as np

from core.analysis.basins.catalogue import Catalogue
from core.analysis.basins.trapping_regions import STRIDE
from core.analysis.geometry.grids import ESCAPED, UNDECIDED
from core.analysis.orbits.box_covering import BoxCovering
from core.common.arrays import Floats, Integers, Labels
from core.compiler.native import compiled
from core.engine.dynamics import Dynamics
from core.engine.ensemble import Ensemble

# Looks in a row for which an orbit must be in one covering. With fewer, one that passes by would count.
STREAK = 8
# Where a step of a map costs so many nanoseconds, a needless step is dearer than a look. Such maps are
# looked at after a shorter stride, and the costliest after every step.
_COSTLY_STEP = 1000
_COSTLIEST_STEP = 3e4
_SHORT_STRIDE = 5
# So many orbits outgrow the caches, and a look at them costs as much as dozens of steps of a cheap map.
_CROWD, _CHEAP_STEP, _LONG_STRIDE = 30_000, 5, 53
# After so many looks, each next one waits for this fraction of the run so far. That bounds both the number
# of looks and the share of steps that are taken after an orbit has arrived.
_EVEN_LOOKS = 24
_LATER_LOOKS = 16


def _stride(dynamics: Dynamics) -> int:
    if dynamics.cost < _COSTLY_STEP or not dynamics.discrete:
        return STRIDE
    return _SHORT_STRIDE if dynamics.cost < _COSTLIEST_STEP else 1


class OpenOrbits:
    """`labels` has an entry for each start. `lanes` are the starts that are still open, as in `ensemble`."""

    def __init__(self, dynamics: Dynamics, starts: Floats) -> None:
        self.starts = starts
        self.labels = np.full(starts.shape[1], UNDECIDED, dtype=np.uint8)
        self.lanes = np.arange(starts.shape[1])
        self.ensemble = Ensemble(dynamics, starts)
        self.stride = _stride(dynamics)
        self.steps_taken = 0
        # By covering and lane: the looks in a row, up to STREAK, at which the orbit was in the covering.
        self._streaks = np.zeros((0, len(self.lanes)), dtype=np.uint8)

    def __len__(self) -> int:
        return len(self.lanes)

    def advance(self) -> int:
        """Step on to the next look, and return the number of steps."""
        if self.steps_taken < _EVEN_LOOKS * self.stride:
            steps = self.stride
        else:
            steps = self.steps_taken // _LATER_LOOKS
            # An odd number stays out of step with the cycles that period doubling makes.
            if steps % 2 == 0:
                steps += 1
        if len(self) > _CROWD and self.ensemble.dynamics.cost < _CHEAP_STEP:
            steps = max(steps, _LONG_STRIDE)
        self.ensemble.advance(steps)
        self.steps_taken += steps
        return steps

    def look(self, known: Catalogue) -> Labels:
        """A label for each open lane: escaped, the attractor that holds it, or else undecided."""
        seen = np.full(len(self), UNDECIDED, dtype=np.uint8)
        seen[self.ensemble.escaped] = ESCAPED
        if known.coverings:
            self._label_those_that_stay(known.coverings, seen)
        known.traps.catch(self.ensemble.states, seen)
        return seen

    def _label_those_that_stay(self, coverings: dict[int, BoxCovering], seen: Labels) -> None:
        """Label the lanes that have a full streak in one covering, and in no other."""
        if new_coverings := len(coverings) - len(self._streaks):
            self._streaks = np.pad(self._streaks, ((0, new_coverings), (0, 0)))
        for streak, covering in zip(self._streaks, coverings.values(), strict=True):
            # Count up to STREAK, and go back to 0 outside. Masked assignments would be slower.
            streak += streak < STREAK
            streak *= covering.contains(self.ensemble.states)
        stayed = self._streaks == STREAK
        in_one_only = stayed.sum(axis=0, dtype=np.uint8) == 1
        for stayed_here, label in zip(stayed, coverings, strict=True):
            seen[stayed_here & in_one_only] = label

    def retire(self, seen: Labels) -> None:
        """Record these labels of the open lanes, and go on with only the undecided ones."""
        kept = _record(self.lanes, seen, self.labels)
        if len(kept) < len(self.lanes):
            self._keep(kept, self.lanes[: len(kept)])

    def drop_stalled(self) -> int:
        """Leave undecided the lanes that cannot be followed, and count them."""
        stalled = self.ensemble.stalled
        if stalled.any():
            self._keep(np.flatnonzero(~stalled), self.lanes[~stalled])
        return int(stalled.sum())

    def _keep(self, kept: Integers, lanes: Integers) -> None:
        self.lanes = lanes
        self._streaks = self._streaks.take(kept, axis=1)
        self.ensemble.keep(kept)


@compiled
def _record(lanes: Integers, seen: Labels, labels: Labels) -> Integers:
    """Record each lane's label, move the undecided lanes to the front, and return where they were."""
    kept = np.empty(len(seen), dtype=np.int64)
    count = 0
    for i in range(len(seen)):
        labels[lanes[i]] = seen[i]
        # A decided lane is overwritten by the next. That saves a branch which could not be predicted.
        kept[count] = i
        lanes[count] = lanes[i]
        count += seen[i] == UNDECIDED
    return kept[:count]
