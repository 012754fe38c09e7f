"""For tests of ports and signals, which need no numerics.

`tests.support.stub:server` is an application for gunicorn. `python -m tests.support.stub` is the
`patchplane` command without its warm-up.
"""

from types import SimpleNamespace

from flask import Flask

server = Flask(__name__)
server.add_url_rule("/healthz", view_func=lambda: "ok\n")
server.extensions["warmup"] = SimpleNamespace(run=lambda: None)

if __name__ == "__main__":
    from dashboard.server.warmup import Warmup
    from patchplane.__main__ import main

    Warmup.run = lambda self: self.ready.set()
    raise SystemExit(main())
