"""Serves the dashboard from one process, with a server that also runs on Windows."""

import logging
import socket
from functools import partial
from threading import Thread
from typing import Any

from dash import Dash
from waitress import create_server

from dashboard.server.admission import THREADS
from dashboard.server.application import create_app
from dashboard.server.frames import frame
from dashboard.server.listening import allow_many_connections, checked_port, listening
from dashboard.server.protocol import FrameRequest
from dashboard.settings import Settings

# Beyond so many connections, one that has been idle for so many seconds is closed.
_CROWD, _IDLE = 100, 1.0


def _close_idle_connections_in_a_crowd(server: Any) -> None:
    """They would keep newcomers out, and waitress looks at every one for each request.

    Its own `channel_timeout` cannot be that short, since it also cuts off a slow upload or download.
    """
    usual = server.maintenance

    def maintenance(now: float) -> None:
        usual(now)
        if len(server.active_channels) > _CROWD:
            for channel in server.active_channels.values():
                working = channel.request or channel.requests or channel.total_outbufs_len
                if not working and channel.last_activity < now - _IDLE:
                    channel.will_close = True

    server.maintenance = maintenance


def run(app: Dash, listener: socket.socket) -> None:
    # A queue, or a pause in accepting, is ordinary in a class.
    logging.getLogger("waitress").setLevel(logging.ERROR)
    server = create_server(
        app.server,
        sockets=[listener],
        threads=THREADS,
        ident="Patchplane",
        connection_limit=allow_many_connections(),
        asyncore_use_poll=True,
        cleanup_interval=1,
        # By reading on, it sees a browser hang up, and the work for it can be dropped.
        channel_request_lookahead=1,
    )
    _close_idle_connections_in_a_crowd(server)
    server.run()


def prepared(settings: Settings) -> Dash:
    """The first picture is computed while the browser loads, and the other tabs once it has."""
    app = create_app(settings)
    first = partial(frame, settings=settings) if settings.opening else app.server.extensions["opening"].answer
    Thread(target=first, args=(FrameRequest(),), daemon=True).start()
    app.server.extensions["warmup"].start(after=4)
    return app


def serve_in_background(port: int) -> int:
    """For a notebook, which may frame it from any address: it holds nothing to steal. Returns its port."""
    listener = listening("127.0.0.1", checked_port(port, "port"))
    Thread(target=run, args=(create_app(Settings(frame_ancestors="")), listener), daemon=True).start()
    return int(listener.getsockname()[1])
