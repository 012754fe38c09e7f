"""A model with its options chosen and its numbers filled in, or a family of them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from core import limits, notation
from core.arrays import Floats, Integers, Mask, floats
from core.engine.dynamics import Dynamics
from core.engine.kernels import Kernels
from core.equations import Equations
from core.lazy import lazy
from core.models.base import Crowding, Model, Setup, Values
from core.models.parameters import Parameter, Params


@lru_cache(maxsize=limits.COMPILED_MODELS)
def kernels_of(model: Model, setup: Setup) -> Kernels:
    return Kernels(model.equations(setup))


def split_address(address: str) -> tuple[str, int | None]:
    """`b1` is a parameter in every patch, and `b1@2` is its value in patch 2."""
    name, _, place = address.partition("@")
    return name, int(place) - 1 if place else None


def address_symbol(address: str) -> str:
    name, place = split_address(address)
    return notation.symbol(name if place is None else f"{name}_{place + 1}")


def as_array(parameter: Parameter, value: object, size: int) -> Floats:
    """A stored value as one member of a family."""
    array = floats(value)
    if parameter.shape == "each":
        array = np.full(size, array)
    elif parameter.shape == "shares":
        array = array / array.sum() if array.ndim else floats([array, 1 - array])
    return array[None]


def assign(parameter: Parameter, current: Floats, place: int | None, numbers: Floats) -> Floats:
    """One member for each number. Setting a share rescales the others, so that they still sum to 1."""
    # Members lie side by side in memory, since NumPy is slow along a short axis.
    result = np.empty((*current.shape[:0:-1], len(numbers)))
    if parameter.shape == "shares":
        others = current.T.copy()
        others[place or 0] = 0
        others += others.sum(axis=0) == 0
        others[place or 0] = 0
        np.multiply(others / np.maximum(others.sum(axis=0), 1e-300), 1 - numbers, out=result)
        result[place or 0] = numbers
    elif place is None:
        result[...] = np.rint(numbers) if parameter.whole else numbers
    else:
        result[...] = current.T
        result[place] = numbers
    return result.T


@dataclass(frozen=True, eq=False)
class System:
    """`box` has a row (low, high) per variable. A family keeps the box of the system it came from."""

    model: Model
    setup: Setup
    values: Values
    box: Floats

    @classmethod
    def of(cls, model: Model, setup: Setup, params: Params) -> "System":
        declared = model.parameters(setup.text)
        values = {p.name: as_array(p, params[p.name], setup.size) for p in declared if p.name in params}
        extent = model.extent(setup, values)
        return cls(model, setup, values, floats([-extent * (not model.populations), extent]).T)

    @lazy
    def equations(self) -> Equations:
        return kernels_of(self.model, self.setup).equations

    @property
    def discrete(self) -> bool:
        return self.equations.discrete

    @property
    def dimension(self) -> int:
        return len(self.box)

    @lazy
    def parameters(self) -> Mapping[str, Parameter]:
        return {p.name: p for p in self.model.parameters(self.setup.text)}

    @property
    def members(self) -> int:
        return max(map(len, self.values.values()), default=1)

    @lazy
    def dynamics(self) -> Dynamics:
        numbers = self.model.coefficients(self.setup, self.values)
        coefficients = np.empty((len(self.equations.constants), self.members))
        row = 0
        for name, symbols in self.equations.coefficients.items():
            coefficients[row : row + len(symbols)] = numbers[name].reshape(-1, len(symbols)).T
            row += len(symbols)
        return Dynamics(kernels_of(self.model, self.setup), coefficients, self.box, self.model.populations)

    @lazy
    def species(self) -> Integers | None:
        return self.model.species(self.setup)

    @lazy
    def crowding(self) -> Crowding | None:
        return self.model.crowding(self.setup, self.values)

    @lazy
    def complete(self) -> bool:
        """Whether this is the system that an aggregated one stands in for."""
        return ("system", "complete") in self.setup.choices

    @property
    def valid(self) -> Mask:
        """The members that meet the model's constraints."""
        valid = np.ones(self.members, dtype=bool)
        for name, value in self.values.items():
            if self.parameters[name].positive and not value.min() > 0:
                valid &= (value > 0).reshape(len(value), -1).all(axis=1)
        for constraint in self.model.constraints(self.setup, self.values):
            valid &= constraint.holds.all(axis=1)
        return valid

    def value_at(self, address: str) -> float:
        """NaN for a parameter that is addressed in all patches at once, while they differ."""
        name, place = split_address(address)
        values = self.values[name].ravel()
        uneven = place is None and self.parameters[name].shape == "each" and np.ptp(values) > 0
        return np.nan if uneven else float(values[place or 0])

    def vary(self, changes: Mapping[str, Floats]) -> "System":
        """The family in which each addressed parameter runs through its numbers."""
        values = dict(self.values)
        # A value for all patches goes first, so that one for a single patch can stand beside it.
        for address in sorted(changes, key=lambda address: "@" in address):
            name, place = split_address(address)
            values[name] = assign(self.parameters[name], values[name], place, changes[address])
        return System(self.model, self.setup, values, self.box)

    def select(self, members: Integers | Mask) -> "System":
        return replace(self, values={k: v if len(v) == 1 else v[members] for k, v in self.values.items()})

    def member(self, index: int) -> "System":
        """One of a family, with a box of its own."""
        one = self.select(np.array([index]))
        if not self.model.populations:
            return one
        extent = self.model.extent(self.setup, one.values)
        return replace(one, box=floats([0 * extent, extent]).T)

    def with_option(self, name: str, value: str) -> "System":
        """The same numbers in other equations, such as the aggregated ones for a complete system."""
        setup = replace(self.setup, choices=tuple((dict(self.setup.choices) | {name: value}).items()))
        first = {key: array[:1] for key, array in self.values.items()}
        extent = self.model.extent(setup, first)
        return System(self.model, setup, self.values, floats([0 * extent, extent]).T)

    def totals(self, states: Floats) -> Floats:
        """Each species summed over the patches, for states that lie along the last axis."""
        assert self.species is not None
        if self.species[-1] + 1 == len(self.species):
            return states
        return states @ np.eye(self.species[-1] + 1)[self.species]

    def spread(self, totals: Floats) -> Floats:
        """States of a complete system with these totals, spread as v. Both have one column per lane."""
        distributions = self.model.distributions(self.values)
        assert distributions is not None
        return floats((distributions.transpose(1, 2, 0) * totals[:, None, :]).reshape(self.dimension, -1))

    def coordinates(self, states: Floats) -> Floats:
        """What pictures show of states that lie along the last axis: totals, or the variables."""
        return self.totals(states) if self.complete else states

    @lazy
    def names(self) -> list[str]:
        return [variable.name for variable in self.equations.variables]

    @lazy
    def titles(self) -> list[str]:
        """Each variable's symbol, with its meaning if it has one."""
        meanings = self.model.describe(self.setup)
        symbols = [notation.symbol(name) for name in self.names]
        return [f"{s}, {m}" for s, m in zip(symbols, meanings, strict=True)] if meanings else symbols
