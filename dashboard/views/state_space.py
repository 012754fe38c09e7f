"""State space: basins, nullclines, equilibria, separatrices, manifolds and orbits."""

from dataclasses import replace

import numpy as np

from core.analysis.equilibria.nullclines import directions
from core.analysis.geometry import grids
from core.analysis.geometry.curves import joined, points_within
from core.analysis.geometry.magnifying import magnified
from core.analysis.geometry.regions import everywhere
from core.analysis.orbits.seasons import strobed
from core.analysis.orbits.trajectories import Orbit
from core.common import limits
from core.common.arrays import Floats, floats
from core.study.study import Study
from core.text import notation
from dashboard.figures import Plot, figure
from dashboard.figures.naming import name_regions
from dashboard.figures.raster import PIXELS
from dashboard.views import branches, chance_maps, clouds, counts, manifolds, meanings, one_variable, wording
from dashboard.views.marks import (
    draw_directions,
    draw_equilibria,
    draw_line_of_equilibria,
    draw_starts,
    played,
    thinned,
)
from dashboard.views.scene import Named, Scene, Shown

_IN_LEGEND = 6
_ARROWS = 15
# To show its direction, an orbit that does not settle is joined up for so long a way, as a part of the
# picture, but for no more states than this. One that is being played has a trail of so many.
_JOINED_WAY, _MOST_JOINED, _TRAIL = 0.7, 40, 4
# A smaller share than this cannot be seen, and needs no key.
_VISIBLE = 1e-5
_SHAPES = ("square", "triangle-up", "pentagon", "triangle-down", "hexagon")


def show(scene: Scene) -> Shown:
    study = scene.study
    if study.system.dimension == 1:
        plot = one_variable.plot(scene)
        blurred = _background(scene, plot)
        clouds.draw_cloud(scene, plot)
        branches.draw_picked(scene, plot)
        counts.draw_changes(scene, plot)
        one_variable.draw(scene, plot)
        return replace(_shown(scene, plot, blurred), ranges=((plot.y.low, plot.y.high),))
    plane = study.plane
    plot = Plot(
        scene.look, plane.x, plane.y, (scene.titles[plane.shown[0]], scene.titles[plane.shown[1]]), "state"
    )
    blurred = _background(scene, plot)
    if scene.shows("field") and not study.system.discrete and study.is_planar:
        points, unit = directions(study.aggregated.plane, _ARROWS)
        shafts = points[:, None] + unit[:, None] * floats([[-0.3], [0.3]]) / _ARROWS
        plot.arrows(
            plot.place(shafts),
            scene.look.palette.muted,
            1,
            6,
            opacity=0.4,
            tip="The way in which the numbers change from here.",
        )
    if scene.shows("ceilings"):
        _ceilings(scene, plot)
    if study.ghost and "details" not in scene.covered:
        _ghost(scene, plot, study.ghost)
    if scene.shows("nullclines"):
        for i, curves in enumerate(study.nullclines):
            k = sorted(plane.shown)[i]
            name = f"{scene.symbols[k]} nullcline{' (aggregated)' * study.system.complete}"
            plot.lines(
                plot.place(curves),
                scene.colours[k],
                2.4,
                ("solid", "dash")[i],
                name,
                tip=meanings.nullcline(scene.subjects[k]) + meanings.IF_AGGREGATED * study.system.complete,
            )
    if scene.shows("manifolds"):
        manifolds.draw_curves(scene, plot)
    counts.draw_states(scene, plot)
    clouds.draw_cloud(scene, plot)
    if scene.shows("orbits"):
        _orbits(scene, plot)
    elif "orbits" in scene.covered:
        starts = plane.project(study.starts.T)
        draw_starts(scene, plot, starts, starts)
    branches.draw_picked(scene, plot)
    if scene.shows("equilibria"):
        _attractors(scene, plot)
        for draw, found in (
            (draw_line_of_equilibria, study.equilibria.line),
            (draw_equilibria, study.equilibria.found),
        ):
            states = np.reshape([e.state for e in found], (-1, study.system.dimension))
            draw(scene, plot, found, plane.project(states))
    if scene.shows("manifolds"):
        manifolds.draw_marks(scene, plot)
    if blurred and not scene.moving:
        name_regions(plot, blurred.likeliest, blurred.names)
    elif scene.shows("basins") and study.basins.regions and not scene.moving and study.system.monotone:
        name_regions(
            plot, study.basins.grid, {label: named.name for label, named in enumerate(scene.attractors)}
        )
    return _shown(scene, plot, blurred)


def _shown(scene: Scene, plot: Plot, blurred: chance_maps.Drawn | None) -> Shown:
    if blurred is None:
        return Shown(_summary(scene), figure(plot))
    return Shown(
        f"{_summary(scene)} {blurred.summary}", figure(plot), progress=blurred.progress, grid=blurred.work
    )


def _background(scene: Scene, plot: Plot) -> chance_maps.Drawn | None:
    """The basins, or the chances that take their place; and the separatrices."""
    study, chances, blurred = scene.study, scene.chances, None
    if scene.shows("basins") and chances and chances.spec.basins:
        blurred = chance_maps.draw(scene, chances, study.chances_of_starts, plot, "From a start here")
    elif scene.shows("basins"):
        _basins(scene, plot)
    if scene.shows("separatrices"):
        lines = plot.place(study.basins.separatrices)
        plot.lines(lines, scene.look.palette.ink, 1.3, name="separatrix", tip=meanings.SEPARATRIX)
    return blurred


def _basins(scene: Scene, plot: Plot) -> None:
    basins = scene.study.basins
    largest = sorted(basins.shares, key=lambda label: -basins.shares[label])
    listed = [label for label in largest if label not in wording.UNSETTLED][:_IN_LEGEND]
    names = {label: scene.attractors[label].name for label in listed}
    names |= {
        label: name for label, name in wording.UNSETTLED.items() if basins.shares.get(label, 0) > _VISIBLE
    }
    if grids.ESCAPED in names:
        names[grids.ESCAPED] = wording.ESCAPES.get(scene.study.escape, names[grids.ESCAPED])
    colours = {
        label: scene.unsettled(label) if label in wording.UNSETTLED else (scene.attractors[label].area,)
        for label in basins.shares
    }
    tips = {label: meanings.UNSETTLED.get(label) or _basin_tip(scene.attractors[label]) for label in colours}
    # An image costs a drag more than a square does.
    regions = basins.regions or (
        everywhere(*basins.shares) if scene.moving and len(basins.shares) == 1 else ()
    )
    if not regions:
        coarse = not scene.draft and 1 < len(basins.grid) < PIXELS // 2
        plot.raster(magnified(basins.grid, PIXELS, centred=True) if coarse else basins.grid, colours, tips)
        for label in sorted(
            basins.shares.keys() & names,
            key=lambda k: scene.attractors[k].identity if k in listed else k + 256,
        ):
            plot.key(colours[label], names[label], tips[label])
    else:
        for region in regions:
            plot.region(
                plot.place(region.rings),
                colours[region.label],
                names.get(region.label, ""),
                tips[region.label],
            )


def _basin_tip(named: Named) -> str:
    return f"From a start in this colour {named.clause} ({named.name})."


def _ceilings(scene: Scene, plot: Plot) -> None:
    for ceiling, dash in zip(scene.study.ceilings, ("dashdot", "dot"), strict=False):
        x, y = np.minimum(ceiling.totals[list(scene.study.plane.shown)], limits.MAGNITUDE)
        corner = np.column_stack([plot.x.warp(floats([0, x, x])), plot.y.warp(floats([y, y, 0]))])
        plot.lines(corner, scene.look.palette.ink, 1.6, dash, ceiling.name, tip=ceiling.meaning)


def _ghost(scene: Scene, plot: Plot, ghost: Study) -> None:
    muted = scene.look.palette.muted
    for i, curves in enumerate(ghost.nullclines):
        k = sorted(ghost.plane.shown)[i]
        plot.lines(
            plot.place(curves),
            scene.colours[k],
            6,
            opacity=0.25,
            name=f"pinned {scene.symbols[k]} nullcline",
            tip=meanings.PINNED,
        )
    paths = [ghost.plane.project(thinned(orbit.states)) for orbit in ghost.orbits]
    if ghost.system.discrete and paths:
        dots = np.concatenate(paths)
        plot.markers(dots[plot.within(dots)], muted, 7, opacity=0.3, name="pinned orbit", tip=meanings.PINNED)
    else:
        plot.lines(joined(paths), muted, 5, opacity=0.25, name="pinned orbit", tip=meanings.PINNED)
    plot.lines(
        plot.place(ghost.quick_separatrices), muted, 1.5, "dot", "pinned separatrix", tip=meanings.PINNED
    )


def _paths(study: Study, orbits: list[Orbit]) -> list[Floats]:
    return [study.plane.project(thinned(orbit.states, len(orbits))) for orbit in orbits]


def _first_steps(study: Study, plot: Plot, orbit: Orbit) -> Floats:
    path = study.plane.project(orbit.states[:_MOST_JOINED])
    return path[: points_within(plot.fractions(path), _JOINED_WAY)]


def _orbits(scene: Scene, plot: Plot) -> None:
    study, palette = scene.study, scene.look.palette
    paths = _paths(study, played(study))
    if not paths:
        return
    if (other := scene.other_time) and study.scenario.view.until is None:
        others, tip = _paths(study, other.orbits), "The orbit of the same start, in the other kind of time."
        if other.system.discrete:
            dots = np.concatenate(others)
            plot.markers(
                dots[plot.within(dots)],
                palette.muted,
                4,
                "square",
                name="discrete time",
                opacity=0.6,
                tip=tip,
            )
        else:
            plot.lines(joined(others), palette.muted, 1.6, "dot", "continuous time", tip=tip)
    tip = meanings.ORBIT
    if study.system.periodic:
        plot.lines(joined(paths), palette.muted, 1.1, opacity=0.7, name="between the dots", tip=tip)
        dots = np.concatenate(_paths(study, [strobed(study.system, orbit) for orbit in played(study)]))
        plot.markers(dots[plot.within(dots)], palette.ink, 4.5, opacity=0.85, name="once a period", tip=tip)
        draw_directions(plot, paths)
    elif study.system.discrete:
        # Joining the dots helps to follow an orbit that settles, and hides one that does not.
        if study.scenario.view.until is None:
            ways = [
                path if limit.kind == "equilibrium" else _first_steps(study, plot, orbit)
                for path, orbit, limit in zip(paths, study.orbits, study.limits, strict=True)
            ]
        else:
            ways = [path[-_TRAIL:] for path in paths]
        plot.lines(joined(ways), palette.ink, 1, opacity=0.45, tip=tip)
        dots = np.concatenate(paths)
        plot.markers(
            dots[plot.within(dots)], palette.ink, 4.5, opacity=0.85, tip=f"{tip} Each dot is one step."
        )
        draw_directions(plot, ways)
    else:
        plot.lines(joined(paths), palette.ink, 1.6, opacity=0.85, tip=tip)
        draw_directions(plot, paths)
    draw_starts(scene, plot, floats([path[0] for path in paths]), floats([path[-1] for path in paths]))


def _attractors(scene: Scene, plot: Plot) -> None:
    study, palette = scene.study, scene.look.palette
    for named in sorted(scene.attractors, key=lambda a: -a.share)[:_IN_LEGEND]:
        attractor = named.attractor
        points = study.plane.project(attractor.points)
        if attractor.kind == "equilibrium":
            continue
        tip = f"An attractor ({named.name}): orbits settle onto it, and {named.clause}."
        if attractor.finite:
            size = 11 if len(points) <= 16 else 7
            plot.markers(
                points[plot.within(points)],
                named.colour,
                size,
                _SHAPES[named.identity % len(_SHAPES)],
                outline=palette.ink,
                group=named.name,
                tip=tip,
            )
        elif study.system.dynamics.discrete:
            dots = points[: (600 if scene.draft else 1500) // len(scene.attractors) + 100]
            plot.markers(dots[plot.within(dots)], named.colour, 2.6, tip=tip)
        else:
            plot.lines(
                points[:2000],
                named.colour,
                0.8 if attractor.kind in ("chaotic", "quasiperiodic") else 3.2,
                tip=tip,
            )


def _summary(scene: Scene) -> str:
    study = scene.study
    ranges = [
        f"{scene.titles[k]} from {' to '.join(map(notation.number, study.window[k]))}"
        for k in dict.fromkeys(study.plane.shown)
    ]
    if scene.covered & {"verdict", "equilibria", "orbits"}:
        return f"State space of {notation.listing(ranges)}. The lesson covers parts of it."
    fates = [f"start {i + 1} leads to {scene.fate(limit)}" for i, limit in enumerate(study.limits[:4])]
    stable = sum(e.attracting for e in study.equilibria.found)
    return (
        f"State space of {notation.listing(ranges)}. "
        f"Equilibria: {len(study.equilibria.found)}, of which {stable} stable. "
        + wording.capital(notation.listing(fates))
        + "." * bool(fates)
    )
