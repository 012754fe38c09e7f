"""A system as one or two of its parameters run through their ranges: its rule, and all its derivatives.

A parameter is held as the fraction of its range. A conserved total would leave the equations one short, so
the rule is made to restore it. That changes no orbit with the right total, and adds a stable eigenvalue.
"""

from dataclasses import dataclass, replace

import numpy as np

from core.analysis import stability
from core.analysis.equilibria.scales import with_own_box
from core.analysis.geometry import grids
from core.analysis.geometry.axes import Axis
from core.common.arrays import Floats, Mask, floats, scatter
from core.common.lazy import lazy
from core.common.pacing import give_way
from core.common.tolerances import ROUNDING
from core.compiler.native import compiled, evaluate
from core.engine.dynamics import Dynamics
from core.system import System

Starts = tuple[tuple[float, ...], ...]

# The part of a range for a forward difference: about the square root of the precision of the rule, which
# is less where it is integrated over a period of forcing.
_DIFFERENCE, _PERIODIC_DIFFERENCE = 1e-7, 1e-5
# Members that stand for the family; and values a side at which it is tried for validity, clear of the ends.
_SAMPLES, _TRIED, _INSET = 7, 17, 1e-9
# A total is restored through a population that can be absent only if nothing else counts in it.
_RELUCTANCE = 1e-12
# Rough nanoseconds: for all that Python does around one evaluation, and to work out a member's coefficients.
_OVERHEAD, _VARYING = 7e4, 1e5
# A derivative costs so many times the rule; more through a season; and so many nanoseconds for each entry.
_TANGENT, _PERIODIC_TANGENT, _ENTRY = 3, 8, 10


@dataclass
class Budget:
    """Rough nanoseconds. Work is counted and never timed, so the same input gives the same diagram."""

    limit: float
    spent: float = 0.0

    @property
    def exhausted(self) -> bool:
        return self.spent >= self.limit


@dataclass(frozen=True, eq=False)
class Family:
    """`starts` count as in `with_own_box`. Nothing depends on the present values of the varied parameters."""

    system: System
    addresses: tuple[str, ...]
    axes: tuple[Axis, ...]
    starts: Starts
    budget: Budget

    def values(self, fractions: Floats) -> Floats:
        """Of the parameters, from fractions along the last axis."""
        return np.stack([axis.at(fractions[..., i]) for i, axis in enumerate(self.axes)], axis=-1)

    def members(self, fractions: Floats) -> System:
        """One for each row, with the sizes and the structure of the whole family."""
        varied = self.typical.vary(dict(zip(self.addresses, self.values(fractions).T, strict=True)))
        # Fills the lazy property, since to read the structure again would cost more than a step.
        vars(varied)["structure"] = self.typical.structure
        return varied

    def member(self, fractions: Floats) -> System:
        """With sizes of its own."""
        changes = dict(zip(self.addresses, self.values(fractions[None]).T, strict=True))
        return with_own_box(self.system.vary(changes).member(0), self.starts)

    def along(self, free: int, fraction: float) -> "Family":
        """One of two parameters, with the other held at this fraction."""
        held = {self.addresses[1 - free]: self.axes[1 - free].at(floats([fraction]))}
        own = slice(free, free + 1)
        line = replace(
            self, system=self.system.vary(held), addresses=self.addresses[own], axes=self.axes[own]
        )
        vars(line)["typical"] = self.typical.vary(held)
        vars(line.typical)["structure"] = self.typical.structure
        return line

    @lazy
    def _samples(self) -> Floats:
        return floats(scatter(len(self.axes), _SAMPLES).T)

    @lazy
    def typical(self) -> System:
        """A member from inside the range, with only the structure that the others share."""
        member = self.member(self._samples[0])
        some = member.vary(dict(zip(self.addresses, self.values(self._samples).T, strict=True)))
        typical = replace(member)
        # A total whose weights change with the parameter is conserved by each member, but not by all.
        each_conserves = len(member.structure.totals) > len(some.structure.totals)
        vars(typical)["structure"] = (member if each_conserves else some).structure
        return typical

    @lazy
    def dynamics(self) -> Dynamics:
        return self.typical.dynamics

    @lazy
    def discrete(self) -> bool:
        return self.dynamics.discrete

    @lazy
    def has_corners(self) -> bool:
        """Whether a branch along the one parameter may change its direction abruptly."""
        return len(self.axes) == 1 and self.typical.structure.kinked

    @lazy
    def non_negative(self) -> Mask:
        return np.asarray(self.typical.structure.populations & (np.min(self.starts or 0, axis=0) >= 0))

    @lazy
    def _always_valid(self) -> bool:
        tried = np.linspace(_INSET, 1 - _INSET, _TRIED)
        members = self.members(np.column_stack(grids.lattice(tried, tried))[:, : len(self.axes)])
        return bool((members.valid & members.lasting).all())

    def is_valid(self, fractions: Floats) -> bool:
        if self._always_valid:
            return True
        member = self.members(fractions[None])
        return bool(member.valid[0] and member.has_long_run)

    @lazy
    def _affine(self) -> tuple[Floats, Floats, Floats] | None:
        """Values, the coefficients there and their slopes, if those give the coefficients everywhere."""
        if any(axis.scale != "linear" for axis in self.axes):
            return None
        count, base = len(self.axes), self._samples[0]
        moved = base + np.diag(np.where(base < 0.5, 0.5, -0.5))
        fractions = np.vstack([self._samples, moved])
        numbers = self.members(fractions).dynamics.coefficients
        slopes = (numbers[:, -count:] - numbers[:, :1]) / np.diag(moved - base)
        guessed = numbers[:, :1] + slopes @ (fractions - base).T
        fits = np.abs(guessed - numbers) <= ROUNDING * np.abs(numbers).max(axis=1, keepdims=True)
        return (base, numbers[:, :1], slopes) if fits.all() else None

    def coefficients(self, fractions: Floats) -> Floats:
        """A column for each row of fractions."""
        if self._affine is None:
            self.budget.spent += _VARYING
            return floats(self.members(fractions).dynamics.coefficients)
        base, numbers, slopes = self._affine
        return numbers + slopes @ (fractions - base).T

    @lazy
    def _restoring(self) -> tuple[Floats, Floats] | None:
        """The matrix that undoes a change of the totals, and a state with the right ones."""
        totals, dynamics = self.typical.structure.totals, self.dynamics
        if not len(totals) or self.typical.anchor is None:
            return None
        shares = dynamics.scale**2 * np.where(dynamics.structure.grouped, _RELUCTANCE, 1.0)
        matrix = (totals * shares).T @ np.linalg.solve((totals * shares) @ totals.T, totals)
        return matrix / (1 if self.discrete else dynamics.time_scale), self.typical.anchor

    @lazy
    def difference(self) -> float:
        return _PERIODIC_DIFFERENCE if self.typical.periodic else _DIFFERENCE

    @lazy
    def _shifts(self) -> Floats:
        return np.vstack([np.zeros(len(self.axes)), np.eye(len(self.axes))])

    @lazy
    def _lane_cost(self) -> float:
        rule = self.dynamics.cost if self.discrete else self.dynamics.kernels.rule.cost
        return (
            rule * (_PERIODIC_TANGENT if self.typical.periodic else _TANGENT)
            + _ENTRY * self.dynamics.dimension
        )

    def linearised(self, states: Floats, fractions: Floats) -> tuple[Floats, Floats, Floats]:
        """At each row of states: the rule, its Jacobian, and its derivatives by the fractions."""
        give_way()
        count, n = states.shape
        self.budget.spent += _OVERHEAD + count * (n + len(fractions)) * self._lane_cost
        # Towards the middle, since values beyond the range may be invalid.
        deltas = np.copysign(self.difference, 0.5 - fractions)
        coefficients, code = self.coefficients(fractions + self._shifts * deltas), self.dynamics.tangent_code
        rule, jacobians, by_fractions, defined = _derivatives(code, states, coefficients, deltas)
        if not defined and not states.all():
            beside = floats(self.dynamics.beside_zero(states.T).T)
            rule, _, by_fractions, _ = _derivatives(code, beside, coefficients, deltas)
            # Its limit, which 0/0 does not have.
            jacobians = floats(
                stability.spectra(self.members(fractions[None]).dynamics, floats(states.T)).linear
            )
        if self._restoring is not None:
            matrix, anchor = self._restoring
            rule, jacobians = rule - (states - anchor) @ matrix.T, jacobians - matrix
        return rule, jacobians, by_fractions


@compiled
def _derivatives(
    tangent: int, states: Floats, coefficients: Floats, deltas: Floats
) -> tuple[Floats, Floats, Floats, bool]:
    """Each state has a lane for each unit vector, and one for each shifted column of the coefficients."""
    count, n = states.shape
    each = n + len(deltas)
    pairs, numbers = np.zeros((2 * n, count * each)), np.empty((len(coefficients), count * each))
    for state in range(count):
        for j in range(each):
            for i in range(n):
                pairs[i, state * each + j] = states[state, i]
                pairs[n + i, state * each + j] = i == j
            for k in range(len(coefficients)):
                numbers[k, state * each + j] = coefficients[k, max(0, j - n + 1)]
    results = evaluate(tangent, pairs, numbers)
    rule, jacobians = np.empty((count, n)), np.empty((count, n, n))
    by_fractions, total = np.empty((count, n, len(deltas))), 0.0
    for state in range(count):
        for i in range(n):
            rule[state, i] = results[i, state * each]
            for j in range(n):
                jacobians[state, i, j] = results[n + i, state * each + j]
                total += jacobians[state, i, j]
            for j in range(len(deltas)):
                by_fractions[state, i, j] = (results[i, state * each + n + j] - rule[state, i]) / deltas[j]
    return rule, jacobians, by_fractions, bool(np.isfinite(total))
