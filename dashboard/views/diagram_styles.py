"""The colours, names and meanings of a diagram's labels."""

from typing import NamedTuple

import numpy as np

from core.analysis.competition.habitat import Joining
from core.analysis.diagrams import regimes
from core.analysis.diagrams.exponent_levels import LEVELS
from core.analysis.diagrams.parameter_plane import Diagram
from core.analysis.geometry import grids
from core.text import notation
from dashboard.figures.palette import mix
from dashboard.views import meanings, rhythms, wording
from dashboard.views.scene import Scene

# These outcomes share a hue with a rhythm, and take the shade that they have in the state space.
_FAINTER = {"neutral": -1, "heteroclinic": 1}
_COUNTS = {1: "one outcome", 2: "two outcomes", 3: "three or more outcomes"}


class Style(NamedTuple):
    """Several colours make stripes. `name` stands in the legend, and `tip` under the pointer."""

    colours: tuple[str, ...]
    name: str
    tip: str


def label_style(scene: Scene, diagram: Diagram, label: int) -> Style:
    if label in wording.UNSETTLED:
        return Style(scene.unsettled(label), wording.UNSETTLED[label], meanings.UNSETTLED[label])
    if diagram.mode in diagram.system.model.charts:
        return _chart(scene, diagram, label)
    kind, _, species = diagram.mode.partition("-")
    if species:
        return {"invasion": _invasion, "viability": _viability, "joining": _joining}[kind](
            scene, int(species), label
        )
    if kind == "period" and label == regimes.EXTINCT:
        palette = scene.look.palette
        return Style((palette.area(palette.extinction),), "extinction", "With these values start 1 dies out.")
    if kind == "period":
        return _period(scene, diagram, label)
    return {"lyapunov": _exponent, "persistence": _persisting, "ends": _count}.get(kind, _outcomes)(
        scene, diagram, label
    )


def _chart(scene: Scene, diagram: Diagram, label: int) -> Style:
    palette, chart = scene.look.palette, diagram.system.model.charts[diagram.mode]
    tint = palette.pale(palette.amount, (0.45 + 0.5 * label) * (label < len(chart.regions) - 1))
    return Style(
        (tint,), chart.regions[label], f"Region {chart.regions[label]}, for some ways of dispersing."
    )


def _exponent(scene: Scene, diagram: Diagram, label: int) -> Style:
    palette, level = scene.look.palette, label / LEVELS - 1
    value = notation.number(float(diagram.exponents(np.array(label))), 2)
    if level > 0:
        colour, effect = mix(palette.paper, palette.rhythm("chaos"), min(1.0, 2.0 * level)), "grow: chaos"
    else:
        colour = mix(palette.paper, palette.amount, min(1.0, -1.3 * level))
        effect = "die away" if level else "neither grow nor die away"
    return Style((colour,), "", f"A Lyapunov exponent of about {value}. Small disturbances {effect}.")


def _period(scene: Scene, diagram: Diagram, label: int) -> Style:
    palette, style = scene.look.palette, rhythms.style(diagram.system, label)
    tint = palette.area(palette.rhythm(style.hue), style.shade)
    return Style((tint,), style.name, f"With these values, from start 1, {style.clause}.")


def _count(scene: Scene, diagram: Diagram, label: int) -> Style:
    palette = scene.look.palette
    tip = (
        "every start leads to the same outcome" if label == 1 else f"the start decides among {_COUNTS[label]}"
    )
    return Style(
        (palette.pale(palette.amount, 1.1 * label - 0.6),), _COUNTS[label], f"With these values {tip}."
    )


def _of_one_species(scene: Scene, species: int, shade: int | None, name: str, tip: str) -> Style:
    """In a shade of its own colour, or blank where it fails."""
    palette = scene.look.palette
    colour = palette.paper if shade is None else palette.area(palette.population(species - 1), shade)
    return Style((colour,), name, f"With these values {tip}.")


def _invasion(scene: Scene, species: int, label: int) -> Style:
    system = scene.study.system
    who = f"species {species}" if system.fast_dispersal else system.species_names[0]
    setting = " beside its established competitor" * bool(system.fast_dispersal)
    if label:
        return _of_one_species(scene, species, 0, f"{who} invades", f"{who} increases when rare{setting}")
    return _of_one_species(scene, species, None, f"{who} cannot invade", f"{who} dwindles when rare{setting}")


def _viability(scene: Scene, species: int, label: int) -> Style:
    who = f"species {species}"
    if label:
        return _of_one_species(
            scene, species, 0, f"{who} can live", f"the sources keep {who} alive, if alone"
        )
    tip = f"With these values {who} dies out even without its competitor: too many of it are in sinks."
    return Style((scene.look.palette.area(scene.look.palette.extinction),), f"{who} dies out", tip)


def _joining(scene: Scene, species: int, label: int) -> Style:
    if label == Joining.DIES_OUT:
        return _viability(scene, species, 0)
    shade, name, than = {
        Joining.LOWER: (1, "fewer if joined", "fewer of species {} alone than"),
        Joining.SAME: (0, "no change", "just as many of species {} alone as"),
        Joining.HIGHER: (4, "more if joined", "more of species {} alone than"),
    }[Joining(label)]
    return _of_one_species(
        scene, species, shade, name, f"joined patches hold {than.format(species)} isolated ones"
    )


def _persisting(scene: Scene, diagram: Diagram, label: int) -> Style:
    """One alone has its own colour, and several together a shade of that of coexistence."""
    palette, system, key = scene.look.palette, diagram.system, diagram.key(label)
    if key in ("several", "heteroclinic"):
        name = "other communities" if key == "several" else wording.outcome(key)
        tip = "some other set of species is left" if key == "several" else meanings.outcome(key, name)
        return Style((palette.area(palette.outcome(key), 1),), name, f"With these values {tip}.")
    if key == "fixation":
        name = f"{system.species_names[0]} goes to 1"
        return _of_one_species(scene, 1, 4, name, f"{name}, and so takes over")
    everyone = range(int(system.community.max()) + 1)
    left = sorted(
        {int(system.community[system.names.index(name)]) for name in key.split("+") if key != "extinction"}
    )
    names = [system.species_names[k] for k in left or everyone]
    some = 0 < len(left) < len(everyone)
    if len(left) > 1:
        colour = palette.area(palette.coexistence, (1 + label % 6) * some)
    else:
        colour = palette.area(palette.population(left[0]) if left else palette.extinction)
    verb = ("persist" if left else "die") + "s" * (len(names) == 1) + " out" * (not left)
    name = f"{'only ' * some}{notation.listing(names)} {verb}"
    return Style((colour,), name, f"With these values, from start 1, {name}.")


def _outcomes(scene: Scene, diagram: Diagram, label: int) -> Style:
    palette = scene.look.palette
    keys = sorted(diagram.key(min(label, grids.UNDECIDED)).split("+"), key=lambda key: key == "coexistence")
    names = [scene.outcome(key) for key in keys]
    tip = meanings.outcomes([meanings.outcome(key, name) for key, name in zip(keys, names, strict=True)])
    if len(keys) > 1:
        names = [name.removesuffix(" alone").replace("species ", "", i > 0) for i, name in enumerate(names)]
    colours = tuple(palette.area(palette.outcome(key), _FAINTER.get(key, 0)) for key in keys)
    caveat = " That is, if invasion were all that mattered." * (diagram.mode == "invasion")
    return Style(colours, notation.listing(names, "or"), tip + caveat)


def short_name(diagram: Diagram, label: int, name: str) -> str:
    if diagram.mode in diagram.system.model.charts:
        return name.partition(":")[0]
    system = diagram.system
    if (
        system.community.max() != 1
        or system.model.actor != "species"
        or diagram.mode not in ("outcome", "invasion")
        or label in wording.UNSETTLED
    ):
        return name
    first, second = system.species_labels
    short = {"species-1": first, "species-2": second, "coexistence": "both", "extinction": "neither"}
    keys = sorted(diagram.key(label).split("+"), key=lambda key: key[0] != "s")
    winners = [short.get(key, key) for key in keys]
    alone = {first: f"{first} wins", second: f"{second} wins", "both": "coexist"}
    return notation.listing(winners, "or") if len(winners) > 1 else alone.get(winners[0], name)
