"""One species in coupled patches (Salguero-Rivera 1999, following Hastings 1993).

Each patch grows by f, and then a fraction D leaves it, in equal parts for its neighbours in the network,
or as the matrix W says.
"""

import math

import numpy as np
from sympy import Add, Expr, Mul, Symbol

from core.common.arrays import Floats, floats
from core.common.equations import Equations, indexed
from core.models import dispersal
from core.models.base import Model, Network, Setup, Values
from core.models.parameters import Count, Option, Parameter, Value

_PARAMETERS = (
    Parameter("r", "growth rate", "Growth", 3.8, (0, 4), "each"),
    Parameter("A", "half-saturation constant", "Growth", 1, (0.05, 4), "each", positive=True,
              when={"growth": ("verhulst", "allee")}),
    Parameter("D", "fraction that leaves a patch", "Dispersal", 0.15, (0, 0.5), "each", highest=1),
    Parameter("W", "where the leavers go", "Dispersal", None, (0, 1), "matrix", highest=1),
)  # fmt: skip


def _inflows(setup: Setup, leaving: list[Expr], W: tuple[Symbol, ...]) -> list[Expr]:
    """The immigrants to each patch. Equal shares are summed first, so that equal patches stay equal."""
    p = setup.size
    if W:
        return [Add(*(W[r * p + s] * leaving[s] for s in range(p))) for r in range(p)]
    inflows = []
    for shares in dispersal.template(str(setup["network"]), p, 1).tolist():
        terms = []
        for share in sorted(set(shares) - {0}):
            together = Add(*(leaving[s] for s in range(p) if shares[s] == share))
            terms.append(together if share == 1 else Mul(share, together, evaluate=False))
        inflows.append(Add(*terms, evaluate=False))
    return inflows


class CoupledPatches(Model):
    name = "coupled-patches"
    title = "Coupled patches"
    source = "Salguero-Rivera (1999)"
    summary = "One species breeds once a year in each patch, and then a fraction D moves on."
    options = (
        Option("growth", "Growth", {"logistic": "Logistic", "verhulst": "Verhulst", "allee": "Allee"}),
        Count("patches", "Patches", 2),
        Option("network", "Network", {"ring": "Ring"} | dispersal.TEMPLATES, from_size=3, unless="W"),
    )
    horizon = 60.0
    fewest = 1
    axes = ("r", "D")
    optional_terms = ("W",)

    def parameters(self, text: str) -> tuple[Parameter, ...]:
        return _PARAMETERS

    def equations(self, setup: Setup) -> Equations:
        p, growth = setup.size, str(setup["growth"])
        x, f, r, A, D, arriving = (indexed(name, p) for name in ("x", "f", "r", "A", "D", "I"))
        grown = [
            {
                # x (1 − x) comes first, so that x and 1 − x give the very same result.
                "logistic": Mul(r[j], x[j] * (1 - x[j]), evaluate=False),
                "verhulst": r[j] * x[j] / (x[j] + A[j]),
                "allee": r[j] * x[j] ** 2 / (A[j] + x[j] ** 2),
            }[growth]
            for j in range(p)
        ]
        c = {"r": r} if growth == "logistic" else {"r": r, "A": A}
        if p == 1:
            return Equations(True, x, tuple(grown), c, escapes_below_zero=growth == "logistic")
        W = tuple(entry for j in range(p) for entry in indexed(f"W{j + 1}", p)) if setup.given else ()
        inflow = _inflows(setup, [D[j] * f[j] for j in range(p)], W)
        return Equations(
            True,
            x,
            tuple((1 - D[j]) * f[j] + arriving[j] for j in range(p)),
            c | {"D": D} | ({"W": W} if W else {}),
            (*zip(f, grown, strict=True), *zip(arriving, inflow, strict=True)),
            escapes_below_zero=growth == "logistic",
        )

    def settle(self, params: dict[str, Value]) -> dict[str, Value]:
        if "W" in params:
            dispersal.check_stochastic(floats(params["W"]), "params.W")
        return params

    def extent(self, setup: Setup, values: Values) -> Floats:
        r = values["r"][0]
        # No patch gets more than its share of every patch's largest output.
        peak = r / 4 if setup["growth"] == "logistic" else r
        return np.full(setup.size, max(1.0, (self._movement(setup, values) @ peak).max()))

    def _movement(self, setup: Setup, values: Values) -> Floats:
        leaving = values["D"][0]
        going = values["W"][0] if setup.given else dispersal.template(str(setup["network"]), setup.size, 1)
        return floats(np.diag(1 - leaving) + going * leaving)

    def describe(self, setup: Setup) -> tuple[str, ...]:
        return tuple(f"patch {j + 1}" for j in range(setup.size))

    def key(self, setup: Setup) -> str:
        return "f is a patch's population after growth, and I the immigrants to it." * (setup.size > 1)

    def network(self, setup: Setup, values: Values) -> Network:
        r, A = values["r"], values["A"]
        # Where f(x) < x for every x above 0.
        sinks = {"logistic": r <= 1, "verhulst": r <= A, "allee": r * r < 4 * A}[str(setup["growth"])]
        return Network(np.eye(setup.size)[None], self._movement(setup, values)[None], sinks & ~sinks.all())

    def known_cycle(self, setup: Setup, values: Values) -> Floats | str | None:
        """The 2-cycle of one logistic patch, or the out-of-phase one of two equal patches."""
        r, D = float(values["r"][0, 0]), float(values["D"][0, 0])
        if setup["growth"] != "logistic" or setup.size > 2 or np.ptp(values["r"]) or np.ptp(values["D"]):
            return None
        if setup.given and setup.size == 2:
            return None
        if setup.size == 1:
            if r <= 3:
                return "it needs r > 3"
            gap = math.sqrt((r - 3) * (r + 1))
            return floats([[r + 1 + gap], [r + 1 - gap]]) / (2 * r)
        if r == 0 or D == 0.5:
            return "it needs r (1 − 2D) ≠ 0"
        total = 1 + 1 / (r * (1 - 2 * D))
        square = 2 * total * (1 - 1 / r) - total**2
        if square <= 0 or total < math.sqrt(square):
            return "the out-of-phase populations would not be real and positive"
        high, low = (total + math.sqrt(square)) / 2, (total - math.sqrt(square)) / 2
        return floats([[high, low], [low, high]])

    def limit_cases(self, setup: Setup, values: Values) -> list[str]:
        return ["The patches are isolated (D = 0)."] if setup.size > 1 and not values["D"].any() else []
