"""Tells which attractor is which after a parameter has moved, so that each can keep its colour.

Attractors are paired greedily, nearest first, by the modified Hausdorff distance (Dubuisson and Jain
1994) between small samples of them. One that has jumped far counts as new, and two that pass close by
each other may swap.
"""

from collections.abc import Mapping, Sequence
from itertools import count

import numpy as np

from core.analysis.orbits.limit_sets import LimitSet
from core.common.arrays import Floats

# Points that stand for an attractor. They travel with every frame of a drag, so they are few.
SAMPLE = 16
# Farther apart than this part of the scale, two attractors are not the same. With less, a fast drag would
# change colours; with more, a new attractor would take the colour of one that has just vanished.
_FARTHEST = 0.3
# Means are compared to so many decimals, so that the noise of a sample seldom decides an order.
_ORDER_DECIMALS = 2


def sample(attractor: LimitSet) -> Floats:
    if attractor.finite:
        return attractor.points[:SAMPLE]
    stride = len(attractor.points) // SAMPLE
    # An odd stride visits every band of an attractor that alternates.
    if stride % 2 == 0:
        stride -= 1
    return attractor.points[:: max(stride, 1)][:SAMPLE]


def natural_order(attractors: Sequence[LimitSet]) -> list[int]:
    """An order that does not depend on which was found first: by period, kind and mean state."""

    def rank(i: int) -> tuple[object, ...]:
        attractor = attractors[i]
        size = len(attractor.points) if attractor.finite else np.inf
        mean = (attractor.points.sum(axis=0) / len(attractor.points)).round(_ORDER_DECIMALS)
        return (size, attractor.kind, *mean.tolist())

    return sorted(range(len(attractors)), key=rank)


def _distance(a: Floats, b: Floats, scale: Floats) -> float:
    """The mean distance from a point of one sample to the other sample, whichever way is greater."""
    gaps = np.abs((a[:, None] - b) / scale).max(axis=2)
    return float(max(gaps.min(axis=0).mean(), gaps.min(axis=1).mean()))


def match(attractors: Sequence[LimitSet], earlier: Mapping[int, Floats], scale: Floats) -> list[int]:
    """An identity for each: that of the nearest earlier one, or else the lowest that is free."""
    pairs = [
        (_distance(sample(attractor), points, scale), i, identity)
        for i, attractor in enumerate(attractors)
        for identity, points in earlier.items()
    ]
    identities: dict[int, int] = {}
    for distance, i, identity in sorted(pairs):
        if distance < _FARTHEST and i not in identities and identity not in identities.values():
            identities[i] = identity
    for i in natural_order(attractors):
        if i not in identities:
            taken = {*identities.values(), *earlier}
            identities[i] = next(k for k in count() if k not in taken)
    return [identities[i] for i in range(len(attractors))]
