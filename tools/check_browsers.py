"""Lists what `assets/` uses that one of the oldest supported browsers lacks, by MDN's compatibility data.

It goes by names, without parsing. So it misses syntax, and a member whose name something older also has.
"""

import json
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

# docs/deployment.md and assets/lifeline.js name the same.
OLDEST = {"safari": 16.0, "safari_ios": 16.0, "chrome": 105.0, "firefox": 121.0}
_ROOT = Path(__file__).parents[1]
_DATA = _ROOT / "node_modules/@mdn/browser-compat-data/data.json"
_HARMLESS = {
    "scrollbar-width": "a row of tabs shows a scroll bar",
    "resize": "a phone cannot resize a text box",
    "break-after": "a glossary's term may end a column",
    "cursor": "a phone has none",
}
# Names of our own that some newer interface also uses.
_OURS = {"px"}

Feature = dict[str, Any]


def _has(statements: Any, version: float, prefixed: bool) -> bool:
    for statement in statements if isinstance(statements, list) else [statements]:
        added, removed = (str(statement.get(key)).lstrip("≤") for key in ("version_added", "version_removed"))
        if "flags" in statement or "alternative_name" in statement or not added[0].isdigit():
            continue
        in_time = float(added) <= version and not (removed[0].isdigit() and float(removed) <= version)
        if in_time and ("prefix" not in statement or prefixed):
            return True
    return False


def _lacking(feature: Feature | None, prefixed: bool = False) -> list[str]:
    support = (feature or {}).get("__compat", {}).get("support")
    return [
        name for name, version in OLDEST.items() if support and not _has(support[name], version, prefixed)
    ]


def _in_styles(text: str, css: Feature) -> Iterator[tuple[str, list[str]]]:
    text = re.sub(r"/\*.*?\*/|url\(\".*?\"\)", "", text, flags=re.DOTALL)
    for block in re.findall(r"{([^{}]*)}", text):
        for name, value in re.findall(r"(?<![\w-])([a-z][\w-]*)\s*:([^;]*)", block):
            feature = css["properties"].get(name, {})
            if name in _HARMLESS:
                continue
            yield name, _lacking(feature, prefixed=f"-webkit-{name}" in block)
            for word in re.findall(r"[a-z][\w-]*", value):
                yield f"{name}: {word}", _lacking(feature.get(word), prefixed=f"-webkit-{name}" in block)
    for selectors in re.findall(r"([^{};]*){", text):
        for name in re.findall(r":([a-z][\w-]*)", selectors):
            yield f":{name}", _lacking(css["selectors"].get(name))
        if "&" in selectors:
            yield "nesting", _lacking(css["selectors"]["nesting"])
    for name in re.findall(r"@([\w-]+)", text):
        yield f"@{name}", _lacking(css["at-rules"].get(name))
    for name in re.findall(r"([\w-]+)\(", text):
        for group in (css["types"], css["types"]["color"], css["types"]["gradient"]):
            yield f"{name}()", _lacking(group.get(name))


def _in_script(
    text: str, interfaces: Feature, members: dict[str, list[Feature]]
) -> Iterator[tuple[str, list[str]]]:
    text = re.sub(r"/\*.*?\*/|^\s*//.*?$", "", text, flags=re.DOTALL | re.MULTILINE)
    for name, member in re.findall(r"(?:new |instanceof |(?=\w+\.\w))\b([A-Z]\w+)(?:\.(\w+))?", text):
        interface = interfaces.get(name, {})
        yield name, _lacking(interface)
        yield f"{name}.{member}", _lacking(interface.get(f"{member}_static") or interface.get(member))
    for name in set(re.findall(r"(?<![#\w])(\w+)\(", text)) | set(re.findall(r"\.(aria\w+)", text)):
        own = re.search(rf"(function|const|let|async|import {{[^}}]*) {name}\b", text)
        if name not in _OURS and not own and members.get(name) and all(map(_lacking, members[name])):
            yield name, _lacking(members[name][0])
    if re.search(r"\(\?<[=!]", text):
        yield "a pattern that looks behind", ["safari"]


def faults(assets: Path, data: Feature) -> Iterator[str]:
    interfaces = data["api"] | data["javascript"]["builtins"]
    members = defaultdict(list)
    for owner, interface in interfaces.items():
        for name, feature in [(owner, interface), *interface.items()]:
            members[name.removesuffix("_static")].append(feature)
    for path in sorted(assets.rglob("*.*s")):
        text = path.read_text("utf-8")
        uses = (
            _in_styles(text, data["css"]) if path.suffix == ".css" else _in_script(text, interfaces, members)
        )
        for name, browsers in dict(use for use in uses if use[1]).items():
            yield f"{path.name}: {name} is missing from the oldest {', '.join(browsers)}"


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else _ROOT / "assets"
    raise SystemExit("\n".join(faults(folder, json.loads(_DATA.read_bytes()))) or None)
