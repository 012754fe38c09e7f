"""Branches of equilibria along a parameter, by pseudo-arclength continuation, and their bifurcations."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from core.analysis import stability
from core.analysis.effort import DRAFT, Effort
from core.analysis.equilibria import find_equilibria
from core.analysis.planes import Axis
from core.arrays import Complexes, Floats, floats
from core.system import System, split_address

# Irregular, so that a seed seldom falls on a bifurcation at a round number.
_SEEDS = (0.013, 0.137, 0.262, 0.383, 0.509, 0.631, 0.757, 0.871, 0.987)
_SHORTEST_STEP = 1e-5
_STRAIGHT = 0.97
_FARTHEST = 4.0
_MOST_BRANCHES = 24


@dataclass(frozen=True, eq=False)
class Branch:
    """A stretch of equal stability. `states` has a row for each of `values`."""

    values: Floats
    states: Floats
    stable: bool


@dataclass(frozen=True, eq=False)
class Bifurcation:
    kind: str
    value: float
    state: Floats


@dataclass(frozen=True)
class Branches:
    """`truncated` says that the limit on work left some branches out."""

    branches: tuple[Branch, ...] = ()
    bifurcations: tuple[Bifurcation, ...] = ()
    truncated: bool = False


class _Point(NamedTuple):
    """`z` is the scaled state followed by the fraction of the parameter's range."""

    z: Floats
    tangent: Floats
    eigenvalues: Complexes
    unstable: int


class _Tracer:
    def __init__(self, system: System, address: str, axis: Axis, scale: Floats, effort: Effort) -> None:
        self.system, self.address, self.axis, self.scale = system, address, axis, scale
        self.step = 0.08 if effort is DRAFT else 0.025
        self.evaluations = 2 * effort.work / (1.5e5 + 20 * system.dimension**3) + 300

    def correct(self, guess: Floats, heading: Floats) -> _Point | None:
        """The point of a branch in the plane through `guess` across `heading`."""
        z, n = guess, len(self.scale)
        for _ in range(8):
            self.evaluations -= 1
            at = min(max(z[n], 0.0), 1.0)
            delta = 1e-7 if at < 0.5 else -1e-7
            family = self.system.vary({self.address: self.axis.at(floats([at, at + delta]))})
            states = np.repeat((z[:n] * self.scale)[:, None], 2, axis=1)
            change, jacobian = (
                family.dynamics.change(states).T / self.scale,
                family.dynamics.jacobians(states)[0],
            )
            by_state = jacobian * self.scale / self.scale[:, None] - self.system.discrete * np.eye(n)
            matrix = np.vstack([np.column_stack([by_state, (change[1] - change[0]) / delta]), heading])
            sides = np.column_stack([np.append(-change[0], 0), np.eye(n + 1)[n]])
            try:
                step, tangent = np.linalg.solve(matrix, sides).T
            except np.linalg.LinAlgError:
                return None
            z = z + step
            if not (np.abs(z - guess).max() < 0.5 and np.isfinite(tangent).all()):
                return None
            if np.abs(step).max() < 1e-9:
                if not family.valid[0] or abs(z[n] - at) > 1e-8:
                    return None
                values = stability.eigenvalues(jacobian[None])[0]
                growing = stability.growth(values, self.system.discrete) > stability.noise(
                    values, self.system.discrete, 1e-9
                )
                return _Point(z, tangent / np.linalg.norm(tangent), values, int(growing.sum()))
        return None

    def follow(self, start: _Point) -> list[_Point]:
        """Until the branch leaves the range or the populations' cone, closes, or cannot be followed."""
        points, length = [start], self.step / 2
        across = np.eye(len(start.z))[-1]
        while length > _SHORTEST_STEP and self.evaluations > 0:
            here = points[-1]
            guess = here.z + length * here.tangent
            leaving = not 0 <= guess[-1] <= 1
            if leaving:
                guess = here.z + (round(guess[-1]) - here.z[-1]) / here.tangent[-1] * here.tangent
            point = self.correct(guess, across * np.sign(here.tangent[-1]) if leaving else here.tangent)
            if (
                point is None
                or point.tangent @ here.tangent < _STRAIGHT
                or np.abs(point.z - guess).max() > length / 3
            ):
                length /= 3
                continue
            if self.system.model.populations and point.z[:-1].min() < -1e-9:
                if length > self.step / 20:
                    length /= 3
                    continue
                i = point.z[:-1].argmin()
                points.append(
                    here._replace(z=here.z + (point.z - here.z) * here.z[i] / (here.z[i] - point.z[i]))
                )
                break
            points.append(point)
            if (
                len(points) > 8
                and np.linalg.norm(point.z - start.z) < length
                and point.tangent @ start.tangent > 0.8
            ):
                return [*points, start]
            if leaving or np.abs(point.z).max() > _FARTHEST:
                break
            length = min(2 * length, self.step)
        return points

    def locate(self, a: _Point, b: _Point, rank: int) -> tuple[_Point, complex]:
        """Where the eigenvalue of this rank crosses between two points, and that eigenvalue."""
        from scipy.optimize import brentq  # Slow to import, and not needed for the first picture.

        best = [a]

        def critical(point: _Point) -> tuple[float, complex]:
            exponents = stability.growth(point.eigenvalues, self.system.discrete)
            index = np.argsort(-exponents)[rank]
            return max(float(exponents[index]), -1e3), complex(point.eigenvalues[index])

        def exponent(t: float) -> float:
            point = a if t == 0 else b if t == 1 else self.correct(a.z + t * (b.z - a.z), b.z - a.z)
            # The corrector fails just where two branches cross, which is the point that is sought.
            best[0] = point or best[0]._replace(z=a.z + t * (b.z - a.z))
            return critical(point)[0] if point else 0.0

        if exponent(1) * exponent(0) < 0:
            brentq(exponent, 0, 1, xtol=1e-9, disp=False)
        elif abs(critical(b)[0]) < abs(critical(a)[0]):
            best[0] = b
        return best[0], critical(best[0])[1]


def continue_equilibria(system: System, address: str, axis: Axis, effort: Effort) -> Branches:
    if system.parameters[split_address(address)[0]].whole:
        return Branches()
    family = system.vary({address: axis.at(floats(_SEEDS))})
    seeds = [
        (e.stability != "stable", fraction, e.state)
        for index, fraction in enumerate(_SEEDS)
        if family.valid[index]
        for e in find_equilibria(family.member(index), DRAFT).found
        if e.stability != "non-hyperbolic"
    ]
    if not seeds:
        return Branches()
    base = system.dynamics.scale
    sizes = np.abs([state for *_, state in seeds]).max(axis=0)
    scale = np.clip(sizes, 0.2 * base, (100 if system.model.populations else 2) * base)
    tracer = _Tracer(system, address, axis, scale, effort)
    curves: list[list[_Point]] = []
    truncated = False
    with np.errstate(all="ignore"):
        for _, fraction, state in sorted(seeds, key=lambda seed: seed[0]):
            z = np.append(state / scale, fraction)
            if np.abs(z).max() > _FARTHEST or any(_lies_on(tracer, curve, z) for curve in curves):
                continue
            if truncated := tracer.evaluations <= 0 or len(curves) == _MOST_BRANCHES:
                break
            if start := tracer.correct(z, np.eye(len(z))[-1]):
                onward = tracer.follow(start)
                closed = len(onward) > 1 and onward[-1] is start
                back = [] if closed else tracer.follow(start._replace(tangent=-start.tangent))
                curves.append([p._replace(tangent=-p.tangent) for p in back[:0:-1]] + onward)
        return _cut_at_bifurcations(tracer, curves, truncated or tracer.evaluations <= 0)


def _lies_on(tracer: _Tracer, curve: list[_Point], z: Floats) -> bool:
    for a, b in pairwise(curve):
        if (a.z[-1] - z[-1]) * (b.z[-1] - z[-1]) <= 0 and a.z[-1] != b.z[-1]:
            between = a.z + (b.z - a.z) * (z[-1] - a.z[-1]) / (b.z[-1] - a.z[-1])
            if np.abs(between - z).max() < 0.1 * np.abs(b.z - a.z).max() + 1e-7:
                return True
    return False


def _cut_at_bifurcations(tracer: _Tracer, curves: list[list[_Point]], truncated: bool) -> Branches:
    branches: list[Branch] = []
    found: list[tuple[str, Floats]] = []
    # A branch that turns round and keeps its stability is the side branch of a pitchfork.
    turns = [
        a.z
        for curve in curves
        for a, b in pairwise(curve)
        if a.tangent[-1] * b.tangent[-1] < 0 and a.unstable == b.unstable
    ]

    def close(run: list[Floats], stable: bool) -> None:
        z = floats(run)
        branches.append(Branch(tracer.axis.at(z[:, -1]), z[:, :-1] * tracer.scale, stable))

    for curve in curves:
        run = [curve[0].z]
        for a, b in pairwise(curve):
            for rank in range(min(a.unstable, b.unstable), max(a.unstable, b.unstable)):
                point, eigenvalue = tracer.locate(a, b, rank)
                if rank == 0:
                    close([*run, point.z], a.unstable == 0)
                    run = [point.z]
                kind = _kind(eigenvalue, tracer.system.discrete, a.tangent[-1] * b.tangent[-1] < 0)
                if kind == "transcritical" and any(
                    np.linalg.norm(point.z - turn) < 2 * tracer.step for turn in turns
                ):
                    kind = "pitchfork"
                if 1e-7 < point.z[-1] < 1 - 1e-7 and all(np.abs(point.z - z).max() > 1e-5 for _, z in found):
                    found.append((kind, point.z))
            run.append(b.z)
        close(run, curve[-1].unstable == 0)
    points = (Bifurcation(kind, float(tracer.axis.at(z[-1:])[0]), z[:-1] * tracer.scale) for kind, z in found)
    return Branches(tuple(branches), tuple(sorted(points, key=lambda point: point.value)), truncated)


def _kind(eigenvalue: complex, discrete: bool, turning: bool) -> str:
    if abs(eigenvalue.imag) > 1e-6:
        return "Neimark–Sacker" if discrete else "Hopf"
    return "flip" if discrete and eigenvalue.real < 0 else "fold" if turning else "transcritical"
