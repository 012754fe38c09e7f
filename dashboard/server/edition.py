"""The page's files as they were at the start, and a name for this state of the whole program.

The page sends that name with each request. So it never mixes the answers or scripts of two editions,
whether the server was upgraded, or is one of several replicas in the middle of an upgrade.
"""

import hashlib
from importlib.metadata import version
from pathlib import Path

HEADER = "Patchplane-Edition"
_ROOT = Path(__file__).parents[2]


def _contents(folder: str, *suffixes: str) -> dict[str, bytes]:
    paths = (path for path in (_ROOT / folder).rglob("[!.]*") if path.suffix in suffixes)
    return {path.relative_to(_ROOT / folder).as_posix(): path.read_bytes() for path in sorted(paths)}


# Windows may have told Python that scripts are plain text, which a browser refuses to run.
MEDIA_TYPES = {
    ".js": "text/javascript",
    ".mjs": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
}
ASSETS = _contents("assets", *MEDIA_TYPES)


def _edition() -> str:
    """From contents, not dates, so that replicas agree wherever they were built."""
    digest = hashlib.sha256(f"{version('dash')} {version('plotly')}".encode())
    for files in (ASSETS, _contents("core", ".py", ".txt"), _contents("dashboard", ".py", ".toml")):
        for name, content in files.items():
            digest.update(name.encode() + hashlib.sha256(content).digest())
    return digest.hexdigest()[:12]


EDITION = _edition()
