"""What orbits do along one parameter: the orbit diagram, and the Lyapunov exponent."""

from dataclasses import dataclass

import numpy as np

from core.analysis.effort import Effort
from core.analysis.planes import Axis
from core.arrays import Floats, floats
from core.engine.dynamics import Dynamics
from core.engine.ensemble import Ensemble
from core.system import System

_TRANSIENT, _KEPT = 1000, 200


@dataclass(frozen=True, eq=False)
class Sweep:
    """`samples[k, i, j]` is the k-th plotted value from start j at `values[i]`, or NaN."""

    values: Floats
    samples: Floats
    exponents: Floats

    def density(self, low: float, high: float, rows: int) -> Floats:
        """From 0 to 1, by row and value. Any visited cell is above 0."""
        with np.errstate(invalid="ignore"):
            row = np.floor((self.samples - low) / (high - low) * rows)
            seen = (row >= 0) & (row < rows)
        columns = len(self.values)
        cell = (row * columns + np.arange(columns)[:, None])[seen].astype(int)
        counts = np.bincount(cell, minlength=rows * columns).reshape(rows, columns)
        return np.asarray(np.log1p(counts) / np.log1p(np.maximum(counts.max(axis=0), 1)))


def observed(system: System, states: Floats, plot: str) -> Floats:
    """What is plotted of states along the last axis: `sum`, `difference`, or a coordinate's number."""
    coordinates = system.coordinates(states)
    if plot == "sum":
        return np.asarray(coordinates.sum(axis=-1))
    return (
        coordinates[..., 0] - coordinates[..., 1] if plot == "difference" else coordinates[..., int(plot) - 1]
    )


def late_states(dynamics: Dynamics, starts: Floats, transient: int, kept: int) -> tuple[Floats, Ensemble]:
    """The last `kept` states of each lane as (step, lane, variable), and the orbits to go on with."""
    orbits = Ensemble(dynamics, starts)
    return orbits.advance(transient + kept, kept)[:, : dynamics.dimension].transpose(0, 2, 1), orbits


def sweep(system: System, address: str, axis: Axis, starts: Floats, plot: str, effort: Effort) -> Sweep:
    """A map shows its late states, and a flow the turning points of its late orbit."""
    count = starts.shape[1]
    transient = _TRANSIENT if system.discrete else _TRANSIENT // 2
    per_value = count * (3 * transient * system.dynamics.cost + 10 * _KEPT * system.dimension)
    columns = int(
        np.clip(min(effort.work / per_value, 2e4 / (count * system.dimension)), 16, 1.6 * effort.cells)
    )
    values = axis.at((np.arange(columns) + 0.5) / columns)
    family = system.vary({address: values.repeat(count)})
    with np.errstate(all="ignore"):
        states, orbits = late_states(family.dynamics, np.tile(starts, columns), transient, _KEPT)
        samples = floats(observed(system, states, plot))
        if not system.discrete:
            samples = _turning_points(samples, float(observed(system, system.dynamics.scale, "sum")))
        lost = orbits.escaped | ~family.valid
        growth, elapsed = orbits.stretch(transient // 2)
        exponents = np.where(lost | orbits.escaped, np.nan, growth / elapsed)
    samples[:, lost] = np.nan
    return Sweep(values, samples.reshape(-1, columns, count), exponents.reshape(columns, count))


def _turning_points(series: Floats, scale: float) -> Floats:
    rise = np.diff(series, axis=0)
    moved = np.maximum.accumulate(np.where(rise != 0, np.arange(len(rise))[:, None], 0))
    rise = np.take_along_axis(rise, moved, axis=0)  # A rejected step repeats its state.
    resting = np.ptp(series[len(series) // 2 :], axis=0) < 1e-4 * scale
    turning = np.where(rise[:-1] * rise[1:] < 0, series[1:-1], np.nan)
    return np.where(resting, series[-1], turning)
