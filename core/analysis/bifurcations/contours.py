"""A curve of bifurcations in two parameters, as a contour on the sheet of equilibria or of cycles.

The solutions of two parameters form a sheet, and a test function on it is zero at the bifurcation. Newton's
step first goes to the sheet, and then across the contour within it. The slopes of the test are differences.
So one method serves every kind, for equilibria and cycles alike, and a cusp is a plain point of its curve.

Two sheets cross along a curve of branch points, where that method is singular. So the contour that is
followed lies a little to one side, and is then shifted back. For a loop, the contour is of cycles that pass
equally near their saddle.
"""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from core.analysis import stability
from core.analysis.bifurcations import loops
from core.analysis.bifurcations.collocation import Cycles
from core.analysis.bifurcations.family import Family
from core.analysis.bifurcations.problems import Chart, Orbits, Point, Problem, Solved
from core.analysis.bifurcations.results import Kind
from core.common.arrays import Complexes, Floats, Mask, floats

# The step of a difference of the test, as a multiple of that of the parameters. That of a loop goes
# with the distance from the saddle, and needs a step far below it.
_DIFFERENCE, _LOOP_DIFFERENCE = 10, 0.02
# How far beside a curve of branch points its contour lies. The shift back leaves about the square.
_BESIDE_BRANCH_POINTS = 3e-4
# Eigenvalues this near, beside their distance from the threshold, are one that symmetry repeats.
_REPEATED = 1e-6
# So many eigenvalues nearest to the threshold enter a test. All would make it vary too fast.
_NEAREST = 4


@dataclass(frozen=True, eq=False)
class Contour(Problem):
    """`across` is a direction in the sheet that crosses the contour.

    `critical` has the eigenvalues at the threshold, for a nearby point. A loop has instead the `time` at
    which it passes its saddle, the Gauss points `during` that, and the `level` of dawdling there.
    """

    sheet: Orbits
    kind: Kind
    across: Floats
    critical: Complexes
    time: float | None = None
    during: Mask | bool = True
    level: float = 0.0
    family: Family = field(init=False)
    chart: Chart = field(init=False)

    def __post_init__(self) -> None:
        vars(self).update(family=self.sheet.family, chart=self.sheet.chart)

    @classmethod
    def of(cls, sheet: Orbits, kind: Kind, across: Floats, eigenvalue: complex) -> Self:
        if kind in ("hopf", "neimark-sacker"):
            return cls(sheet, kind, across, np.array([eigenvalue, eigenvalue.conjugate()]))
        threshold = -1 if kind == "flip" else 1 if sheet.has_multipliers else 0
        return cls(sheet, kind, across, np.array([threshold], dtype=complex))

    @classmethod
    def of_loop(cls, sheet: Orbits, z: Floats, across: Floats) -> tuple[Self, Floats]:
        assert isinstance(sheet, Cycles)
        timed, z, (across,) = replace(sheet, timed=True).renewed(z, across)
        return cls(timed, "homoclinic", across, np.ones(1, dtype=complex))._levelled(z), z

    def _levelled(self, z: Floats) -> Self:
        """A loop's contour through this very cycle, since a new mesh changes the test a little."""
        assert isinstance(self.sheet, Cycles)
        time, during = loops.passage(self.sheet, z, self.time)
        return replace(self, time=time, during=during, level=loops.dawdling(self.sheet, z, during))

    @property
    def weights(self) -> Floats:
        return self.sheet.weights

    @property
    def has_multipliers(self) -> bool:
        return self.sheet.has_multipliers

    @property
    def offset(self) -> float:
        return _BESIDE_BRANCH_POINTS * (self.kind == "branch")

    def matrix(self, z: Floats) -> Floats:
        return self.sheet.matrix(z)

    def remoteness(self, z: Floats) -> float:
        return self.sheet.remoteness(z)

    def noise(self, eigenvalues: Complexes) -> float:
        return self.sheet.noise(eigenvalues)

    def critical_among(self, eigenvalues: Complexes) -> list[int]:
        """The places of those that are nearest to `critical`."""
        places: list[int] = []
        for value in self.critical:
            distances = np.abs(eigenvalues - value)
            distances[places] = np.inf
            places.append(int(distances.argmin()))
        return places

    def test(self, z: Floats) -> float:
        """It stays smooth where two eigenvalues meet, as they do at a Bogdanov–Takens point."""
        if self.kind == "homoclinic":
            assert isinstance(self.sheet, Cycles)
            return loops.dawdling(self.sheet, z, self.during) - self.level
        eigenvalues = stability.eigenvalues(self.matrix(z)[None])[0]
        if len(self.critical) == 2:
            first, second = eigenvalues[self.critical_among(eigenvalues)]
            return float((first * second - 1 if self.has_multipliers else first + second).real)
        gaps = eigenvalues - self.critical[0]
        nearest = gaps[np.abs(gaps).argsort()[:_NEAREST]]
        if len(nearest) == 1 or abs(nearest[1] - nearest[0]) < _REPEATED * abs(nearest[0]) + self.noise(
            eigenvalues
        ):
            return float(nearest[0].real)
        return float((-1) ** np.count_nonzero(gaps.real < 0) * np.abs(nearest).prod())

    def _slopes(self, z: Floats, headings: Floats) -> tuple[Solved, float, float, float]:
        """The way to the sheet; the test there; and its slopes along the heading's tangent, and across."""
        solved = self.sheet.solve(z, np.vstack([headings, self.weights * self.across]))
        on_sheet = z + solved.step
        if not np.isfinite(solved.tangents).all() or not np.isfinite(on_sheet).all():
            return solved, np.nan, np.nan, np.nan
        value = self.test(on_sheet)
        difference = self.family.difference * (_LOOP_DIFFERENCE if self.kind == "homoclinic" else _DIFFERENCE)
        steps = (difference / self.length(tangent) for tangent in solved.tangents)
        along, across = (
            (self.test(on_sheet + step * tangent) - value) / step
            for step, tangent in zip(steps, solved.tangents, strict=True)
        )
        return solved, value, np.float64(along), np.float64(across)

    def solve(self, z: Floats, headings: Floats) -> Solved:
        (step, (along, across)), value, slope_along, slope_across = self._slopes(z, headings)
        return Solved(
            step + (self.offset - value / slope_across) * across,
            (along - slope_along / slope_across * across)[None],
        )

    def crossing(self, z: Floats, tangent: Floats) -> Floats:
        """The direction in the sheet that is at right angles to a tangent."""
        return floats(self.sheet.solve(z, self.weights * np.vstack([tangent, self.across])).tangents[1])

    def straight_across(self, point: Point) -> Floats:
        """Headings whose second tangent crosses the curve at right angles in the plane of the parameters."""
        way = np.append(np.zeros(len(point.z) - 2), self.fractions(point.tangent))
        return np.vstack([way, self.weights * self.across])

    def blur(self, point: Point) -> float:
        """How far the curve would move in the plane of the parameters, if its test were off by 1."""
        solved, _, _, slope = self._slopes(point.z, self.straight_across(point)[:1])
        return float(np.linalg.norm(self.fractions(solved.tangents[1])) / abs(slope))

    def saddle(self, z: Floats) -> Floats:
        """Where a loop's cycle is at the `time` of its passage, in ordinary sizes."""
        assert isinstance(self.sheet, Cycles) and self.time is not None
        states, _ = self.sheet.speeds(z)
        return floats(states[np.abs(self.sheet.mesh.times - self.time).argmin()] / self.chart.large)

    def shifted_back(self, point: Point) -> Floats:
        if not self.offset:
            return point.z
        solved, value, _, slope = self._slopes(point.z, (self.weights * point.tangent)[None])
        return floats(point.z - value / slope * solved.tangents[1]) if np.isfinite(value / slope) else point.z

    def renewed(self, z: Floats, *vectors: Floats) -> tuple[Self, Floats, list[Floats]]:
        """The first vector is the tangent."""
        critical = self.critical
        if len(critical) == 2:
            eigenvalues = stability.eigenvalues(self.matrix(z)[None])[0]
            critical = eigenvalues[self.critical_among(eigenvalues)]
        sheet, z, (across, *moved) = self.sheet.renewed(z, self.crossing(z, vectors[0]), *vectors)
        contour = replace(self, sheet=sheet, across=across / sheet.length(across), critical=critical)
        return contour._levelled(z) if self.kind == "homoclinic" else contour, z, moved
