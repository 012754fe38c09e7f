"""The first points of the branches that leave a bifurcation.

At a Hopf point, a small ellipse in the plane of the eigenvector. At a branch point, the linear equations are
singular, so their response to any push lies along the other branch (inverse iteration). A flip is a branch
point of the cycle gone round twice. Where symmetry makes several eigenvalues cross together, a few pushes
are tried, and some of the branches may be missed.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from core.analysis.bifurcations.collocation import Cycles
from core.analysis.bifurcations.meshes import Mesh
from core.analysis.bifurcations.problems import Orbits, Point
from core.analysis.bifurcations.tracing import correct
from core.common.arrays import Floats, Mask

# Lengths of a first step, tried in turn. A bifurcation within it is missed.
_FIRST_STEPS = (2e-3, 2e-4, 2e-5)
# The first point may lie so many times farther off than was aimed at, or else a shorter step is tried.
_OVERSHOOT = 5
# The response is taken this far along the branch, since the point itself may be exactly singular.
_BESIDE = 1e-9
# Pushes for each real eigenvalue beyond the first.
_MORE_PUSHES = 3
# Below this part of the response, a population is only what the push itself has added.
_STRAY = 1e-5


class Departure(NamedTuple):
    """The `first` point of a branch, a step of this `length` from its `origin`, which solves `problem`."""

    problem: Orbits
    origin: Floats
    first: Point
    length: float


def _departure(problem: Orbits, origin: Floats, direction: Floats) -> Departure | None:
    direction = direction / problem.length(direction)
    for length in _FIRST_STEPS:
        own, guess = problem.settled(origin + length * direction)
        # In its own coordinates, which for a population that has just entered are logarithms.
        halfway = problem.settled(origin + length / 2 * direction)[1]
        corrected = correct(own, guess, (own.weights * (guess - halfway))[None])
        if corrected is None:
            continue
        z, (tangent,) = corrected
        if own.length(z - guess) < _OVERSHOOT * length or length == _FIRST_STEPS[-1]:
            first = own.point(z, tangent)
            return Departure(problem, origin, first, length) if np.isfinite(first.exponents).all() else None
    return None


def from_hopf(problem: Orbits, z: Floats, eigenvalue: complex) -> Iterator[Departure]:
    values, vectors = np.linalg.eig(problem.matrix(z))
    centre, mesh = problem.states(z)[0], Mesh.even()
    vector = vectors[:, np.abs(values - eigenvalue).argmin()] * problem.chart.units(centre)
    ellipse = (np.exp(2j * np.pi * mesh.times[:, None] * np.sign(eigenvalue.imag)) * vector).real
    resting, period = np.tile(centre, (len(ellipse), 1)), 2 * np.pi / abs(eigenvalue.imag)
    cycles, origin = Cycles.through(
        problem.family, problem.chart, mesh, resting, period, problem.fractions(z)
    )
    direction = np.zeros(len(origin))
    direction[: ellipse.size] = (ellipse / np.where(cycles.logged, centre, problem.chart.large)).ravel()
    if departure := _departure(cycles, origin, direction):
        yield departure


def from_branch_point(
    problem: Orbits, z: Floats, tangent: Floats, multiplicity: int, signs: tuple[int, ...] = (1, -1)
) -> Iterator[Departure]:
    for push in range(1 + _MORE_PUSHES * (multiplicity - 1)):
        direction = problem.response(z + _BESIDE * tangent, (problem.weights * tangent)[None], push)
        if np.isfinite(direction).all():
            direction = _without_strays(problem, z, direction)
            yield from filter(None, (_departure(problem, z, sign * direction) for sign in signs))


def from_flip(problem: Orbits, z: Floats, tangent: Floats, multiplicity: int) -> Iterator[Departure]:
    """One way is enough, since the other gives the same cycles half a period on."""
    return from_branch_point(*problem.doubled(z, tangent), multiplicity, signs=(1,))


def _entering(problem: Orbits, z: Floats, direction: Floats) -> tuple[Floats, Mask]:
    """A direction's part at each state, and the variables for which that is more than a trace of the push."""
    count, n = problem.states(z).shape
    nodes = direction[: count * n].reshape(count, n)
    sizes = np.abs(nodes).max(axis=0)
    return nodes, sizes > _STRAY * sizes.max()


def _without_strays(problem: Orbits, z: Floats, direction: Floats) -> Floats:
    nodes, entering = _entering(problem, z, direction)
    return np.append(np.where(problem.absent & ~entering, 0.0, nodes), direction[nodes.size :])


def invaders(problem: Orbits, z: Floats) -> tuple[int, ...]:
    """At a branch point, the absent variables that enter along the other branch."""
    held = np.eye(free := len(problem.family.axes), len(z), len(z) - free)
    _, entering = _entering(problem, z, problem.response(z + _BESIDE * held.sum(axis=0), held, 0))
    return tuple(np.flatnonzero(problem.absent & entering).tolist())
