"""The page in Chromium, as a person would use it. Run as a module, this fetches one if there is none."""

import os
import subprocess
import sys
from contextlib import contextmanager, suppress
from functools import cache

from playwright.sync_api import Error, sync_playwright

from tests.support.needs import find, lacking

PHONE = {"size": (390, 844), "has_touch": True, "is_mobile": True}
QUIET = ["--disable-background-networking", "--disable-component-update", "--no-proxy-server"]
_PATIENCE = 120_000
_REMEDY = "Install Chromium or Chrome (on Debian, `sudo apt install chromium`), and run the tests again."

# Playwright then keeps its browser inside its own package, and not in the home folder.
os.environ.setdefault("PLAYWRIGHT_BROWSERS_PATH", "0")


@cache
def _found():
    if own := find("chromium", "chromium-browser", "google-chrome"):
        return own
    # On Linux, a fetched one may lack libraries that only the system can install.
    with sync_playwright() as playwright, suppress(Error):
        fetched = playwright.chromium.executable_path
        playwright.chromium.launch(executable_path=fetched, args=QUIET).close()
        return fetched
    return None


def executable():
    return _found() or lacking("Chromium", _REMEDY)


@contextmanager
def chromium(*flags):
    path = executable()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=[*QUIET, *flags])
        yield browser
        browser.close()


class Visit:
    """A tab in a context, or in a fresh one if it is given a browser.

    `problems` gathers console errors and requests to other hosts.
    """

    def __init__(self, browser, url, size=(1366, 768), before=None, **device):
        self.page, self.problems = browser.new_page(**device), []
        self.page.set_viewport_size({"width": size[0], "height": size[1]})
        if before:
            before(self.page)
        self.page.set_default_timeout(30_000)
        home = ("data:", "blob:", "/".join(url.split("/")[:3]) + "/")
        self.page.on("console", lambda note: note.type == "error" and self.problems.append(note.text))
        self.page.on("pageerror", lambda error: self.problems.append(str(error)))
        self.page.on("request", lambda asked: asked.url.startswith(home) or self.problems.append(asked.url))
        self.page.goto(url)

    def close(self):
        self.page.close()

    def idle(self):
        """Until the last edit is answered and drawn in full."""
        self.page.wait_for_selector("body[data-tab]:not([data-busy])", state="attached", timeout=_PATIENCE)
        self.page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
        return self

    def control(self, path, kind=""):
        return self.page.locator(f'{kind}[data-path="{path}"]').first

    def slider(self, name):
        return self.control(f"params.{name}", "[type=range]")

    def box(self, path):
        return self.control(path, ":is([type=text], textarea)")

    def type(self, path, text):
        self.box(path).fill(text)
        self.box(path).press("Control+Enter")
        return self.idle()

    def choose(self, path, value):
        self.control(path, "select").select_option(value)
        return self.idle()

    def press(self, name, within="body"):
        self.page.locator(within).get_by_role("button", name=name, exact=True).first.click()
        return self.idle()

    def menu(self, title):
        self.page.locator("summary", has_text=title).first.click()
        return self

    def dialog(self, title):
        self.press(title, "header").page.wait_for_selector("#dialog-title")
        return self.page.locator("#dialog")

    def download(self, name):
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=name, exact=True).click()
        return started.value.path()

    def tip_at(self, panel, x, y):
        self.page.mouse.move(*self.pixel(panel, x, y))
        return self.page.inner_text("#tip") if self.page.is_visible("#tip") else ""

    def hold(self, slider, *fractions):
        """Press the slider and move it along. The caller lets go."""
        slider.scroll_into_view_if_needed()
        box = slider.bounding_box()
        for step, fraction in enumerate(fractions):
            self.page.mouse.move(box["x"] + 8 + fraction * (box["width"] - 16), box["y"] + box["height"] / 2)
            if not step:
                self.page.mouse.down()

    def release(self):
        self.page.mouse.up()
        return self.idle()

    def _module(self, name, expression):
        url = f"new URL('modules/{name}.mjs', document.querySelector('[type=module]').src).href"
        return self.page.evaluate(f"import({url}).then(({{ {name} }}) => {expression})")

    def pixel(self, panel, x, y):
        """Where a plot position is on the screen."""
        self.page.locator(f"#{panel} .picture").scroll_into_view_if_needed()
        left, top = self._module(
            "pictures", f"[pictures.{panel}.frames[0].px({x}), pictures.{panel}.frames[0].py({y})]"
        )
        box = self.page.locator(f"#{panel} .picture").bounding_box()
        return box["x"] + left, box["y"] + top

    def click(self, panel, x, y):
        self.page.mouse.click(*self.pixel(panel, x, y))
        return self.idle()

    @property
    def scenario(self):
        return self._module("session", "session.scenario")

    @property
    def held(self):
        return self._module("session", "session.held.panels")

    @property
    def verdict(self):
        return self.page.inner_text("#verdict")

    def legend(self, panel):
        return self.page.locator(f"#{panel} .legend li").all_inner_texts()

    def drawn(self, panel):
        """The traces that Plotly has on the screen, by name."""
        self.page.wait_for_selector(f'#{panel} [data-drawn="settled"]')
        traces = self.page.evaluate(f"document.querySelector('#{panel} .plot').data")
        return {trace.get("name", number): trace for number, trace in enumerate(traces)}

    def frames(self, stage):
        """When each answer of that stage was drawn, in milliseconds."""
        marks = "performance.getEntriesByName('frame')"
        return self.page.evaluate(f"{marks}.filter((m) => m.detail === '{stage}').map((m) => m.startTime)")


if __name__ == "__main__" and not _found():
    print("There is no Chromium on the path. Fetching one into .venv, for the tests of the page.", flush=True)
    fetching = [sys.executable, "-m", "playwright", "install", "--no-shell", "chromium"]
    if subprocess.run(fetching, capture_output=True).returncode:
        print(f"That failed, so those tests will be skipped. {_REMEDY}")
