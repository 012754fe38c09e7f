"""Over the whole valid range, and after any run of edits, the page gets a result or a stated reason."""

import json
import os
import re
from typing import get_args

import numpy as np
import pytest

from core import InputError
from core.common import limits
from core.models import MODELS
from core.models.parameters import Option
from core.scenario.document import Tab
from core.scenario.validation import read_scenario
from dashboard.teaching.examples import examples_of
from tests.support.client import Client

SEED = int(os.environ.get("RANGE_SEED", 0))
TYPED = [
    "x' = a*x*exp(-b*y); y' = x - c/y",
    "dx/dt = a - x^3 + b*y; dy/dt = c*log(x) - y",
    "x' = a*sin(b*x) + c",
]


def is_sound(answer):
    said = [
        answer.get("verdict", ""),
        answer.get("notes", ""),
        *(p["summary"] for p in answer["panels"].values()),
    ]
    assert not re.search(r"\bnan\b|\binf\b", " ".join([*said, json.dumps(answer["slots"])]), re.IGNORECASE)
    for panel in answer["panels"].values():
        for name, axis in (panel.get("figure") or {"layout": {}})["layout"].items():
            assert "axis" not in name or axis["range"][0] < axis["range"][1]
    return True


def number(rng, parameter):
    low, high = max(parameter.lowest, -limits.MAGNITUDE), min(parameter.highest, limits.MAGNITUDE)
    choices = [
        rng.uniform(*parameter.slider),
        10 ** rng.uniform(-12, 12),
        10 ** rng.uniform(-3, 3),
        low,
        high,
        1,
    ]
    value = float(np.clip(rng.choice(choices, p=[0.5, 0.15, 0.15, 0.08, 0.04, 0.08]), low, high))
    return round(value) if parameter.whole else value


def random_scenario(rng, model):
    options = {o.name: str(rng.choice(list(o.choices))) for o in model.options if isinstance(o, Option)}
    size = int(rng.choice([model.fewest, 2, 2, 3, 7])) if model.fewest else 2
    options |= {o.name: size for o in model.options if not isinstance(o, Option)}
    text = str(rng.choice(TYPED)) if model.typed else None
    params = {}
    for p in model.parameters(text):
        if p.shape == "shares":
            shares = rng.dirichlet([rng.choice([0.05, 1])] * size).round(9)
            params[p.name] = (shares / shares.sum()).tolist()
        elif p.shape != "matrix":
            params[p.name] = [number(rng, p) for _ in range(size)] if p.shape == "each" else number(rng, p)
    view = {"tab": str(rng.choice(get_args(Tab))), "scale": str(rng.choice(["linear", "sqrt", "log"]))}
    return {"model": model.name, "options": options, "equations": text, "params": params, "view": view}


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_any_valid_setting(name):
    rng, drawn = np.random.default_rng(SEED), 0
    while drawn < 40:
        client = Client()
        client.scenario = random_scenario(rng, MODELS[name])
        try:
            read_scenario(client.scenario)
        except InputError:
            continue
        print(client.scenario)
        assert client.edit("start.at", rng.uniform(0, 1, 2).tolist())["verdict"] and is_sound(client.last)
        drawn += 1
        assert drawn % 10 or is_sound(client.ask("fine"))


@pytest.mark.parametrize(
    "scenario",
    [
        {"model": "leslie-gower", "options": {"system": "complete"}, "params": {"b2": 0.02, "c11": 5e-12}},
        {
            "model": "turnover",
            "options": {"time": "continuous"},
            "params": {"b": [7, 3.8], "d": [4e-11, 0.05]},
        },
    ],
)
def test_rates_many_orders_of_magnitude_apart(scenario):
    client = Client()
    client.scenario = scenario
    assert is_sound(client.edit("start.at", [0.3, 0.4])) and is_sound(client.ask("fine"))


def offered(node):
    """The edits that the controls in these slots can make."""
    if isinstance(node, list):
        return [edit for item in node for edit in offered(item)]
    if not isinstance(node, dict):
        return []
    props = node.get("props", node)
    own = props.get("attributes", props)
    if not own.get("data-path"):
        return offered(props.get("children"))
    texts = ["0", "1", "0.4", "3", "1e6", "-1", "x", "", "0.2 0.3"]
    values = [value for value, _ in props.get("choices", [])] or ([own["value"]] if "value" in own else texts)
    return [(own["data-path"], [True, False] if own.get("type") == "checkbox" else values)]


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_any_run_of_edits(name):
    rng, client, slots = np.random.default_rng(SEED), Client(), {}
    client.open(str(rng.choice(list(examples_of(name)))))
    pointing = [
        ("start.at", [[0.3, 0.4]]),
        ("pick.parameters", [[0.6, 0.7]]),
        ("zoom.state", [[0.1, 0.2, 0.3, 0.9]]),
    ]
    for _ in range(150):
        slots |= client.last["slots"]
        edits = [edit for edit in offered(list(slots.values())) + pointing if edit[0] != "as-typed"]
        path, values = edits[rng.integers(len(edits))]
        value = values[rng.integers(len(values))]
        print(path, repr(value), client.scenario)
        assert is_sound(client.edit(path, value))
