"""What a model declares. Only its parameters and equations are required."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from core.common.arrays import Floats, Integers, Mask
from core.common.equations import Equations
from core.models.parameters import Alias, Count, Option, Parameter, Params, Value

# Parameter values as arrays. The first axis runs over the members of a family of systems, and
# has length 1 where they agree; a second axis runs over patches or strategies.
Values = Mapping[str, Floats]


@dataclass(frozen=True)
class Setup:
    """Everything that chooses the equations, and none of the numbers in them."""

    choices: tuple[tuple[str, str | int], ...]
    size: int
    text: str = ""
    # A scenario that gives t a value has a parameter of that name, and no time.
    t_is_given: bool = False
    # Frequencies that sum to 1 are kept so, since rounding would let the sum run away.
    on_simplex: bool = False
    # The optional parameters that are given, of those that bring terms of their own.
    given: tuple[str, ...] = ()

    def __getitem__(self, option: str) -> str | int:
        return dict(self.choices)[option]


class Constraint(NamedTuple):
    """A condition that ties parameters together. `holds` has an entry per member and patch."""

    parameter: str
    holds: Mask
    cause: str


class Network(NamedTuple):
    """`residents[i] @ state` is species i by patch; `movement[i, r, s]` is its rate from s to r.

    `sinks[i, s]` says that species i would die out in patch s alone, but not in every patch.
    """

    residents: Floats
    movement: Floats
    sinks: Mask


class Reading(NamedTuple):
    """`key` names it in results and claims, and `name` on the page. NaN if it has no value here."""

    key: str
    name: str
    meaning: str
    value: float


class Ceiling(NamedTuple):
    """A bound that a theorem puts on each coordinate."""

    key: str
    name: str
    meaning: str
    totals: Floats


class Area(NamedTuple):
    name: str
    meaning: str
    corners: Floats


class Theorem(NamedTuple):
    """The plane in which a theorem is stated, with rows (x, y).

    Each of `cases` is a point for the present values, and `paths` are where those can go as the step varies.
    """

    title: str
    axes: tuple[str, str]
    holds: Area
    fails: Area
    cases: Mapping[str, Floats]
    paths: Mapping[str, Floats]


@dataclass(frozen=True)
class Chart:
    """A model's own division of a parameter plane. `classify` gives indices into `regions`."""

    title: str
    x: tuple[str, float, float]
    y: tuple[str, float, float]
    regions: tuple[str, ...]
    classify: Callable[[Values], Integers]


class Model(ABC):
    """Populations, species and competitors are not declared: `core/structure` reads them from the equations.

    Each optional method states what the equations cannot show.
    """

    name: str
    title: str
    source = ""
    # What the model is, in one line for a newcomer.
    summary = ""
    options: tuple[Option | Count, ...] = ()
    aliases: tuple[Alias, ...] = ()
    charts: Mapping[str, Chart] = {}
    horizon = 100.0
    # What a list of values runs over, and what competes.
    unit = "patch"
    actor = "species"
    # How many patches or strategies there may be, or None if the model fixes it.
    fewest: int | None = None
    # The parameters to plot first. If none are given, they are chosen.
    axes: tuple[str, ...] = ()
    # For a model with the option `time`, the parameter that is the length of a step.
    time_step = ""
    # Optional parameters whose presence changes the equations, and not only their numbers.
    optional_terms: tuple[str, ...] = ()
    # Whether the scenario gives the equations, as text.
    typed = False

    @abstractmethod
    def parameters(self, text: str) -> tuple[Parameter, ...]: ...

    @abstractmethod
    def equations(self, setup: Setup) -> Equations: ...

    # The values.

    def settle(self, params: dict[str, Value]) -> dict[str, Value]:
        """Check and fill in parameters that follow from others."""
        return params

    def constraints(self, setup: Setup, values: Values) -> Iterator[Constraint]:
        return iter(())

    def coefficients(self, setup: Setup, values: Values) -> Values:
        """The numbers behind the symbols of the equations."""
        return values

    def newcomers(self, params: Params, first: int) -> dict[str, Value]:
        """Changes for the patches or strategies from this index on, which begin as copies of the last."""
        return {}

    # What is proved about the model.

    def extent(self, setup: Setup, values: Values) -> Floats | None:
        """A size for each variable, such that its equilibria and attractors lie between 0 and that.

        It makes every variable a population, so a negative start is refused. If not given, sizes are sought.
        """
        return None

    def equilibria(self, setup: Setup, values: Values) -> tuple[Floats, bool] | None:
        """Equilibria in closed form, one per column, and whether these are all."""
        return None

    def known_cycle(self, setup: Setup, values: Values) -> Floats | str | None:
        """The points of a cycle in closed form, one per row, or the reason that there is none."""
        return None

    def excluded(self, setup: Setup, values: Values) -> Mask | None:
        """The variables that a theorem says will die out, with a column for each member."""
        return None

    def ceilings(self, setup: Setup, values: Values) -> list[Ceiling]:
        return []

    def theorem(self, setup: Setup, values: Values) -> Theorem | None:
        """The plane of the theorem behind `excluded`."""
        return None

    # What a reader is shown.

    def describe(self, setup: Setup) -> tuple[str, ...]:
        """Each variable in plain words."""
        return ()

    def key(self, setup: Setup) -> str:
        """What a reader needs to know about the symbols of the equations."""
        return ""

    def network(self, setup: Setup, values: Values) -> Network | None:
        return None

    def readings(self, setup: Setup, values: Values) -> list[Reading]:
        return []

    def prediction(self, setup: Setup, values: Values) -> str:
        """What the model's theory says, to set beside what happens."""
        return ""

    def limit_cases(self, setup: Setup, values: Values) -> list[str]:
        return []
