"""Why an orbit is lost: to infinity, or to an operation that has no value.

The orbit is followed again and its path is read. One that grows huge, or keeps growing, is told by how
it grows. One that is lost at an ordinary size has been overdrawn, or has met an operation without a
value. This only chooses words: that the orbit escapes was decided before.
"""

from collections.abc import Iterable

import numpy as np

from core.analysis.effort import DRAFT
from core.common.arrays import Floats
from core.common.tolerances import FLOW_SURVEY
from core.engine import diagnosis
from core.engine.dynamics import Dynamics
from core.engine.ensemble import Ensemble
from core.engine.stroboscope import Stroboscope
from core.structure.populations import is_displacement
from core.text import notation

SWINGS = "its swings grow without bound"
CRASH = "falls below zero, and never recovers"
_UNSEEN = "it leaves only after a long time"

# Steps between checks for the escape, and in all. The whole path is kept, and only words depend on it.
_CHUNK = 256
_LONGEST = 100_000
# Each of several orbits gets a draft's longest run over this, since an escape is mostly quick.
_SHARED_RUN_DIVISOR = 16
# Forcing is looked at so many times in a period, so that swings within one show.
_LOOKS = 16
# So far beyond its scale and its start, an orbit that fails has failed by its size.
_HUGE = 1e6
# An orbit keeps growing if its peak rises through so many parts of its path. Fewer might do so by chance.
_PARTS = 4
# A flow stops just short of where its rates fail. This part of the scale is enough to step over the gap.
_AHEAD = 1e-6
# A swing takes a variable back below this part of its record, which a ripple on steady growth does not.
_FALLEN_BACK = 0.3


def escape_reason(dynamics: Dynamics, start: Floats, steps: int) -> str:
    """Why the orbit of a start is lost. It is followed for at most so many steps."""
    if not np.isfinite(start).all():
        return "it is lost before the forcing has faded"
    n = len(start)
    longest_step = np.inf
    if isinstance(dynamics, Stroboscope):
        season = float(dynamics.intervals[0])
        dynamics = dynamics.source.clocked(season)
        start = np.append(start, 0)
        longest_step = season / _LOOKS
        steps *= _LOOKS
    path, escaped = _followed(dynamics, start, steps, longest_step)

    # Only the first n variables count, and not the clock of forced equations.
    with np.errstate(over="ignore"):
        heights = (np.abs(path) / np.maximum(dynamics.scale, np.abs(start)))[:, :n]
    # The variable that is the first to be huge, or else the one that gets farthest.
    farthest = int(np.unravel_index(np.minimum(heights, _HUGE).argmax(), heights.shape)[1])
    if not escaped and not _keeps_growing(heights[:, farthest]):
        return _crash(dynamics, path, farthest) or _UNSEEN
    if not escaped or heights.max() > _HUGE:
        return _crash(dynamics, path, farthest) or _manner_of_growth(path[:, farthest])

    lowest = int((path[-1] / dynamics.scale)[:n].argmin())
    may_crash = not is_displacement(dynamics.kernels.equations.variables[lowest].name)
    if may_crash and not dynamics.structure.declared and (crash := _crash(dynamics, path, lowest)):
        return crash
    return _failed_operation(dynamics, path[-1])


def _followed(dynamics: Dynamics, start: Floats, steps: int, longest_step: float) -> tuple[Floats, bool]:
    """The path for as long as it is finite, and whether the orbit escaped."""
    orbit = Ensemble(dynamics, start[:, None], FLOW_SURVEY)
    if longest_step < np.inf and not dynamics.discrete:
        orbit.stop_after(np.inf, longest_step)
    pieces = [start[None]]
    for _ in range(0, min(steps, _LONGEST), _CHUNK):
        if orbit.escaped[0]:
            break
        pieces.append(orbit.advance(_CHUNK, _CHUNK)[:, : len(start), 0])
    path = np.concatenate(pieces)
    finite_so_far = np.logical_and.accumulate(np.isfinite(path).all(axis=1))
    return path[finite_so_far], bool(orbit.escaped[0])


def _keeps_growing(heights: Floats) -> bool:
    peaks = [part.max() for part in np.array_split(heights, min(_PARTS, len(heights)))]
    return bool((np.diff(peaks) > 0).all())


def _crash(dynamics: Dynamics, path: Floats, i: int) -> str:
    """The words for a population that is overdrawn, if this variable is one."""
    equations, structure = dynamics.kernels.equations, dynamics.structure
    name = equations.variables[i].name
    among_populations = structure.grouped.any() and structure.populations.any()
    is_amount = equations.free == 1 or not is_displacement(name) or among_populations
    values = path[:, i]
    sign_changes = np.count_nonzero(np.diff(values < 0))
    overdrawn = values[-1] < 0 <= values[0] and sign_changes <= 1
    return f"{notation.symbol(name)} {CRASH}" if is_amount and overdrawn else ""


def _manner_of_growth(values: Floats) -> str:
    sizes = np.abs(values)
    fallen_back = sizes < _FALLEN_BACK * np.maximum.accumulate(sizes)
    falls = np.count_nonzero(fallen_back[1:] & ~fallen_back[:-1])
    return SWINGS if falls > 1 else diagnosis.OVERFLOW


def _failed_operation(dynamics: Dynamics, last: Floats) -> str:
    """What has no value at the last state of an orbit, or just ahead of it in a flow."""
    if reason := diagnosis.failure(dynamics, last):
        return reason
    if dynamics.discrete:
        return "it leaves the range of the model"
    with np.errstate(all="ignore"):
        rates = np.nan_to_num(dynamics.rule(last[:, None])[:, 0])
        ahead = last + _AHEAD * dynamics.scale * np.sign(rates)
    return diagnosis.failure(dynamics, ahead) or "its rate of change becomes infinite"


def shared_reason(orbits: Iterable[tuple[Dynamics, Floats]]) -> str:
    """What several escapes have in common, if anything. Each is given by its dynamics and its start."""
    reasons = [
        escape_reason(dynamics, start, DRAFT.longest_run(dynamics) // _SHARED_RUN_DIVISOR)
        for dynamics, start in orbits
    ]
    kinds = {CRASH if reason.endswith(CRASH) else reason for reason in reasons} - {_UNSEEN}
    if kinds == {SWINGS, diagnosis.OVERFLOW}:
        return diagnosis.OVERFLOW
    return kinds.pop() if len(kinds) == 1 else ""
