"""The page's HTML, and the files that it names. Every address in it is relative."""

import base64
import gzip
import hashlib
import re
import threading
from functools import lru_cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import PurePosixPath

from dash import Dash
from dash.exceptions import DependencyException
from flask import Flask, Response, abort, request

from dashboard.server.edition import ASSETS, EDITION, MEDIA_TYPES

_FOLDER = f"assets/{EDITION}"
_PLOTLY = f"plotly-{version('plotly')}.min.js"
_FOR_GOOD = {"Cache-Control": f"public, max-age={365 * 24 * 3600}, immutable"}
_COMPRESSING = threading.Lock()


def _index(lifeline: str) -> str:
    return f"""<!DOCTYPE html>
<html lang="en" data-edition="{EDITION}">
<head>{{%metas%}}<title>{{%title%}}</title><link rel="icon" href="{_FOLDER}/icon.svg">
<script>{lifeline}</script>{{%css%}}</head>
<body>
{{%app_entry%}}<noscript>Patchplane needs JavaScript.</noscript>
{{%config%}}{{%scripts%}}{{%renderer%}}<script id="plotly" async src="{_PLOTLY}"></script>
</body>
</html>"""


def _lifeline() -> str:
    """It is written into the page, since its job is to notice that other files did not arrive."""
    if "lifeline.js" not in ASSETS:
        raise RuntimeError("the assets folder is missing; reinstall Patchplane")
    # A browser drops carriage returns before it checks the script's hash.
    return ASSETS["lifeline.js"].decode().replace("\r\n", "\n")


def script_hashes(app: Dash) -> list[str]:
    """For the content security policy."""
    digest = base64.b64encode(hashlib.sha256(_lifeline().encode()).digest()).decode()
    return [*app.csp_hashes(), f"'sha256-{digest}'"]


def _for_safari_16(script: bytes) -> bytes:
    """Before 16.4 it rejects a whole script for one pattern that looks behind.

    Dash's Markdown has some, which find web addresses in text. We give it only equations.
    """
    return script.replace(b"/(?<!", b"/(?!")


def _typesetting_only_the_page(script: bytes) -> bytes:
    """An equation may have left the page by the time that MathJax arrives, and then has no size."""
    return re.sub(rb"\.typeset\(\[(\w+)\]\)", rb".typeset(\1?.isConnected?[\1]:[])", script)


@lru_cache(maxsize=64)
def _gzipped(data: bytes) -> bytes:
    return gzip.compress(data, 4)


def _finished_file(response: Response) -> Response:
    media_type = MEDIA_TYPES.get(PurePosixPath(request.path).suffix)
    if not media_type or response.status_code != 200:
        return response
    response.mimetype = media_type
    if "/async-markdown." in request.path:
        response.set_data(_typesetting_only_the_page(_for_safari_16(response.get_data())))
    if request.accept_encodings["gzip"]:
        # Once and well: a class loads the same few megabytes in the same minute.
        with _COMPRESSING:
            response.set_data(_gzipped(response.get_data()))
        response.headers["Content-Encoding"] = "gzip"
    return response


def dash_app(server: Flask) -> Dash:
    app = Dash(
        __name__,
        server=server,  # type: ignore[arg-type]  # Documented, but missing from Dash's annotation.
        title="Patchplane",
        update_title=None,
        description="Explore how dispersal between habitat patches changes who wins a competition.",
        include_assets_files=False,
        external_stylesheets=[f"{_FOLDER}/{name}" for name in ASSETS if name.endswith(".css")],
        external_scripts=[f"{_FOLDER}/field.js", {"src": f"{_FOLDER}/main.mjs", "type": "module"}],
        url_base_pathname="/",
        index_string=_index(_lifeline()),
        compress=False,
        enable_mcp=False,
    )
    # Dash's script takes a relative prefix, though its constructor does not.
    dict.__setitem__(app.config, "requests_pathname_prefix", "./")
    plotly = (files("plotly") / "package_data" / "plotly.min.js").read_bytes()

    @server.get(f"/{_PLOTLY}")
    def plotly_script() -> Response:
        return Response(plotly, headers=_FOR_GOOD)

    @server.get(f"/{_FOLDER}/<path:name>")
    def asset(name: str) -> Response:
        if name not in ASSETS:
            abort(404)
        return Response(ASSETS[name], headers=_FOR_GOOD)

    server.after_request(_finished_file)
    server.register_error_handler(DependencyException, lambda _: Response("no such file\n", 404))
    return app
