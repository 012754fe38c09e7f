"""How hard to try. Work is counted, never timed, so the same input gives the same picture."""

from dataclasses import dataclass

from core.engine.dynamics import Dynamics


@dataclass(frozen=True)
class Effort:
    """`work` and `orbit_work` are rough nanoseconds, for a picture and for one orbit's long run."""

    cells: int
    guesses: int
    patience: int
    work: float
    orbit_work: float

    def longest_run(self, dynamics: Dynamics) -> int:
        """Steps for one orbit, which has a vector of lanes to itself."""
        overhead = 8 if dynamics.discrete else 700
        step = 4 * dynamics.cost + overhead
        return int(max(self.orbit_work / step, min(4096, 8 * self.orbit_work / step), 256))


# While a slider moves; when it rests; and for `analyze`.
DRAFT = Effort(cells=128, guesses=96, patience=4_000, work=1e7, orbit_work=1.5e6)
FINE = Effort(cells=512, guesses=1024, patience=60_000, work=5e8, orbit_work=6e7)
THOROUGH = Effort(cells=256, guesses=4096, patience=250_000, work=5e9, orbit_work=4e8)
