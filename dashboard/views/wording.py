"""Results in words."""

import re
from collections.abc import Sequence
from itertools import groupby

from core.analysis.equilibria.search import Equilibrium
from core.analysis.geometry import grids
from core.analysis.orbits import escapes
from core.analysis.orbits.limit_sets import LimitSet
from core.engine.diagnosis import OVERFLOW
from core.text import notation

UNSETTLED = {
    grids.ESCAPED: "escaped",
    grids.UNDECIDED: "undecided",
    grids.UNATTRACTED: "unstable pattern",
    grids.NEUTRAL_LINE: "line of equilibria",
    grids.NEUTRAL_CYCLES: "neutral cycles",
    grids.INVALID: "outside the model",
    grids.PENDING: "not yet computed",
}
ESCAPES = {escapes.CRASH: "crash below zero", escapes.SWINGS: "ever wider swings", OVERFLOW: "endless growth"}
# Attractors of one name are lettered, and need no article.
_LETTERED = re.compile(r"(?<!without)(?<!and) [A-Z]$")
_COUNTS = ("No", "One", "Two", "Three", "Four", "Five", "Six")


def count(number: int) -> str:
    return _COUNTS[number] if number < len(_COUNTS) else str(number)


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def percent(share: float) -> str:
    """Never 0% or 100% unless it is."""
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0.999 < share < 1 - 1e-9:
        return "over 99.9%"
    return f"{share:.1%}" if 0 < share < 0.0095 or 0.99 < share <= 0.999 else f"{share:.0%}"


def outcome(name: str, actor: str = "species", names: Sequence[str] = ()) -> str:
    """Competitors go by their numbers, unless they have `names`."""
    if name.startswith("species-"):
        number = int(name.removeprefix("species-"))
        return f"{actor} {names[number - 1] if names else number} alone"
    return {
        "unbounded": "growth without bound",
        "neutral": "a neutral line of equilibria",
        "heteroclinic": "a heteroclinic cycle",
        "several": "several outcomes",
    }.get(name, name)


def runs(patches: Sequence[int]) -> str:
    """Patches, counted from 0, as “patches 1–3 and 7”. Empty if that would take more than three parts."""
    parts = [
        [j + 1 for _, j in run] for _, run in groupby(enumerate(patches), lambda pair: pair[1] - pair[0])
    ]
    spans = [f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in parts]
    return f"patch{'es' * (len(patches) > 1)} {notation.listing(spans)}" * (0 < len(spans) <= 3)


def weighted_sum(weights: Sequence[float], symbols: Sequence[str]) -> str:
    terms = [
        ("− " if weight < 0 else "+ ") + f"{notation.number(abs(weight))} " * (abs(weight) != 1) + symbol
        for weight, symbol in zip(weights, symbols, strict=True)
        if weight
    ]
    return " ".join(terms).removeprefix("+ ")


def stability(e: Equilibrium) -> str:
    """A non-hyperbolic equilibrium goes by what it does, where that has a name."""
    if e.stability != "non-hyperbolic":
        return e.stability
    if e.neutral:
        return "on a line"
    if e.attracting:
        return (
            "half-stable"
            if e.one_sided
            else "slowly attracting"
            if e.exponent == e.exponent
            else "attracting"
        )
    return "centre" if e.centre else e.stability


def state(values: Sequence[float], digits: int = 3, most: int = 4) -> str:
    shown = [notation.number(value, digits) for value in values[:most]] + ["…"] * (len(values) > most)
    return shown[0] if len(values) == 1 else f"({', '.join(shown)})"


def behaviour(limit: LimitSet, discrete: bool) -> str:
    if limit.kind == "cycle":
        return (
            f"{limit.period}-cycle"
            if discrete
            else f"cycle of period {notation.number(limit.period or 0, 3)}"
        )
    named = {"chaotic": "chaos", "heteroclinic": "heteroclinic cycle"}
    return (named | {"quasiperiodic": "invariant circle" if discrete else "torus"}).get(
        limit.kind, limit.kind
    )


def with_article(name: str) -> str:
    if name.split()[-1] in ("chaos", "extinction") or name.startswith("chaos") or _LETTERED.search(name):
        return name
    return f"an {name}" if name.startswith(("e", "i", "o", "8", "11-", "18-")) else f"a {name}"
