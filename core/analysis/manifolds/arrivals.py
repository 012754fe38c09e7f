"""Where a branch comes to an equilibrium.

It has arrived once it is too near to be told apart. So one that misses a saddle by less than half a pixel
is taken for a connection, unless a species that the saddle lacks is invading: then it will surely go on.
"""

import numpy as np

from core.analysis.manifolds.charts import NEAR, Chart
from core.common.arrays import Floats, floats
from core.common.tolerances import SAME_POINT
from core.engine.dynamics import Dynamics


class Arrivals:
    """Watches one branch of `saddle`, which runs under `dynamics`. A map is taken `turns` times a step."""

    def __init__(
        self, chart: Chart, dynamics: Dynamics, saddle: Floats, saddles: Floats, turns: int = 1
    ) -> None:
        self.chart, self.dynamics, self.turns = chart, dynamics, turns
        self.saddle, self.saddles = saddle, saddles
        self._departed = False

    def first(self, path: Floats) -> tuple[int, Floats] | None:
        """The first step of a path (step, lane, variable) with all lanes at one equilibrium; and that one."""
        chart, dynamics = self.chart, self.dynamics
        departed = self._departed | np.logical_or.accumulate(~chart.near(path, self.saddle).any(axis=1))
        self._departed = bool(departed[-1])
        root, converged = dynamics.refine(floats(path[-1, :1].T), self.turns)
        found = []
        targets = np.vstack([self.saddles, root.T[converged]])
        for target in targets[(dynamics.distance(path[:, :1], targets) < NEAR).any(axis=0)]:
            there = chart.near(path, target).all(axis=1)
            if dynamics.distance(target, self.saddle) < SAME_POINT:
                there &= departed
            if there.any() and not self._invaded(target, path[there.argmax(), 0]):
                found.append((int(there.argmax()), target))
        return min(found, key=lambda arrival: arrival[0], default=None)

    def _invaded(self, target: Floats, state: Floats) -> bool:
        dynamics = self.dynamics
        rare = dynamics.structure.grouped & (target == 0) & (state != 0)
        if not rare.any():
            return False
        jacobian = dynamics.linearised(dynamics.beside_zero(target[:, None]), np.array([self.turns]))[1][0]
        rates = np.linalg.eigvals(np.nan_to_num(jacobian[rare][:, rare]))
        return bool((np.abs(rates) > 1 if dynamics.discrete else rates.real > 0).any())
