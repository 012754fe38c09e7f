"""Makes a page of release 1.0 reload itself, if it was left open across an upgrade.

Later pages do that on their own. This one knows nothing of editions, but it shows whatever it is
sent for its dialog. So it is sent a tag that takes the browser to the same values on a fresh page.
"""

import time
from typing import Any

import orjson
from dash import html
from flask import Response, request

from core import InputError
from core.scenario.links import write_link
from core.scenario.validation import read_scenario
from dashboard.page.wire import to_json
from dashboard.server.edition import HEADER
from dashboard.server.protocol import Frame, FrameRequest

_SLOT = "dialog-body"


def _reloading(link: str) -> orjson.Fragment:
    # Without a new query the browser would only move within the page. The fresh page drops it.
    target = f"?upgraded={time.time_ns()}#{link}"
    return orjson.Fragment(to_json(html.Meta(httpEquiv="refresh", content=f"0; url={target}")))


def with_a_reload_if_old(asked: FrameRequest, answer: Frame) -> Frame:
    """Once the hand is at rest. Later pages always send `progress`, even if a proxy drops their header."""
    old = HEADER not in request.headers and request.origin and "progress" not in asked.model_fields_set
    if not old or "link" not in answer:
        return answer
    return {
        **answer,
        "slots": {_SLOT: {"key": "", "children": _reloading(answer["link"])}, **answer["slots"]},
    }


def old_dialog() -> Response:
    """That page fills its dialog by a Dash callback. Today's has none."""
    asked: Any = request.get_json(silent=True)
    try:
        link = write_link(read_scenario(asked["inputs"][0]["value"]["scenario"]))
    except (InputError, LookupError, TypeError):
        return Response("reload the page\n", 400, mimetype="text/plain")
    answer = {"multi": True, "response": {_SLOT: {"children": _reloading(link)}}}
    return Response(to_json(answer), mimetype="application/json")
