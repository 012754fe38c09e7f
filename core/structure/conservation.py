"""Sums of the variables that never change.

The sum w·x is conserved if w·Δ(x) = 0 for the change Δ at every state. So the weights w span the left null
space of a matrix of changes at sample states, which its singular value decomposition gives. A conserved
quantity that is not linear, as in the Lotka–Volterra predator and prey, is not found.
"""

from itertools import combinations, islice

import numpy as np

from core.common.arrays import Floats, floats
from core.common.tolerances import ROUNDING
from core.structure.populations import generic_probe
from core.structure.probe import Probe

# There are two samples for each variable and so many more, since some may have no value.
_EXTRA_SAMPLES = 8
# Those with a value must outnumber the variables by so many. Too few would leave a null space by themselves.
_LEAST_SURPLUS = 2
# Samples stay within a factor of 5 of the ordinary sizes, so that no term is lost beside the others.
_DECADES = 0.7
# A sample beyond this is left out, since scaling it could overflow.
_LARGEST = 1e250
# A singular value below this, a few roundings of changes that are scaled by their gross, is zero.
_NULL = ROUNDING / 100

# So many sets of variables are tried as the totals' own: all that there are for 4 totals of 8 variables.
_MOST_CHOICES = 70
# A set is passed over if its weights have a singular value below this, and so would magnify their errors.
_INDEPENDENT = 1e-4
# A weight below this, beside the 1 of a total's own variable, is the rounding of the solve.
_NO_WEIGHT = 1e3 * ROUNDING

# States on the simplex, and the decades over which their parts are spread. More would find rarer exceptions.
_SIMPLEX_SAMPLES = 64
_SIMPLEX_DECADES = 1
# The sum of a state just off the simplex: far above rounding, and near enough for the linear term to rule.
_OFF_SIMPLEX = 1.001


def read_totals(probe: Probe) -> Floats:
    """A row of weights for each independent sum."""
    n = len(probe.sizes)
    none = np.empty((0, n))
    states = probe.states(2 * n + _EXTRA_SAMPLES, _DECADES)
    with np.errstate(all="ignore"):
        change, gross = probe.change(states), probe.gross(states)
    usable = (np.maximum(np.abs(change), gross) < _LARGEST).all(axis=0)
    if usable.sum() < n + _LEAST_SURPLUS:
        return none
    change, gross = change[:, usable], gross[:, usable]
    # Rows and then columns are scaled so that no gross exceeds 1, and rounding is alike in any units.
    row_units = np.median(gross, axis=1)
    row_units[row_units == 0] = 1
    column_units = (gross / row_units[:, None]).max(axis=0) + ROUNDING
    scaled = change / row_units[:, None] / column_units
    vectors, singular_values, _ = np.linalg.svd(scaled, full_matrices=False)
    null_space = vectors[:, singular_values < _NULL].T
    # Where nothing changes at all, every state is simply an equilibrium.
    if len(null_space) in (0, n):
        return none
    return floats(_simplest(null_space) / row_units)


def _simplest(rows: Floats) -> Floats:
    """The same sums, recombined so that each has a variable of its own, with the fewest minus signs."""
    count, n = rows.shape
    bases = []
    for own in islice(combinations(range(n), count), _MOST_CHOICES):
        if np.linalg.svd(rows[:, own], compute_uv=False).min() > _INDEPENDENT:
            bases.append(np.linalg.solve(rows[:, own], rows))
    cleaned = [np.where(np.abs(basis) < _NO_WEIGHT, 0.0, basis) for basis in bases or [rows]]
    return floats(min(cleaned, key=lambda basis: (np.count_nonzero(basis < 0), np.count_nonzero(basis))))


def has_repelling_simplex(probe: Probe) -> bool:
    """Whether a flow keeps the sum of its variables at 1, while somewhere a sum just above 1 grows.

    The sum must be kept for other coefficients too, and it may grow at those in use or at the others.
    """
    states = probe.states(_SIMPLEX_SAMPLES, _SIMPLEX_DECADES)
    states /= states.sum(axis=0)
    repels = False
    for each in (probe, generic_probe(probe.kernels, ())):
        drift = np.abs(each.rule(states).sum(axis=0))
        rounding = ROUNDING * each.gross(states).sum(axis=0)
        if not (drift <= rounding).all():
            return False
        repels |= bool((each.rule(_OFF_SIMPLEX * states).sum(axis=0) > 0).any())
    return repels
