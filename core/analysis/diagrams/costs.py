"""What a label of a two-parameter diagram costs, and so how fine the diagram can be.

Costs are rough nanoseconds. They come from counted work and never from a clock, so that a scenario always
gives the same picture. A wrong estimate changes its resolution and its waiting time.
"""

from functools import lru_cache

import numpy as np

from core.analysis.diagrams.modes import is_exact, species_count
from core.analysis.diagrams.multistability import RAISED_ALONE
from core.analysis.effort import FINE
from core.analysis.geometry.axes import Axis
from core.analysis.orbits.evidence.judge import judge
from core.common.arrays import floats, scatter
from core.system import System

# An exact label for up to two patches. With more patches it costs so many times as much for each.
_EXACT_LABEL = 150.0
_PER_PATCH = 3
# Newton's method for a complete system: steps of the rule, and factors of n² and n³ for its linear algebra.
_NEWTON_STEPS = 400
_NEWTON_SQUARE = 1500
_NEWTON_CUBE = 40
# The transients that an average orbit takes. Only some cells are slow, and of a planar flow none is
# irregular; a flow in more dimensions may need the test for chaos.
_SHORT_RUN = 0.4
_LONG_RUN = 2
# Refining and classifying one orbit's limit set, for each variable.
_JUDGING = 2500

# Cells that are tried for their work. More would be surer to meet a slow region, and delay the first slice.
_TRIED = 16
# A cell takes about so many times its counted work.
_UNCOUNTED = 3

# The side of a finished picture is halved from the first towards the second, until it takes only this work.
_FINEST = 256
_COARSEST = 32
_PICTURE_WORK = 6e9
# Where trial cells prove costlier than the estimate, a picture may take so many times as long.
_PATIENCE = 4
# A smooth picture is sampled along its boundaries, at roughly so many labels for each cell of its side.
_LABELS_PER_SIDE_CELL = 30


def estimated_cost(system: System, mode: str) -> float:
    """Of one label, from the size of the equations alone."""
    if is_exact(system, mode):
        patches = system.setup.size
        return _EXACT_LABEL * (1 if patches <= 2 else _PER_PATCH * patches)
    dynamics, n = system.dynamics, system.dimension
    if system.fast_dispersal:
        return _NEWTON_STEPS * dynamics.cost + _NEWTON_SQUARE * n * n + _NEWTON_CUBE * n**3
    steps = FINE.for_many(dynamics).transient * (_SHORT_RUN if dynamics.discrete or n <= 2 else _LONG_RUN)
    return _orbits_per_label(system, mode) * (steps * dynamics.cost + _JUDGING * n)


def tried_cost(
    system: System, mode: str, addresses: tuple[str, str], x: Axis, y: Axis, start: tuple[float, ...]
) -> float:
    """Of one label, from the work that some scattered cells do take."""
    return _UNCOUNTED * _orbits_per_label(system, mode) * _work_of_an_orbit(system, addresses, x, y, start)


@lru_cache(maxsize=16)
def _work_of_an_orbit(
    system: System, addresses: tuple[str, str], x: Axis, y: Axis, start: tuple[float, ...]
) -> float:
    u, v = scatter(2, _TRIED)
    family = system.vary({addresses[0]: x.at(u), addresses[1]: y.at(v)})
    if not family.lasting.all():
        return 0.0
    starts = floats(np.tile(start, (_TRIED, 1)).T)
    _, work = judge(family.dynamics, starts, FINE.for_many(family.dynamics))
    return work / _TRIED


def _orbits_per_label(system: System, mode: str) -> int:
    if mode == "outcome":
        return 1 + species_count(system)
    if mode == "ends":
        # The start, all variables low, all high, and some high alone.
        return 3 + min(system.dimension, RAISED_ALONE)
    return 1


def are_affordable(labels: float, estimated: float, tried: float) -> bool:
    """Whether a picture, or one more level of it, may take so many labels at these costs of each."""
    return not labels * max(estimated, tried / _PATIENCE) > _PICTURE_WORK


def affordable_cells(estimated: float, tried: float, smooth: bool) -> int:
    """The side of the picture, before any sharpening."""
    cells = _FINEST
    while cells > _COARSEST:
        labels = _LABELS_PER_SIDE_CELL * cells if smooth else cells**2
        if are_affordable(labels, estimated, tried):
            break
        cells //= 2
    return cells
