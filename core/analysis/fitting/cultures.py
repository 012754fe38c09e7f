"""One series of counts, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.common.arrays import Floats, Mask, floats
from core.common.lazy import lazy


@dataclass(frozen=True, eq=False)
class Culture:
    """`counts` has a row for each of the `times`, which are in order, and NaN for a gap.

    Its columns are of the `counted` quantities. Each is `weights[j] @ state`: one variable, or a species'
    total over the patches. The variables that are `absent` are held at zero.
    """

    name: str
    times: Floats
    counted: tuple[str, ...]
    counts: Floats
    weights: Floats
    absent: Mask

    @lazy
    def direct(self) -> Floats:
        """The counts with a column for each variable. It is all NaN unless that is counted by itself."""
        direct = np.full((len(self.times), len(self.absent)), np.nan)
        for column, weights in zip(self.counts.T, self.weights, strict=True):
            if weights.sum() == 1:
                direct[:, weights.argmax()] = column
        return direct

    @property
    def span(self) -> float:
        return float(self.times[-1] - self.times[0])

    def of(self, weights: Floats) -> Floats:
        """The counts of a variable or of a total, from its own column or its parts'. NaN where unknown."""
        own = (self.weights == weights).all(axis=1)
        if own.any():
            return floats(self.counts[:, own.argmax()])
        return floats(self.direct[:, (weights > 0) & ~self.absent].sum(axis=1))

    def first_state(self, otherwise: Floats) -> Floats:
        """From the earliest counts. `otherwise` gives what is not counted, and the shares of a total."""
        state = floats(otherwise)
        for column, weights in zip(self.counts.T, self.weights, strict=True):
            if len(known := np.flatnonzero(~np.isnan(column))):
                earliest = column[known[self.times[known] == self.times[known[0]]]].mean()
                parts = weights * state if weights.sum() > 1 and weights @ state > 0 else weights
                state = np.where(weights > 0, earliest * parts / parts.sum(), state)
        return np.where(self.absent, 0.0, state)


def fullest_first(cultures: Sequence[Culture]) -> list[int]:
    """Their numbers, beginning with those from which least is absent."""
    return sorted(range(len(cultures)), key=lambda k: cultures[k].absent.sum())
