"""Finds attractors without being told them, and sorts starts by the one that they reach.

All starts are stepped together. An orbit is placed once it enters a trapping region around a stable
equilibrium or cycle, or stays in the box covering of one other attractor, much as Datseris and
Wagemakers (2022) use recurrences on a grid. At ever longer intervals a few open orbits are probed, that
is, followed to their limit sets, which may add attractors. Once waiting has stalled, the rest are judged
one by one.

An attractor is missed if no start reaches it, and may be if it lies within the covering of another.
Starts stay undecided when the allowance of work is spent, and where coverings of chaotic sets overlap.
"""

import numpy as np

from core.analysis.basins.catalogue import Catalogue
from core.analysis.basins.open_orbits import STREAK, OpenOrbits
from core.analysis.effort import DRAFT, Effort
from core.analysis.equilibria.search import Equilibria
from core.analysis.geometry.grids import ESCAPED, NEUTRAL_CYCLES, NEUTRAL_LINE, UNATTRACTED, UNDECIDED
from core.analysis.orbits.attraction import equalities
from core.analysis.orbits.box_covering import BoxCovering
from core.analysis.orbits.evidence.fates import Fate, Pull
from core.analysis.orbits.evidence.judge import judge
from core.analysis.orbits.limit_sets import LimitSet
from core.analysis.orbits.long_run import limit_set_of, long_runs
from core.common.arrays import Floats, Labels, Mask, floats
from core.common.tolerances import FLOW_LONG_RUN, FLOW_SURVEY
from core.engine.dynamics import Dynamics
from core.engine.ensemble import Ensemble
from core.engine.stroboscope import Stroboscope

# Attractors that are kept. Each adds to the cost of every look.
MOST_ATTRACTORS = 32
# Where they are legion, half the room is kept for those that the caller's starts reach.
_FIRST_ATTRACTORS = MOST_ATTRACTORS // 2

# The estimate of what a start costs is rough, so one call may take so many times its share of the work.
_CALL_OVERRUN = 4
# All calls together may take so many times the effort's work, up to these nanoseconds, which fit a request.
_TOTAL_OVERRUN = 8
_MOST_WORK = 1.2e10
# The scouts' share of the work. The rest is for the caller's starts.
_SCOUTING_SHARE = 0.3
# Rough nanoseconds to look at one orbit, and the overhead of looking at all.
_LOOK_COST = 10
_LOOK_OVERHEAD = 2e4
# Looks that are taken whatever they cost: time to reach a covering, and then to stay in it.
_FEWEST_LOOKS = 2 * STREAK
# Waiting ends after one part in so many of a lone orbit's run. Slower orbits are left to the judge.
_WAIT_DIVISOR = 4

# Strides before the first probe, by when most orbits are placed, and the factor between later probes.
_FIRST_PROBE = 12
_PROBE_SPACING = 3
# Orbits that one probe may follow. Each may be a whole long run.
_MOST_PROBED = 8
# Waiting has stalled if this share of the orbits that were open at the last probe still is.
_STALLED = 0.7
# Beside an irregular set, it has stalled even for the patient if after so many strides this share is open.
_HOPELESS_STRIDES = 100
_HOPELESS = 0.98
# Waiting is cheaper than judging for about so many steps of a flow; and for a map, for so many nanoseconds
# and then so many steps.
_FLOW_WAIT = 12_000
_MAP_WAIT_WORK = 1e4
_MAP_WAIT_STEPS = 400

# Starts that are judged first, to learn what one costs, and at most between two checks of the allowance.
_FEWEST_JUDGED = 8
_MOST_JUDGED = 4096
# Starts that are audited for each irregular attractor. More would find a cycle with a smaller basin.
_AUDITED = 48
# An audit is affordable only where a step costs fewer nanoseconds than this.
_CHEAP_STEP = 50

_IRREGULAR = ("chaotic", "quasiperiodic", "undecided")


class AttractorFinder:
    """The general method. `cost` is the work that a scout took, and `kinds` how many labels they had."""

    def __init__(
        self,
        dynamics: Dynamics,
        equilibria: Equilibria,
        effort: Effort,
        scouts: Floats,
        anchor: Floats | None,
        hints: tuple[LimitSet, ...] = (),
    ) -> None:
        self.dynamics = dynamics
        self.effort = effort
        self._sorting = dynamics.within(FLOW_SURVEY) if isinstance(dynamics, Stroboscope) else dynamics
        self._spent = 0.0
        self._judging_cost = 0.0
        self._unsettled: LimitSet | None = None
        self._known = Catalogue(dynamics, anchor, self._sorting.precision, room=_FIRST_ATTRACTORS)
        self.found = self._known.found
        for limit in (*hints, *_nearest_attracting(dynamics, equilibria)):
            self._known.add(limit)
        self._label_of_all = _label_of_a_linear_system(dynamics, equilibria)

        labels = self.label(scouts, _SCOUTING_SHARE)
        unfinished = np.mean(labels == UNDECIDED) * self._judging_cost
        self.cost = self._spent / len(labels) + unfinished
        self.kinds = len(np.unique(labels[labels != UNDECIDED]))
        if effort is not DRAFT and dynamics.cost < _CHEAP_STEP:
            self._audit(scouts, labels)
        self._known.room = MOST_ATTRACTORS

    def _audit(self, starts: Floats, labels: Labels) -> None:
        """A cycle may lie in the covering of an irregular attractor, so judge some starts that stayed."""
        for label in list(self._known.coverings):
            if self.found[label].kind in _IRREGULAR and (labels == label).any():
                self._judged(floats(starts[:, labels == label][:, :_AUDITED]))

    def renew_allowance(self) -> None:
        """Forget the work done so far, and any orbit that used it up, so that other starts get their turn."""
        self._spent = 0.0
        self._unsettled = None

    def label(self, starts: Floats, share: float = 1.0) -> Labels:
        """One label per column, for at most a few times this share of the effort's work."""
        if self._label_of_all is not None:
            return np.full(starts.shape[1], self._label_of_all, dtype=np.uint8)
        work = self.effort.work
        ceiling = min(self._spent + _CALL_OVERRUN * share * work, _TOTAL_OVERRUN * work, _MOST_WORK)
        orbits = OpenOrbits(self._sorting, starts)
        ceiling, probed = self._wait(orbits, ceiling)
        # Where chaos overlaps, or one start alone is undecided, judging them all would place none.
        if len(orbits) and not _is_irregular(probed):
            orbits.labels[orbits.lanes] = self._judged_within(self._states_to_judge(orbits), ceiling)
        return orbits.labels

    def _wait(self, orbits: OpenOrbits, ceiling: float) -> tuple[float, LimitSet | None]:
        """Step and look until all are placed, waiting stalls, or the work that is spent reaches the ceiling.

        Returns the ceiling less the overhead of the looks, and what the last probe returned.
        """
        longest = self.effort.longest_run(self.dynamics) // _WAIT_DIVISOR
        next_probe = _FIRST_PROBE * orbits.stride
        open_at_last_probe = len(orbits)
        probed = None
        while len(orbits) and orbits.steps_taken < longest:
            if not (self._spent < ceiling or orbits.steps_taken <= _FEWEST_LOOKS * orbits.stride):
                break
            steps = orbits.advance()
            if isinstance(self._sorting, Stroboscope):
                self._spent += orbits.drop_stalled() * self._sorting.stalling_cost
                if not len(orbits):
                    break
            self._spent += len(orbits) * (steps * self._sorting.cost + _LOOK_COST)
            # The overhead is no part of what a start costs, so it is not counted as spent.
            ceiling -= _LOOK_OVERHEAD
            seen = orbits.look(self._known)
            stalled = False
            if orbits.steps_taken >= next_probe:
                known_before = len(self.found)
                orbits.ensemble.drop_doomed()
                probed = self._unsettled or self._probe(orbits, seen)
                found_more = len(self.found) > known_before
                stalled = self._has_stalled(orbits, open_at_last_probe, probed, found_more)
                next_probe *= _PROBE_SPACING
                open_at_last_probe = len(orbits)
            orbits.retire(seen)
            if stalled or (not self.dynamics.discrete and orbits.ensemble.resting.all()):
                break
        return ceiling, probed

    def _has_stalled(
        self, orbits: OpenOrbits, open_before: int, probed: LimitSet | None, found_more: bool
    ) -> bool:
        """Whether more waiting would place too few, given the limit set of an orbit that is still open."""
        if probed is not None and _is_irregular(probed):
            if self._lacks_a_species(probed):
                # The others may be losing a species as slowly as this one did.
                return False
            waited_long = orbits.steps_taken > _HOPELESS_STRIDES * orbits.stride
            if waited_long and len(orbits) > _HOPELESS * open_before:
                return True
        worth_waiting = _will_be_seen(probed) or _is_irregular(probed)
        if found_more or (worth_waiting and orbits.steps_taken < self._steps_worth_a_judgement):
            return False
        return len(orbits) > _STALLED * open_before

    @property
    def _steps_worth_a_judgement(self) -> float:
        if self.dynamics.discrete:
            return _MAP_WAIT_WORK / self._sorting.cost + _MAP_WAIT_STEPS
        return _FLOW_WAIT

    def _lacks_a_species(self, limit: LimitSet) -> bool:
        return limit.attracting and bool((self.dynamics.structure.grouped & ~limit.points.any(axis=0)).any())

    def _probe(self, orbits: OpenOrbits, seen: Labels) -> LimitSet | None:
        """Follow some unplaced orbits to their limit sets, and label in `seen` the lanes that those place.

        Returns the first limit set that is of no such use.
        """
        states = orbits.ensemble.states
        unplaced = seen == UNDECIDED
        for covering in self._known.coverings.values():
            unplaced &= ~covering.contains(states)
        for _ in range(_MOST_PROBED):
            if not unplaced.any():
                break
            lane = _middle_lane(unplaced)
            # Most are only slow on their way to a known attractor.
            if known := self._known.ahead_of(orbits.ensemble.part(np.array([lane])), self.effort)[0]:
                return known
            (limit,) = long_runs(self.dynamics, orbits.starts[:, [orbits.lanes[lane]]], self.effort)
            if self._known.add(limit):
                self._known.traps.catch(states, seen)
                unplaced &= seen == UNDECIDED
                if not limit.finite:
                    unplaced &= ~self._known.coverings[len(self.found) - 1].contains(states)
            elif (held := unplaced & self._held_like(states, limit)).any():
                seen[held] = UNATTRACTED
                unplaced &= ~held
            else:
                # An undecided orbit takes all the work that it is given, and the next would too.
                self._unsettled = limit if limit.kind == "undecided" else None
                return limit
        return None

    def _held_like(self, states: Floats, limit: LimitSet) -> Mask:
        """The states that share this unstable set's exact zeros and equalities, and so cannot leave it."""
        held = np.zeros(states.shape[1], dtype=bool)
        if limit.attracting or limit.neutral or not len(limit.points):
            return held
        pattern = equalities(limit.points[-1][:, None])
        in_a_subspace = (pattern != np.arange(len(pattern))[:, None]).any()
        if in_a_subspace:
            held = (equalities(states) == pattern).all(axis=0)
            held &= BoxCovering.of(self.dynamics, limit).contains(states)
        return held

    def _states_to_judge(self, orbits: OpenOrbits) -> Floats:
        """Where they have got to; or their starts, if a population is too rare or a total may drift."""
        ensemble = orbits.ensemble
        too_rare = ensemble.depths.any(axis=0) | ensemble.blurred
        may_drift = len(self.dynamics.structure.totals) > 0
        return np.where(too_rare | may_drift, orbits.starts[:, orbits.lanes], ensemble.states)

    def _judged_within(self, starts: Floats, ceiling: float) -> Labels:
        """As many as the work allows. What one costs is known from those before, or from a few at first."""
        labels = np.full(starts.shape[1], UNDECIDED, dtype=np.uint8)
        first = 0
        while first < len(labels):
            affordable: float = _FEWEST_JUDGED
            if self._judging_cost:
                affordable = min((ceiling - self._spent) / self._judging_cost, _MOST_JUDGED)
            if affordable < min(_FEWEST_JUDGED, len(labels) - first):
                break
            batch = slice(first, first + int(affordable))
            spent_before = self._spent
            labels[batch] = self._judged(starts[:, batch])
            self._judging_cost = (self._spent - spent_before) / len(labels[batch])
            first = batch.stop
        return labels

    def _judged(self, starts: Floats) -> Labels:
        """Judge every start. A fate that is no known attractor is described in full, which may add one."""
        known = self._known
        fates, work = judge(self.dynamics, starts, self.effort.for_many(self.dynamics))
        self._spent += work
        labels = np.where(fates.kinds == Fate.ESCAPED, ESCAPED, UNDECIDED).astype(np.uint8)
        labels[fates.pulls == Pull.REPELS] = UNATTRACTED
        unplaced = fates.decided & (labels == UNDECIDED)

        # Other conserved totals have their own limit sets, which together form a neutral family.
        if_neutral = np.where(fates.kinds == Fate.EQUILIBRIUM, NEUTRAL_LINE, NEUTRAL_CYCLES).astype(np.uint8)
        off_level = unplaced & ~known.on_level(starts)
        labels[off_level] = if_neutral[off_level]
        unplaced &= ~off_level

        compared = 0
        for _ in range(MOST_ATTRACTORS):
            for label in range(compared, len(self.found)):
                arrived = np.flatnonzero(unplaced)[known.reached_by(label, fates.select(unplaced))]
                labels[arrived] = label
                unplaced[arrived] = False
            compared = len(self.found)
            if not unplaced.any() or known.full:
                break
            lane = _middle_lane(unplaced)
            limit = limit_set_of(self.dynamics, fates, lane, starts[:, lane], self.effort)
            alike = unplaced & (fates.kinds == fates.kinds[lane]) & (fates.pulls == fates.pulls[lane])
            if limit.neutral:
                labels[alike] = if_neutral[alike]
                unplaced[alike] = False
            elif limit.kind == "undecided":
                unplaced[alike] = False
            elif not known.add(limit):
                labels[lane] = self._label_if_not_new(limit)
                unplaced[lane] = False
        return labels

    def _label_if_not_new(self, limit: LimitSet) -> int:
        if not limit.attracting:
            return UNATTRACTED
        label = self._known.label_of(limit)
        return UNDECIDED if label is None else label


def trapped_limits(
    dynamics: Dynamics, equilibria: Equilibria, starts: Floats, effort: Effort
) -> list[LimitSet | None]:
    """For each start, the stable equilibrium whose trap its orbit soon enters, if any."""
    known = Catalogue(dynamics, None, dynamics.precision, room=_FIRST_ATTRACTORS)
    for limit in _nearest_attracting(dynamics, equilibria):
        known.add(limit)
    return known.ahead_of(Ensemble(dynamics, starts, FLOW_LONG_RUN), effort)


def _nearest_attracting(dynamics: Dynamics, equilibria: Equilibria) -> list[LimitSet]:
    """The attracting equilibria, from those in the system's box outwards."""
    attracting = [e for e in equilibria.found if e.attracting]
    attracting.sort(key=lambda e: float(dynamics.outside(e.state)))
    return [e.as_limit(dynamics.discrete) for e in attracting[:MOST_ATTRACTORS]]


def _label_of_a_linear_system(dynamics: Dynamics, equilibria: Equilibria) -> int | None:
    """Its one equilibrium, if hyperbolic, draws in every start or almost none, however slowly."""
    structure = dynamics.structure
    if len(equilibria.found) != 1 or len(structure.totals) or not structure.linear:
        return None
    stability = equilibria.found[0].stability
    if stability == "non-hyperbolic":
        return None
    return 0 if stability == "stable" else ESCAPED


def _is_irregular(limit: LimitSet | None) -> bool:
    return limit is not None and limit.kind in _IRREGULAR and not limit.neutral


def _will_be_seen(limit: LimitSet | None) -> bool:
    """Whether a look can place the orbits that tend to this set, by a trap or by a covering."""
    return limit is None or limit.hyperbolic or (limit.attracting and not limit.finite)


def _middle_lane(marked: Mask) -> int:
    """The first and last lanes of a grid lie at its edges, and are the least typical."""
    lanes = np.flatnonzero(marked)
    return int(lanes[len(lanes) // 2])
