"""In the state space: the manifolds of saddles, and unstable cycles.

Every hue already means a population or a long run, so these are in ink and differ by their dashes.
"""

import numpy as np

from core.analysis.geometry.curves import joined, pointers
from core.analysis.manifolds.branches import Manifold
from core.analysis.manifolds.cycles import UnstableCycle
from core.common.arrays import Floats
from core.study.study import Study
from core.text import notation
from dashboard.figures import Plot
from dashboard.views import meanings
from dashboard.views.branches import draw_cut_ends
from dashboard.views.scene import Scene, Table

# An arrowhead lies at half this part of the picture from its saddle.
_ARROW_SPACING = 0.24
# Lines that are so many times as long as the picture is wide are a tangle, and are drawn finer.
_TANGLE = 6
# By whether it is stable: a manifold's name, dashes and tip.
_STYLES = {
    True: ("stable manifold", "dash", meanings.STABLE_MANIFOLD),
    False: ("unstable manifold", "dot", meanings.UNSTABLE_MANIFOLD),
}
_CYCLE = "unstable cycle"


def draw_curves(scene: Scene, plot: Plot) -> None:
    study, palette = scene.study, scene.look.palette
    for stable, (name, dash, meaning) in _STYLES.items():
        if own := [branch for branch in _branches(scene) if branch.stable == stable]:
            paths = [study.aggregated.plane.project(branch.points) for branch in own]
            width = 1.3 if sum(branch.length for branch in own) > _TANGLE else 2.4
            may_return = not study.system.monotone and any(branch.ending == "leaves" for branch in own)
            tip = meaning + _caveat(study) + meanings.IF_FAR * may_return
            plot.lines(joined(paths), palette.ink, width, dash, name + _whose(study), tip=tip)
            _arrows(plot, paths, tip, backwards=stable)
    if not study.system.dynamics.discrete and (cycles := _cycles(scene)):
        paths = [study.aggregated.plane.project(cycle.points) for cycle in cycles]
        tip = meanings.UNSTABLE_CYCLE + _caveat(study)
        # A separatrix usually lies beneath, and would fill the gaps.
        plot.lines(joined(paths), palette.paper, 4.5)
        plot.lines(joined(paths), palette.ink, 2.4, "dashdot", _CYCLE + _whose(study), tip=tip)
        _arrows(plot, paths, tip)


def draw_marks(scene: Scene, plot: Plot) -> None:
    """These go on top, since an attractor often lies just where they do."""
    study, palette = scene.study, scene.look.palette

    def in_sight(states: Floats) -> Floats:
        points = study.aggregated.plane.project(states)
        return points[plot.within(points)]

    if study.system.dynamics.discrete and (cycles := _cycles(scene)):
        seen = [in_sight(cycle.points) for cycle in cycles]
        plot.markers(
            np.concatenate(seen),
            palette.paper,
            8,
            "pentagon",
            outline=palette.ink,
            name=_CYCLE + _whose(study),
            tip=meanings.UNSTABLE_STEPS + _caveat(study),
            details=[
                f"This one is a {cycle.stability} of period {notation.number(cycle.period)}."
                for cycle, points in zip(cycles, seen, strict=True)
                for _ in points
            ],
        )
    if ends := [in_sight(branch.points)[-1:] for branch in _branches(scene) if branch.ending == "cut-short"]:
        draw_cut_ends(scene, plot, np.concatenate(ends))


def _branches(scene: Scene) -> list[Manifold]:
    """A draft has only what is quick, and leaves the rest to the settled picture."""
    return scene.study.manifolds if not scene.draft or scene.study.has_quick_manifolds else []


def _cycles(scene: Scene) -> list[UnstableCycle]:
    return [] if scene.draft else scene.study.unstable_cycles


def _caveat(study: Study) -> str:
    return meanings.IF_AGGREGATED * study.system.complete + meanings.IF_SEASONAL * study.system.periodic


def _whose(study: Study) -> str:
    return " (aggregated)" * study.system.complete


def _arrows(plot: Plot, paths: list[Floats], tip: str, backwards: bool = False) -> None:
    shafts = plot.place(np.concatenate([pointers(plot.fractions(path), _ARROW_SPACING, 1) for path in paths]))
    plot.arrows(shafts[:, ::-1] if backwards else shafts, plot.look.palette.ink, 1, 12, tip=tip, rimmed=True)


def rows(study: Study) -> Table:
    """For the state space's table. A complete system's states are spread over its patches as v."""
    curves = [
        (_STYLES[branch.stable][0], f"branch {k} ({meanings.ENDINGS[branch.ending]})", branch.points)
        for k, branch in enumerate(study.manifolds, 1)
    ]
    curves += [
        (_CYCLE, f"cycle {k} (period {cycle.period:.6g})", cycle.points)
        for k, cycle in enumerate(study.unstable_cycles, 1)
    ]
    system = study.system
    return [
        [layer + _whose(study), name, "", *state]
        for layer, name, points in curves
        for state in (system.spread(points.T).T if system.complete else points)
    ]
