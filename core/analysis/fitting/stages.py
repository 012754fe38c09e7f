"""A fit as a row of small jobs, so that it can be shown, stopped, and taken up again by any process.

The jobs are the descents of the search, the two ends of each interval, the outcomes, and the two halves of
the region. Each depends only on the problem and on the `Work` so far, and has a limit on its own work.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple, TypeVar

from core.analysis.fitting import search
from core.analysis.fitting.allowed import Outcomes
from core.analysis.fitting.courses import course_of
from core.analysis.fitting.descent import polish
from core.analysis.fitting.problem import OutOfWork, Problem
from core.analysis.fitting.profiles import BetterFit, Landscape
from core.analysis.fitting.regions import half_region
from core.analysis.fitting.ridges import nearest_to_the_guess
from core.analysis.fitting.search import ONE_AT_A_TIME, Minimum
from core.analysis.fitting.work import Axes, Course, Limit, Sighting, Work
from core.analysis.geometry import grids
from core.common.arrays import floats

# Rough nanoseconds: for one job, for a search that has found its best several times, and for any search.
_JOB_WORK, _AMPLE_WORK, _SEARCH_WORK = 1e10, 6e9, 4e10
# A search stops after so many starts, if this many of them have ended at its best.
_FEWEST_STARTS, _AGREEING = 32, 3
# It stops sooner still once so many have, with no more than so many others.
_CONVINCING, _DISSENTING = 16, 2
# The assessment begins again at most so often, when it comes upon a better fit.
_RESTARTS = 6
# So many cultures have their own ends followed.
_FOLLOWED = 12
# The parts of the progress bar at which the search, the intervals and the outcomes are over.
_SEARCHED, _PROFILED, _JUDGED = 0.55, 0.8, 0.9

Answer = TypeVar("Answer")


class Stage(NamedTuple):
    name: str
    done: float
    job: Callable[[], Work]


class Fitting:
    """The region is of the parameters on these `axes`, if there are any."""

    def __init__(self, problem: Problem, work: Work, axes: Axes | None) -> None:
        self.problem, self.axes = problem, axes
        self.work = work if work.axes == axes else work.but(axes=axes, halves=[])
        self._outcomes: Outcomes | None = None

    @property
    def best(self) -> Minimum:
        return search.best_of(self.problem, self.work.minima)

    @property
    def outcomes(self) -> Outcomes:
        if self._outcomes is None or self._outcomes.landscape.best.values.tolist() != self.best.values:
            self._outcomes = Outcomes(Landscape(self.problem, self.best.point))
        return self._outcomes

    @property
    def stage(self) -> Stage | None:
        """What is to be done next. There is nothing to assess if no values gave a prediction."""
        work, ends = self.work, 2 * len(self.problem.free)
        if not work.searched:
            done = _SEARCHED * work.starts / max(_FEWEST_STARTS + 4, work.starts + 4)
            return Stage("searching", done, self._search)
        if not work.minima:
            return None
        if len(work.limits) < ends:
            return Stage(
                "intervals", _SEARCHED + (_PROFILED - _SEARCHED) * len(work.limits) / ends, self._limit
            )
        if work.suspected is None or work.suspected:
            return Stage("outcomes", _PROFILED, self._survey if work.suspected is None else self._witness)
        if work.fates is None:
            return Stage("outcomes", _PROFILED, self._fates)
        return Stage("region", _JUDGED, self._half) if self.axes and len(work.halves) < 2 else None

    def advance(self) -> None:
        """Do one job."""
        stage, problem = self.stage, self.problem
        assert stage is not None
        try:
            self.work = stage.job()
        except BetterFit as better:
            work, point = self.work, better.point
            with suppress(OutOfWork), problem.within(_JOB_WORK):
                point = polish(problem, point.values)
            minima = self._settled(search.with_point(problem, work.minima, point))
            kept = work.model_dump(include={"key", "starts", "searched"})
            self.work = Work(**kept, minima=minima, restarts=work.restarts + 1, axes=self.axes)

    def _within_limits(self, job: Callable[[], Answer]) -> Answer | None:
        """None if the job needs too much work, or if better and better fits keep turning up."""
        try:
            with self.problem.within(_JOB_WORK):
                return job()
        except OutOfWork:
            return None
        except BetterFit:
            if self.work.restarts < _RESTARTS:
                raise
            return None

    def _search(self) -> Work:
        work, problem = self.work, self.problem
        hits = self.best.hits if work.minima else 0
        enough = hits >= _AGREEING and (work.starts >= _FEWEST_STARTS or work.spent > _AMPLE_WORK)
        enough |= hits >= max(_CONVINCING, work.starts - _DISSENTING)
        enough |= work.starts >= search.MOST_STARTS or work.spent > _SEARCH_WORK
        if work.signs is None and not enough:
            attempt = partial(search.attempt, problem, work.starts, work.minima)
            work = work.but(starts=work.starts + 1)
        elif work.signs is None:
            return work.but(signs=search.sign_changes(problem, work.minima))
        elif work.signs and work.spent < _SEARCH_WORK:
            attempt = partial(search.attempt_with_signs, problem, work.signs[0], work.minima)
            work = work.but(signs=work.signs[1:])
        elif work.slowed < search.slower_attempts(problem, work.minima):
            attempt = partial(search.slower_attempt, problem, work.slowed, work.minima)
            work = work.but(slowed=work.slowed + 1)
        else:
            return work.but(searched=True, minima=self._settled(work.minima))
        before = problem.work
        point = self._within_limits(attempt)
        minima = search.with_point(problem, work.minima, point) if point else work.minima
        return work.but(minima=minima, spent=work.spent + problem.work - before)

    def _settled(self, minima: list[Minimum]) -> list[Minimum]:
        if not minima:
            return minima
        best = search.best_of(self.problem, minima)
        point = self._within_limits(lambda: nearest_to_the_guess(Landscape(self.problem, best.point)))
        moved = {"values": point.values.tolist(), "squares": point.squares} if point else {}
        return [minimum.model_copy(update=moved) if minimum is best else minimum for minimum in minima]

    def _limit(self) -> Work:
        """A rival minimum beyond the end carries the interval with it."""
        landscape, (j, upper) = self.outcomes.landscape, divmod(len(self.work.limits), 2)
        side = 1 if upper else -1

        def farthest() -> Limit:
            end = landscape.end(j, side, ONE_AT_A_TIME)
            for rival in search.rivals(self.problem, self.work.minima):
                if end.ending == "closed" and side * (rival.values[j] - end.value) > 0:
                    end = landscape.end(j, side, ONE_AT_A_TIME, rival.point)
            return Limit(value=end.value, ending=end.ending, flat=end.flat, values=end.inside.values.tolist())

        unknown = Limit(value=self.best.values[j], ending="undecided", values=self.best.values)
        return self.work.but(limits=[*self.work.limits, self._within_limits(farthest) or unknown])

    def _inside(self) -> list[list[float]]:
        """Values that are known to be allowed, beginning with the best."""
        work, best = self.work, self.best
        return [
            best.values,
            *([best.twin] if best.twin else []),
            *(rival.values for rival in search.rivals(self.problem, work.minima)),
            *(limit.values for limit in work.limits),
            *(sighting.values for sighting in work.allowed),
        ]

    def _survey(self) -> Work:
        outcomes, inside = self.outcomes, floats(self._inside())
        allowed: list[Sighting] = []
        suspected: list[Sighting] = []

        def look(mode: str) -> bool:
            labels = outcomes.own_labels(mode, outcomes.fullest, inside)
            allowed.extend(outcomes.sightings(mode, labels, inside))
            if labels[0] == grids.UNDECIDED:
                return False
            nearby = outcomes.nearby(mode).items()
            suspected.extend(outcomes.sighting(mode, k, values) for k, values in nearby if k not in labels)
            return True

        tried = [self._within_limits(partial(look, mode)) for mode in outcomes.modes]
        return self.work.but(allowed=allowed, suspected=suspected, untried=not all(tried))

    def _witness(self) -> Work:
        first, *rest = self.work.suspected or []

        def witnesses() -> list[Sighting]:
            point = self.outcomes.witness(first.mode, first.label, floats(first.values))
            return [first.but(values=point.values.tolist())] if point else []

        work, found = self.work, self._within_limits(witnesses)
        untried = work.untried or found is None
        return work.but(suspected=rest, allowed=[*work.allowed, *(found or ())], untried=untried)

    def _fates(self) -> Work:
        """Only of cultures in which competitors meet. The long run of forced equations starts at time 0."""
        system, fates = self.outcomes.system, {}
        if system.species is None:
            return self.work.but(fates={}, courses=self._courses())
        if system.forcing is None and self.outcomes.modes:
            points = floats(self._inside())
            mixed = [
                k
                for k, culture in enumerate(self.problem.cultures)
                if len({*system.community[~culture.absent].tolist()} - {-1}) > 1
            ]
            for k in mixed[:_FOLLOWED]:
                if ends := self._within_limits(partial(self.outcomes.ends, k, points)):
                    fates[k] = list(dict.fromkeys([ends[0], *(end for end in ends if end != "undecided")]))
        return self.work.but(fates=fates)

    def _courses(self) -> dict[int, Course]:
        """Of as many cultures as one job can follow. They are spread, as tables are often sorted by start."""
        outcomes, cultures, points = self.outcomes, self.problem.cultures, floats(self._inside())
        alike = [k for k, c in enumerate(cultures) if (c.absent == cultures[outcomes.fullest].absent).all()]
        courses: dict[int, Course] = {}

        def follow() -> None:
            for k in alike[:: math.ceil(len(alike) / _FOLLOWED)]:
                courses[k] = course_of(outcomes, k, points)

        if Course(sightings=self.work.allowed).decided and self.work.allowed:
            self._within_limits(follow)
        return courses

    def _half(self) -> Work:
        assert self.axes is not None
        x, y, low, high = self.axes
        side, edge = (1, high) if self.work.halves else (-1, low)
        half = self._within_limits(lambda: half_region(self.outcomes.landscape, x, y, side, edge))
        return self.work.but(halves=[*self.work.halves, half])
