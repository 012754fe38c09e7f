"""Two-parameter diagrams: what happens at each point of a plane of parameter values."""

from dataclasses import dataclass, replace

import numpy as np

from core.analysis import grids, outcomes, survey
from core.analysis.ends import End
from core.analysis.planes import Axis
from core.arrays import Floats, Labels, floats
from core.engine.pacing import give_way
from core.models.base import Model
from core.system import System, split_address

# Lyapunov exponents are stored as labels from 0 to 2 × LEVELS, finest near zero.
LEVELS, _STRONGEST = 100, 2.0
_COEFFICIENTS_AT_ONCE = 100_000


def modes(model: Model, competition: bool) -> dict[str, str]:
    """The diagrams that suit a model, with their titles. The first is the default."""
    if model.competitive:
        general = {
            "outcome": "Outcome",
            "invasion": "Invasion test",
            "invasion-1": "Can species 1 invade?",
            "invasion-2": "Can species 2 invade?",
        }
    else:
        general = ({"outcome": "Outcome"} if competition else {}) | {
            "period": "Period",
            "lyapunov": "Lyapunov exponent",
        }
    return general | {name: chart.title for name, chart in model.charts.items()}


def parameter_axis(system: System, span: tuple[str, float, float]) -> Axis:
    address, low, high = span
    logarithmic = system.parameters[split_address(address)[0]].logarithmic and low > 0
    return Axis(low, high, "log" if logarithmic else "linear")


def exponent_of(labels: Labels) -> Floats:
    level = labels / LEVELS - 1
    return np.asarray(_STRONGEST * level * np.abs(level))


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
        return self.system.crowding is not None or self.mode in self.system.model.charts

    @property
    def smooth(self) -> bool:
        """Whether the regions have curves for boundaries, and no fine structure."""
        planar_flow = not self.system.discrete and self.system.dimension <= 2
        return self.exact or self.system.model.competitive or (planar_flow and self.mode != "lyapunov")

    @property
    def cost(self) -> float:
        """Rough nanoseconds for one label."""
        system, n = self.system, self.system.dimension
        if self.exact:
            return 150.0 * (1 if system.setup.size <= 2 else 3 * system.setup.size)
        if system.model.competitive:
            return 400 * system.dynamics.cost + 1500 * n * n + 40 * n**3
        return 4500 * system.dynamics.cost + 1500 * n

    @property
    def cells(self) -> int:
        """The side of the finished picture: 256 unless that would take more than a few seconds."""
        cells = 256
        while cells > 32 and (30 * cells if self.smooth else cells**2) * self.cost > 4e9:
            cells //= 2
        return cells

    def family(self, u: Floats, v: Floats) -> System:
        return self.system.vary({self.addresses[0]: self.x.at(u), self.addresses[1]: self.y.at(v)})

    def classify(self, u: Floats, v: Floats) -> Labels:
        labels = np.full(len(u), grids.INVALID, dtype=np.uint8)
        batch = max(32, _COEFFICIENTS_AT_ONCE // max(24, len(self.system.equations.constants)))
        for first in range(0, len(u), batch):
            give_way()
            family = self.family(u[first : first + batch], v[first : first + batch])
            valid = family.valid
            if valid.any():
                labels[first : first + batch][valid] = self._labels(
                    family if valid.all() else family.select(valid)
                )
        return labels

    def _labels(self, family: System) -> Labels:
        model = family.model
        if self.mode in model.charts:
            return model.charts[self.mode].classify(family.values).astype(np.uint8)
        if self.mode == "period":
            return survey.regimes(family.dynamics, self.start)
        if self.mode == "lyapunov":
            exponents = survey.lyapunov_exponents(
                family.dynamics, self.start, *((500, 1000) if family.discrete else (200, 400))
            )
            level = np.sign(exponents) * np.sqrt(np.minimum(np.abs(exponents) / _STRONGEST, 1))
            return np.asarray(np.nan_to_num(np.rint(LEVELS * (1 + level)), nan=grids.ESCAPED), dtype=np.uint8)
        if not model.competitive:
            return survey.survivors(family, self.start)
        ends = outcomes.stable_ends(family) if self.mode == "outcome" else outcomes.invasion_test(family)
        labels = ends
        if self.mode in ("invasion-1", "invasion-2"):
            resident = End.SPECIES_2 if self.mode == "invasion-1" else End.SPECIES_1
            labels = (ends & (resident | End.EXTINCTION | End.NEUTRAL) == 0).astype(np.uint8)
        return np.where(ends == End.UNDECIDED, np.uint8(grids.UNDECIDED), labels)

    def key(self, label: int) -> str:
        """A label's name in results and exports."""
        shared = {grids.INVALID: "invalid", grids.ESCAPED: "escaped", grids.UNDECIDED: "undecided"}
        if label in shared:
            return shared[label]
        if self.mode in self.system.model.charts:
            return self.system.model.charts[self.mode].regions[label]
        if self.mode == "period":
            named = {1: "equilibrium", survey.LONGER: "long-cycle", survey.OSCILLATING: "oscillating"}
            named |= {
                survey.QUASIPERIODIC: "quasiperiodic",
                survey.CHAOTIC: "chaotic",
                survey.EXTINCT: "extinction",
            }
            return named.get(label, f"period-{label}")
        if self.mode == "lyapunov":
            return "negative" if label < LEVELS - 5 else "positive" if label > LEVELS + 5 else "near-zero"
        if not self.system.model.competitive:
            return "coexistence" if label == self.system.dimension else f"species-{label + 1}"
        if self.mode in ("outcome", "invasion"):
            return "+".join(End(label).names)
        return "invades" if label else "cannot-invade"

    def shares(self, size: int) -> dict[str, float]:
        """Of the size × size cell centres."""
        counts = grids.tally(grids.everywhere(self.classify, grids.centres(size)))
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
            return (family.model.guaranteed(family.setup, family.values) & family.valid).astype(np.uint8)


def reference_start(system: System, starts: Floats) -> Floats:
    """The first start, or else a state with no symmetry."""
    return floats(
        starts[:, 0]
        if starts.shape[1]
        else 0.5 * system.dynamics.scattered(1)[:, 0] + 0.25 * system.box.mean(axis=1)
    )
