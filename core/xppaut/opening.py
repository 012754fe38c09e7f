"""Tells an XPPAUT file from JSON and from typed equations, by its content, since pasted text has no name."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from core.common import limits
from core.common.errors import InputError
from core.text.files import decode, read_json
from core.text.reader import read_equations
from core.xppaut.reading import read_ode

_FLAGS = re.MULTILINE | re.IGNORECASE
_NAME = r"\w[\w.\[\]]{0,40}"
_EQUATION = re.compile(rf"^[ \t]*{_NAME}('|/dt|\(t ?\+ ?1\))[ \t]*=", _FLAGS)
_START = re.compile(rf"^[ \t]*{_NAME}\(0\)[ \t]*=", _FLAGS)
# Lines that typed equations never have, and that are hardly a slip in them.
_OWN_LINE = re.compile(
    rf"""^[ \t]*(@ | ![a-z] | %\[ | done[ \t]*\r?$ | \w+\[\d+\.\.
      | (p|i|n|par\w*|init\w*|num\w*)[ \t]+{_NAME}[ \t]*= | (global|wiener|markov|table)[ \t]+[-\w])""",
    _FLAGS | re.VERBOSE,
)


def _reads(reader: Callable[[str], object], text: str) -> bool:
    try:
        reader(text)
    except InputError:
        return False
    return True


def is_ode_text(text: str) -> bool:
    """For what is pasted. Text that reads as typed equations keeps that meaning."""
    if len(text) > limits.FILE_BYTES:
        return False
    looks_so = _OWN_LINE.search(text) or (_START.search(text) and _reads(read_ode, text))
    return bool(looks_so) and not _reads(read_equations, text)


def read_document(data: bytes, name: str = "") -> Any:
    """A file's JSON, or the scenario that its XPPAUT text comes to."""
    text = decode(data)
    is_json = text.lstrip().startswith(("{", "[")) or re.search(r'"model"\s*:', text)
    may_be_ode = name.lower().endswith(".ode") or _EQUATION.search(text) or _OWN_LINE.search(text)
    return read_ode(text) if may_be_ode and not is_json else read_json(data)


def load_document(path: Path) -> Any:
    try:
        with path.open("rb") as file:
            return read_document(file.read(limits.FILE_BYTES + 1), path.name)
    except OSError as error:
        raise InputError(str(path), f"cannot be read: {error.strerror}") from None
    except InputError as error:
        raise InputError(str(path), str(error)) from None
