"""A scenario as the fragment of a link.

A whole link spells it out: `model=turnover&params.b=(2.8,0.7)&…&version=1`. A short one names a base, and
gives what differs from that: `from=rescue&v2=0.5&version=1`. The bases are whole links in link_bases.txt,
which only ever gains lines, so a short link keeps its meaning whatever becomes of the examples.

The version comes last, so that a link that was cut short cannot pass for a whole one.
"""

import base64
import re
import zlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import orjson

from core import InputError
from core.common import limits
from core.common.errors import quoted
from core.scenario.counts import without_counts
from core.scenario.document import Scenario
from core.scenario.validation import read_scenario
from core.text import notation
from core.text.files import read_json

BASES = Path(__file__).with_name("link_bases.txt")
_LONGEST = 200_000
# These hold a person's own words and many numbers, and go as compressed JSON.
_PACKED = ("data", "fit.bounds", "fit.columns", "fit.reading")
# Counts that take more characters than this are left out, since some browsers would cut the link.
LONGEST_COUNTS = 50_000

# Keys and values as they stand in a link.
Pairs = dict[str, str]


@cache
def bases() -> dict[str, Pairs]:
    lines = (line.split() for line in BASES.read_text("utf-8").splitlines() if not line.startswith("#"))
    return {name: _split(link) for name, link in lines}


def write_link(scenario: Scenario) -> str:
    """The shortest that there is."""
    whole = _whole(scenario)
    short = (_short(whole, name, base) for name, base in bases().items() if base["model"] == whole["model"])
    return min(map(_joined, (*short, whole)), key=len)


def whole_link(scenario: Scenario) -> str:
    return _joined(_whole(scenario))


def leaves_out_counts(scenario: Scenario) -> bool:
    return scenario.counts is not None and len(_packed(scenario.data()["data"])) > LONGEST_COUNTS


def _whole(scenario: Scenario) -> Pairs:
    data = without_counts(scenario.data()) if leaves_out_counts(scenario) else scenario.data()
    version = data.pop("version")
    return {key: text for key, text in _pairs(data | {"version": version}, "") if text or key == "equations"}


def _short(whole: Pairs, name: str, base: Pairs) -> Pairs:
    """An empty value takes a key away. A parameter of the base needs no `params.` before it."""
    differing = {key: whole.get(key, "") for key in base | whole if whole.get(key) != base.get(key)}
    brief = {key.removeprefix("params.") if key in base else key: text for key, text in differing.items()}
    return {"from": name} | brief | {"version": whole["version"]}


def _expanded(pairs: Pairs) -> Pairs:
    name = unquote(pairs["from"])
    if name not in bases():
        raise InputError("from", f"{quoted(name)} is unknown here; the link may be from a newer Patchplane")
    base = bases()[name]
    changes = {f"params.{key}" if f"params.{key}" in base else key: text for key, text in pairs.items()}
    return {
        key: text for key, text in (base | changes).items() if (text and key != "from") or key == "equations"
    }


def _joined(pairs: Pairs) -> str:
    return "&".join(f"{key}={text}" for key, text in pairs.items())


def _split(link: str) -> Pairs:
    pairs: Pairs = {}
    for part in filter(None, link.split("&")):
        key, equals, text = part.partition("=")
        if not equals:
            raise InputError("", f"{quoted(part)} has no value")
        if key in pairs:
            raise InputError("", f"{quoted(key)} is given twice")
        pairs[key] = text
    return pairs


def _pairs(data: dict[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
    for key, value in data.items():
        if prefix + key in _PACKED:
            yield prefix + key, _packed(value)
        elif isinstance(value, dict):
            yield from _pairs(value, f"{prefix}{key}.")
        else:
            yield (
                quote(prefix + key),
                quote(value, safe="*/()+,") if key == "equations" and not prefix else _text(value),
            )


def _packed(value: Any) -> str:
    text = re.sub(rb'("(?:[^"\\]|\\.)*")|\.0\b', rb"\1", orjson.dumps(value))  # 12.0 is 12.
    return base64.urlsafe_b64encode(zlib.compress(text)).decode().rstrip("=")


def _unpacked(text: str, key: str) -> Any:
    try:
        packed = base64.urlsafe_b64decode(text + "==")
        return read_json(zlib.decompressobj().decompress(packed, limits.FILE_BYTES + 1))
    except (ValueError, zlib.error, InputError):
        raise InputError(key, "is damaged") from None


def _text(value: Any) -> str:
    if isinstance(value, list):
        return f"({','.join(map(_text, value))})"
    if isinstance(value, bool):
        return str(value).lower()
    return quote(value, safe="@") if isinstance(value, str) else notation.exact(value)


def read_link(fragment: str) -> Scenario:
    if len(fragment) > _LONGEST:
        raise InputError("", f"it is longer than the limit of {_LONGEST:,} characters")
    # Mail programs add a full stop, break lines, and escape ampersands.
    link = re.sub(r"\s", "", fragment).removeprefix("#").rstrip(".,;>").replace("&amp;", "&")
    if not re.search("(^|&)version=[^&]", link):
        raise InputError("", "it is cut short; a whole link ends with “version=1”")
    pairs = _split(link)
    if "lesson" in pairs:
        raise InputError("", "it leads to an instructor's lesson, which only their server has")
    data: dict[str, Any] = {}
    for key, text in (_expanded(pairs) if "from" in pairs else pairs).items():
        *parents, last = unquote(key).split(".", 3)
        node: Any = data
        for parent in parents:
            node = node.setdefault(parent, {}) if isinstance(node, dict) else None
        if not isinstance(node, dict) or last in node:
            raise InputError("", f"{quoted(key)} is given twice")
        if key in _PACKED:
            node[last] = _unpacked(text, key)
        else:
            node[last] = unquote(text) if key == "equations" else _value(unquote(text), quoted(key)[1:-1])
    return read_scenario(data)


def _value(text: str, key: str) -> Any:
    """Nested lists of text. The scenario reads its numbers from text as it does from files."""
    if not text.startswith("("):
        return text
    open_lists: list[list[Any]] = [[]]
    for token in re.findall(r"[()]|[^(),]+", text):
        if token == "(":
            open_lists[-1].append([])
            open_lists.append(open_lists[-1][-1])
        elif token == ")":
            open_lists.pop()
        else:
            open_lists[-1].append(token)
        if not 0 < len(open_lists) <= limits.NESTING:
            break
    if len(open_lists) != 1 or len(open_lists[0]) != 1:
        raise InputError(key, "its brackets do not match")
    return open_lists[0][0]
