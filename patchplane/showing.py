"""Opens the dashboard on a study, from a server inside this process."""

import sys
import time
import webbrowser
from contextlib import suppress
from functools import cache
from html import escape

from dashboard.server.local import serve_in_background
from patchplane.announcing import hub_path
from patchplane.progress import in_notebook

_serving = cache(serve_in_background)


def show(fragment: str, port: int, height: int) -> None:
    port = _serving(port)
    link = f"{hub_path(port) or f'http://127.0.0.1:{port}/'}#{fragment}"
    if in_notebook():
        from IPython.display import display_html

        frame = f'<iframe src="{escape(link)}" title="Patchplane" width="100%" height="{int(height)}"'
        own_tab = f'<a href="{escape(link)}" target="_blank">Open in its own tab</a>'
        display_html(f'{frame} style="border: 0" allow="clipboard-write"></iframe>{own_tab}', raw=True)  # type: ignore[no-untyped-call]
        return
    # The server ends with the process, so a script must wait; a prompt keeps it alive.
    at_a_prompt = hasattr(sys, "ps1") or sys.flags.interactive
    print(f"Patchplane is at {link}{'' if at_a_prompt else '  (Ctrl+C goes on)'}", flush=True)
    webbrowser.open(link)
    with suppress(KeyboardInterrupt):
        while not at_a_prompt:
            time.sleep(1)
