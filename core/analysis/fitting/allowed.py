"""Which outcomes the counts allow.

An outcome is allowed if some values have it, and a deviance below that of a 95% interval. Each is shown by
such values, its *witness*. A cloud about the best fit finds the outcomes nearby. Each is then drawn inwards:
a random search finds the values with that outcome that are best for the linearised residuals, the first
states are fitted to those, and the residuals are linearised again.

So an outcome that is listed is certainly allowed, but one that holds only in a sliver can be missed.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from core.analysis.diagrams import costs
from core.analysis.diagrams.label_names import name_of
from core.analysis.diagrams.labelling import labels_of
from core.analysis.diagrams.modes import modes
from core.analysis.diagrams.regimes import fates_of, outcome_numbers, outcome_word
from core.analysis.effort import FINE
from core.analysis.equilibria.scales import with_own_box
from core.analysis.fitting.cultures import fullest_first
from core.analysis.fitting.descent import Coordinates, Point, descend, linearise
from core.analysis.fitting.profiles import Landscape
from core.analysis.fitting.search import ONE_AT_A_TIME
from core.analysis.fitting.work import NO_OUTCOME, Sighting
from core.analysis.geometry import grids
from core.analysis.orbits.evidence.fates import Fates
from core.common.arrays import Floats, Labels, floats
from core.common.lazy import lazy
from core.system import System

# The cloud has so many points, out to so many standard errors, since the true region is no ellipsoid.
_CLOUD, _RADIUS = 160, 4.0
# Where the counts say nothing, a standard error is taken to be this much of a coordinate.
_WIDEST = 1.0
# Linearisations for each outcome; and the spreads, in standard errors, of each search's generations.
_LINEARISATIONS = 3
_SPREADS = (0.8, 0.5, 0.25, 0.1)
_GENERATION = 32
# An outcome whose deviance is still so many times too large is given up.
_HOPELESS = 3.0
# Rough nanoseconds to set up a family for labelling.
_FAMILY_COST = 3e6
# The cost of a season differs vastly with the values, so it is measured for every so many.
_SEASONAL_BATCH = 16


class _Bowl(NamedTuple):
    """With the first states at their best, the deviance at `centre + axes @ z` is |z|² more than there."""

    centre: Floats
    axes: Floats


@dataclass(frozen=True, eq=False)
class Outcomes:
    """A `mode` is that of a diagram. One that follows an orbit follows that of the fullest culture."""

    landscape: Landscape

    @lazy
    def fullest(self) -> int:
        return fullest_first(self.landscape.problem.cultures)[0]

    @lazy
    def _start(self) -> Floats:
        return floats(self.landscape.problem.first_states(self.landscape.best.values)[self.fullest])

    @lazy
    def system(self) -> System:
        free = self.landscape.problem.free
        fitted = free.family(self.landscape.best.values[: len(free), None]).member(0)
        return with_own_box(fitted, (tuple(self._start.tolist()),))

    @lazy
    def modes(self) -> list[str]:
        """The questions to ask: who can win a competition, or else who lasts and in what rhythm."""
        if not self.system.has_long_run:
            return []
        if self.system.species is not None:
            return ["outcome"]
        offered = modes(self.system) if self.system.structure.populations.all() else ["period"]
        return [mode for mode in ("persistence", "period") if mode in offered]

    def _family(self, parameters: Floats) -> System:
        """One member for each row."""
        family = self.landscape.problem.free.family(floats(parameters.T))
        return replace(self.system, values=family.values)

    def labels(self, mode: str, parameters: Floats, starts: Floats | None = None) -> Labels:
        """For each row of parameters, from the same row of `starts`, or else from the best fit's start."""
        at_once = _SEASONAL_BATCH if self.system.periodic else len(parameters)
        batches = (slice(first, first + at_once) for first in range(0, len(parameters), at_once))
        return np.concatenate(
            [self._labels(mode, parameters[b], None if starts is None else starts[b]) for b in batches]
        )

    def _labels(self, mode: str, parameters: Floats, starts: Floats | None) -> Labels:
        family, labels = self._family(parameters), np.full(len(parameters), grids.INVALID, dtype=np.uint8)
        cost = costs.estimated_cost(family if self.system.periodic else self.system, mode)
        self.landscape.problem.spend(_FAMILY_COST + len(parameters) * cost)
        valid = np.broadcast_to(family.valid, labels.shape)
        for name, values in family.values.items():
            if family.parameters[name].shape == "shares":
                valid = valid & (values.min(axis=1) >= 0)
        if valid.any():
            family = family.select(valid)
            start = self._start if starts is None else floats(starts[valid].T[:, : family.members])
            labels[valid] = labels_of(family, mode, self.system, start, FINE)
        return labels

    def _first_states(self, culture: int, points: Floats) -> Floats:
        return floats([self.landscape.problem.first_states(values)[culture] for values in points])

    def own_labels(self, mode: str, culture: int, points: Floats) -> Labels:
        """For each row of unknowns, from the culture's first state there: a threshold moves with the start.

        Who can win a competition depends on no start.
        """
        starts = None if mode == "outcome" else self._first_states(culture, points)
        return self.labels(mode, points[:, : len(self.landscape.problem.free)], starts)

    def name(self, mode: str, label: int) -> str:
        return name_of(label, mode, self.system)

    def sighting(self, mode: str, label: int, values: Floats) -> Sighting:
        return Sighting(mode=mode, label=label, name=self.name(mode, label), values=values.tolist())

    def sightings(self, mode: str, labels: Labels, points: Floats) -> list[Sighting]:
        """One for each label. Only the first point's may be undecided."""
        seen: dict[int, Floats] = {}
        for label, values in zip(labels.tolist(), points, strict=True):
            if not seen or label not in NO_OUTCOME:
                seen.setdefault(label, values)
        return [self.sighting(mode, label, values) for label, values in seen.items()]

    def fates(self, culture: int, points: Floats) -> tuple[System, Fates]:
        """Of one culture, at each row of unknowns, and from its own first state there."""
        problem = self.landscape.problem
        family = self._family(points[:, : len(problem.free)])
        starts = self._first_states(culture, points).T[:, : family.members]
        problem.spend(_FAMILY_COST + len(points) * costs.estimated_cost(self.system, self.modes[-1]))
        return family, fates_of(family, starts, FINE)

    def ends(self, culture: int, points: Floats) -> list[str]:
        """Who wins in one culture, at each row of unknowns."""
        family, fates = self.fates(culture, points)
        numbers = outcome_numbers(family, fates).tolist()
        return [
            outcome_word(family, k) if sure else "undecided"
            for k, sure in zip(numbers, fates.decided, strict=True)
        ]

    @lazy
    def _coordinates(self) -> Coordinates:
        return Coordinates(self.landscape.coordinates.knees[: len(self.landscape.problem.free)])

    def _parameters(self, u: Floats) -> Floats:
        return self._coordinates.values(u).clip(*self.landscape.problem.free.ranges.T)

    def _bowl(self, point: Point) -> _Bowl | None:
        landscape, p = self.landscape, len(self.landscape.problem.free)
        linear = linearise(landscape.problem, landscape.coordinates, point.values, landscape.everything)
        if linear is None:
            return None
        both = np.column_stack([linear.jacobian[:, :p], linear.residuals]) / np.sqrt(landscape.variance)
        of_states = linear.jacobian[:, p:]
        both -= of_states @ np.linalg.lstsq(of_states, both, rcond=1e-6)[0]
        curvatures, directions = np.linalg.eigh(both[:, :p].T @ both[:, :p])
        axes = directions / np.sqrt(np.maximum(curvatures, _WIDEST**-2))
        downhill = -axes @ axes.T @ both[:, :p].T @ both[:, p]
        return _Bowl(self._coordinates.of(point.values[:p]) + downhill, axes)

    def nearby(self, mode: str) -> dict[int, Floats]:
        """For each label in the cloud, the parameters of its innermost point."""
        best, p = self.landscape.best, len(self.landscape.problem.free)
        if not p or (bowl := self._bowl(best)) is None:
            return {}
        z = np.random.default_rng(0).normal(size=(_CLOUD, p))
        z *= (_RADIUS * np.linspace(0.3, 1, _CLOUD) / np.linalg.norm(z, axis=1))[:, None]
        cloud = self._parameters(self._coordinates.of(best.values[:p]) + z @ bowl.axes.T)
        labels, first = np.unique(self.labels(mode, cloud), return_index=True)
        return {int(k): cloud[i] for k, i in zip(labels, first, strict=True) if k not in NO_OUTCOME}

    def witness(self, mode: str, label: int, parameters: Floats) -> Point | None:
        """From some parameters that have this label."""
        landscape, p = self.landscape, len(parameters)
        point, random = landscape.best, np.random.default_rng(label)
        states = np.arange(len(point.values)) >= p
        for turn in range(_LINEARISATIONS):
            if (bowl := self._bowl(point)) is None:
                return None
            parameters = self._drawn_in(mode, label, parameters, bowl, random)
            start = np.concatenate([parameters, point.values[p:]])
            point = descend(landscape.problem, landscape.coordinates, start, moving=states)
            if (deviance := landscape.deviance(point)) <= ONE_AT_A_TIME:
                # The first state has been fitted anew, and may now lie in another basin.
                return point if self.own_labels(mode, self.fullest, point.values[None])[0] == label else None
            if turn and deviance > _HOPELESS * ONE_AT_A_TIME:
                break
        return None

    def _drawn_in(
        self, mode: str, label: int, parameters: Floats, bowl: _Bowl, random: np.random.Generator
    ) -> Floats:
        def whitened(rows: Floats) -> Floats:
            return floats(np.linalg.solve(bowl.axes, (self._coordinates.of(rows) - bowl.centre).T).T)

        for spread in _SPREADS:
            z = whitened(parameters[None])[0]
            # Each candidate lies a little farther in, and to one side.
            radii = np.linalg.norm(z) * (1 - spread * random.uniform(size=(_GENERATION, 1)) / 2)
            tried = z + spread * random.normal(size=(_GENERATION, len(z))) * 2 / np.sqrt(len(z))
            tried *= radii / np.linalg.norm(tried, axis=1, keepdims=True)
            rows = np.vstack([self._parameters(bowl.centre + tried @ bowl.axes.T), parameters])
            rows = rows[np.append(self.labels(mode, rows[:-1]) == label, True)]
            parameters = rows[np.linalg.norm(whitened(rows), axis=1).argmin()]
        return parameters
