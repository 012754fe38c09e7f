"""Reads the bytes of a file as people, editors and Windows save them."""

import codecs
import json
import re
import tomllib
from typing import Any

from core.common import limits
from core.common.errors import InputError, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def known_encoding(data: bytes) -> str | None:
    """Text that is neither marked nor valid UTF-8 is taken as Windows-1252, unless that looks wrong."""
    unmarked = "utf-16-be" if data[:1] == b"\0" else "utf-16-le" if data[1:2] == b"\0" else None
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), unmarked)
    for name in [encoding] if encoding else ["utf-8", "cp1252"]:
        try:
            text = data.decode(name)
        except UnicodeDecodeError:
            continue
        # No western language has so many accents in a row, but other code pages read this way do.
        if name != "cp1252" or not re.search(r"[^\0-\x7f]{4}", text):
            return name
    return None


def plain_lines(text: str) -> str:
    """Without the marks at either end of a file, and with one kind of line ending."""
    return text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")


def decode(data: bytes) -> str:
    if len(data) > limits.FILE_BYTES:
        raise InputError("", f"the file is larger than the limit of {limits.FILE_BYTES:,} bytes")
    encoding = known_encoding(data)
    if encoding is None:
        raise InputError("", "the file is not text in a known encoding; save it as UTF-8")
    return plain_lines(data.decode(encoding))


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise InputError("", f"the key {quoted(key)} is given twice")
        result[key] = value
    return result


def _too_deep() -> InputError:
    return InputError("", f"lists and objects are nested deeper than the limit of {limits.NESTING}")


def _shallow(document: Any) -> Any:
    level = [document]
    for _ in range(limits.NESTING + 1):
        level = [
            item
            for node in level
            if isinstance(node, dict | list)
            for item in (node.values() if isinstance(node, dict) else node)
        ]
    if level:
        raise _too_deep()
    return document


def read_json(data: bytes) -> Any:
    text = decode(data)
    if not text.strip():
        raise InputError("", "the file is empty")
    try:
        # As floats, so that an integer of thousands of digits is merely too large.
        return _shallow(json.loads(text, object_pairs_hook=_without_repeats, parse_int=float, strict=False))
    except json.JSONDecodeError as error:
        at, hint = text[error.pos : error.pos + 1], ""
        if at in ("“", "”", "„", "'"):
            hint = " (use straight double quotes)"
        elif at in ("/", "#", "`"):
            hint = " (JSON has no comments or code fences)"
        elif at in ("}", "]") and text[: error.pos].rstrip().endswith(","):
            hint = " (remove the comma before it)"
        raise InputError(
            "", f"not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}{hint}"
        ) from None
    except RecursionError:
        raise _too_deep() from None


def read_toml(data: bytes) -> Any:
    try:
        return _shallow(tomllib.loads(decode(data)))
    except ValueError as error:
        raise InputError("", f"not valid TOML: {error}") from None
    except RecursionError:
        raise _too_deep() from None
