"""Where an orbit ends up."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.analysis.equilibria import Equilibrium
from core.arrays import Floats
from core.tolerances import SAME_POINT

Kind = Literal["equilibrium", "cycle", "quasiperiodic", "chaotic", "escaped", "undecided"]


@dataclass(frozen=True, eq=False)
class LimitSet:
    """`points` has one state per row: all of them if the set is `finite`, and otherwise a sample.

    An orbit that starts on an invariant line can end on a set that is not `attracting`.
    `hyperbolic` says that its multipliers prove the attraction.
    """

    kind: Kind
    points: Floats
    period: float | None = None
    lyapunov: float | None = None
    attracting: bool = False
    hyperbolic: bool = False
    reason: str = ""

    @property
    def finite(self) -> bool:
        return self.kind == "equilibrium" or isinstance(self.period, int)

    @property
    def in_phase(self) -> bool:
        """Whether all the variables keep the same value."""
        return bool(np.ptp(self.points, axis=1).max() <= SAME_POINT * np.abs(self.points).max())

    @classmethod
    def at(cls, equilibrium: Equilibrium, discrete: bool) -> "LimitSet":
        return cls(
            "equilibrium",
            equilibrium.state[None],
            1 if discrete else None,
            equilibrium.exponent,
            equilibrium.attracting,
            equilibrium.stability == "stable",
        )

    @classmethod
    def nowhere(cls, kind: Literal["escaped", "undecided"], dimension: int, reason: str) -> "LimitSet":
        return cls(kind, np.empty((0, dimension)), reason=reason)
