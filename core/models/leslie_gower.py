"""Leslie–Gower competition with fast dispersal (Marvá and Bravo de la Parra 2015).

In each patch a generation takes n_i to b_i n_i / (1 + c_i1 n_1 + c_i2 n_2). Between generations
the animals make k dispersal moves. The aggregated system is the limit of many moves, in which
species i is always spread over the patches as v_i.
"""

import numpy as np
from sympy import Add, Expr, Symbol

from core.common.arrays import Floats, floats
from core.common.equations import Equations, indexed
from core.models import dispersal
from core.models.base import Ceiling, Setup, Values
from core.models.fast_dispersal import COMPLETE, Crowding, FastDispersal, by_species
from core.models.parameters import Parameter, Value

_MOVES = 1_000_000
_PARAMETERS = (
    Parameter("b1", "growth of species 1", "Growth", 13.7, (0, 20), "each"),
    Parameter("b2", "growth of species 2", "Growth", 4.2, (0, 20), "each"),
    Parameter("c12", "effect of species 2 on 1", "Competition", 10, (0, 15), "each"),
    Parameter("c21", "effect of species 1 on 2", "Competition", 2, (0, 15), "each"),
    *(Parameter(f"v{i}", f"share of species {i} in patch 1", "Dispersal", share, (0, 1), "shares", highest=1,
                unless=f"F{i}") for i, share in ((1, 0.94), (2, 0.26))),
    Parameter("k", "dispersal moves per generation", "Dispersal", 5, (1, 100), positive=True,
              highest=_MOVES, whole=True, logarithmic=True, when=COMPLETE),
    *(Parameter(f"m{i}", f"mobility of species {i}", "Dispersal", 0.3, (0.01, 1), positive=True, highest=1,
                when=COMPLETE, unless=f"F{i}") for i in (1, 2)),
    Parameter("c11", "effect of species 1 on itself", "Crowding", 1, (0, 3), "each"),
    Parameter("c22", "effect of species 2 on itself", "Crowding", 1, (0, 3), "each"),
    *(Parameter(f"F{i}", f"dispersal matrix of species {i}", "Dispersal", None, (0, 1), "matrix", highest=1)
      for i in (1, 2)),
)  # fmt: skip


def _per_crowding(numbers: Floats, own: Floats) -> Floats:
    """Without crowding, any growth has no limit."""
    return floats(np.divide(numbers, own, out=np.where(numbers > 0, np.inf, 0.0), where=own > 0))


class LeslieGower(FastDispersal):
    name = "leslie-gower"
    title = "Leslie–Gower"
    source = "Marvá and Bravo de la Parra (2015)"
    summary = "Two species compete in patches of habitat, and move quickly between them."
    fewest = 1
    uneven = True
    speed = "k"
    speeds = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50, 60, 80, 100)

    def parameters(self, text: str) -> tuple[Parameter, ...]:
        return _PARAMETERS

    def equations(self, setup: Setup) -> Equations:
        p, species = setup.size, (1, 2)
        c = {name: indexed(name, p) for name in ("b1", "b2", "c11", "c12", "c21", "c22")}

        def divisor(i: int, j: int, n1: Expr, n2: Expr) -> Expr:
            return 1 + c[f"c{i}1"][j] * n1 + c[f"c{i}2"][j] * n2

        if setup["system"] == "aggregated":
            y = {i: Symbol(f"y{i}") for i in species}
            v = {i: indexed(f"v{i}", p) for i in species}
            n = {i: indexed(f"n{i}", p) for i in species}
            spread = [(n[i][j], v[i][j] * y[i]) for i in species for j in range(p)]
            c |= {f"v{i}": v[i] for i in species}
            totals = [
                Add(*(c[f"b{i}"][j] * n[i][j] / divisor(i, j, n[1][j], n[2][j]) for j in range(p)))
                for i in species
            ]
            return Equations(True, (y[1], y[2]), tuple(totals), c, tuple(spread))

        # P = F^k moves the animals, and u is where they then are.
        n = {i: indexed(f"n{i}", p) for i in species}
        u = {i: indexed(f"u{i}", p) for i in species}
        moves = {i: [indexed(f"P{i}_{r + 1}", p) for r in range(p)] for i in species}
        c |= {f"P{i}": tuple(entry for row in moves[i] for entry in row) for i in species}
        moved = [
            (u[i][r], Add(*(moves[i][r][s] * n[i][s] for s in range(p)))) for i in species for r in range(p)
        ]
        grown = [c[f"b{i}"][j] * u[i][j] / divisor(i, j, u[1][j], u[2][j]) for i in species for j in range(p)]
        return Equations(True, n[1] + n[2], tuple(grown), c, tuple(moved))

    def key(self, setup: Setup) -> str:
        moves = " P is the dispersal matrix to the power k, and u the population after those moves."
        return "The index after a comma is the patch." + moves * (setup["system"] == "complete")

    def coefficients(self, setup: Setup, values: Values) -> Values:
        if setup["system"] == "aggregated":
            return values
        k = values["k"]
        return {**values} | {
            f"P{i}": dispersal.power(values[f"F{i}"][0], k)
            if f"F{i}" in values
            else dispersal.relaxation(values[f"v{i}"], 1 - (1 - values[f"m{i}"]) ** k)
            for i in (1, 2)
        }

    def settle(self, params: dict[str, Value]) -> dict[str, Value]:
        for i in (1, 2):
            if f"F{i}" in params:
                matrix = floats(params[f"F{i}"])
                dispersal.check_regular(matrix, f"params.F{i}")
                shares = dispersal.perron_vector(matrix).tolist()
                params = params | {f"v{i}": shares[0] if len(shares) == 2 else shares}
        return params

    def extent(self, setup: Setup, values: Values) -> Floats:
        """After one generation patch j holds less than b_ij / c_ii,j."""
        b = by_species(values["b1"], values["b2"])[0]
        own = by_species(values["c11"], values["c22"])[0]
        # A patch without crowding has no such bound, and is given its neighbours'.
        own = np.where(own > 0, own, np.where(own.any(axis=1), own.max(axis=1), 1)[:, None])
        capacity = np.maximum(b, 1) / own
        return floats(capacity.sum(axis=1) if setup["system"] == "aggregated" else capacity.ravel())

    def capacities(self, values: Values) -> Floats:
        b, own = np.broadcast_arrays(
            by_species(values["b1"], values["b2"]), by_species(values["c11"], values["c22"])
        )
        return _per_crowding(np.maximum(b - 1, 0), own)

    def ceilings(self, setup: Setup, values: Values) -> list[Ceiling]:
        """Proposition 3.1, and Corollary 3.11 for any number of equal patches.

        Growth is concave, so among equal patches a total does best when it is spread evenly.
        """
        b, own = by_species(values["b1"], values["b2"])[0], by_species(values["c11"], values["c22"])[0]
        at_once = "However many there were, one generation later there are fewer than this (Proposition 3.1)."
        found = [Ceiling("ceiling", "ceiling", at_once, _per_crowding(b, own).sum(axis=1))]
        if not np.ptp([b, own], axis=2).any():
            in_time = "In the long run, equal patches never hold more than this (Corollary 3.11)."
            totals = self.capacities(values)[0].sum(axis=1)
            found.append(Ceiling("long-run-ceiling", "long-run ceiling", in_time, totals))
        return found

    def crowding(self, values: Values) -> Crowding:
        terms = np.empty((2, 3, values["v1"].shape[1], max(map(len, values.values()))))
        for i in (1, 2):
            for k, (name, shares) in enumerate(((f"b{i}", f"v{i}"), (f"c{i}1", "v1"), (f"c{i}2", "v2"))):
                np.multiply(values[name].T, values[shares].T, out=terms[i - 1, k])
        return Crowding(terms)

    def limit_cases(self, setup: Setup, values: Values) -> list[str]:
        meanings = {
            "c12": "Species 2 has no effect on species 1 (c₁₂ = 0).",
            "c21": "Species 1 has no effect on species 2 (c₂₁ = 0).",
            "c11": "Species 1 does not limit itself (c₁₁ = 0).",
            "c22": "Species 2 does not limit itself (c₂₂ = 0).",
        }
        return super().limit_cases(setup, values) + [
            text for c, text in meanings.items() if not values[c].any()
        ]
