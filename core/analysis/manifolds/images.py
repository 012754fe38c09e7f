"""A branch of a map's unstable manifold, as the images of a short piece of it.

Let g be the map, or its second iterate if the multiplier is negative, so that g keeps to one branch and has
a multiplier λ > 1. The chord from a point p beside the saddle to g(p) stands for a fundamental domain, and
the state at the time n + τ, for 0 ≤ τ < 1, is

    gⁿ(p + (g(p) − p) (λ^τ − 1) / (λ − 1)).

Each point is iterated from that chord, so nothing is interpolated, and the map need have no inverse.

A branch that winds onto a circle, a longer cycle or chaos has no end, and is cut short. So is one whose
multiplier is so near to 1 that the work does not take it far.
"""

import numpy as np

from core.analysis.manifolds.arrivals import Arrivals
from core.analysis.manifolds.branches import Branch
from core.common.arrays import Floats, floats
from core.engine.dynamics import Dynamics
from core.engine.ensemble import Ensemble

# Points of the first domain whose orbits give each stretch its first shape.
_SEEDS = 8
# Steps in the first stretch. Later ones double, up to this.
_FIRST_STRETCH, _LONGEST_STRETCH = 16, 2048
# A step with its Jacobian, for one lane alone, costs so many plain ones and so many nanoseconds more.
_STEPS_ALONE, _CALL_COST = 4, 20


def grow(branch: Branch, dynamics: Dynamics, start: Floats, multiplier: float, arrivals: Arrivals) -> None:
    """`multiplier` is that of the map taken `arrivals.turns` times."""
    turns = arrivals.turns
    image = dynamics.linearised(start[:, None], np.array([turns]))[0][:, 0]
    step_cost = _STEPS_ALONE * dynamics.cost + _CALL_COST

    def in_first_domain(phases: Floats) -> Floats:
        along = np.expm1(phases * np.log(multiplier)) / (multiplier - 1)
        return floats(start[:, None] + (image - start)[:, None] * along)

    def locate(times: Floats, *_: Floats) -> Floats:
        return dynamics.linearised(in_first_domain(times % 1), turns * times.astype(np.int64))[0].T

    seeds = in_first_domain(np.arange(_SEEDS) / _SEEDS)
    orbits, last = Ensemble(dynamics, seeds), seeds.T[None]
    done, steps = 0, _FIRST_STRETCH
    while branch.growing:
        branch.work -= turns * steps * _SEEDS * dynamics.cost
        later = orbits.advance(turns * steps, turns * steps)[turns - 1 :: turns]
        path = np.concatenate([last, later.transpose(0, 2, 1)])
        arrival = arrivals.first(path)
        states = path.reshape(-1, dynamics.dimension)[: (arrival[0] if arrival else steps) * _SEEDS + 1]
        branch.extend(
            done + np.arange(len(states)) / _SEEDS, states, locate, lambda times: turns * times * step_cost
        )
        if arrival:
            branch.arrive(arrival[1])
        last, done, steps = path[-1:], done + steps, min(2 * steps, _LONGEST_STRETCH)
