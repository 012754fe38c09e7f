"""The whole diagram in two parameters: every curve of bifurcations that a few lines across the plane meet.

Along each line, `continuation` finds the bifurcations, and the curve through each is followed unless it is
known. Further lines pass beside each point of codimension two, where small curves begin. A curve that meets
none of the lines is missed.
"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from core.analysis.bifurcations import codim2
from core.analysis.bifurcations.atlas import Atlas
from core.analysis.bifurcations.codim2 import contour_of, other_exponents
from core.analysis.bifurcations.collocation import Cycles
from core.analysis.bifurcations.continuation import Continuation, Scope
from core.analysis.bifurcations.contours import Contour
from core.analysis.bifurcations.endings import Run, Why, both_ways, run_from
from core.analysis.bifurcations.family import Family
from core.analysis.bifurcations.normal_forms import Cubic
from core.analysis.bifurcations.problems import Orbits, Point, orbits_of
from core.analysis.bifurcations.results import Change, Codim2, Curve, Curves, Solution
from core.analysis.bifurcations.specials import Special, sort_of
from core.analysis.bifurcations.switching import invaders
from core.analysis.bifurcations.tracing import Pace, Step, correct, point_near
from core.common.arrays import Floats

# Each line is its free parameter, and the fraction of the other. They are irregular, so that none is a line
# of symmetry; and the outer ones are inset, since a model is often degenerate at the end of a range.
_LINES = ((0, 0.463), (1, 0.541), (0, 0.994), (1, 0.005), (0, 0.006), (1, 0.995), (0, 0.239), (0, 0.727))
# Further lines pass this far from these kinds of point.
_BESIDE, _PROLIFIC = 0.02, ("bogdanov-takens", "bautin", "fold-flip")
_PACE = Pace(longest=0.08, turn=0.4, sag=4e-4)
# What a place on a curve may be off by, as a part of the ranges; and how near two points are one.
_ON_A_CURVE, _SAME_POINT = 5e-4, 1e-4
# A curve of cycles is complete if it stops this near to a point of codimension two, or with so small a swing.
_ARRIVED = 0.01
# The step off a curve that shows which side is which.
_ASIDE = 2e-3
# A loop is left when it has shrunk to this part of the ordinary sizes.
_SMALLEST_LOOP = 2e-3
# A loop has joined a known curve after so many steps along it.
_JOINED = 3
_MOST_CURVES = 48


@dataclass(frozen=True, eq=False)
class _Node:
    """A point of a curve. What the curve means may change at one that `divides` it."""

    point: Point
    z: Floats
    cubic: Cubic | None = None
    divides: bool = False


def _sheet_of(point: Point) -> Orbits:
    return contour_of(point).sheet


class CurveContinuation:
    """`advance` does some more of the work, and `found` is the diagram so far."""

    def __init__(self, family: Family, scope: Scope) -> None:
        self.family, self.scope = family, scope
        self._curves: list[Curve] = []
        self._codim2: list[tuple[Codim2, Floats]] = []
        self._atlas, self._left_out, self._followed = Atlas(_PACE.longest / 4), False, 0
        self._lines: list[Iterator[Callable[[], None]]] = [self._along(*line) for line in _LINES]

    @property
    def done(self) -> bool:
        return not self._lines

    def advance(self) -> None:
        """The lines take turns, so that the main curves come first."""
        if self.family.budget.exhausted or self._followed >= _MOST_CURVES:
            self._left_out, self._lines = True, []
            return
        line = self._lines.pop(0)
        with np.errstate(all="ignore"):
            if task := next(line, None):
                self._lines.append(line)
                task()

    def found(self) -> Curves:
        points = sorted(
            (point for point, _ in self._codim2), key=lambda point: point.solution.values.tolist()
        )
        return Curves(tuple(self._curves), tuple(points), self._left_out)

    def _along(self, free: int, held: float) -> Iterator[Callable[[], None]]:
        work, seen = Continuation(self.family.along(free, held), self.scope), 0
        while not work.done:
            yield work.advance
            for special in work.specials[seen:]:
                yield partial(self._through, special, free, held)
            seen = len(work.specials)
        self._left_out |= work.found().left_out

    def _through(self, special: Special, free: int, held: float) -> None:
        change, problem = special.bifurcation.change, orbits_of(special.point)
        place = np.insert(special.point.fractions, 1 - free, held)
        if self._atlas.holds(_sort(change.kind, problem, change.unstable), place, _ON_A_CURVE):
            return
        if (start := self._start(special, free, place)) is None:
            return
        run = partial(run_from, pace=_PACE, length=_PACE.longest / 4, orbits=_sheet_of, watch=self._joins)
        barrier = _barrier(contour_of(start))
        onward = run(start, barrier=barrier)
        backward = Run([], "closed") if onward.why == "closed" else run(start.reversed(), barrier=barrier)
        if onward.steps or backward.steps:
            self._record(onward, backward)

    def _joins(self, steps: list[Step]) -> Why | None:
        """Whether a curve runs along one that is known, as a loop's does where that was cut short."""
        contour, last = contour_of(steps[-1].b), steps[-_JOINED:]
        sort = _sort(contour.kind, contour.sheet, 0)
        known = contour.kind == "homoclinic" and len(last) == _JOINED
        return (
            "known"
            if known and all(self._atlas.holds(sort, s.b.fractions, _ON_A_CURVE) for s in last)
            else None
        )

    def _start(self, special: Special, free: int, place: Floats) -> Point | None:
        """The same bifurcation as a point of its contour, if that goes on beyond the line."""
        point, eigenvalue, kind = special.point, special.eigenvalue, special.bifurcation.change.kind
        sheet = orbits_of(point).within(self.family)
        z = np.append(point.z[:-1], place)
        across = np.append(point.tangent[:-1], np.eye(2)[free] * point.tangent[-1])
        pair, threshold = (
            [eigenvalue, eigenvalue.conjugate()],
            -1 if kind == "flip" else sheet.has_multipliers,
        )
        critical = pair if kind in ("hopf", "neimark-sacker") else [threshold]
        contour = Contour(sheet, kind, across, np.array(critical, dtype=complex))
        if isinstance(sheet, Cycles) and kind == "homoclinic":
            timed, z, (across,) = replace(sheet, timed=True).renewed(z, across)
            contour = replace(contour, sheet=timed, across=across, level=timed.dawdling(z))
        heading = np.append(np.zeros(len(z) - 2), np.eye(2)[1 - free])
        return point_near(contour, z + contour.offset * across, heading)

    def _record(self, onward: Run, backward: Run) -> None:
        steps = both_ways(onward, backward)
        nodes = [_node(steps[0].a)]
        for step in steps:
            end = _node(step.b)
            cubics = (nodes[-1].cubic, end.cubic) if nodes[-1].cubic and end.cubic else None
            for kind, root in codim2.meetings(step, cubics):
                nodes.append(_Node(root.at, contour_of(root.at).shifted_back(root.at), divides=True))
                self._name(kind, root.at)
            nodes.append(end)
        for run, first in ((backward, True), (onward, False)):
            if run.last:
                last = run.last.reversed() if first else run.last
                nodes.insert(0 if first else len(nodes), _Node(last, contour_of(last).shifted_back(last)))
                if run.why == "barrier" and len(contour_of(last).critical) == 2:
                    self._name(codim2.end_of_rotation(last), last)
        cuts = [0, *(k for k, node in enumerate(nodes) if node.divides), len(nodes) - 1]
        pieces = [self._piece(nodes[a : b + 1]) for a, b in pairwise(cuts) if b > a]
        for run, end, k in ((backward, nodes[0], 0), (onward, nodes[-1], -1)):
            pieces[k] = self._ended(pieces[k], run, end, k)
        self._curves += pieces
        self._followed += 1

    def _ended(self, piece: Curve, run: Run, end: _Node, side: int) -> Curve:
        """A curve of cycles dwindles into a point of codimension two, and cannot be followed quite to it."""
        if run.why not in ("cut", "barrier"):
            return piece
        sheet = _sheet_of(end.point)
        for point, at in self._codim2 if isinstance(sheet, Cycles) else ():
            if np.abs(at - sheet.fractions(end.z)).max() < _ARRIVED:
                last = (replace(piece.solutions[side], values=point.solution.values),)
                return replace(piece, solutions=piece.solutions + last if side else last + piece.solutions)
        if run.why == "barrier" or any(np.abs(swing).max() < _ARRIVED for swing in sheet.swings(end.z)):
            return piece
        return replace(piece, cut_short=(*piece.cut_short, piece.solutions[side]))

    def _piece(self, nodes: list[_Node]) -> Curve:
        inner = [node for node in nodes if not node.divides] or nodes
        middle = inner[len(inner) // 2]
        contour, point = contour_of(middle.point), middle.point
        unstable = int(np.count_nonzero(other_exponents(point) > point.noise))
        change = Change(contour.kind, unstable)
        if contour.kind in ("hopf", "flip", "neimark-sacker"):
            change = replace(change, criticality=(middle.cubic or codim2.cubic_at(point)).criticality)
        elif contour.kind == "branch":
            change = replace(change, invaders=invaders(contour.sheet, middle.z))
        places = [contour.fractions(node.z) for node in nodes]
        self._atlas.add([_sort(contour.kind, contour.sheet, unstable)] * (len(places) - 1), places)
        return Curve(
            change, tuple(Solution.at(_sheet_of(node.point), node.z) for node in nodes), _side(point)
        )

    def _name(self, kind: str, point: Point) -> None:
        place = point.fractions
        if np.abs(place - 0.5).max() > 0.5 - _SAME_POINT:
            return  # At the end of a range, where a rate is often zero, a model is merely degenerate.
        if not kind or any(
            p.kind == kind and np.abs(at - place).max() < _SAME_POINT for p, at in self._codim2
        ):
            return
        others = other_exponents(point)
        unstable = int(np.count_nonzero(others > max(point.noise, _ASIDE * np.abs(point.eigenvalues).max())))
        self._codim2.append((Codim2(kind, Solution.at(_sheet_of(point), point.z), unstable), place))
        if kind in _PROLIFIC:
            # Across the curve, so that the lines meet whatever leaves the point beside it.
            held = int(np.abs(point.problem.fractions(point.tangent)).argmax())
            beside = (place[held] - _BESIDE, place[held] + _BESIDE)
            self._lines += [self._along(1 - held, at) for at in beside if 0 < at < 1]


def _sort(kind: str, problem: Orbits, unstable: int) -> Hashable:
    """Cycles that mirror each other bifurcate on one curve, which is drawn once."""
    return kind, sort_of(problem), unstable * (kind != "homoclinic")


def _barrier(contour: Contour) -> Callable[[Point], float] | None:
    if contour.kind == "homoclinic":
        return lambda point: _size(_sheet_of(point), point.z) - _SMALLEST_LOOP
    return codim2.rotation if len(contour.critical) == 2 else None


def _size(cycles: Orbits, z: Floats) -> float:
    return float(np.ptp(cycles.chart.coordinates(cycles.states(z)), axis=0).max())


def _node(point: Point) -> _Node:
    contour = contour_of(point)
    # A flow's cycles would need an integration for each, and are asked only once a piece.
    watched = contour.kind in ("hopf", "flip", "neimark-sacker") and not isinstance(contour.sheet, Cycles)
    return _Node(point, contour.shifted_back(point), codim2.cubic_at(point) if watched else None)


def _side(point: Point) -> int:
    """As `Curve.side`, from one solution beside the curve."""
    contour = contour_of(point)
    way = contour.fractions(point.tangent)
    headings = np.vstack([np.append(np.zeros(len(point.z) - 2), way), contour.weights * contour.across])
    across = contour.sheet.solve(point.z, headings).tangents[1]
    if (
        beside := correct(contour.sheet, point.z + _ASIDE * across / contour.length(across), headings)
    ) is None:
        return 0
    moved = contour.fractions(beside[0] - point.z)
    left = np.sign(way[0] * moved[1] - way[1] * moved[0])
    if contour.kind == "fold":
        return int(left)
    if contour.kind == "homoclinic":
        return int(left * np.sign(-contour.test(beside[0])))
    there = contour.point(beside[0], point.tangent)
    growth = [p.exponents[contour.critical_among(p.eigenvalues)[0]] for p in (point, there)]
    return int(left * np.sign(growth[1] - growth[0]))
