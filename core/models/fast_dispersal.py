"""What the two-species models with fast dispersal have in common."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from core.common.arrays import Floats
from core.models import dispersal
from core.models.base import Model, Network, Setup, Values
from core.models.parameters import Option

COMPLETE: Mapping[str, tuple[str, ...]] = {"system": ("complete",)}


class Crowding(NamedTuple):
    """Species i breaks even where Σ_j w / (1 + a_1 y1 + a_2 y2) = 1, and `terms[i, :, j]` is (w, a_1, a_2).

    A last axis runs over the members of a family.
    """

    terms: Floats


def by_species(first: Floats, second: Floats) -> Floats:
    both = np.empty((max(len(first), len(second)), 2, first.shape[1]))
    both[:, 0], both[:, 1] = first, second
    return both


class FastDispersal(Model):
    """An aggregated system for the two totals, and a complete one for every patch.

    Both are monotone: more of species 1 and less of species 2 now means the same ever after.
    """

    options = (Option("system", "System", {"aggregated": "Aggregated", "complete": "Complete"}),)
    axes = ("v1", "v2")
    # The parameter that makes dispersal fast, and the values over which to show its effect.
    speed: str
    speeds: tuple[float, ...]
    # Whether patches can differ, so that some may be sources and others sinks.
    uneven = False

    def describe(self, setup: Setup) -> tuple[str, ...]:
        if setup["system"] == "aggregated":
            return ("species 1", "species 2")
        return tuple(f"species {i} in patch {j + 1}" for i in (1, 2) for j in range(setup.size))

    @abstractmethod
    def crowding(self, values: Values) -> Crowding:
        """The nullclines of the aggregated system, from which every equilibrium is found exactly."""

    @abstractmethod
    def capacities(self, values: Values) -> Floats:
        """What each isolated patch holds of each species alone: (member, species, patch). A sink holds 0."""

    def distributions(self, values: Values) -> Floats:
        """Where fast dispersal puts each species: (member, species, patch)."""
        return by_species(values["v1"], values["v2"])

    def network(self, setup: Setup, values: Values) -> Network:
        if setup["system"] == "aggregated":
            residents = self.distributions(values)[0][:, :, None] * np.eye(2)[:, None, :]
        else:
            residents = np.eye(2 * setup.size).reshape(2, setup.size, -1)
        movement = [
            values[f"F{i}"][0]
            if f"F{i}" in values
            else dispersal.relaxation(values[f"v{i}"], values[f"m{i}"])[0]
            for i in (1, 2)
        ]
        empty = self.capacities(values)[0] == 0
        return Network(residents, np.array(movement), empty & ~empty.all(axis=1, keepdims=True))

    def limit_cases(self, setup: Setup, values: Values) -> list[str]:
        v = self.distributions(values)[0]
        cases = [f"Species {i + 1} keeps to patch {j + 1}." for i, j in np.argwhere(v == 1) if setup.size > 1]
        return cases if v[0] @ v[1] > 0 else [*cases, "The species never meet."]
