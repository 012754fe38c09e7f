"""Patchplane: `python app.py` is the `patchplane` command, and `app:server` is for any WSGI server."""

from patchplane.shadowing import refuse_namesakes

if __name__ == "__main__":
    from patchplane.__main__ import main

    raise SystemExit(main())

refuse_namesakes()

from dashboard.server.application import create_app  # noqa: E402

app = create_app()
server = app.server
