"""The `patchplane` command."""

import argparse
import json
import logging
import os
import sys
from collections.abc import Callable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from core import InputError, analyze
from core.common import limits
from core.scenario.validation import read_scenario
from core.text.files import load_json, read_json
from dashboard.teaching.examples import example_data, examples
from patchplane.progress import Progress, progress


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="patchplane", description="Explore how dispersal between patches changes who wins a competition."
    )
    parser.add_argument("--version", action="version", version=f"patchplane {version('patchplane')}")
    commands = parser.add_subparsers(dest="command", required=True)
    serve = commands.add_parser("serve", help="serve the dashboard (the default)")
    serve.add_argument("scenario", nargs="?", help="a scenario file to open")
    serve.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: %(default)s)")
    serve.add_argument("--port", type=int, default=8050, help="the port to listen on (default: %(default)s)")
    serve.add_argument("--no-browser", action="store_true", help="do not open a browser")
    serve.add_argument("--lessons", type=Path, metavar="FOLDER", help="a folder of your own lessons")
    serve.add_argument("--no-custom", action="store_true", help="switch the “Your equations” tab off")
    report = commands.add_parser(
        "analyze", help="print the result for a scenario, or a list of them, as JSON"
    )
    report.add_argument("file", help="a scenario file, the name of an example, or - for standard input")
    figure = commands.add_parser("figure", help="write a picture to a file")
    figure.add_argument("source", help="a scenario file, a link, or the name of an example or a model")
    figure.add_argument("output", type=Path, help="the file to write: .png, .svg, .pdf or .html")
    figure.add_argument(
        "--picture",
        default="state",
        help="state (the default), diagram, series, bifurcations, fast-slow, patches or theorem",
    )
    check = commands.add_parser("check", help="look for faults in your lessons")
    check.add_argument(
        "lessons", nargs="+", type=Path, metavar="FILE_OR_FOLDER", help="a lesson, or a folder of them"
    )
    for command in (report, figure):
        command.add_argument(
            "--progress",
            action=argparse.BooleanOptionalAction,
            help="show long work on standard error (default: if that is a terminal)",
        )
    return parser


def _load(name: str) -> Any:
    if name != "-":
        return load_json(Path(name))
    try:
        return read_json(sys.stdin.buffer.read(limits.FILE_BYTES + 1))
    except InputError as error:
        raise InputError("standard input", error.cause) from None


def _results(document: Any, shown: Progress) -> Any:
    if not isinstance(document, list):
        return analyze(document)
    results: list[Any] = []
    # Check them all first, so that a mistake in the last does not cost the wait for the others.
    for step in (read_scenario, analyze):
        results = []
        for number, scenario in enumerate(document, 1):
            shown.heading = f"scenario {number} of {len(document)}: "
            try:
                results.append(step(scenario))
            except InputError as error:
                raise InputError(f"scenario {number}", str(error)) from None
    return results


def _analyze(arguments: argparse.Namespace) -> None:
    name = arguments.file
    document = example_data(name) if name in examples() and not Path(name).exists() else _load(name)
    with progress("reading", arguments.progress) as shown:
        results = _results(document, shown)
    print(json.dumps(results, allow_nan=False, indent=2), flush=True)


def _figure(arguments: argparse.Namespace) -> None:
    from patchplane import pictures, study  # `analyze` need not wait for the web libraries.

    # It can log a traceback as Chrome closes, after the picture is drawn. A failure is still raised.
    logging.getLogger("choreographer").setLevel(logging.CRITICAL)
    pictures.checked_format(arguments.output)
    loaded = study.load(json.dumps(_load("-")) if arguments.source == "-" else arguments.source)
    with progress("figure", arguments.progress):
        pictures.write(loaded.figure(arguments.picture), arguments.output)


def _serve(arguments: argparse.Namespace) -> None:
    from dashboard.server.local import serve

    scenario = read_scenario(_load(arguments.scenario)) if arguments.scenario else None
    serve(
        arguments.host,
        arguments.port,
        not arguments.no_browser,
        scenario,
        arguments.lessons,
        arguments.no_custom,
    )


def _check(arguments: argparse.Namespace) -> int:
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


_COMMANDS: dict[str, Callable[[argparse.Namespace], int | None]] = {
    "serve": _serve,
    "analyze": _analyze,
    "figure": _figure,
    "check": _check,
}


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if not words or words[0] not in (*_COMMANDS, "-h", "--help", "--version"):
        words.insert(0, "serve")
    arguments = _parser().parse_args(words)
    try:
        return _COMMANDS[arguments.command](arguments) or 0
    except InputError as error:
        print(f"patchplane: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except KeyboardInterrupt:
        return 130
