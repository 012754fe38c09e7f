"""The hue and the words of each kind of long run, which basins and period maps share."""

from typing import NamedTuple

from core.analysis.diagrams import regimes
from core.system import System
from dashboard.figures.palette import Rhythm


class Style(NamedTuple):
    """`clause` says what the numbers do."""

    hue: Rhythm
    name: str
    clause: str
    shade: int = 0


_REST = Style("rest", "equilibrium", "the numbers settle at a steady level")
_PERIODS: dict[int, Rhythm] = {1: "yearly", 2: "two", 3: "three", 4: "four", 8: "eight"}
_NAMED = {
    regimes.STEADY: _REST,
    regimes.LONGER: Style("other", "other cycles", "the numbers repeat, but only after very many steps"),
    regimes.OSCILLATING: Style("two", "cycle", "the numbers rise and fall in a regular cycle"),
    regimes.NEUTRAL: Style(
        "other", "neutral cycles", "the numbers swing by an amount that the start sets", 1
    ),
    regimes.HETEROCLINIC: Style("circle", "heteroclinic cycle", "the species take ever longer turns", 1),
    regimes.QUASIPERIODIC: Style("circle", "invariant circle", "the numbers swing, but never quite repeat"),
    regimes.CHAOTIC: Style("chaos", "chaos", "the numbers never repeat, and cannot be forecast for long"),
}


def style(system: System, regime: int) -> Style:
    if regime == regimes.QUASIPERIODIC and not system.discrete:
        return _NAMED[regime]._replace(name="torus")
    if regime in _NAMED:
        return _NAMED[regime]
    if regime == 1 and not system.periodic:
        return _REST
    if system.periodic:
        name = f"repeats every {regime} periods" if regime > 1 else "repeats every period"
        clause = f"the pattern {name} of the forcing"
    else:
        name, clause = f"{regime}-cycle", f"the numbers repeat every {regime} steps"
    return (
        Style(_PERIODS[regime], name, clause)
        if regime in _PERIODS
        else Style("other", "other cycles", clause)
    )
