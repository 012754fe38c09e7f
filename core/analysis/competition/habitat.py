"""One species without its competitor: can it live in the habitat, and what does linking the patches do?

In the aggregated system a species alone grows by the factor φ(y) = Σ_j w_j / (1 + a_j y), which falls as
its total y rises. So it is viable just when φ(0) > 1 (Marvá and Bravo de la Parra 2015, Propositions 3.2
and 3.4), and settles above a total T just when φ(T) > 1. Neither needs an equilibrium to be solved for.

A complete system is viable if its leading eigenvalue at 0 says so. Its total needs the equilibrium, and is
undecided where that is not found.
"""

from enum import IntEnum

import numpy as np

from core.analysis.equilibria import monotone
from core.analysis.geometry import grids
from core.common.arrays import Floats, Labels, floats
from core.common.tolerances import ROUNDING
from core.system import System

# Totals that agree to this part are the same: well above the error of a root, and of no account in nature.
_SAME_TOTAL = 1e-9


class Joining(IntEnum):
    """The total in linked patches, against that in the same patches isolated."""

    DIES_OUT = 0
    LOWER = 1
    SAME = 2
    HIGHER = 3


def isolated_totals(family: System) -> Floats:
    """As (member, species): what the patches would hold if nobody moved."""
    assert family.fast_dispersal
    return floats(family.fast_dispersal.capacities(family.values).sum(axis=2))


def joined_totals(family: System) -> Floats:
    """As (member, species): the total at which each settles alone. NaN where none is found."""
    states, found = monotone.residents(family)
    return floats(np.where(found, states.sum(axis=1), np.nan).T)


def _growth(family: System, species: int, totals: Floats | float) -> Floats:
    assert family.crowding is not None
    w, own = family.crowding.terms[species, 0], family.crowding.terms[species, 1 + species]
    # A patch in which the species does not limit itself is as good at any total, even an endless one.
    crowd = np.multiply(own, totals, out=np.zeros_like(own), where=own > 0)
    return floats((w / (1 + crowd)).sum(axis=0))


def viability(family: System, species: int) -> Labels:
    """1 for the members in which this species, counted from 0, can live alone."""
    if family.crowding is not None:
        return (_growth(family, species, 0.0) > 1 + ROUNDING).astype(np.uint8)
    return monotone.viable(family, species).astype(np.uint8)


def joining(family: System, species: int) -> Labels:
    """A `Joining` for each member. It is undecided where neither total has a limit."""
    isolated, viable = isolated_totals(family)[:, species], viability(family, species)
    above, below = isolated * (1 + _SAME_TOTAL), isolated * (1 - _SAME_TOTAL)
    if family.crowding is not None:
        higher, lower = _growth(family, species, above) > 1, _growth(family, species, below) < 1
        unknown = np.isinf(isolated)
    else:
        joined = joined_totals(family)[:, species]
        higher, lower = joined > above, joined < below
        unknown = np.isnan(joined)
    # The first case that holds decides.
    cases = [
        (viable == 0, Joining.DIES_OUT),
        (lower, Joining.LOWER),
        (unknown, grids.UNDECIDED),
        (higher, Joining.HIGHER),
    ]
    holds = np.broadcast_arrays(*(case for case, _ in cases))
    return np.select(holds, [label for _, label in cases], Joining.SAME).astype(np.uint8)
