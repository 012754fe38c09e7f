"""The set that an orbit tends to: its ω-limit set."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.common.arrays import Floats
from core.common.tolerances import SAME_POINT

Kind = Literal["equilibrium", "cycle", "quasiperiodic", "chaotic", "heteroclinic", "escaped", "undecided"]


@dataclass(frozen=True, eq=False)
class LimitSet:
    """`points` has one state per row: all of them if the set is `finite`, and otherwise a sample.

    An orbit that starts on an invariant line can tend to a set that is not `attracting`.
    `hyperbolic` says that its multipliers prove the attraction; without that it may be `one_sided`.
    A `neutral` set is one of a continuous family, such as a line of equilibria.
    """

    kind: Kind
    points: Floats
    period: float | None = None
    lyapunov: float | None = None
    attracting: bool = False
    hyperbolic: bool = False
    reason: str = ""
    neutral: bool = False
    one_sided: bool = False

    @property
    def finite(self) -> bool:
        return self.kind == "equilibrium" or isinstance(self.period, int)

    @property
    def in_phase(self) -> bool:
        """Whether all the variables keep the same value."""
        return bool(np.ptp(self.points, axis=1).max() <= SAME_POINT * np.abs(self.points).max())

    @property
    def established(self) -> list[int]:
        """The variables that reach half the size of the largest."""
        peaks = self.points.max(axis=0, initial=0)
        return [int(i) for i in np.flatnonzero(peaks > peaks.max() / 2)]

    @property
    def swing(self) -> float:
        """The steps from one rise through the mean to the next, in a sample of a map."""
        values = self.points[:, np.ptp(self.points, axis=0).argmax()]
        above = values > values.mean()
        rises = int(np.count_nonzero(above[1:] & ~above[:-1]))
        return len(values) / max(rises, 1)

    @classmethod
    def nowhere(cls, kind: Literal["escaped", "undecided"], dimension: int, reason: str) -> "LimitSet":
        return cls(kind, np.empty((0, dimension)), reason=reason)


def from_least_point(points: Floats) -> Floats:
    """A map's cycle in its own order, so that it reads the same from any start."""
    least = int(np.lexsort(points.T[::-1])[0])
    # Adding zero turns −0 into 0.
    return np.roll(points, -least, axis=0) + 0.0
