"""Tells the person who started a server where it is."""

import io
import os
import sys
import webbrowser
from contextlib import suppress
from threading import Thread

import segno

from dashboard.network import means_every_address, means_this_machine, network_hosts, with_port

# White on black, whatever the terminal's own colours, so that the code is never inverted.
_FIXED_COLOURS, _USUAL_COLOURS = "\x1b[97;40m", "\x1b[0m"


def hub_path(port: int) -> str | None:
    """Where JupyterHub's proxy shows a port of this machine, if this is one of its servers."""
    prefix = os.environ.get("JUPYTERHUB_SERVICE_PREFIX")
    return f"{prefix.rstrip('/')}/proxy/{port}/" if prefix else None


def _qr_code(address: str) -> str:
    drawn = io.StringIO()
    segno.make_qr(address).terminal(drawn, border=2, compact=True)
    # Windows's older consoles would print the colours as text.
    start, end = (_FIXED_COLOURS, _USUAL_COLOURS) if sys.stdout.isatty() and os.name == "posix" else ("", "")
    return "\n".join(f"  {start}{line}{end}" for line in drawn.getvalue().splitlines())


def _invite(address: str, others: list[str]) -> None:
    print("Anyone on this network can open that address. Share, on the page, shows its code large.")
    with suppress(UnicodeEncodeError):
        print(f"\n{_qr_code(address)}\n")
    if others:
        print(f"This machine is on other networks too, where it is at {' and '.join(others)}")
    print("If a phone cannot open it, let Python through the firewall, and check that both use one Wi-Fi.")


def announce(host: str, port: int, prefix: str, browser: bool) -> None:
    hosts = (network_hosts() or ["127.0.0.1"]) if means_every_address(host) else [host]
    address, *others = (f"http://{with_port(one, port)}{prefix}" for one in hosts)
    print(f"Patchplane is at {address}  (Ctrl+C stops it)")
    if not means_this_machine(hosts[0]):
        _invite(address, others)
    elif means_every_address(host):
        print("This machine is on no network, so nobody else can open it. Join one, then press Share.")
    if path := hub_path(port):
        print(f"Through JupyterHub it is at {path}")
    sys.stdout.flush()
    if browser:
        Thread(target=webbrowser.open, args=(address,), daemon=True).start()
