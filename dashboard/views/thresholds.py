"""What happens at a bifurcation, in a plain sentence."""

from collections.abc import Sequence
from typing import NamedTuple

from core.analysis.bifurcations.results import Bifurcation, Change, Kind, Solution
from core.analysis.orbits.limit_sets import LimitSet
from core.models.addresses import address_symbol
from core.system import System
from core.text import notation
from dashboard.views import wording

NAMES: dict[Kind, str] = {
    "fold": "fold",
    "branch": "branch point",
    "hopf": "Hopf",
    "flip": "flip",
    "neimark-sacker": "Neimark–Sacker",
    "homoclinic": "homoclinic loop",
}
POINTS = NAMES | {"hopf": "Hopf point", "neimark-sacker": "Neimark–Sacker point"}
MEANINGS: dict[Kind, str] = {
    "fold": "A fold: two equilibria, or two cycles, meet and vanish, so the numbers may jump.",
    "branch": "A branch point: two branches cross, as at the threshold of an invasion.",
    "hopf": "A Hopf point: swings about an equilibrium stop dying away.",
    "flip": "A flip: a rhythm of twice the period branches off.",
    "neimark-sacker": "A Neimark–Sacker point: swings with a rhythm of their own stop dying away.",
    "homoclinic": "A homoclinic loop: a cycle runs into a saddle, slows down without limit, and ends.",
}
# The name and the meaning of each kind of point of codimension two.
CODIM2 = {
    "cusp": ("cusp", "A cusp: two folds meet, and a region with alternative states comes to a point."),
    "bogdanov-takens": ("Bogdanov–Takens", "A Bogdanov–Takens point: a fold, a Hopf curve and a loop meet."),
    "bautin": ("Bautin", "A Bautin point: on one side cycles begin gently, and on the other with a jump."),
    "fold-flip": ("fold-flip", "A fold-flip: a fold and a flip happen at once."),
    "resonance-1:1": ("resonance", "A 1:1 resonance: the swings become endlessly slow, at a fold."),
    "resonance-1:2": ("resonance", "A 1:2 resonance: a swing takes exactly two turns, at a flip."),
    "resonance-1:3": ("resonance", "A 1:3 resonance: a swing takes exactly three turns, and may lock there."),
    "resonance-1:4": ("resonance", "A 1:4 resonance: a swing takes exactly four turns, and may lock there."),
}
CUT_SHORT = "Cut short: this could not be followed any further, and may well go on."
LEFT_OUT = "Some branches are left out."
SWITCHED = "With a switch, cycles are left out."
# The digits of a threshold; and how near two are the same, as those of mirror images.
_DIGITS, _ALIKE = range(4, 9), 1e-7
# A sentence names so many residents, or places so many variables.
_NAMED = 4


class Sides(NamedTuple):
    """The words for where a change has happened, for where it has not, and for the threshold itself."""

    beyond: str
    before: str
    at: str


def noun(system: System, solution: Solution) -> str:
    if solution.of == "equilibrium":
        return "equilibrium"
    if system.periodic:
        return "seasonal cycle" if solution.turns == 1 else f"cycle of {solution.turns} seasons"
    return f"{solution.turns}-cycle" if solution.turns else "cycle"


def _who(system: System, variables: list[int]) -> list[str]:
    """The species that these variables belong to."""
    species = sorted({int(system.community[i]) for i in variables} - {-1})
    named = f"{system.model.actor} " * bool(system.meanings)
    return [f"{named}{system.species_labels[k]}" for k in species]


def _present(system: System, solution: Solution) -> list[str]:
    return _who(system, [i for i, column in enumerate(solution.orbit.T) if column.any()])


def _subject(system: System, solution: Solution, invaders: Sequence[str] = ()) -> str:
    """With who is in it, or else who is missing besides the invaders."""
    present, everyone = _present(system, solution), _who(system, list(range(system.dimension)))
    if not solution.orbit.any():
        return "extinction" if system.structure.populations.all() else "the equilibrium at zero"
    if present == everyone:
        if system.species is not None:
            return f"the shared {noun(system, solution)}"
        in_phase = system.dimension > 1 and LimitSet("cycle", solution.orbit).in_phase
        return f"the {'in-phase ' * (in_phase and solution.of == 'cycle')}{noun(system, solution)}"
    if system.species is not None or (invaders and 0 < len(present) <= _NAMED):
        return f"the {noun(system, solution)} of {notation.listing(present)} alone"
    absent = [who for who in everyone if who not in (*present, *invaders)]
    return f"the {noun(system, solution)}" + (f" without {notation.listing(absent)}" if absent else "")


def sentence(system: System, change: Change, solution: Solution, sides: Sides) -> str:
    if (
        change.kind == "branch"
        and change.invaders
        and system.structure.populations[list(change.invaders)].all()
    ):
        text = _invasion(system, change, solution, sides)
    elif change.kind == "fold":
        text = _fold(system, change, solution, sides)
    elif change.kind == "homoclinic":
        end = "an equilibrium appears on it" if change.form else "it runs into a saddle"
        cycle = "an unstable cycle" if change.unstable else "a stable cycle"
        text = f"{sides.beyond}, there is {cycle}. Here {end}: it slows down without limit, and ends."
    elif change.unstable:
        born = {"branch": "another branch crosses", "neimark-sacker": "an unstable torus branches from"}
        offspring = born.get(change.kind, "an unstable cycle branches from")
        text = f"{sides.at}, {offspring} {_subject(system, solution)}, which is unstable on both sides."
    else:
        text = _loss_of_stability(system, change, solution, sides)
    return wording.capital(text)


def _invasion(system: System, change: Change, solution: Solution, sides: Sides) -> str:
    invaders = _who(system, list(change.invaders))
    who, it = notation.listing(invaders), "it" if len(invaders) == 1 else "they"
    if solution.orbit.any():
        subject = _subject(system, solution, invaders)
        return f"{sides.beyond}, {who} can invade {subject}; {sides.before}, {it} cannot."
    alone = " alone" if len(_who(system, list(range(system.dimension)))) > len(invaders) else ""
    return f"{sides.beyond}, {who}{alone} can grow from rare; {sides.before}, {it} cannot."


def _fold(system: System, change: Change, solution: Solution, sides: Sides) -> str:
    name = noun(system, solution)
    if change.unstable:
        plural = name.replace("equilibrium", "equilibria").replace("cycle", "cycles")
        return f"{sides.beyond}, there are two more {plural}, both unstable."
    if system.species is not None and len(_present(system, solution)) > 1:
        gained = f"the competitors can coexist, on a stable {name} beside an unstable one"
    else:
        gained = f"there is a stable {name} beside an unstable one"
    return f"{sides.beyond}, {gained}; {sides.before}, both are gone."


def _loss_of_stability(system: System, change: Change, solution: Solution, sides: Sides) -> str:
    subject = _subject(system, solution)
    numbers = "the populations" if system.structure.populations.all() else "the numbers"
    if change.kind == "branch":
        other = "a mirror pair branches off" if change.form == "pitchfork" else "another branch crosses it"
        return f"{sides.beyond}, {subject} is unstable; {sides.before}, it is stable. Here {other}."
    if change.criticality is None:
        return f"{sides.beyond}, {subject} is unstable, and swings about it grow."
    if change.criticality == "subcritical":
        return f"{sides.beyond}, {subject} is unstable, and {numbers} jump far from it (subcritical)."
    if change.kind == "hopf":
        return f"{sides.beyond}, {numbers} cycle, in swings that begin small (supercritical)."
    if change.kind == "neimark-sacker":
        return f"{sides.beyond}, {subject} gives way to swings that never quite repeat (supercritical)."
    doubled = (
        f"{2 * solution.turns}-cycle"
        if system.discrete and not system.periodic
        else "cycle of twice the period"
    )
    return f"{sides.beyond}, {subject} gives way to {wording.with_article(doubled)} (supercritical)."


def along(system: System, address: str, bifurcations: tuple[Bifurcation, ...]) -> list[str]:
    """A sentence for each, with enough digits to tell the thresholds apart."""
    values = [float(b.solution.values[0]) for b in bifurcations]
    sentences = []
    for b, value in zip(bifurcations, values, strict=True):
        others = [other for other in values if abs(other - value) > _ALIKE * abs(value)]
        threshold = _equation(address_symbol(address), value, _telling_digits(value, others))
        beyond, before = ("above", "below") if b.above else ("below", "above")
        sides = Sides(f"{beyond} {threshold}", before, f"at {threshold}")
        mirrored = len(others) < len(values) - 1
        sentences.append(sentence(system, b.change, b.solution, sides) + _which(system, b, mirrored))
    return sentences


def _which(system: System, bifurcation: Bifurcation, mirrored: bool) -> str:
    """Tells a flow's cycle by its period, and a fold by its place unless it has a mirror image."""
    kind, solution = bifurcation.change.kind, bifurcation.solution
    if not solution.turns and kind != "homoclinic":
        return f" The period is {notation.number(solution.period or 0, 3)}."
    if kind != "fold" or solution.of != "equilibrium" or mirrored or system.dimension > _NAMED:
        return ""
    place = zip(map(notation.symbol, system.names), solution.state.tolist(), strict=True)
    return f" They meet at {', '.join(_equation(symbol, x, 3) for symbol, x in place)}."


def _equation(symbol: str, value: float, digits: int) -> str:
    """No line breaks within it."""
    return f"{symbol}\u00a0=\u00a0{notation.number(value, digits)}"


def _telling_digits(value: float, others: list[float]) -> int:
    """Rounding keeps the order, so only the nearest on either side can read the same."""
    nearest = sorted(o for o in others if o < value)[-1:] + sorted(o for o in others if o > value)[:1]
    for digits in _DIGITS:
        if notation.number(value, digits) not in (notation.number(other, digits) for other in nearest):
            return digits
    return _DIGITS[-1]


def across(address: str, higher: bool) -> Sides:
    """Of a curve in two parameters."""
    beyond, before = ("higher", "lower") if higher else ("lower", "higher")
    symbol = address_symbol(address)
    return Sides(f"at {beyond} {symbol}", f"at {before} {symbol}", "along this line")


UNKNOWN_SIDES = Sides("on one side", "on the other", "along this line")
