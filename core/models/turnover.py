"""Strategies that share one limit on births (Rudnicki 2017).

Strategy i has birth rate b_i, suppressed by a common factor f, and death rate d_i. In
continuous time the highest turnover L = b / d always wins. In steps of length h it need not.
"""

import math
from collections.abc import Iterator

import numpy as np
from sympy import Add, Max, Min, exp, symbols

from core.common.arrays import Floats, Integers, Mask, floats
from core.common.equations import Equations, indexed
from core.common.tolerances import ROUNDING
from core.models.base import Area, Constraint, Model, Reading, Setup, Theorem, Values
from core.models.parameters import Option, Parameter, Params, Value
from core.text import notation

# A new strategy keeps this part of the last one's surplus of births.
_NEWCOMER = 0.93
# The areas of the theorem's plane reach so many times as far as any rival, and so beyond any picture.
_BEYOND = 50
_PARAMETERS = (
    Parameter("b", "birth rate", "Births and deaths", (2.8, 0.7), (0.05, 15), "each", positive=True),
    Parameter("d", "death rate", "Births and deaths", (0.6, 0.16), (0.01, 1), "each", positive=True,
              highest=1),
    Parameter("h", "length of a step", "Time", 1, (0.01, 2), positive=True, when={"time": ("discrete",)}),
    Parameter("K", "capacity", "Suppression", 1, (0.1, 10), positive=True,
              when={"suppression": ("logistic", "nest-site")}),
    Parameter("c", "crowding constant", "Suppression", 1, (0.1, 10), positive=True,
              when={"suppression": ("beverton-holt", "ricker")}),
    Parameter("w", "weight in the crowd", "Suppression", 1, (0.1, 3), "each", positive=True,
              when={"suppression": ("logistic", "beverton-holt", "ricker")}),
)  # fmt: skip


class Turnover(Model):
    name = "turnover"
    title = "Turnover"
    source = "Rudnicki (2017)"
    summary = "Strategies differ in birth and death rates, and one crowd limits all their births."
    options = (
        Option("time", "Time", {"discrete": "Discrete", "continuous": "Continuous"}),
        Option(
            "suppression",
            "Suppression",
            {
                "logistic": "Logistic",
                "beverton-holt": "Beverton–Holt",
                "ricker": "Ricker",
                "nest-site": "Nest sites",
            },
        ),
    )
    unit = actor = "strategy"
    fewest = 2
    axes = ("b@1", "b@2")
    time_step = "h"

    def parameters(self, text: str) -> tuple[Parameter, ...]:
        return _PARAMETERS

    def equations(self, setup: Setup) -> Equations:
        x, b, d, w = (indexed(name, setup.size) for name in "xbdw")
        s, f, K, c, h = symbols("s f K c h")
        kind, discrete = setup["suppression"], setup["time"] == "discrete"
        used = {"b": b, "d": d} | ({"K": (K,)} if kind in ("logistic", "nest-site") else {"c": (c,)})
        if kind == "nest-site":
            crowd = Add(*(b[i] * x[i] for i in range(setup.size)))
            suppression = Max(0, Min(1, (K - Add(*x)) / s, evaluate=False), evaluate=False)
        else:
            used["w"] = w
            crowd = Add(*(w[i] * x[i] for i in range(setup.size)))
            suppression = {
                "logistic": Max(0, 1 - s / K, evaluate=False),
                "beverton-holt": c / (c + s),
                "ricker": exp(-c * s),
            }[str(kind)]
        # As a product, a step cannot round a population below zero.
        growth = [1 + h * (b[i] * f - d[i]) if discrete else b[i] * f - d[i] for i in range(setup.size)]
        rules = tuple(x[i] * growth[i] for i in range(setup.size))
        return Equations(
            discrete, x, rules, used | ({"h": (h,)} if discrete else {}), ((s, crowd), (f, suppression))
        )

    def newcomers(self, params: Params, first: int) -> dict[str, Value]:
        """Each gets a lower turnover than the one before, since equal turnovers are a limit case."""
        b, d = np.broadcast_arrays(params["b"], params["d"])
        weaker = [
            float(f"{d[i] + (b[i] - d[i]) * _NEWCOMER ** (i + 1 - first):.4g}") for i in range(first, b.size)
        ]
        return {"b": [*b[:first].tolist(), *weaker]} if weaker else {}

    def constraints(self, setup: Setup, values: Values) -> Iterator[Constraint]:
        yield Constraint("b", values["d"] < values["b"], "the birth rate b must exceed the death rate d")
        if setup["time"] == "discrete":
            yield Constraint("h", values["h"][:, None] * values["d"] <= 1, "the step h must be at most 1 / d")

    def _crowd(self, setup: Setup, values: Values, f: Floats) -> Floats:
        """The weighted total s at which births are suppressed to f."""
        K, c = values["K"][0], values["c"][0]
        kind = setup["suppression"]
        return floats(
            K * (1 - f) if kind == "logistic" else c / f - c if kind == "beverton-holt" else -np.log(f) / c
        )

    def _alone(self, setup: Setup, values: Values) -> Floats:
        """Each strategy's equilibrium on its own, where f = 1 / L."""
        b, d = values["b"][0], values["d"][0]
        if setup["suppression"] == "nest-site":
            return floats(values["K"][0] / (1 + d))
        return floats(self._crowd(setup, values, d / b) / values["w"][0])

    def extent(self, setup: Setup, values: Values) -> Floats:
        return 1.5 * self._alone(setup, values)

    def equilibria(self, setup: Setup, values: Values) -> tuple[Floats, bool]:
        states = np.hstack([np.zeros((setup.size, 1)), np.diag(self._alone(setup, values))])
        return states, not self.limit_cases(setup, values)

    def describe(self, setup: Setup) -> tuple[str, ...]:
        return tuple(f"strategy {i + 1}" for i in range(setup.size))

    def key(self, setup: Setup) -> str:
        return "f is the fraction of the newborn that survive the crowd s."

    def _guaranteed(self, setup: Setup, values: Values) -> Mask:
        """One strategy leads, and b_1 (1 − h d_i) ≤ b_i (1 − h d_1) for it and every other i."""
        h = values["h"][:, None] * (setup["time"] == "discrete")
        b, d, h = np.broadcast_arrays(values["b"], values["d"], h)
        turnover = b / d
        leader = np.arange(len(b)), turnover.argmax(axis=1)
        alone = (turnover >= turnover[leader][:, None] * (1 - ROUNDING)).sum(axis=1) == 1
        holds = b[leader][:, None] * (1 - h * d) <= b * (1 - h * d)[leader][:, None] * (1 + ROUNDING)
        return np.asarray(alone & (holds.all(axis=1) | (setup["time"] == "continuous")))

    def excluded(self, setup: Setup, values: Values) -> Mask:
        leader = (values["b"] / values["d"]).argmax(axis=1)
        return np.asarray((np.arange(setup.size)[:, None] != leader) & self._guaranteed(setup, values))

    def prediction(self, setup: Setup, values: Values) -> str:
        turnover = values["b"][0] / values["d"][0]
        order = np.argsort(-turnover, kind="stable")
        ranking = ""
        for place, i in enumerate(order[:4]):
            tied = place and turnover[i] >= turnover[order[place - 1]] * (1 - ROUNDING)
            ranking += (" = " if tied else " > " if place else "") + notation.symbol(f"L{i + 1}")
        sure = "holds" if self._guaranteed(setup, values)[0] else "fails"
        return (
            f"Turnover ranks {ranking}{' …' if len(order) > 4 else ''}, and the exclusion condition {sure}."
        )

    def _rivals(self, values: Values) -> tuple[int, Integers]:
        """The strategy of highest turnover, and those whose turnover is lower."""
        turnover = values["b"][0] / values["d"][0]
        return int(turnover.argmax()), np.flatnonzero(turnover < turnover.max() * (1 - ROUNDING))

    def theorem(self, setup: Setup, values: Values) -> Theorem | None:
        """Theorem 1. Rival i of the leader has α = b_1 / b_i and β = h (α d_i − d_1), with 0 < β < α."""
        if setup["time"] != "discrete":
            return None
        b, d, h, (leader, rivals) = values["b"][0], values["d"][0], values["h"][0], self._rivals(values)
        alpha = b[leader] / b[rivals]
        per_step, names = alpha * d[rivals] - d[leader], [f"strategy {i + 1}" for i in rivals]
        far = _BEYOND * alpha.max(initial=1)
        return Theorem(
            "Theorem 1",
            ("α, the leader’s birth rate over its rival’s", "β, its lead"),
            Area(
                "exclusion guaranteed",
                "Where α ≤ 1 + β the rival dies out, whatever form the crowding takes.",
                floats([[0, 0], [1, 0], [far, far - 1], [far, far], [0, 0]]),
            ),
            Area(
                "no guarantee",
                "Where α > 1 + β the rival may last on a shared cycle, or may still die out.",
                floats([[1, 0], [far, 0], [far, far - 1], [1, 0]]),
            ),
            {name: floats([a, h * rise]) for name, a, rise in zip(names, alpha, per_step, strict=True)},
            {
                name: floats([[a, 0], [a, rise / d.max()]])
                for name, a, rise in zip(names, alpha, per_step, strict=True)
            },
        )

    def _critical_step(self, values: Values) -> float:
        """Equation (26), b_1 − b_i ≤ (b_1 d_i − b_i d_1) h, solved for h. NaN if two strategies lead."""
        b, d, (leader, rivals) = values["b"][0], values["d"][0], self._rivals(values)
        if len(rivals) < len(b) - 1:
            return math.nan
        steps = (b[leader] - b[rivals]) / (b[leader] * d[rivals] - b[rivals] * d[leader])
        return float(steps.max(initial=0))

    def readings(self, setup: Setup, values: Values) -> list[Reading]:
        lifetime = "Births over deaths: the young of one lifetime of strategy {}, when there is no crowd."
        readings = [
            Reading(f"turnover-{i}", f"turnover of {i}", lifetime.format(i), L)
            for i, L in enumerate(values["b"][0] / values["d"][0], 1)
        ]
        if setup["time"] == "continuous":
            return readings
        critical = "With a step h at least this long, the highest turnover is sure to win (equation 26)."
        step, limit = self._critical_step(values), 1 / values["d"][0].max()
        critical += " Here no allowed step is that long." * bool(step > limit)
        longest = "In a step longer than this, more would die than there are (equation 25)."
        return [
            *readings[:2],
            Reading("critical-step", "critical h", critical, step),
            Reading("longest-step", "longest h", longest, limit),
            *readings[2:],
        ]

    def limit_cases(self, setup: Setup, values: Values) -> list[str]:
        turnover = np.sort(values["b"][0] / values["d"][0])
        tied = (np.diff(turnover) <= ROUNDING * turnover[1:]).any()
        return ["Strategies of equal turnover share a line of equilibria."] if tied else []

    def known_cycle(self, setup: Setup, values: Values) -> Floats | str | None:
        """The shared 2-cycle of the paper's equations (17)–(32), with 1 the higher turnover."""
        if setup.size != 2 or setup["time"] != "discrete" or setup["suppression"] == "nest-site":
            return None
        order = np.argsort(-values["b"][0] / values["d"][0], kind="stable")
        (b1, b2), (d1, d2) = (values["h"][0] * values[name][0, order] for name in "bd")
        alpha = b1 / b2
        beta = alpha * d2 - d1
        gamma = 1 + beta - alpha
        if beta <= ROUNDING * d1:
            return "the turnovers are equal (β = 0)"
        if gamma >= -ROUNDING:
            return f"the exclusion condition holds (γ = {notation.number(gamma)} is not negative)"
        excess = beta * (2 + beta) / (alpha * -gamma)  # θ + 1/θ − 2, without the cancellation.
        theta = 1 + excess / 2 + math.sqrt(excess + excess**2 / 4)
        f = floats([theta + d2 - 1, 1 / theta + d2 - 1]) / b2
        if not (f[0] < 1 and f[1] > 0):
            return f"condition (29) fails: θ = {notation.number(theta)} asks for suppression outside (0, 1)"
        p1, p2 = self._crowd(setup, values, f)
        factor = alpha * theta + gamma
        first = floats([p2 - p1 * theta, p1 * factor - p2]) / (factor - theta) / values["w"][0, order]
        if first.min() <= 0:
            loser, size = order[first.argmin()] + 1, notation.number(first.min(), 3)
            return f"condition (32) fails: strategy {loser} would have the population {size}"
        return floats([first, first * [factor, theta]])[:, order]
