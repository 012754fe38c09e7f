"""The free parameters of a fit: where they may lie, and the family of systems that their values make."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from core.common import limits
from core.common.arrays import Floats, floats, scatter
from core.common.lazy import lazy
from core.models.addresses import split_address
from core.models.parameters import Parameter
from core.system import System

Bounds = Mapping[str, tuple[float | None, float | None]]

# A guess of zero has no size, and is given this part of its slider.
_PART_OF_A_SLIDER = 0.1
# The structure of the equations is read at values up to this part below the guesses, which may be special.
_APART = 0.1


@dataclass(frozen=True, eq=False)
class FreeParameters:
    """`system` has the first guesses, and the values that stay. `bounds` narrow a parameter's own range."""

    system: System
    addresses: tuple[str, ...]
    bounds: Bounds

    def __len__(self) -> int:
        return len(self.addresses)

    @lazy
    def _declared(self) -> list[Parameter]:
        return [self.system.parameters[split_address(address)[0]] for address in self.addresses]

    @lazy
    def ranges(self) -> Floats:
        """A row (low, high) for each."""
        rows = []
        for address, parameter in zip(self.addresses, self._declared, strict=True):
            low, high = self.bounds.get(address, (None, None))
            lowest = max(parameter.lowest, 1 / limits.MAGNITUDE) if parameter.positive else parameter.lowest
            rows.append(
                (
                    lowest if low is None else max(low, lowest),
                    parameter.highest if high is None else min(high, parameter.highest),
                )
            )
        return floats(rows).reshape(-1, 2)

    @lazy
    def guesses(self) -> Floats:
        """One value for patches that differ starts at their mean."""
        values = floats([self.system.value_at(address) for address in self.addresses])
        means = floats([self.system.values[parameter.name].mean() for parameter in self._declared])
        return floats(np.where(np.isnan(values), means, values).clip(*self.ranges.T))

    @lazy
    def sizes(self) -> Floats:
        """The order of magnitude that each guess suggests."""
        sliders = floats([parameter.slider[1] for parameter in self._declared])
        return floats(np.where(self.guesses == 0, _PART_OF_A_SLIDER * sliders, np.abs(self.guesses)))

    @lazy
    def ordinary(self) -> System:
        """With values near the guesses, none of them zero or equal to another."""
        nonzero = np.where(self.guesses == 0, self.sizes, self.guesses)
        values = (nonzero * (1 - _APART * scatter(len(self), 1)[:, 0])).clip(*self.ranges.T)
        return self.family(values[:, None]).member(0) if len(self) else self.system

    def family(self, values: Floats) -> System:
        """A member for each column. The shares that are not free divide what the free ones leave."""
        changes, shares = {}, dict[str, dict[int, Floats]]()
        for address, parameter, row in zip(self.addresses, self._declared, values, strict=True):
            if parameter.shape == "shares":
                shares.setdefault(parameter.name, {})[split_address(address)[1] or 0] = row
            else:
                changes[address] = row
        family = self.system.vary(changes)
        shared = {name: _shared_out(self.system.values[name][0], free) for name, free in shares.items()}
        return replace(family, values={**family.values, **shared}) if shared else family

    def possible(self, family: System) -> bool:
        """Whether the last member meets the model's constraints, and has no share below zero."""
        if family.model.typed:
            return True
        shares = (family.values[p.name][-1] for p in self._declared if p.shape == "shares")
        return bool(family.valid[-1]) and all(own.min() >= 0 for own in shares)


def _shared_out(current: Floats, free: Mapping[int, Floats]) -> Floats:
    others = np.ones(len(current), dtype=bool)
    others[list(free)] = False
    weights = current * others if current[others].any() else floats(others)
    shares = np.outer(1 - np.sum(list(free.values()), axis=0), weights / weights.sum())
    for place, row in free.items():
        shares[:, place] = row
    return floats(shares)
