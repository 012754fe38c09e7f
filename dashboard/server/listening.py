"""Takes a port or a Unix socket, or says in one line why it cannot be had."""

import errno
import os
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from core import InputError
from dashboard.network import with_port

# A browser keeps up to six connections open.
CONNECTIONS = 2000
_ADVICE = {
    errno.EADDRINUSE: "it is already in use, perhaps by another Patchplane; stop that, or choose another",
    errno.EADDRNOTAVAIL: "this machine has no such address",
    errno.EACCES: "this user may not use it",
}


@contextmanager
def _explained(place: str) -> Iterator[None]:
    try:
        yield
    except (OSError, UnicodeError) as error:
        cause = _ADVICE.get(getattr(error, "errno", 0)) or getattr(error, "strerror", None) or error
        raise InputError("", f"cannot listen on {place}: {cause}") from None


def checked_port(port: int, field: str) -> int:
    if not 0 <= port < 65536:
        raise InputError(field, "must be from 0 to 65535")
    return port


def bound(host: str, port: int) -> socket.socket:
    """Not yet listening. Port 0 takes any free one, and `::` serves IPv4 as well."""
    with _explained(with_port(host, port)):
        taken = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
        try:
            # So that a restart need not wait. On Windows it would instead let two servers share the port.
            taken.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, os.name == "posix")
            if ":" in host:
                taken.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, False)
            taken.bind((host, port))
        except BaseException:
            taken.close()
            raise
        return taken


def listening(host: str, port: int) -> socket.socket:
    taken = bound(host, port)
    with _explained(with_port(host, port)):
        taken.listen(CONNECTIONS)
    return taken


def check_unix_socket(path: str) -> None:
    """One that a dead server left behind is no obstacle."""
    with _explained(f"unix:{path}"), socket.socket(socket.AF_UNIX) as probe:
        probe.settimeout(1)
        if probe.connect_ex(path) in (0, errno.EAGAIN):
            raise OSError(errno.EADDRINUSE, "")
        if path.startswith("\0") or Path(path).is_socket():
            return
        if Path(path).exists():
            raise OSError("there is a file of that name, which is not a socket")
        probe.bind(path)
        Path(path).unlink()


def allow_many_connections() -> int:
    """Raises the limit on open files, which macOS puts at 256. Returns how many connections fit."""
    spare = 32
    if sys.platform == "win32":
        return 512 - spare  # All that select() takes there.
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = 2 * CONNECTIONS if hard == resource.RLIM_INFINITY else min(2 * CONNECTIONS, hard)
    if 0 <= soft < wanted:
        with suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
            soft = wanted
    return CONNECTIONS if soft < 0 else min(CONNECTIONS, soft - spare)
