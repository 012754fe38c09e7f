"""Tells what `load` was given, and turns it into the data of a scenario."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from core import InputError
from core.common.errors import unknown
from core.models import MODELS
from core.scenario.changes import Data, merged
from core.scenario.links import read_link
from core.text.files import read_json
from core.xppaut.opening import is_ode_text, load_document
from core.xppaut.reading import read_ode
from dashboard.teaching import examples as gallery
from patchplane.tables import Table, table

Source = str | os.PathLike[str] | Mapping[str, Any]

_LINK = re.compile(r"\s*<?(https?://|#?model=[a-z-]+(&|$)|#?from=[\w/~-]+&)")


def examples() -> Table:
    """The name, model and title of each example that `load` can open."""
    found = gallery.examples()
    models = [example.scenario["model"] for example in found.values()]
    titles = [example.title for example in found.values()]
    return table([("name", list(found)), ("model", models), ("title", titles)])


def plain(value: Any) -> Any:
    """As JSON would hold it, so that arrays, ranges and NumPy's numbers serve as values."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    return np.asarray(value).tolist() if hasattr(value, "__array__") else value


def read_source(source: Source) -> tuple[Data, bool]:
    """The data, and whether it is bare equations, for which a start and a horizon must still be chosen."""
    if isinstance(source, Mapping):
        return plain(source), False
    if isinstance(source, os.PathLike):
        return only_scenario(load_document(Path(source).expanduser())), False
    if not isinstance(source, str):
        kinds = "a name, a file, a link, a dictionary or equations"
        raise InputError("", f"load takes {kinds}, not a {type(source).__name__}")
    text = source.strip()
    if text in MODELS:
        return {"model": text}, MODELS[text].typed
    if text in gallery.examples():
        return merged({"view": {"fit": True}}, plain(gallery.example_data(text))), False
    if _LINK.match(text):
        return _linked(text), False
    if text.startswith(("{", "[")):
        return only_scenario(read_json(text.encode())), False
    if ("=" in text or "<-" in text) and not _is_file(text):
        if is_ode_text(text):
            return read_ode(source), False
        return {"model": "custom", "equations": _dedented(text)}, True
    if _is_file(text) or re.search(r"[/\\]|\.\w+$", text):
        return read_source(Path(text))
    cause = unknown("model or example", text, [*MODELS, *gallery.examples()])
    raise InputError("", cause.partition("; choose from")[0] + " (patchplane.examples() lists them)")


def _is_file(text: str) -> bool:
    return os.path.isfile(Path(text).expanduser())  # noqa: PTH113  Path.is_file fails on a long text.


def _dedented(equations: str) -> str:
    return "\n".join(line.strip() for line in equations.splitlines())


def _linked(link: str) -> Data:
    address, _, fragment = link.rpartition("#")
    try:
        if not address and "://" in fragment.partition("=")[0]:
            raise InputError("", "it has no “#”, after which the scenario stands")
        return read_link(fragment).data()
    except InputError as error:
        raise InputError("", f"this link could not be opened: {error}") from None


def only_scenario(document: Any) -> Data:
    if isinstance(document, list) and len(document) != 1:
        raise InputError("", f"this is a list of {len(document)} scenarios; load each by itself")
    data: Data = document[0] if isinstance(document, list) else document
    return data
