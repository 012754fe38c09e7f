"""Newton's method for equilibria and cycles, from many guesses."""

import numpy as np

from core.arrays import Floats, Mask
from core.engine.native import call, compiled, padded
from core.tolerances import NEWTON_RESIDUAL, NEWTON_STALL, NEWTON_STEP

# A double root gains one bit a step.
_ITERATIONS = 80


@compiled
def _solve(augmented: Floats) -> None:
    """Gaussian elimination; the last column becomes the solution. A singular direction stays put."""
    n = len(augmented)
    for k in range(n):
        pivot = k
        for i in range(k + 1, n):
            if abs(augmented[i, k]) > abs(augmented[pivot, k]):
                pivot = i
        for j in range(k, n + 1):
            augmented[k, j], augmented[pivot, j] = augmented[pivot, j], augmented[k, j]
        for i in range(k + 1, n):
            if augmented[i, k] != 0:
                factor = augmented[i, k] / augmented[k, k]
                for j in range(k, n + 1):
                    augmented[i, j] -= factor * augmented[k, j]
    for i in range(n - 1, -1, -1):
        for j in range(i + 1, n):
            augmented[i, n] -= augmented[i, j] * augmented[j, n]
        augmented[i, n] = augmented[i, n] / augmented[i, i] if augmented[i, i] != 0 else 0.0


@compiled
def newton(
    tangent: int, states: Floats, coefficients: Floats, period: int, scale: Floats, unit: Floats
) -> Mask:
    """Refine `states` in place to points of that period, or to zeros of a flow if it is 0.

    `unit` is the size of an ordinary residual. Returns which lanes converged.
    """
    n, lanes = states.shape
    width = padded(n)
    pair, c, augmented = np.empty((2 * n, width)), np.empty((len(coefficients), width)), np.empty((n, n + 1))
    converged = np.zeros(lanes, dtype=np.bool_)
    shift = 1.0 if period else 0.0
    for lane in range(lanes):
        if lane < coefficients.shape[1]:
            for row in range(len(coefficients)):
                for j in range(width):
                    c[row, j] = coefficients[row, lane]
        previous = np.inf
        for _ in range(_ITERATIONS):
            for i in range(n):
                for j in range(width):
                    pair[i, j] = states[i, lane]
                    pair[n + i, j] = 1.0 if i == j else 0.0
            for _ in range(max(period, 1)):
                call(tangent, pair, c, pair)
            residual, rounding = 0.0, True
            for i in range(n):
                terms = 0.0
                for j in range(n):
                    augmented[i, j] = pair[n + i, j] - (shift if i == j else 0.0)
                    terms += abs(pair[n + i, j] * states[j, lane])
                augmented[i, n] = shift * states[i, lane] - pair[i, 0]
                rounding &= abs(augmented[i, n]) <= NEWTON_STEP * terms
                residual += abs(augmented[i, n]) / (unit[i] + shift * abs(states[i, lane]))
            if residual == 0:
                converged[lane] = True
                break
            _solve(augmented)
            step = 0.0
            for i in range(n):
                step += abs(augmented[i, n]) / (abs(states[i, lane]) + scale[i])
            small = residual < NEWTON_RESIDUAL
            # On a continuum of roots the step is noise over noise, however small the residual.
            if small and step >= 0.9 * previous and (previous < NEWTON_STALL or rounding):
                converged[lane] = True
                break
            if not step < np.inf:
                break
            for i in range(n):
                states[i, lane] += augmented[i, n] / max(1.0, step)
            if step < NEWTON_STEP:
                converged[lane] = small
                break
            previous = step
        else:
            converged[lane] = small and step < NEWTON_STALL
    return converged
