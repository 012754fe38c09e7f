"""The patches: who lives in each, and who moves between them."""

from typing import NamedTuple

import numpy as np

from core.analysis.geometry.axes import Axis
from core.analysis.geometry.curves import joined
from core.common.arrays import Floats, floats
from core.models import dispersal
from core.models.base import Network
from core.text import notation
from dashboard.figures import Plot, figure
from dashboard.views import meanings
from dashboard.views.marks import played
from dashboard.views.patch_map import PatchMap, arcs, patch_map, rims, sector, shafts, strongest_links
from dashboard.views.scene import Scene, Shown, Table

_ACROSS, _UP = Axis(-1.75, 1.75), Axis(-1.13, 1.02)
# Beside a time series the caption stands in the margin of its axis. Alone, the drawing needs room for it.
_UP_ALONE = Axis(-1.28, 1.05)
_WIDTHS = (1.0, 2.0, 3.4)
# Up to so many patches, every flow is an arrow. With more, a link is a line, and a common pool a hub.
_ARROWS_UP_TO = 3
# With more patches than this, only every fourth is numbered in a small drawing.
_ALL_NUMBERED = 12
_HUB = 0.16


class Census(NamedTuple):
    """`populations` is by species and patch."""

    network: Network
    populations: Floats
    moment: str


def _census(scene: Scene) -> Census | None:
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
    return Census(network, network.residents @ state, moment)


def drawing(scene: Scene, alone: bool = False) -> Plot | None:
    """A drawing that stands `alone` has a legend, and room for every number."""
    census = _census(scene)
    if census is None:
        return None
    # An orbit that has escaped has no numbers to draw.
    drawable = (census.populations > 0) & (census.populations < np.inf)
    census = census._replace(populations=np.where(drawable, census.populations, 0.0))
    plot = Plot(scene.look, _ACROSS, _UP_ALONE if alone else _UP, None, true_shape=True)
    movement, p = census.network.movement, census.populations.shape[1]
    pooled = [p > _ARROWS_UP_TO and dispersal.is_pool(own) for own in movement]
    by_links = p > 2 and not any(pooled)
    places = patch_map(np.any([strongest_links(own)[0] for own in movement], axis=0) if by_links else None, p)
    remark = _links(plot, census, places, pooled, alone)
    _discs(scene, plot, census, places, alone)
    _numbers(plot, census, places, alone)
    plot.labels(
        floats([[0, _UP.low]]), [census.moment + remark * alone], scene.look.palette.muted, 11, below=True
    )
    return plot


def _links(plot: Plot, census: Census, places: PatchMap, pooled: list[bool], keyed: bool) -> str:
    """Returns a remark if some are left out."""
    movement, (species, p) = census.network.movement, census.populations.shape
    elsewhere = 1 - np.eye(p)
    flows = movement * census.populations[:, None, :] * elsewhere
    largest = max((own.sum(axis=0) if pool else own).max() for own, pool in zip(flows, pooled, strict=True))
    centres, clear, remark = places.centres, (places.radius, places.radius), ""
    for i, (own, flow) in enumerate(zip(movement, flows, strict=True)):
        colour = plot.look.palette.population(i)
        aside = (2 * i + 1 - species) * min(0.04, places.radius / 3)
        if p <= _ARROWS_UP_TO:
            to, origin = (own * elsewhere).nonzero()
            lines = arcs(places, (0.09 + 0.17 * i) / (p - 1 or 1))[to, origin]
            amounts, pointed = flow[to, origin], np.ones(len(to), dtype=bool)
        elif pooled[i]:
            linked = np.flatnonzero((own + own.T - 2 * np.diag(own.diagonal())).any(axis=0))
            lines = shafts(centres[linked], 0 * centres[linked], (places.radius, _HUB), aside)
            amounts, pointed = flow.sum(axis=0)[linked], np.zeros(len(linked), dtype=bool)
        else:
            shown, count = strongest_links(own)
            a, b = np.nonzero(shown)
            origin, to = np.where(own[b, a] > 0, [a, b], [b, a])
            lines = shafts(centres[origin], centres[to], clear, aside)
            amounts, pointed = np.maximum(flow[to, origin], flow[origin, to]), own[origin, to] == 0
            remark = f"; the strongest {len(a)} of {count} links" if len(a) < count else remark
        grades = np.minimum(3 * np.sqrt(amounts / (largest or 1)), 2).astype(int)
        for grade in sorted(set(grades.tolist())):
            width, graded = _WIDTHS[grade] * min(1, 0.55 + 2 / p), grades == grade
            if p > _ARROWS_UP_TO:
                plot.lines(joined(lines[graded & ~pointed]), colour, width, tip=meanings.FLOW)
            plot.arrows(lines[graded & pointed], colour, width, 6 + 1.6 * width, tip=meanings.FLOW)
    palette = plot.look.palette
    if keyed and p > 1:
        plot.lines(np.full((1, 2), np.nan), palette.muted, 2, name="moving (width)", tip=meanings.FLOW)
    if any(pool and own.trace() < p for pool, own in zip(pooled, movement, strict=True)):
        pool = "A common pool: every patch is linked to every other, so those who leave can settle anywhere."
        plot.markers(np.zeros((1, 2)), palette.muted, 9, name="common pool" * keyed, tip=pool)
    return remark


def _discs(scene: Scene, plot: Plot, census: Census, places: PatchMap, keyed: bool) -> None:
    """A disc has the area of its patch's population, and is cut into the species."""
    palette, (species, p) = scene.look.palette, census.populations.shape
    corners, totals = 48 if keyed and p <= _ALL_NUMBERED else 22, census.populations.sum(axis=0)
    # The window sets the size of a disc, so that it means the same throughout a drag.
    full = max(scene.study.window[:, 1].max() * (min(1, 2 / p) if species > 1 else 1), totals.max(), 1e-300)
    radii = 0.94 * places.radius * np.sqrt(totals / full)
    cuts = [[0.0] * p, *(census.populations.cumsum(axis=0) / np.where(totals > 0, totals, 1)).tolist()]
    plot.lines(rims(places, corners), palette.rule, 1.3)
    for i in range(species):
        who = f"species {i + 1}" if species > 1 else "the species"
        slices = (
            sector(places.centres[j], radii[j], cuts[i][j], cuts[i + 1][j], corners)
            for j in census.populations[i].nonzero()[0].tolist()
        )
        name = f"{who if species > 1 else 'population'} (area)" * keyed
        plot.region(joined(slices), [palette.population(i)], name, f"The area shows the numbers of {who}.")
        sinks = places.centres[census.network.sinks[i]]
        rings = joined(sector(centre, places.radius * (1 + 0.12 * i), 0, 1, corners) for centre in sinks)
        plot.lines(
            rings,
            palette.population(i),
            1.5,
            "dot",
            "sink" + f" for {who}" * (species > 1),
            tip=meanings.SINK,
        )
    if scene.look.tips:
        plot.spots(places.centres, places.radius, [_account(census, j) for j in range(p)])


def _account(census: Census, patch: int) -> str:
    held, sinks = census.populations[:, patch].tolist(), census.network.sinks[:, patch]
    whose = [f"species {i + 1}" for i in range(len(held))] if len(held) > 1 else ["the species"]
    numbers = notation.listing(
        [f"{notation.number(n, 3)} of {who}" for n, who in zip(held, whose, strict=True)]
    )
    sink_for = notation.listing([who for who, sink in zip(whose, sinks, strict=True) if sink])
    return f"Patch {patch + 1} holds {numbers}." + f" It is a sink for {sink_for}." * bool(sink_for)


def _numbers(plot: Plot, census: Census, places: PatchMap, roomy: bool) -> None:
    palette, p = plot.look.palette, len(places.centres)
    beside = places.centres + (places.radius + (0.24 if p <= 2 else 0.1 if roomy else 0.15)) * places.outward
    if p > 2:
        shown = np.arange(0, p, 1 if roomy or p <= _ALL_NUMBERED else 4)
        plot.labels(beside[shown], [str(j + 1) for j in shown], palette.muted, 10)
        return
    counts = [
        " and ".join(notation.number(round(n, 3), 2) for n in held) for held in census.populations.T.tolist()
    ]
    names = [
        f"patch {j + 1}{', a sink' * bool(sink)}" for j, sink in enumerate(census.network.sinks.sum(axis=0))
    ]
    plot.labels(beside, names, palette.muted, 11)
    plot.labels(beside * [1, -1], counts, palette.ink, 11)


def show(scene: Scene) -> Shown:
    census, plot = _census(scene), drawing(scene, alone=True)
    if census is None or plot is None:
        return Shown("Values by strategy.")
    accounts = [_account(census, j) for j in range(min(6, census.populations.shape[1]))]
    return Shown(f"The patches, for {census.moment}. {' '.join(accounts)}", figure(plot))


def table(scene: Scene) -> Table:
    census = _census(scene)
    rows: Table = [["species", "patch", "population", "sink"]]
    if census is None:
        return rows
    sinks = census.network.sinks
    return rows + [[i + 1, j + 1, n, int(sinks[i, j])] for (i, j), n in np.ndenumerate(census.populations)]
