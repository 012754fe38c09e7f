"""Declarations of a model's options and parameters. Controls and checks are made from them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from core.common import limits
from core.common.errors import InputError, quoted, unknown
from core.common.tolerances import SUM_TO_ONE
from core.text import notation
from core.text.numerals import read_count, read_number

Value = float | list[float] | list[list[float]]
Params = Mapping[str, Any]
Options = Mapping[str, str | int]


@dataclass(frozen=True)
class Option:
    """A choice of equations. `choices` maps each value to its label, and the first is the default.

    It has no effect with fewer patches than `from_size`, or where the parameter `unless` is given.
    """

    name: str
    meaning: str
    choices: Mapping[str, str]
    from_size: int = 1
    unless: str = ""

    def applies(self, size: int, params: Params) -> bool:
        return size >= self.from_size and self.unless not in params

    @property
    def default(self) -> str | int:
        return next(iter(self.choices))

    def read(self, given: object) -> str | int:
        if not isinstance(given, str) or given.strip() not in self.choices:
            raise InputError(f"options.{self.name}", unknown("choice", given, self.choices))
        return given.strip()


@dataclass(frozen=True)
class Count:
    """An option that is a number of patches."""

    name: str
    meaning: str
    default: int

    def read(self, given: object) -> int:
        return read_count(given, f"options.{self.name}", limits.PATCHES)


@dataclass(frozen=True)
class Parameter:
    """A number in the equations.

    Its `shape` is one `number`; a number for `each` patch or strategy, where one stands for all;
    `shares` of the patches, where for two patches the first stands for both; or a `matrix`,
    which may be absent. `when` names the options under which it is used, and `unless` a parameter
    that replaces it if given.
    """

    name: str
    meaning: str
    group: str
    default: float | tuple[float, ...] | None
    slider: tuple[float, float]
    shape: Literal["number", "each", "shares", "matrix"] = "number"
    lowest: float = 0.0
    highest: float = math.inf
    positive: bool = False
    whole: bool = False
    logarithmic: bool = False
    when: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    unless: str = ""

    @property
    def symbol(self) -> str:
        return notation.symbol(self.name)

    def applies(self, options: Options) -> bool:
        return all(options[name] in values for name, values in self.when.items())

    def check(self, given: object, where: str = "", field: str = "") -> float:
        """One entry, as a number within its bounds."""
        field = field or f"params.{self.name}"
        try:
            value = read_number(given, field)
        except InputError as error:
            raise InputError(field, where + error.cause) from None
        if self.positive and value <= 0:
            rule = "must be above 0"
        elif not self.lowest <= value <= self.highest:
            rule = (
                f"must be at least {self.lowest:g}"
                if value < self.lowest
                else f"must be at most {self.highest:g}"
            )
        elif self.whole and value != int(value):
            rule = "must be a whole number"
        elif self.lowest >= 0 and 0 < value < 1 / limits.MAGNITUDE:
            rule = f"must be {'' if self.positive else '0 or '}at least {1 / limits.MAGNITUDE:g}"
        else:
            return value
        raise InputError(field, f"{where}{rule}, not {notation.exact(value)}")

    def read(self, given: object, size: int, unit: str) -> Value:
        """The value as a scenario stores it, for `size` patches or strategies."""
        field = f"params.{self.name}"
        if self.shape == "matrix":
            return self._matrix(given, size)
        if not isinstance(given, list | tuple):
            if self.shape == "shares" and size != 2:
                raise InputError(field, f"needs a list of {size} shares that sum to 1, one for each {unit}")
            return self.check(given)
        if self.shape == "number":
            raise InputError(field, "must be one number, not a list")
        if len(given) != size:
            raise InputError(field, f"has {len(given)} values, but needs {size}: one for each {unit}")
        values = [self.check(entry, f"{unit} {j + 1}: ") for j, entry in enumerate(given)]
        if self.shape == "each":
            return values
        if abs(sum(values) - 1) > SUM_TO_ONE:
            raise InputError(field, f"the shares must sum to 1, not {sum(values):.7g}")
        return values[0] if size == 2 else values

    def _matrix(self, given: object, size: int) -> list[list[float]]:
        field = f"params.{self.name}"
        if not isinstance(given, list | tuple) or not all(isinstance(row, list | tuple) for row in given):
            raise InputError(field, f"must be a list of rows, not {quoted(given)}")
        if len(given) != size:
            raise InputError(
                field, f"has {len(given)} row{'s' * (len(given) != 1)}, but needs {size}: one for each patch"
            )
        for r, row in enumerate(given):
            if len(row) != size:
                raise InputError(field, f"row {r + 1} has {len(row)} entries, but needs {size}")
        return [
            [self.check(entry, f"row {r + 1}, column {s + 1}: ") for s, entry in enumerate(row)]
            for r, row in enumerate(given)
        ]


@dataclass(frozen=True)
class Alias:
    """Another way to set some parameters, linked to them in both directions."""

    parameter: Parameter
    symbol: str
    read: Callable[[Params], float]
    write: Callable[[Params, float], dict[str, float]]
