"""`patchplane serve`: chooses the address and the server."""

import os
import signal
import sys
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from core import InputError
from core.common.cores import granted_cpus
from core.common.errors import quoted
from core.scenario.links import write_link
from core.scenario.validation import read_scenario
from core.study.defaults import spelled_out
from dashboard.network import means_every_address, with_port
from dashboard.server import local
from dashboard.server.listening import bound, checked_port, listening
from dashboard.settings import Settings
from patchplane.announcing import announce
from patchplane.commands import load_document

_PORT = 8050
# A laptop has other things to do with its memory.
_MOST_WORKERS_IN_A_ROOM = 4


def _settings(arguments: Namespace) -> Settings:
    given = Settings.from_environment()
    settings = replace(
        given,
        lesson_folder=arguments.lessons or given.lesson_folder,
        custom=given.custom and not arguments.no_custom,
    )
    if not arguments.scenario:
        return settings
    name = arguments.scenario
    if (name in ("classroom", "production") or name.isdecimal()) and not Path(name).exists():
        flag = f"--port {name}" if name.isdecimal() else f"--{name}"
        raise InputError(name, f"there is no such file; did you mean {flag}?")
    scenario = read_scenario(load_document(arguments.scenario))
    settings.admit(scenario.model)
    return replace(settings, opening=write_link(spelled_out(scenario)))


def _whole_number(variable: str) -> int | None:
    text = os.environ.get(variable, "").strip()
    if text and not text.isdecimal():
        raise InputError(variable, f"must be a whole number, not {quoted(text)}")
    return int(text) if text else None


def _address(arguments: Namespace) -> tuple[str, int]:
    host = "0.0.0.0" if arguments.classroom or arguments.production else "127.0.0.1"
    host = host if arguments.host is None else arguments.host.strip("[]") or "0.0.0.0"
    if host.count(":") == 1 or "/" in host or "]" in host:
        raise InputError(
            "--host", "takes only a name or an address, such as 192.168.1.5; the port goes in --port"
        )
    if arguments.port is not None:
        return host, checked_port(arguments.port, "--port")
    port = _whole_number("PORT") if arguments.production else None
    return host, _PORT if port is None else checked_port(port, "PORT")


def _wants_gunicorn(arguments: Namespace) -> bool:
    if arguments.workers is not None and arguments.workers < 1:
        raise InputError("--workers", "must be at least 1")
    if arguments.socket and (arguments.classroom or arguments.host or arguments.port is not None):
        raise InputError(
            "--socket", "takes the place of --host, --port and --classroom; give one or the other"
        )
    if sys.platform == "win32":
        if arguments.workers or arguments.socket:
            raise InputError("--socket" if arguments.socket else "--workers", "is not available on Windows")
        return False
    # On macOS a process that has loaded the system's libraries cannot always fork safely.
    in_a_room = arguments.classroom and sys.platform == "linux"
    return bool(arguments.production or arguments.workers or arguments.socket or in_a_room)


def _in_a_room(settings: Settings, host: str, port: int) -> Settings:
    return replace(settings, room_port=port if means_every_address(host) else None)


def _with_waitress(settings: Settings, host: str, port: int, browser: bool) -> None:
    listener = listening(host, port)
    port = listener.getsockname()[1]
    app = local.prepared(_in_a_room(settings, host, port))
    announce(host, port, settings.prefix, browser)
    local.run(app, listener)


def _with_gunicorn(settings: Settings, host: str, port: int, arguments: Namespace) -> None:
    if not (given_workers := _whole_number("WEB_CONCURRENCY")):
        os.environ.pop("WEB_CONCURRENCY", None)  # gunicorn cannot even be imported if it is empty.
    from patchplane.production import Production

    chosen: dict[str, Any] = {"workers": arguments.workers}
    if arguments.socket:
        chosen["bind"] = f"unix:{arguments.socket}"
    elif not arguments.production:
        with bound(host, port) as trial:
            port = trial.getsockname()[1]
        settings = _in_a_room(settings, host, port)
        chosen = {
            "bind": with_port(host, port),
            "workers": arguments.workers or given_workers or min(granted_cpus(), _MOST_WORKERS_IN_A_ROOM),
            **_for_a_person(lambda: announce(host, port, settings.prefix, not arguments.no_browser)),
        }
        print("Getting ready. The first time, this takes about a minute.", file=sys.stderr, flush=True)
    elif arguments.host is not None or arguments.port is not None:
        chosen["bind"] = with_port(host, port)
    Production(settings, chosen).run()


def _for_a_person(when_answering: Callable[[], None]) -> dict[str, Any]:
    """gunicorn's settings for one announcement in place of a log."""
    from patchplane.gunicorn_config import logging_from

    def hung_up(arbiter: Any) -> None:
        """The terminal was closed. gunicorn would take that as a call to reload, and live on unseen."""
        arbiter.handle_term()

    under_nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    return {
        "logconfig_dict": logging_from("WARNING"),
        "on_reload": None if under_nohup else hung_up,
        "post_worker_init": lambda worker: when_answering() if worker.age == 1 else None,
    }


def serve(arguments: Namespace) -> None:
    settings, (host, port) = _settings(arguments), _address(arguments)
    if _wants_gunicorn(arguments):
        _with_gunicorn(settings, host, port, arguments)
    else:
        _with_waitress(settings, host, port, not (arguments.no_browser or arguments.production))
