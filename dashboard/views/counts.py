"""A person's counts as marks on the state space and the time series. Each culture has its own shape."""

from collections.abc import Sequence

import numpy as np

from core.analysis.fitting.cultures import fullest_first
from core.common.arrays import Floats, floats
from core.scenario.document import Range
from dashboard.figures import Plot
from dashboard.views import meanings
from dashboard.views.marks import thinned
from dashboard.views.scene import Scene

# None is the shape of a start or of an equilibrium.
_SHAPES = ("triangle-up", "triangle-down", "pentagon", "hexagon")
_SIZE = 8


def _name(scene: Scene, k: int) -> str:
    comparison = scene.study.comparison
    assert comparison is not None
    several = 1 < len(comparison.cultures) <= len(_SHAPES)
    return f"counts: {comparison.cultures[k].name}" if several else "counts" * (k == _order(scene)[0])


def _order(scene: Scene) -> list[int]:
    comparison = scene.study.comparison
    return fullest_first(comparison.cultures) if comparison else []


def _mark(scene: Scene, plot: Plot, k: int, rows: Floats, colour: str, name: str) -> None:
    order = _order(scene)
    points = np.column_stack([plot.x.warp(rows[:, 0]), plot.y.warp(rows[:, 1])])
    plot.markers(
        thinned(points[plot.within(points)], len(order)),
        colour,
        _SIZE,
        _SHAPES[order.index(k) if len(order) <= len(_SHAPES) else 0],
        name=name,
        opacity=0.85,
        tip=meanings.COUNT,
    )


def draw_states(scene: Scene, plot: Plot) -> None:
    """Wherever both coordinates are known."""
    for k in _order(scene):
        assert scene.study.comparison is not None
        rows = scene.study.comparison.coordinates[k][:, list(scene.study.plane.shown)]
        _mark(scene, plot, k, rows, scene.look.palette.counted, _name(scene, k))


def draw_changes(scene: Scene, plot: Plot) -> None:
    """On the plot of one variable. Under forcing that is of whole periods, which counts need not span."""
    for k in _order(scene) if scene.study.system.forcing is None else ():
        assert scene.study.comparison is not None
        _mark(scene, plot, k, scene.study.comparison.changes(k), scene.look.palette.counted, _name(scene, k))


def with_room(scene: Scene, ranges: list[Range]) -> list[Range]:
    """The ranges of a time series, widened to hold the counts. Coordinates that shared one still do."""
    if (comparison := scene.study.comparison) is None:
        return ranges
    needed = comparison.holding(floats(ranges))
    shared = [needed[[other == own for other in ranges]] for own in ranges]
    return [(float(rows.min()), float(rows.max())) for rows in shared]


def draw_in_time(scene: Scene, plots: Sequence[Plot], starts: Sequence[Floats]) -> None:
    """Those of the cultures whose orbits are drawn; or, if none is, of the fullest."""
    if (comparison := scene.study.comparison) is None:
        return
    order = _order(scene)
    drawn = [k for k in order if any(np.allclose(comparison.starts[k], start, atol=0) for start in starts)]
    drawn = drawn[: len(_SHAPES)] or order[:1]
    for k in drawn:
        times, columns = comparison.since_the_start(k), comparison.coordinates[k].T
        counted = [i for i, column in enumerate(columns) if np.nan_to_num(column).any()]
        for i in counted:
            rows = np.column_stack([times, columns[i]])
            _mark(scene, plots[i], k, rows, scene.colours[i], "counts" * ((k, i) == (drawn[0], counted[0])))
