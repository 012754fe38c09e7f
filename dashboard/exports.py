"""What leaves the page: figures for a paper, tables for a spreadsheet, a script, and the scenario."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from pprint import pformat
from typing import Any

from core.analysis.diagrams.orbit_diagram import ANY_COLUMNS, Columns
from core.analysis.effort import FINE
from core.common.arrays import Labels
from core.common.errors import InputError
from core.models.addresses import address_symbol
from core.scenario.document import ChanceSpec, Scenario
from core.scenario.model_values import declared_name
from core.scenario.sliders import adjustable, options_in_use
from core.scenario.validation import system_of
from core.study.fits import Fit, whole_fit
from core.study.study import Study
from core.text import notation
from dashboard.figures import Look
from dashboard.figures.palette import PALETTES
from dashboard.figures.paper import for_paper
from dashboard.teaching.examples import examples, open_example
from dashboard.views.panels import current_tab, panel_views, pictures
from dashboard.views.scene import Scene

# A picture that goes on in slices gets so many, by when it is as sharp as a card can show.
_THUMBNAIL_SLICES = 8
_SIZES = {"state": (760, 560), "parameters": (760, 560), "detail": (1100, 400)}


def scenario_file(scenario: Scenario) -> str:
    lines = [f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in scenario.data().items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def script(scenario: Scenario) -> str:
    """All text goes in through `pformat`, so none of it can become code."""
    literal = pformat(scenario.data(), width=100, sort_dicts=False, compact=True)
    shown = ("state", "diagram" if scenario.diagram else "bifurcations", current_tab(scenario))
    offered = pictures(scenario)
    names = [name for name in offered if name in shown]
    fit = "print(study.fit())\n" * ("data" in offered and scenario.view.fitted is not None)
    chance = "print(study.chance())\n" * ("chance" in offered)
    return f'''"""Redraws the pictures of a page. Run it with a Python in which Patchplane is installed."""

import sys

# Python looks in this file's folder first, where a core.py or a dashboard.py would hide Patchplane's.
sys.path.append(sys.path.pop(0))

import patchplane

scenario = {literal.encode("ascii", "backslashreplace").decode()}
study = patchplane.load(scenario)

if study.outcome:
    print("outcome:", ", ".join(study.outcome))
for equilibrium in study.equilibria:
    print("equilibrium:", equilibrium.stability, equilibrium.state)
for attractor in study.attractors:
    print("attractor:", attractor.kind, "period", attractor.period, "share", attractor.share)
for orbit in study.orbits:
    print("orbit:", orbit.states[0], "->", orbit.states[-1], orbit.kind)
{fit}{chance}
for name in {names}:
    figure = study.figure(name)
    # For a paper: figure.write_image(f"patchplane-{{name}}.svg")
    figure.write_html(f"patchplane-{{name}}.html", auto_open=sys.stdout.isatty())
    print(f"picture: patchplane-{{name}}.html")
'''


def _without_moved_values(scenario: Scenario) -> Iterator[str]:
    """The lines of the text. A number with a slider is listed among the values, as it is now."""
    for line in (scenario.equations or "").splitlines():
        statements = re.split("#|//", line)[0]
        kept = [part for part in statements.split(";") if not _is_parameter(part.partition("=")[0], scenario)]
        yield (";".join(kept) + line[len(statements) :]).strip()


def _is_parameter(left: str, scenario: Scenario) -> bool:
    with suppress(InputError):
        return bool(declared_name(left, list(scenario.params)))
    return False


def _chance(spec: ChanceSpec) -> str:
    years = [
        f"{address_symbol(name)} by {notation.exact(spread)}" for name, spread in (spec.years or {}).items()
    ]
    own = spec.model_dump(include={"size", "seed", "correlation", "year"}, exclude_none=True)
    values = [f"{key}\u00a0=\u00a0{notation.exact(value)}" for key, value in own.items()]
    return f"Chance: {',  '.join(values)}" + f";  the years spread {notation.listing(years)}" * bool(years)


def caption(scenario: Scenario) -> list[str]:
    """The model, its options, and the value of every parameter in use."""
    system = system_of(scenario)

    used = {p.name for p in adjustable(scenario)} | {
        p.name for p in system.parameters.values() if p.shape == "matrix"
    }
    values = [
        f"{notation.symbol(name)}\u00a0=\u00a0{notation.nested(value)}"
        for name, value in scenario.params.items()
        if name in used
    ]
    options = [f"{name}: {choice}" for name, choice in options_in_use(scenario).items()]
    equations = [line for line in _without_moved_values(scenario) if line]
    return [
        f"{system.model.title} ({', '.join(options)})" if options else system.model.title,
        *equations,
        ",  ".join(values),
        *([_chance(scenario.chance)] if scenario.chance else []),
        *([f"Counts: {scenario.counts.credit}"] if scenario.counts and scenario.counts.credit else []),
    ]


def shown_fit(scenario: Scenario, fitting: str) -> Fit | None:
    """The one that the page shows, finished from the work that it holds."""
    return whole_fit(scenario, fitting) if scenario.counts and scenario.view.fitted == "done" else None


def figure_for_paper(
    scenario: Scenario,
    panel: str,
    unfinished: Labels | None,
    columns: Columns = ANY_COLUMNS,
    fitting: str = "",
) -> dict[str, Any]:
    """The light picture with its legend and caption. A slow diagram comes back with `grid`, to go on from."""
    scene, view = (
        Scene(Study(scenario, FINE), Look(PALETTES["light"], 1.2), unfinished=unfinished, columns=columns),
        panel_views(scenario)[panel],
    )
    scene.fit = shown_fit(scenario, fitting) if view.of_the_fit and panel != "state" else None
    shown = view.show(scene)
    if shown.figure is None or shown.grid is not None:
        return {"grid": shown.grid}
    marker = (view.marker(scene) if view.marker else None) or ()
    size = _SIZES["state" if view.editable else panel]
    return {"figure": for_paper(shown.figure, size, caption(scenario), marker, scene.look.palette.ink)}


def thumbnail(name: str, theme: str) -> dict[str, Any] | None:
    """An example's telling picture, as the page would draw it once it has settled."""
    scenario = open_example(name)
    view = panel_views(scenario)[examples()[name].thumbnail]
    scene = Scene(Study(scenario, FINE), Look(PALETTES[theme], 0.7))
    for _ in range(_THUMBNAIL_SLICES):
        shown = view.show(scene)
        if shown.grid is None:
            break
        scene.unfinished = shown.grid
    return shown.figure
