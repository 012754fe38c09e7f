"""The public results of continuation, and how they are filled."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from core.analysis.bifurcations.normal_forms import Criticality
from core.analysis.bifurcations.results import Kind, Of
from core.common.arrays import Floats, floats
from core.study import bifurcations
from core.study.study import Study
from dashboard.views import thresholds
from patchplane.answers import counted
from patchplane.results import Result, Results, by_variable
from patchplane.tables import Column, Table, frozen, table


def _sort(kind: str, of: Of, period: float | None) -> list[Column]:
    return [("kind", kind), ("of", of), ("period", period or np.nan)]


@dataclass(frozen=True, eq=False, repr=False)
class SolutionBranch(Result):
    """Equilibria or cycles along a parameter, in order. Each array has an entry for each of `values`.

    `states` has one state of each, and `orbits` all of them. `periods` is NaN for a flow's equilibria.
    """

    _numbered = "branch"

    variables: tuple[str, ...]
    parameter: str
    of: Of
    values: Floats
    states: Floats
    stable: NDArray[np.bool_]
    periods: Floats
    orbits: tuple[Floats, ...]
    cut_short: bool

    def table(self) -> Table:
        own = [(self.parameter, self.values), *by_variable(self.variables, self.states)]
        for name, extreme in (("lowest", np.min), ("highest", np.max)):
            extremes = floats([extreme(orbit, axis=0) for orbit in self.orbits])
            own += by_variable([f"{name} {variable}" for variable in self.variables], extremes)
        return table([("of", self.of)], own, [("period", self.periods), ("stable", self.stable)])

    def _summary(self) -> Table:
        ends = [(f"{self.parameter} from", self.values.min()), ("to", self.values.max())]
        stable = "all" if self.stable.all() else "in part" if self.stable.any() else "nowhere"
        return table([("of", self.of), *ends, ("period", np.median(self.periods)), ("stable", stable)])


@dataclass(frozen=True, eq=False, repr=False)
class SpecialPoint(Result):
    """A bifurcation at this `value`. `unstable` counts the directions that grow on both sides of it."""

    variables: tuple[str, ...]
    parameter: str
    kind: Kind
    of: Of
    value: float
    state: Floats
    period: float | None
    criticality: Criticality
    unstable: int
    sentence: str

    def _facts(self) -> list[Column]:
        return [*_sort(self.kind, self.of, self.period), ("criticality", self.criticality or "")]

    def table(self) -> Table:
        own = [(self.parameter, self.value), *by_variable(self.variables, self.state)]
        return table(self._facts(), own, [("unstable", self.unstable), ("sentence", self.sentence)])

    def _summary(self) -> Table:
        return table(self._facts(), [(self.parameter, self.value)])


@dataclass(frozen=True, eq=False, repr=False)
class Continuation(Result):
    """The whole diagram along one parameter. `left_out` says that some branch was never tried."""

    branches: Results[SolutionBranch]
    special_points: Results[SpecialPoint]
    left_out: bool

    def table(self) -> Table:
        return self.branches.table()

    def _heading(self) -> str:
        return f"{self.branches._heading()} {self.special_points._heading()}"

    def _summary(self) -> Table:
        return self.special_points._summary()


@dataclass(frozen=True, eq=False, repr=False)
class Curve(Result):
    """Bifurcations of one sort. `points` has a row for each, with the values of the two `parameters`."""

    _numbered = "curve"

    parameters: tuple[str, str]
    kind: Kind
    of: Of
    period: float | None
    criticality: Criticality
    unstable: int
    points: Floats
    cut_short: bool

    def _facts(self) -> list[Column]:
        more = [("criticality", self.criticality or ""), ("unstable", self.unstable)]
        return [*_sort(self.kind, self.of, self.period), *more]

    def table(self) -> Table:
        return table(self._facts(), by_variable(self.parameters, self.points))

    def _summary(self) -> Table:
        return table([*self._facts(), ("points", len(self.points))])


@dataclass(frozen=True, eq=False, repr=False)
class Codim2(Result):
    """A point of codimension two, `at` these values of the two `parameters`."""

    parameters: tuple[str, str]
    kind: str
    of: Of
    period: float | None
    at: Floats

    def table(self) -> Table:
        return table(_sort(self.kind, self.of, self.period), by_variable(self.parameters, self.at))


@dataclass(frozen=True, eq=False, repr=False)
class Curves(Result):
    """The whole diagram in two parameters. `left_out` says that some curve was not followed."""

    curves: Results[Curve]
    codim2: Results[Codim2]
    left_out: bool

    def table(self) -> Table:
        return self.curves.table()

    def _heading(self) -> str:
        return f"{self.curves._heading()} {self.codim2._heading()}"

    def _summary(self) -> Table:
        return self.curves._summary()


def _remark(count: str, cut_short: int, left_out: bool) -> str:
    return f"{count}{f', {cut_short} cut short' * bool(cut_short)}{', and others left out' * left_out}."


def continuation(study: Study) -> Continuation:
    assert study.scenario.sweep is not None
    found, variables, address = (
        bifurcations.branches(study),
        tuple(study.system.names),
        study.scenario.sweep.x[0],
    )
    branches = tuple(
        SolutionBranch(
            variables,
            address,
            branch.typical.of,
            floats([solution.values[0] for solution in branch.solutions]),
            floats([solution.state for solution in branch.solutions]),
            np.array(branch.stable_onward),
            floats([solution.period or np.nan for solution in branch.solutions]),
            tuple(frozen(solution.orbit) for solution in branch.solutions),
            bool(branch.cut_short),
        )
        for branch in found.branches
    )
    points = tuple(
        SpecialPoint(
            variables,
            address,
            b.change.kind,
            b.solution.of,
            float(b.solution.values[0]),
            b.solution.state,
            b.solution.period,
            b.change.criticality,
            b.change.unstable,
            sentence.replace("\u00a0", " "),
        )
        for b, sentence in zip(
            found.bifurcations, thresholds.along(study.system, address, found.bifurcations), strict=True
        )
    )
    remark = _remark(
        counted(len(branches), "branch", "branches"), sum(b.cut_short for b in branches), found.left_out
    )
    return Continuation(
        Results(branches, remark),
        Results(points, f"{counted(len(points), 'special point')}."),
        found.left_out,
    )


def curves(study: Study) -> Curves:
    assert study.diagram is not None
    found, addresses = bifurcations.curves(study), study.diagram.addresses
    lines = tuple(
        Curve(
            addresses,
            curve.change.kind,
            curve.typical.of,
            curve.period,
            curve.change.criticality,
            curve.change.unstable,
            curve.points,
            bool(curve.cut_short),
        )
        for curve in found.curves
    )
    points = tuple(
        Codim2(addresses, p.kind, p.solution.of, p.solution.period, p.solution.values) for p in found.codim2
    )
    remark = _remark(counted(len(lines), "curve"), sum(curve.cut_short for curve in lines), found.left_out)
    meetings = Results(points, f"{counted(len(points), 'point')} of codimension two.")
    return Curves(Results(lines, remark), meetings, found.left_out)
