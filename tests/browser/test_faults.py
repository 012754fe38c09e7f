"""Servers that go away in the middle of a drag."""

import os
import signal
from contextlib import closing

import pytest
from playwright.sync_api import expect

from tests.support.chromium import Visit
from tests.support.outages import TRISTABLE, ends_on_the_last_value
from tests.support.servers import gunicorn

pytestmark = pytest.mark.slow

ONE = ("--workers", "1")


def test_a_restart_in_the_middle_of_a_drag(browser):
    with gunicorn(*ONE) as first:
        v = Visit(browser, first.url + TRISTABLE).idle().type("params.b1", "9")
        v.hold(v.slider("v1"), 0.94, 0.9)
    v.hold(v.slider("v1"), 0.8, 0.5)
    v.page.mouse.up()
    expect(v.page.locator("#notice")).to_contain_text("Reconnecting")
    with gunicorn(*ONE, port=first.port), closing(v):
        assert ends_on_the_last_value(v)


def test_a_worker_killed_in_the_middle_of_a_drag(browser):
    with gunicorn(*ONE) as server, closing(v := Visit(browser, server.url + TRISTABLE)):
        (worker,) = server.workers
        v.idle().type("params.b1", "9").hold(v.slider("v1"), 0.94, 0.9)
        os.kill(worker, signal.SIGSTOP)
        v.hold(v.slider("v1"), 0.8, 0.7)
        os.kill(worker, signal.SIGKILL)
        v.hold(v.slider("v1"), 0.6, 0.5)
        v.page.mouse.up()
        assert ends_on_the_last_value(v) and server.workers != [worker]


def test_a_request_that_is_refused_whole_loses_no_text(visit):
    v = visit("henon")
    v.page.route("**/api/frame", lambda route: route.fulfill(status=400, json={"error": "too much"}), times=1)
    v.type("equations", "x' = x/2").type("params.a", "1.2")
    assert v.box("equations").input_value() == "x' = x/2" and v.scenario["params"]["a"] == 1.2
    expect(v.page.locator('[data-for="equations"]')).to_contain_text("too much")
    assert "400" in v.problems.pop()
