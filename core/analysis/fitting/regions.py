"""The 95% confidence region of two parameters, with all other unknowns at their best for each pair.

It is cut into slices across the first parameter, and each slice is one profile of the second. So a curved
valley is followed, but a part that is cut off from the best fit, or a hole, is missed.
"""

import math

import numpy as np

from core.analysis.fitting.profiles import End, Landscape
from core.analysis.fitting.search import TWO_AT_A_TIME

# Slices on each side of the best fit. They close up towards the tip, where the outline turns fastest.
_SLICES = 10

# The first parameter, and the lowest and highest second one there.
Slice = tuple[float, float, float]


def half_region(landscape: Landscape, x: int, y: int, side: int, edge: float) -> list[Slice] | None:
    """From the best fit to one side, but not beyond the picture's `edge`. None if an end is undecided."""
    best, (low, high) = landscape.best, landscape.problem.ranges[x]
    stop = max(min(edge, high), best.values[x]) if side > 0 else min(max(edge, low), best.values[x])
    tip = landscape.end(x, side, TWO_AT_A_TIME, stop=stop)
    if tip.ending == "undecided":
        return None
    moving = landscape.everything & (np.arange(len(best.values)) != x)
    angles = np.linspace(0, math.pi / 2, _SLICES + 1)
    slices: list[Slice] = []
    earlier, centre = tip.inside, best
    for value in best.values[x] + (tip.inside.values[x] - best.values[x]) * np.sin(angles[:-1]):
        guesses = landscape.through(x, value, centre.values, earlier.values)
        earlier, centre = centre if slices else earlier, landscape.at(x, value, moving, *guesses)
        if landscape.deviance(centre) > TWO_AT_A_TIME:
            return None
        ends = [landscape.end(y, way, TWO_AT_A_TIME, centre, moving) for way in (-1, 1)]
        if (found := _slice(value, ends)) is None:
            return None
        slices.append(found)
    if tip.ending == "closed":
        return [*slices, (tip.value, tip.inside.values[y], tip.inside.values[y])]
    last = _slice(tip.value, [landscape.end(y, way, TWO_AT_A_TIME, tip.inside, moving) for way in (-1, 1)])
    return None if last is None else [*slices, last]


def _slice(value: float, ends: list[End]) -> Slice | None:
    return None if any(end.ending == "undecided" for end in ends) else (value, ends[0].value, ends[1].value)
