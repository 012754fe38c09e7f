"""Replicas behind a proxy, and servers that go away in the middle of a drag."""

import os
import shutil
import signal
from contextlib import closing

import pytest
from playwright.sync_api import expect

from tests.support.chromium import Visit
from tests.support.servers import ROOT, Server, free_port, gunicorn, wait_until

TRISTABLE = "#from=three-ends&version=1"
ONE = ("--workers", "1")


def ends_on_the_last_value(v):
    expect(v.page.locator("#notice")).to_be_hidden(timeout=60_000)
    params = v.idle().scenario["params"]
    assert (params["b1"], params["v1"]) == (9, float(v.slider("v1").input_value()))
    return params["v1"] == pytest.approx(0.5, abs=0.02) and v.verdict.startswith("Two outcomes")


def test_a_restart_in_the_middle_of_a_drag(browser):
    with gunicorn(*ONE) as first:
        v = Visit(browser, first.url + TRISTABLE).idle().type("params.b1", "9")
        v.hold(v.slider("v1"), 0.94, 0.9)
    v.hold(v.slider("v1"), 0.8, 0.5)
    v.page.mouse.up()
    expect(v.page.locator("#notice")).to_contain_text("Reconnecting")
    with gunicorn(*ONE, port=first.port), closing(v.context):
        assert ends_on_the_last_value(v)


def test_a_worker_killed_in_the_middle_of_a_drag(browser):
    with gunicorn(*ONE) as server, closing((v := Visit(browser, server.url + TRISTABLE)).context):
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


def test_two_replicas_behind_nginx_under_a_prefix(browser, tmp_path):
    nginx = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin") or pytest.skip("needs nginx")
    settings = {"environment": {"PATCHPLANE_PREFIX": "/patchplane/"}}
    with gunicorn(*ONE, **settings) as first, gunicorn(*ONE, **settings) as second:
        port, log = free_port(), tmp_path / "access.log"
        site = (ROOT / "docs/deploy/nginx.conf").read_text()
        for old, new in {
            "server patchplane:8050;": f"server 127.0.0.1:{first.port}; server 127.0.0.1:{second.port};",
            "listen 8080": f"listen 127.0.0.1:{port}",
            "access_log off": f"access_log {log} routes",
        }.items():
            site = site.replace(old, new)
        folders = "".join(
            f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        )
        (tmp_path / "nginx.conf").write_text(
            "daemon off; master_process off; pid nginx.pid; events {}"
            f"http {{ {folders} log_format routes '$uri $upstream_addr'; {site} }}"
        )
        with Server([nginx, "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"], port) as proxy:
            v = Visit(browser, proxy.wait("patchplane/healthz").url + TRISTABLE).idle().type("params.b1", "9")
            v.hold(v.slider("v1"), *(0.94 - step / 100 for step in range(20)))
            frames = {line for line in log.read_text().splitlines() if "/api/frame" in line}
            assert {line.rsplit(":")[-1] for line in frames} == {str(first.port), str(second.port)}
            first.kill()
            v.hold(v.slider("v1"), 0.6, 0.5)
            v.page.mouse.up()
            assert ends_on_the_last_value(v) and "/patchplane/#from=" in v.page.url
            expect(v.dialog("Gallery").locator("canvas").first).to_have_attribute("data-painted", "light")
            assert wait_until(lambda: "thumbnail" in log.read_text()) and not v.problems
            v.context.close()
