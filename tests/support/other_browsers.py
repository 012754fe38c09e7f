"""The system's Firefox and WebKitGTK, which Playwright cannot drive. Both take WebDriver's commands."""

import base64
import json
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.support.needs import program
from tests.support.servers import Server, fetch, free_port, wait_until

SIZE = {"width": 1366, "height": 860}
# The names that Marionette has for WebDriver's routes.
_COMMANDS = {
    "url": "Navigate",
    "execute/async": "ExecuteAsyncScript",
    "actions": "PerformActions",
    "screenshot": "TakeScreenshot",
    "window/rect": "SetWindowRect",
}


class Driven:
    """`send(route, arguments)` gives a command's value."""

    def __init__(self, send):
        self.send = send
        send("window/rect", SIZE)

    def open(self, url):
        self.send("url", {"url": "about:blank"})
        self.send("url", {"url": url})
        self.run("""addEventListener("error", ({ message }) => (document.body.dataset.errors = message))""")
        return self.idle()

    def run(self, expression):
        """It may await, and use $ for querySelector."""
        script = f"""const done = arguments[0], $ = (selector) => document.querySelector(selector);
            (async () => ({expression}))()
            .then((value) => done({{ value }}), (error) => done({{ error: `${{error}}` }}))"""
        answer = self.send("execute/async", {"script": script, "args": []})
        assert "error" not in answer, answer
        return answer.get("value")

    def until(self, expression):
        return wait_until(lambda: self.run(expression), 90)

    def idle(self):
        self.until("Boolean($('body[data-tab]:not([data-busy])'))")
        return self

    def at(self, selector, across=0.5, down=0.5):
        self.until(f"Boolean($({selector!r}))")
        self.run(f"$({selector!r}).scrollIntoView({{ block: 'nearest' }})")
        box = self.run(f"JSON.parse(JSON.stringify($({selector!r}).getBoundingClientRect()))")
        return round(box["x"] + across * box["width"]), round(box["y"] + down * box["height"])

    def drag(self, first, *others):
        moves = [{"type": "pointerMove", "x": x, "y": y, "duration": 40} for x, y in (first, *others)]
        down, up = ({"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp"))
        steps = [moves[0], down, *moves[1:], up, {"type": "pause", "duration": 100}]
        self.send("actions", {"actions": [{"type": "pointer", "id": "mouse", "actions": steps}]})
        return self.idle()

    def click(self, selector):
        return self.drag(self.at(selector))

    def keys(self, keys, pause=0):
        steps = [
            step
            for key in keys
            for step in (
                {"type": "keyDown", "value": key},
                {"type": "keyUp", "value": key},
                {"type": "pause", "duration": pause},
            )
        ]
        self.send("actions", {"actions": [{"type": "key", "id": "keys", "actions": steps}]})
        return self.idle()

    def screenshot(self):
        return base64.b64decode(self.send("screenshot", None))


@contextmanager
def firefox():
    path, port = program("firefox-esr", "firefox"), free_port()
    # It looks no name up, and so calls nobody.
    preferences = {"marionette.port": port, "network.dns.disabled": True, "network.proxy.type": 0}
    with tempfile.TemporaryDirectory() as profile:
        lines = (
            f"user_pref({json.dumps(name)}, {json.dumps(value)});" for name, value in preferences.items()
        )
        Path(profile, "user.js").write_text("\n".join(lines))
        command = [path, "--headless", "--marionette", "--no-remote", "--profile", profile]
        with (
            Server(command, port, {"HOME": profile}, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL),
            wait_until(lambda: socket.create_connection(("127.0.0.1", port))) as link,
            link.makefile("rb") as incoming,
        ):

            def receive():
                length = b"".join(iter(lambda: incoming.read(1) or b":", b":"))
                return json.loads(incoming.read(int(length)))

            def send(route, arguments):
                name = _COMMANDS.get(route, route)
                message = json.dumps([0, 1, f"WebDriver:{name}", arguments or {"full": False}]).encode()
                link.sendall(b"%d:%s" % (len(message), message))
                _, _, error, result = receive()
                assert not error, error
                return result.get("value")

            receive()
            send("NewSession", {"pageLoadStrategy": "normal"})
            yield Driven(send)


@contextmanager
def webkit():
    port = free_port()
    command = [program("xvfb-run"), "-a", "-s", "-screen 0 1400x900x24", program("WebKitWebDriver")]
    with (
        tempfile.TemporaryDirectory() as home,
        Server(
            [*command, "--host=127.0.0.1", f"--port={port}"],
            port,
            {"HOME": home, "TMPDIR": home, "NO_AT_BRIDGE": "1"},
            stderr=subprocess.DEVNULL,
        ) as driver,
    ):

        def ask(route, arguments):
            body = None if arguments is None else json.dumps(arguments).encode()
            answer = fetch(driver.url + route, body, {"Content-Type": "application/json"})
            value = json.load(answer)["value"]
            assert answer.status == 200, value
            return value

        session = driver.wait("status") and ask("session", {"capabilities": {}})["sessionId"]
        yield Driven(lambda route, arguments: ask(f"session/{session}/{route}", arguments))
