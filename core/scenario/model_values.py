"""Checks a model's options and parameters, and fills in their defaults."""

from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
import orjson

from core.common import limits
from core.common.errors import InputError, quoted, unknown
from core.models.base import Model, Setup
from core.models.parameters import Count, Value
from core.system import System
from core.text.reader import TIME, read_equations
from core.text.tokens import identity, tokenise


def read_model_values(
    model: Model, text: str, given_options: Mapping[str, Any], given_params: Mapping[str, Any]
) -> tuple[dict[str, str | int], dict[str, Value]]:
    declared = {option.name: option for option in model.options}
    for name in given_options.keys() - declared:
        raise InputError(f"options.{quoted(name)[1:-1]}", unknown("option", name, declared))
    options = {
        name: o.read(given_options[name]) if name in given_options else o.default
        for name, o in declared.items()
    }
    if model.typed and (typed := read_equations(text)).time:
        if "time" in given_options and options["time"] != typed.time:
            raise InputError(
                "options.time", f"is {options['time']}, but line {typed.time_line} is in {typed.time} time"
            )
        options["time"] = typed.time
    params = _params(model, text, options, given_params)
    system = chosen_system(model, text, orjson.dumps([options, params]))
    for constraint in model.constraints(system.setup, system.values):
        for place in np.flatnonzero(~constraint.holds[0]):
            raise InputError(
                f"params.{constraint.parameter}", f"{model.unit} {place + 1}: {constraint.cause}"
            )
    return options, params


def _params(
    model: Model, text: str, options: Mapping[str, str | int], given: Mapping[str, Any]
) -> dict[str, Value]:
    declared = {parameter.name: parameter for parameter in model.parameters(text)}
    values: dict[str, Any] = {}
    for key, value in given.items():
        name = key if key in declared else declared_name(key, list(declared))
        if name in values:
            raise InputError(f"params.{name}", "is given twice, in different spellings")
        if value is not None or declared[name].default is not None:
            values[name] = value
    if model.typed and len(values.keys() | read_equations(text).parameters) > limits.EQUATION_PARAMETERS:
        raise InputError("params", f"there may be at most {limits.EQUATION_PARAMETERS} parameters")
    size = _size(model, options, values)
    if not (model.fewest or 1) <= size <= limits.PATCHES:
        name = next(
            name for name, value in values.items() if isinstance(value, list | tuple) and len(value) == size
        )
        raise InputError(
            f"params.{name}", f"has {size} values; the limit is {model.fewest} to {limits.PATCHES}"
        )
    params = {}
    for name, parameter in declared.items():
        default: Any = [1 / size] * size if parameter.shape == "shares" and size != 2 else parameter.default
        if name not in values and isinstance(default, tuple) and len(default) != size:
            raise InputError(f"params.{name}", f"is required, with a value for each {model.unit}")
        if name in values or default is not None:
            params[name] = parameter.read(values.get(name, default), size, model.unit)
    return model.settle(params)


def _size(model: Model, options: Mapping[str, str | int], params: Mapping[str, Any]) -> int:
    """The number of patches or strategies: an option, or the length of the first list, or else 2."""
    for option in model.options:
        if isinstance(option, Count):
            return int(options[option.name])
    if model.fewest is None:
        return 2
    given = (params.get(p.name) for p in model.parameters("") if p.shape != "number")
    return next((len(value) for value in given if isinstance(value, list | tuple)), 2)


def declared_name(key: str, declared: list[str]) -> str:
    """λ is lambda, and c₁₂ is c12."""
    with suppress(InputError):
        tokens = tokenise(key, 1, 0)
        for name in declared:
            if len(tokens) == 2 and identity(tokens[0].text) == identity(name):
                return name
    raise InputError(f"params.{quoted(key)[1:-1]}", unknown("parameter", key, declared))


@lru_cache(maxsize=64)
def chosen_system(model: Model, text: str, settings: bytes) -> System:
    options, params = orjson.loads(settings)
    optional = read_equations(text).values if model.typed else model.optional_terms
    given = tuple(name for name in optional if name in params)
    setup = Setup(tuple(options.items()), _size(model, options, params), text, TIME in params, given=given)
    return System.of(model, setup, params)
