"""What the views share: a study, a look, and one name and colour for each attractor."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from dash.development.base_component import Component

from core import notation
from core.analysis import grids, matching
from core.analysis.effort import DRAFT
from core.analysis.limit_sets import LimitSet
from core.analysis.outcomes import end_of
from core.arrays import Floats, Labels
from core.lazy import lazy
from core.study import Study
from dashboard import wording
from dashboard.figures import Look
from dashboard.palette import mix

Table = list[Sequence[Any]]


@dataclass(frozen=True)
class Shown:
    """A panel's content. While `progress` is below 1, `grid` is the unfinished work to go on from."""

    summary: str
    figure: dict[str, Any] | None = None
    content: Component | None = None
    progress: float = 1.0
    grid: Labels | None = None


class Named(NamedTuple):
    attractor: LimitSet
    identity: int
    name: str
    colour: str
    share: float


@dataclass
class Scene:
    """`earlier` has sample points of the attractors last shown, by identity.

    `moving` says that a control is still held, and `unfinished` is a diagram to go on with.
    """

    study: Study
    look: Look
    earlier: Mapping[int, Floats] = field(default_factory=dict)
    moving: bool = False
    unfinished: Labels | None = None

    @property
    def draft(self) -> bool:
        return self.study.effort is DRAFT

    def shows(self, layer: str) -> bool:
        return layer in self.study.scenario.view.layers

    @lazy
    def titles(self) -> list[str]:
        """Of the coordinates."""
        system = self.study.aggregated.system
        return [f"{title} in all" if self.study.system.complete else title for title in system.titles]

    @lazy
    def symbols(self) -> list[str]:
        return [notation.symbol(name) for name in self.study.aggregated.system.names]

    def colour(self, coordinate: int) -> str:
        palette = self.look.palette
        return (
            palette.variable(coordinate)
            if self.study.system.species is None
            else palette.competitor(coordinate)
        )

    def unsettled(self, label: int) -> tuple[str, ...]:
        """The colours of a label that is not a result."""
        palette = self.look.palette
        return {
            grids.ESCAPED: (mix(palette.paper, palette.ink, 0.05),),
            grids.UNDECIDED: (palette.paper, mix(palette.paper, palette.ink, 0.3)),
            grids.UNATTRACTED: (palette.pale(palette.others[3], 0.8),),
            grids.INVALID: (palette.paper, mix(palette.paper, palette.ink, 0.09)),
        }.get(label, (palette.paper,))

    def fate(self, limit: LimitSet) -> str:
        """Where an orbit ends, in a few words."""
        system = self.study.system
        behaviour = wording.behaviour(limit, system.discrete)
        if not len(limit.points):
            return behaviour
        if system.species is not None:
            end = wording.end(end_of(system, limit), system.model.actor)
            return (
                end
                if limit.kind == "equilibrium"
                else f"{end} {'in' if limit.kind == 'chaotic' else 'on'} {wording.with_article(behaviour)}"
            )
        if limit.kind == "equilibrium":
            gone = system.model.populations and not limit.points.any()
            return "extinction" if gone else f"equilibrium at {wording.state(limit.points[0].tolist())}"
        if system.model.populations and system.dimension > 1 and limit.in_phase:
            return f"in-phase {behaviour}"
        return behaviour

    @lazy
    def attractors(self) -> list[Named]:
        """In the order of the basins' labels."""
        study, palette = self.study, self.look.palette
        found, system = study.basins.attractors, study.system
        order = matching.natural_order(found)
        if system.crowding is not None:
            identities = list(range(len(found)))
        elif not self.earlier and len(study.scenario.view.colours) == len(found):
            identities = [study.scenario.view.colours[order.index(i)] for i in range(len(found))]
        else:
            identities = matching.match(found, self.earlier, system.dynamics.scale)
        names = [self.fate(attractor) for attractor in found]
        repeats, seen = Counter(names), Counter[str]()
        named = {}
        for i in sorted(range(len(found)), key=identities.__getitem__):
            name, end = names[i], end_of(system, found[i]) if system.species is not None else names[i]
            colour = (
                palette.end(end)
                if system.species is not None or end == "extinction"
                else palette.other(identities[i])
            )
            seen[colour] += 1
            if seen[colour] > 1:  # Two attractors with the same end get two shades of its colour.
                colour = mix(colour, (palette.ink, palette.paper)[seen[colour] % 2], 0.5)
            if repeats[name] > 1:
                seen[name] += 1
                name = f"{name} {chr(ord('A') + (seen[name] - 1) % 26)}"
            named[i] = Named(found[i], identities[i], name, colour, study.basins.shares.get(i, 0.0))
        return [named[i] for i in range(len(found))]
