"""Where to look for equilibria. The guesses follow the system's own sizes, and never the window.

They are spread over many orders of magnitude, and some are first moved along their orbits. Every other
one leaves out some of the groups, and Newton's method then balances the growth per head of the others.
That separates a root from the one without its rarest species, however near they are.

A root is missed if no guess lies in its basin under Newton's method, and at most `MOST` are kept.
"""

import numpy as np

from core.analysis import stability
from core.common.arrays import Floats, Integers, Mask, floats, scatter
from core.common.tolerances import SAME_POINT
from core.engine.dynamics import Dynamics
from core.engine.ensemble import Ensemble

# Some equations have endless roots, and telling them apart costs the square of their number.
MOST = 256
# More are kept until they are snapped_to_zero, since many may be copies of one multiple root.
_MOST_UNTIDY = 4 * MOST

# Half the orders of magnitude over which guesses spread, which they take in turn. Most stay near the scale.
_DECADES = floats([0.5, 1, 0.5, 2, 1, 4, 2, 9])
# Of the two halves, so many lie below the scale, which is about the size of the largest equilibrium.
_BELOW = 1.3
# The share of negative guesses for a variable with a sign. Positive roots are a little more usual.
_NEGATIVE = 0.4
# One guess in so many is spread evenly over the box instead. It is odd, so some of those lack groups too.
_EVEN_EVERY = 5
# Guesses along the diagonal of the box, crowded towards its low corner, for the roots of symmetric models.
_DIAGONAL = np.linspace(0, 1, 9) ** 2

# One guess in so many is also moved along its orbit, which costs more than Newton's method.
_SETTLED_EVERY = 3
# An orbit only has to come within the reach of Newton's method, so its steps are few and rough.
_SETTLING_STEPS = 40
_SETTLING_TOLERANCE = 1e-3
# It takes many short steps to land on the narrow ramp of a switch.
_STEPS_TO_A_SWITCH = 8 * _SETTLING_STEPS

# On a line, signs are read evenly up to so many times the scale, and in logs over the widest of the spreads.
_EVEN_REACH = 2
_LOG_REACH = 9
# Enough to close a bracket down to neighbouring doubles.
_BISECTIONS = 60

# Roots are compared relative to their own size, plus a floor. For most variables it is this part of the
# scale, so that rounding about zero makes no new root.
_FLOOR = 1e-4
# A species that has only just invaded is known to fewer digits of its own size. Its floor is so many times
# that size, up to this part of the scale, and so it still differs from none at all.
_INVADER_FLOOR = 1e4
_HIGHEST_FLOOR = 0.1


def guesses(dynamics: Dynamics, count: int) -> Floats:
    """So many scattered guesses, and some more that are placed with care."""
    n, structure, scale = dynamics.dimension, dynamics.structure, dynamics.scale[:, None]
    origin = np.zeros((n, 1))
    diagonal = dynamics.box[:, :1] + np.diff(dynamics.box) * _DIAGONAL
    one_group = np.where(structure.members.T, scale / 2, 0)
    each_group_alone = np.where(structure.grouped[:, None], one_group, scale)
    brackets = _sign_changes(dynamics, count) if n == 1 else np.empty((n, 0))
    scattered = _scattered(dynamics, count)
    # Orbits find the stable ones, even one that is held at a switch.
    steps = _SETTLING_STEPS if dynamics.kernels.sides is None else _STEPS_TO_A_SWITCH
    settled = _settled(dynamics, scattered[:, : count // _SETTLED_EVERY], steps)
    return np.hstack([origin, diagonal, each_group_alone, brackets, scattered, settled])


def _scattered(dynamics: Dynamics, count: int) -> Floats:
    """Guesses come in pairs with one spread of sizes. The second of a pair lacks some groups."""
    n, structure = dynamics.dimension, dynamics.structure
    for_size, for_sign, for_absence = scatter(3 * n, count).reshape(3, n, count)
    index = np.arange(count)
    pair = index // 2

    decades = _DECADES[pair % len(_DECADES)]
    sizes = dynamics.scale[:, None] * 10 ** ((2 * for_size - _BELOW) * decades)
    signed = ~structure.populations | (dynamics.box[:, 0] < 0)
    in_logs = np.where(signed[:, None] & (for_sign < _NEGATIVE), -sizes, sizes)
    result = np.where(index % _EVEN_EVERY == 0, dynamics.scattered(count), in_logs)

    absent = structure.members.T @ _absent_groups(len(structure.members), pair, for_absence)
    result[absent & (index % 2 == 1)] = 0
    return result


def _absent_groups(groups: int, pair: Integers, chances: Floats) -> Mask:
    """As (group, guess). A few are absent in every combination. Of many, each guess keeps its own share."""
    count = len(pair)
    if 2**groups < count:
        # The binary digits of the pair's number run through the combinations.
        place_values = 2 ** np.arange(groups)[:, None]
        return np.asarray(pair // place_values % 2 == 1)
    return chances[:groups] < scatter(1, count)


def _settled(dynamics: Dynamics, starts: Floats, steps: int) -> Floats:
    """Where the orbits are after so many steps, without those that are lost."""
    orbits = Ensemble(dynamics, starts, _SETTLING_TOLERANCE)
    orbits.advance(steps)
    return orbits.states[:, ~orbits.escaped & np.isfinite(orbits.states[0])]


def recombined(dynamics: Dynamics, found: Floats, count: int) -> Floats:
    """Each variable from a different root, as weakly linked patches would have it; and where those settle."""
    picks = (scatter(dynamics.dimension, count) * found.shape[1]).astype(int)
    mixed = floats(np.take_along_axis(found, picks, axis=1))
    return np.hstack([found, mixed, _settled(dynamics, mixed, _SETTLING_STEPS)])


def _sign_changes(dynamics: Dynamics, count: int) -> Floats:
    """On a line, a root lies wherever the change turns round; a pole does too, and Newton refuses it."""
    near = np.linspace(0, _EVEN_REACH, _EVEN_REACH * count)[1:]
    far = np.logspace(-_LOG_REACH, _LOG_REACH, count)
    x = np.unique(np.concatenate([near, far, -near, -far])) * dynamics.scale[0]
    signs = np.sign(dynamics.change(x[None])[0])
    turns = np.flatnonzero(signs[:-1] * signs[1:] <= 0)
    turns = turns[:: 1 + len(turns) // MOST]
    low, high = x[turns], x[turns + 1]
    # Newton's method does the rest, unless the root lies on a switch's narrow ramp.
    if dynamics.kernels.sides is not None:
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            short = np.sign(dynamics.change(middle[None])[0]) == signs[turns]
            low, high = np.where(short, middle, low), np.where(short, high, middle)
    return floats((low + high)[None] / 2)


def roots_from(dynamics: Dynamics, starts: Floats, anchor: Floats | None) -> Floats:
    """The distinct roots from these guesses, nearest to the box first, with the totals of `anchor`."""
    like = None if anchor is None else anchor[:, None]
    roots, converged = dynamics.refine(starts, like=like, per_head=True)
    roots = roots[:, converged & ~dynamics.escaped(roots)]
    roots = _distinct(dynamics, roots, _MOST_UNTIDY)
    if not stability.faint_parts(dynamics, roots).any():
        return roots[:, :MOST]
    periods = np.ones(roots.shape[1], np.int64)
    tidy = stability.snapped_to_zero(dynamics, roots, stability.spectra(dynamics, roots), periods)
    return roots[:, :MOST] if tidy is None else _distinct(dynamics, tidy, MOST)


def _distinct(dynamics: Dynamics, roots: Floats, most: int) -> Floats:
    grouped, scale = dynamics.structure.grouped, dynamics.scale
    kept: list[Floats] = []
    left = roots.T[np.argsort(dynamics.outside(roots.T), kind="stable")]
    while len(left) and len(kept) < most:
        root = left[0]
        kept.append(root)
        size = np.abs(root)
        floor = np.where(grouped, np.minimum(_INVADER_FLOOR * size, _HIGHEST_FLOOR * scale), _FLOOR * scale)
        differs = (np.abs(left - root) > SAME_POINT * (size + floor)).any(axis=1)
        left = left[differs]
    return floats(np.reshape(kept, (-1, dynamics.dimension)).T)
