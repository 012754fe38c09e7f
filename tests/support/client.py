"""Talks to the frame route as the page's script does."""

import http.client

import orjson

from core.text.files import read_json
from dashboard.page.wire import to_json
from dashboard.server.frames import frame
from dashboard.server.protocol import FrameRequest
from dashboard.settings import Settings

_SETTINGS = Settings()


def in_process(body, settings=_SETTINGS):
    return to_json(frame(FrameRequest.read(read_json(body)), settings))


class Refused(Exception):
    pass


class Connection:
    """One kept-alive connection on loopback."""

    def __init__(self, port, path="/api/frame", encoding="identity", timeout=60):
        self.link, self.path = http.client.HTTPConnection("127.0.0.1", port, timeout=timeout), path
        self.headers = {"Content-Type": "application/json", "Accept-Encoding": encoding}

    def __call__(self, body):
        self.link.request("POST", self.path, body, self.headers)
        response = self.link.getresponse()
        data = response.read()
        if response.status != 200:
            raise Refused(response.status, data)
        return data


class Client:
    """`figures` holds the latest figure of each panel, and `slots` each slot's content as text."""

    def __init__(self, send=in_process):
        self.send, self.scenario, self.last, self.figures = send, None, {}, {}
        self.slots = {}
        self.held = {"panels": {}, "slots": {}, "attractors": {}, "progress": {}, "fitting": ""}
        self.sent = tuple(self.held)

    def body(self, stage, *edits):
        edits = [{"path": path, "value": value} for path, value in edits]
        held = {name: self.held[name] for name in self.sent}
        return orjson.dumps(held | {"scenario": self.scenario, "edits": edits, "stage": stage})

    def ask(self, stage, *edits):
        self.last = answer = orjson.loads(self.send(self.body(stage, *edits)))
        self.scenario = answer["scenario"]
        self.held["attractors"] = answer.get("attractors", self.held["attractors"])
        self.held["fitting"] = answer.get("fitting", self.held["fitting"])
        self.held["progress"] |= answer.get("progress", {})
        self.slots |= {
            name: orjson.dumps(slot["children"]).decode() for name, slot in answer["slots"].items()
        }
        for name, panel in answer["panels"].items():
            self.held["panels"][name] = {
                key: panel[key] for key in ("key", "fine", "grid", "ranges", "rounds") if key in panel
            }
            self.figures[name] = panel.get("figure")
        self.held["slots"] |= {name: slot["key"] for name, slot in answer["slots"].items()}
        return answer

    def edit(self, path, value=""):
        return self.ask("resting", (path, value))

    def drag(self, path, value):
        return self.ask("moving", (path, value))

    def settle(self):
        while self.last["pending"]:
            self.ask("fine")
        return self

    def open(self, example):
        self.edit("example", example)
        return self
