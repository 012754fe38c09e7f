"""How fast each of two competitors grows when it is rare: alone, and where the other is established.

Beside a resident at rest that is the leading eigenvalue of the invader's block of the Jacobian. Beside one
that cycles or is chaotic, it is the mean growth of invaders who are too rare to have any effect: the
Lyapunov exponent that Metz, Nisbet and Geritz (1992) take for fitness. That mean is over a finite run from
one start, so it is approximate, and speaks for only one of the resident's attractors.
"""

import math

import numpy as np

from core.analysis import stability
from core.analysis.effort import DRAFT, Effort
from core.analysis.equilibria.search import find_equilibria
from core.common.arrays import Complexes, Floats, Mask, floats
from core.common.tolerances import FAINT, FLOW_SURVEY
from core.engine import flows
from core.engine.dynamics import Dynamics
from core.engine.ensemble import Ensemble
from core.structure.populations import members
from core.system import System

# Invaders start at this part of their scale, where they have no effect and are still far from underflow.
_RARE = 1e-100
# They are also given this log depth, from which no run brings them back to a size that matters.
_DEPTH = -1e6
# Multiples of most short periods, over which the mean is then exact: 7!; in a draft the least that every
# period up to 8 divides, and 16 too; and 5! where a step is costly.
_STEPS = 5040
_DRAFT_STEPS = 1680
_COSTLY_STEPS = 120
# Nanoseconds for a step at which the longer run would hold up a frame.
_COSTLY_STEP = 1000


def growth_rates(system: System, start: Floats, effort: Effort) -> tuple[Floats, Floats]:
    """Of each species alone, and beside the other: a factor per step for a map, and a rate for a flow.

    NaN where the other cannot establish.
    """
    rates = np.full((2, 2), np.nan)
    if not system.has_long_run:
        return rates[0], rates[1]
    dynamics = system.dynamics
    equilibria = floats([e.state for e in find_equilibria(system, effort).found]).reshape(
        -1, system.dimension
    )
    jacobians = dynamics.jacobians(equilibria.T)
    if not np.isfinite(jacobians).all():
        jacobians = dynamics.jacobians(dynamics.beside_zero(equilibria.T))
    species = members(system.community)
    nobody = np.zeros(system.dimension, dtype=bool)
    for i in (0, 1):
        invader, other = species[i], species[1 - i]
        for row, resident in enumerate((nobody, other)):
            absent = (invader | other) & ~resident
            at_rest = _at_rest(system, equilibria, jacobians, absent, resident)
            if at_rest is not None:
                rates[row, i] = _spectrum(jacobians[at_rest], invader).real.max()
            elif not system.monotone:
                state = np.where(absent, 0.0, np.where(start > 0, start, dynamics.scale / 2))
                rates[row, i] = _mean_growth(dynamics, state, invader, resident, effort)
    if system.periodic:
        with np.errstate(divide="ignore"):
            rates = rates ** (1 / system.season) if system.discrete else np.log(rates) / system.season
    return rates[0], rates[1]


def _at_rest(
    system: System, equilibria: Floats, jacobians: Floats, absent: Mask, resident: Mask
) -> int | None:
    """The last equilibrium that has the resident and not the absent, and is stable while they stay away."""
    for k in reversed(range(len(equilibria))):
        present = equilibria[k] != 0
        if present[absent].any() or present[resident].any() != resident.any():
            continue
        # A monotone system's resident always comes to rest.
        if system.monotone or absent.all():
            return k
        if stability.growth(_spectrum(jacobians[k], ~absent), system.dynamics.discrete).max() < 0:
            return k
    return None


def _spectrum(linear: Floats, variables: Mask) -> Complexes:
    return np.asarray(stability.eigenvalues(linear[variables][None, :, variables])[0])


def _mean_growth(dynamics: Dynamics, state: Floats, invader: Mask, resident: Mask, effort: Effort) -> float:
    """Over the second of two equal runs, since the resident settles in the first.

    NaN if it escapes or fades.
    """
    orbit = Ensemble(dynamics, np.where(invader, _RARE * dynamics.scale, state)[:, None], FLOW_SURVEY)
    orbit.depths[invader] = _DEPTH
    orbit.deep = True
    steps = _DRAFT_STEPS if effort is DRAFT else _STEPS
    if dynamics.cost >= _COSTLY_STEP:
        steps = _COSTLY_STEPS
    log_sizes = []
    for _ in range(2):
        if not dynamics.discrete:
            orbit.stop_after(np.inf)  # Restarts the clock.
        late = orbit.advance(steps, steps // 2)[:, : dynamics.dimension, 0]
        with np.errstate(divide="ignore"):
            log_sizes.append((np.log(np.abs(orbit.states[invader])) + orbit.depths[invader]).max())
    faded = resident.any() and not (late > FAINT * dynamics.scale)[:, resident].any()
    if orbit.escaped[0] or faded:
        return np.nan
    if not np.isfinite(log_sizes).all():
        return 0.0 if dynamics.discrete else -np.inf
    gain = float(log_sizes[1] - log_sizes[0])
    if dynamics.discrete:
        return math.exp(gain / steps)
    duration = float(orbit.clocks[flows.TIME, 0])
    return gain / duration if duration else np.nan
