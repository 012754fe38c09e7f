"""A laptop and a student's phone, each in a network namespace of its own, joined by one cable."""

import io
import json
import os
import subprocess
import sys
from contextlib import ExitStack

import pytest
import segno

from tests.support.needs import program
from tests.support.servers import UNWARMED, Logged, wait_until

pytestmark = pytest.mark.slow

LAPTOP, PHONE, VPN = "10.7.0.1", "10.7.0.2", "10.8.0.1"
ASK = """
import sys, urllib.request as web
asked = web.Request(sys.argv[1], sys.argv[2].encode() or None)
print(web.build_opener(web.ProxyHandler({})).open(asked, timeout=60).read().decode())
"""


def ip(words):
    subprocess.run(["ip", *words.split()], check=True)


@pytest.fixture
def hosts():
    laptop, phone = (f"patchplane-{os.getpid()}-{name}" for name in ("laptop", "phone"))
    with ExitStack() as made:
        for name in (laptop, phone):
            if subprocess.run([program("ip"), "netns", "add", name]).returncode:
                pytest.skip("needs the right to make network namespaces, which root has on Linux.")
            made.callback(ip, f"netns delete {name}")
            ip(f"-n {name} link set lo up")
        yield laptop, phone


def join(laptop, phone):
    """The VPN comes first, so that it is not passed over by luck."""
    ip(f"-n {laptop} link add tun0 type veth peer name far netns {phone}")
    ip(f"-n {laptop} link add wlan0 type veth peer name wlan0 netns {phone}")
    for host, adapter, address in ((laptop, "tun0", VPN), (laptop, "wlan0", LAPTOP), (phone, "wlan0", PHONE)):
        ip(f"-n {host} address add {address}/24 dev {adapter}")
        ip(f"-n {host} link set {adapter} up")
    ip(f"-n {phone} link set far up")


def on(host, *command):
    return ["ip", "netns", "exec", host, *command]


def ask(host, url, body=""):
    return subprocess.check_output(on(host, sys.executable, "-c", ASK, url, body), text=True)


def shared_from_the_laptop(laptop):
    asked = {"name": "share", "address": "http://localhost:8050/", "scenario": {"model": "turnover"}}
    return ask(laptop, "http://127.0.0.1:8050/api/dialog", json.dumps(asked))


@pytest.mark.parametrize("flags", [["--classroom"], ["--host", "0.0.0.0"], ["--host", "::"]], ids=" ".join)
def test_a_phone_reaches_the_address_that_is_shown(hosts, flags, tmp_path):
    laptop, phone = hosts
    join(laptop, phone)
    (browser := tmp_path / "browser").write_text(f'#!/bin/sh\necho "$1" > {tmp_path}/opened\n')
    browser.chmod(0o755)
    with Logged(on(laptop, *UNWARMED, *flags), environment={"BROWSER": str(browser)}) as server:
        address = server.announced().url
        assert address == f"http://{LAPTOP}:8050/" == wait_until((tmp_path / "opened").read_text).strip()
        assert json.loads(ask(phone, f"{address}api/frame", "{}"))["verdict"]
        segno.make_qr(address).terminal(code := io.StringIO(), border=2, compact=True)
        assert all(row in server.log for row in code.getvalue().splitlines()) and VPN in server.log
        shared = shared_from_the_laptop(laptop)
        assert f'"{address}#' in shared and "localhost" not in shared and "only on this" not in shared


def test_a_laptop_on_no_network_says_so_until_it_joins_one(hosts):
    with Logged(on(hosts[0], *UNWARMED, "--classroom", "--no-browser")) as server:
        wait_until(lambda: "on no network" in server.log)
        assert "It is on no network" in shared_from_the_laptop(hosts[0])
        join(*hosts)
        wait_until(lambda: f"http://{LAPTOP}:8050/#" in shared_from_the_laptop(hosts[0]), 30)
