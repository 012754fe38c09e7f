"""Equilibria: exactly where the model allows it, and otherwise by Newton's method from many guesses."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from core.analysis import stability
from core.analysis.crossings import crossings
from core.analysis.effort import Effort
from core.analysis.ends import End
from core.analysis.monotone import candidates
from core.arrays import Complexes, Floats, scatter
from core.engine.dynamics import Dynamics
from core.system import System
from core.tolerances import EXACT_MARGIN, NEWTON_MARGIN, SAME_MULTIPLE_ROOT, SAME_POINT

MOST = 256
# More non-hyperbolic roots than this are taken for samples of a continuum.
_ISOLATED = 12


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """A non-hyperbolic equilibrium is `attracting` only where an exact method has shown it."""

    state: Floats
    eigenvalues: Complexes
    exponent: float
    stability: stability.Stability
    attracting: bool


@dataclass(frozen=True)
class Equilibria:
    found: tuple[Equilibrium, ...]
    exhaustive: bool
    continuum: bool = False


@lru_cache(maxsize=64)
def find_equilibria(system: System, effort: Effort) -> Equilibria:
    dynamics = system.dynamics
    if system.crowding is not None:
        points, outcome = crossings(system.crowding)
        found = tuple(
            Equilibrium(
                e.state,
                e.eigenvalues,
                e.exponent,
                "non-hyperbolic" if p.touching else e.stability,
                p.attracting,
            )
            for e, p in zip(
                linearise(dynamics, np.array([p.state for p in points]).T, EXACT_MARGIN),
                points,
                strict=True,
            )
        )
        return Equilibria(found, outcome not in (End.NEUTRAL, End.UNDECIDED), outcome == End.NEUTRAL)
    if closed_form := system.model.equilibria(system.setup, system.values):
        states, exhaustive = closed_form
        return Equilibria(tuple(linearise(dynamics, states, EXACT_MARGIN)), exhaustive, not exhaustive)
    return search(system, effort)


def linearise(dynamics: Dynamics, states: Floats, margin: float = NEWTON_MARGIN) -> list[Equilibrium]:
    spectra = stability.eigenvalues(dynamics.jacobians(states))
    growth = stability.growth(spectra, dynamics.discrete)
    spectra = spectra[np.arange(len(spectra))[:, None], (-growth).argsort(axis=1, kind="stable")]
    result = []
    for state, values, exponents in zip(states.T + 0.0, spectra, growth.tolist(), strict=True):
        kind = stability.classify(exponents, stability.noise(values, dynamics.discrete, margin))
        result.append(Equilibrium(state, values, max(exponents), kind, kind == "stable"))
    return result


def search(system: System, effort: Effort) -> Equilibria:
    """The general method. It cannot promise to find them all."""
    dynamics, n = system.dynamics, system.dimension
    guesses = _guesses(dynamics, int(min(effort.guesses, 8 + effort.work / (400 * n * n + 30 * n**3))))
    if system.complete:
        guesses = np.hstack([candidates(system)[:, 0], guesses])
    roots, converged = dynamics.refine(guesses)
    usable = converged & ~dynamics.escaped(roots)
    if dynamics.nonnegative:
        usable &= (roots >= 0).all(axis=0)
    found = linearise(dynamics, _distinct(dynamics, roots[:, usable], SAME_POINT))
    simple = [e for e in found if e.stability != "non-hyperbolic"]
    multiple: list[Equilibrium] = []
    # Rounding smears a multiple root; the copy nearest to neutral stands for it.
    for e in sorted((e for e in found if e not in simple), key=lambda e: _from_neutral(e, dynamics)):
        if all(dynamics.distance(e.state, other.state) > SAME_MULTIPLE_ROOT for other in multiple):
            multiple.append(e)
    ordered = sorted(
        simple + multiple[:_ISOLATED], key=lambda e: tuple(np.round(e.state / dynamics.scale, 7))
    )
    return Equilibria(tuple(ordered), False, len(multiple) > _ISOLATED)


def _from_neutral(e: Equilibrium, dynamics: Dynamics) -> tuple[int, float]:
    return int(np.count_nonzero(e.state)), float(
        np.abs(stability.growth(e.eigenvalues, dynamics.discrete)).min()
    )


def _guesses(dynamics: Dynamics, count: int) -> Floats:
    """Evenly in the box, over many orders of magnitude, on its faces, and along its diagonal."""
    n = dynamics.dimension
    even = dynamics.scattered(count)
    dice = scatter(3 * n, count).reshape(3, n, count)
    decades = 4 * dice[0] - 3.8 if dynamics.nonnegative else 7 * dice[0] - 4
    sign = 1 if dynamics.nonnegative else np.where(dice[1] < 0.35, -1, 1)
    wide = sign * dynamics.scale[:, None] * 10**decades
    kind = np.arange(count) % 8
    guesses = np.where(kind % 4 == 1, wide, even)
    guesses[(kind >= 5) & (dice[2] < 0.5)] = 0
    diagonal = dynamics.box[:, :1] + np.diff(dynamics.box) * np.linspace(0, 1, 9) ** 2
    return np.hstack([np.zeros((n, 1)), diagonal, guesses])


def _distinct(dynamics: Dynamics, roots: Floats, within: float) -> Floats:
    kept: list[Floats] = []
    # If there are too many, those nearest to the box matter most.
    left = roots.T[np.argsort(dynamics.outside(roots.T), kind="stable")]
    while len(left) and len(kept) < MOST:
        kept.append(left[0])
        left = left[(np.abs(left - left[0]) > within * (np.abs(left[0]) + 1e-2 * dynamics.scale)).any(axis=1)]
    return np.reshape(kept, (-1, dynamics.dimension)).T
