"""A scenario's counts beside its model: the problem that they set, and how far the present values miss."""

import hashlib
import math
from dataclasses import dataclass

import numpy as np
import orjson

from core.analysis.equilibria.scales import suggested_start, with_own_box
from core.analysis.fitting.cultures import Culture
from core.analysis.fitting.parameters import FreeParameters
from core.analysis.fitting.problem import Problem
from core.analysis.framing.parameter_choice import telling_parameters
from core.analysis.geometry.axes import round_up
from core.common.arrays import Floats, Mask, floats
from core.common.errors import InputError, quoted
from core.common.lazy import lazy
from core.models.addresses import split_address
from core.scenario.counts import coordinate_names, countable, in_steps
from core.scenario.document import FitSpec, Scenario, Series
from core.scenario.sliders import addresses
from core.scenario.validation import system_of
from core.system import System

# Unless a person says otherwise, at most so many parameters are free.
_USUALLY_FREE = 12
_OF_DISPERSAL = ("Dispersal", "Migration rates")
# A curve has between so many points.
_POINTS, _MOST_POINTS = 240, 2000
# A window reaches so many times as far as the counts.
_MARGIN = 1.05


def fittable(scenario: Scenario) -> list[str]:
    """The addresses that can be free."""
    system = system_of(scenario)
    return [a for a in addresses(scenario) if not system.parameters[split_address(a)[0]].whole]


def _distinct(scenario: Scenario) -> list[str]:
    """One address for patches that are equal, and otherwise one for each. The last share follows the rest.

    Patches that are given one by one count as unequal, unless fast dispersal mixes them.
    """
    system, offered, chosen = system_of(scenario), addresses(scenario), []
    for address in offered:
        name, place = split_address(address)
        listed = isinstance(scenario.params.get(name), list) and not system.fast_dispersal
        apart = f"{name}@1" in offered and (
            name not in offered or listed or math.isnan(system.value_at(name))
        )
        last_share = system.parameters[name].shape == "shares" and place == system.setup.size - 1
        if (place is not None) == apart and not last_share:
            chosen.append(address)
    return chosen


def _usually_free(scenario: Scenario) -> tuple[str, ...]:
    """Fast dispersal stays as it is, since totals seldom tell it apart from competition."""
    system, offered = system_of(scenario), fittable(scenario)

    def is_fast_dispersal(address: str) -> bool:
        group = system.parameters[split_address(address)[0]].group
        return system.fast_dispersal is not None and group in _OF_DISPERSAL

    return tuple(a for a in _distinct(scenario) if a in offered and not is_fast_dispersal(a))[:_USUALLY_FREE]


@dataclass(frozen=True, eq=False)
class Comparison:
    """The scenario must have counts."""

    scenario: Scenario

    @property
    def system(self) -> System:
        return system_of(self.scenario)

    @property
    def spec(self) -> FitSpec:
        return self.scenario.fit or FitSpec()

    @property
    def series(self) -> tuple[Series, ...]:
        assert self.scenario.counts is not None
        return self.scenario.counts.series

    @property
    def logarithmic(self) -> bool:
        return self.spec.scale == "log"

    @property
    def step(self) -> float:
        """The time of the counts for a unit of the model's."""
        return (self.spec.step or 1.0) if self.system.discrete else 1.0

    @lazy
    def free(self) -> tuple[str, ...]:
        return _usually_free(self.scenario) if self.spec.free is None else self.spec.free

    @lazy
    def fixed(self) -> dict[str, float]:
        """The values that a fit takes as known."""
        partly_free = {split_address(address)[0] for address in self.free}
        fixed = [a for a in _distinct(self.scenario) if split_address(a)[0] not in partly_free]
        for address in addresses(self.scenario):
            name, place = split_address(address)
            follows = name in self.free or self.system.parameters[name].shape == "shares"
            if place is not None and name in partly_free and address not in self.free and not follows:
                fixed.append(address)
        return {address: self.system.value_at(address) for address in fixed}

    @lazy
    def cultures(self) -> list[Culture]:
        """Raises InputError if the times do not suit a map."""
        known, cultures = countable(self.system), []
        for number, series in enumerate(self.series):
            field = f"data.series[{number}].time"
            times = in_steps(series, self.step, field) if self.system.discrete else floats(series.time)
            order = np.argsort(times, kind="stable")
            counted = tuple(name for name in series.values if name not in series.absent)
            counts = floats([series.values[name] for name in counted]).reshape(-1, len(times)).T[order]
            weights = floats([known[name] for name in counted]).reshape(-1, self.system.dimension)
            name = series.name or f"series {number + 1}"
            cultures.append(
                Culture(name, times[order], counted, floats(counts), weights, self._among(series.absent))
            )
        return cultures

    @lazy
    def counted(self) -> Mask:
        """The variables that have counts in some culture."""
        return np.asarray(np.any([culture.weights.any(axis=0) for culture in self.cultures], axis=0))

    def _among(self, names: tuple[str, ...]) -> Mask:
        """The variables that these quantities are made of."""
        known = countable(self.system)
        return np.asarray(sum((known[name] for name in names), np.zeros(self.system.dimension)) > 0)

    @lazy
    def _uncounted(self) -> Floats:
        """What a variable starts at if nobody has counted it: as in start 1, or else as suits the model."""
        system = self.system
        if self.scenario.starts:
            return floats(self.scenario.starts[0])
        if system.complete:
            return system.spread(floats(system.coordinates(system.box[:, 1]) / 4)[:, None])[:, 0]
        all_counted = all((c.weights.any(axis=0) | c.absent).all() for c in self.cultures)
        return np.ones(system.dimension) if all_counted else suggested_start(with_own_box(system, ()))

    @lazy
    def first_counts(self) -> Floats:
        """Each culture's state as its first counts give it."""
        states = floats([culture.first_state(self._uncounted) for culture in self.cultures])
        return floats(np.where(self.system.structure.populations, states.clip(0), states))

    @lazy
    def starts(self) -> Floats:
        """Each culture's state as the last fit found it, or else as its first counts give it."""
        if self.spec.starts is None:
            return self.first_counts
        kept = np.array([culture.absent for culture in self.cultures]) | self._among(self.spec.held or ())
        return floats(np.where(kept, self.first_counts, self.spec.starts))

    def _problem(self, free: tuple[str, ...], starts: Floats) -> Problem:
        for culture in self.cultures if self.logarithmic else ():
            if (culture.counts < 0).any():
                cause = f"{quoted(culture.name)} has a count below zero, which has no logarithm"
                raise InputError("fit.scale", f"{cause}; use the linear scale")
        parameters = FreeParameters(self.system, free, self.spec.bounds or {})
        return Problem(parameters, self.cultures, self.logarithmic, starts, self._among(self.spec.held or ()))

    @lazy
    def problem(self) -> Problem:
        """Raises InputError if there are too few counts for it."""
        problem = self._problem(self.free, self.first_counts)
        problem.earlier = self.starts
        if not problem.count:
            raise InputError("data", f"has no counts{' above zero' * self.logarithmic} of any variable")
        unknowns = problem.unknowns
        if problem.count <= unknowns:
            parts = f"{len(self.free)} free parameters and {unknowns - len(self.free)} first values"
            raise InputError(
                "fit.free", f"{problem.count} counts are too few for {parts}; free fewer, or add counts"
            )
        return problem

    @lazy
    def obstacle(self) -> str:
        """Why the counts cannot be set beside the model at all, if they cannot."""
        try:
            return "" if self._present.count else "no variable has counts" + " above zero" * self.logarithmic
        except InputError as error:
            return error.cause

    @lazy
    def key(self) -> str:
        """A digest of all that decides the best fit. First guesses are no part of it."""
        scenario, system, spec = self.scenario, self.system, self.spec
        zeroed = FreeParameters(system, self.free, {}).family(np.zeros((len(self.free), 1))).values
        parts = (
            [scenario.model, scenario.options, scenario.equations, self.free],
            {name: [f"{value:.7g}" for value in values.ravel()] for name, values in zeroed.items()},
            [(series.time, series.values, series.absent) for series in self.series],
            [spec.scale, spec.bounds, spec.step, spec.held],
            [self._uncounted[self._held_uncounted].tolist() if spec.held else None],
        )
        return hashlib.blake2b(orjson.dumps(parts), digest_size=8).hexdigest()

    @property
    def _held_uncounted(self) -> Mask:
        uncounted = [~culture.weights.any(axis=0) & ~culture.absent for culture in self.cultures]
        return np.asarray(self._among(self.spec.held or ()) & np.any(uncounted, axis=0))

    @lazy
    def telling(self) -> list[str]:
        """The free parameters, with those first that bear on who persists."""
        competing = [p.name for p in self.system.parameters.values() if p.group == "Competition"]
        names = [*telling_parameters(self.system), *competing]
        liked = [a for name in names for a in self.free if split_address(a)[0] == name]
        return list(dict.fromkeys([*liked, *self.free]))

    @lazy
    def coordinates(self) -> list[Floats]:
        """Each culture's counts, with a column for each coordinate of the pictures."""
        known, names = countable(self.system), coordinate_names(self.system)
        return [floats([culture.of(known[name]) for name in names]).T for culture in self.cultures]

    def since_the_start(self, k: int) -> Floats:
        """A culture's times as an orbit has them. That starts at 0, and forcing must keep its phase."""
        times, system = self.cultures[k].times, self.system
        if system.forcing is None:
            return floats(times - times[0])
        return floats(times - (times[0] // system.season * system.season if system.periodic else 0))

    def changes(self, k: int) -> Floats:
        """For one variable, rows of a count and the next for a map, or of a mean and its slope for a flow."""
        counts = self.coordinates[k][:, 0]
        times, counts = self.cultures[k].times[~np.isnan(counts)], counts[~np.isnan(counts)]
        gaps = np.diff(times)
        if self.system.discrete:
            return floats(np.column_stack([counts[:-1], counts[1:]])[np.isclose(gaps, 1)])
        means, rises = (counts[1:] + counts[:-1])[gaps > 0] / 2, np.diff(counts)[gaps > 0]
        return np.column_stack([means, rises / gaps[gaps > 0]])

    def holding(self, window: Floats) -> Floats:
        """The window, widened where a count lies beyond it."""
        points = np.vstack([window.T, *self.coordinates])
        least, most = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
        # A reading below the blank is an error of counting, and no state that a population can be in.
        least = np.where(
            self.system.structure.populations[: len(window)], window[:, 0].clip(max=least.clip(0)), least
        )
        return floats(
            [
                (
                    round_up(_MARGIN * a) if a < min(low, 0) else min(a, low),
                    round_up(_MARGIN * b) if b > high else high,
                )
                for (low, high), a, b in zip(window, least, most, strict=True)
            ]
        )

    # The present values.

    @lazy
    def _present(self) -> Problem:
        return self._problem((), self.starts)

    @property
    def used(self) -> list[Mask]:
        """Which of each culture's counts have a residual."""
        return self._present.used

    @lazy
    def predictions(self) -> list[Floats]:
        """For each culture, with the shape of its counts. NaN where the orbit cannot be followed."""
        present = self._present
        return [present.path(present.guess, k, c.times) @ c.weights.T for k, c in enumerate(self.cultures)]

    @lazy
    def residuals(self) -> list[Floats]:
        """Count minus prediction, or the log of their ratio. NaN for a count that is not used."""
        found = []
        for culture, predicted, used in zip(self.cultures, self.predictions, self.used, strict=True):
            with np.errstate(all="ignore"):
                gaps = np.log(culture.counts / predicted) if self.logarithmic else culture.counts - predicted
            found.append(floats(np.where(used, gaps, np.nan)))
        return found

    @lazy
    def sum_of_squares(self) -> float:
        """NaN if some count has no prediction, or there is no count."""
        used = [each[own] for each, own in zip(self.residuals, self.used, strict=True)]
        with np.errstate(over="ignore"):
            return float(np.square(np.concatenate(used)).sum()) if self._present.count else math.nan

    def curve(self, k: int) -> tuple[Floats, Floats]:
        """Times, and the states of one culture at those."""
        culture = self.cultures[k]
        if self.system.discrete:
            stride = 1 + int(culture.span) // _MOST_POINTS | 1
            times = culture.times[0] + np.arange(0, culture.span + 0.5, stride)
        else:
            times = np.linspace(
                culture.times[0], culture.times[-1], max(_POINTS, min(4 * len(culture.times), _MOST_POINTS))
            )
        return times, self._present.path(self._present.guess, k, floats(times))
