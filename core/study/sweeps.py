"""Along one parameter: a scenario's orbit diagram, and the error of its aggregation."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from core.analysis.bifurcations.results import Branches, Solution
from core.analysis.competition import aggregation, winners
from core.analysis.diagrams.orbit_diagram import ANY_COLUMNS, Columns, Sweep, sweep
from core.analysis.diagrams.parameter_plane import parameter_axis
from core.analysis.effort import DRAFT
from core.analysis.geometry import grids
from core.common.arrays import Floats, Mask, floats, scatter
from core.study.study import Study
from core.system import System

# An orbit diagram follows the latest few starts, and so many scattered ones.
_OWN, _SCATTERED = 6, 6
# They are scattered over the bulk of so many states of each branch; and so many times as high, so that some
# lie above the highest.
_BULK, _SPACED, _HEADROOM = (0.05, 0.95), 40, 1.2
# Without a start, the two systems are compared from this far across the window.
_INSIDE = floats([0.4])
# The error in the totals that counts as small.
CLOSE_ENOUGH = 0.01
# A speed that is not a count is tried at so many values, and then as many between the two that straddle it.
_SPEEDS_TRIED = 31


class TimeScales(NamedTuple):
    """The orbits of the latest start, and the error at each speed of dispersal, with the current one last."""

    orbits: aggregation.Comparison
    speeds: Floats
    errors: Floats


def orbit_diagram(study: Study, branches: Branches, columns: Columns = ANY_COLUMNS) -> Sweep:
    """At as many values as the effort affords. Scattered starts lie among the `branches`."""
    system, spec = study.system, study.scenario.sweep
    assert spec is not None
    starts = study.starts[:, -_OWN:]
    if spec.scatter or not starts.size:
        # A box that was sought holds only the equilibria of the present value.
        more = study.plane.scattered(_SCATTERED) if system.declared else _starts_among(branches, system)
        starts = np.hstack([starts, more])
    return sweep(system, spec.x[0], parameter_axis(system, spec.x), starts, spec.plot, study.effort, columns)


def _starts_among(branches: Branches, system: System) -> Floats:
    """Scattered among all the equilibria, and not only those of the present value."""
    resting = (branch.solutions for branch in branches.branches if branch.typical.turns == 1)
    states = np.vstack([system.box.T, *(np.quantile(_ordinary(some), _BULK, axis=0) for some in resting)])
    low, high = states.min(axis=0)[:, None], states.max(axis=0)[:, None]
    fractions = scatter(len(low), _SCATTERED)
    signed = low + (high - low) * fractions
    # Squared, so that some lie near the small equilibria.
    non_negative = _HEADROOM * high * fractions**2
    return system.with_own_totals(floats(np.where(low < 0, signed, non_negative)))


def _ordinary(solutions: Sequence[Solution]) -> Floats:
    """The states at evenly spaced values, since a branch has many points where it runs off to infinity."""
    values = floats([solution.values[0] for solution in solutions])
    way = np.append(0, np.abs(np.diff(values)).cumsum())
    return floats([solutions[k].orbit[0] for k in way.searchsorted(way[-1] * grids.centres(_SPACED))])


def _compared_from(complete: Study) -> Floats:
    return complete.starts[:, -1] if complete.starts.size else complete.plane.at(_INSIDE, _INSIDE)[:, 0]


def time_scales(study: Study) -> TimeScales:
    model, complete = study.system.fast_dispersal, study.complete
    assert model
    systems = complete.system, study.aggregated.system
    start = _compared_from(complete)
    shown = model.speeds[::2] if study.effort is DRAFT else model.speeds
    speeds = floats([*shown, study.scenario.params[model.speed]])
    orbits = aggregation.compare(*systems, start, study.horizon, study.effort)
    return TimeScales(orbits, speeds, aggregation.errors(*systems, start, study.horizon, speeds))


def present_error(study: Study, start: Floats | None = None) -> float:
    """At the scenario's own speed of dispersal, from the latest start unless another is given."""
    model, complete = study.system.fast_dispersal, study.complete
    assert model
    start = _compared_from(complete) if start is None else start
    speed = floats([study.scenario.params[model.speed]])
    return float(aggregation.errors(complete.system, study.aggregated.system, start, study.horizon, speed)[0])


def speeds_needed(study: Study) -> tuple[float, float]:
    """How slow dispersal may be while aggregation names the right outcomes, and while its error is small.

    Each is the last speed before the first failure, going from fast to slow, or NaN if the fastest fails. A
    failure that lies wholly between two of the speeds tried is missed.
    """
    model, complete, aggregated = study.system.fast_dispersal, study.complete.system, study.aggregated.system
    assert model
    start, predicted = _compared_from(study.complete), winners.stable_outcomes(aggregated)[0]

    def same_outcome(speeds: Floats) -> Mask:
        return np.asarray(winners.stable_outcomes(complete.vary({model.speed: speeds})) == predicted)

    def small_error(speeds: Floats) -> Mask:
        return aggregation.errors(complete, aggregated, start, study.horizon, speeds) < CLOSE_ENOUGH

    def slowest(good: Callable[[Floats], Mask]) -> float:
        low, high = min(model.speeds), max(model.speeds)
        if complete.parameters[model.speed].whole:  # A number of moves, of which more is faster.
            return _last_good(good, floats(np.arange(high, low - 1, -1)))[0]
        last, failing = _last_good(good, floats(np.geomspace(low, high, _SPEEDS_TRIED)))
        if math.isnan(last + failing):
            return last
        return _last_good(good, floats(np.geomspace(last, failing, _SPEEDS_TRIED)))[0]

    return slowest(same_outcome), slowest(small_error)


def _last_good(good: Callable[[Floats], Mask], speeds: Floats) -> tuple[float, float]:
    """The speeds before and at the first failure. NaN for one that there is not."""
    first_failure = int(np.logical_and.accumulate(good(speeds)).sum())
    padded = [math.nan, *speeds.tolist(), math.nan]
    return padded[first_failure], padded[first_failure + 1]
