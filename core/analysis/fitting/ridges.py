"""Where the counts cannot tell some values apart, the ones to report are those nearest to the guess.

A descent drifts along a level ridge for no reason. So each unknown that the others can make up for is led
back to its guess, and kept there if that has cost nothing.
"""

import math

import numpy as np

from core.analysis.fitting.descent import Point
from core.analysis.fitting.profiles import Landscape
from core.common.arrays import Mask
from core.text import notation

# A deviance below this is no cost.
_FREE = 1e-4
# The longest step back, in the coordinate.
_STEP = 1.0


def _led_back(landscape: Landscape, j: int, point: Point, moving: Mask) -> Point | None:
    knee, guess = landscape.coordinates.knees[j], landscape.problem.guess[j]
    here, there = math.asinh(point.values[j] / knee), math.asinh(guess / knee)
    way = knee * np.sinh(np.linspace(here, there, 2 + int(abs(there - here) / _STEP)))
    along = landscape.coordinates.of(point.values) + _STEP / 100 * landscape.valley(j, moving)[0]
    earlier = landscape.coordinates.values(along)
    for value in (*way[1:-1], guess):
        guesses = landscape.through(j, value, point.values, earlier)
        earlier, point = point.values, landscape.at(j, value, moving, *guesses)
        if landscape.problem.deviance(point.squares, landscape.best.squares) > _FREE:
            return None
    return point


def nearest_to_the_guess(landscape: Landscape) -> Point:
    """A guess with more digits is likelier to be known, as N = 763 is beside β = 2, and goes first."""
    problem, moving = landscape.problem, landscape.everything
    digits = [len(notation.exact(abs(guess)).replace(".", "").strip("0")) for guess in problem.free.guesses]
    # A first state matters only if nothing has counted it.
    states = np.flatnonzero(problem.uncounted).tolist()
    for j in [*sorted(range(len(digits)), key=lambda j: (-digits[j], -j)), *states]:
        if landscape.is_mimicked(j, moving) and (found := _led_back(landscape, j, landscape.best, moving)):
            landscape, moving[j] = Landscape(problem, found), False
    return landscape.best
