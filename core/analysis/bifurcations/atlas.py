"""Remembers the curves that have been followed, so that none is followed twice."""

from collections.abc import Hashable, Sequence
from itertools import pairwise

import numpy as np

from core.analysis.geometry.curves import to_segments
from core.common.arrays import Floats, floats

# A curve strays from a step's chord by less than this times its length times t (1 − t), at the part t.
_BULGE = 0.35


class Atlas:
    """Each stretch has a `sort`, and only a place of the same sort can lie on it."""

    def __init__(self, longest: float = np.inf) -> None:
        """A longer step than `longest` is known to bulge no more than that one."""
        self._longest = longest
        self._stretches: dict[Hashable, list[tuple[Floats, Floats]]] = {}
        self._arrays: dict[Hashable, Floats] = {}

    def add(self, sorts: Sequence[Hashable], places: Sequence[Floats]) -> None:
        """There is one place more than there are stretches."""
        for sort, (a, b) in zip(sorts, pairwise(places), strict=True):
            self._stretches.setdefault(sort, []).append((a, b - a))
            self._arrays.pop(sort, None)

    def holds(self, sort: Hashable, place: Floats, error: float) -> bool:
        if sort not in self._stretches:
            return False
        if sort not in self._arrays:
            self._arrays[sort] = floats(self._stretches[sort]).transpose(1, 0, 2)
        starts, chords = self._arrays[sort]
        parts, distances = to_segments(place, starts, chords)
        lengths = np.minimum(np.linalg.norm(chords, axis=1), self._longest)
        return bool((distances < _BULGE * lengths * parts * (1 - parts) + error).any())
