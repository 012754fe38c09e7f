"""The whole diagram along one parameter: every branch that can be reached, and its bifurcations.

Branches of equilibria come first. Each branch point, flip and Hopf point then starts further branches, and
the attractors at many values are tried, in case one lies on none. Whatever is nearest to being stable, and
has the shortest period, goes first, since the work may run out.
"""

import heapq
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from itertools import count, pairwise

import numpy as np

from core.analysis.bifurcations import corners, loops, specials
from core.analysis.bifurcations.atlas import Atlas
from core.analysis.bifurcations.detection import Crossing, crossings, kind_of, split_at_dips
from core.analysis.bifurcations.endings import (
    FARTHEST,
    Run,
    Why,
    both_ways,
    least_population,
    run_from,
)
from core.analysis.bifurcations.family import Family
from core.analysis.bifurcations.loops import Fold
from core.analysis.bifurcations.problems import Chart, Orbits, Point, orbits_of
from core.analysis.bifurcations.results import Branch, Branches, Solution
from core.analysis.bifurcations.seeds import Seed, attractors_at, beyond, equilibria_at, first_guess, solved
from core.analysis.bifurcations.specials import Special, error_of, sort_of
from core.analysis.bifurcations.tracing import Pace, Step
from core.analysis.geometry import grids
from core.common.arrays import Floats, floats

# A narrower part of the range between two bifurcations would not show in a picture, and gets no seed.
_NARROWEST_GAP = 1e-4
# A cascade is left once a cycle doubles within this part of the range from its own birth.
_NARROWEST_CYCLE = 1e-3
# A cycle that is born unstable is followed up to this period. Their number doubles with each flip.
_LONGEST_UNSTABLE = 8
# A flow's cycle costs far more than a map's. It gets so many times fewer turns, and its seeds fewer values.
_FLOW_TURNS, _FLOW_VALUES = 4, 8
# More branches could not be told apart in a picture.
_MOST_BRANCHES = 64
# A bifurcation this near an end of the range is not reported. Only one side of it is seen, and where a rate
# vanishes there, the difference that stands for its derivative is too coarse.
_AT_AN_END = 1e-5
# A cycle whose two halves differ by less than this has half the period.
_NO_SWING = 1e-6
# The order of the work. Within a stage, fewer unstable directions and shorter periods come first.
_EQUILIBRIA, _NEARLY_STABLE, _DETACHED, _UNSTABLE = range(4)


@dataclass(frozen=True)
class Scope:
    """`seeds` are the fractions at which equilibria are sought, and attractors are at so many `values`.

    `turns` is the longest period of a map; with 1 there are no cycles. A `hasty` diagram has no further
    seeds, and no criticality.
    """

    pace: Pace
    seeds: tuple[float, ...]
    turns: int = 1
    values: int = 0
    hasty: bool = False


class Continuation:
    """`advance` does some more of the work, and `found` is the diagram so far."""

    def __init__(self, family: Family, scope: Scope) -> None:
        self.family, self.scope = family, scope
        self.specials: list[Special] = []
        self._branches: list[Branch] = []
        self._atlas, self._spent, self._switched = Atlas(), False, False
        self._queue: list[tuple[tuple[int, int], int, Callable[[], None]]] = []
        self._tickets = count()
        with np.errstate(all="ignore"):
            seeds = equilibria_at(family, floats(scope.seeds))
        self.chart = Chart.around(family, [seed.state for seed in seeds])
        self._sow(_EQUILIBRIA, seeds)
        if not scope.hasty:
            self._later((_EQUILIBRIA, _LONGEST_UNSTABLE), self._seed_the_gaps)
        # The two main models are proved to have no attractor but equilibria.
        if scope.values and not family.typical.fast_dispersal:
            self._later((_DETACHED, 0), self._seed_the_attractors)

    @property
    def done(self) -> bool:
        return not self._queue

    def advance(self) -> None:
        """By about one branch, or one search."""
        if self.family.budget.exhausted or len(self._branches) >= _MOST_BRANCHES:
            self._spent, self._queue = True, []
            return
        with np.errstate(all="ignore"):
            heapq.heappop(self._queue)[-1]()

    def found(self) -> Branches:
        points = sorted(
            (special.bifurcation for special in self.specials), key=lambda b: b.solution.values[0]
        )
        return Branches(tuple(self._branches), tuple(points), self._spent or self._switched, self._switched)

    def _later(self, order: tuple[int, int], task: Callable[[], None]) -> None:
        heapq.heappush(self._queue, (order, next(self._tickets), task))

    # Where branches start.

    def _sow(self, stage: int, seeds: Iterable[Seed]) -> None:
        for seed in seeds:
            self._later((stage, 0), partial(self._from_seed, seed))

    def _seed_the_gaps(self) -> None:
        """A stretch between two bifurcations that had no seed may hide a branch."""
        marks = sorted(float(special.point.z[-1]) for special in self.specials)
        gaps = [
            (a + b) / 2
            for a, b in pairwise([0, *marks, 1])
            if b - a > _NARROWEST_GAP and not any(a < seed < b for seed in self.scope.seeds)
        ]
        self._sow(_EQUILIBRIA, equilibria_at(self.family, floats(gaps)))

    def _seed_the_attractors(self) -> None:
        """A short cycle of a map, or of the seasons, matters more than the long ones of a cascade."""
        values = self.scope.values // (1 if self.family.typical.discrete else _FLOW_VALUES)
        for seed in attractors_at(self.family, self.chart, grids.centres(values)):
            order = (_NEARLY_STABLE, int(seed.period)) if self.family.discrete else (_DETACHED, 0)
            self._later(order, partial(self._from_seed, seed))

    def _from_seed(self, seed: Seed) -> None:
        wanted = (
            seed.period <= self.scope.turns if self.family.discrete else not seed.period or self._cycles()
        )
        if not wanted or (np.abs(seed.state) > FARTHEST * self.chart.large).any():
            return
        guess = first_guess(self.family, self.chart, seed)
        if guess is None or (seed.stable and self._is_known(*guess, 0)):
            return
        if (start := solved(*guess)) and self._is_new(start):
            onward = self._run(start, self.scope.pace.longest / 2)
            closed = onward.why == "closed"
            backward = (
                Run([], "closed") if closed else self._run(start.reversed(), self.scope.pace.longest / 2)
            )
            self._record(start, onward, backward)

    def _from_special(self, special: Special) -> None:
        for problem, origin, first, length in special.departures():
            if least_population(orbits_of(first), first) >= 0 and 0 < first.z[-1] < 1 and self._is_new(first):
                birth = Run([], "known", problem.point(origin, np.ones(len(origin))))
                self._record(first, self._run(first, length), birth)

    def _cycles(self) -> bool:
        """Whether a flow's cycles are followed. Collocation cannot see what a switch does to multipliers."""
        smooth = self.family.dynamics.kernels.sides is None
        self._switched |= self.scope.turns > 1 and not smooth
        return self.scope.turns > 1 and smooth

    def _is_known(self, problem: Orbits, z: Floats, unstable: int) -> bool:
        return self._atlas.holds((sort_of(problem), unstable), problem.signature(z), error_of(problem))

    def _is_new(self, point: Point) -> bool:
        """A guess of some period may also have converged to half of it."""
        problem = orbits_of(point)
        halved = any(np.abs(swing).max() < _NO_SWING for swing in problem.swings(point.z))
        return not halved and not self._is_known(problem, point.z, _unstable(point))

    # What is found on them.

    def _folds(self) -> list[Fold]:
        return [
            Fold(float(point.z[-1]), found.solution.state)
            for found, point, *_ in self.specials
            if found.change.kind == "fold" and found.solution.of == "equilibrium"
        ]

    def _run(self, start: Point, length: float) -> Run:
        return run_from(start, self.scope.pace, length, orbits_of, partial(self._watch, self._folds()))

    def _watch(self, folds: list[Fold], steps: list[Step]) -> Why | None:
        # Where the equations jump, another branch may have stopped at the corner that this one passes.
        if corners.may_turn_back(steps[-1]) and not self._is_new(steps[-1].b):
            return "known"
        return "loop" if loops.is_ahead(steps, folds) else None

    def _record(self, start: Point, onward: Run, backward: Run) -> None:
        """Keep the branch, and plan what follows from its bifurcations and its ends."""
        steps = split_at_dips(both_ways(onward, backward))
        born = backward.last.z[-1] if backward.why == "known" and backward.last else np.inf
        # The points, and the number of unstable directions between each and the next.
        points, counts = [steps[0].a if steps else start], []
        for step in steps:
            for crossing in crossings(step):
                points.append(crossing.root.at)
                counts.append(int(np.count_nonzero(crossing.root.before.exponents > 0)))
                self._at_crossing(crossing, step, born)
            points.append(step.b)
            counts.append(_unstable(step.b))
        cut_short = [end for run, end in ((onward, points[-1]), (backward, points[0])) if run.why == "cut"]
        if backward.last:
            points, counts = [backward.last, *points], [_unstable(points[0]), *counts]
        if onward.last:
            points, counts = [*points, onward.last], [*counts, _unstable(points[-1])]
        for run, end in ((onward, points[-1]), (backward, points[0])):
            if run.why == "loop":
                self.specials += specials.at_loop(run, self._folds())
            elif not self.scope.hasty:
                self._sow(_NEARLY_STABLE, beyond(end, run.why))
        if counts:
            places = [orbits_of(point).signature(point.z) for point in points]
            self._atlas.add([(sort_of(orbits_of(start)), unstable) for unstable in counts], places)
            self._branches.append(
                Branch(_solutions(points), _solutions(cut_short), np.array(counts) == 0, tuple(steps))
            )

    def _at_crossing(self, crossing: Crossing, step: Step, born: float) -> None:
        point, kind, rank = crossing.root.at, kind_of(crossing, step), crossing.ranks[0]
        if not _AT_AN_END < point.z[-1] < 1 - _AT_AN_END or specials.is_among(self.specials, kind, point):
            return
        special, turns = (
            specials.at_crossing(kind, crossing, step, not self.scope.hasty),
            orbits_of(point).turns,
        )
        self.specials.append(special)
        if kind == "flip":
            most = self.scope.turns if self.family.discrete else max(2, self.scope.turns // _FLOW_TURNS)
            narrow = turns > 1 and abs(point.z[-1] - born) < _NARROWEST_CYCLE
            if narrow or 2 * turns > (min(most, _LONGEST_UNSTABLE) if rank else most):
                return
        if kind == "branch" and special.bifurcation.solution.turns == 1:
            self._later((_EQUILIBRIA, rank), partial(self._from_special, special))
        elif kind in ("branch", "flip") or (kind == "hopf" and self._cycles()):
            stage = _NEARLY_STABLE if rank < 2 else _UNSTABLE
            self._later((stage, turns << rank), partial(self._from_special, special))


def _unstable(point: Point) -> int:
    """What is neutral counts as unstable, in one direction."""
    return max(point.unstable, int(point.exponents[0] >= -point.noise))


def _solutions(points: list[Point]) -> tuple[Solution, ...]:
    return tuple(Solution.at(orbits_of(point), point.z) for point in points)
