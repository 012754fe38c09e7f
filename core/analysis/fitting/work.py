"""What a fit has found so far. It travels with the page, so that any process can go on with it."""

import math
from typing import Any, NamedTuple, Self

from pydantic import BaseModel

from core.analysis.fitting.problem import Problem
from core.analysis.fitting.profiles import Ending
from core.analysis.fitting.regions import Slice
from core.analysis.fitting.search import MOST_STARTS, Minimum
from core.analysis.geometry import grids

# These labels name no outcome.
NO_OUTCOME = frozenset({grids.INVALID, grids.UNDECIDED})


class Part(BaseModel, frozen=True):
    def but(self, **changes: Any) -> Self:
        return self.model_copy(update=changes)


class Limit(Part, frozen=True):
    """One end of an interval, and the unknowns there."""

    value: float
    ending: Ending
    flat: bool = False
    values: list[float]


class Sighting(Part, frozen=True):
    """Some values with this label in a diagram of this mode."""

    mode: str
    label: int
    name: str
    values: list[float]


class Course(Part, frozen=True):
    """The ends of one culture. The first sighting of each mode is the best fit's.

    `rest` is where that comes to rest, if it does. A level that the counts do not determine is None.
    """

    sightings: list[Sighting]
    rest: list[float | None] | None = None

    @property
    def best(self) -> dict[str, int]:
        return {sighting.mode: sighting.label for sighting in reversed(self.sightings)}

    @property
    def decided(self) -> bool:
        return NO_OUTCOME.isdisjoint(self.best.values())


class Axes(NamedTuple):
    """The numbers of two free parameters, and the range of the first that is drawn."""

    x: int
    y: int
    low: float
    high: float


class Work(Part, frozen=True):
    """`key` names the problem. The first that is `allowed` of each mode is the best fit's own outcome."""

    key: str = ""
    starts: int = 0
    # The changes of sign that are still to be tried, once the starts are done.
    signs: list[tuple[int, ...]] | None = None
    slowed: int = 0
    spent: float = 0.0
    searched: bool = False
    restarts: int = 0
    minima: list[Minimum] = []
    limits: list[Limit] = []
    # The outcomes that have been seen nearby, and are still to be tried.
    suspected: list[Sighting] | None = None
    allowed: list[Sighting] = []
    # Whether some outcomes could not be tried.
    untried: bool = False
    # By culture, its end under the best fit and then any others that are allowed.
    fates: dict[int, list[str]] | None = None
    # The same where there is no competition, for the fullest culture and those with the same species.
    courses: dict[int, Course] = {}
    axes: Axes | None = None
    halves: list[list[Slice] | None] = []

    def suits(self, problem: Problem) -> bool:
        """It may have come from anywhere."""
        n, p = problem.unknowns, len(problem.free)
        vectors = [minimum.values for minimum in self.minima] + [limit.values for limit in self.limits]
        vectors += [sighting.values for sighting in self.allowed]
        vectors += [minimum.twin for minimum in self.minima if minimum.twin]
        return (
            all(len(values) == n and all(map(math.isfinite, values)) for values in vectors)
            and all(len(each.values) == p and 0 <= each.label < 256 for each in self.suspected or ())
            and all(0 <= minimum.squares < math.inf for minimum in self.minima)
            and all(0 <= k < len(problem.cultures) and ends for k, ends in (self.fates or {}).items())
            and all(0 <= j < p for changed in self.signs or () for j in changed)
            and all(0 <= k < len(problem.cultures) and c.sightings for k, c in self.courses.items())
            and all(c.rest is None or len(c.rest) == len(problem.scale) for c in self.courses.values())
            and min(self.starts, self.slowed, self.restarts) >= 0
            and self.starts <= MOST_STARTS
            and len(self.limits) <= 2 * p
        )
