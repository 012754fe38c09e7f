"""What a study returns. Each is frozen, prints a summary, and gives all its numbers as `table()`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from core.analysis.manifolds.branches import Ending
from core.analysis.orbits.limit_sets import Kind
from core.analysis.stability import Stability
from core.common.arrays import Complexes, Floats
from core.common.tolerances import ROUNDING
from patchplane.tables import Column, Table, frozen, paragraph, stacked, table


class Result:
    # In a table of several, the name of the column that tells them apart.
    _numbered: ClassVar[str] = ""

    def __post_init__(self) -> None:
        self.__setstate__(vars(self))

    def __setstate__(self, fields: dict[str, Any]) -> None:
        vars(self).update(
            {
                name: frozen(value) if isinstance(value, np.ndarray) else value
                for name, value in fields.items()
            }
        )

    def table(self) -> Table:
        """All the numbers, as columns."""
        raise NotImplementedError

    def _heading(self) -> str:
        return ""

    def _summary(self) -> Table:
        return self.table()

    def __repr__(self) -> str:
        return "\n".join(filter(None, [self._heading(), repr(self._summary())]))

    def _repr_html_(self) -> str:
        return paragraph(self._heading()) + self._summary()._repr_html_()


def by_variable(variables: Sequence[str], states: Floats) -> list[Column]:
    return list(zip(variables, states.T, strict=True))


Item = TypeVar("Item", bound=Result)


@dataclass(frozen=True, eq=False, repr=False)
class Results(Result, Sequence[Item]):
    """Several results of one kind, which can be counted, indexed and looped over."""

    _items: tuple[Item, ...]
    _remark: str

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[Item]:
        return iter(self._items)

    @overload
    def __getitem__(self, index: int) -> Item: ...
    @overload
    def __getitem__(self, index: slice) -> "Results[Item]": ...
    def __getitem__(self, index: int | slice) -> "Item | Results[Item]":
        return Results(self._items[index], "") if isinstance(index, slice) else self._items[index]

    def table(self) -> Table:
        return stacked([item.table() for item in self], self[0]._numbered if self else "")

    def _heading(self) -> str:
        return self._remark

    def _summary(self) -> Table:
        return stacked([item._summary() for item in self])


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium(Result):
    """A state that never moves. A non-hyperbolic one may be `attracting` although it is not "stable"."""

    variables: tuple[str, ...]
    state: Floats
    stability: Stability
    eigenvalues: Complexes
    attracting: bool

    def table(self) -> Table:
        parts: list[Column] = []
        for number, value in enumerate(self.eigenvalues, 1):
            parts += [(f"eigenvalue_{number}_real", value.real), (f"eigenvalue_{number}_imag", value.imag)]
        return table([], by_variable(self.variables, self.state), [("stability", self.stability), *parts])

    def _summary(self) -> Table:
        noise = ROUNDING * np.abs(self.eigenvalues[np.isfinite(self.eigenvalues)]).max(initial=0)
        shown = np.where(np.abs(self.eigenvalues) < noise, 0, self.eigenvalues)[:4]
        values = ", ".join("?" if np.isnan(z) else f"{z if z.imag else z.real:.4g}" for z in shown)
        values += ", ..." if len(self.eigenvalues) > 4 else ""
        rest = [("stability", self.stability), ("eigenvalues", values)]
        return table([], by_variable(self.variables, self.state), rest)


@dataclass(frozen=True, eq=False, repr=False)
class Equilibria(Results[Equilibrium]):
    """If `exhaustive`, the method proves that there are no others."""

    exhaustive: bool


@dataclass(frozen=True, eq=False, repr=False)
class Reading(Result):
    """`key` is its name in the result of `analyze`. The `value` is NaN if there is none."""

    key: str
    value: float
    meaning: str

    def table(self) -> Table:
        return table([("key", self.key), ("value", self.value), ("meaning", self.meaning)])


@dataclass(frozen=True, eq=False, repr=False)
class Attractor(Result):
    """`points` has one state to a row: all of an equilibrium or a map's cycle, and otherwise a sample.

    `share` is the part of the window whose starts reach it.
    """

    variables: tuple[str, ...]
    name: str
    kind: Kind
    outcome: str | None
    period: float | None
    lyapunov: float | None
    share: float
    points: Floats

    def _facts(self) -> list[Column]:
        return [(name, getattr(self, name)) for name in ("name", "kind", "period", "lyapunov", "share")]

    def table(self) -> Table:
        return table(self._facts(), by_variable(self.variables, self.points))

    def _summary(self) -> Table:
        return table(self._facts())


@dataclass(frozen=True, eq=False, repr=False)
class Orbit(Result):
    """`states` has a row for each of `times`. The other fields are of the long run, beyond the horizon.

    `reason` says why an orbit is undecided, escapes or stops early.
    """

    _numbered = "start"

    variables: tuple[str, ...]
    times: Floats
    states: Floats
    kind: Kind
    outcome: str | None
    period: float | None
    lyapunov: float | None
    attracting: bool
    reason: str

    def table(self) -> Table:
        return table([("time", self.times)], by_variable(self.variables, self.states))

    def _summary(self) -> Table:
        first, last = (", ".join(f"{value:.4g}" for value in self.states[k]) for k in (0, -1))
        long_run = ", ".join(filter(None, [self.outcome, self.kind, self.reason]))
        columns = {"from": f"({first})", "until": self.times[-1], "to": f"({last})", "long run": long_run}
        return table([*columns.items(), ("period", self.period), ("lyapunov", self.lyapunov)])


@dataclass(frozen=True, eq=False, repr=False)
class Nullcline(Result):
    """One unbroken curve on which `variable` does not change. `points` has a column for each of `axes`."""

    _numbered = "curve"

    variable: str
    axes: tuple[str, str]
    points: Floats

    def table(self) -> Table:
        return table([("variable", self.variable)], by_variable(self.axes, self.points))

    def _summary(self) -> Table:
        first, last = (f"({x:.4g}, {y:.4g})" for x, y in self.points[[0, -1]])
        return table(
            [("variable", self.variable), ("points", len(self.points)), ("from", first), ("to", last)]
        )


@dataclass(frozen=True, eq=False, repr=False)
class Manifold(Result):
    """One branch of a saddle's manifold, which is `stable` or else unstable.

    `points` has one state to a row, from the `saddle` outwards. `ending` says why they stop.
    """

    _numbered = "branch"

    variables: tuple[str, ...]
    saddle: Floats
    stable: bool
    ending: Ending
    points: Floats

    def _facts(self) -> list[Column]:
        return [("stable", self.stable), ("ending", self.ending)]

    def table(self) -> Table:
        return table(self._facts(), by_variable(self.variables, self.points))

    def _summary(self) -> Table:
        return table([("saddle", f"({', '.join(f'{value:.4g}' for value in self.saddle)})"), *self._facts()])


@dataclass(frozen=True, eq=False, repr=False)
class UnstableCycle(Result):
    """A "repeller" or a "saddle". `points` has one state to a row, in the order of time."""

    _numbered = "cycle"

    variables: tuple[str, ...]
    period: float
    stability: Stability
    points: Floats

    def _facts(self) -> list[Column]:
        return [("period", self.period), ("stability", self.stability)]

    def table(self) -> Table:
        return table(self._facts(), by_variable(self.variables, self.points))

    def _summary(self) -> Table:
        return table(self._facts())


@dataclass(frozen=True, eq=False, repr=False)
class Grid(Result):
    """`labels[i, j]` is for the cell centre (`x[j]`, `y[i]`), and `legend` says what each label means."""

    labels: NDArray[np.int16]
    legend: Mapping[int, str]
    x: Floats
    y: Floats
    x_name: str
    y_name: str

    @property
    def shares(self) -> dict[str, float]:
        """The part of the cells that has each name in the legend."""
        counts = np.bincount(self.labels.ravel(), minlength=max(self.legend) + 1).tolist()
        return {name: counts[label] / self.labels.size for label, name in self.legend.items()}

    def _more_columns(self) -> list[Column]:
        return []

    def table(self) -> Table:
        x, y = (values.ravel() for values in np.meshgrid(self.x, self.y))
        labels, names = self.labels.ravel(), np.array(list(self.legend.values()))
        axes: list[Column] = [(self.x_name, x), (self.y_name, y)] if self.y_name else [(self.x_name, x)]
        return table([], axes, [("label", labels), ("name", names[labels]), *self._more_columns()])

    def _heading(self) -> str:
        axes = " and ".join(filter(None, [self.x_name, self.y_name]))
        return f"{type(self).__name__} over {axes}, {len(self.x)} x {len(self.y)} cells:"

    def _summary(self) -> Table:
        shares = self.shares
        return table([("label", list(self.legend)), ("name", list(shares)), ("share", list(shares.values()))])


@dataclass(frozen=True, eq=False, repr=False)
class Basins(Grid):
    """Where each start goes. The first labels are indices of `attractors`; any others reach none."""

    attractors: Results[Attractor]


@dataclass(frozen=True, eq=False, repr=False)
class Diagram(Grid):
    """What happens at each pair of parameter values. In the mode "lyapunov" it has `exponents` too."""

    mode: str
    exponents: Floats | None

    def _more_columns(self) -> list[Column]:
        return [] if self.exponents is None else [("exponent", self.exponents.ravel())]

    def _heading(self) -> str:
        return f"{super()._heading()[:-1]}, in the mode {self.mode!r}:"


@dataclass(frozen=True, eq=False, repr=False)
class Branch(Result):
    """Equilibria of equal stability along a parameter. `states` has a row for each of `values`."""

    _numbered = "branch"

    variables: tuple[str, ...]
    parameter: str
    values: Floats
    states: Floats
    stable: bool

    def table(self) -> Table:
        own = [(self.parameter, self.values), *by_variable(self.variables, self.states)]
        return table([], own, [("stable", self.stable)])

    def _summary(self) -> Table:
        ends = [(f"{self.parameter} from", self.values.min()), ("to", self.values.max())]
        return table([*ends, ("stable", self.stable), ("points", len(self.values))])


@dataclass(frozen=True, eq=False, repr=False)
class Bifurcation(Result):
    """The `value` of the parameter at which an equilibrium changes, and its `state` there."""

    variables: tuple[str, ...]
    parameter: str
    kind: str
    value: float
    state: Floats

    def table(self) -> Table:
        own = [(self.parameter, self.value), *by_variable(self.variables, self.state)]
        return table([("kind", self.kind)], own)


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Result):
    """The orbit diagram, as points (`x`, `y`): a map's long-run states, or a flow's peaks and troughs.

    `lyapunov` has the largest exponent at each of `values`, or NaN if no orbit was decided there.
    """

    x: Floats
    y: Floats
    x_name: str
    y_name: str
    values: Floats
    lyapunov: Floats
    branches: Results[Branch]
    bifurcations: Results[Bifurcation]

    def table(self) -> Table:
        exponents = self.lyapunov[np.searchsorted(self.values, self.x)]
        return table([], [(self.x_name, self.x), (self.y_name, self.y)], [("lyapunov", exponents)])

    def _heading(self) -> str:
        sweep = f"Sweep of {self.y_name} at {len(self.values)} values of {self.x_name}."
        return f"{sweep} {self.bifurcations._heading()}"

    def _summary(self) -> Table:
        return self.bifurcations._summary()
