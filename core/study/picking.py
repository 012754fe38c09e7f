"""Which solution of a bifurcation diagram a click means, and which one a scenario has picked."""

from typing import NamedTuple

import numpy as np

from core.analysis.bifurcations.results import Bifurcation, Branches, Solution
from core.analysis.effort import FINE
from core.analysis.geometry.curves import to_segments
from core.common.arrays import Floats, floats
from core.common.errors import InputError
from core.study.bifurcations import (
    LONGEST_MARKED,
    branches,
    is_drawn,
    is_prominent,
    place,
    strands,
    sweep_axis,
)
from core.study.study import Study

# How near a click must be, in pixels: to a bifurcation, and to a branch.
_AT_A_POINT, _ON_A_BRANCH = 9, 6
# A step of fewer pixels across than this is upright.
_UPRIGHT = 2
# A loop is visited at its last cycle that is this part of the range away, since at the loop no orbit settles.
_BEFORE_A_LOOP = 2e-4
# A click gets so many rounds of work, if the diagram is not at hand.
_CLICK_ROUNDS = 3
# A value that has been rounded to ten digits is within this part of itself.
_ROUNDED = 1e-9


class Chosen(NamedTuple):
    """`stable` is None at a bifurcation."""

    solution: Solution
    stable: bool | None
    bifurcation: Bifurcation | None = None


def threshold_at(study: Study, value: float) -> Solution:
    """That of the bifurcation nearest to this value, among those that change an attractor."""
    found = branches(study, effort=FINE)
    thresholds = [b for b in found.bifurcations if not b.change.unstable]
    if not thresholds:
        raise InputError("edits", "there is no threshold along this range")
    return _visited(study, found, min(thresholds, key=lambda b: abs(b.solution.values[0] - value)))


def _visited(study: Study, found: Branches, bifurcation: Bifurcation) -> Solution:
    at, axis = bifurcation.solution, sweep_axis(study)
    for branch in found.branches if bifurcation.change.kind == "homoclinic" else ():
        for inwards in (branch.solutions, branch.solutions[::-1]):
            if inwards[0].period == at.period:
                gaps = ((s, abs(s.values[0] - at.values[0]) / (axis.high - axis.low)) for s in inwards)
                return next((s for s, gap in gaps if gap > _BEFORE_A_LOOP), at)
    return at


def under_pointer(study: Study, at: Floats, pixel: Floats) -> tuple[Solution, bool] | None:
    """The solution nearest to a click, and whether its own value is meant rather than the pointer's."""
    if not pixel.all():
        raise InputError("edits", "a pixel must have a size")
    found = branches(study, _CLICK_ROUNDS, effort=FINE)
    marks = [b for b in found.bifurcations if is_prominent(b)]
    distances = [np.linalg.norm((place(study, b.solution) - at) / pixel) for b in marks]
    near = [k for k, distance in enumerate(distances) if distance < _AT_A_POINT]
    if near:  # The mark of a long cycle may be hidden under another.
        uppermost = min(near, key=lambda k: (max(marks[k].solution.turns, LONGEST_MARKED), distances[k]))
        return _visited(study, found, marks[uppermost]), True
    drawn = (some for b in found.branches for some, stable in b.stretches() if is_drawn(b.typical, stable))
    hits = [hit for solutions in drawn for hit in _hits(study, solutions, at, pixel)]
    return min(hits, key=lambda hit: hit[0])[1:] if hits else None


def _hits(
    study: Study, solutions: tuple[Solution, ...], at: Floats, pixel: Floats
) -> list[tuple[float, Solution, bool]]:
    hits = []
    for strand in strands(study, solutions) / pixel:
        chords = np.diff(strand, axis=0)
        parts, distances = to_segments(at / pixel, strand[:-1], chords)
        k = int(distances.argmin())
        if distances[k] < _ON_A_BRANCH:
            # Where a branch is upright, or ends, the pointer's value may not lie on it.
            own = abs(chords[k, 0]) < _UPRIGHT or parts[k] in (0, 1)
            hits.append((float(distances[k]), solutions[k + round(parts[k])], bool(own)))
    return hits


def chosen(study: Study) -> Chosen | None:
    """Of all solutions at the present value, the one most like that which was picked."""
    picked, spec = study.scenario.view.picked, study.scenario.sweep
    if picked is None or spec is None or len(picked.state) != study.system.dimension:
        return None
    axis, value = sweep_axis(study), study.system.value_at(spec.x[0])
    found, (low, high) = branches(study, effort=FINE), axis.span

    def is_here(solution: Solution) -> bool:
        return bool(abs(solution.values[0] - value) <= _ROUNDED * max(abs(value), axis.high - axis.low))

    def unlikeness(candidate: Chosen) -> float:
        solution = candidate.solution
        nearest = study.system.dynamics.distance(solution.orbit, floats(picked.state)).min()
        return float(nearest + abs(np.log((solution.period or 1) / (picked.period or 1))))

    candidates = [Chosen(b.solution, None, b) for b in found.bifurcations if is_here(b.solution)]
    for branch in found.branches:
        candidates += [
            Chosen(s, k) for s, k in zip(branch.solutions, branch.stable_onward, strict=True) if is_here(s)
        ]
        candidates += [Chosen(*pair) for pair in branch.at((float(axis.warp(value)) - low) / (high - low))]
    # Of those that are alike but for rounding, the first is the bifurcation.
    return min(candidates, key=lambda candidate: round(unlikeness(candidate), 4), default=None)
