"""Two-patch Leslie–Gower in plain NumPy, written apart from the core so as to check it."""

import numpy as np
from numpy.polynomial import polynomial


def step(y1, y2, b1, b2, c12, c21, v1, v2):
    x1, x2, z1, z2 = v1 * y1, (1 - v1) * y1, v2 * y2, (1 - v2) * y2
    first = b1 * x1 / (1 + x1 + c12 * z1) + b1 * x2 / (1 + x2 + c12 * z2)
    return first, b2 * z1 / (1 + c21 * x1 + z1) + b2 * z2 / (1 + c21 * x2 + z2)


def _times(p, q):
    """Polynomials whose coefficients, lowest first, are arrays."""
    return [
        sum(p[i] * q[k - i] for i in range(len(p)) if 0 <= k - i < len(q)) for k in range(len(p) + len(q) - 1)
    ]


def _cross(p, q, r, s):
    return [a - b for a, b in zip(_times(p, q), _times(r, s), strict=True)]


def outcomes(b1, b2, c12, c21, v1, v2):
    """For equal patches and arrays v1, v2: 1 if species 1 alone is stable, + 2 for species 2, + 4 for both.

    Each nullcline is a conic. Their resultant is a quartic in y1, solved by its companion matrix.
    """
    u1, u2 = 1 - v1, 1 - v2

    def conic(w, z, a, c, d, e):
        """(1 + a y1 + c y2)(1 + d y1 + e y2) − w (second factor) − z (first), by powers of y2."""
        return [1 - w - z, a + d - w * d - z * a, a * d], [c + e - w * e - z * c, a * e + c * d], [c * e]

    p0, p1, p2 = conic(b1 * v1, b1 * u1, v1, c12 * v2, u1, c12 * u2)
    q0, q1, q2 = conic(b2 * v2, b2 * u2, c21 * v1, v2, c21 * u1, u2)
    top, bottom = _cross(p2, q0, p0, q2), _cross(p2, q1, p1, q2)
    quartic = np.array(_cross(top, top, bottom, _cross(p1, q0, p0, q1)))
    companion = np.tile(np.eye(4, k=-1), (len(v1), 1, 1))
    companion[:, :, -1] = -(quartic[:4] / quartic[4]).T
    roots = np.linalg.eigvals(companion).T
    y1 = roots.real
    with np.errstate(all="ignore"):
        y2 = -polynomial.polyval(y1, top, tensor=False) / polynomial.polyval(y1, bottom, tensor=False)
        d1, d2 = (1 + v1 * y1 + c12 * v2 * y2) ** 2, (1 + u1 * y1 + c12 * u2 * y2) ** 2
        e1, e2 = (1 + c21 * v1 * y1 + v2 * y2) ** 2, (1 + c21 * u1 * y1 + u2 * y2) ** 2
        own = (v1**2 / d1 + u1**2 / d2) * (v2**2 / e1 + u2**2 / e2)
        other = c12 * c21 * (v1 * v2 / d1 + u1 * u2 / d2) * (v1 * v2 / e1 + u1 * u2 / e2)
    both = ((roots.imag == 0) & (y1 > 0) & (y2 > 0) & (own > other)).any(axis=0)

    def alone(b, v):
        a, middle = v * (1 - v), 1 - 2 * b * v * (1 - v)
        return (np.sqrt(middle**2 + 4 * a * (b - 1)) - middle) / (2 * a)

    first, second = alone(b1, v1), alone(b2, v2)
    holds1 = b2 * (v2 / (1 + c21 * v1 * first) + u2 / (1 + c21 * u1 * first)) < 1
    holds2 = b1 * (v1 / (1 + c12 * v2 * second) + u1 / (1 + c12 * u2 * second)) < 1
    return holds1 + 2 * holds2 + 4 * both
