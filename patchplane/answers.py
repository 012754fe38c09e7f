"""Puts the core's answers into the public results, whose fields stay the same from release to release."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from core.analysis.basins import sampling
from core.analysis.basins.matching import natural_order
from core.analysis.bifurcations.exploration import EQUILIBRIA
from core.analysis.bifurcations.results import Change
from core.analysis.equilibria.search import CUT_SHORT, true_equilibria
from core.analysis.geometry import grids
from core.analysis.geometry.curves import pieces
from core.analysis.orbits.limit_sets import LimitSet
from core.analysis.orbits.outcomes import outcome_of
from core.analysis.orbits.seasons import in_time
from core.common.arrays import Floats, Labels, floats
from core.models.addresses import split_address
from core.study import bifurcations
from core.study.readings import readings as all_readings
from core.study.study import Study
from core.study.sweeps import orbit_diagram
from core.system import System
from dashboard.figures import Look
from dashboard.figures.palette import PALETTES
from dashboard.views import verdict as sentences
from dashboard.views import wording
from dashboard.views.scene import Scene
from patchplane import results
from patchplane.results import Results
from patchplane.tables import FrozenDict

# Points of an orbit diagram that agree to this part of its height are one.
_SAME_HEIGHT = 1e-9


def counted(count: int, one: str, several: str = "") -> str:
    return f"{count or 'No'} {one if count == 1 else several or one + 's'}"


def _scene(study: Study) -> Scene:
    return Scene(study, Look(PALETTES["light"]))


def _outcome(system: System, limit: LimitSet) -> str | None:
    return None if system.species is None else outcome_of(system, limit)


def verdict(study: Study) -> str:
    scene = _scene(study)
    return f"{sentences.verdict(scene)} {sentences.notes(scene)}".strip()


def readings(study: Study) -> Results[results.Reading]:
    items = tuple(results.Reading(r.key, float(r.value), r.meaning) for r in all_readings(study))
    return Results(items, f"{counted(len(items), 'reading')}.")


def equilibria(study: Study) -> results.Equilibria:
    system, found = study.system, study.equilibria
    items = tuple(
        results.Equilibrium(tuple(system.names), e.state, e.stability, e.eigenvalues, bool(e.attracting))
        for e in true_equilibria(system, found.found)
    )
    remark = counted(len(items), "equilibrium", "equilibria")
    if found.exhaustive:
        remark += ", and there are no others."
    else:
        remark += " found in the window." if system.model.typed else " found."
        remark += " There is a whole line of them." if found.continuum else " There may be more."
    return results.Equilibria(items, f"{remark} {CUT_SHORT}" if found.cut_short else remark, found.exhaustive)


def orbits(study: Study) -> Results[results.Orbit]:
    system, items = study.system, []
    for orbit, limit in zip(study.orbits, study.limits, strict=True):
        timed = in_time(system, limit)
        long_run = timed.kind, _outcome(system, limit), timed.period, timed.lyapunov, bool(limit.attracting)
        reason = limit.reason or orbit.cut
        items.append(results.Orbit(tuple(system.names), orbit.times, orbit.states, *long_run, reason))
    advice = "" if items else " Give some with replace(starts=[...]), or call orbit(start)."
    return Results(tuple(items), f"{counted(len(items), 'orbit')}.{advice}")


def nullclines(study: Study) -> Results[results.Nullcline]:
    plane, names = study.plane, study.aggregated.system.names
    axes = names[plane.shown[0]], names[plane.shown[1]]
    items = tuple(
        results.Nullcline(names[k], axes, np.column_stack([plane.x.at(piece[:, 0]), plane.y.at(piece[:, 1])]))
        for k, curves in zip(sorted(plane.shown), study.nullclines, strict=False)
        for piece in pieces(curves)
    )
    if not study.is_planar:
        return Results(items, "No nullclines: they need two free variables, and equations without t.")
    whose = " of the aggregated system" if study.system.complete else ""
    return Results(items, f"{counted(len(items), 'nullcline')}{whose} in the window.")


def _of_the_plane(study: Study, count: str, things: str) -> str:
    if not study.has_manifolds:
        return f"No {things}: they need two free variables, and equations that are seasonal or without t."
    return f"{count}{' of the aggregated system' * study.system.complete} found in the window."


def manifolds(study: Study) -> Results[results.Manifold]:
    names = tuple(study.aggregated.system.names)
    items = tuple(results.Manifold(names, b.saddle, b.stable, b.ending, b.points) for b in study.manifolds)
    remark = _of_the_plane(study, f"{counted(len(items), 'branch', 'branches')} of manifolds", "manifolds")
    cut = sum(item.ending == "cut-short" for item in items)
    return Results(items, f"{remark} {cut} cut short." if cut else remark)


def unstable_cycles(study: Study) -> Results[results.UnstableCycle]:
    names = tuple(study.aggregated.system.names)
    items = tuple(
        results.UnstableCycle(names, c.period, c.stability, c.points) for c in study.unstable_cycles
    )
    return Results(items, _of_the_plane(study, counted(len(items), "unstable cycle"), "unstable cycles"))


def _names(study: Study, limits: Sequence[LimitSet]) -> list[str]:
    """A competition's attractors go by their outcomes, and those of one name are numbered."""
    system, names = study.system, []
    for limit in limits:
        outcome, timed = _outcome(system, limit), in_time(system, limit)
        if outcome is None:
            names.append(_scene(study).fate(limit))
        elif timed.kind in ("equilibrium", outcome):
            names.append(outcome)
        else:
            names.append(f"{outcome}, {wording.behaviour(timed, system.discrete)}")
    repeats = Counter(names)
    return [
        f"{name} #{names[: k + 1].count(name)}" if repeats[name] > 1 else name for k, name in enumerate(names)
    ]


def attractors(study: Study, found: sampling.Basins) -> Results[results.Attractor]:
    system, order, items = study.system, natural_order(found.attractors), []
    limits = [found.attractors[label] for label in order]
    for label, limit, name in zip(order, limits, _names(study, limits), strict=True):
        timed, share = in_time(system, limit), found.shares.get(label, 0.0)
        long_run = timed.kind, _outcome(system, limit), timed.period, timed.lyapunov
        items.append(results.Attractor(tuple(system.names), name, *long_run, share, timed.points))
    remark = counted(len(items), "attractor")
    remark += ", and there are no others." if found.exhaustive else " found."
    rest = [
        f"{grids.NAMES[k]} {wording.percent(share)}" for k, share in found.shares.items() if k in grids.NAMES
    ]
    return Results(tuple(items), f"{remark} Other starts: {', '.join(rest)}." if rest else remark)


def _relabelled(
    grid: Labels, names: dict[int, str]
) -> tuple[np.typing.NDArray[np.int16], FrozenDict[int, str]]:
    """With labels from 0 up, one for each distinct name in its order, as colour maps expect."""
    legend, new = list(dict.fromkeys(names.values())), np.zeros(256, dtype=np.int16)
    for label, name in names.items():
        new[label] = legend.index(name)
    return new[grid], FrozenDict(enumerate(legend))


def basins(study: Study, size: int) -> results.Basins:
    plane, variables = study.plane, study.aggregated.system.names
    found = sampling.every_cell(plane, size, study.effort, study.limits)
    reached = attractors(study, found)
    names = {label: a.name for label, a in zip(natural_order(found.attractors), reached, strict=True)}
    names |= {label: name for label, name in grids.NAMES.items() if label in found.shares}
    centres, (i, j) = grids.centres(size), plane.shown
    y, y_name = (plane.y.at(centres), variables[j]) if len(variables) > 1 else (np.zeros(1), "")
    return results.Basins(
        *_relabelled(found.grid, names), plane.x.at(centres), y, variables[i], y_name, reached
    )


def _as_used(system: System, address: str, values: Floats) -> Floats:
    return np.rint(values) if system.parameters[split_address(address)[0]].whole else values


def diagram(study: Study, size: int) -> results.Diagram:
    plane, centres = study.diagram, grids.centres(size)
    assert plane is not None
    grid = plane.every_cell(size)
    labels, legend = _relabelled(grid, {label: plane.key(label) for label in np.unique(grid).tolist()})
    x, y = (
        _as_used(study.system, address, axis.at(centres))
        for address, axis in zip(plane.addresses, (plane.x, plane.y), strict=True)
    )
    exponents = plane.exponents(grid) if plane.mode == "lyapunov" else None
    return results.Diagram(labels, legend, x, y, *plane.addresses, plane.mode, exponents)


def _distinct(samples: Floats, resolution: float) -> Floats:
    heights = np.sort(samples[np.isfinite(samples)])
    return np.asarray(heights[np.diff(heights, prepend=-np.inf) > resolution])


def _local_kind(change: Change) -> str:
    return (change.form or "transcritical") if change.kind == "branch" else change.kind


def sweep(study: Study, size: int) -> results.Sweep:
    spec, variables = study.scenario.sweep, tuple(study.system.names)
    assert spec is not None
    found, address = bifurcations.branches(study, scope=EQUILIBRIA), spec.x[0]
    late = orbit_diagram(study, found, (size, size))
    values = _as_used(study.system, address, late.values)
    resolution = _SAME_HEIGHT * np.abs(late.samples[np.isfinite(late.samples)]).max(initial=0)
    columns = [_distinct(late.samples[:, k], resolution) for k in range(size)]
    branches = tuple(
        results.Branch(
            variables, address, floats([s.values[0] for s in some]), floats([s.state for s in some]), stable
        )
        for branch in found.branches
        for some, stable in branch.stretches()
    )
    # A cycle that is born of an unstable equilibrium is never seen.
    points = tuple(
        results.Bifurcation(
            variables, address, _local_kind(b.change), float(b.solution.values[0]), b.solution.state
        )
        for b in found.bifurcations
        if not b.change.unstable or b.change.kind in ("fold", "branch")
    )
    unfinished = found.left_out or any(branch.cut_short for branch in found.branches)
    caveat = " Some branches are cut short or left out." * unfinished
    return results.Sweep(
        values.repeat([len(column) for column in columns]),
        np.concatenate(columns),
        address,
        study.aggregated.system.names[int(spec.plot) - 1] if spec.plot.isdigit() else spec.plot,
        values,
        np.fmax.reduce(late.exponents, axis=1),
        Results(branches, f"{counted(len(branches), 'branch', 'branches')} of equilibria.{caveat}"),
        Results(points, f"{counted(len(points), 'bifurcation')} of equilibria found.{caveat}"),
    )
