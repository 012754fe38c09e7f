"""The part of the result of `analyze` that is about bifurcations. docs/formats.md describes it."""

from typing import Any

from core.analysis.bifurcations.results import Branch, Change, Solution
from core.study import bifurcations
from core.study.study import Study


def along_one_parameter(study: Study) -> dict[str, Any]:
    found = bifurcations.branches(study)
    return {
        "branches": [
            {"of": branch.typical.of, "cut_short": bool(branch.cut_short), "points": _points(branch)}
            for branch in found.branches
        ],
        "special_points": [
            {"parameter": b.solution.values[0], "state": b.solution.state} | _change(b.change, b.solution)
            for b in found.bifurcations
        ],
        "branches_left_out": found.left_out,
    }


def in_two_parameters(study: Study) -> dict[str, Any]:
    found = bifurcations.curves(study)
    return {
        "curves": [
            _change(curve.change, curve.typical)
            | {"period": curve.period, "cut_short": bool(curve.cut_short), "points": curve.points}
            for curve in found.curves
        ],
        "codim2": [
            {"kind": point.kind, "at": point.solution.values, "state": point.solution.state}
            | _of(point.solution)
            for point in found.codim2
        ],
        "curves_left_out": found.left_out,
    }


def _of(solution: Solution) -> dict[str, Any]:
    return {"of": solution.of, "period": solution.period}


def _change(change: Change, solution: Solution) -> dict[str, Any]:
    return (
        {"kind": change.kind}
        | _of(solution)
        | {"criticality": change.criticality, "unstable": change.unstable}
    )


def _points(branch: Branch) -> list[dict[str, Any]]:
    cycles = branch.typical.of == "cycle"
    return [
        {"parameter": s.values[0], "state": s.state, "stable": stable}
        | (
            {"period": s.period, "lowest": s.orbit.min(axis=0), "highest": s.orbit.max(axis=0)}
            if cycles
            else {}
        )
        for s, stable in zip(branch.solutions, branch.stable_onward, strict=True)
    ]
