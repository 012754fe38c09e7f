"""How much of a bifurcation diagram an effort gets, and its work in rounds.

A page asks for one round after another. Unfinished work is kept for the next, but only to save time: any
process can do the earlier rounds again, and comes to the same.
"""

import threading
from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import replace
from typing import TypeVar, cast

import numpy as np

from core.analysis.bifurcations.continuation import Continuation, Scope
from core.analysis.bifurcations.curves import CurveContinuation
from core.analysis.bifurcations.family import Budget, Family, Starts
from core.analysis.bifurcations.results import Branches, Curves
from core.analysis.bifurcations.seeds import search_cost
from core.analysis.bifurcations.tracing import Pace
from core.analysis.effort import DRAFT, FINE, THOROUGH, Effort
from core.analysis.geometry.axes import Axis
from core.common.arrays import floats
from core.common.pacing import report
from core.models.addresses import split_address
from core.system import System

Work = TypeVar("Work", Continuation, CurveContinuation)

# Fractions of the range. They are irregular, so that a seed seldom falls on a bifurcation at a round number.
# A costly model gets only the first few.
_SEEDS = (0.509, 0.013, 0.987, 0.262, 0.757, 0.137, 0.383, 0.631, 0.871)
_HASTY = Scope(Pace(longest=0.1, turn=0.4), _SEEDS, hasty=True)
EQUILIBRIA = Scope(Pace(longest=0.04, turn=0.25), _SEEDS)
_WHOLE = replace(EQUILIBRIA, turns=16, values=160)
# A line across a plane need only find the curves, and a map's longer cycles would crowd the picture.
_LINE = Scope(Pace(longest=0.1, turn=0.5), _SEEDS[:5], turns=4, values=48)
# Multiples of an effort's work, for one parameter and for two.
_BRANCHES_WORK, _CURVES_WORK = 8, 12
# Rough nanoseconds by the end of the first round. Each round doubles that, so that few are needed.
_FIRST_ROUND = 2e8
_KEPT = 8

_kept: OrderedDict[Hashable, Continuation | CurveContinuation] = OrderedDict()
_lock = threading.Lock()


def branches(
    system: System,
    address: str,
    axis: Axis,
    starts: Starts,
    effort: Effort,
    rounds: int | None = None,
    scope: Scope | None = None,
) -> Branches:
    """A draft has only equilibria, if it can afford them. Without a number of `rounds`, all is done."""
    family = Family(system, (address,), (axis,), starts, Budget(_BRANCHES_WORK * effort.work))
    if effort is DRAFT and rounds:  # A page that redraws need not lose what it has shown.
        settled = _kept.get((_key(replace(family, budget=Budget(_BRANCHES_WORK * FINE.work))), _WHOLE))
        if isinstance(settled, Continuation) and settled.done:
            return settled.found()
    if not _is_smooth(family) or (
        effort is DRAFT and search_cost(system) * len(_SEEDS) > family.budget.limit
    ):
        return Branches()
    work = _advanced(Continuation, family, scope or _scope(effort), rounds)
    return replace(work.found(), progress=_progress(work, rounds))


def curves(
    system: System,
    addresses: tuple[str, str],
    axes: tuple[Axis, Axis],
    starts: Starts,
    effort: Effort,
    rounds: int | None = None,
) -> Curves:
    family = Family(system, addresses, axes, starts, Budget(_CURVES_WORK * effort.work))
    if not _is_smooth(family):
        return Curves()
    work = _advanced(CurveContinuation, family, _LINE, rounds)
    return replace(work.found(), progress=_progress(work, rounds))


def _scope(effort: Effort) -> Scope:
    if effort is DRAFT:
        return _HASTY
    return replace(_WHOLE, turns=2 * _WHOLE.turns) if effort is THOROUGH else _WHOLE


def _is_smooth(family: Family) -> bool:
    """A count cannot be continued."""
    return not any(family.system.parameters[split_address(address)[0]].whole for address in family.addresses)


def _key(family: Family) -> Hashable:
    """Without the present values of the varied parameters."""
    middle = {
        address: axis.at(floats([0.5])) for address, axis in zip(family.addresses, family.axes, strict=True)
    }
    system = family.system.vary(middle)
    values = tuple((name, value.tobytes()) for name, value in system.values.items())
    return (
        system.model,
        system.setup,
        values,
        family.addresses,
        family.axes,
        family.starts,
        family.budget.limit,
    )


def _advanced(kind: type[Work], family: Family, scope: Scope, rounds: int | None) -> Work:
    key = _key(family), scope
    # Taken out while it is worked on, so that no two threads share it, and a failure leaves nothing behind.
    with _lock:
        kept = _kept.get(key)
        if kept is not None and not kept.done:
            del _kept[key]
    work = kind(family, scope) if kept is None else cast(Work, kept)
    budget = work.family.budget
    until = np.inf if rounds is None else _FIRST_ROUND * 2 ** (rounds - 1)
    # Someone else may have got further, and that is then carried on.
    until = until if budget.spent < until else budget.spent + _FIRST_ROUND
    while not work.done and budget.spent < until:
        report("bifurcations", min(budget.spent / budget.limit, 1))
        work.advance()
    if not scope.hasty:  # A drag would push out all else.
        with _lock:
            _kept[key] = work
            _kept.move_to_end(key)
            while len(_kept) > _KEPT:
                _kept.popitem(last=False)
    return work


def _progress(work: Continuation | CurveContinuation, rounds: int | None) -> float:
    """How much is left cannot be known, so each round seems to halve it."""
    return 1.0 if work.done or rounds is None else 1 - 0.5 ** min(rounds, 20)
