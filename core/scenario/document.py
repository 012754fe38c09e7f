"""The scenario: one object that holds all that is on the screen. docs/formats.md describes it."""

from typing import Annotated, Any, Literal

from pydantic import Field, StringConstraints

from core.analysis.geometry.axes import Scale
from core.common import limits
from core.text.records import Number, Record, Whole

VERSION = 1

Name = Annotated[str, StringConstraints(strip_whitespace=True, max_length=80)]
Range = tuple[Number, Number]
Span = tuple[Name, Number, Number]
Tab = Literal[
    "series", "equilibria", "bifurcations", "fast-slow", "patches", "theorem", "readings", "equations"
]
Layer = Literal[
    "basins",
    "nullclines",
    "equilibria",
    "separatrices",
    "orbits",
    "field",
    "disagreement",
    "ceilings",
    "manifolds",
]
Picture = Literal["state", "parameters", "detail"]


class DiagramSpec(Record):
    x: Span
    y: Span
    size: Annotated[Whole, Field(ge=1, le=limits.DIAGRAM_SIZE)] = 48
    mode: Name = ""
    curves: bool | None = None


class SweepSpec(Record):
    x: Span
    plot: Name = "1"
    scatter: bool = True
    branches: bool | None = None


class Picked(Record):
    """A solution of the bifurcation diagram. The period of a flow's equilibrium is 0."""

    state: Annotated[tuple[Number, ...], Field(max_length=2 * limits.PATCHES)]
    period: Annotated[Number, Field(ge=0)] = 0


class Ghost(Record):
    """Pinned values, whose curves are drawn faintly."""

    options: dict[Name, Any] = Field(default_factory=dict)
    params: dict[Name, Any] = Field(default_factory=dict)


class View(Record):
    tab: Tab = "series"
    layers: Annotated[tuple[Layer, ...], Field(max_length=16)] = (
        "basins",
        "nullclines",
        "equilibria",
        "separatrices",
        "orbits",
        "field",
    )
    scale: Scale = "linear"
    axes: tuple[Whole, Whole] = (1, 2)
    fit: bool = True
    # What the page has chosen for newly typed equations, and goes on choosing until a person does.
    auto: Annotated[tuple[Literal["start", "horizon", "diagram"], ...], Field(max_length=3)] | None = None
    place: Annotated[Whole, Field(ge=1, le=limits.PATCHES)] = 1
    ranges: Annotated[dict[Name, Range], Field(max_length=limits.EQUATION_PARAMETERS)] = Field(
        default_factory=dict
    )
    colours: Annotated[tuple[Annotated[Whole, Field(ge=0, le=255)], ...], Field(max_length=64)] = ()
    ghost: Ghost | None = None
    picked: Picked | None = None
    until: Annotated[Number, Field(ge=0)] | None = None
    enlarged: Picture | None = None
    example: Name = ""
    lesson: Name = ""
    step: Annotated[Whole, Field(ge=1, le=1000)] = 1
    answer: Annotated[Whole, Field(ge=1, le=99)] | None = None
    # Whether the student has asked to see what a question covers.
    uncovered: bool | None = None
    embed: bool = False


class Scenario(Record):
    """Its shape alone is checked here. `validation.read_scenario` checks it against its model."""

    version: Whole = VERSION
    model: Name
    options: dict[Name, Any] = Field(default_factory=dict)
    equations: str | None = None
    params: dict[Name, Any] = Field(default_factory=dict)
    starts: Annotated[tuple[tuple[Number, ...], ...], Field(max_length=limits.STARTS)] = ()
    horizon: Annotated[Number, Field(ge=0)] | None = None
    window: Annotated[tuple[Range, ...], Field(max_length=2 * limits.PATCHES)] | None = None
    diagram: DiagramSpec | None = None
    sweep: SweepSpec | None = None
    view: View = View()

    def data(self) -> dict[str, Any]:
        """As plain JSON values."""
        return self.model_dump(mode="json", exclude_none=True)
