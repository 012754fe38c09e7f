"""Where the patches, and the links between them, lie in their drawing."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from core.analysis.geometry.curves import joined
from core.analysis.geometry.networks import layout
from core.common.arrays import Floats, Mask, floats

# Half the width and height of the oval on which three or more patches stand, and two stand so far out.
_OVAL, _PAIR = (1.34, 0.62), 1.08
_LARGEST, _PAIRED = 0.235, 0.6
# The part of the way to its neighbour that a disc takes up, which leaves room for the link.
_FILL = 0.36
# Links shown for each patch, beyond which they would be a tangle.
_LINKS_A_PATCH = 2
# The part of the oval that lies between the ends of a long chain.
_OPENING = 0.2
# A layout may be stretched so much to fill the drawing. One that is thinner than the second number is a line.
_STRETCH, _FLAT = 1.7, 0.1


@dataclass(frozen=True, eq=False)
class PatchMap:
    """`outward` is the unit vector along which a patch's number stands. A drag keeps meeting the same map."""

    centres: Floats
    outward: Floats
    radius: float


def patch_map(links: Mask | None, patches: int) -> PatchMap:
    """`links` joins pairs of patches, above its diagonal. It is None if there is a common pool."""
    if patches <= 2:
        return _in_a_row(patches)
    if links is None:
        return _on_an_oval(patches, closed=True)
    between_others = np.triu(links, 2)
    between_others[0, -1] = False
    if between_others.any():
        return _by_its_links(patches, (links | links.T).tobytes())
    return _on_an_oval(patches, closed=bool(links[0, -1]))


@lru_cache(maxsize=2)
def _in_a_row(patches: int) -> PatchMap:
    across = floats([0] if patches == 1 else [-_PAIR, _PAIR])
    return PatchMap(np.column_stack([across, 0 * across]), floats([[0, 1]] * patches), _PAIRED)


def _radius(centres: Floats) -> float:
    gaps = np.linalg.norm(centres[:, None] - centres, axis=2)
    return min(_LARGEST, _FILL * float(gaps[np.triu_indices(len(centres), 1)].min()))


@lru_cache(maxsize=64)
def _on_an_oval(patches: int, closed: bool) -> PatchMap:
    """Clockwise from the left, at equal distances. The ends of a chain are left well apart."""
    angles = np.linspace(np.pi, -np.pi, 721)
    oval = np.column_stack([np.cos(angles), np.sin(angles)]) * _OVAL
    along = np.append(0, np.linalg.norm(np.diff(oval, axis=0), axis=1).cumsum())
    gap = 1 / patches if closed else max(1.2 / patches, _OPENING)
    centres = oval[np.searchsorted(along, along[-1] * np.linspace(gap / 2, 1 - gap / 2, patches))]
    normals = centres / np.square(_OVAL)
    return PatchMap(centres, normals / np.linalg.norm(normals, axis=1, keepdims=True), _radius(centres))


@lru_cache(maxsize=64)
def _by_its_links(patches: int, packed: bytes) -> PatchMap:
    linked = np.frombuffer(packed, dtype=bool).reshape(patches, patches)
    places = layout(linked)
    places -= (places.min(axis=0) + places.max(axis=0)) / 2
    scales = _OVAL / np.maximum(places.max(axis=0), _FLAT)
    centres = places * np.minimum(scales, _STRETCH * scales.min())
    # Each number stands where it is farthest from the other patches and from the links.
    turns = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    ways, radius = np.column_stack([np.sin(turns), np.cos(turns)]), _radius(centres)
    taken = np.vstack([centres, *(np.linspace(centres[a], centres[b], 9) for a, b in np.argwhere(linked))])
    tried = centres[:, None] + 1.7 * radius * ways
    clearance = np.linalg.norm(tried[:, :, None] - taken, axis=3).min(axis=2)
    return PatchMap(centres, ways[clearance.argmax(axis=1)], radius)


def sector(centre: Floats, radius: float, first: float, last: float, corners: int) -> Floats:
    """The closed outline of a disc between two fractions of a turn, clockwise from the bottom."""
    steps = 1 + int(corners * (last - first))
    turns = np.arange(steps + 1) * (math.tau * (last - first) / steps) + math.tau * first
    arc: Floats = centre - radius * np.array([np.sin(turns), np.cos(turns)]).T
    return arc if last - first >= 1 else np.concatenate([centre[None], arc, centre[None]])


@lru_cache(maxsize=64)
def rims(places: PatchMap, corners: int) -> Floats:
    return joined(sector(centre, places.radius, 0, 1, corners) for centre in places.centres)


@lru_cache(maxsize=64)
def arcs(places: PatchMap, aside: float) -> Floats:
    """From each patch to each other, as (target, origin, point, 2)."""
    patches = len(places.centres)
    to, origin = np.nonzero(1 - np.eye(patches))
    gap = (1.06 * places.radius,) * 2
    lines = shafts(places.centres[origin], places.centres[to], gap, aside, 0.04)
    every = np.zeros((patches, patches, *lines.shape[1:]))
    every[to, origin] = lines
    return every


def shafts(
    origins: Floats, targets: Floats, clear: tuple[float, float], aside: float, bow: float = 0
) -> Floats:
    """Lines that keep `clear` of their two ends, and lie `aside` of the straight way, as (line, point, 2)."""
    along = (targets - origins)[:, None]
    length = np.linalg.norm(along, axis=2, keepdims=True)
    t = np.linspace(0, 1, 6 if bow else 2)[:, None]
    reach = clear[0] + t * (length - sum(clear))
    left = along[..., ::-1] * [-1, 1] / length
    return floats(origins[:, None] + reach * along / length + (aside + 4 * bow * t * (1 - t)) * left)


def strongest_links(movement: Floats) -> tuple[Mask, int]:
    """The pairs of patches to join, above the diagonal, and how many are linked in all."""
    both_ways = np.triu(movement + movement.T, 1)
    most = _LINKS_A_PATCH * len(movement) + 2
    shown = np.zeros(movement.shape, dtype=bool)
    shown.flat[np.argsort(-both_ways, axis=None, kind="stable")[:most]] = True
    return shown & (both_ways > 0), int(np.count_nonzero(both_ways))
