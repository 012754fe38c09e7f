"""The page behind nginx: replicas that come and go, and a prefix that is stripped."""

import socket
import socketserver
import struct
import threading
from contextlib import closing, contextmanager

import pytest
from playwright.sync_api import expect

from tests.support.chromium import Visit
from tests.support.needs import program
from tests.support.outages import TRISTABLE, ends_on_the_last_value
from tests.support.servers import PATCHPLANE, ROOT, Logged, Server, free_port, wait_until

pytestmark = pytest.mark.slow


@contextmanager
def nginx(site, port, folder):
    folders = "".join(
        f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; events {}"
        f"http {{ {folders} access_log off; log_format routes '$uri $upstream_addr'; {site} }}"
    )
    with Server([program("nginx"), "-p", folder, "-c", "nginx.conf", "-e", "stderr"], port) as proxy:
        yield proxy


@contextmanager
def name_server(addresses):
    """Gives these addresses, as they are at the moment, for any name. Yields its port."""

    class Answer(socketserver.BaseRequestHandler):
        def handle(self):
            query, link = self.request
            header = query[:2] + struct.pack("!5H", 0x8180, 1, len(addresses), 0, 0)
            records = (struct.pack("!3HIH", 0xC00C, 1, 1, 600, 4) + socket.inet_aton(a) for a in addresses)
            link.sendto(header + query[12:] + b"".join(records), self.client_address)

    with socketserver.UDPServer(("127.0.0.1", 0), Answer) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server.server_address[1]
        server.shutdown()


@contextmanager
def replica(host, port):
    with Logged(
        [*PATCHPLANE, "--production", "--workers", "1", "--host", host, "--port", str(port)]
    ) as server:
        yield server.announced().wait()


def test_replicas_that_fail_and_come_back_at_another_address(browser, tmp_path):
    port, inner, log, hosts = free_port(), free_port(), tmp_path / "access.log", ["127.0.0.2", "127.0.0.3"]
    with replica(hosts[0], inner) as first, replica(hosts[1], inner) as second, name_server(hosts) as names:
        site = (ROOT / "docs/deploy/nginx.conf").read_text()
        for old, new in {
            "127.0.0.11": f"127.0.0.1:{names}",
            "patchplane:8050": f"patchplane:{inner}",
            "listen 8080": f"listen 127.0.0.1:{port}",
            "access_log off": f"access_log {log} routes",
        }.items():
            assert old in site
            site = site.replace(old, new)
        with nginx(site, port, tmp_path) as proxy:
            v = Visit(browser, proxy.wait("patchplane/healthz").url + TRISTABLE).idle().type("params.b1", "9")
            v.hold(v.slider("v1"), *(0.94 - step / 100 for step in range(20)))
            frames = {line.split()[1] for line in log.read_text().splitlines() if "/api/frame" in line}
            assert frames == {f"{host}:{inner}" for host in hosts}
            first.kill()
            v.hold(v.slider("v1"), 0.6, 0.5)
            v.page.mouse.up()
            assert ends_on_the_last_value(v) and "/patchplane/#from=" in v.page.url and not v.problems
            second.kill()
            hosts[:] = ["127.0.0.4"]
            with replica(hosts[0], inner):
                assert v.type("params.b1", "8").scenario["params"]["b1"] == 8
                expect(v.dialog("Gallery").locator("canvas").first).to_have_attribute("data-painted", "light")
                assert wait_until(lambda: "thumbnail" in log.read_text())
            v.close()


@pytest.mark.parametrize("setting", ["", "/user/ana@uni.example/proxy/8050/"], ids=["unknown", "told"])
def test_a_proxy_that_strips_its_prefix(browser, tmp_path, setting):
    port, mount, path = free_port(), "user/ana@uni.example/proxy/8050", tmp_path / "s"
    # Like JupyterHub's, it serves nothing outside the prefix. It does not add a missing last slash.
    site = f"""server {{ listen 127.0.0.1:{port}; location / {{ return 404; }}
        location = /{mount} {{ proxy_pass http://unix:{path}:/; }}
        location /{mount}/ {{ proxy_pass http://unix:{path}:/; }} }}"""
    command = [*PATCHPLANE, "--socket", str(path), "--workers", "1"]
    with Logged(command, environment={"PATCHPLANE_PREFIX": setting}), nginx(site, port, tmp_path) as proxy:
        address = f"{proxy.wait(f'{mount}/healthz').url}{mount}/"
        with closing(v := Visit(browser, address + TRISTABLE).idle()):
            assert v.type("params.b1", "9").page.url.startswith(f"{address}#from=") and v.drawn("state")
            expect(v.press("Equations").page.locator("#detail mjx-container").first).to_be_visible()
            assert v.dialog("Share").locator("textarea").first.input_value().startswith(f"{address}#")
            assert v.download("Save as a file").read_text().startswith("{") and not v.problems
            v.page.goto(address[:-1] + TRISTABLE, wait_until="commit")
            expect(v.page).to_have_url(address + TRISTABLE)
            assert v.idle().verdict.startswith("Three outcomes")
