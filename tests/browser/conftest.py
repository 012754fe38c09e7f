import sys

import pytest

from core.scenario.links import write_link
from dashboard.teaching.examples import open_example
from tests.support.chromium import Visit, chromium
from tests.support.servers import gunicorn


@pytest.fixture(scope="session")
def browser():
    if sys.platform == "win32":
        pytest.skip("starts and stops servers in a way that Windows lacks.")
    with chromium("--process-per-site") as browser:
        yield browser


@pytest.fixture(scope="session")
def server():
    with gunicorn(app="tests.support.coarse:server") as server:
        yield server


@pytest.fixture(scope="session")
def kept_tabs():
    """One for each kind of device. It keeps alive a process that has compiled the page's scripts."""
    return {}


@pytest.fixture
def new_tab(browser, server, kept_tabs):
    """Opens the page, and does not wait for it. Unless it is `fresh`, it takes half the time."""
    visits = []

    def start(url, size=(1366, 768), before=None, fresh=False, **device):
        if fresh:
            visits.append(Visit(browser, url, size, before, **device))
            return visits[-1]
        if (kind := repr(device)) not in kept_tabs:
            kept_tabs[kind] = browser.new_context(**device).new_page()
            kept_tabs[kind].goto(f"{server.url}healthz")
        kept_tabs[kind].evaluate("localStorage.clear()")
        visits.append(Visit(kept_tabs[kind].context, url, size, before))
        return visits[-1]

    yield start
    for one in visits:
        one.close()


@pytest.fixture
def visit(new_tab, server):
    """Opens an example or an address. The test fails on a console error or a request to another host.

    A test's later visits are in a fresh browser, so they have nothing from its first.
    """
    visits = []

    def start(example=None, url=None, **options):
        link = f"#{write_link(open_example(example))}" if example else ""
        visits.append(new_tab(url or server.url + link, fresh=bool(visits), **options))
        return visits[-1].idle()

    yield start
    assert not [problem for one in visits for problem in one.problems]
