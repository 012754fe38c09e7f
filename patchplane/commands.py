"""`patchplane analyze`, `figure`, `convert` and `check`."""

import argparse
import json
import logging
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import core
from core import InputError
from core.common import limits
from core.scenario.validation import read_scenario
from core.xppaut import opening
from core.xppaut.writing import write_ode
from dashboard.teaching.examples import example_data, examples
from patchplane.progress import Progress, progress
from patchplane.sources import only_scenario, read_source


def load_document(name: str) -> Any:
    if name != "-":
        return opening.load_document(Path(name))
    try:
        return opening.read_document(sys.stdin.buffer.read(limits.FILE_BYTES + 1))
    except InputError as error:
        raise InputError("standard input", str(error)) from None


def _given_a_table(document: Any, table: Path | None) -> tuple[Any, tuple[str, ...]]:
    """Checked, with the table's counts in place of its own; and what was assumed in reading those."""
    if table is None:
        read_scenario(document)
        return document, ()
    from patchplane.fits import with_table  # Other runs need not wait for its imports.

    return with_table(
        read_scenario(document | {"data": None} if isinstance(document, dict) else document), table
    )


def _result(document: Any, notes: tuple[str, ...]) -> dict[str, Any]:
    result = core.analyze(document)
    if notes:
        result["fit"]["notes"][:0] = notes
    return result


def _results(document: Any, table: Path | None, shown: Progress) -> Any:
    if not isinstance(document, list):
        return _result(*_given_a_table(document, table))

    def each(step: Callable[[Any], Any], items: list[Any]) -> list[Any]:
        results = []
        for number, item in enumerate(items, 1):
            shown.heading = f"scenario {number} of {len(document)}: "
            try:
                results.append(step(item))
            except InputError as error:
                raise InputError(f"scenario {number}", str(error)) from None
        return results

    # Check them all first, so that a mistake in the last does not cost the wait for the others.
    checked = each(lambda scenario: _given_a_table(scenario, table), document)
    return each(lambda pair: _result(*pair), checked)


def analyze(arguments: argparse.Namespace) -> None:
    name = arguments.file
    document = example_data(name) if name in examples() and not Path(name).exists() else load_document(name)
    with progress("reading", arguments.progress) as shown:
        results = _results(document, arguments.data, shown)
    print(json.dumps(results, allow_nan=False, indent=2), flush=True)


def figure(arguments: argparse.Namespace) -> None:
    from patchplane import pictures, study  # `analyze` need not wait for the web libraries.

    # It can log a traceback as Chrome closes, after the picture is drawn. A failure is still raised.
    logging.getLogger("choreographer").setLevel(logging.CRITICAL)
    pictures.checked_format(arguments.output)
    loaded = study.load(json.dumps(load_document("-")) if arguments.source == "-" else arguments.source)
    with progress("figure", arguments.progress):
        pictures.write(loaded.figure(arguments.picture), arguments.output)


def convert(arguments: argparse.Namespace) -> None:
    from dashboard.exports import scenario_file  # `analyze` need not wait for the web libraries.

    source = arguments.source
    data = only_scenario(load_document("-")) if source == "-" else read_source(source)[0]
    scenario = read_scenario(data)
    print(write_ode(scenario) if arguments.to == "ode" else scenario_file(scenario), end="", flush=True)


def check(arguments: argparse.Namespace) -> int:
    """The status is 2 if a lesson cannot be read, and 1 if one has faults. Every file is tried."""
    from dashboard.teaching import checking
    from dashboard.teaching.lessons import lesson_files, read_lesson

    status = 0
    for given in arguments.lessons:
        for path in lesson_files(given) if given.is_dir() else [given]:
            try:
                lesson = read_lesson(path)
            except InputError as error:
                print(f"patchplane: {error}", file=sys.stderr, flush=True)
                status = 2
                continue
            found = list(checking.faults(lesson))
            print("\n".join(f"{path.name}: {line}" for line in found or ["no faults found"]), flush=True)
            status = max(status, bool(found))
    return int(status)
