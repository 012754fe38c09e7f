"""Cuts a contour that has been followed into curves of one meaning each, and says what that is."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from core.analysis.bifurcations import codim2
from core.analysis.bifurcations.codim2 import contour_of, other_exponents
from core.analysis.bifurcations.collocation import Cycles
from core.analysis.bifurcations.endings import Run, both_ways
from core.analysis.bifurcations.normal_forms import Cubic
from core.analysis.bifurcations.problems import Point
from core.analysis.bifurcations.results import Change, Curve, Solution
from core.analysis.bifurcations.switching import invaders
from core.analysis.bifurcations.tracing import correct
from core.common.arrays import Floats

# The step off a curve that shows which side is which.
_ASIDE = 2e-3
_BIRTHS = ("hopf", "flip", "neimark-sacker")


@dataclass(frozen=True, eq=False)
class Node:
    """A point of a contour, and `z` on the curve itself. It `divides` the curve, and may have a `name`."""

    point: Point
    z: Floats
    cubic: Cubic | None = None
    divides: bool = False
    name: str = ""

    @classmethod
    def at(cls, point: Point, *, divides: bool = False, name: str = "") -> "Node":
        contour = contour_of(point)
        # A flow's cycles would need an integration for each, and are asked only once a piece.
        watched = not divides and contour.kind in _BIRTHS and not isinstance(contour.sheet, Cycles)
        return cls(
            point, contour.shifted_back(point), codim2.cubic_at(point) if watched else None, divides, name
        )

    @property
    def place(self) -> Floats:
        return self.point.problem.fractions(self.z)

    @property
    def solution(self) -> Solution:
        return Solution.at(contour_of(self.point).sheet, self.z)


def divided(onward: Run, backward: Run) -> list[list[Node]]:
    """The nodes of each piece. Neighbours share the one between them."""
    steps = both_ways(onward, backward)
    nodes = [Node.at(steps[0].a)]
    for step in steps:
        end = Node.at(step.b)
        cubics = (nodes[-1].cubic, end.cubic) if nodes[-1].cubic and end.cubic else None
        nodes += [Node.at(root.at, divides=True, name=name) for name, root in codim2.meetings(step, cubics)]
        nodes.append(end)
    nodes = [*_last(backward), *nodes, *_last(onward)]
    cuts = sorted({0, len(nodes) - 1, *(k for k, node in enumerate(nodes) if node.divides)})
    return [nodes[a : b + 1] for a, b in pairwise(cuts)]


def _last(run: Run) -> list[Node]:
    if run.last is None:
        return []
    turns_real = run.why == "barrier" and len(contour_of(run.last).critical) == 2
    return [Node.at(run.last, divides=True, name=codim2.end_of_rotation(run.last) if turns_real else "")]


def curve_of(nodes: list[Node]) -> Curve:
    inner = [node for node in nodes if not node.divides] or nodes
    middle = inner[len(inner) // 2]
    contour, point = contour_of(middle.point), middle.point
    change = Change(contour.kind, int(np.count_nonzero(other_exponents(point) > point.noise)))
    if contour.kind in _BIRTHS:
        change = replace(change, criticality=(middle.cubic or codim2.cubic_at(point)).criticality)
    elif contour.kind == "branch":
        change = replace(change, invaders=invaders(contour.sheet, middle.z))
    return Curve(change, tuple(node.solution for node in nodes), _side(point))


def _side(point: Point) -> int:
    """As `Curve.side`, from one solution beside the curve."""
    contour = contour_of(point)
    way, headings = contour.fractions(point.tangent), contour.straight_across(point)
    across = contour.sheet.solve(point.z, headings).tangents[1]
    corrected = correct(contour.sheet, point.z + _ASIDE * across / contour.length(across), headings)
    if corrected is None:
        return 0
    beside, _ = corrected
    moved = contour.fractions(beside - point.z)
    left = np.sign(way[0] * moved[1] - way[1] * moved[0])
    if contour.kind == "fold":
        return int(left)
    if contour.kind == "homoclinic":
        return int(left * np.sign(-contour.test(beside)))
    here, there = (
        p.exponents[contour.critical_among(p.eigenvalues)[0]]
        for p in (point, contour.point(beside, point.tangent))
    )
    return int(left * np.sign(there - here))
