"""Equilibria: exactly where the model allows it, and otherwise by Newton's method from many guesses.

Two aggregated competitors have all theirs found by `intersections`, and some models have a closed form.
The general search starts from the guesses of `roots`, and cannot promise to find them all. Eigenvalues
classify each root. Where they do not decide, it lies on a continuum or nudged orbits show if it attracts.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import compress

import numpy as np

from core.analysis import stability
from core.analysis.effort import DRAFT, Effort
from core.analysis.equilibria import floquet, roots
from core.analysis.equilibria.intersections import intersections
from core.analysis.equilibria.monotone import candidates
from core.analysis.orbits import attraction
from core.analysis.orbits.limit_sets import LimitSet
from core.analysis.orbits.outcomes import Outcome
from core.common.arrays import Complexes, Floats, Mask, floats
from core.common.tolerances import NEAR_RETURN, SAME_MULTIPLE_ROOT, SWITCH_WIDTH
from core.engine import diagnosis
from core.engine.dynamics import Dynamics
from core.engine.stroboscope import Stroboscope
from core.models.fast_dispersal import Crowding
from core.system import System

# The most non-hyperbolic points that are listed, of a continuum or standing alone. More would fill the
# table, and each that stands alone costs nudged orbits.
_LISTED = 12
# The points of a continuum that are drawn, which are enough to look like a line.
_ON_A_LINE = 151
# The ramp of a switch makes a rate about 1 / SWITCH_WIDTH times the usual ones. This is halfway, in logs.
_HELD_RATE = SWITCH_WIDTH**-0.5
# An equilibrium on the edge of a window may miss it by this part of its width, through rounding.
_ON_THE_EDGE = 1e-9
# Equilibria are sorted by so many decimals of their scale, so that rounding does not decide a tie.
_SORTING_DECIMALS = 7

# Guesses that are made however costly they are.
_FEWEST_GUESSES = 8
# Rough work for one guess: nanoseconds for each of n² entries and n³ eliminations, and steps of an orbit.
_ENTRY_COST = 400
_ELIMINATION_COST = 30
_STEPS_A_GUESS = 1500
# More roots than this for each variable suggest weakly linked parts, whose states combine freely.
_MANY_ROOTS = 2

CUT_SHORT = f"The search for equilibria stopped at {roots.MOST}."


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """A non-hyperbolic one is `attracting` if orbits from some side reach it, and `neutral` on a continuum.

    A `held` one lies on a switch, and a `repelling` one has a direction that grows.
    Under periodic forcing it is a state that comes back after one period.
    """

    state: Floats
    eigenvalues: Complexes
    exponent: float
    stability: stability.Stability
    attracting: bool
    one_sided: bool = False
    neutral: bool = False
    held: bool = False
    repelling: bool = False

    @property
    def centre(self) -> bool:
        """Whether orbits circle it, and are not drawn in."""
        turning = abs(self.eigenvalues[0].imag) > 0
        return self.stability == "non-hyperbolic" and not self.attracting and turning

    def as_limit(self, discrete: bool) -> LimitSet:
        return LimitSet(
            "equilibrium",
            self.state[None],
            period=1 if discrete else None,
            lyapunov=self.exponent,
            attracting=self.attracting,
            hyperbolic=self.stability == "stable",
            neutral=self.neutral,
            one_sided=self.one_sided,
        )


@dataclass(frozen=True)
class Equilibria:
    """`line` has further points of a `continuum`. `cut_short` says that there were too many to list."""

    found: tuple[Equilibrium, ...]
    exhaustive: bool
    continuum: bool = False
    line: tuple[Equilibrium, ...] = ()
    cut_short: bool = False


@lru_cache(maxsize=64)
def find_equilibria(system: System, effort: Effort) -> Equilibria:
    if system.crowding is not None:
        return _of_two_competitors(system.dynamics, system.crowding)
    if closed_form := system.model.equilibria(system.setup, system.values):
        states, exhaustive = closed_form
        return Equilibria(tuple(linearise(system.dynamics, states)), exhaustive, continuum=not exhaustive)
    return search(system, effort)


def _of_two_competitors(dynamics: Dynamics, crowding: Crowding) -> Equilibria:
    """The nullclines say which attract, even where the eigenvalues cannot."""
    points, outcome = intersections(crowding)
    linearised = linearise(dynamics, np.array([point.state for point in points]).T)
    found = []
    for e, point in zip(linearised, points, strict=True):
        kind = "non-hyperbolic" if point.touching else e.stability
        found.append(replace(e, stability=kind, attracting=point.attracting))
    exhaustive = outcome not in (Outcome.NEUTRAL, Outcome.UNDECIDED)
    return Equilibria(tuple(found), exhaustive, continuum=outcome == Outcome.NEUTRAL)


def linearise(dynamics: Dynamics, states: Floats) -> list[Equilibrium]:
    """Each conserved total adds a neutral eigenvalue, which comes last and does not count."""
    if not states.size:
        return []
    spectra = stability.spectra(dynamics, states)
    conserved = np.full(len(dynamics.structure.totals), 1.0 if dynamics.discrete else 0.0)
    has_switch = dynamics.kernels.sides is not None
    result = []
    # Adding zero turns −0 into 0.
    for row, state in enumerate(states.T + 0.0):
        kind = spectra.classify(row)
        eigenvalues = np.append(spectra.eigenvalues[row], conserved)
        result.append(
            Equilibrium(
                state,
                eigenvalues,
                exponent=float(spectra.exponents[row, 0]),
                stability=kind,
                attracting=kind == "stable",
                held=has_switch and bool(np.abs(eigenvalues).max() * dynamics.time_scale > _HELD_RATE),
                repelling=bool(spectra.unstable[row]),
            )
        )
    return result


def guess_count(dynamics: Dynamics, effort: Effort) -> int:
    n = dynamics.dimension
    cost = _ENTRY_COST * n**2 + _ELIMINATION_COST * n**3 + _STEPS_A_GUESS * dynamics.cost
    return int(min(effort.guesses, _FEWEST_GUESSES + effort.work / cost))


def search(system: System, effort: Effort, window: Floats | None = None) -> Equilibria:
    """The general method. It cannot promise to find them all. A window adds guesses, and limits the list."""
    dynamics = system.dynamics
    if not system.has_long_run:
        return Equilibria((), exhaustive=False)
    if window is not None and effort is DRAFT and not _adds_negative_values(system, window):
        # A draft makes do with what is known without the window.
        known = find_equilibria(system, effort)
        if not known.continuum:
            return replace(known, found=tuple(e for e in known.found if _inside(e.state, window)))

    states = _roots(system, effort, window)
    wanted = _feasible(system, states.T) if window is None else _inside(states.T, window)
    found = linearise(dynamics, floats(states[:, wanted]))
    found = [_despite_overflow(system, e) if _overflows(system, e) else e for e in found]
    simple = [e for e in found if e.stability != "non-hyperbolic"]
    isolated, line = _multiple_roots(dynamics, [e for e in found if e.stability == "non-hyperbolic"])
    if window is not None:
        line = _filled_in(dynamics, line)

    listed = simple + isolated + line[:: 1 + len(line) // _LISTED]
    listed.sort(key=lambda e: tuple(np.round(e.state / dynamics.scale, _SORTING_DECIMALS)))
    cut_short = states.shape[1] == roots.MOST and not line
    return Equilibria(
        tuple(listed), exhaustive=False, continuum=bool(line), line=tuple(line), cut_short=cut_short
    )


def _overflows(system: System, e: Equilibrium) -> bool:
    """At a zero the eigenvalues may then be those of a trace, which has grown to plenty within the period."""
    if not system.periodic or (e.state.all() and np.isfinite(e.eigenvalues).all()):
        return False
    return not np.isfinite(system.dynamics.jacobians(floats(e.state[:, None]))).all()


def _despite_overflow(system: System, e: Equilibrium) -> Equilibrium:
    """Classified by the logarithms of its multipliers, if enough of those can be measured."""
    logarithms = floquet.logarithms(system, e.state)
    noise = floquet.least_multiplier(system)
    growing, decaying = logarithms.real > noise, logarithms.real < -noise
    neutral = np.count_nonzero(np.abs(logarithms.real) <= noise) - len(system.structure.totals)
    if not growing.any() or neutral > 0 or (np.isnan(logarithms).any() and not decaying.any()):
        return e
    with np.errstate(all="ignore"):
        sizes = np.exp(logarithms.real)
        multipliers = np.where(np.isinf(sizes), np.inf, np.exp(logarithms))
    return replace(
        e,
        eigenvalues=multipliers,
        exponent=float(logarithms[0].real),
        stability="saddle" if decaying.any() else "repeller",
        attracting=False,
        repelling=True,
    )


def _roots(system: System, effort: Effort, window: Floats | None) -> Floats:
    dynamics, n = system.dynamics, system.dynamics.dimension
    count = guess_count(dynamics, effort)
    if window is None:
        guesses = roots.guesses(dynamics, count)
        if system.complete:
            guesses = np.hstack([candidates(system)[:, 0], guesses])
    else:
        known = [e.state for e in find_equilibria(system, effort).found]
        # Half the usual number of guesses lie in the window, and half of those come again without any group.
        inside = replace(dynamics, box=window).scattered(count // 2)
        emptied = np.where(dynamics.structure.grouped[:, None], 0.0, inside[:, : inside.shape[1] // 2])
        guesses = np.column_stack([*known, inside, emptied])
    states = roots.roots_from(dynamics, guesses, system.anchor)
    # With up to two variables the guesses already lie densely enough.
    if effort is not DRAFT and n > 2 and _MANY_ROOTS * n < states.shape[1] < roots.MOST:
        states = roots.roots_from(dynamics, roots.recombined(dynamics, states, count // 2), system.anchor)
    return states


def _adds_negative_values(system: System, window: Floats) -> bool:
    """Whether the window goes below zero where the system's box does not."""
    return bool(((window[:, 0] < 0) & (system.box[:, 0] >= 0)).any())


def _feasible(system: System, states: Floats) -> Mask:
    """Whether each row is free of negative populations, unless the system's box allows them."""
    never_negative = system.dynamics.structure.populations & (system.box[:, 0] >= 0)
    return np.asarray((states[:, never_negative] >= 0).all(axis=1))


def _inside(states: Floats, window: Floats) -> Mask:
    low, high = window.T
    margin = _ON_THE_EDGE * (high - low)
    return np.asarray(((low - margin <= states) & (states <= high + margin)).all(axis=-1))


def _multiple_roots(
    dynamics: Dynamics, found: list[Equilibrium]
) -> tuple[list[Equilibrium], list[Equilibrium]]:
    """The non-hyperbolic roots that stand alone, and those on a continuum."""
    kept = _without_copies(dynamics, [e for e in found if not _underflows(dynamics, e.state)])
    if not kept:
        return [], []
    neutral = attraction.on_a_continuum(dynamics, floats([e.state for e in kept]).T)
    line = [replace(e, neutral=True) for e in compress(kept, neutral)]
    isolated = [_with_attraction(dynamics, e) for e in list(compress(kept, ~neutral))[:_LISTED]]
    return isolated, sorted(line, key=lambda e: e.state.tolist())


def _without_copies(dynamics: Dynamics, found: list[Equilibrium]) -> list[Equilibrium]:
    """Rounding smears a multiple root. The copy with most zeros, and then the most neutral, stands for it."""

    def rank(e: Equilibrium) -> tuple[int, float]:
        from_neutral = np.abs(stability.growth(e.eigenvalues, dynamics.discrete)).min()
        return int(np.count_nonzero(e.state)), float(np.nan_to_num(from_neutral))

    kept: list[Equilibrium] = []
    for e in sorted(found, key=rank):
        others = np.reshape([other.state for other in kept], (-1, dynamics.dimension))
        if not (dynamics.distance(others, e.state) < SAME_MULTIPLE_ROOT).any():
            kept.append(e)
    return kept


def _with_attraction(dynamics: Dynamics, e: Equilibrium) -> Equilibrium:
    if e.repelling:
        return e
    returning = attraction.draws_back(dynamics, e.state[None], DRAFT.for_many(dynamics))
    return replace(e, attracting=returning > 0, one_sided=0 < returning < 1)


def _filled_in(dynamics: Dynamics, line: list[Equilibrium]) -> list[Equilibrium]:
    """Evenly spaced points between neighbours on a continuum, where those are equilibria too."""
    if len(line) < 2:
        return line
    states = floats([e.state for e in line])
    along = np.append(0, np.cumsum(dynamics.distance(states[1:], states[:-1])))
    even = np.linspace(0, along[-1], _ON_A_LINE)
    guesses = floats([np.interp(even, along, values) for values in states.T])
    points, converged = dynamics.refine(guesses, reach=NEAR_RETURN)
    refined = linearise(dynamics, floats(points[:, converged]))
    between = [replace(e, neutral=True) for e in refined if e.stability == "non-hyperbolic"]
    # Where most guesses fail, the points lie on no single curve.
    return between if len(between) > _ON_A_LINE // 2 else line


def _underflows(dynamics: Dynamics, state: Floats) -> bool:
    """Far away, a rate that has underflowed looks like a line of equilibria."""
    far = dynamics.outside(state) > 1 and not isinstance(dynamics, Stroboscope)
    return bool(far and diagnosis.underflows(dynamics, state))


def true_equilibria(system: System, found: Sequence[Equilibrium]) -> list[Equilibrium]:
    """Those that never move, with their Floquet multipliers as factors per step or as rates.

    One that is lost in the error of the integration is NaN.
    """
    if not system.periodic or not found:
        return [replace(e, eigenvalues=reported_eigenvalues(system, e)) for e in found]
    steady = system.steady(floats([e.state for e in found]).T)
    result = []
    for e in compress(found, steady):
        with np.errstate(all="ignore"):
            rates = _logarithms(system, e) / system.season
            values = np.asarray(np.exp(rates) if system.discrete else rates)
        result.append(replace(e, eigenvalues=values, exponent=e.exponent / system.season))
    return result


def reported_eigenvalues(system: System, e: Equilibrium) -> Complexes:
    """Infinite where the slope is, as at the zero of N log(K/N). The numerics take a slope nearby."""
    if system.periodic:
        return e.eigenvalues
    unbounded = stability.unbounded(system.dynamics, e.state) & ~np.isnan(e.eigenvalues)
    return np.asarray(np.where(unbounded, np.copysign(np.inf, e.eigenvalues.real), e.eigenvalues))


def _logarithms(system: System, e: Equilibrium) -> Complexes:
    if np.isinf(e.eigenvalues).any():
        return floquet.logarithms(system, e.state)
    return np.asarray(np.log(np.where(_resolved(system, e), e.eigenvalues, np.nan)))


def _resolved(system: System, e: Equilibrium) -> Mask:
    """The multipliers that are not dwarfed by another among the variables that act on one another.

    Each such block has its own multipliers, and an error in proportion to the largest, or to 1.
    """
    monodromy = system.dynamics.jacobians(e.state[:, None])[0]
    least = floquet.least_multiplier(system)
    resolved = np.asarray(e.eigenvalues == 1)  # Those of conserved totals are exact.
    for own in floquet.blocks(monodromy):
        multipliers = stability.eigenvalues(monodromy[own][None, :, own])[0]
        floor = max(np.abs(multipliers).max(), 0.0 if system.discrete else 1.0)
        sure = multipliers[np.abs(multipliers) >= least * floor]
        resolved |= np.isclose(e.eigenvalues[:, None], sure, rtol=1 / floquet.RESOLVED, atol=0).any(axis=1)
    return resolved
