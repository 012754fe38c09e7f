"""A flow with time running backwards, in which what repelled attracts."""

from dataclasses import replace
from functools import lru_cache

from core.common import limits
from core.compiler.kernels import Kernels
from core.engine.dynamics import Dynamics


@lru_cache(maxsize=limits.COMPILED_MODELS)
def _negated(kernels: Kernels) -> Kernels:
    equations = kernels.equations
    return Kernels(replace(equations, rules=tuple(-rule for rule in equations.rules)))


def backwards(dynamics: Dynamics) -> Dynamics:
    """The structure stays, since what cannot leave zero cannot reach it either."""
    return replace(dynamics, kernels=_negated(dynamics.kernels), doomed=None)
