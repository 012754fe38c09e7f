"""Which source a compiled function can depend on.

Machine code bakes in the constants and helpers that it uses, from whatever file. Those can only come
from its own module, or from one that this imports, however indirectly.
"""

import hashlib
import re
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parents[2]
# Read once, as Python does: a running process is not changed by a `git pull` beneath it.
_SOURCES = {
    ".".join(path.relative_to(_ROOT).with_suffix("").parts): path.read_bytes()
    for path in (_ROOT / "core").rglob("[!.]*.py")
}
# A pattern is far quicker than Python's parser. A test holds the two together.
_IMPORT = re.compile(r"^\s*from (core[\w.]*) import (\([^)]*|.*)", re.MULTILINE)


@cache
def _imported(module: str) -> set[str]:
    candidates = set()
    for origin, names in _IMPORT.findall(_SOURCES[module].decode()):
        candidates |= {origin, *(f"{origin}.{name}" for name in ("__init__", *re.findall(r"\w+", names)))}
    return candidates & _SOURCES.keys()


def within_reach(module: str) -> set[str]:
    reached, newest = set[str](), {module}
    while newest:
        reached |= newest
        newest = set().union(*map(_imported, newest)) - reached
    return reached


@cache
def source_digest(module: str) -> str:
    """It changes with any file within the module's reach."""
    digest = hashlib.sha256()
    for name in sorted(within_reach(module)):
        digest.update(name.encode() + hashlib.sha256(_SOURCES[name]).digest())
    return digest.hexdigest()
