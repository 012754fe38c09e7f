"""The long run of a few starts in full: the limit set of each, and whether that attracts.

The judge says which kind of set an orbit tends to, and gives one point of it. Here the rest of the set
is traced from that point. Where multipliers do not say whether it attracts, `attraction` is asked.
Chaos and circles are watched for longer than the judge could, and may then turn out to be transients.
"""

from dataclasses import replace

import numpy as np

from core.analysis.effort import DRAFT, Effort
from core.analysis.orbits import attraction
from core.analysis.orbits.escapes import escape_reason
from core.analysis.orbits.evidence.fates import Doubt, Fate, Fates, Pull
from core.analysis.orbits.evidence.judge import judge, watched
from core.analysis.orbits.limit_sets import Kind, LimitSet, from_least_point
from core.common.arrays import Floats
from core.common.tolerances import FLOW_ACCURATE, FLOW_LONG_RUN
from core.engine.dynamics import Dynamics
from core.engine.ensemble import Ensemble

_DOUBTS = {
    Doubt.UNSETTLED: "it had not settled after {:,} steps",
    Doubt.ROUNDING: "a number runs out of digits or underflows, which hides its true end",
    Doubt.STALLED: "it chatters at a switch, or is too stiff to be followed through a season",
}
_TRANSIENT = "it wanders chaotically for now, but orbits beside it do not stay"

# A lap of a flow's cycle has at least so many points, to look smooth, and is thinned to about so many.
_FEWEST_LAP_POINTS = 100
_LAP_POINTS = 400
# A lap that takes more steps than this is left unfinished.
_LAP_ATTEMPTS = 50_000

# Steps along a heteroclinic cycle, to pass all its saddles. A flow's steps lengthen to cross the waits.
_MAP_TURN_STEPS = 100_000
_FLOW_TURN_STEPS = 2048
# A step shorter than this part of the scale is a wait beside a saddle, and would not show in a picture.
_WAITING = 1e-4

# A sample of chaos or a torus takes the longest run over this, within the bounds below.
# A longer one leaves fewer holes in its box covering, but costs more to take, keep and draw.
_SAMPLES_A_RUN = 8
_LONGEST_SAMPLE = 16_384
_SHORTEST_SAMPLE = 2048
# Where a step costs so many nanoseconds, a shorter sample has to do.
_COSTLY = 2000
_SHORTEST_COSTLY_SAMPLE = 512
# Looks at a flow, over which its change of volume is averaged. Each costs an integration with its Jacobian.
_VOLUME_LOOKS = 256
# However little work is left, nudged orbits are followed for the length of the sample over this.
_MAP_WAITS_A_SAMPLE = 2
_FLOW_WAITS_A_SAMPLE = 8


def long_runs(dynamics: Dynamics, starts: Floats, effort: Effort) -> list[LimitSet]:
    fates = judge(dynamics, starts, effort.for_one(dynamics))[0]
    return [limit_set_of(dynamics, fates, lane, start, effort) for lane, start in enumerate(starts.T)]


def limit_set_of(dynamics: Dynamics, fates: Fates, lane: int, start: Floats, effort: Effort) -> LimitSet:
    """The limit set of one lane."""
    fate = Fate(fates.kinds[lane])
    longest = effort.longest_run(dynamics)
    if fate == Fate.UNDECIDED:
        return _undecided(dynamics, _DOUBTS[Doubt(fates.doubts[lane])].format(longest))
    if fate == Fate.ESCAPED:
        return _escaped(dynamics, start, longest)
    state = fates.states[:, lane]
    pull = Pull(fates.pulls[lane])
    period = float(fates.periods[lane])
    exponent = float(fates.exponents[lane])
    with np.errstate(all="ignore"):
        if fate == Fate.HETEROCLINIC:
            points = _connections(dynamics, state, longest)
            return LimitSet("heteroclinic", points, lyapunov=exponent, attracting=True)
        if fate in (Fate.CHAOTIC, Fate.QUASIPERIODIC):
            kind: Kind = "chaotic" if fate == Fate.CHAOTIC else "quasiperiodic"
            return _aperiodic_set(dynamics, LimitSet(kind, state[None], lyapunov=exponent), start, effort)
        if fate == Fate.CYCLE and not dynamics.discrete:
            cycle = LimitSet("cycle", _one_lap(dynamics, state, period), period, exponent)
            return replace(cycle, attracting=pull == Pull.ATTRACTS, neutral=pull == Pull.NEUTRAL)
        return _finite_set(dynamics, state, int(period), exponent, pull, effort)


def _undecided(dynamics: Dynamics, reason: str) -> LimitSet:
    return LimitSet.nowhere("undecided", dynamics.dimension, reason)


def _escaped(dynamics: Dynamics, start: Floats, steps: int) -> LimitSet:
    return LimitSet.nowhere("escaped", dynamics.dimension, escape_reason(dynamics, start, steps))


def _finite_set(
    dynamics: Dynamics, state: Floats, period: int, exponent: float, pull: Pull, effort: Effort
) -> LimitSet:
    """An equilibrium or a map's cycle, from one of its points."""
    points = _cycle_points(dynamics, state, period) if period > 1 else state[None]
    kind: Kind = "equilibrium" if period == 1 else "cycle"
    proven = pull == Pull.ATTRACTS
    steps = period if dynamics.discrete else None
    limit = LimitSet(kind, points, steps, exponent, attracting=proven, hyperbolic=proven)
    if pull != Pull.NEUTRAL:
        return limit
    if attraction.on_a_continuum(dynamics, points[:1].T, period)[0]:
        return replace(limit, neutral=True)
    returning = attraction.draws_back(dynamics, points, effort.for_many(dynamics))
    return replace(limit, attracting=returning > 0, one_sided=0 < returning < 1)


def _cycle_points(dynamics: Dynamics, state: Floats, period: int) -> Floats:
    others = Ensemble(dynamics, state[:, None]).advance(period - 1, period - 1)[:, :, 0]
    return from_least_point(np.vstack([state, others]))


def _one_lap(dynamics: Dynamics, state: Floats, period: float) -> Floats:
    orbit = Ensemble(dynamics, state[:, None], FLOW_LONG_RUN)
    orbit.stop_after(period, period / _FEWEST_LAP_POINTS)
    pieces: list[Floats] = []
    while not orbit.arrived[0] and len(pieces) * _LAP_POINTS < _LAP_ATTEMPTS:
        pieces.append(orbit.advance(_LAP_POINTS, _LAP_POINTS)[:, :, 0])
    timed = np.concatenate(pieces)
    moved_on = np.diff(timed[:, -1], prepend=0) > 0
    path = timed[moved_on, :-1]
    # Thinning from the back keeps the point that closes the lap.
    stride = max(1, len(path) // _LAP_POINTS)
    return np.vstack([state, path[::-stride][::-1]])


def _connections(dynamics: Dynamics, state: Floats, longest: int) -> Floats:
    """The way from saddle to saddle, without the waits beside them."""
    steps = min(longest, _MAP_TURN_STEPS) if dynamics.discrete else _FLOW_TURN_STEPS
    path = Ensemble(dynamics, state[:, None], FLOW_ACCURATE).advance(steps, steps)[:, : dynamics.dimension, 0]
    moving = np.append(True, dynamics.distance(path[1:], path[:-1]) > _WAITING)
    return np.asarray(path[moving][:_LONGEST_SAMPLE])


def _aperiodic_set(dynamics: Dynamics, seed: LimitSet, start: Floats, effort: Effort) -> LimitSet:
    """Chaos or a torus, from a `seed` that has one of its points."""
    orbit = Ensemble(dynamics, seed.points.T, FLOW_LONG_RUN)
    steps = _sample_length(dynamics, effort)
    limit = replace(seed, points=orbit.advance(steps, steps)[:, : dynamics.dimension, 0])
    if orbit.escaped[0]:
        return _escaped(dynamics, seed.points[0], steps)
    as_map = orbit if dynamics.discrete else watched(orbit)
    confirm = _confirm_chaos if limit.kind == "chaotic" else _confirm_torus
    return confirm(dynamics, limit, as_map, start, effort)


def _sample_length(dynamics: Dynamics, effort: Effort) -> int:
    shortest = _SHORTEST_SAMPLE if dynamics.cost < _COSTLY else _SHORTEST_COSTLY_SAMPLE
    return int(np.clip(effort.longest_run(dynamics) // _SAMPLES_A_RUN, shortest, _LONGEST_SAMPLE))


def _confirm_chaos(
    dynamics: Dynamics, limit: LimitSet, as_map: Ensemble, start: Floats, effort: Effort
) -> LimitSet:
    """The chaotic set with a better exponent, unless it is a transient or only rounding keeps it."""
    last = limit.points[-1]
    repels = attraction.falls_out_of_step(dynamics, limit.points)
    if repels and attraction.in_step_by_rounding(dynamics, start, last):
        return _undecided(dynamics, _DOUBTS[Doubt.ROUNDING])
    # A set that is known to repel needs no wait for its neighbours to leave.
    wait = 0 if repels else attraction.affordable_wait(as_map.dynamics, effort)
    exponent, lasting = attraction.among_neighbours(dynamics, as_map.dynamics, limit.points, wait, effort)
    if not lasting:
        return _after_a_transient(dynamics, last, effort)
    limit = replace(limit, lyapunov=exponent)
    return limit if repels else _with_attraction(dynamics, limit, as_map, effort)


def _after_a_transient(dynamics: Dynamics, state: Floats, effort: Effort) -> LimitSet:
    """The limit set of an orbit whose chaos cannot last, if one more wait shows it."""
    fates = judge(dynamics, state[:, None], effort.for_one(dynamics))[0]
    if fates.kinds[0] == Fate.CHAOTIC:
        return _undecided(dynamics, _TRANSIENT)
    return limit_set_of(dynamics, fates, 0, state, effort)


def _confirm_torus(
    dynamics: Dynamics, limit: LimitSet, as_map: Ensemble, start: Floats, effort: Effort
) -> LimitSet:
    """The torus, unless it is a map's very slow spiral or drift, which long looks like a circle."""
    wait = attraction.affordable_wait(dynamics, effort)
    if dynamics.discrete and effort is not DRAFT and wait > len(limit.points):
        later = as_map.advance(wait, 1)[0]
        fates = judge(dynamics, later, effort.for_many(dynamics))[0]
        if fates.on_periodic_attractor[0]:
            return limit_set_of(dynamics, fates, 0, start, effort)
    return _with_attraction(dynamics, limit, as_map, effort)


def _with_attraction(dynamics: Dynamics, limit: LimitSet, as_map: Ensemble, effort: Effort) -> LimitSet:
    """A sampled set is neutral if it preserves volume, and otherwise attracts if it holds nudged orbits."""
    if dynamics.discrete:
        successive = limit.points
        shortest_wait = len(limit.points) // _MAP_WAITS_A_SAMPLE
    else:
        successive = as_map.advance(_VOLUME_LOOKS, _VOLUME_LOOKS)[:, :, 0]
        shortest_wait = len(limit.points) // _FLOW_WAITS_A_SAMPLE
    if attraction.preserves_volume(as_map.dynamics, successive):
        return replace(limit, neutral=True)
    wait = max(shortest_wait, attraction.affordable_wait(dynamics, effort))
    return replace(limit, attracting=attraction.holds_nudged(dynamics, limit, wait))
