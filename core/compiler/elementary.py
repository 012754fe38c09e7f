"""exp, log, powers, and the circular and hyperbolic functions, in all lanes at once.

Each reduces its argument to a short range, and sums a Taylor series there until the next term is below a
rounding. None has a table or a branch, so a lane's result does not depend on its neighbours. They need a
fused multiply-add. Each also names the lanes that it cannot serve, which are left to the C library.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import sympy

from core.compiler.vectors import Chosen, Lanes


class Result(NamedTuple):
    value: Lanes
    unserved: Chosen | None = None


def _in_parts(number: sympy.Expr, count: int) -> list[float]:
    """Doubles that add up to the number, each holding what the ones before could not."""
    parts: list[float] = []
    for _ in range(count):
        parts.append(float((number - sum(map(sympy.Rational, parts))).evalf(30)))
    return parts


_LN2, _LN2_REST = _in_parts(sympy.log(2), 2)
_HALF_PI = _in_parts(sympy.pi / 2, 3)
_TWO_THIRDS, _TWO_THIRDS_REST = _in_parts(sympy.Rational(2, 3), 2)

# A double stores its exponent, plus a bias, above the bits of its fraction.
_FRACTION_BITS, _BIAS = 52, 1023
_SMALLEST_NORMAL = 2.0**-1022
# Adding this rounds to a whole number, which is then also in the lowest bits of the sum.
_ROUNDER = 1.5 * 2.0**_FRACTION_BITS
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))

# Beyond these, exp is 0 or infinite.
_EXP_RANGE = (-750.0, 715.0)
# Up to this, sinh and cosh overflow nowhere on the way; and from the second on, tanh rounds to 1.
_LARGEST_HYPERBOLIC, _TANH_IS_ONE = 700.0, 20.0
# Up to this angle, three parts of π/2 leave every digit of the remainder right.
_LARGEST_ANGLE = 1e9
# The sum of two sides below this cannot overflow.
_LARGEST_SIDE = 1e300

# (exp r − 1 − r) / r², for |r| ≤ ½ log 2.
_EXP = [1 / math.factorial(k) for k in range(2, 14)]
# (2 atanh s − 2s) / s³ in powers of s², for |s| ≤ 0.172. A power needs more terms than a logarithm.
_ATANH, _TERMS_FOR_LOG = [2 / k for k in range(3, 27, 2)], 10
# (sin r − r) / r³ and (cos r − 1) / r² in powers of r², for |r| ≤ π/4.
_SIN = [(-1) ** (k // 2) / math.factorial(k) for k in range(3, 19, 2)]
_COS = [(-1) ** (k // 2) / math.factorial(k) for k in range(2, 18, 2)]
# (atan t − t) / t³ in powers of t², for |t| ≤ tan(π/8).
_ATAN = [(-1) ** (k // 2) / k for k in range(3, 43, 2)]


class _Doublings(NamedTuple):
    """x = k log 2 + r. The lowest bits of `rounded` hold k plus twice the bias."""

    k: Lanes
    rounded: Lanes

    @classmethod
    def within(cls, x: Lanes) -> "_Doublings":
        rounded = x.fma(1 / _LN2, _ROUNDER + 2 * _BIAS)
        return cls(rounded - (_ROUNDER + 2 * _BIAS), rounded)

    def remainder(self, x: Lanes) -> Lanes:
        """As by Cody and Waite (1980): the first product is taken off without any rounding."""
        return self.k.fma(-_LN2_REST, self.k.fma(-_LN2, x))

    def applied(self, value: Lanes) -> Lanes:
        """value × 2^k, in two halves so that overflow and underflow come from the last product alone."""
        half = self.rounded.bits >> 1
        return value * (half << _FRACTION_BITS).double * ((self.rounded.bits - half) << _FRACTION_BITS).double


def exp(x: Lanes) -> Result:
    x = x.clipped(*_EXP_RANGE)
    doublings = _Doublings.within(x)
    r = doublings.remainder(x)
    return Result(doublings.applied(r.polynomial(_EXP).fma(r * r, r) + 1))


def _expm1(x: Lanes) -> Lanes:
    """exp x − 1 = 2^k (exp r − 1) + (2^k − 1), for x from 0 to 709."""
    doublings = _Doublings.within(x)
    r, power = doublings.remainder(x), doublings.applied(x.like(1))
    return r.polynomial(_EXP).fma(r * r, r).fma(power, power - 1)


def _split(x: Lanes) -> tuple[Lanes, Lanes]:
    """A positive normal number as 2^k m, with m between √½ and √2."""
    biased = (x.bits + ((_BIAS << _FRACTION_BITS) - _ROOT_HALF_BITS)) >> _FRACTION_BITS
    k = (biased + _ROUNDER_BITS).double - (_ROUNDER + _BIAS)
    return k, (x.bits - ((biased - _BIAS) << _FRACTION_BITS)).double


def log(x: Lanes) -> Result:
    """log m = 2 atanh s, where s = f / (m + 1) and f = m − 1. As 2s = f − s f, the largest term is exact."""
    k, m = _split(x)
    f = m - 1
    s = f / (m + 1)
    square = s * s
    beyond_f = s.fma(square.polynomial(_ATANH[:_TERMS_FOR_LOG]).fma(square, -f), k * _LN2_REST)
    value = k.fma(_LN2, f + beyond_f)
    otherwise = x.equals(0).pick(-math.inf, (x < 0).pick(math.nan, x))
    return Result(((x > 0) & (x < math.inf)).pick(value, otherwise), (x > 0) & (x < _SMALLEST_NORMAL))


def _exact_sum(large: Lanes, small: Lanes) -> tuple[Lanes, Lanes]:
    """The rounded sum, and what it lost (Dekker 1971). `large` may also be zero."""
    total = large + small
    return total, (large - total) + small


def _exact_product(a: Lanes, b: Lanes | float) -> tuple[Lanes, Lanes]:
    product = a * b
    return product, a.fma(b, -product)


def _long_log(x: Lanes) -> tuple[Lanes, Lanes]:
    """log x to about 63 bits, as a sum of two doubles. A power multiplies its error by up to 745."""
    k, m = _split(x)
    f, reciprocal = m - 1, 1 / (m + 1)
    s = f * reciprocal
    # What s lacks of f / (2 + f).
    s_rest = (-s).fma(f, s.fma(-2, f)) * reciprocal
    square, square_rest = _exact_product(s, s)
    cube, cube_rest = _exact_product(square, s)
    cubic, cubic_rest = _exact_product(cube, _TWO_THIRDS)
    later = square.polynomial(_ATANH[1:]).fma(square, _TWO_THIRDS_REST)
    rest = cube.fma(later, square_rest.fma(s, cube_rest).fma(_TWO_THIRDS, cubic_rest))
    # The slope of 2 atanh s is 2 (1 + s² + s⁴ + …).
    rest = (s_rest + s_rest).fma(square.fma(square, square) + 1, rest)
    whole, whole_rest = _exact_product(k, _LN2)
    head, lost = _exact_sum(whole, s + s)
    head, lost_again = _exact_sum(head, cubic)
    return _exact_sum(head, (k.fma(_LN2_REST, whole_rest) + (lost + lost_again)) + rest)


def power(x: Lanes, y: Lanes) -> Result:
    """exp(y log x). All but the last rounding is so small that a result such as 10² or x¹ is exact."""
    logarithm, logarithm_rest = _long_log(x)
    z, z_rest = _exact_product(logarithm, y)
    z_rest = (abs(z) < -_EXP_RANGE[0]).pick(logarithm_rest.fma(y, z_rest), 0)
    z = z.clipped(*_EXP_RANGE)
    doublings = _Doublings.within(z)
    r, r_rest = doublings.k.fma(-_LN2, z), doublings.k.fma(-_LN2_REST, z_rest)
    head, lost = _exact_sum(x.like(1), r)
    tail = r.polynomial(_EXP) * (r * r)
    value = doublings.applied(head + ((head + tail).fma(r_rest, lost) + tail))
    # Absent populations and lost orbits are too common to leave to the C library.
    ordinary = (x > _SMALLEST_NORMAL) & (x < math.inf) & (abs(y) < math.inf)
    absent, lost_orbit = x.bits.zero, ~((x > 0) | (x < 1))
    otherwise = absent.pick((y > 0).pick(0, math.inf), x)
    return Result(ordinary.pick(value, otherwise), ~(ordinary | ((absent | lost_orbit) & (abs(y) > 0))))


def _wave(x: Lanes, quarters_ahead: int) -> Lanes:
    """sin(x + so many quarter turns), from the sine or the cosine of x − k π/2."""
    rounded = x.fma(1 / _HALF_PI[0], _ROUNDER)
    k, r = rounded - _ROUNDER, x
    for part in _HALF_PI:
        r = k.fma(-part, r)
    square, quarter = r * r, rounded.bits + quarters_ahead
    sine = square.polynomial(_SIN).fma(square * r, r)
    value = (quarter & 1).zero.pick(sine, square.polynomial(_COS).fma(square, 1))
    return (quarter & 2).zero.pick(value, -value)


def sin(x: Lanes) -> Result:
    return Result(x.equals(0).pick(x, _wave(x, 0)), abs(x) > _LARGEST_ANGLE)


def cos(x: Lanes) -> Result:
    return Result(_wave(x, 1), abs(x) > _LARGEST_ANGLE)


def tan(x: Lanes) -> Result:
    sine = sin(x)
    return Result(sine.value / cos(x).value, sine.unserved)


def atan2(y: Lanes, x: Lanes) -> Result:
    """By symmetry the angle is below π/4. From π/8 on, it is measured from π/4."""
    steep = abs(y) > abs(x)
    low, high = steep.pick(abs(x), abs(y)), steep.pick(abs(y), abs(x))
    far = low > high * math.tan(math.pi / 8)
    t = far.pick(low - high, low) / far.pick(low + high, high)
    square = t * t
    eighths = far.pick(0.5, 0)
    angle = eighths.fma(_HALF_PI[0], square.polynomial(_ATAN).fma(square * t, eighths * _HALF_PI[1]) + t)
    angle = steep.pick((_HALF_PI[0] - angle) + _HALF_PI[1], angle)
    angle = (x < 0).pick((2 * _HALF_PI[0] - angle) + 2 * _HALF_PI[1], angle)
    return Result(angle.with_sign_of(y), high.equals(0) | (high > _LARGEST_SIDE))


def atan(x: Lanes) -> Result:
    return atan2(x, x.like(1))


def _other_side(x: Lanes) -> Lanes:
    return (-x).fma(x, 1).sqrt()


def asin(x: Lanes) -> Result:
    return atan2(x, _other_side(x))


def acos(x: Lanes) -> Result:
    return atan2(_other_side(x), x)


def sinh(x: Lanes) -> Result:
    grown = _expm1(abs(x))
    return Result(((grown + grown / (grown + 1)) * 0.5).with_sign_of(x), abs(x) > _LARGEST_HYPERBOLIC)


def cosh(x: Lanes) -> Result:
    grown = exp(abs(x)).value
    return Result(grown.fma(0.5, 0.5 / grown), abs(x) > _LARGEST_HYPERBOLIC)


def tanh(x: Lanes) -> Result:
    grown = _expm1(abs(x).clipped(0, _TANH_IS_ONE) * 2)
    return Result((grown / (grown + 2)).with_sign_of(x))


# By their names in the C library.
FUNCTIONS: dict[str, Callable[..., Result]] = {
    "pow": power,
    **{f.__name__: f for f in (exp, log, sin, cos, tan, asin, acos, atan, atan2, sinh, cosh, tanh)},
}
