"""The stable and unstable manifolds of the saddles of a planar system.

Each manifold is tangent to an eigenvector of its saddle, and has a branch on either side. One that would
begin with a negative population is left out. Under periodic forcing they are those of the map over a period.

A non-hyperbolic equilibrium gets none, and nor does a saddle cycle of a map. Of very many saddles, and
of those beyond the window, only the ones nearest to its middle are followed.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from core.analysis.effort import Effort
from core.analysis.equilibria.search import Equilibrium
from core.analysis.manifolds import images, of_flows
from core.analysis.manifolds.arrivals import Arrivals
from core.analysis.manifolds.branches import Branch, Ending, Manifold, is_abroad
from core.analysis.manifolds.charts import Chart, in_sight
from core.analysis.manifolds.preimages import StableCurve
from core.analysis.manifolds.reversal import backwards
from core.common.arrays import Floats, floats
from core.common.pacing import report

# A branch starts this part of each variable's size from its saddle. The eigenvector misses the manifold by
# the square of that, and a start much nearer would be lost in the error of an integration.
_OFFSET = 1e-5
# A map's start is nearer by its multiplier, so that the image is near too; but by no more than this.
_MOST_NEARER = 1e4
# A part of an eigenvector this small is rounding, and would take a branch off the axis that it lies on.
_ROUNDED = 1e-12
# The saddles that are followed in the window, and beyond it. A pendulum has endless ones.
_MOST_WITHIN, _MOST_BEYOND = 24, 4
# A flow's branch takes about a millisecond, and a map's several.
_MOST_IN_A_DRAFT = 2
_BRANCHES = 4


def manifolds(chart: Chart, equilibria: Sequence[Equilibrium], effort: Effort) -> list[Manifold]:
    """The branches that come into sight. They share the work of one picture."""
    with np.errstate(all="ignore"):
        saddles = _followed(chart, equilibria)
        found: list[Manifold] = []
        for done, saddle in enumerate(saddles):
            report("manifolds", done / len(saddles))
            found += _of_saddle(chart, saddle, saddles, effort.work / (_BRANCHES * len(saddles)))
        return [branch for branch in found if branch.length > 0]


def are_quick(chart: Chart, equilibria: Sequence[Equilibrium]) -> bool:
    """Whether a draft's work would finish most branches, in a few milliseconds."""
    return not chart.dynamics.discrete and len(_followed(chart, equilibria)) <= _MOST_IN_A_DRAFT


def _followed(chart: Chart, equilibria: Sequence[Equilibrium]) -> Floats:
    """The saddles whose manifolds are sought, one to a row."""
    states = floats([e.state for e in equilibria if e.stability == "saddle" and not e.held])
    states = states.reshape(-1, chart.dynamics.dimension)
    states = states[~chart.negative(states)]
    places = chart.places(states)
    inside = in_sight(places)
    nearest = np.argsort(np.abs(places), kind="stable")
    within, beyond = nearest[inside[nearest]][:_MOST_WITHIN], nearest[~inside[nearest]][:_MOST_BEYOND]
    return np.vstack([states[np.sort(within)], states[beyond]])


def _of_saddle(chart: Chart, saddle: Floats, saddles: Floats, work: float) -> Iterator[Manifold]:
    dynamics = chart.dynamics
    for stable, (value, offset) in zip((True, False), _eigenpairs(chart, saddle), strict=False):
        turns = 2 if dynamics.discrete and value < 0 else 1
        if dynamics.discrete and stable:
            for points, ending in StableCurve(chart, saddle, offset, value**turns, turns).grow(work):
                if not chart.negative(points[1]):
                    yield _finished(chart, stable, points, ending)
            continue
        moving = backwards(dynamics) if stable else dynamics
        for side in (offset, -offset):
            if chart.negative(saddle + side):
                continue
            branch, arrivals = Branch(chart, saddle, work), Arrivals(chart, moving, saddle, saddles, turns)
            if dynamics.discrete:
                start = saddle + side / min(value**turns, _MOST_NEARER)
                images.grow(branch, moving, start, value**turns, arrivals)
            else:
                of_flows.grow(branch, moving, saddle + side, arrivals)
            yield _finished(chart, stable, branch.points, branch.ending)


def _finished(chart: Chart, stable: bool, points: Floats, ending: Ending | None) -> Manifold:
    """One that stops well away from the window has left it, whatever stopped it."""
    if ending in (None, "cut-short") and is_abroad(chart, points[-1]):
        ending = "leaves"
    return Manifold(points[0], stable, points, ending or "cut-short", chart.length_in_sight(points))


def _eigenpairs(chart: Chart, saddle: Floats) -> Iterator[tuple[float, Floats]]:
    """The stable eigenvalue and then the unstable one, each with the offset of a start along its vector."""
    dynamics, state = chart.dynamics, saddle[:, None]
    jacobian = dynamics.jacobians(state)[0]
    if not np.isfinite(jacobian).all():
        jacobian = dynamics.jacobians(dynamics.beside_zero(state))[0]
    if not np.isfinite(jacobian).all():
        return
    values, vectors = np.linalg.eig(chart.within_plane(jacobian))
    sizes = dynamics.sizes(state)[:, 0]
    for k in np.argsort(np.abs(values) if dynamics.discrete else values.real):
        relative = chart.sides @ vectors[:, k].real / sizes
        relative /= relative[np.abs(relative).argmax()]
        relative[np.abs(relative) < _ROUNDED] = 0.0
        # The branch to the right comes first, or else the upper one, whatever the units.
        sign = next(np.sign(part) for part in [*relative[chart.shown], 1] if part)
        yield float(values[k].real), sign * _OFFSET * relative * sizes
