"""Describes the bifurcations of a branch, and says which branches leave each."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from core.analysis.bifurcations import switching
from core.analysis.bifurcations.collocation import Cycles
from core.analysis.bifurcations.detection import Crossing
from core.analysis.bifurcations.endings import Run
from core.analysis.bifurcations.loops import Fold, fold_ahead, lies_at_an_end, nearly_a_loop
from core.analysis.bifurcations.normal_forms import cubic_coefficient
from core.analysis.bifurcations.problems import Orbits, Point, orbits_of
from core.analysis.bifurcations.results import Bifurcation, Change, Kind, Solution
from core.analysis.bifurcations.switching import Departure
from core.analysis.bifurcations.tracing import Step
from core.common.arrays import floats

# What a place on a branch may be off by: of exact points, and of a flow's cycles, whose meshes differ.
_POINT_ERROR, _CYCLE_ERROR = 1e-5, 3e-4
# Two bifurcations are one within so many times that.
_SAME = 10
# A branch whose first step moves the parameter by less than this is a line of equilibria, and a run that
# moves it no more in all is a family of neutral cycles.
_UPRIGHT = 1e-8


class Special(NamedTuple):
    """A bifurcation, with what is needed to go on from it. `departures` are sought when called."""

    bifurcation: Bifurcation
    point: Point
    eigenvalue: complex = 1
    departures: Callable[[], Iterable[Departure]] = tuple


def error_of(problem: Orbits) -> float:
    return _CYCLE_ERROR if isinstance(problem, Cycles) else _POINT_ERROR


def sort_of(problem: Orbits) -> Hashable:
    """Solutions of different sorts differ. A flow's cycle may not know how often it has doubled."""
    return 0 if isinstance(problem, Cycles) else problem.turns


def is_among(specials: Sequence[Special], kind: Kind, point: Point) -> bool:
    """A branch point is met on both its branches, and on an upright one it may look like a fold."""
    problem = orbits_of(point)
    place = problem.signature(point.z)
    return any(
        np.abs(orbits_of(other.point).signature(other.point.z) - place).max() < _SAME * error_of(problem)
        for other in specials
        if sort_of(orbits_of(other.point)) == sort_of(problem)
        and {other.bifurcation.change.kind, kind} in ({kind}, {"fold", "branch"})
    )


def at_crossing(kind: Kind, crossing: Crossing, step: Step, with_criticality: bool) -> Special:
    (before, point, after), eigenvalue = crossing.root, crossing.eigenvalue
    problem, rank, multiplicity = orbits_of(point), crossing.ranks[0], len(crossing.ranks)
    change, solution = Change(kind, rank), Solution.at(problem, point.z)
    if kind == "fold":
        pair_above = step.a.z[-1] + step.b.z[-1] > 2 * point.z[-1]
        change = replace(change, form="corner" * crossing.corner)
        return Special(Bifurcation(change, solution, bool(pair_above)), point, eigenvalue)
    above = (after.exponents[rank] > before.exponents[rank]) == (point.tangent[-1] > 0)
    departures: Callable[[], Iterable[Departure]] = tuple
    if kind == "branch":
        found = list(switching.from_branch_point(problem, point.z, point.tangent, multiplicity))
        change = replace(change, invaders=switching.invaders(problem, point.z), form=_form(found, point))
        departures = found.copy
    elif with_criticality and multiplicity == (1 if kind == "flip" else 2):
        change = replace(change, criticality=cubic_coefficient(problem, point.z, eigenvalue).criticality)
    if kind == "hopf":
        departures = partial(switching.from_hopf, problem, point.z, eigenvalue)
    elif kind == "flip":
        departures = partial(switching.from_flip, problem, point.z, point.tangent, multiplicity)
    return Special(Bifurcation(change, solution, bool(above)), point, eigenvalue, departures)


def _form(departures: list[Departure], point: Point) -> str:
    """Both halves of a pitchfork's side branch lie on one side of it."""
    moves = [departure.first.z[-1] - point.z[-1] for departure in departures]
    if len(moves) != 2 or min(map(abs, moves)) < _UPRIGHT:
        return ""
    return "pitchfork" if moves[0] * moves[1] > 0 else "transcritical"


def at_loop(run: Run, folds: Sequence[Fold]) -> list[Special]:
    """None for neutral cycles, which exist at one value alone; nor at an end of the range."""
    end = run.steps[-1].b
    offsets = [step.a.z[-1] - end.z[-1] for step in reversed(run.steps)]
    if max(map(abs, offsets)) < _UPRIGHT and abs(run.steps[0].a.exponents).min() < end.noise:
        return []
    change, solution = Change("homoclinic", end.unstable), Solution.at(orbits_of(end), end.z)
    if (fold := fold_ahead(end, folds)) is not None:
        change = replace(change, form="saddle-node")
        solution = replace(solution, values=end.problem.family.values(floats([fold])))
    elif lies_at_an_end(end):
        return []
    # The last steps stand still, so the side is that of the last one that did not.
    above = next((offset > 0 for offset in offsets if abs(offset) > _POINT_ERROR), offsets[-1] > 0)
    return [Special(Bifurcation(change, solution, bool(above)), nearly_a_loop(run.steps))]
