"""A scenario's bifurcation diagrams, and where their parts lie in its orbit diagram."""

import numpy as np

from core.analysis.bifurcations import exploration
from core.analysis.bifurcations.continuation import Scope
from core.analysis.bifurcations.family import Starts
from core.analysis.bifurcations.results import Bifurcation, Branches, Curves, Solution
from core.analysis.diagrams.orbit_diagram import observed
from core.analysis.diagrams.parameter_plane import parameter_axis
from core.analysis.effort import Effort
from core.analysis.geometry.axes import Axis
from core.common.arrays import Floats, floats
from core.study.study import Study

# The longest unstable cycles that are drawn, and whose bifurcations are marked.
_LONGEST_DRAWN, LONGEST_MARKED = 4, 2
# Enough to give a start a sign, and too little to give it a size.
_TRACE = 1e-100


def _starts(study: Study) -> Starts:
    """The scenario's; and one that is just below zero in each population that the window shows so."""
    system, starts = study.system, study.scenario.starts
    if system.declared or len(system.structure.totals):
        return starts
    signed = system.structure.populations & (study.window[:, 0] < 0)
    return (*starts, tuple((-_TRACE * signed).tolist())) if signed.any() else starts


def branches(
    study: Study, rounds: int | None = None, scope: Scope | None = None, effort: Effort | None = None
) -> Branches:
    spec, axis = study.scenario.sweep, sweep_axis(study)
    assert spec is not None
    return exploration.branches(
        study.system, spec.x[0], axis, _starts(study), effort or study.effort, rounds, scope
    )


def curves(study: Study, rounds: int | None = None) -> Curves:
    diagram = study.diagram
    assert diagram is not None
    axes = diagram.x, diagram.y
    return exploration.curves(study.system, diagram.addresses, axes, _starts(study), study.effort, rounds)


def heights(study: Study, solution: Solution) -> Floats:
    """What the orbit diagram plots, from the top: every state of a map, or a flow's peak and trough."""
    spec = study.scenario.sweep
    assert spec is not None
    values = np.sort(observed(study.system, solution.orbit, spec.plot))[::-1]
    return floats(values if solution.turns else values[[0, -1]])


def strands(study: Study, solutions: tuple[Solution, ...]) -> Floats:
    """The curves of a branch in the orbit diagram, as (curve, solution, position and height)."""
    positions = sweep_axis(study).warp(floats([solution.values[0] for solution in solutions]))
    levels = floats([heights(study, solution) for solution in solutions]).T
    return np.stack(np.broadcast_arrays(positions, levels), axis=-1)


def place(study: Study, solution: Solution) -> Floats:
    """Of a bifurcation's mark in the orbit diagram."""
    return floats([sweep_axis(study).warp(solution.values[0]), heights(study, solution)[0]])


def is_prominent(bifurcation: Bifurcation) -> bool:
    """Whether it changes an attractor, or is of an equilibrium or a short cycle. The others are legion."""
    return not bifurcation.change.unstable or bifurcation.solution.turns <= LONGEST_MARKED


def is_drawn(solution: Solution, stable: bool) -> bool:
    """Long unstable cycles would only veil the orbit diagram."""
    return stable or solution.turns <= _LONGEST_DRAWN


def sweep_axis(study: Study) -> Axis:
    assert study.scenario.sweep is not None
    return parameter_axis(study.system, study.scenario.sweep.x)
