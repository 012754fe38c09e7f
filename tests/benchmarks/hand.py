"""A hand on a slider in Chromium, and what the display shows meanwhile.

Playwright records every request, at a cost near that of painting a frame, and its mouse waits for the page.
So this browser is driven through its own pipe, and the hand is a script that moves by the clock.
"""

import json
import subprocess
import tempfile
from contextlib import contextmanager
from typing import NamedTuple

from tests.support.chromium import QUIET, executable
from tests.support.servers import Server, wait_until

_TOOLS = """
const pause = (milliseconds) => new Promise((done) => setTimeout(done, milliseconds));
const marks = () => performance.getEntriesByName("frame");
const idle = async () => {
    while (!document.querySelector("body[data-tab]:not([data-busy])")) await pause(20);
    await pause(300);
};
const sliderOf = (name) => document.querySelector(`[type=range][data-path="params.${name}"]`);
const move = (slider, value) => {
    Object.assign(slider, { step: "any", value });
    slider.dispatchEvent(new Event("input", { bubbles: true }));
};
const letGo = (slider) => slider.dispatchEvent(new Event("change", { bubbles: true }));
"""
_OPEN = """async (model) => {
    await idle();
    document.querySelector(`nav [value="${model}"]`).click();
    await idle();
}"""
# Each refresh of the display moves the hand, and notes whether an answer was drawn since the last.
_DRAG = """async (name, first, last, milliseconds) => {
    const [slider, shown] = [sliderOf(name), []];
    move(slider, first);
    await pause(600);
    performance.clearMarks("frame");
    const began = await new Promise(requestAnimationFrame);
    let [now, moved] = [began, 0];
    while (now < began + milliseconds + 600) {
        now = await new Promise(requestAnimationFrame);
        if (marks().length) shown.push(marks().at(-1).startTime);
        performance.clearMarks("frame");
        if (now < began + milliseconds) {
            move(slider, first + ((last - first) * (now - began)) / milliseconds);
            moved = performance.now();
        }
    }
    move(slider, first);
    letGo(slider);
    await idle();
    return [shown, moved];
}"""
_LET_GO = """async (name, value) => {
    move(sliderOf(name), value);
    await pause(400);
    const released = performance.now();
    letGo(sliderOf(name));
    await idle();
    return marks().at(-1).startTime - released;
}"""
_MILLISECONDS = 3000


class Drag(NamedTuple):
    """Refreshes a second that showed a new answer, and the milliseconds from the last move to its picture."""

    rate: float
    lag: float


class Hand:
    def __init__(self, orders, answers, url):
        self._orders, self._answers, self._count = orders, answers, 0
        page = self._ask("Target.createTarget", {"url": url})["targetId"]
        self._session = self._ask("Target.attachToTarget", {"targetId": page, "flatten": True})["sessionId"]
        size = {"width": 1366, "height": 768, "deviceScaleFactor": 1, "mobile": False}
        self._ask("Emulation.setDeviceMetricsOverride", size, sessionId=self._session)
        wait_until(lambda: self._run("() => location.protocol === 'http:' && document.body !== null"))

    def _ask(self, method, params, **more):
        self._count += 1
        self._orders.write(json.dumps({"id": self._count, "method": method, "params": params, **more}) + "\0")
        self._orders.flush()
        while True:
            answer = json.loads("".join(iter(self._character, "\0")))
            if answer.get("id") == self._count:
                return answer["result"]

    def _character(self):
        character = self._answers.read(1)
        assert character, "the browser has gone"
        return character

    def _run(self, function, *arguments):
        script = f"(() => {{ {_TOOLS} return ({function})(...{json.dumps(arguments)}); }})()"
        how = {"expression": script, "awaitPromise": True, "returnByValue": True}
        answer = self._ask("Runtime.evaluate", how, sessionId=self._session)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def open(self, model):
        self._run(_OPEN, model)

    def drag(self, name, first, last):
        """In one direction. It goes by the clock, and so meets no value twice."""
        shown, moved = self._run(_DRAG, name, first, last, _MILLISECONDS)
        # From the first answer, so that the wait for it counts as lag and not twice.
        return Drag(1e3 * (len(shown) - 1) / (shown[-1] - shown[0]), shown[-1] - moved)

    def let_go(self, name, value):
        """Milliseconds until the last picture is drawn at full resolution."""
        return self._run(_LET_GO, name, value)


@contextmanager
def hand_on(server):
    """A browser of its own, with the server's page open."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        flags = [
            *QUIET,
            "--headless",
            "--no-first-run",
            "--disable-sync",
            "--disable-default-apps",
            "--disable-extensions",
            "--no-sandbox",
            "--disable-gpu",
            f"--user-data-dir={profile}",
        ]
        # It reads its orders from file 3, and answers on file 4.
        command = [
            "sh",
            "-c",
            'exec "$@" 3<&0 4>&1 >&2',
            "sh",
            executable(),
            "--remote-debugging-pipe",
            *flags,
        ]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        with Server(command, None, text=True, **pipes) as browser:
            yield Hand(browser.process.stdin, browser.process.stdout, server.url)
