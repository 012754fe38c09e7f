"""Lets the page be served under any path, whether a proxy passes that path on or strips it.

The page names all that it needs relative to itself. Here, whatever stands before a route is ignored.
"""

import re
from collections.abc import Iterable
from functools import lru_cache
from urllib.parse import quote
from wsgiref.types import StartResponse, WSGIEnvironment

from flask import Flask
from werkzeug.exceptions import HTTPException, NotFound
from werkzeug.utils import redirect

# Dash answers every path with the page, even one that asks for a script.
_DASH_CATCH_ALL = "/<path:path>"
_FILE = re.compile(r"\.[a-z]\w*$", re.IGNORECASE)
# No route has more parts than this.
_DEEPEST = 8
# Every move of a drag asks for the same.
_KEPT_PATHS = 64


class UnderAnyPath:
    def __init__(self, server: Flask) -> None:
        self._inner, self._routes = server.wsgi_app, server.url_map.bind("")
        self._is_route = lru_cache(maxsize=_KEPT_PATHS)(self._matches)

    def _matches(self, path: str) -> bool:
        try:
            rule, _ = self._routes.match(path, "OPTIONS", return_rule=True)
        except HTTPException:
            return False
        return rule.rule != _DASH_CATCH_ALL

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        parts = environ.get("PATH_INFO", "").split("/")
        for count in range(1, min(len(parts), _DEEPEST) + 1):
            if self._is_route(route := "/" + "/".join(parts[-count:])):
                return self._inner(environ | {"PATH_INFO": route}, start_response)
        # A person may leave out the last slash. The browser keeps the link after the #.
        last = parts[-1]
        if last == "index.html":
            return redirect("./")(environ, start_response)
        if (
            not _FILE.search(last)
            and "api" not in parts[-3:-1]
            and environ["REQUEST_METHOD"] in ("GET", "HEAD")
        ):
            return redirect(f"./{quote(last, encoding='latin-1')}/")(environ, start_response)
        return NotFound()(environ, start_response)
