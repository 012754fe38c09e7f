"""Gives gunicorn's workers a socket each, while no other server can join them on the port.

From one shared socket, a single worker can end up with the connections of a whole class. With
SO_REUSEPORT, Linux deals them out; but then a second server could take its share unnoticed.
"""

import os
import socket
import sys
from typing import Any

from dashboard.network import with_port
from dashboard.server.listening import bound, check_unix_socket


class _Claim(socket.socket):
    """Holds a port without listening on it. Only a socket that asks for SO_REUSEPORT can bind beside it."""

    def __init__(self, host: str, port: int, scheme: str) -> None:
        super().__init__(fileno=bound(host, port).detach())
        self.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, False)
        self.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, True)
        # On SIGUSR2, gunicorn hands it to its successor.
        self.set_inheritable(True)
        self.address, self._scheme = with_port(host, self.getsockname()[1]), scheme

    def __str__(self) -> str:
        return f"{self._scheme}://{self.address}"


def claim(arbiter: Any) -> None:
    """Raises InputError if an address is taken."""
    config = arbiter.cfg
    # The sockets are inherited, or the operator has asked to share the port.
    if arbiter.master_pid or "LISTEN_FDS" in os.environ or config.reuse_port:
        return
    if sys.platform == "linux" and all(isinstance(address, tuple) for address in config.address):
        scheme = "https" if config.is_ssl else "http"
        arbiter.LISTENERS = [_Claim(host, port, scheme) for host, port in config.address]
        share_among_workers(arbiter)
        return
    for address in config.address:
        if isinstance(address, tuple):
            bound(*address).close()
        elif isinstance(address, str):
            check_unix_socket(address)


def share_among_workers(arbiter: Any) -> None:
    if arbiter.LISTENERS and all(isinstance(listener, _Claim) for listener in arbiter.LISTENERS):
        arbiter.cfg.set("bind", [listener.address for listener in arbiter.LISTENERS])
        arbiter.cfg.set("reuse_port", True)
