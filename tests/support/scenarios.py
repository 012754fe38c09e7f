"""Short ways to state a scenario."""

import numpy as np

from core.analysis.effort import FINE
from core.scenario.validation import read_scenario
from core.study.study import Study

PREDATOR = "f = N/(1 + N); dN/dt = N*(1 - N/K) - f*P; dP/dt = 0.6*f*P - m*P"
TRISTABLE = {"b1": 13.7, "b2": 4.2, "c12": 10, "c21": 2, "v1": 0.94, "v2": 0.26}


def study(model, params=None, effort=FINE, **rest):
    return Study(read_scenario({"model": model, "params": params or {}} | rest), effort)


def typed(equations, params=None, **rest):
    return study("custom", params, equations=equations, **rest)


def states(equilibria):
    """In a fixed order, one to a row."""
    return np.array(
        sorted((e.state.tolist() for e in equilibria.found), key=lambda s: np.round(s, 6).tolist())
    )


def random_leslie_gower(rng, patches=2):
    """Strong competition and opposed preferences, where several stable ends are common."""
    params = {name: rng.uniform(1.1, 15, patches).tolist() for name in ("b1", "b2")}
    params |= {name: (10 ** rng.uniform(-0.3, 1.1, patches)).tolist() for name in ("c12", "c21")}
    return params | {name: rng.dirichlet([0.8] * patches).tolist() for name in ("v1", "v2")}
