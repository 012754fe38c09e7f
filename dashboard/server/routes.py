"""The routes that the page's script calls."""

import socket
import time
from contextlib import nullcontext

from flask import Blueprint, Response, request
from werkzeug.exceptions import InternalServerError, RequestEntityTooLarge

from core import InputError
from core.analysis.effort import FINE
from core.common import limits
from core.common.errors import unknown
from core.scenario.document import Scenario
from core.study.study import Study
from core.text.files import read_json
from core.text.spreadsheets import spreadsheet
from core.xppaut.writing import write_ode
from dashboard import exports
from dashboard.figures import Look
from dashboard.figures.palette import PALETTES
from dashboard.page.dialogs import dialog
from dashboard.page.wire import pack_grid, to_json, unpack_grid
from dashboard.server.admission import Admission, Busy, Overworked
from dashboard.server.edition import EDITION, HEADER
from dashboard.server.frames import frame, kind_of, opened
from dashboard.server.hands import Hands, Overtaken
from dashboard.server.opening import Opening
from dashboard.server.protocol import (
    DialogContent,
    DialogRequest,
    ExportRequest,
    Failure,
    FinishedExport,
    Frame,
    FrameRequest,
    UnfinishedExport,
)
from dashboard.settings import Settings
from dashboard.teaching.answers import answer_sheet
from dashboard.teaching.examples import examples
from dashboard.teaching.place import Place
from dashboard.teaching.progress import progress_in
from dashboard.views.panels import panel_views
from dashboard.views.scene import Scene


def _json(
    value: Frame | DialogContent | FinishedExport | UnfinishedExport | Failure, status: int = 200
) -> Response:
    return _sent(to_json(value), status)


def _sent(json: bytes, status: int = 200) -> Response:
    return Response(json, status, {"Cache-Control": "no-store"}, mimetype="application/json")


def _abandoned() -> bool:
    """Whether the browser has hung up."""
    if disconnected := request.environ.get("waitress.client_disconnected"):
        return bool(disconnected())
    connection = request.environ.get("gunicorn.socket")
    if type(connection) is not socket.socket:
        return False
    try:
        return not connection.recv(1, socket.MSG_PEEK | socket.MSG_DONTWAIT)
    except OSError as error:
        return not isinstance(error, BlockingIOError)


def _picture(asked: ExportRequest, scenario: Scenario) -> FinishedExport | UnfinishedExport:
    grid = unpack_grid(asked.grid) if asked.grid else None
    result = exports.figure_for_paper(scenario, asked.panel, grid, fitting=asked.fitting)
    if "figure" in result:
        return {"figure": result["figure"]}
    return {"grid": pack_grid(result["grid"])}


def _answers(asked: ExportRequest, place: Place | None) -> bytes:
    """With a byte-order mark, by which any editor knows UTF-8."""
    if place is None:
        raise InputError("", "no lesson is open")
    progress = progress_in(place.lesson, asked.progress)
    return answer_sheet(place.lesson, progress, asked.student, asked.address).encode("utf-8-sig")


def api(settings: Settings, opening: Opening) -> Blueprint:
    routes = Blueprint("api", __name__)
    admission, hands = Admission(), Hands()

    @routes.before_request
    def same_edition() -> Response | None:
        if request.headers.get(HEADER, EDITION) != EDITION:
            return _json({"error": "Patchplane has been upgraded; reload the page"}, 409)
        return None

    @routes.post("/dialog")
    def filled() -> Response:
        asked = DialogRequest.read(read_json(request.get_data()))
        # Reading a large table is real work, and must give way to other people's drags.
        with admission.heavy(_abandoned) if asked.table else nullcontext():
            return _json({"children": dialog(settings=settings, **dict(asked))})

    @routes.post("/frame")
    def answer() -> Response:
        began, asked = time.perf_counter(), FrameRequest.read(read_json(request.get_data()))
        if opening.is_asked(asked):
            return _json(opening.answer(asked))
        if asked.stage == "fine":
            with admission.heavy(_abandoned):
                return _json(frame(asked, settings))
        if asked.stage == "resting":
            return _sent(admission.draft(lambda: to_json(frame(asked, settings))))
        with hands.in_turn(*asked.move) if asked.move else nullcontext(1) as crowd:
            response = _sent(admission.draft(lambda: to_json(frame(asked, settings)), kind_of(asked)))
        # The page overlaps its moves no faster. A crowd keeps the worker busy anyway, and would gain nothing.
        response.headers["Server-Timing"] = f"pace;dur={1e3 * crowd * (time.perf_counter() - began):.1f}"
        return response

    @routes.post("/export")
    def export() -> Response:
        asked = ExportRequest.read(read_json(request.get_data()))
        with admission.heavy(_abandoned):
            scenario = opened(asked, settings)
            if asked.format == "json":
                return Response(exports.scenario_file(scenario), mimetype="application/json")
            if (place := Place.of(scenario, settings.lessons)) and place.predicting:
                raise InputError("", "it would give the answer away, so make your prediction first")
            if asked.format == "py":
                return Response(exports.script(scenario), mimetype="text/x-python")
            if asked.format == "ode":
                return Response(write_ode(scenario), mimetype="text/plain")
            if asked.format == "txt":
                return Response(_answers(asked, place), mimetype="text/plain")
            view = panel_views(scenario)[asked.panel]
            if asked.format == "csv" and view.table:
                table = view.table(
                    Scene(
                        Study(scenario, FINE),
                        Look(PALETTES["light"]),
                        fit=exports.shown_fit(scenario, asked.fitting),
                    )
                )
                return Response(spreadsheet(table), mimetype="text/csv")
            if asked.format == "csv" or not view.drawn:
                raise InputError("format", f"this view has nothing to export as {asked.format.upper()}")
            return _json(_picture(asked, scenario))

    thumbnails: dict[tuple[str, str], bytes] = {}

    def drawn(name: str, theme: str) -> bytes:
        if (name, theme) not in thumbnails:
            with admission.heavy(_abandoned):
                # A class opens the gallery together, and another may have drawn it during the wait.
                if (name, theme) not in thumbnails:
                    thumbnails[name, theme] = to_json(exports.thumbnail(name, theme))
        return thumbnails[name, theme]

    @routes.get("/thumbnail/<any(light, dark):theme>/<name>")
    def thumbnail(theme: str, name: str) -> Response:
        if name not in examples():
            raise InputError("example", unknown("example", name, examples()))
        settings.admit(examples()[name].scenario["model"])
        return Response(
            drawn(name, theme), headers={"Cache-Control": "max-age=3600"}, mimetype="application/json"
        )

    @routes.errorhandler(InputError)
    @routes.errorhandler(Overworked)
    def refused(error: Exception) -> Response:
        return _json({"error": str(error)}, 400)

    @routes.errorhandler(RequestEntityTooLarge)
    def too_large(error: Exception) -> Response:
        return _json({"error": f"the request is larger than the limit of {limits.FILE_BYTES:,} bytes"}, 413)

    @routes.errorhandler(InternalServerError)
    def broken(error: Exception) -> Response:
        return _json({"error": "the server met a fault of its own, which is in its log"}, 500)

    @routes.errorhandler(Overtaken)
    def overtaken(error: Overtaken) -> Response:
        return _sent(b"", 204)

    @routes.errorhandler(Busy)
    def busy(error: Busy) -> Response:
        response = _json({"error": "the server is busy; try again in a moment"}, 503)
        response.headers["Retry-After"] = "1"
        return response

    return routes
