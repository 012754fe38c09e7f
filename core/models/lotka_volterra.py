"""Lotka–Volterra competition with fast migration (Nguyen Ngoc et al. 2010).

Two equal patches. Migration at rate m_i / ε draws species i towards its distribution v_i. As ε
falls to 0, the totals follow a Lotka–Volterra system whose coefficients are the overlap q of
the two distributions and the crowding s_i of each.
"""

import math
from collections.abc import Mapping

import numpy as np
from sympy import symbols

from core.common.arrays import Floats, Integers, floats
from core.common.equations import Equations, indexed
from core.common.errors import InputError
from core.models.base import Chart, Reading, Setup, Values
from core.models.fast_dispersal import COMPLETE, Crowding, FastDispersal
from core.models.parameters import Alias, Parameter, Params

A_STAR = 2 * (math.sqrt(2) - 1)

_PARAMETERS = (
    Parameter("a", "effect of species 2 on 1", "Competition", 0.9, (0, 1.5)),
    Parameter("b", "effect of species 1 on 2", "Competition", 1.5, (0, 3)),
    Parameter("v1", "share of species 1 in patch 1", "Dispersal", 0.9, (0, 1), "shares", highest=1),
    Parameter("v2", "share of species 2 in patch 1", "Dispersal", 0.7, (0, 1), "shares", highest=1),
    Parameter("eps", "time scale of migration", "Dispersal", 0.1, (1e-4, 10), lowest=1e-7, positive=True,
              logarithmic=True, when=COMPLETE),
    Parameter("r1", "growth of species 1", "Growth", 0.3, (0.01, 2), positive=True),
    Parameter("r2", "growth of species 2", "Growth", 0.2, (0.01, 2), positive=True),
    Parameter("K", "capacity of a patch", "Growth", 5, (0.5, 20), positive=True),
    *(Parameter(f"m{i}", f"mobility of species {i}", "Migration rates", 1, (0.01, 4), positive=True,
                when=COMPLETE) for i in (1, 2)),
)  # fmt: skip


def thresholds(a: Floats) -> tuple[Floats, Floats]:
    """b_* and b^*, which exist for a above a*."""
    half_gap = np.sqrt(np.maximum(a * a + 4 * a - 4, 0)) / 2
    return 1 + a / 2 - half_gap, 1 + a / 2 + half_gap


def _region(values: Values) -> Integers:
    a, b = values["a"], values["b"]
    lower, upper = thresholds(a)
    return np.select([(a > 1) | (b < 1), a <= A_STAR, b < lower, b < upper], [4, 0, 1, 2], 3)


def _migration_rate(name: str, symbol: str, species: int, patch: int) -> Alias:
    """The rate into one patch is m v; setting it leaves the rate into the other as it was."""

    def rates(params: Params) -> list[float]:
        m, v = params[f"m{species}"], params[f"v{species}"]
        return [m * v, m * (1 - v)]

    def write(params: Params, value: float) -> dict[str, float]:
        both = rates(params)
        both[patch - 1] = value
        if not any(both):
            raise InputError(
                f"params.{name}", f"the two migration rates of species {species} cannot both be 0"
            )
        return {f"m{species}": sum(both), f"v{species}": both[0] / sum(both)}

    parameter = Parameter(name, f"species {species} moving to patch {patch}", "Migration rates", None, (0, 2))
    return Alias(parameter, symbol, lambda params: rates(params)[patch - 1], write)


class LotkaVolterra(FastDispersal):
    name = "lotka-volterra"
    title = "Lotka–Volterra"
    source = "Nguyen Ngoc et al. (2010)"
    summary = "Two species compete all year round in two patches, and move between them."
    horizon = 200.0
    speed = "eps"
    speeds = (1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1, 3, 10)
    aliases = (
        _migration_rate("k", "k", 1, 1),
        _migration_rate("k_bar", "k̄", 1, 2),
        _migration_rate("m", "m", 2, 1),
        _migration_rate("m_bar", "m̄", 2, 2),
    )
    charts: Mapping[str, Chart] = {
        "regions": Chart(
            "Regions I–IV",
            ("a", 0.6, 1),
            ("b", 1, 2.6),
            (
                "I: species 1 always invades",
                "II: species 2 can win",
                "III: species 2 can win, or the start decides",
                "IV: the start can decide",
                "outside a < 1 < b",
            ),
            _region,
        )
    }

    def parameters(self, text: str) -> tuple[Parameter, ...]:
        return _PARAMETERS

    def equations(self, setup: Setup) -> Equations:
        r1, r2, K, a, b, v1, v2, m1, m2, eps = symbols("r1 r2 K a b v1 v2 m1 m2 eps")
        c = {s.name: (s,) for s in (r1, r2, K, a, b, v1, v2)}
        if setup["system"] == "aggregated":
            n1, n2, q, s1, s2 = symbols("n1 n2 q s1 s2")
            shorthand = (
                (q, v1 * v2 + (1 - v1) * (1 - v2)),
                (s1, v1**2 + (1 - v1) ** 2),
                (s2, v2**2 + (1 - v2) ** 2),
            )
            rates = (r1 * n1 * (1 - (s1 * n1 + a * q * n2) / K), r2 * n2 * (1 - (b * q * n1 + s2 * n2) / K))
            return Equations(False, (n1, n2), rates, c, shorthand)

        # J_i is the net flow of species i into patch 1. Both patches use the one number, so that
        # migration conserves the total exactly, however small ε is.
        x, y, (J1, J2) = indexed("n1", 2), indexed("n2", 2), symbols("J1 J2")
        flows = (
            (J1, m1 * (v1 * x[1] - (1 - v1) * x[0]) / eps),
            (J2, m2 * (v2 * y[1] - (1 - v2) * y[0]) / eps),
        )
        local = [
            *(sign * J1 + r1 * x[j] * (1 - (x[j] + a * y[j]) / K) for j, sign in enumerate((1, -1))),
            *(sign * J2 + r2 * y[j] * (1 - (b * x[j] + y[j]) / K) for j, sign in enumerate((1, -1))),
        ]
        return Equations(False, x + y, tuple(local), c | {s.name: (s,) for s in (m1, m2, eps)}, flows)

    def key(self, setup: Setup) -> str:
        if setup["system"] == "aggregated":
            return "q is the overlap of the two species, and s the crowding of each."
        return "The index after a comma is the patch, and J is the net migration into patch 1."

    def coefficients(self, setup: Setup, values: Values) -> Values:
        return {**values, "v1": values["v1"][:, 0], "v2": values["v2"][:, 0]}

    def extent(self, setup: Setup, values: Values) -> Floats:
        return np.full(2 if setup["system"] == "aggregated" else 4, 2 * values["K"][0])

    def _competition(self, values: Values) -> Floats:
        """The aggregated coefficients ((s1, a q), (b q, s2)), with members along the last axis."""
        (x, x_bar), (y, y_bar) = values["v1"].T, values["v2"].T
        q, result = x * y + x_bar * y_bar, np.empty((2, 2, max(map(len, values.values()))))
        result[0, 0], result[0, 1] = x * x + x_bar * x_bar, values["a"] * q
        result[1, 0], result[1, 1] = values["b"] * q, y * y + y_bar * y_bar
        return result

    def capacities(self, values: Values) -> Floats:
        return floats(values["K"][:, None, None] * np.ones((2, 2)))

    def crowding(self, values: Values) -> Crowding:
        # 1 − z = 0 just where 2 / (1 + z) = 1.
        effects = self._competition(values) / values["K"]
        terms = np.full((2, 3, 1, effects.shape[2]), 2.0)
        terms[:, 1:, 0] = effects
        return Crowding(terms)

    def readings(self, setup: Setup, values: Values) -> list[Reading]:
        (s1, aq), (bq, s2) = self._competition(values)[:, :, 0]
        harm = "How much species {1} harms species {0}, relative to itself. Below 1, species {0} invades."
        harm += " That is if migration is very fast." * (setup["system"] == "complete")
        readings = [
            Reading("a12", "a₁₂, harm to 1", harm.format(1, 2), aq / s2),
            Reading("a21", "a₂₁, harm to 2", harm.format(2, 1), bq / s1),
        ]
        if values["a"][0] > A_STAR:
            lower, upper = floats(thresholds(values["a"]))[:, 0]
            start = "With b above this, some ways of dispersing let the start decide who wins."
            win = "With b below this, some ways of dispersing let species 2 win from every start."
            readings += [
                Reading("b-lower", "b∗, start can decide", start, lower),
                Reading("b-upper", "b*, 2 can win", win, upper),
            ]
        return readings

    def limit_cases(self, setup: Setup, values: Values) -> list[str]:
        meanings = {
            "a": "Species 2 has no effect on species 1 (a = 0).",
            "b": "Species 1 has no effect on species 2 (b = 0).",
        }
        return super().limit_cases(setup, values) + [
            text for c, text in meanings.items() if not values[c].any()
        ]
