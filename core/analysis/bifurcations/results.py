"""What continuation finds: branches and their bifurcations, or curves and their meeting points."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from core.analysis.bifurcations.normal_forms import Criticality
from core.analysis.bifurcations.problems import Orbits, orbits_of
from core.analysis.bifurcations.tracing import Step, locate
from core.common.arrays import Floats, Mask
from core.common.tolerances import ROUNDING

Kind = Literal["fold", "branch", "hopf", "flip", "neimark-sacker", "homoclinic"]
Of = Literal["equilibrium", "cycle"]


@dataclass(frozen=True, eq=False)
class Solution:
    """An equilibrium or a cycle at these `values` of the parameters, with one state to a row of `orbit`.

    `period` is in steps or in time, and None for a flow's equilibrium. `turns` is the number of states of
    a map or of a year-to-year map, 1 for a flow's equilibrium and 0 for its cycle.
    """

    values: Floats
    orbit: Floats
    of: Of
    period: float | None
    turns: int

    @classmethod
    def at(cls, problem: Orbits, z: Floats) -> "Solution":
        family, fractions, period = problem.family, problem.fractions(z).clip(0, 1), problem.period(z)
        orbit, values = problem.states(z), family.values(fractions)
        orbit = np.where(family.non_negative & (orbit < 0), 0.0, orbit)  # An end at zero overshoots a little.
        if period and not family.discrete:
            return cls(values, orbit, "cycle", period, 0)
        orbit = np.where(np.abs(orbit) < ROUNDING * problem.chart.small, 0.0, orbit)
        moves = problem.turns > 1
        if family.typical.periodic:
            member = family.members(fractions[None])
            moves = moves or not member.steady(orbit.T)[0]
            period = period * member.season if moves else 1
        whole = int(period) if family.typical.discrete else period if moves else None
        return cls(values, orbit, "cycle" if moves else "equilibrium", whole, problem.turns)

    @property
    def state(self) -> Floats:
        """The one with most of the first variable."""
        return np.asarray(self.orbit[np.lexsort(self.orbit.T[::-1])[-1]])


@dataclass(frozen=True)
class Change:
    """What happens at a bifurcation.

    `unstable` counts the directions that grow on both sides of it; with none, an attractor is involved.
    `invaders` are the absent variables that start to grow. `form` is `pitchfork` or `transcritical` for a
    branch point whose other branch was found, `saddle-node` for a loop that ends on a fold, and `corner` for
    a fold at which the equations are not smooth.
    """

    kind: Kind
    unstable: int
    criticality: Criticality = None
    invaders: tuple[int, ...] = ()
    form: str = ""


@dataclass(frozen=True, eq=False)
class Bifurcation:
    """`above` says that the higher values are those with more instability, or with the pair of a fold or the
    cycle of a loop.
    """

    change: Change
    solution: Solution
    above: bool


@dataclass(frozen=True, eq=False)
class Branch:
    """`stable` has an entry for each stretch between two solutions. It was `cut_short` at these solutions."""

    solutions: tuple[Solution, ...]
    cut_short: tuple[Solution, ...]
    stable: Mask
    steps: tuple[Step, ...]

    @property
    def typical(self) -> Solution:
        """The ends of a branch of cycles may be an equilibrium."""
        return self.solutions[len(self.solutions) // 2]

    @property
    def stable_onward(self) -> list[bool]:
        """For each solution, whether the stretch after it is stable; for the last, that before it."""
        return [*self.stable.tolist(), bool(self.stable[-1])]

    def at(self, fraction: float) -> list[tuple[Solution, bool]]:
        """Its solutions at this fraction of the range, each with whether it is stable."""
        spanning = (step for step in self.steps if (step.a.z[-1] < fraction) != (step.b.z[-1] < fraction))
        with np.errstate(all="ignore"):
            points = [locate(step, lambda point: float(point.z[-1]) - fraction).at for step in spanning]
        return [(Solution.at(orbits_of(p), p.z), bool(p.exponents[0] < -p.noise)) for p in points]

    def stretches(self) -> list[tuple[tuple[Solution, ...], bool]]:
        """Of equal stability, each with whether it is stable."""
        cuts = [0, *(np.flatnonzero(np.diff(self.stable)) + 1).tolist(), len(self.stable)]
        return [(self.solutions[a : b + 1], bool(self.stable[a])) for a, b in pairwise(cuts)]


@dataclass(frozen=True)
class Branches:
    """`left_out` says that some branch was never tried, and `switched` that a flow's cycles were not, because
    it has a switch. `progress` is 1 when all is done.
    """

    branches: tuple[Branch, ...] = ()
    bifurcations: tuple[Bifurcation, ...] = ()
    left_out: bool = False
    switched: bool = False
    progress: float = 1.0


@dataclass(frozen=True, eq=False)
class Curve:
    """Bifurcations of one sort in two parameters.

    `side` is 1 if what `Bifurcation.above` describes lies to the left of its way, −1 if to the right, and 0
    if that is not known.
    """

    change: Change
    solutions: tuple[Solution, ...]
    side: int
    cut_short: tuple[Solution, ...] = ()

    @property
    def typical(self) -> Solution:
        return self.solutions[len(self.solutions) // 2]

    @property
    def period(self) -> float | None:
        """That of a flow's cycles changes along the curve."""
        return self.typical.period if self.typical.turns else None

    @property
    def points(self) -> Floats:
        return np.array([solution.values for solution in self.solutions])


@dataclass(frozen=True, eq=False)
class Codim2:
    kind: str
    solution: Solution
    unstable: int


@dataclass(frozen=True)
class Curves:
    """`left_out` and `progress` are as in `Branches`."""

    curves: tuple[Curve, ...] = ()
    codim2: tuple[Codim2, ...] = ()
    left_out: bool = False
    progress: float = 1.0
