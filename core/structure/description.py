"""The structure of a system, which analyses ask in place of asking which model they were given.

Each property is a statement about all states, such as the signs of the Jacobian, and is tested at sample
states. So one can be claimed wrongly if its exceptions lie in a narrow range, or far from the ordinary sizes.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import sympy

from core.common.arrays import Floats, Integers, Mask, floats
from core.common.lazy import lazy
from core.common.tolerances import ROUNDING
from core.compiler.conditions import Equal, Unequal
from core.compiler.duals import STEPPED
from core.compiler.kernels import Kernels
from core.structure.conservation import has_repelling_simplex, read_totals
from core.structure.populations import (
    CACHED_STRUCTURES,
    NONE,
    generic_probe,
    members,
    read_clusters,
    read_groups,
    renumbered,
)
from core.structure.probe import Probe
from core.structure.signs import read_signs, stays_at_one

_KINKED = (*STEPPED, sympy.Min, sympy.Max, sympy.Abs, sympy.atan2, Equal, Unequal)
# States at which the Jacobian is taken. More would find rarer exceptions, and slow each change of a value.
_SAMPLES = 64
# Decades either side of the ordinary sizes. Linearity is tested widely, since a weak term shows only far out.
_LINEAR_DECADES = 6
# The signs of interactions are tested where orbits go, since one sample far out could deny a competition.
_EFFECT_DECADES = 2
# Frequencies are looked for among at least so many variables. Two are left as written, in their plane.
_FEWEST_FREQUENCIES = 3


@dataclass(frozen=True, eq=False)
class Structure:
    """Each part is read when first wanted. `declared` says that the model has only populations."""

    probe: Probe
    declared: bool

    @lazy
    def _candidates(self) -> Integers:
        return read_groups(self.probe)

    @lazy
    def _signs(self) -> tuple[Mask, Mask]:
        """The populations, and those of them that no state can turn negative."""
        if not self.declared:
            return read_signs(self.probe, self._candidates)
        n = len(self.probe.sizes)
        overshoots = self.probe.kernels.equations.escapes_below_zero
        return np.full(n, True), np.full(n, not overshoots)

    @lazy
    def kinked(self) -> bool:
        """Whether the equations have a corner or a jump."""
        return any(node.func in _KINKED for node in self.probe.kernels.equations.nodes)

    @property
    def populations(self) -> Mask:
        """The variables that are meant to be non-negative."""
        return self._signs[0]

    @lazy
    def groups(self) -> Integers:
        """For each variable, the group that it dies out with, or NONE. A group of several are populations."""
        sets = members(self._candidates)
        single = sets.sum(axis=1) == 1
        only_populations = ~(sets & ~self.populations).any(axis=1)
        return renumbered(self._candidates, single | only_populations)

    @lazy
    def members(self) -> Mask:
        return members(self.groups)

    @lazy
    def grouped(self) -> Mask:
        return np.asarray(self.groups != NONE)

    @lazy
    def vanishes(self) -> Mask:
        """The variables that stay at zero whatever the others do."""
        single = self.members.sum(axis=1) == 1
        return np.asarray(self.members[single].any(axis=0))

    @lazy
    def clusters(self) -> Integers:
        return read_clusters(self.probe, self.groups)

    @lazy
    def never_zero(self) -> Mask:
        """The variables of a map that can reach zero only by rounding."""
        if self.kinked:
            return np.zeros(len(self.groups), dtype=bool)
        _, never_negative = self._signs
        return self.grouped & never_negative

    @lazy
    def rests_at_origin(self) -> bool:
        """Whether it is an equilibrium that all is zero, if only as the limit of 0/0."""
        return not self.probe.rule_or_limit(np.zeros((len(self.groups), 1))).any()

    @lazy
    def fractions(self) -> Mask:
        """The variables that stay at 1 as they do at 0, as the frequency of an allele does."""
        return self.vanishes & self.populations & stays_at_one(self.probe)

    @lazy
    def totals(self) -> Floats:
        """A row of weights for each weighted sum of the variables that never changes."""
        return read_totals(self.probe)

    @lazy
    def simplex(self) -> bool:
        """Whether a flow's variables keep the sum 1, but an error in it may grow, as in a replicator."""
        if self.probe.discrete or len(self.groups) < _FEWEST_FREQUENCIES or not self.vanishes.all():
            return False
        return has_repelling_simplex(self.probe) and not len(self.totals)

    @lazy
    def linear(self) -> bool:
        """Whether the slopes are the same everywhere, and no switch lies between."""
        probe = self.probe
        if self.declared or probe.kernels.equations.clock or self.kinked:
            return False
        states = probe.states(_SAMPLES, _LINEAR_DECADES)
        here, there = probe.jacobians(states), probe.jacobians(floats(states[:, ::-1]))
        return bool(np.allclose(here, there, rtol=ROUNDING, atol=0) and here.any())

    @lazy
    def _effects(self) -> Floats:
        """Entry [state, i, j] is the effect of variable j on variable i, relative to their sizes."""
        states, sizes = self.probe.states(_SAMPLES, _EFFECT_DECADES), self.probe.sizes
        with np.errstate(all="ignore"):
            return floats(np.nan_to_num(self.probe.jacobians(states) * sizes / sizes[:, None]))

    @lazy
    def competing(self) -> bool:
        """There are several species, and none gains from another.

        If there are other variables too, some species must harm another, or all must share a resource.
        """
        species = self.grouped & self.populations
        count = len(set(self.groups[species].tolist()))
        if count < 2 or (self.grouped & ~species).any():
            return False
        rivals = species & species[:, None] & (self.groups != self.groups[:, None])
        between_rivals = self._effects[:, rivals]
        if (between_rivals > 0).any():
            return False
        if species.all() or (between_rivals < 0).any():
            return True
        # Without direct harm, each must use up one thing outside the groups, such as a nutrient or a host.
        uses_up = np.asarray((self._effects <= 0).all(axis=0) & (self._effects < 0).any(axis=0))
        used_by_group = uses_up[~species] @ self.members.T
        return bool(used_by_group.all(axis=1).any())

    @lazy
    def monotone(self) -> bool:
        """Two competitors, of which more of one and less of the other now means the same ever after.

        That is the competitive order (Smith 1995). A planar flow keeps it if neither gains from the other.
        A map must also never overshoot: more of a species now must not mean less of it next.
        """
        if len(self.groups) != 2 or not self.competing:
            return False
        if not self.probe.discrete:
            return True
        own_effects = self._effects.diagonal(axis1=1, axis2=2)
        return bool((own_effects >= 0).all())


@lru_cache(maxsize=CACHED_STRUCTURES)
def of_declared_populations(kernels: Kernels, zeros: tuple[bool, ...]) -> Structure:
    """Such a model keeps its parameters positive, so only those that are zero can change its structure."""
    return Structure(generic_probe(kernels, zeros), True)
