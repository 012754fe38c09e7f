"""Textbook models with known ends, which can be rewritten in other units and another order."""

from dataclasses import dataclass

import numpy as np

from tests.support.scenarios import typed


@dataclass(frozen=True)
class Model:
    """`end` is the kind of the start's limit set, and `attractors` are the kinds of all that there are."""

    rules: dict
    params: dict
    start: list
    end: str
    attractors: list
    discrete: bool = False

    def study(self, units=None, time=1.0, order=None, params=None, **rest):
        """Each variable is counted in so many `units`, and a flow's time likewise."""
        names = list(self.rules)
        units = np.ones(len(names)) if units is None else units
        order = range(len(names)) if order is None else order
        lines = [f"{name} = {name}_new/{float(unit)!r}" for name, unit in zip(names, units, strict=True)]
        for i in order:
            rule = self.rules[names[i]].replace("TIME", f"(t/{float(time)!r})")
            left = f"{names[i]}_new(t+1)" if self.discrete else f"d{names[i]}_new/dt"
            lines.append(f"{left} = {float(units[i] / time)!r}*({rule})")
        start = [self.start[i] * float(units[i]) for i in order]
        return typed("\n".join(lines), self.params | (params or {}), starts=[start], **rest)


_REST = "equilibrium"
MODELS = {
    "strong Allee effect": Model(
        {"N": "r N (N/A - 1)(1 - N/K)"}, {"r": 0.3, "A": 2, "K": 900}, [3], _REST, [_REST] * 2
    ),
    "harvest at the greatest yield": Model({"N": "N (1 - N/K) - K/4"}, {"K": 64}, [50], _REST, [_REST]),
    "harvest above a threshold": Model(
        {"N": "N (1 - N) - h (1 + sign(N - 0.6))/2"}, {"h": 0.5}, [0.1], _REST, [_REST]
    ),
    "budworm": Model({"N": "r N (1 - N/K) - N^2/(1 + N^2)"}, {"r": 0.5, "K": 10}, [3], _REST, [_REST] * 2),
    "founder control": Model(
        {"N": "N (1 - N - a M)", "M": "0.6 M (1 - M - b N)"},
        {"a": 1.3, "b": 1.6},
        [0.2, 0.3],
        _REST,
        [_REST] * 2,
    ),
    "enriched predator and prey": Model(
        {"N": "N (1 - N/K) - N P/(1 + N)", "P": "N P/(1 + N) - m P"},
        {"K": 25, "m": 0.4},
        [2, 1],
        "cycle",
        ["cycle"],
    ),
    "neutral predator and prey": Model(
        {"N": "N (a - P)", "P": "P (N - d)"}, {"a": 1, "d": 0.6}, [1, 2], "cycle", []
    ),
    "ratio-dependent predation": Model(
        {"N": "N (1 - N) - a N P/(N + P)", "P": "0.7 N P/(N + P) - 0.3 P"},
        {"a": 3},
        [0.5, 0.3],
        _REST,
        [_REST],
    ),
    "epidemic": Model(
        {"S": "-b S I", "I": "b S I - g I", "R": "g I"}, {"b": 0.4, "g": 0.2}, [0.99, 0.01, 0], _REST, []
    ),
    "endemic disease": Model(
        {"S": "m - b S I - m S", "E": "b S I - (s + m) E", "I": "s E - (g + m) I"},
        {"m": 0.03, "b": 300, "s": 40, "g": 60},
        [0.9, 0, 0.01],
        _REST,
        [_REST],
    ),
    "three competitors in turn": Model(
        {"A": "A (1 - A - a B - b C)", "B": "B (1 - B - a C - b A)", "C": "C (1 - C - a A - b B)"},
        {"a": 0.7, "b": 1.6},
        [0.5, 0.3, 0.1],
        "heteroclinic",
        ["heteroclinic"],
    ),
    "seasonal capacity": Model(
        {"N": "r N (1 - N/(1 + a sin(TIME)))"}, {"r": 2, "a": 0.4}, [0.1], "cycle", ["cycle"]
    ),
    "mutualism out of hand": Model(
        {"N": "N (1 - N + a M)", "M": "M (1 - M + b N)"}, {"a": 1.5, "b": 0.9}, [0.2, 0.1], "escaped", []
    ),
    "overcompensation": Model({"N": "N exp(r (1 - N))"}, {"r": 2.3}, [0.2], "cycle", ["cycle"], True),
    "chaotic recruitment": Model({"N": "N exp(r (1 - N))"}, {"r": 3}, [0.2], "chaotic", ["chaotic"], True),
    "slow mutation": Model(
        {"p": "p (1 - u) + v (1 - p)"}, {"u": 2e-7, "v": 1e-7}, [0.9], _REST, [_REST], True
    ),
    "host and parasitoid": Model(
        {"H": "L H exp(-P)", "P": "H (1 - exp(-P))"}, {"L": 1.8}, [1.5, 0.5], "escaped", [], True
    ),
    "host with a capacity": Model(
        {"H": "H exp(r (1 - H/K) - P)", "P": "H (1 - exp(-P))"},
        {"r": 1.5, "K": 3.6},
        [2, 0.5],
        "quasiperiodic",
        ["quasiperiodic"],
        True,
    ),
}
