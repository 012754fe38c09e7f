"""The points of codimension two on a curve of bifurcations (Kuznetsov 2004).

At a cusp, a curve of folds turns back in the plane of the parameters. At a Bautin point, the cubic
coefficient of a Hopf bifurcation passes through zero. Where the angle of a Neimark–Sacker pair is a third or
a quarter of a turn, that is a strong resonance; and where such a pair turns real, the curve ends at one, as a
Hopf curve does at a Bogdanov–Takens point. The others are where a second eigenvalue crosses.

Other such points, as where a fold meets a Hopf bifurcation, divide a curve but get no name.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from core.analysis import stability
from core.analysis.bifurcations.collocation import Cycles
from core.analysis.bifurcations.contours import Contour
from core.analysis.bifurcations.detection import crossings, is_complex
from core.analysis.bifurcations.normal_forms import Cubic, cubic_coefficient
from core.analysis.bifurcations.problems import Point
from core.analysis.bifurcations.tracing import Root, Step, Test, locate
from core.common.arrays import Complexes, Floats

# At a cusp the parameters move at less than this part of their speed a step away. A sharp bend is none.
# Nor is one of a cycle whose swing is below the second number.
_HALTED = 0.02
_SMALL_SWING = 0.02
# Two eigenvectors have merged if the cosine between them exceeds this. Symmetry keeps them apart.
_MERGED = 0.999
_RESONANCES = {"resonance-1:3": -0.5, "resonance-1:4": 0.0}


class Meeting(NamedTuple):
    """`kind` is empty for a point without a name."""

    kind: str
    root: Root


def contour_of(point: Point) -> Contour:
    assert isinstance(point.problem, Contour)
    return point.problem


def _critical(point: Point) -> Complexes:
    return point.eigenvalues[contour_of(point).critical_among(point.eigenvalues)]


def other_exponents(point: Point) -> Floats:
    """Without the critical ones, and any that symmetry repeats them in."""
    contour = contour_of(point)
    if contour.kind == "homoclinic":
        return point.exponents
    places = contour.critical_among(point.eigenvalues)
    others = np.delete(point.eigenvalues, places)
    repeats = np.abs(others[:, None] - point.eigenvalues[places]).min(axis=1, initial=np.inf) <= point.noise
    if contour.kind in ("fold", "flip") and len(others):
        # Two eigenvalues that meet are each off by the root of the error, but their sum is right.
        threshold = contour.critical[0]
        others[np.abs(others - threshold).argmin()] += point.eigenvalues[places[0]] - threshold
    exponents = stability.growth(others, contour.has_multipliers).clip(point.exponents[-1] - 1)
    return -np.sort(-np.where(repeats, 0.0, exponents))


def rotation(point: Point) -> float:
    """Positive while the critical pair is complex: its ω² or sin² θ, which is smooth where it ends."""
    first, second = _critical(point)
    return float(-((first - second) ** 2).real / 4)


def end_of_rotation(point: Point) -> str:
    if not point.problem.has_multipliers:
        return "bogdanov-takens"
    return "resonance-1:1" if _critical(point).sum().real > 0 else "resonance-1:2"


def cubic_at(point: Point) -> Cubic:
    critical = _critical(point)
    eigenvalue = critical[critical.imag.argmax()] if len(critical) == 2 else complex(critical[0].real)
    return cubic_coefficient(contour_of(point).sheet, point.z, eigenvalue)


def meetings(step: Step, cubics: tuple[Cubic, Cubic] | None) -> list[Meeting]:
    """In the order in which they are passed. `cubics` are those of its ends, if it has any."""
    problem = step.a.problem
    along = problem.weights * (step.b.z - step.a.z)
    return sorted(_meetings(step, cubics), key=lambda meeting: meeting.root.at.z @ along)


def _meetings(step: Step, cubics: tuple[Cubic, Cubic] | None) -> Iterator[Meeting]:
    contour = contour_of(step.a)
    if contour.kind == "homoclinic":
        return
    for crossing in crossings(step, other_exponents):
        yield Meeting(_second_eigenvalue(crossing.root.at), crossing.root)
    # A curve also turns back where its cycle shrinks away.
    if contour.kind == "fold" and all(
        np.abs(swing).max() > _SMALL_SWING
        for swing in contour.sheet.swings(step.a.z) + contour.sheet.swings(step.b.z)
    ):
        onward = partial(_onward, contour.fractions(step.a.tangent))
        speeds = [float(np.linalg.norm(contour.fractions(point.tangent))) for point in step]
        root = _root(step, onward)
        if root and np.linalg.norm(contour.fractions(root.at.tangent)) < _HALTED * max(speeds):
            yield Meeting("cusp", root)
    if contour.kind == "neimark-sacker":
        for kind, cosine in _RESONANCES.items():
            if root := _root(step, partial(_beyond_cosine, cosine)):
                yield Meeting(kind, root)
    if cubics and all(cubic.sure for cubic in cubics) and cubics[0].value * cubics[1].value < 0:
        root = locate(step, lambda point: cubic_at(point).value)
        # The coefficient also changes its sign at a pole, where another eigenvalue passes zero.
        if abs(cubic_at(root.at).value) < _HALTED * max(abs(cubic.value) for cubic in cubics):
            yield Meeting("bautin" if contour.kind == "hopf" else "", root)


def _root(step: Step, test: Test) -> Root | None:
    return locate(step, test) if test(step.a) * test(step.b) < 0 else None


def _onward(heading: Floats, point: Point) -> float:
    return float(point.problem.fractions(point.tangent) @ heading)


def _beyond_cosine(cosine: float, point: Point) -> float:
    return float(_critical(point).sum().real / 2 - cosine)


def _second_eigenvalue(point: Point) -> str:
    """The name of a point at which another eigenvalue is at the threshold too."""
    contour = contour_of(point)
    values, vectors = np.linalg.eig(contour.matrix(point.z))
    sizes = np.abs(np.log(np.abs(values)) if contour.has_multipliers else values.real)
    first, second = sizes.argsort()[:2]
    merged = abs(vectors[:, first].conj() @ vectors[:, second]) > _MERGED
    opposite = contour.has_multipliers and (values[first] * values[second]).real < 0
    if contour.kind == "fold" and opposite and not is_complex(values[first]):
        return "fold-flip"
    if not merged or contour.kind not in ("fold", "flip") or opposite:
        return ""
    if contour.has_multipliers:
        return "resonance-1:1" if contour.kind == "fold" else "resonance-1:2"
    return "" if isinstance(contour.sheet, Cycles) else "bogdanov-takens"
