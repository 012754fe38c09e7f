"""The patches: who lives in each, and who moves between them."""

import numpy as np

from core import notation
from core.analysis.planes import Axis
from core.arrays import Floats, floats
from core.models.base import Network
from dashboard import wording
from dashboard.figures import Plot, figure
from dashboard.views.marks import played
from dashboard.views.scene import Scene, Shown, Table

_WIDTHS = (1.0, 2.2, 3.8)
_MOST_ARROWS = 48


def _census(scene: Scene) -> tuple[Network, Floats, str] | None:
    """The network, its populations by species and patch, and the moment that they are from."""
    study = scene.study
    network = study.system.model.network(study.system.setup, study.system.values)
    if network is None:
        return None
    if orbits := played(study):
        unit = "step" if study.system.discrete else "time"
        state, moment = (
            orbits[-1].states[-1],
            f"start {len(orbits)} at {unit} {notation.number(orbits[-1].times[-1])}",
        )
    elif scene.attractors:
        largest = max(scene.attractors, key=lambda a: a.share)
        state, moment = largest.attractor.points[0], largest.name
    else:
        state, moment = np.zeros(study.system.dimension), "no orbit yet"
    return network, network.residents @ state, moment


def drawing(scene: Scene) -> Plot | None:
    """Discs have the area of a population, and arrows are wider for larger flows."""
    census = _census(scene)
    if census is None:
        return None
    (network, populations, moment), palette = census, scene.look.palette
    species, p = populations.shape
    plot = Plot(scene.look, Axis(-1, 1), Axis(-1.25, 1.15), None)
    angles = np.pi - 2 * np.pi * np.arange(p) / p
    centres = (p > 1) * np.column_stack([np.cos(angles), np.sin(angles)]) * (
        [0.58, 0] if p == 2 else [0.66, 0.66]
    ) + [0, 0.1]
    diameter = float(np.clip(230 / p, 13, 66 if p <= 2 else 34))
    colours = [scene.colour(i) if species > 1 else palette.muted for i in range(species)]

    flows = network.movement * populations[:, None, :] * (1 - np.eye(p))
    least = max(np.sort(flows.ravel())[-_MOST_ARROWS:][0], 0.02 * flows.max(), 1e-9)
    for i in range(species):
        to, origin = np.nonzero(flows[i] >= least)
        grade = np.minimum((3 * np.sqrt(flows[i, to, origin] / flows.max(initial=1e-9))).astype(int), 2)
        along = centres[to] - centres[origin]
        length = np.linalg.norm(along, axis=1, keepdims=True)
        clear = np.minimum(diameter / 230 / length, 0.3)
        t = clear + np.linspace(0, 1, 6) * (1 - 2 * clear)
        side = along[:, ::-1] * [-1, 1] / length * (0.12 + 0.22 * i) * min(1, 2.5 / p)
        shafts = (
            centres[origin][:, None]
            + t[..., None] * along[:, None]
            + (4 * t * (1 - t))[..., None] * side[:, None]
        )
        for k, width in enumerate(_WIDTHS):
            plot.arrows(
                shafts[grade == k],
                colours[i],
                width * min(1, 0.4 + 2 / p),
                (6 + 1.6 * width) * min(1, 0.5 + 2 / p),
                opacity=0.8,
            )

    plot.markers(centres, palette.paper, diameter, outline=palette.rule)
    # The window sets the size of a disc, so that it means the same throughout a drag.
    full = max(
        scene.study.window[:, 1].max() * (min(1, 2 / p) if species > 1 else 1), populations.max(), 1e-300
    )
    for i in range(species):
        offset = floats([(2 * i + 1 - species) * diameter / 660, 0])
        plot.markers(
            centres + offset,
            colours[i],
            (diameter * (0.85 if species == 1 else 0.6) * np.sqrt(populations[i] / full)).tolist(),
            opacity=0.85,
        )
    if p <= 2:
        plot.labels(centres + floats([0, 0.85]), [f"patch {j + 1}" for j in range(p)], palette.muted, 11)
        counts = [" and ".join(notation.number(round(n, 3), 2) for n in populations[:, j]) for j in range(p)]
        plot.labels(centres - floats([0, 0.85]), counts, palette.ink, 11)
    else:
        plot.labels(
            (centres - floats([0, 0.1])) * (1.22 + diameter / 90) + floats([0, 0.1]),
            [str(j + 1) for j in range(p)],
            palette.muted,
            10,
        )
    plot.labels(floats([[0, -1.2]]), [moment], palette.muted, 11)
    return plot


def show(scene: Scene) -> Shown:
    census, plot = _census(scene), drawing(scene)
    if census is None or plot is None:
        return Shown("Values by strategy.")
    by_patch = [
        f"patch {j + 1} holds {wording.state(column.tolist())}" for j, column in enumerate(census[1].T[:6])
    ]
    return Shown(f"The patches, for {census[2]}: {wording.listing(by_patch)}.", figure(plot))


def table(scene: Scene) -> Table:
    census = _census(scene)
    rows: Table = [["species", "patch", "population"]]
    return rows + [[i + 1, j + 1, n] for (i, j), n in np.ndenumerate(census[1])] if census else rows
