"""Regions around a stable equilibrium or cycle that an orbit cannot leave.

The linear part gives a quadratic Lyapunov function, whose equation is solved by the doubling of R. A.
Smith (1968). The trap is one of its ellipsoids, within which the full equations make it fall as well.
That takes one period to check, however slowly the attractor attracts.

The check is at sampled points only, so it is no proof: a narrow way out between them would be missed.
Where no ellipsoid passes, the trap is smaller than any that was tried.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from core.analysis import stability
from core.common.arrays import Floats, Labels, Mask, floats, scatter
from core.compiler.native import compiled, inlined
from core.engine.dynamics import Dynamics
from core.engine.ensemble import Ensemble

# Orbits are looked at every STRIDE steps. As it is prime, that many points of a cycle catch any phase.
STRIDE = 17
# Matrix entries for the traps of one cycle. In many dimensions it is cheaper to wait for the phase.
_ENTRIES_PER_CYCLE = 256
# Lanes that are tested together: enough for vector instructions, few enough to stay in the first cache.
_BLOCK = 512
# The starts of a draft and its basins use the same traps.
_KEPT_SHAPES = 32

# The longest semi-axes of the ellipsoids that are tried, as parts of the scale: from 1/4 down to 4e-9.
_RADII = 0.25 * 0.6 ** np.arange(36)
# A trap is this part of the largest ellipsoid that passes, to allow for what lies between the samples.
_SAFETY = 0.7
# Scattered directions that are tried beside the axes, with two more for each variable. Each costs orbits.
_SCATTERED_DIRECTIONS = 12

# So many doublings sum 2⁴⁸ terms, which covers multipliers almost within rounding of 1.
_MOST_DOUBLINGS = 48
# Once a power of the matrix is this small, the rest of the sum is of the order of its square.
_NEGLIGIBLE_POWER = 1e-4
# Eigenvalues of a form below this part of the largest are rounding, and may even be negative.
_LEAST_EIGENVALUE = 1e-14
# Keeps a form that is all zeros from being divided by.
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Traps:
    """Trap k is where |shapes[k] (x − centres[k])| < 1. Each shape is upper triangular."""

    centres: Floats
    shapes: Floats
    labels: Labels

    @classmethod
    def none(cls, n: int) -> "Traps":
        return cls(np.empty((0, n)), np.empty((0, n, n)), np.empty(0, dtype=np.uint8))

    def adding(self, dynamics: Dynamics, points: Floats, label: int) -> "Traps":
        shapes = _shapes(dynamics, points.tobytes())
        return Traps(
            floats(np.vstack([self.centres, points[: len(shapes)]])),
            floats(np.concatenate([self.shapes, shapes])),
            np.concatenate([self.labels, np.full(len(shapes), label, dtype=np.uint8)]),
        )

    def catch(self, states: Floats, labels: Labels) -> None:
        """Label the states that lie in a trap."""
        _catch(states, self.centres, self.shapes, self.labels, labels)


@inlined
def _either(condition: bool, if_true: int, if_false: int) -> int:
    """A choice with no branch, so that a loop over bytes can use vector instructions."""
    return if_false ^ ((if_false ^ if_true) * condition)


@compiled
def _catch(states: Floats, centres: Floats, shapes: Floats, names: Labels, labels: Labels) -> None:
    """Sums the squares of the rows of shape × (state − centre), for a block of lanes at a time."""
    n, lanes = states.shape
    squares, row = np.empty(_BLOCK), np.empty(_BLOCK)
    for first in range(0, lanes, _BLOCK):
        count = min(_BLOCK, lanes - first)
        block = labels[first : first + count]
        # The last two rows, (a, b) and (0, c), take only the last two variables, and mostly decide.
        x = states[max(n - 2, 0), first : first + count]
        y = states[n - 1, first : first + count]
        for trap in range(len(centres)):
            shape, centre, name = shapes[trap], centres[trap], names[trap]
            a = shape[n - 2, n - 2] if n > 1 else 0.0
            b = shape[n - 2, n - 1] if n > 1 else 0.0
            c = shape[n - 1, n - 1]
            x0, y0 = centre[max(n - 2, 0)], centre[n - 1]
            candidates = 0
            for lane in range(count):
                dx, dy = x[lane] - x0, y[lane] - y0
                squares[lane] = (a * dx + b * dy) ** 2 + (c * dy) ** 2
                candidates += squares[lane] < 1
            if not candidates:
                continue
            for i in range(n - 2):
                row[:] = 0.0
                for j in range(i, n):
                    z, z0 = states[j, first : first + count], centre[j]
                    weight = shape[i, j]
                    for lane in range(count):
                        row[lane] += weight * (z[lane] - z0)
                for lane in range(count):
                    squares[lane] += row[lane] * row[lane]
            for lane in range(count):
                block[lane] = _either(squares[lane] < 1, name, block[lane])


@lru_cache(maxsize=_KEPT_SHAPES)
def _shapes(dynamics: Dynamics, cycle: bytes) -> Floats:
    """The shape of a trap for each of the first points of the cycle."""
    points = np.frombuffer(cycle).reshape(-1, dynamics.dimension)
    period, scale = len(points), dynamics.scale
    affordable = _ENTRIES_PER_CYCLE // dynamics.dimension**2
    centres = points[: max(1, min(STRIDE, affordable))]
    # From here on, each variable is measured in its scale.
    turns = np.full(len(centres), period, dtype=np.int64)
    linear = stability.jacobians(dynamics, floats(centres.T), turns) * scale / scale[:, None]
    shapes, semi_axes = _unit_ellipsoids(_lyapunov_forms(linear, dynamics.discrete))
    offsets = _trial_offsets(dynamics, centres, semi_axes)
    change = _change_of_form(dynamics, centres, period, shapes, offsets)
    falls = np.asarray((change <= 0).reshape(len(centres), len(_RADII), -1).all(axis=2))
    radii = _SAFETY * _largest_radii(falls)
    return floats(shapes / scale / radii[:, None, None])


def _lyapunov_forms(linear: Floats, discrete: bool) -> Floats:
    """For each matrix, the P that solves MᵀPM − P = −I for a map, or AᵀP + PA ∝ −I for a flow.

    P = Σ (Mᵏ)ᵀ Q Mᵏ, and each doubling adds as many terms as there are. For a map Q = I. For a flow
    M = (s + A)(s − A)⁻¹ is the Cayley transform, and Q = (s − A)⁻ᵀ(s − A)⁻¹.
    """
    identity = np.eye(linear.shape[1])
    if discrete:
        # The product gives a form for each matrix, and passes on its undefined entries.
        form = identity + 0 * linear
        power = linear
    else:
        rates = np.abs(np.linalg.eigvals(linear))
        # The geometric mean makes the slowest and the fastest direction converge alike.
        shift = np.sqrt(rates.min(axis=1) * rates.max(axis=1))[:, None, None] * identity
        inverse = np.linalg.inv(shift - linear)
        form = inverse.transpose(0, 2, 1) @ inverse
        power = (shift + linear) @ inverse
    for _ in range(_MOST_DOUBLINGS):
        form = form + power.transpose(0, 2, 1) @ form @ power
        power = power @ power
        if not np.abs(power).max() > _NEGLIGIBLE_POWER:
            break
    return floats(form)


def _unit_ellipsoids(forms: Floats) -> tuple[Floats, Floats]:
    """Of each form's ellipsoid whose longest semi-axis is 1: a triangular shape, and semi-axes as columns."""
    values, vectors = np.linalg.eigh(np.nan_to_num(forms))
    stretch = np.sqrt(np.maximum(values, _LEAST_EIGENVALUE * values[:, -1:] + _TINY))
    stretch /= stretch[:, :1]
    shapes = np.linalg.qr(stretch[:, :, None] * vectors.transpose(0, 2, 1), mode="r")
    return np.asarray(shapes), vectors / stretch[:, None, :]


def _trial_offsets(dynamics: Dynamics, centres: Floats, semi_axes: Floats) -> Floats:
    """Points on the ellipsoids of all the radii, by centre, by variable, and by radius and direction."""
    n = dynamics.dimension
    scattered = 2 * scatter(n, _SCATTERED_DIRECTIONS + 2 * n) - 1
    directions = np.hstack([np.eye(n), -np.eye(n), scattered])
    directions /= np.linalg.norm(directions, axis=0)
    offsets = (semi_axes @ directions)[:, :, None, :] * _RADII[:, None]
    # A trap is tested, and holds, only on its own side of a population's zero.
    least = np.where(dynamics.structure.populations & (centres >= 0), -centres / dynamics.scale, -np.inf)
    return np.asarray(np.maximum(offsets, least[:, :, None, None]).reshape(len(centres), n, -1))


def _change_of_form(
    dynamics: Dynamics, centres: Floats, period: int, shapes: Floats, offsets: Floats
) -> Floats:
    """At each offset, the change of |shape × offset|² over a map's period, or half its rate in a flow."""
    n, scale = dynamics.dimension, dynamics.scale[:, None]
    states = (centres[:, :, None] + offsets * scale).transpose(1, 0, 2).reshape(n, -1)

    def shaped(vectors: Floats) -> Floats:
        by_centre = vectors.reshape(n, len(centres), -1).transpose(1, 0, 2)
        return floats(shapes @ (by_centre / scale))

    now = shapes @ offsets
    with np.errstate(all="ignore"):
        if not dynamics.discrete:
            return np.asarray((now * shaped(dynamics.rule(states))).sum(axis=1))
        orbits = Ensemble(dynamics, states)
        orbits.advance(period)
        later = shaped(orbits.states - centres.T.repeat(offsets.shape[2], axis=1))
        return np.asarray((later**2 - now**2).sum(axis=1))


def _largest_radii(falls: Mask) -> Floats:
    """For each centre, the largest radius in the innermost run of ellipsoids on which the form falls.

    Rounding spoils the smallest ellipsoids, so failures inside that run are passed over.
    """
    outwards = falls[:, ::-1]
    begun = np.maximum.accumulate(outwards, axis=1)
    unbroken = np.logical_and.accumulate(outwards | ~begun, axis=1) & begun
    return np.asarray(np.where(unbroken, _RADII[::-1], _RADII[-1]).max(axis=1))
