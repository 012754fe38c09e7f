"""Two-parameter diagrams: what happens at each point of a plane of parameter values.

Each point is labelled by itself, with no continuation from its neighbours. So a mode that follows one
start shows only the attractor of that start, where there are several.
"""

from dataclasses import dataclass, replace

import numpy as np

from core.analysis.diagrams import costs, exponent_levels
from core.analysis.diagrams.label_names import name_of
from core.analysis.diagrams.labelling import labels_of
from core.analysis.diagrams.modes import is_exact, is_smooth
from core.analysis.effort import FINE, Effort
from core.analysis.equilibria.scales import suggested_start
from core.analysis.geometry import grids
from core.analysis.geometry.axes import Axis
from core.analysis.orbits.escapes import shared_reason
from core.common import limits
from core.common.arrays import Floats, Labels, floats
from core.common.cores import mapped
from core.common.pacing import give_way, report
from core.models.addresses import split_address
from core.system import System

# A batch of cells holds about so many coefficients, which bounds its memory. A cell counts as having at
# least the second number, for its states; and a batch has at least the third, to be stepped side by side.
_COEFFICIENTS_AT_ONCE = 200_000
_FEWEST_COEFFICIENTS = 24
_SMALLEST_BATCH = 32
# Rough nanoseconds for one part of a whole grid, so that progress is reported every second or two.
_PART_WORK = 3e9
# No part is smaller than this, since cells are stepped side by side and few cost more each.
_SMALLEST_PART = 64
# Cells that are asked why they escape: enough to show whether they agree.
_ASKED = 7
# Samples keep half of the finest cell from one edge, and an odd multiple of that from the other, so that
# none falls on a round value.
_NEAR_INSET = 0.5 / limits.DIAGRAM_SIZE
_FAR_INSET = 1.37 * _NEAR_INSET


def parameter_axis(system: System, span: tuple[str, float, float]) -> Axis:
    address, low, high = span
    logarithmic = system.parameters[split_address(address)[0]].logarithmic and low > 0
    return Axis(low, high, "log" if logarithmic else "linear")


@dataclass(frozen=True, eq=False)
class Diagram:
    """Modes that follow an orbit follow the one from `start`."""

    system: System
    addresses: tuple[str, str]
    x: Axis
    y: Axis
    mode: str
    start: Floats

    @property
    def exact(self) -> bool:
        """Whether a label costs almost nothing, and carries no doubt."""
        return is_exact(self.system, self.mode)

    @property
    def smooth(self) -> bool:
        """Whether the regions have curves for boundaries, and no fine structure."""
        return is_smooth(self.system, self.mode)

    @property
    def cost(self) -> float:
        """Rough nanoseconds for one label."""
        return costs.estimated_cost(self.system, self.mode)

    @property
    def tried_cost(self) -> float:
        """As `cost`, but for typed equations from the work that some cells do take."""
        if self.system.declared:
            return self.cost
        start = tuple(self.start.tolist())
        return max(self.cost, costs.tried_cost(self.system, self.mode, self.addresses, self.x, self.y, start))

    def cells(self, cost: float) -> int:
        """The side of the picture before any sharpening, at this cost of a label."""
        return costs.affordable_cells(self.cost, cost, self.smooth)

    def affords(self, labels: float) -> bool:
        return costs.are_affordable(labels, self.cost, self.tried_cost)

    @property
    def strongest(self) -> float:
        """The largest Lyapunov exponent that a label can stand for."""
        return exponent_levels.strongest(self.system)

    def exponents(self, labels: Labels) -> Floats:
        return exponent_levels.from_labels(labels, self.system)

    def nodes(self, cells: int) -> Floats:
        """Where the picture is sampled. Orbits keep off the edges and round values, where rates vanish."""
        if self.exact or self.system.fast_dispersal:
            return grids.nodes(cells)
        return np.linspace(_NEAR_INSET, 1 - _FAR_INSET, cells + 1)

    def family(self, u: Floats, v: Floats) -> System:
        return self.system.vary({self.addresses[0]: self.x.at(u), self.addresses[1]: self.y.at(v)})

    def classify(self, u: Floats, v: Floats) -> Labels:
        labels = np.full(len(u), grids.INVALID, dtype=np.uint8)
        size = self._batch_size

        def label(first: int) -> None:
            give_way()
            batch = slice(first, first + size)
            family = self.family(u[batch], v[batch])
            valid = family.valid
            if valid.any():
                labels[batch][valid] = self.labels(family if valid.all() else family.select(valid))

        mapped(label, range(0, len(u), size))
        return labels

    @property
    def _batch_size(self) -> int:
        coefficients = max(_FEWEST_COEFFICIENTS, len(self.system.equations.constants))
        return max(_SMALLEST_BATCH, _COEFFICIENTS_AT_ONCE // coefficients)

    def every_cell(self, size: int) -> Labels:
        """The labels of the size × size cell centres, however long that takes."""
        u, v = grids.lattice(grids.centres(size), grids.centres(size))
        count = min(self._batch_size, max(_SMALLEST_PART, int(_PART_WORK / self.tried_cost)))
        parts = []
        for first in range(0, len(u), count):
            report("diagram", first / len(u))
            parts.append(self.classify(u[first : first + count], v[first : first + count]))
        return np.concatenate(parts).reshape(size, size)

    def labels(self, family: System, effort: Effort = FINE) -> Labels:
        return labels_of(family, self.mode, self.system, self.start, effort)

    def key(self, label: int) -> str:
        """A label's name in results and exports."""
        return name_of(label, self.mode, self.system)

    def escape(self, grid: Labels) -> str:
        """How the orbits of the cells that escape do so, if several agree and the model does not say."""
        if self.system.declared:
            return ""
        family = self.family(*grids.a_few(grid == grids.ESCAPED, _ASKED))
        members = map(family.member, range(_ASKED))
        return shared_reason((m.dynamics, m.released(self.start[:, None])[:, 0]) for m in members)

    def shares(self, size: int) -> dict[str, float]:
        """Of the size × size cell centres."""
        counts = grids.tally(self.every_cell(size))
        totals: dict[str, int] = {}
        for label in np.flatnonzero(counts).tolist():
            totals[self.key(label)] = totals.get(self.key(label), 0) + int(counts[label])
        return {key: count / size**2 for key, count in sorted(totals.items())}

    def simplified(self) -> "Diagram":
        """The shortcut that a paper would take: aggregation, or else the invasion test."""
        if self.system.complete:
            return replace(self, system=self.system.with_option("system", "aggregated"))
        return replace(self, mode="outcome" if self.mode == "invasion" else "invasion")

    def guaranteed(self, u: Floats, v: Floats) -> Labels:
        family = self.family(u, v)
        with np.errstate(all="ignore"):
            guaranteed = family.exclusion_guaranteed
            assert guaranteed is not None
            return (guaranteed & family.valid).astype(np.uint8)


def reference_start(system: System, starts: Floats) -> Floats:
    """The first start, or else a state with no symmetry."""
    if starts.shape[1]:
        return floats(starts[:, 0])
    if not system.declared:
        return suggested_start(system) if system.anchor is None else system.anchor
    # Halfway between a scattered state and the middle of the box's lower half, if the box starts at zero.
    return floats(system.dynamics.scattered(1)[:, 0] / 2 + system.box.mean(axis=1) / 4)
