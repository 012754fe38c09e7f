"""One exchange with the page: a scenario and some edits in, and whatever must be redrawn out.

While a control moves, the page asks for drafts. When it rests, the page asks for the fine
pictures, again and again until none is `pending`. The page carries all unfinished work, so any
worker can answer any request.
"""

import dataclasses
import pickle
from functools import lru_cache

import orjson
from dash.development.base_component import Component

from core import InputError
from core.analysis.basins import matching
from core.analysis.effort import DRAFT, FINE
from core.common.arrays import Floats, floats
from core.common.pacing import PICTURE, keep_step
from core.scenario.document import Scenario
from core.scenario.links import read_link, write_link
from core.scenario.validation import read_scenario
from core.study.defaults import spelled_out
from core.study.following import reframed
from core.study.readings import headlines, written
from core.study.study import Study
from dashboard.editing import apply_edit
from dashboard.figures import Look
from dashboard.figures.palette import PALETTES
from dashboard.page.patch_table import patch_table
from dashboard.page.slots import control_slots
from dashboard.page.values import control_values
from dashboard.page.wire import digest, pack_grid, to_json, unpack_grid
from dashboard.server import fitting
from dashboard.server.guidance import guidance
from dashboard.server.protocol import (
    REMEMBERED_ATTRACTORS,
    AtRest,
    Drawing,
    Frame,
    FrameRequest,
    Held,
    Marker,
    Panel,
    Slot,
    Verdict,
)
from dashboard.settings import Settings
from dashboard.teaching.examples import examples, open_example
from dashboard.teaching.place import Place
from dashboard.views import chance_verdict, verdict
from dashboard.views.panels import COVERED, View, panel_views
from dashboard.views.scene import Scene

PROJECTOR_SIZE = 1.7
_KEPT_STUDIES, _KEPT_DRAGS = 4, 128
# Edits after which the window and the diagram's ranges may need to follow.
_MOVING = (
    "params",
    "pick",
    "options",
    "size",
    "equal",
    "matrix",
    "template",
    "equations",
    "start",
    "horizon",
    "chance",
)


@dataclasses.dataclass
class _Redrawn:
    """The panels' part of an answer. `contents` are the slots beside their pictures."""

    panels: dict[str, Panel] = dataclasses.field(default_factory=dict)
    markers: dict[str, Marker | None] = dataclasses.field(default_factory=dict)
    contents: dict[str, bytes] = dataclasses.field(default_factory=dict)
    pending: bool = False


def frame(request: FrameRequest, settings: Settings) -> Frame:
    scenario, errors = _edited(request, settings)
    keep_step(PICTURE)
    going = fitting.taken_on(request, scenario)
    # A fit that has just been put into the values may have moved the sliders' ranges.
    rebuilt = request.stage == "resting" or going.scenario is not scenario
    scenario, scene = going.scenario, _scene(request, going.scenario, settings)
    scene.fit = going.fit
    redrawn = _redrawn(request, scene)
    judged: Verdict = {}
    if "state" in redrawn.panels:
        judged, scenario = _verdict(scene), _with_colours(scene)
    slots = redrawn.contents | (control_slots(scenario, settings) if rebuilt else {})
    keep_step(PICTURE)
    at_rest: AtRest = {}
    if not scene.moving:
        guide = guidance(request, scenario, scene.study, settings)
        slots, at_rest = slots | guide.slots, {**guide.fields, "link": write_link(scenario)}
    if going.fit and request.stage == "fine":
        at_rest["fitting"] = going.fit.work.model_dump_json()
    return {
        "errors": errors | going.errors,
        "panels": redrawn.panels,
        "markers": redrawn.markers,
        # A task is judged only in a fine answer.
        "pending": redrawn.pending or going.pending or (bool(scenario.view.lesson) and scene.draft),
        **judged,
        "slots": _changed(slots, request.slots),
        **at_rest,
        "scenario": scenario.data(),
        "values": control_values(scenario),
    }


def kind_of(request: FrameRequest) -> int:
    """The same for drags that run much the same code, at much the same cost."""
    scenario = request.scenario or {}
    shown = [scenario.get(part) for part in ("model", "equations", "options")]
    return hash(repr((shown, [edit.path.partition(".")[0] for edit in request.edits], "chance" in scenario)))


def opened(request: FrameRequest, settings: Settings) -> Scenario:
    if request.scenario is None:
        return read_link(settings.opening) if settings.opening else open_example(next(iter(examples())))
    settings.admit(request.scenario.get("model"))
    if request.stage == "moving" and "counts" not in request.scenario:
        return _dragged(pickle.dumps(request.scenario))
    return spelled_out(read_scenario(request.scenario))


@lru_cache(maxsize=_KEPT_DRAGS)
def _dragged(scenario: bytes) -> Scenario:
    """Every move of a drag is an edit of the scenario at which it began."""
    return spelled_out(read_scenario(pickle.loads(scenario)))


def _edited(request: FrameRequest, settings: Settings) -> tuple[Scenario, dict[str, str]]:
    """A refused edit leaves the scenario as it was, and gets a message."""
    scenario, errors, moved = opened(request, settings), {}, False
    for edit in request.edits:
        try:
            before = scenario
            scenario = apply_edit(scenario, edit.path, edit.value, settings, request.progress)
            moved = edit.path.partition(".")[0] in _MOVING and edit.path not in ("start.at", "start.clear")
            moved |= edit.path == "view.tab" and scenario.chance != before.chance
        except InputError as error:
            # Beside its own control a message need not repeat the field, unless another is at fault.
            field = error.field.removeprefix("params.")
            own = field.split(".")[-1] in edit.path or edit.path.partition(".")[0] in field
            errors[edit.path] = error.cause if own else f"{field}: {error.cause}"
    if moved and request.stage == "resting":
        scenario = reframed(scenario, isinstance(request.edits[-1].value, str))
    return scenario, errors


def _earlier(request: FrameRequest, dimension: int) -> dict[int, Floats]:
    return {
        k: floats(rows)
        for k, rows in request.attractors.items()
        if rows and all(len(row) == dimension for row in rows)
    }


@lru_cache(maxsize=_KEPT_STUDIES)
def _kept(scenario: bytes) -> Study:
    return Study(read_scenario(orjson.loads(scenario)), FINE)


def _study(request: FrameRequest, scenario: Scenario) -> Study:
    """Each slice of a picture of chances draws the rest of its panel again, so a worker keeps a few."""
    if request.stage != "fine":
        return Study(scenario, DRAFT)
    in_slices = scenario.chance and (scenario.chance.basins or scenario.chance.diagram)
    return _kept(orjson.dumps(scenario.data())) if in_slices else Study(scenario, FINE)


def _scene(request: FrameRequest, scenario: Scenario, settings: Settings) -> Scene:
    study = _study(request, scenario)
    size = PROJECTOR_SIZE if scenario.view.enlarged and not request.narrow else 1.0
    moving, place = request.stage == "moving", Place.of(scenario, settings.lessons)
    look = Look(PALETTES[request.theme], size, request.narrow, tips=not moving)
    earlier = _earlier(request, study.system.dimension)
    return Scene(study, look, earlier, moving, covered=place.covered if place else frozenset())


def _redrawn(request: FrameRequest, scene: Scene) -> _Redrawn:
    """Every panel that the page does not already hold as good as this stage would make it."""
    redrawn, scenario = _Redrawn(), scene.study.scenario
    views = panel_views(scenario)
    # A grid may take minutes to finish, so the other panels do not wait for it.
    unfinished = {name for name, held in request.panels.items() if held.grid}
    for name in sorted(views, key=lambda name: name in unfinished):
        view = COVERED if views[name].part in scene.covered else views[name]
        hidden = scenario.view.enlarged not in (None, name)
        # The verdict comes with the state panel, so that one counts even when it is hidden.
        if hidden and name != "state":
            continue
        redrawn.markers[name] = view.marker(scene) if view.marker else None
        key, held = _key(scene, name, view, request.theme), request.panels.get(name)
        scene.ranges = held.ranges if held and all(low < high for low, high in held.ranges) else ()
        scene.beside = name == "detail"
        held = held if held and held.key == key else None
        if held and (held.fine or scene.draft):
            redrawn.pending |= not held.fine
        elif not scene.draft and view.slow and (redrawn.panels or scenario.view.fitted == "wanted"):
            redrawn.pending = True
        else:
            drawing, content = _drawing(scene, view, held, hidden)
            redrawn.panels[name] = {**drawing, "key": key}
            redrawn.pending |= not drawing["fine"]
            if content is not None or not scene.moving:
                redrawn.contents[f"{name}-content"] = to_json(content)
    return redrawn


def _key(scene: Scene, name: str, view: View, theme: str) -> str:
    scenario, look = scene.study.scenario, scene.look
    enlarged = name == "state" and scenario.view.enlarged
    return digest(
        view.show.__module__,
        view.depends(scenario),
        view.of_the_fit(scene.fit) if view.of_the_fit and scene.fit else None,
        theme,
        look.size,
        look.narrow,
        enlarged,
        sorted(scene.covered),
    )


def _drawing(scene: Scene, view: View, held: Held | None, hidden: bool) -> tuple[Drawing, Component | None]:
    if hidden:
        return {"fine": not scene.draft, "summary": ""}, None
    scene.unfinished = unpack_grid(held.grid) if held and held.grid else None
    scene.rounds = 1 + (held.rounds if held else 0)
    shown = view.show(scene)
    keep_step(PICTURE)
    drawing: Drawing = {
        "figure": shown.figure,
        "summary": shown.summary,
        "progress": shown.progress,
        "fine": not scene.draft and shown.progress == 1,
    }
    if shown.ranges:
        drawing["ranges"] = shown.ranges
    if shown.explored:
        drawing["rounds"] = scene.rounds
    if shown.grid is not None:
        drawing["grid"] = pack_grid(shown.grid)
    # The table of values belongs to the page's controls, and a drag does not rebuild it.
    editable = view.editable and not scene.moving
    return drawing, patch_table(scene.study.scenario) if editable else shown.content


def _verdict(scene: Scene) -> Verdict:
    # An attractor that one draft misses keeps its identity for when it is found again.
    present = {named.identity: matching.sample(named.attractor) for named in scene.attractors}
    absent = {k: points for k, points in scene.earlier.items() if k not in present} if scene.draft else {}
    remembered = dict(list((present | absent).items())[:REMEMBERED_ATTRACTORS])
    # What is just opened takes its shades from its fine picture alone, and so looks the same to everyone.
    if scene.study.basins.exhaustive or (scene.draft and not scene.moving and not scene.earlier):
        remembered = {}
    if "verdict" in scene.covered:
        return {"verdict": "", "notes": "", "readings": [], "attractors": remembered}
    said, notes = verdict.verdict(scene), verdict.notes(scene)
    if scene.chances:
        notes = chance_verdict.notes(scene.study, f"{said} {notes}".strip())
        said = chance_verdict.verdict(scene.chances)
    return {
        "verdict": said,
        "notes": notes,
        "readings": [(r.name, written(r.value), r.meaning) for r in headlines(scene.study)],
        "attractors": remembered,
    }


def _with_colours(scene: Scene) -> Scenario:
    """So that a link shows each attractor in the colour that it has here."""
    scenario = scene.study.scenario
    if scene.draft or scene.study.basins.exhaustive:
        return scenario
    colours = tuple(
        scene.attractors[i].identity for i in matching.natural_order(scene.study.basins.attractors)
    )
    # The usual order goes without saying, which keeps a link short.
    colours = () if colours == tuple(range(len(colours))) else colours
    return scenario.model_copy(update={"view": scenario.view.model_copy(update={"colours": colours})})


def _changed(slots: dict[str, bytes], held: dict[str, str]) -> dict[str, Slot]:
    keys = {name: digest(text.decode()) for name, text in slots.items()}
    return {
        name: {"key": key, "children": orjson.Fragment(slots[name])}
        for name, key in keys.items()
        if key != held.get(name)
    }
