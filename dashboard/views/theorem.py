"""The plane in which a model's theorem is stated, and where the present values lie in it."""

import numpy as np

from core.analysis.geometry.axes import Axis, round_up
from core.analysis.geometry.curves import joined
from core.analysis.geometry.grids import INVALID
from core.common.arrays import floats
from core.text import notation
from dashboard.figures import Plot, figure
from dashboard.views import meanings, wording
from dashboard.views.scene import Scene, Shown, Table

# The picture reaches this far beyond what it shows, and at least to where the two areas can be told apart.
_ROOM, _LEAST = 1.25, (2.0, 1.0)


def show(scene: Scene) -> Shown:
    theorem, palette = scene.study.theorem, scene.look.palette
    assert theorem is not None
    points, paths = floats([*theorem.cases.values()]).reshape(-1, 2), joined(theorem.paths.values())
    reach = np.nanmax(np.vstack([_ROOM * points, _ROOM * paths, _LEAST]), axis=0)
    ranges = scene.ranges if scene.moving and len(scene.ranges) == 2 else [(0.0, round_up(r)) for r in reach]
    plot = Plot(scene.look, Axis(*ranges[0]), Axis(*ranges[1]), theorem.axes)
    everywhere = plot.place(floats([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]))
    plot.region(everywhere, [palette.paper], wording.UNSETTLED[INVALID], meanings.UNSETTLED[INVALID])
    plot.region(theorem.holds.corners, [palette.pale(palette.amount, 0.6)], tip="Here the theorem applies.")
    plot.region(theorem.fails.corners, [palette.pale(palette.amount, 0.6)], *theorem.fails[:2])
    plot.hatching(theorem.holds.corners, *theorem.holds[:2])
    path = "As the step h runs from 0 to its longest, the point moves up this line."
    plot.lines(paths, palette.ink, 1.6, "dash", "as h varies", tip=path)
    for (name, point), inside in zip(theorem.cases.items(), plot.within(points), strict=True):
        colour = palette.population(int(name.split()[-1]) - 1)
        tip = f"Where {name} stands against the strategy of highest turnover."
        plot.markers(point[None][: int(inside)], colour, 13, outline=palette.ink, name=name, tip=tip)
    places = [f"{name} is at {wording.state(point.tolist())}" for name, point in theorem.cases.items()]
    summary = f"{theorem.title}: {notation.listing(places) or 'no strategy leads'}."
    return Shown(summary, figure(plot), ranges=tuple(ranges))


def table(scene: Scene) -> Table:
    theorem = scene.study.theorem
    assert theorem is not None
    symbols = [notation.symbol(title.partition(",")[0]) for title in theorem.axes]
    return [["rival", *symbols], *([name, *point] for name, point in theorem.cases.items())]
