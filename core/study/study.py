"""Everything that can be asked of one scenario. Each answer is computed when first wanted."""

from dataclasses import replace

import numpy as np

from core.analysis.basins import sampling
from core.analysis.basins.attractors import trapped_limits
from core.analysis.basins.monotone import MonotoneClassifier
from core.analysis.chance import fields
from core.analysis.chance.experiment import Experiment
from core.analysis.competition import invasion, winners
from core.analysis.competition.habitat import viability
from core.analysis.diagrams.parameter_plane import Diagram, parameter_axis, reference_start
from core.analysis.effort import DRAFT, FINE, THOROUGH, Effort
from core.analysis.equilibria.nullclines import nullclines
from core.analysis.equilibria.scales import with_own_box
from core.analysis.equilibria.search import Equilibria, Equilibrium, find_equilibria, search
from core.analysis.framing.window import fit_window
from core.analysis.geometry import grids
from core.analysis.geometry.axes import Axis
from core.analysis.geometry.planes import Plane
from core.analysis.manifolds import cycles, saddles
from core.analysis.manifolds.branches import Manifold
from core.analysis.manifolds.charts import Chart
from core.analysis.orbits.escapes import shared_reason
from core.analysis.orbits.limit_sets import LimitSet
from core.analysis.orbits.long_run import long_runs
from core.analysis.orbits.outcomes import outcome_of
from core.analysis.orbits.trajectories import Orbit, orbits
from core.common import limits
from core.common.arrays import Floats, floats
from core.common.lazy import lazy
from core.common.tolerances import ROUNDING, SAME_POINT
from core.models.base import Ceiling, Theorem
from core.scenario.chance import years_of
from core.scenario.document import ChanceSpec, Scenario
from core.scenario.validation import coordinate_count, system_of
from core.study.chances import Chances, first_size
from core.study.counts import Comparison
from core.system import System

# For two variables, shares are those of this many cell centres a side.
SHARE_CELLS = 256
# Starts beyond this many share the work that so many would get.
_FULL_ORBITS = 6
# Cells a side on which a draft traces nullclines: in general, and where they are known to bend gently.
_NULLCLINE_CELLS, _GENTLE_NULLCLINE_CELLS, _SETTLED_FINENESS = 64, 40, 3
# Starts that are asked how they escape.
_ASKED = 3
NO_LONG_RUN = "the equations change with time, and neither repeat nor settle"


class Study:
    """The scenario must have come from `read_scenario`."""

    def __init__(self, scenario: Scenario, effort: Effort) -> None:
        self.scenario, self.effort = scenario, effort
        self._plain = system_of(scenario)
        self.starts = floats(np.reshape(scenario.starts, (-1, self._plain.dimension)).T)
        self.horizon = float(scenario.horizon or 0)

    @lazy
    def window(self) -> Floats:
        given = floats(self.scenario.window or ()).reshape(-1, 2)
        if len(given) == coordinate_count(self._plain):
            return given
        return np.vstack([given, self.fitted_window()[len(given) :]])

    def fitted_window(self, current: Floats | None = None) -> Floats:
        """One that shows what matters, with any counts or cloud. Rows of `current` that serve are kept."""
        window = fit_window(self.system, self.starts, self.horizon, current)
        window = chances.holding(window) if (chances := self.chances_in_force) else window
        return self.comparison.holding(window) if self.comparison else window

    @lazy
    def counts(self) -> Comparison | None:
        return Comparison(self.scenario) if self.scenario.counts else None

    @property
    def comparison(self) -> Comparison | None:
        """The counts, if they can be set beside this model."""
        return self.counts if self.counts and not self.counts.obstacle else None

    @lazy
    def system(self) -> System:
        return with_own_box(self._plain, tuple(map(tuple, self.scenario.starts)))

    @lazy
    def start(self) -> Floats:
        return reference_start(self.system, self.starts)

    @lazy
    def plane(self) -> Plane:
        view = self.scenario.view
        i, j = (min(axis, len(self.window)) - 1 for axis in view.axes)
        x, y = (Axis.over(float(self.window[k, 0]), float(self.window[k, 1]), view.scale) for k in (i, j))
        return Plane(self.system, (i, j), x, y, self.start)

    @lazy
    def equilibria(self) -> Equilibria:
        """Of typed equations, those in the window."""
        if self.system.declared:
            return find_equilibria(self.system, self.effort)
        return search(self.system, self.effort, self.window)

    @property
    def is_planar(self) -> bool:
        """Whether the two coordinates that are shown decide where an orbit goes next."""
        system = self.aggregated.system
        return system.forcing is None and 2 in (
            system.dimension,
            system.dimension - len(system.structure.totals),
        )

    @lazy
    def nullclines(self) -> list[Floats]:
        """Of each coordinate shown, in fractions of the window. A complete system has the aggregated ones."""
        if not self.is_planar:
            return []
        planar = self.aggregated
        cells = _NULLCLINE_CELLS if planar.system.crowding is None else _GENTLE_NULLCLINE_CELLS
        return nullclines(planar.plane, cells if self.effort is DRAFT else _SETTLED_FINENESS * cells)

    @property
    def has_manifolds(self) -> bool:
        """Whether it is planar, if only from one period of its forcing to the next."""
        system = self.aggregated.system
        free = system.dimension - len(system.structure.totals)
        return free == 2 and (system.forcing is None or system.periodic)

    @lazy
    def _chart(self) -> Chart | None:
        if not self.has_manifolds:
            return None
        chart = Chart(self.aggregated.plane)
        return chart if chart.faithful else None

    @lazy
    def _all_equilibria(self) -> list[Equilibrium]:
        """Also those beyond the window, whose manifolds and cycles may reach into it."""
        planar = self.aggregated
        listed, distance = planar.equilibria.found, planar.system.dynamics.distance
        states = np.reshape([e.state for e in listed], (-1, planar.system.dimension))
        others = find_equilibria(planar.system, self.effort).found
        return [*listed, *(e for e in others if not (distance(states, e.state) < SAME_POINT).any())]

    @lazy
    def manifolds(self) -> list[Manifold]:
        """The branches of the saddles' manifolds. A complete system has the aggregated ones."""
        return saddles.manifolds(self._chart, self._all_equilibria, self.effort) if self._chart else []

    @property
    def has_quick_manifolds(self) -> bool:
        """Whether they cost so little that a drag can afford them."""
        return self._chart is not None and saddles.are_quick(self._chart, self._all_equilibria)

    @lazy
    def unstable_cycles(self) -> list[cycles.UnstableCycle]:
        return cycles.unstable_cycles(self._chart, self._all_equilibria, self.effort) if self._chart else []

    @lazy
    def orbits(self) -> list[Orbit]:
        return orbits(self.system, self.starts, self.horizon, self.effort)

    @lazy
    def limits(self) -> tuple[LimitSet, ...]:
        """The limit set of each start: from the competitive order, or in a draft a trap; or else judged."""
        system, count = self.system, self.starts.shape[1]
        if not system.has_long_run:
            return tuple([LimitSet.nowhere("undecided", system.dimension, NO_LONG_RUN)] * count)
        plain: list[LimitSet | None] = [None] * count
        if count and system.crowding is not None:
            plain = MonotoneClassifier(system.dynamics, self.equilibria).limits(self.starts)
        elif count and self.effort is DRAFT and system.forcing is None:
            plain = trapped_limits(system.dynamics, find_equilibria(system, DRAFT), self.starts, DRAFT)
        still_open = [k for k, limit in enumerate(plain) if limit is None]
        followed = iter(self._followed(floats(self.starts[:, still_open])))
        return tuple(limit or next(followed) for limit in plain)

    def _followed(self, starts: Floats) -> list[LimitSet]:
        if not (count := starts.shape[1]):
            return []
        effort = self.effort
        share = 1.0 if effort is THOROUGH else min(1.0, _FULL_ORBITS / count)
        effort = replace(effort, orbit_work=share * effort.orbit_work)
        return long_runs(self.system.dynamics, self.system.released(starts), effort)

    @property
    def sure_limits(self) -> tuple[LimitSet, ...]:
        """As `limits`, but with more work for a planar flow, which cannot be irregular and may be slow."""
        planar = not self.system.dynamics.discrete and self.system.dimension <= 2
        if planar and self.effort is DRAFT and any(limit.kind == "undecided" for limit in self.limits):
            return Study(self.scenario, FINE).limits
        return self.limits

    @lazy
    def basins(self) -> sampling.Basins:
        if self.effort is not THOROUGH:
            return sampling.basin_picture(self.plane, self.effort, self.limits)
        plane = replace(
            self.plane, x=Axis(*self.window[self.plane.shown[0]]), y=Axis(*self.window[self.plane.shown[1]])
        )
        if len(self.window) <= 2:
            return sampling.basin_raster(plane, SHARE_CELLS, self.effort, self.limits)
        # A slice says little about the whole space, so it gets no more work than on the page.
        return sampling.basin_raster(plane, SHARE_CELLS, FINE, self.limits, shrink=True)

    @property
    def quick_separatrices(self) -> Floats:
        """The separatrices, if they cost so little that a drag can afford a second set."""
        return np.empty((0, 2)) if self.system.crowding is None else self.basins.separatrices

    @lazy
    def escape(self) -> str:
        """How the starts that escape do so, if a few of them agree and the model does not say."""
        grid = self.basins.grid
        if self.system.declared or not (escaped := grid == grids.ESCAPED).any():
            return ""
        starts = self.system.released(self.plane.at(*grids.a_few(escaped, _ASKED)))
        return shared_reason((self.system.dynamics, start) for start in starts.T)

    @lazy
    def outcome(self) -> list[str] | None:
        if self.system.species is None:
            return None
        return winners.outcome(
            self.system, None if self.system.crowding is not None else self.basins, self.effort
        )

    @lazy
    def limit_cases(self) -> list[str]:
        return self.system.model.limit_cases(self.system.setup, self.system.values)

    @lazy
    def ceilings(self) -> list[Ceiling]:
        return self.system.model.ceilings(self.system.setup, self.system.values)

    @lazy
    def theorem(self) -> Theorem | None:
        return self.system.model.theorem(self.system.setup, self.system.values)

    @lazy
    def growth_rates(self) -> tuple[Floats, Floats]:
        return invasion.growth_rates(self.system, self.start, self.effort)

    @property
    def not_viable(self) -> list[int]:
        """Of two species with fast dispersal, the numbers of those that cannot live even alone."""
        if self.system.crowding is not None:
            return [i + 1 for i in (0, 1) if not viability(self.system, i)[0]]
        return [i + 1 for i in (0, 1) if self.growth_rates[0][i] <= self.system.discrete + 10 * ROUNDING]

    @lazy
    def diagram(self) -> Diagram | None:
        if (spec := self.scenario.diagram) is None:
            return None
        x, y = parameter_axis(self.system, spec.x), parameter_axis(self.system, spec.y)
        return Diagram(self.system, (spec.x[0], spec.y[0]), x, y, spec.mode, self.start)

    @lazy
    def chances(self) -> Chances:
        """With the usual settings, if the scenario has none."""
        spec = self.scenario.chance or ChanceSpec()
        size = spec.size or first_size(self.system, self.start, self.horizon)
        experiment = Experiment(self.system, self.horizon, size, spec.seed, years_of(spec))
        return Chances(experiment, spec, self.start, self.effort)

    @property
    def chances_in_force(self) -> Chances | None:
        """If the scenario asks for them, and they apply."""
        return self.chances if self.scenario.chance and not self.chances.obstacle else None

    @lazy
    def chances_of_starts(self) -> fields.Field:
        return fields.OfStarts(self.chances.experiment, self.plane)

    @lazy
    def chances_of_values(self) -> fields.Field:
        assert self.diagram is not None
        return fields.OfParameters(self.chances.experiment, self.diagram)

    @lazy
    def outcomes_of_starts(self) -> list[str]:
        """What each start's long run means for the competitors."""
        return [outcome_of(self.system, limit) for limit in self.limits]

    def with_option(self, name: str, value: str) -> "Study":
        """The same numbers and starts in other equations; starts become totals, or are spread as v."""
        scenario = self.scenario.model_copy(update={"options": self.scenario.options | {name: value}})
        other, starts = system_of(scenario), self.system.coordinates(self.starts.T)
        if other.complete:
            starts = other.spread(starts.T).T if not self.system.complete else self.starts.T
        return Study(
            scenario.model_copy(update={"starts": starts.tolist(), "window": self.window.tolist()}),
            self.effort,
        )

    @lazy
    def aggregated(self) -> "Study":
        return self.with_option("system", "aggregated") if self.system.complete else self

    @lazy
    def complete(self) -> "Study":
        return self if self.system.complete else self.with_option("system", "complete")

    @property
    def agrees(self) -> bool:
        """Whether aggregation gets the possible outcomes right, and that of every start."""
        return (self.complete.outcome, self.complete.outcomes_of_starts) == (
            self.aggregated.outcome,
            self.aggregated.outcomes_of_starts,
        )

    @lazy
    def other_time(self) -> "Study | None":
        """For a model that runs in both kinds of time, the same stretch of it in the other kind."""
        name = self.system.model.time_step
        if not name:
            return None
        other, step = (
            self.with_option("time", "continuous" if self.system.discrete else "discrete"),
            self.scenario.params[name],
        )
        other.horizon = (
            self.horizon * step if self.system.discrete else min(self.horizon / step, limits.HORIZON)
        )
        return other if other.system.valid[0] else None

    @lazy
    def ghost(self) -> "Study | None":
        """The pinned system, in this window and from the same places in it."""
        pinned = self.scenario.view.ghost
        if pinned is None:
            return None
        system, starts = system_of(self.scenario, pinned), self.starts.T
        if system.dimension != self.system.dimension:
            totals = self.system.coordinates(starts)
            starts = system.spread(totals.T).T if system.complete else totals
        update = {"options": pinned.options, "params": pinned.params, "starts": starts.tolist()}
        return Study(self.scenario.model_copy(update=update), self.effort)
