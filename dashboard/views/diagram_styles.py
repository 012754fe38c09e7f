"""The colours and names of a diagram's labels."""

from core.analysis import grids, survey
from core.analysis.diagrams import LEVELS, Diagram
from core.analysis.ends import End
from dashboard import wording
from dashboard.palette import mix
from dashboard.views.scene import Scene

_SHORT = {"species-1": "1", "species-2": "2", "coexistence": "both", "extinction": "neither"}


def label_style(scene: Scene, diagram: Diagram, label: int) -> tuple[tuple[str, ...], str]:
    """A label's colours, and its name in the legend."""
    palette, model, key = scene.look.palette, diagram.system.model, diagram.key(min(label, grids.UNDECIDED))
    if label in wording.UNSETTLED:
        return scene.unsettled(label), wording.UNSETTLED[label]
    if diagram.mode in model.charts:
        return (palette.pale(palette.other(label)),), key
    if diagram.mode == "lyapunov":
        level = label / LEVELS - 1
        return (
            mix(
                palette.paper,
                palette.others[5 if level > 0 else 0],
                min(1.0, (2.0 if level > 0 else 1.3) * abs(level)),
            ),
        ), ""
    if diagram.mode == "period" and label != survey.EXTINCT:
        named = {
            1: (1, 0.9, "equilibrium"),
            survey.OSCILLATING: (0, 1.4, "cycle" + " or torus" * (diagram.system.dimension > 2)),
        }
        named |= {
            2: (0, 0.9, "2-cycle"),
            4: (0, 1.8, "4-cycle"),
            8: (0, 2.8, "8-cycle"),
            3: (7, 2.2, "3-cycle"),
        }
        named |= {survey.QUASIPERIODIC: (1, 2.8, "invariant circle"), survey.CHAOTIC: (5, 2.3, "chaos")}
        index, strength, name = named.get(label, (2, 1.2, "other cycles"))
        return (palette.pale(palette.others[index], strength),), name
    if diagram.mode.startswith("invasion-"):
        species = int(diagram.mode[-1])
        colour = palette.pale(palette.competitor(species - 1)) if label else scene.unsettled(grids.ESCAPED)[0]
        return (colour,), f"species {species} {'invades' if label else 'cannot invade'}"
    ends = sorted(key.split("+"), key=lambda end: end == "coexistence")
    names = [wording.end(end, model.actor) for end in ends]
    if len(ends) > 1:
        names = [name.removesuffix(" alone").replace("species ", "", i > 0) for i, name in enumerate(names)]
    return tuple(
        palette.pale(palette.end(end), 1.0 if len(ends) == 1 else 1.1) for end in ends
    ), wording.listing(names, "or")


def short_name(diagram: Diagram, label: int, name: str) -> str:
    if diagram.mode in diagram.system.model.charts:
        return name.partition(":")[0]
    if (
        not diagram.system.model.competitive
        or diagram.mode not in ("outcome", "invasion")
        or label in wording.UNSETTLED
    ):
        return name
    ends = sorted(_SHORT.get(end, end) for end in End(label).names)
    return (
        wording.listing(ends, "or")
        if len(ends) > 1
        else {"1": "1 wins", "2": "2 wins", "both": "coexist"}.get(ends[0], name)
    )
