"""What the page and the server say to each other. `make protocol` declares it to the page's script.

Requests are models, since they must be checked. Answers are plain dictionaries, which cost a drag nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, NotRequired

import orjson
from pydantic import Field, GetCoreSchemaHandler
from pydantic_core import CoreSchema
from typing_extensions import TypedDict  # Before Python 3.12, pydantic can read no other.

from core.analysis.basins import matching
from core.common import limits
from core.common.arrays import Floats
from core.scenario.document import Picture, Range, Scenario
from core.text.records import Record
from dashboard.editing.counts import TableFile

REMEMBERED_ATTRACTORS = 40


class EditRequest(Record):
    path: Annotated[str, Field(max_length=100)]
    value: Any = ""


class Held(Record):
    """What a panel now shows. Its `ranges` hold still while a control moves."""

    key: str
    fine: bool = False
    grid: str = ""
    rounds: Annotated[int, Field(ge=0, le=99)] = 0
    ranges: Annotated[tuple[Range, ...], Field(max_length=limits.EQUATION_VARIABLES)] = ()


class FrameRequest(Record):
    scenario: dict[str, Any] | None = None
    edits: Annotated[tuple[EditRequest, ...], Field(max_length=64)] = ()
    stage: Literal["moving", "resting", "fine"] = "resting"
    theme: Literal["light", "dark"] = "light"
    narrow: bool = False
    panels: dict[str, Held] = Field(default_factory=dict)
    slots: dict[str, str] = Field(default_factory=dict)
    attractors: Annotated[
        dict[
            Annotated[int, Field(ge=0, le=255)],
            Annotated[list[list[float]], Field(max_length=matching.SAMPLE)],
        ],
        Field(max_length=2 * REMEMBERED_ATTRACTORS),
    ] = Field(default_factory=dict)
    # By lesson, as earlier answers gave it. It is checked where it is used, since it may be old or damaged.
    progress: dict[str, Any] = Field(default_factory=dict)
    # The work done on a fit, as an earlier answer gave it.
    fitting: str = ""
    # A name for the page, and a count of its moves. Of those that wait at once, only the latest is answered.
    move: tuple[Annotated[str, Field(max_length=40)], int] | None = None


class ExportRequest(FrameRequest):
    """`txt` is a student's answers, with their name and the address of the page."""

    format: Literal["svg", "png", "csv", "py", "json", "ode", "txt"]
    student: Annotated[str, Field(max_length=200)] = ""
    address: Annotated[str, Field(max_length=2000)] = ""
    panel: Picture = "state"
    grid: str = ""


class DialogRequest(Record):
    name: Literal["gallery", "lessons", "share", "export", "help", "table"]
    table: TableFile | None = None
    scenario: dict[str, Any] | None = None
    address: Annotated[str, Field(max_length=2000)] = ""
    theme: Literal["light", "dark"] = "light"
    progress: dict[str, Any] = Field(default_factory=dict)


@dataclass(frozen=True)
class SentAs:
    """Marks a value that has another type once it is JSON."""

    kind: Any

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return handler.generate_schema(self.kind)


@dataclass(frozen=True)
class DeclaredAs:
    """Marks a value whose inside only the script describes, under this name in types/figure.d.ts."""

    name: str


Figure = Annotated[dict[str, Any], DeclaredAs("Figure")]
# A plot position along one axis or two. JSON has null for a number that is not finite.
Marker = Annotated[list[float], SentAs(list[float | None])]
# Sample points of each attractor, by its identity.
Attractors = dict[int, Annotated[Floats, SentAs(list[list[float]])]]
# Name, value and meaning.
Reading = tuple[str, str, str]


class Drawing(TypedDict):
    """A hidden panel has no `figure` or `progress`. `grid` and `rounds` are work done, to be sent back."""

    figure: NotRequired[Figure | None]
    summary: str
    progress: NotRequired[float]
    fine: bool
    ranges: NotRequired[Sequence[Range]]
    grid: NotRequired[str]
    rounds: NotRequired[int]


class Panel(Drawing):
    """`key` is a digest of all that the drawing depends on."""

    key: str


class Slot(TypedDict):
    """Dash components for the element of that id, and their digest."""

    key: str
    children: Annotated[orjson.Fragment, SentAs(Any)]


class Verdict(TypedDict, total=False):
    """These come together, whenever the state panel is redrawn."""

    verdict: str
    notes: str
    readings: list[Reading]
    attractors: Attractors


class AtRest(TypedDict, total=False):
    """Left out while a control moves. Edits of the `locked` kinds are off, but for the `marked` paths."""

    link: str
    locked: Sequence[str]
    marked: Sequence[str]
    # The picture that comes first on a phone.
    leading: Picture
    # The work done on a fit, to be sent back.
    fitting: str
    progress: dict[str, Any]


class Frame(Verdict, AtRest):
    """`errors` and `values` go by the path of an edit. `panels` and `slots` hold only what has changed."""

    errors: dict[str, str]
    panels: dict[str, Panel]
    markers: dict[str, Marker | None]
    pending: bool
    slots: dict[str, Slot]
    scenario: Annotated[dict[str, Any], SentAs(Scenario)]
    values: dict[str, str | bool]


class DialogContent(TypedDict):
    """Dash components."""

    children: list[Any]


class FinishedExport(TypedDict):
    """A picture for a paper."""

    figure: Annotated[dict[str, Any], DeclaredAs("PaperFigure")]


class UnfinishedExport(TypedDict):
    """A slice of a slow diagram. The page asks again with this `grid`."""

    grid: str


class Failure(TypedDict):
    """The answer to a request that was not carried out."""

    error: str
