"""Chooses a window that shows what matters."""

import math

import numpy as np

from core import limits
from core.analysis.effort import DRAFT
from core.analysis.equilibria import find_equilibria
from core.arrays import Floats, floats
from core.engine.ensemble import Ensemble
from core.system import System

_ROUND_NUMBERS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
_NEAREST = 9
# A window is kept while what it shows fills at least this much of it.
_EMPTIEST = 0.4


def round_up(value: float) -> float:
    """Away from zero, to a number that looks right at the end of an axis."""
    if abs(value) < 1 / limits.MAGNITUDE:
        return 0.0
    decade = math.floor(math.log10(abs(value)))
    digits = next(d for d in _ROUND_NUMBERS if d * 10.0**decade >= abs(value) * (1 - 1e-12))
    return math.copysign(min(float(f"{digits}e{decade}"), limits.MAGNITUDE), value)


def _landmarks(system: System, starts: Floats) -> Floats:
    found = find_equilibria(system, DRAFT).found
    if not system.model.populations:
        # Far away, a rate that has underflowed looks like a line of neutral equilibria.
        real = [e for e in found if e.stability != "non-hyperbolic" or system.dynamics.outside(e.state) < 10]
        found = tuple(sorted(real, key=lambda e: np.abs(e.state).max())[:_NEAREST])
    states = [e.state for e in found]
    points = [np.reshape(states, (-1, system.dimension)), starts.T]
    if not system.model.competitive:
        orbits = Ensemble(system.dynamics, np.hstack([starts[:, :4], np.abs(system.dynamics.scattered(2))]))
        late = orbits.advance(900, 500)[:, : system.dimension]
        # An orbit that is still spreading would shrink all else to a dot, and a fading one says nothing.
        reach = [np.abs(half).max(axis=(0, 1)) for half in np.split(late, 2)]
        steady = (reach[1] < 1.3 * reach[0]) & (reach[1] > 0.85 * reach[0])
        bounded = ~orbits.escaped & steady & (reach[1] < 1e6 * system.dynamics.scale.max())
        points.append(late[:, :, bounded].transpose(0, 2, 1).reshape(-1, system.dimension))
    return system.coordinates(np.vstack(points))


def fit_window(system: System, starts: Floats, current: Floats | None = None) -> Floats:
    """A row (low, high) per coordinate. Rows of `current` that still serve are kept."""
    points = _landmarks(system, starts)
    natural = system.coordinates(system.box[:, 1])
    window = []
    for i, size in enumerate(natural):
        low, high = points[:, i].min(initial=0.0), points[:, i].max(initial=0.0)
        empty = high - low < 1e-9 * size
        holds = current is not None and current[i, 0] <= low and high <= current[i, 1]
        if current is not None and holds and (empty or high - low > _EMPTIEST * np.ptp(current[i])):
            window.append(current[i].tolist())
            continue
        if system.model.populations:
            window.append(
                [0.0, round_up(size if empty else min(1.12 * high, max(size, high))) or 1 / limits.MAGNITUDE]
            )
        else:
            margin = 1.0 if empty else 0.3 * (high - low)
            at_zero = low == 0 and system.dynamics.vanishes[i] and not empty
            window.append([0.0 if at_zero else round_up(low - margin), round_up(high + margin) or 1.0])
    return floats(window)
