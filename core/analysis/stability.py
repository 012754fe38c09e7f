"""Linear stability, from the eigenvalues of the Jacobian.

An exponent is the real part of a flow's eigenvalue, or the log of the modulus of a map's multiplier. It
decides nothing if rounding could have moved it across zero. That is measured: the root is shifted by as much
as rounding leaves it uncertain, and the eigenvalues are taken again. So a rate of 1e-8 is a rate, in any
units, while a double root is non-hyperbolic. So is a point at which the Jacobian is undefined or infinite.

It fails for an equilibrium exactly on a corner of min, max or abs, where it sees the slope of one side only.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.common.arrays import Complexes, Floats, Integers, Mask, floats, scatter
from core.common.tolerances import NEWTON_STEP, SAME_MULTIPLE_ROOT
from core.engine.dynamics import Dynamics
from core.structure.probe import TRACE

Stability = Literal["stable", "saddle", "repeller", "non-hyperbolic"]

# Roundings by which a residual may be wrong. More would call weakly stable roots non-hyperbolic, and fewer
# would give a multiple root a stability by chance.
_RESIDUAL_NOISE = 32
# The same for an eigenvalue of a matrix at an exact root.
_EIGENVALUE_NOISE = 200
# The trial residual gives each variable 0.5 to 1.5 times that noise, so that none is zero and no two cancel.
_LEAST_RESIDUAL = 0.5
# The gross of a rule (compiler/gross.py) counts a term again in each sum that it enters, and so is a few
# times births plus deaths. This rough part of it stands for the rate of turnover.
_RATE_PER_GROSS = 1 / 4
# Exponents beyond this part of the gross rates are clear of any such doubt, and need no second look.
_CLEAR = 1e-3
# The copies of a multiple root have exponents up to so many times their noise.
_SMEAR = 20
# Newton's method stops within this part of a root, even where its residual has no rounding.
_LEAST_SHIFT = 100 * NEWTON_STEP

# Zero is approached with neighbouring variables so many decades up and down, enough for a ratio to show.
_TILT_DECADES = 4
# The two approaches agree within this part. Where there is no limit, they differ by far more.
_SAME_LIMIT = 1e-2
# They also agree within this, relative to the time scale, for eigenvalues that tend to zero.
_ZERO_LIMIT = 1e-9


@dataclass(frozen=True, eq=False)
class Spectra:
    """A row for each state, from the fastest growth down, without directions that change a total.

    `exponents` are per period or per unit of time, and those nearer to zero than `noise` decide
    nothing. All are NaN where the Jacobian is not finite.
    """

    linear: Floats
    eigenvalues: Complexes
    exponents: Floats
    noise: Floats

    @property
    def stable(self) -> Mask:
        return np.asarray(self.exponents[:, 0] < -self.noise)

    @property
    def unstable(self) -> Mask:
        return np.asarray(self.exponents[:, 0] > self.noise)

    def classify(self, row: int) -> Stability:
        exponents = self.exponents[row].tolist()
        if not all(abs(exponent) > self.noise[row] for exponent in exponents):
            return "non-hyperbolic"
        if exponents[0] < 0:
            return "stable"
        return "repeller" if exponents[-1] > 0 else "saddle"


def eigenvalues(matrices: Floats) -> Complexes:
    """For each matrix along the first axis; NaN where the derivative does not exist."""
    if matrices.shape[1] == 1:
        return np.where(np.isfinite(matrices[:, 0]), matrices[:, 0], np.nan).astype(complex)
    if np.isfinite(matrices).all():
        return np.linalg.eigvals(matrices).astype(complex)
    finite = np.asarray(np.isfinite(matrices).all(axis=(1, 2)))
    values = np.full(matrices.shape[:2], np.nan, dtype=complex)
    values[finite] = np.linalg.eigvals(matrices[finite])
    return values


def growth(values: Complexes, discrete: bool) -> Floats:
    """The exponent of each eigendirection, per step or per unit of time."""
    if not discrete:
        return np.asarray(values.real)
    sizes = np.abs(values)
    return np.asarray(np.log(sizes, out=np.full(sizes.shape, -np.inf), where=sizes != 0))


def within_totals(dynamics: Dynamics, linear: Floats) -> Floats:
    """The part of each Jacobian that acts among states with equal conserved totals."""
    totals, scale = dynamics.structure.totals, dynamics.scale
    if not len(totals):
        return linear
    # In units of the scale, the last right singular vectors are an orthonormal basis of such directions.
    _, _, directions = np.linalg.svd(totals * scale)
    basis = directions[len(totals) :]
    scaled = linear * scale / scale[:, None]
    return floats(basis @ scaled @ basis.T)


def _ranked(dynamics: Dynamics, linear: Floats) -> tuple[Complexes, Floats]:
    values = eigenvalues(within_totals(dynamics, linear))
    exponents = growth(values, dynamics.discrete)
    rows = np.arange(len(values))[:, None]
    fastest_first = (-exponents).argsort(axis=1, kind="stable")
    return values[rows, fastest_first], exponents[rows, fastest_first]


def spectra(dynamics: Dynamics, states: Floats, periods: Integers | int = 1) -> Spectra:
    """Of equilibria, or of a map's points of these periods."""
    turns = np.zeros(states.shape[1], dtype=np.int64) + periods
    with np.errstate(all="ignore"):
        linear = jacobians(dynamics, states, turns)
        values, exponents = _ranked(dynamics, linear)
        rates = floats(turns) if dynamics.discrete else _gross_rates(dynamics, states, values)
        noise = _EIGENVALUE_NOISE * dynamics.precision * rates
        doubtful = np.abs(exponents).min(axis=1) < _CLEAR * np.maximum(rates, 1 / dynamics.time_scale)
        if doubtful.any():
            noise[doubtful] += _noise_from_root(
                dynamics.lanes(doubtful),
                states[:, doubtful],
                linear[doubtful],
                exponents[doubtful],
                turns[doubtful],
            )
    return Spectra(linear, values, exponents, noise)


def jacobians(dynamics: Dynamics, states: Floats, turns: Integers) -> Floats:
    """With their limits, where a variable at zero leaves them without a value."""
    _, linear = dynamics.linearised(states, turns)
    if np.isfinite(linear).all():
        return linear
    undefined = ~np.isfinite(linear).all(axis=(1, 2)) & (states == 0).any(axis=0)
    if undefined.any():
        with np.errstate(all="ignore"):
            some = dynamics.lanes(undefined)
            linear[undefined] = _limit_at_zero(some, states[:, undefined], turns[undefined])
    return linear


def _gross_rates(dynamics: Dynamics, states: Floats, values: Complexes) -> Floats:
    """The fastest rate at which anything is gained or lost, whether or not the two balance."""
    beside = dynamics.beside_zero(states)
    turnover = dynamics.gross(beside) / dynamics.sizes(beside)
    fastest = _RATE_PER_GROSS * np.fmax.reduce(turnover, axis=0)
    return floats(np.fmax(fastest, np.abs(values).max(axis=1)))


def _noise_from_root(
    dynamics: Dynamics, states: Floats, linear: Floats, exponents: Floats, turns: Integers
) -> Floats:
    """How far the exponent nearest to zero moves when each root is shifted by its uncertainty."""
    shifted = states + _uncertainty(dynamics, states, linear, turns)
    _, shifted_linear = dynamics.linearised(shifted, turns)
    _, shifted_exponents = _ranked(dynamics, shifted_linear)
    moved = np.abs(shifted_exponents - exponents)
    nearest = np.abs(exponents).argmin(axis=1)
    return np.asarray(np.nan_to_num(moved[np.arange(len(moved)), nearest], posinf=0))


def _uncertainty(dynamics: Dynamics, states: Floats, linear: Floats, turns: Integers) -> Floats:
    """The shift of each root that the rounding of its residual could cause: Newton's step for that residual.

    It is solved for relative to the sizes, by the pseudo-inverse, since the matrix may be singular.
    """
    n = dynamics.dimension
    sizes = dynamics.sizes(states).T[:, :, None]  # A column vector for each root.
    slopes = np.nan_to_num(linear * sizes.transpose(0, 2, 1) / sizes, posinf=0, neginf=0)
    if dynamics.discrete:
        slopes = slopes - np.eye(n)
    rounding = _RESIDUAL_NOISE * dynamics.precision * turns * dynamics.gross(states)
    residual = rounding * (_LEAST_RESIDUAL + scatter(n, 1))
    relative = np.linalg.pinv(slopes) @ np.nan_to_num(residual.T[:, :, None] / sizes)
    relative += np.copysign(_LEAST_SHIFT, relative)
    most = SAME_MULTIPLE_ROOT * dynamics.scale[:, None]
    shift = np.clip((relative * sizes)[:, :, 0].T, -most, most)
    shift *= np.where(states == 0, 0.0, 1.0)  # What is zero stays so.
    # A population keeps its sign, even if it is so small that it cannot be told from none.
    crosses_zero = dynamics.structure.grouped[:, None] & (states * (states + shift) < 0)
    return floats(np.where(crosses_zero, -shift, shift))


def _limit_at_zero(dynamics: Dynamics, states: Floats, turns: Integers) -> Floats:
    """The Jacobian as the zeros are approached, as for N^1.5. At 0/0 it has no limit, and is NaN.

    They are approached from two directions, along which the real parts of the eigenvalues must agree.
    """

    def approached(direction: Floats) -> Floats:
        beside = np.where(states == 0, TRACE * dynamics.scale[:, None] * direction, states)
        return dynamics.linearised(beside, turns)[1]

    def bounded_rates(linear: Floats) -> Floats:
        """On this scale, slopes that tend to the same infinity count as equal."""
        return np.asarray(np.arctan(dynamics.time_scale * np.sort(eigenvalues(linear).real, axis=1)))

    alternating = (-1) ** np.arange(dynamics.dimension)
    tilt = floats(10.0 ** (_TILT_DECADES * alternating)[:, None])
    first, second = approached(tilt), approached(1 / tilt)
    a, b = bounded_rates(first), bounded_rates(second)
    agree = np.asarray((np.abs(a - b) <= _SAME_LIMIT * np.abs(a) + _ZERO_LIMIT).all(axis=1))
    return np.where(agree[:, None, None], first, np.nan)


def unbounded(dynamics: Dynamics, state: Floats) -> Mask:
    """Which eigenvalues, from the fastest down, grow without end as the zeros of a state are approached.

    They are approached in steps of equally many decades. Towards a limit the changes would shrink.
    """
    endless = np.zeros(len(state), dtype=bool)
    if state.all() or np.isfinite(dynamics.jacobians(floats(state[:, None]))).all():
        return endless
    traces = TRACE ** np.array([1 / 3, 2 / 3, 1])
    beside = np.where(state[:, None] == 0, traces * dynamics.scale[:, None], state[:, None])
    with np.errstate(all="ignore"):
        far, near, nearest = np.abs(_ranked(dynamics, dynamics.jacobians(floats(beside)))[0].real)
        growing = nearest > (1 + _SAME_LIMIT) * near
        endless[: len(far)] = growing & (nearest - near >= (1 - _SAME_LIMIT) * (near - far))
    return endless


def faint_parts(dynamics: Dynamics, roots: Floats) -> Mask:
    """Those that are not zero, but would be within the smear of a multiple root there."""
    return np.asarray((np.abs(roots) < SAME_MULTIPLE_ROOT * dynamics.scale[:, None]) & (roots != 0))


def snapped_to_zero(dynamics: Dynamics, roots: Floats, found: Spectra, periods: Integers) -> Floats | None:
    """Rounding smears a multiple root. If it may as well have some variables at zero, it has.

    None if no root is both smeared and near such a zero.
    """
    faint = faint_parts(dynamics, roots)
    if not faint.any():
        return None
    clearly_simple = np.abs(found.exponents).min(axis=1) > _SMEAR * found.noise
    lanes = np.flatnonzero(~clearly_simple & faint.any(axis=0))
    if not len(lanes):
        return None
    guesses = np.where(faint, 0.0, roots)[:, lanes]
    refined, converged = dynamics.lanes(lanes).refine(guesses, periods[lanes], reach=SAME_MULTIPLE_ROOT)
    result = roots.copy()
    result[:, lanes[converged]] = refined[:, converged]
    return result
