"""Results in words."""

from collections.abc import Sequence

from core import notation
from core.analysis import grids
from core.analysis.limit_sets import LimitSet

UNSETTLED = {
    grids.ESCAPED: "escaped",
    grids.UNDECIDED: "undecided",
    grids.UNATTRACTED: "neutral or unstable end",
    grids.INVALID: "outside the model",
    grids.PENDING: "not yet computed",
}
_COUNTS = ("No", "One", "Two", "Three", "Four", "Five", "Six")


def count(number: int) -> str:
    return _COUNTS[number] if number < len(_COUNTS) else str(number)


def listing(items: Sequence[str], conjunction: str = "and") -> str:
    return "".join(items) if len(items) < 2 else f"{', '.join(items[:-1])} {conjunction} {items[-1]}"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def percent(share: float) -> str:
    """Never 0% or 100% unless it is."""
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0.999 < share < 1 - 1e-9:
        return "over 99.9%"
    return f"{share:.1%}" if 0 < share < 0.0095 or 0.99 < share <= 0.999 else f"{share:.0%}"


def end(name: str, actor: str = "species") -> str:
    if name.startswith("species-"):
        return f"{actor} {name.removeprefix('species-')} alone"
    return {"unbounded": "growth without bound", "neutral": "a neutral line of equilibria"}.get(name, name)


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
    return {"chaotic": "chaos", "quasiperiodic": "invariant circle" if discrete else "torus"}.get(
        limit.kind, limit.kind
    )


def with_article(name: str) -> str:
    if name.split()[-1] in ("chaos", "extinction") or name.startswith("chaos") or name[-1].isupper():
        return name
    return f"an {name}" if name.startswith(("e", "i", "o", "8", "11-", "18-")) else f"a {name}"
