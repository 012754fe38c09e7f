"""Puts the Dash app together: layout, routes, static files and headers."""

import sys

from dash import Dash
from flask import Flask, Response
from flask_compress import Compress

from core.common import limits
from dashboard.page.layout import layout
from dashboard.server.edition import EDITION, HEADER
from dashboard.server.index import dash_app, script_hashes
from dashboard.server.mounting import UnderAnyPath
from dashboard.server.opening import Opening
from dashboard.server.routes import api
from dashboard.server.warmup import Warmup
from dashboard.settings import Settings

_HEALTH_WAIT = 2.0


def create_app(settings: Settings | None = None) -> Dash:
    settings = settings or Settings.from_environment()
    # A draft leaves Python dozens of times, and must get its lock back promptly from heavy work.
    sys.setswitchinterval(0.001)
    server = Flask(__name__, static_folder=None)
    server.config["MAX_CONTENT_LENGTH"] = limits.FILE_BYTES
    # A frame is compressed lightly, since every millisecond of it is felt. As the first hook, this runs last.
    server.config.update(COMPRESS_ALGORITHM=["zstd", "gzip"], COMPRESS_LEVEL=2, COMPRESS_ZSTD_LEVEL=1)
    Compress(server)
    app = dash_app(server)
    app.layout = layout(settings)
    opening = server.extensions["opening"] = Opening(settings)
    server.register_blueprint(api(settings, opening), url_prefix="/api")
    _add_health_check(server, settings)
    _add_headers(server, settings, script_hashes(app))
    server.wsgi_app = UnderAnyPath(server)  # type: ignore[method-assign]
    settings.lessons  # noqa: B018  A faulty lesson should stop the start, not a class.
    return app


def _add_health_check(server: Flask, settings: Settings) -> None:
    warmup = server.extensions["warmup"] = Warmup(settings)

    @server.get("/healthz")
    def healthz() -> Response:
        warmup.start()
        ready = warmup.ready.wait(_HEALTH_WAIT)
        return Response(
            "ok\n" if ready else "warming up\n",
            200 if ready else 503,
            {"Cache-Control": "no-store"},
            mimetype="text/plain",
        )


def _add_headers(server: Flask, settings: Settings, hashes: list[str]) -> None:
    policy = {
        "default-src": "'self'",
        "script-src": " ".join(["'self'", *hashes]),
        # Plotly and MathJax style their elements inline.
        "style-src": "'self' 'unsafe-inline'",
        "img-src": "'self' data: blob:",
        "object-src": "'none'",
        "base-uri": "'none'",
        "form-action": "'none'",
        "frame-ancestors": settings.frame_ancestors,
    }
    written = "; ".join(f"{name} {sources}" for name, sources in policy.items() if sources)

    @server.after_request
    def headers(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = written
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Referrer-Policy"] = "no-referrer"
        response.headers[HEADER] = EDITION
        # What has no date to expire, such as the page itself, must not outlive an upgrade in a cache.
        response.headers.setdefault("Cache-Control", "no-cache")
        return response
