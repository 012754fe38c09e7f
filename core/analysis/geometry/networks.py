"""Places for the nodes of a network, such that their distances are nearly the numbers of links between them.

Classical scaling (Torgerson 1952) gives a first layout, and stress majorisation (Gansner, Koren and North
2005) improves it. That finds a local optimum only, and a network that is not planar must have crossings.
"""

import numpy as np

from core.common.arrays import Floats, Mask, floats, scatter

_ROUNDS = 200
# Nodes with the same neighbours get one place at first, and this nudge lets them part.
_NUDGE = 0.05


def layout(linked: Mask) -> Floats:
    """A row (x, y) for each node, with the longer side across. A link is about 1 long."""
    from scipy.sparse.csgraph import shortest_path  # Slow to import, and most networks are rings or chains.

    count = len(linked)
    apart = shortest_path(floats(linked), directed=False, unweighted=True)
    # Parts that are not linked lie a little farther apart than any others.
    apart[np.isinf(apart)] = apart[np.isfinite(apart)].max() + 1
    centring = np.eye(count) - 1 / count
    spreads, directions = np.linalg.eigh(-centring @ apart**2 @ centring / 2)
    places = directions[:, :-3:-1] * np.sqrt(spreads[:-3:-1].clip(0)) + _NUDGE * scatter(2, count).T

    # Near pairs count most, since their distances are what a reader sees.
    weights = np.divide(1, apart**2, out=np.zeros_like(apart), where=apart > 0)
    inverse = np.linalg.pinv(_laplacian(weights))
    for _ in range(_ROUNDS):
        distances = np.linalg.norm(places[:, None] - places, axis=2)
        pulls = np.divide(weights * apart, distances, out=np.zeros_like(apart), where=distances > 0)
        places = inverse @ _laplacian(pulls) @ places
    return floats(places @ _flattening(places))


def _laplacian(weights: Floats) -> Floats:
    return floats(np.diag(weights.sum(axis=1)) - weights)


def _flattening(places: Floats) -> Floats:
    """The rotation that leaves the layout least tall."""
    angles = np.radians(np.arange(180))
    angle = angles[np.ptp(places @ [-np.sin(angles), np.cos(angles)], axis=0).argmin()]
    return floats([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
