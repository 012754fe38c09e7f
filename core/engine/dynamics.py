"""Compiled equations with numbers in them: what every analysis computes with."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from core.common.arrays import Floats, Integers, Mask, floats, scatter
from core.common.cores import in_parts
from core.common.lazy import lazy
from core.common.pacing import give_way
from core.common.tolerances import EPSILON, ESCAPE, NEWTON_STEP
from core.compiler.kernels import Kernels
from core.compiler.native import compiled, evaluate, gross_terms, slopes
from core.engine.newton import monodromies, newton
from core.structure.description import Structure
from core.structure.probe import TRACE, Probe

# The error of a population that is not a logarithm is relative down to this part of its scale.
_FAINTEST_POPULATION = 1e-20
# The same for a variable with a sign. Much less would shorten the steps each time that it passes zero.
_FAINTEST = 1e-3
# What Newton's method may leave of a variable that is zero at a root, as a part of its scale.
_LEFT_OVER = 1e-11
# From `maps.FLOOR`, a population can shrink 1e10-fold in each of so many steps and still not reach zero.
_STEPS_BETWEEN_LIFTS = 16

# An ordinary rate is that of this rank, from the slowest, among so many states of the box. The upper
# quartile is misled neither by states near a nullcline nor by the few near a pole.
_SPEED_RANK = 10
_SPEED_SAMPLES = 15

# Rough nanoseconds per lane: to call a kernel, and in a flow's step for each variable (mostly its
# exponentials), for each entry of the matrix, and for each n³ of its factorisation.
_CALL_COST = 0.2
_VARIABLE_COST = 30
_ENTRY_COST = 3
_FACTORISATION_COST = 1 / 8
# A flow's step costs as much as so many calls of the rule, and each column of the Jacobian so many more.
_CALLS_A_STEP = 8
_CALLS_A_COLUMN = 2
# Rough nanoseconds for each variable of a root that Newton's method refines.
_NEWTON_COST = 400

# NumPy reduces a short last axis very slowly. From so many rows for each column, a transposed copy pays.
_ROWS_WORTH_A_COPY = 100


@dataclass(frozen=True, eq=False)
class Dynamics:
    """`coefficients` has one column, or one for each lane of the states it is used with.

    `box` has a row (low, high) per variable: where the equilibria are, whatever the window shows.
    `doomed` has columns as the coefficients do, and marks variables that a theorem says will die out.
    """

    kernels: Kernels
    coefficients: Floats
    box: Floats
    structure: Structure
    doomed: Mask | None = None

    @property
    def discrete(self) -> bool:
        return self.kernels.equations.discrete

    @property
    def dimension(self) -> int:
        return len(self.box)

    @property
    def precision(self) -> float:
        """The relative error of one evaluation of the rule."""
        return EPSILON

    @property
    def steps_between_lifts(self) -> int:
        """Too few for a population or a tangent vector to leave the range of a double."""
        return _STEPS_BETWEEN_LIFTS

    @property
    def farthest(self) -> float:
        """How many times its scale an orbit may be, and not have escaped."""
        of_a_flow, of_a_map = ESCAPE
        return of_a_map if self.kernels.equations.discrete else of_a_flow

    @property
    def rule_code(self) -> int:
        return self.kernels.rule.address

    @property
    def step_code(self) -> int:
        return self.kernels.step.address

    @property
    def tangent_code(self) -> int:
        return self.kernels.tangent.address

    @lazy
    def scale(self) -> Floats:
        return floats(np.abs(self.box).max(axis=1))

    @lazy
    def speed(self) -> Floats:
        """The size of an ordinary change of each variable: per step, or per unit of time."""
        if self.discrete:
            return self.scale
        middle_lane = np.array([self.coefficients.shape[1] // 2])
        rates = np.abs(self.lanes(middle_lane).rule(self.scattered(_SPEED_SAMPLES)))
        typical = np.sort(np.where(np.isfinite(rates), rates, 0), axis=1)[:, _SPEED_RANK]
        # A variable that hardly ever moves is given the relative speed of the fastest.
        fastest = (typical / self.scale).max() or 1.0
        return floats(np.where(typical > 0, typical, fastest * self.scale))

    @lazy
    def time_scale(self) -> float:
        """The time in which the fastest variable changes by about its scale."""
        return float((self.scale / self.speed).min())

    @lazy
    def cost(self) -> float:
        """Rough nanoseconds for one step of one lane."""
        rule = self.kernels.rule.cost + _CALL_COST
        if self.discrete:
            return rule
        n = self.dimension
        calls = _CALLS_A_STEP + _CALLS_A_COLUMN * n
        return calls * rule + _VARIABLE_COST * n + _ENTRY_COST * n**2 + _FACTORISATION_COST * n**3

    @lazy
    def layout(self) -> Floats:
        """What `logarithms` needs to know of each variable."""
        structure, scale = self.structure, self.scale
        # No step is short enough to keep a relative error where a rate jumps and its variable is still 0.
        relative = structure.populations & (not self.kernels.jumps)
        faintest = np.where(relative, _FAINTEST_POPULATION, _FAINTEST) * scale
        return floats(
            [structure.groups, structure.clusters, scale, np.log(scale), faintest, structure.fractions]
        )

    def lanes(self, chosen: Integers | Mask) -> Self:
        """The same equations for some of the lanes."""
        if self.coefficients.shape[1] == 1:
            return self
        doomed = self.doomed
        if doomed is not None and doomed.shape[1] != 1:
            doomed = doomed[:, chosen]
        some = replace(self, coefficients=floats(self.coefficients[:, chosen]), doomed=doomed)
        # What was measured of the whole family stays, so that a lane runs the same in any company.
        vars(some).update({k: v for k, v in vars(self).items() if k not in vars(some)})
        return some

    def clocked(self, season: float) -> "Dynamics":
        """Forced equations, with time as a last variable whose scale is `season`."""
        kernels = self.kernels.clocked
        box = np.vstack([self.box, [0, season]])
        probe = Probe(kernels, floats(self.structure.probe.coefficients[:-1]), box[:, 1])
        return Dynamics(kernels, floats(self.coefficients[:-1]), box, Structure(probe, False))

    def scattered(self, count: int) -> Floats:
        return self.box[:, :1] + (self.box[:, 1:] - self.box[:, :1]) * scatter(self.dimension, count)

    def rule(self, states: Floats) -> Floats:
        give_way()
        return evaluate(self.rule_code, np.ascontiguousarray(states), self.coefficients)

    def change(self, states: Floats) -> Floats:
        """Zero at an equilibrium: the increment of a map, or the rate of a flow."""
        if not self.discrete:
            return self.rule(states)
        with np.errstate(invalid="ignore", over="ignore"):
            return self.rule(states) - states

    def gross(self, states: Floats) -> Floats:
        """The sum of the sizes of the terms of each change, such as births plus deaths."""
        if self.discrete:
            return 2 * np.abs(states)
        return gross_terms(self.kernels.gross.address, states, self.coefficients)

    def jacobians(self, states: Floats) -> Floats:
        """One matrix per lane, along the first axis."""
        return slopes(self.tangent_code, states, self.coefficients)

    def linearised(self, states: Floats, periods: Integers) -> tuple[Floats, Floats]:
        """The rule of a flow, or of a map taken so many times: its values, and its Jacobians."""
        both = monodromies(self.tangent_code, np.ascontiguousarray(states), self.coefficients, periods)
        return both[:, :, -1].T, both[:, :, :-1]

    def beside_zero(self, states: Floats) -> Floats:
        """With a trace of each absent population, for rules that have a limit there but no value."""
        absent = self.structure.grouped[:, None] & (states == 0)
        return np.where(absent, TRACE * self.scale[:, None], states)

    def refine(
        self,
        guesses: Floats,
        periods: Integers | int = 1,
        *,
        like: Floats | None = None,
        per_head: bool = False,
        reach: float = np.inf,
    ) -> tuple[Floats, Mask]:
        """Newton's method for equilibria, or for a map's points of some period; and where it worked.

        Conserved totals stay those of the guesses, or of the states that they are to be `like`.
        `per_head` keeps every population that a guess has. `reach` is relative to the scale.
        """
        give_way()
        roots, structure = floats(guesses), self.structure
        turns = np.zeros(roots.shape[1], dtype=np.int64) + (periods if self.discrete else 0)
        levels = np.empty((roots.shape[1], len(structure.totals)))
        if levels.size:
            levels[:] = (structure.totals @ (roots if like is None else like)).T
        converged = np.zeros(len(turns), dtype=bool)
        in_parts(
            newton,
            len(turns) * _NEWTON_COST * self.dimension,
            self.tangent_code,
            0 if self.discrete else self.kernels.gross.address,
            roots,
            self.coefficients,
            turns,
            self.scale,
            structure.groups,
            structure.grouped & per_head,
            structure.totals,
            levels,
            self.precision,
            reach,
            converged,
        )
        if not structure.vanishes.all():
            self._clear_left_overs(roots)
            if not converged.all() and structure.rests_at_origin:
                # Where the rule is 0/0 at the origin, Newton's method can approach it but never arrive.
                at_origin = (np.abs(roots) < NEWTON_STEP * self.scale[:, None]).all(axis=0)
                roots[:, at_origin] = 0.0
                converged[at_origin] = True
        return roots, converged

    def _clear_left_overs(self, roots: Floats) -> None:
        """Set faint variables to zero, in place, if their rules are then exactly zero."""
        members = self.structure.members
        faint = np.abs(roots) < _LEFT_OVER * self.scale[:, None]
        # A group that is faint as a whole may be so in truth.
        faint_groups = ~(members @ ~faint)
        faint &= ~(members.T @ faint_groups)
        if (faint & (roots != 0)).any():
            stays_zero = self.rule(np.where(faint, 0.0, roots)) == 0
            roots[faint & stays_zero] = 0.0

    def escaped(self, states: Floats, bounds: Floats | None = None) -> Mask:
        """Far beyond the scale, or beyond other bounds; or without a value."""
        if bounds is None:
            bounds = self.farthest * self.scale
        return _escaped(np.ascontiguousarray(states), bounds)

    def outside(self, states: Floats) -> Floats:
        """How far beyond the box, for states that lie along the last axis."""
        return self.distance(states, np.clip(states, self.box[:, 0], self.box[:, 1]))

    def distance(self, a: Floats, b: Floats) -> Floats:
        """Relative to the scale, between states that lie along the last axis."""
        gaps = np.abs(a - b) / self.scale
        if gaps.size < _ROWS_WORTH_A_COPY * gaps.shape[-1] ** 2:
            return np.asarray(gaps.max(axis=-1))
        return np.asarray(np.ascontiguousarray(np.moveaxis(gaps, -1, 0)).max(axis=0))

    def sizes(self, states: Floats) -> Floats:
        """What a change of each state is measured against: a population's own size, or else the scale."""
        sizes = np.abs(states)
        present = self.structure.grouped[:, None] & (sizes > 0)
        return np.where(present, sizes, np.maximum(sizes, self.scale[:, None]))


@compiled
def _escaped(states: Floats, bounds: Floats) -> Mask:
    gone = np.zeros(states.shape[1], dtype=np.bool_)
    for i in range(len(states)):
        for lane in range(len(gone)):
            gone[lane] |= not abs(states[i, lane]) < bounds[i]
    return gone
