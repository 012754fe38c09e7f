"""How each culture ends where no competitors meet. Its start may decide that, as with an Allee effect."""

import numpy as np

from core.analysis.fitting.allowed import Outcomes
from core.analysis.fitting.work import Course
from core.common.arrays import Floats, Mask, floats

# A level is not determined if allowed values make it so many times as high or as low.
_UNDETERMINED = 10.0
# Two cultures end differently if a level of one is so many times that of the other.
_DIFFERENT = 2.0
# Levels that differ by less than this part of the counts may differ by rounding alone.
_ROUNDING = 1e-12


def _apart(a: Floats, b: Floats, factor: float, scale: Floats) -> Mask:
    larger = np.maximum(np.abs(a), np.abs(b))
    return np.asarray(np.abs(a - b) > (1 - 1 / factor) * larger + _ROUNDING * scale)


def course_of(outcomes: Outcomes, culture: int, points: Floats) -> Course:
    """`points` are rows of unknowns that the counts allow, beginning with the best."""
    labels = {mode: outcomes.own_labels(mode, culture, points) for mode in outcomes.modes}
    sightings = [each for mode, own in labels.items() for each in outcomes.sightings(mode, own, points)]
    if "period" not in labels or outcomes.name("period", int(labels["period"][0])) != "equilibrium":
        return Course(sightings=sightings)
    ending_alike = np.all([own == own[0] for own in labels.values()], axis=0)
    rests = outcomes.fates(culture, points[ending_alike])[1].states.T
    loose = _apart(rests, rests[0], _UNDETERMINED, outcomes.landscape.problem.scale).any(axis=0)
    levels = zip(rests[0].tolist(), np.asarray(loose), strict=True)
    return Course(sightings=sightings, rest=[None if is_loose else level for level, is_loose in levels])


def end_differently(a: Course, b: Course, scale: Floats) -> bool:
    """With the best values. An end that is undecided is no sign of it."""
    if not (a.decided and b.decided):
        return False
    if a.best != b.best:
        return True
    if a.rest is None or b.rest is None:
        return False
    # A level that is not determined becomes NaN, which is apart from nothing.
    return bool(_apart(floats(a.rest), floats(b.rest), _DIFFERENT, scale).any())
