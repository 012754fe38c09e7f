"""The whole diagram in two parameters: every curve of bifurcations that a few lines across the plane meet.

Along each line, `continuation` finds the bifurcations, and the curve through each is followed unless it is
known. Further lines pass beside each point of codimension two, where small curves begin. A curve that meets
none of the lines is missed.
"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from core.analysis.bifurcations import codim2, pieces
from core.analysis.bifurcations.atlas import Atlas
from core.analysis.bifurcations.codim2 import contour_of, other_exponents
from core.analysis.bifurcations.collocation import Cycles
from core.analysis.bifurcations.continuation import Continuation, Scope
from core.analysis.bifurcations.contours import Contour
from core.analysis.bifurcations.endings import Run, Why, run_from
from core.analysis.bifurcations.family import Family
from core.analysis.bifurcations.problems import Orbits, Point, orbits_of
from core.analysis.bifurcations.results import Codim2, Curve, Curves, Solution
from core.analysis.bifurcations.specials import Special, sort_of
from core.analysis.bifurcations.tracing import Pace, Step, point_near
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
# A second eigenvalue at a point of codimension two is at the threshold to within this part of the largest.
_AT_THE_THRESHOLD = 2e-3
# A loop's contour is cut short where a change of 1 in its test would move it by more than this.
_BLURRED = 2e-3
# It is also cut short if its saddle moves by this part of its size, or the ordinary one, in a step. The
# passage has then run into that of another saddle, whose contour is no loop.
_LEAP = 0.25
# A loop is left when it has shrunk to this part of the ordinary sizes.
_SMALLEST_LOOP = 2e-3
# A loop has joined a known curve after so many steps along it.
_JOINED = 3
_MOST_CURVES = 48


def _sheet_of(point: Point) -> Orbits:
    return contour_of(point).sheet


class CurveContinuation:
    """`advance` does some more of the work, and `found` is the diagram so far."""

    def __init__(self, family: Family, scope: Scope) -> None:
        self.family, self.scope = family, scope
        self._curves: list[Curve] = []
        self._codim2: list[tuple[Codim2, Floats]] = []
        self._atlas, self._left_out, self._followed = Atlas(_PACE.longest / 4), False, 0
        self._met: list[tuple[Hashable, Floats]] = []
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
        missed = not all(self._atlas.holds(sort, place, _ARRIVED) for sort, place in self._met)
        return Curves(tuple(self._curves), tuple(points), self._left_out or (missed and self.done))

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
        sort = _sort(change.kind, problem, change.unstable)
        if self._atlas.holds(sort, place, _ON_A_CURVE):
            return
        # A branch point need not go on, as where the line itself is one of symmetry.
        if not change.unstable and change.kind != "branch":
            self._met.append((sort, place))
        # At a corner no eigenvalue is at the threshold, so there is no contour to follow.
        if change.form == "corner" or (start := self._start(special, free, place)) is None:
            return
        run = partial(run_from, pace=_PACE, length=_PACE.longest / 4, orbits=_sheet_of, watch=self._watch)
        barrier = _barrier(contour_of(start))
        onward = run(start, barrier=barrier)
        backward = Run([], "closed") if onward.why == "closed" else run(start.reversed(), barrier=barrier)
        if onward.steps or backward.steps:
            self._record(onward, backward)

    def _watch(self, steps: list[Step]) -> Why | None:
        """A loop's contour may cease to stand for a loop, or join one that was cut short."""
        contour, last = contour_of(steps[-1].b), steps[-_JOINED:]
        if contour.kind != "homoclinic":
            return None
        if not contour.blur(steps[-1].b) < _BLURRED:
            return "cut"
        before, now = (contour_of(point).saddle(point.z) for point in (steps[-2:][0].b, steps[-1].b))
        if (np.abs(now - before) > _LEAP * np.maximum(1, np.abs(before))).any():
            return "cut"
        sort = _sort(contour.kind, contour.sheet, 0)
        joined = all(self._atlas.holds(sort, step.b.fractions, _ON_A_CURVE) for step in last)
        return "known" if joined and len(last) == _JOINED else None

    def _start(self, special: Special, free: int, place: Floats) -> Point | None:
        """The same bifurcation as a point of its contour, if that goes on beyond the line."""
        point, eigenvalue, kind = special.point, special.eigenvalue, special.bifurcation.change.kind
        sheet = orbits_of(point).within(self.family)
        z = np.append(point.z[:-1], place)
        across = np.append(point.tangent[:-1], np.eye(2)[free] * point.tangent[-1])
        if kind == "homoclinic":
            contour, z = Contour.of_loop(sheet, z, across)
        else:
            contour = Contour.of(sheet, kind, across, eigenvalue)
        heading = np.append(np.zeros(len(z) - 2), np.eye(2)[1 - free])
        return point_near(contour, z + contour.offset * contour.across, heading)

    def _record(self, onward: Run, backward: Run) -> None:
        parts = pieces.divided(onward, backward)
        curves = [pieces.curve_of(nodes) for nodes in parts]
        for nodes, curve in zip(parts, curves, strict=True):
            sort = _sort(curve.change.kind, _sheet_of(nodes[0].point), curve.change.unstable)
            self._atlas.add([sort] * (len(nodes) - 1), [node.place for node in nodes])
            for node in nodes:
                if node.name:
                    self._name(node.name, node.point)
        for run, side in ((backward, 0), (onward, -1)):
            curves[side] = self._ended(curves[side], run, parts[side][side], side)
        self._curves += curves
        self._followed += 1

    def _ended(self, piece: Curve, run: Run, end: pieces.Node, side: int) -> Curve:
        """A curve of cycles dwindles into a point of codimension two, and cannot be followed quite to it."""
        if run.why not in ("cut", "barrier"):
            return piece
        sheet = _sheet_of(end.point)
        for point, at in self._codim2 if isinstance(sheet, Cycles) else ():
            if np.abs(at - end.place).max() < _ARRIVED:
                last = (replace(piece.solutions[side], values=point.solution.values),)
                return replace(piece, solutions=piece.solutions + last if side else last + piece.solutions)
        if run.why == "barrier" or any(np.abs(swing).max() < _ARRIVED for swing in sheet.swings(end.z)):
            return piece
        return replace(piece, cut_short=(*piece.cut_short, piece.solutions[side]))

    def _name(self, kind: str, point: Point) -> None:
        place = point.fractions
        if np.abs(place - 0.5).max() > 0.5 - _SAME_POINT:
            return  # At the end of a range, where a rate is often zero, a model is merely degenerate.
        if any(p.kind == kind and np.abs(at - place).max() < _SAME_POINT for p, at in self._codim2):
            return
        least = max(point.noise, _AT_THE_THRESHOLD * np.abs(point.eigenvalues).max())
        unstable = int(np.count_nonzero(other_exponents(point) > least))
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
