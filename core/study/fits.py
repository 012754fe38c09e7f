"""The fit of a scenario to its counts: doing it, whole or in slices, and putting it into the scenario."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
import orjson
from pydantic import ValidationError

from core.analysis.fitting.courses import end_differently
from core.analysis.fitting.stages import Fitting
from core.analysis.fitting.work import NO_OUTCOME, Axes, Sighting, Work
from core.common import limits, pacing
from core.common.arrays import Floats, floats
from core.common.errors import InputError
from core.common.lazy import lazy
from core.models.addresses import split_address
from core.scenario.changes import merged, tidy
from core.scenario.document import Scenario
from core.scenario.validation import read_scenario
from core.study.counts import Comparison

NO_PREDICTION = (
    "no values were found at which the model can be followed through all the counts; "
    "check the equations and the units of the counts, and try other first guesses"
)
# A value this near to the best is that one, as it is rounded or found again.
_SAME_VALUE = 1e-3
# An outline may fall short of a point by this part of its extent, since it has only so many corners.
_SLACK = 0.03
# Rounded values keep at least so many digits, and may add this part to the error.
_FEWEST_DIGITS, _SAME_ERROR = 4, 5e-6


class Interval(NamedTuple):
    """An end is infinite if it is open, and NaN if it could not be decided."""

    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Fit:
    """As far as it has come. All that says how sure it is needs an `assessed` one."""

    comparison: Comparison
    fitting: Fitting

    @property
    def work(self) -> Work:
        return self.fitting.work

    @property
    def assessed(self) -> bool:
        return (
            bool(self.work.minima)
            and len(self.work.limits) == 2 * len(self.comparison.free)
            and self.work.fates is not None
        )

    @property
    def finished(self) -> bool:
        return self.fitting.stage is None

    @property
    def count(self) -> int:
        return self.fitting.problem.count

    @property
    def sum_of_squares(self) -> float:
        return self.fitting.best.squares * self.fitting.problem.unit**2

    @lazy
    def params(self) -> dict[str, float]:
        return self.named(self.fitting.best.values)

    def named(self, values: list[float]) -> dict[str, float]:
        return dict(zip(self.comparison.free, values, strict=False))

    @property
    def starts(self) -> Floats:
        return self.fitting.problem.first_states(floats(self.fitting.best.values))

    @lazy
    def intervals(self) -> dict[str, Interval]:
        """One that reaches the end of a parameter's range stops there."""
        ends = [
            {"open": (-math.inf, math.inf)[k % 2], "undecided": math.nan}.get(limit.ending, limit.value)
            for k, limit in enumerate(self.work.limits)
        ]
        ends = [0.0 if abs(end) <= 1 / limits.MAGNITUDE else end for end in ends]
        return {name: Interval(*ends[2 * j : 2 * j + 2]) for j, name in enumerate(self.comparison.free)}

    @lazy
    def unidentified(self) -> list[str]:
        """Those that can change at no cost, or without limit, or through the whole of their range."""
        pairs = zip(self.comparison.free, self.work.limits[::2], self.work.limits[1::2], strict=True)
        return [
            name
            for name, *ends in pairs
            if any(end.flat or end.ending == "open" for end in ends)
            or all(end.ending == "bound" for end in ends)
        ]

    @lazy
    def flat(self) -> list[str]:
        """Those of the unidentified that can change at no cost at all, since others make up for it."""
        pairs = zip(self.comparison.free, self.work.limits[::2], self.work.limits[1::2], strict=True)
        return [name for name, low, high in pairs if low.flat or high.flat]

    @lazy
    def outcomes(self) -> dict[str, list[str]]:
        """By the mode of a diagram, the names of those that are allowed. The best fit's comes first."""
        found: dict[str, list[str]] = {}
        for sighting in self.work.allowed:
            found.setdefault(sighting.mode, []).append(sighting.name)
        return found

    @property
    def ends(self) -> dict[int, list[str]]:
        """By culture, who wins; or without a competition, who lasts. The best fit's end comes first."""
        return self.work.fates or {
            k: [each.name for each in course.sightings if each.mode == course.sightings[0].mode]
            for k, course in self.work.courses.items()
        }

    @lazy
    def start_decides(self) -> bool:
        """Whether cultures of the same species end differently, where there is no competition."""
        pairs = combinations(self.work.courses.values(), 2)
        return any(end_differently(a, b, self.fitting.problem.scale) for a, b in pairs)

    def is_shown(self, but: tuple[str, ...] = ()) -> bool:
        """Whether the scenario has the best values, as it does until a slider moves."""
        system, least = self.comparison.system, 1 / limits.MAGNITUDE
        return self.assessed and all(
            name in but or math.isclose(system.value_at(name), value, rel_tol=_SAME_VALUE, abs_tol=least)
            for name, value in self.params.items()
        )

    @lazy
    def region(self) -> Floats | None:
        """The outline over the diagram's two parameters, if both are free and it could be followed."""
        lower, upper = self.work.halves if len(self.work.halves) == 2 else (None, None)
        if lower is None or upper is None:
            return None
        slices = floats([*lower[::-1], *upper[1:]])
        outline = np.vstack([slices[:, :2], slices[::-1, ::2], slices[:1, :2]])
        return outline if self._holds_the_intervals(outline) else None

    def _holds_the_intervals(self, outline: Floats) -> bool:
        """The true region does. An outline that does not has missed a part, or followed a false valley."""
        assert self.fitting.axes is not None
        x, y, low, high = self.fitting.axes
        ends = [
            limit for j in (x, y) for limit in self.work.limits[2 * j : 2 * j + 2] if limit.ending != "open"
        ]
        points = floats([limit.values for limit in ends]).reshape(-1, self.fitting.problem.unknowns)[
            :, [x, y]
        ]
        points = points[(low <= points[:, 0]) & (points[:, 0] <= high)]
        slack = _SLACK * np.ptp(outline, axis=0)
        return bool(((outline.min(axis=0) - slack <= points) & (points <= outline.max(axis=0) + slack)).all())

    def only_touched(self) -> list[Sighting]:
        """Outcomes that the region covers in the diagram, but that the counts do not allow.

        The diagram holds the other parameters at their best, while in the region they shift its boundaries.
        """
        diagram, axes = self.comparison.scenario.diagram, self.fitting.axes
        if (
            self.region is None
            or diagram is None
            or axes is None
            or diagram.mode not in self.outcomes
            or self.work.untried
        ):
            return []
        rows = np.tile(list(self.params.values()), (len(self.region), 1))
        rows[:, [axes.x, axes.y]] = self.region
        outcomes, mode = self.fitting.outcomes, diagram.mode
        labels = set(outcomes.labels(mode, rows).tolist()) - NO_OUTCOME
        seen = (Sighting(mode=mode, label=k, name=outcomes.name(mode, k), values=[]) for k in sorted(labels))
        return [sighting for sighting in seen if sighting.name not in self.outcomes[mode]]

    @lazy
    def scenario(self) -> Scenario:
        """With the best values, and each culture's first state."""
        return self._with(floats(self.fitting.best.values))

    @property
    def rounded(self) -> Scenario:
        """The same with as few digits as leave the error as it is, for a person to read and to type."""
        problem, best = self.fitting.problem, self.fitting.best
        for digits in range(_FEWEST_DIGITS, 10):
            values = floats([float(f"{value:.{digits}g}") for value in best.values]).clip(*problem.ranges.T)
            if problem.squares(values) <= (1 + _SAME_ERROR) * best.squares + problem.floor:
                return self._with(values)
        return self.scenario

    def _with(self, unknowns: Floats) -> Scenario:
        scenario, problem = self.comparison.scenario, self.fitting.problem
        values = problem.free.family(unknowns[: len(problem.free), None]).values
        params = {}
        for name in {split_address(address)[0] for address in self.params}:
            own = np.where(np.abs(values[name][0]) < 1 / limits.MAGNITUDE, 0.0, values[name][0])
            one_number = (
                name in self.params and not np.ptp(own) and not isinstance(scenario.params[name], list)
            )
            params[name] = tidy(own.ravel()[0] if one_number else own)
        fit = {"free": list(self.params), "starts": tidy(problem.first_states(unknowns))}
        return read_scenario(merged(scenario.data(), {"params": params, "fit": fit}))


def _axes(comparison: Comparison) -> Axes | None:
    diagram, free = comparison.scenario.diagram, comparison.free
    if diagram is None or not {diagram.x[0], diagram.y[0]} <= set(free):
        return None
    return Axes(free.index(diagram.x[0]), free.index(diagram.y[0]), *diagram.x[1:])


def resumed(comparison: Comparison, saved: str = "") -> Fit:
    """From the saved work, if that is of this problem; or else from the beginning."""
    problem, work = comparison.problem, Work(key=comparison.key)
    try:
        earlier = Work.model_validate_json(saved)
        work = earlier if earlier.key == work.key and earlier.suits(problem) else work
    except ValidationError:
        pass
    return Fit(comparison, Fitting(problem, work, _axes(comparison)))


def advanced(fit: Fit, work: float = math.inf) -> Fit:
    """After about so many more nanoseconds of work. Raises InputError if there is no fit to be found."""
    if fit.finished:
        return fit
    scenario = fit.comparison.scenario
    parts = scenario.model_dump(
        mode="json", exclude_none=True, exclude={"view", "window", "sweep", "horizon"}
    )
    return resumed(fit.comparison, _advanced(orjson.dumps(parts), fit.work.model_dump_json(), work))


@lru_cache(maxsize=64)
def _advanced(scenario: bytes, saved: str, work: float) -> str:
    """A class presses Fit on one example together, and a lesson asks about one fit several times."""
    fitting = resumed(Comparison(read_scenario(orjson.loads(scenario))), saved).fitting
    while (stage := fitting.stage) and fitting.problem.work < work:
        pacing.report(f"fit: {stage.name}", stage.done)
        fitting.advance()
    if fitting.work.searched and not fitting.work.minima:
        raise InputError("fit", NO_PREDICTION)
    return fitting.work.model_dump_json()


def whole_fit(scenario: Scenario, saved: str = "") -> Fit:
    if scenario.counts is None:
        raise InputError("data", "is needed for a fit; give the counts as data.series, or as a table")
    return advanced(resumed(Comparison(scenario), saved))
