"""Periodic piecewise polynomials on [0, 1), and the mesh that suits one.

Each interval holds a polynomial by its values at equally spaced nodes; the last node is the next interval's
first. A good mesh gives every interval the same error, which goes with the next higher derivative. That is
estimated from the jumps of the highest one (de Boor 1974).
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from core.common.arrays import Floats, Integers, floats
from core.common.lazy import lazy

DEGREE = 4
_NODES = np.linspace(0, 1, DEGREE + 1)
_POWERS = np.arange(DEGREE + 1)
# Column j has the coefficients of the polynomial that is 1 at node j, and 0 at the others.
_BASIS = np.linalg.inv(_NODES[:, None] ** _POWERS)
_GAUSS, _GAUSS_SHARES = legendre.leggauss(DEGREE)
_GAUSS = (_GAUSS + 1) / 2
# From an interval's nodes: the values and slopes at its Gauss points, and the integral.
AT_GAUSS = _GAUSS[:, None] ** _POWERS @ _BASIS
SLOPES_AT_GAUSS = (_POWERS * _GAUSS[:, None] ** (_POWERS - 1.0)) @ _BASIS
_INTEGRAL = 1 / (_POWERS + 1) @ _BASIS

# An interval's width times the fifth root of the fifth derivative. It gives a sine wave 14 intervals, and
# periods and parameters about seven digits.
_FINENESS = 0.4
_FEWEST, MOST = 12, 400
# Every stretch gets at least this part of the mean density, since the estimate may vanish by chance.
_LEAST_DENSITY = 0.1


@dataclass(frozen=True, eq=False)
class Mesh:
    edges: Floats

    @classmethod
    def even(cls, intervals: int = _FEWEST) -> "Mesh":
        return cls(np.linspace(0, 1, intervals + 1))

    def __len__(self) -> int:
        return len(self.edges) - 1

    @lazy
    def widths(self) -> Floats:
        return self.edges[1:] - self.edges[:-1]

    @lazy
    def times(self) -> Floats:
        """Of the nodes."""
        return (self.edges[:-1, None] + self.widths[:, None] * _NODES[:-1]).ravel()

    @lazy
    def intervals(self) -> Integers:
        """The nodes of each."""
        return np.asarray((DEGREE * np.arange(len(self))[:, None] + _POWERS) % (DEGREE * len(self)))

    @lazy
    def shares(self) -> Floats:
        """The weight of each node in an integral."""
        return floats(np.bincount(self.intervals.ravel(), (self.widths[:, None] * _INTEGRAL).ravel()))

    @lazy
    def gauss_shares(self) -> Floats:
        return floats(self.widths[:, None] * _GAUSS_SHARES / 2).ravel()

    def twice(self) -> "Mesh":
        return Mesh(np.append(self.edges[:-1], 1 + self.edges) / 2)

    def at(self, values: Floats, times: Floats) -> Floats:
        """From a row of values for each node."""
        which = np.minimum(self.edges.searchsorted(times, "right") - 1, len(self) - 1)
        within = (times - self.edges[which]) / self.widths[which]
        basis = np.vander(within, DEGREE + 1, increasing=True) @ _BASIS
        return np.asarray((basis[:, None, :] @ values[self.intervals[which]])[:, 0])

    def adapted(self, values: Floats) -> "Mesh":
        """For values in units of the error that matters. It has `MOST` intervals if more are needed."""
        highest = 24 * _BASIS[-1] @ values[self.intervals] / self.widths[:, None] ** DEGREE
        after = np.append(np.arange(1, len(self)), 0)
        jumps = np.abs(highest[after] - highest).max(axis=1) * 2 / (self.widths + self.widths[after])
        at_edges = jumps ** (1 / (DEGREE + 1))
        density = (at_edges + at_edges[np.arange(-1, len(self) - 1)]) / 2
        density = density + _LEAST_DENSITY * (density @ self.widths or 1)
        total = np.append(0, (density * self.widths).cumsum())
        count = int(min(max(total[-1] / _FINENESS, _FEWEST), MOST))
        return Mesh(np.interp(np.arange(count + 1) * (total[-1] / count), total, self.edges))
