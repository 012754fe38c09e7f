"""Nullclines and the direction field of a system with two variables."""

import numpy as np
from contourpy import LineType, contour_generator

from core.analysis import grids
from core.analysis.planes import Plane
from core.arrays import Floats, floats

_BISECTIONS = 10


def nullclines(plane: Plane, cells: int) -> list[list[Floats]]:
    """For each variable, the curves on which it does not change, as fractions of the window.

    A variable that stays at zero is divided out, so that its axis does not tangle with the other
    branches. That axis is added unless it is an edge of the window.
    """
    dynamics = plane.system.dynamics
    # Unequal offsets keep the nodes off the axes and diagonals, where a sign would be noise.
    u, v = (np.clip((np.arange(cells + 1) + offset) / cells, 1e-9, 1 - 1e-9) for offset in (0.0137, 0.0291))

    def change(u: Floats, v: Floats) -> Floats:
        states = plane.at(u, v)
        with np.errstate(all="ignore"):
            return dynamics.change(states) / np.where(dynamics.vanishes[:, None], states, 1)

    result = []
    for i, values in enumerate(change(np.tile(u, len(v)), v.repeat(len(u))).reshape(2, len(v), len(u))):
        contours = contour_generator(
            u, v, np.ma.masked_invalid(values), line_type=LineType.Separate, corner_mask=False
        )
        lines = [floats(line) for line in contours.lines(0.0)]
        curves: list[Floats] = []
        if lines:
            points = np.vstack(lines)
            low, high = _cell_sides(points, u, v)
            at_low = change(*low.T)[i]
            before = np.maximum(np.abs(at_low), np.abs(change(*high.T)[i]))
            for _ in range(_BISECTIONS):
                middle = (low + high) / 2
                same = (change(*middle.T)[i] * np.sign(at_low) > 0)[:, None]
                low, high = np.where(same, middle, low), np.where(same, high, middle)
            # At a root the values shrink as the bracket does. At a pole or a jump they do not.
            root = np.maximum(np.abs(change(*low.T)[i]), np.abs(change(*high.T)[i])) <= 0.2 * before
            located = np.where(root[:, None], (low + high) / 2, np.nan)
            for line in np.split(located, np.cumsum([len(line) for line in lines])[:-1]):
                parts = np.split(line, np.flatnonzero(np.isnan(line[:, 0])))
                curves += [kept for part in parts if len(kept := part[~np.isnan(part[:, 0])]) > 1]
        side = plane.shown.index(i)
        axis = (plane.x, plane.y)[side]
        if dynamics.vanishes[i] and axis.low < 0 < axis.high:
            curves.append(
                np.roll(floats([[axis.low / (axis.low - axis.high), end] for end in (0, 1)]), side, axis=1)
            )
        result.append(curves)
    return result


def _cell_sides(points: Floats, u: Floats, v: Floats) -> tuple[Floats, Floats]:
    """The two nodes between which each point of a contour lies."""
    below = [axis[np.searchsorted(axis, points[:, k] + 1e-13) - 1] for k, axis in enumerate((u, v))]
    above = [axis[np.searchsorted(axis, points[:, k] - 1e-13)] for k, axis in enumerate((u, v))]
    return np.column_stack(below), np.column_stack(above)


def directions(plane: Plane, count: int) -> tuple[Floats, Floats]:
    """Points on a lattice and the unit direction of change at each, in fractions of the window."""
    u, v = np.tile(grids.centres(count), count), grids.centres(count).repeat(count)
    states = plane.at(u, v)
    # The size of a small fraction of the window at each point, which a warped axis makes uneven.
    small = floats([plane.x.at(u + 1e-4) - plane.x.at(u), plane.y.at(v + 1e-4) - plane.y.at(v)]).T
    with np.errstate(all="ignore"):
        change = plane.system.coordinates(plane.system.dynamics.change(states).T)[:, plane.shown] / small
        unit = change / np.linalg.norm(change, axis=1, keepdims=True)
    moving = np.isfinite(unit).all(axis=1)
    return np.column_stack([u, v])[moving], unit[moving]


def graph(plane: Plane, count: int) -> list[Floats]:
    """For one variable, its rule across the window, in pieces that end at poles and jumps."""
    dynamics = plane.system.dynamics
    x = plane.x.at(grids.nodes(2 * count))
    y = dynamics.rule(x[None])[0]
    with np.errstate(all="ignore"):
        rise = np.abs(np.diff(y))
        beside = np.maximum(np.append(0, rise[:-1]), np.append(rise[1:], 0))
        reverses = np.diff(y) * np.append(0, np.diff(y)[:-1]) < 0
        broken = (
            ~np.isfinite(rise) | (rise > 8 * beside) | (reverses & (y[1:] * y[:-1] < 0) & (rise > beside))
        )
    return [
        piece for piece in np.split(np.column_stack([x, y]), np.flatnonzero(broken) + 1) if len(piece) > 1
    ]
