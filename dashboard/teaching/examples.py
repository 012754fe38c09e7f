"""The examples of the menus and the gallery."""

from functools import cache
from pathlib import Path
from typing import Any

from core import InputError
from core.common.errors import unknown
from core.scenario.changes import merged
from core.scenario.document import Scenario
from core.scenario.validation import read_scenario
from core.study.defaults import spelled_out
from core.text.files import read_toml
from core.text.records import Record

CONTENT = Path(__file__).parent / "content"


class Variant(Record):
    """What a notice says would happen after these changes."""

    set: dict[str, Any]
    facts: dict[str, Any]


class Example(Record):
    """One with a `like` changes that example's scenario.

    `differs` says how our values depart from the printed ones, which the example `printed` has.
    `facts` are what `notice` claims, in the form that a lesson uses, and `variants` the rest of that.
    The sliders of the parameters in `invites` are marked until something is changed.
    """

    title: str
    notice: str
    citation: str = ""
    differs: str = ""
    printed: str = ""
    like: str = ""
    thumbnail: str = "state"
    invites: tuple[str, ...] = ()
    facts: dict[str, Any]
    variants: tuple[Variant, ...] = ()
    scenario: dict[str, Any]


@cache
def examples() -> dict[str, Example]:
    """By name, in the order of the menus. The first of each model opens its tab."""
    found: dict[str, Example] = {}
    for name, entry in read_toml((CONTENT / "examples.toml").read_bytes()).items():
        example = Example.read(entry)
        base = found[example.like].scenario if example.like else {}
        found[name] = example.model_copy(update={"scenario": merged(base, example.scenario)})
    return found


def example_data(name: str) -> dict[str, Any]:
    if name not in examples():
        raise InputError("example", unknown("example", name, examples()))
    return merged(examples()[name].scenario, {"view": {"example": name}})


def open_example(name: str) -> Scenario:
    return spelled_out(read_scenario(example_data(name)))


def examples_of(model: str) -> dict[str, Example]:
    return {name: example for name, example in examples().items() if example.scenario["model"] == model}


@cache
def _values(name: str) -> tuple[object, ...]:
    scenario = read_scenario(example_data(name))
    return scenario.equations, scenario.options, scenario.params


def example_of(scenario: Scenario) -> tuple[Example | None, bool]:
    """The example that a scenario came from, and whether its model or values have been changed since."""
    example = examples().get(scenario.view.example)
    if example is None or example.scenario["model"] != scenario.model:
        return None, False
    return example, _values(scenario.view.example) != (scenario.equations, scenario.options, scenario.params)
