"""A model with its options chosen and its numbers filled in, or a family of them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from core.common import limits
from core.common.arrays import Floats, Integers, Mask, floats, scatter
from core.common.equations import Equations
from core.common.lazy import lazy
from core.common.tolerances import FLOW_ACCURATE, FLOW_LONG_RUN
from core.compiler.kernels import Kernels
from core.engine.dynamics import Dynamics
from core.engine.ensemble import Ensemble
from core.engine.stroboscope import Stroboscope
from core.models.addresses import as_array, assign, split_address
from core.models.base import Model, Setup, Values
from core.models.fast_dispersal import Crowding, FastDispersal
from core.models.parameters import Parameter, Params
from core.structure.description import Structure, of_declared_populations
from core.structure.forcing import Forcing, long_after, read_forcing
from core.structure.populations import groups_for_any_values, members, species_for_any_values
from core.structure.probe import Probe
from core.structure.sizes import balanced_sizes
from core.text import notation

# Forced equations are read at so many times, and so many members stand for a family.
_MOMENTS, _REPRESENTATIVES = 7, 5
# Attempts at a step within one period of the forcing, and steps within forcing that fades.
_ATTEMPTS_A_PERIOD, _STEPS_WHILE_FADING = 20_000, 200

# Forcing that fades is read over so many times its duration, so that the time after it is seen too.
_BEYOND_FADING = 10
# An orbit whose clock has run this part of the fading has finished it. The rest is rounding.
_FINISHED = 0.999
# A state is steady if it changes by less than this part of its terms: its own error, with a wide margin.
_STEADY = 100 * FLOW_ACCURATE


@lru_cache(maxsize=limits.COMPILED_MODELS)
def kernels_of(model: Model, setup: Setup) -> Kernels:
    return Kernels(replace(model.equations(setup), on_simplex=setup.on_simplex))


@dataclass(frozen=True, eq=False)
class System:
    """`box` has a row (low, high) per variable. A family keeps the box of the system it came from.

    If the equations conserve some totals, equilibria are sought where those are as in `anchor`.
    `declared` says that the box is the model's own extent, in which every variable is a population.
    """

    model: Model
    setup: Setup
    values: Values
    box: Floats
    anchor: Floats | None = None
    declared: bool = False

    @classmethod
    def of(cls, model: Model, setup: Setup, params: Params) -> "System":
        """Without an extent from the model, the box is only a first guess."""
        parameters = model.parameters(setup.text)
        values = {p.name: as_array(p, params[p.name], setup.size) for p in parameters if p.name in params}
        return cls(model, setup, values, np.empty(0))._boxed()

    def _boxed(self) -> "System":
        """With the box that suits its first member."""
        extent = self.model.extent(self.setup, {name: array[:1] for name, array in self.values.items()})
        sizes = self.balance if extent is None else extent
        boxed = replace(self, box=floats([0 * sizes, sizes]).T, declared=extent is not None)
        if extent is None:
            vars(boxed).update(balance=sizes)
        return boxed

    def within(self, box: Floats, anchor: Floats | None) -> "System":
        other = replace(self, box=box, anchor=anchor)
        vars(other).update(structure=self.structure, forcing=self.forcing, balance=self.balance)
        return other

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
        declared = self.model.parameters(self.setup.text)
        return {p.name: p for p in declared if p.name in self.values or p.shape == "matrix"}

    @property
    def members(self) -> int:
        return max(map(len, self.values.values()), default=1)

    @lazy
    def coefficients(self) -> Floats:
        """A column for each member. If the equations use time, it is the last row, and 0."""
        numbers = self.model.coefficients(self.setup, self.values)
        coefficients = np.zeros((len(self.equations.constants), self.members))
        row = 0
        for name, symbols in self.equations.coefficients.items():
            coefficients[row : row + len(symbols)] = numbers[name].reshape(-1, len(symbols)).T
            row += len(symbols)
        return coefficients

    @property
    def kernels(self) -> Kernels:
        return kernels_of(self.model, self.setup)

    @lazy
    def balance(self) -> Floats:
        """The sizes at which the terms of the equations balance."""
        return balanced_sizes(self.equations, self.coefficients[:, 0])

    @lazy
    def forcing(self) -> Forcing | None:
        if self.equations.clock is None:
            return None
        return read_forcing(self.kernels, self.coefficients, self.box[:, 1])

    @lazy
    def periodic(self) -> bool:
        return self.forcing is not None and bool(np.isfinite(self.forcing.period).any())

    @lazy
    def lasting(self) -> Mask:
        """The members that have a long run: all but those whose forcing neither repeats nor fades."""
        if self.forcing is None:
            return np.ones(self.members, dtype=bool)
        return np.isfinite(self.forcing.period if self.periodic else self.forcing.faded)

    @property
    def has_long_run(self) -> bool:
        return bool(self.lasting[0])

    @property
    def season(self) -> float:
        """The time over which the forcing repeats or fades, or else 1."""
        if self.forcing is None or not self.lasting.any():
            return 1.0
        return float(np.nanmax(self.forcing.period if self.periodic else self.forcing.faded))

    @lazy
    def _representatives(self) -> Floats:
        """Some members' coefficients, among them the extremes of each."""
        if self.members == 1:
            return self.coefficients
        varying = self.coefficients[np.ptp(self.coefficients, axis=1) > 0][:_REPRESENTATIVES]
        spaced = np.linspace(0, self.members - 1, _REPRESENTATIVES).astype(int)
        return floats(
            self.coefficients[:, np.unique([*spaced, *varying.argmin(axis=1), *varying.argmax(axis=1)])]
        )

    @lazy
    def structure(self) -> Structure:
        if self.declared and self.forcing is None:
            return of_declared_populations(self.kernels, tuple((self.coefficients.max(axis=1) == 0).tolist()))
        columns = self._representatives
        if self.forcing is not None:
            columns = columns.repeat(_MOMENTS, axis=1)
            times = scatter(1, columns.shape[1])[0] * self.season * (1 if self.periodic else _BEYOND_FADING)
            columns[-1] = np.floor(times) if self.discrete else times
        return Structure(Probe(self.kernels, columns, self.box[:, 1]), self.declared)

    @lazy
    def plain(self) -> Dynamics:
        """The equations as they stand, at time 0."""
        doomed = self.model.excluded(self.setup, self.values)
        return Dynamics(self.kernels, self.coefficients, self.box, self.structure, doomed)

    @lazy
    def dynamics(self) -> Dynamics:
        """What decides the long run. Under periodic forcing that is the map over one period."""
        if self.forcing is None:
            return self.plain
        if self.periodic:
            return Stroboscope.of(self.plain, self.forcing.period, FLOW_ACCURATE, _ATTEMPTS_A_PERIOD)
        return replace(self.plain, coefficients=long_after(self.coefficients))

    @lazy
    def clocked(self) -> Dynamics:
        return self.plain.clocked(self.season)

    def released(self, starts: Floats) -> Floats:
        """Where the starts are when `dynamics` takes over, which is once any forcing has faded."""
        if self.forcing is None or self.periodic or not starts.size:
            return starts
        orbits = Ensemble(self.clocked, np.vstack([starts, np.zeros(starts.shape[1])]), FLOW_LONG_RUN)
        if self.discrete:
            orbits.advance(int(min(self.season, limits.HORIZON)))
        else:
            orbits.stop_after(self.season, self.season / _STEPS_WHILE_FADING)
            orbits.advance(_ATTEMPTS_A_PERIOD)
        return floats(np.where(orbits.states[-1] >= _FINISHED * self.season, orbits.states[:-1], np.nan))

    def with_own_totals(self, starts: Floats) -> Floats:
        """Rescaled to the totals of the anchor, or else the anchor alone."""
        if not len(totals := self.structure.totals) or self.anchor is None:
            return starts
        plain_sum = len(totals) == 1 and (totals * totals.sum() >= 0).all()
        return floats(
            starts * (totals @ self.anchor) / (totals @ starts) if plain_sum else self.anchor[:, None]
        )

    def per_unit_of_time(self, exponents: Floats) -> Floats:
        """From exponents per step of `dynamics`."""
        return exponents / self.forcing.period if self.forcing and self.periodic else exponents

    def steady(self, states: Floats) -> Mask:
        """Which of these states, each of which comes back after one period, never move at all."""
        steady = np.ones(states.shape[1], dtype=bool)
        for moment in scatter(1, _MOMENTS)[0] * self.season if self.periodic else ():
            coefficients = self.coefficients.copy()
            coefficients[-1] = np.floor(moment) if self.discrete else moment
            then = replace(self.plain, coefficients=coefficients)
            steady &= ~(np.abs(then.change(states)) > _STEADY * then.gross(states)).any(axis=0)
        return steady

    @lazy
    def conserved(self) -> Floats:
        """A row of weights for each conserved total, of which the largest is 1."""
        totals = self.structure.totals
        largest = np.take_along_axis(totals, np.abs(totals).argmax(axis=1, keepdims=True), axis=1)
        return floats((totals / largest).round(12) + 0.0)

    @lazy
    def community(self) -> Integers:
        """For each variable, the species that it belongs to, or −1 for a resource. No value changes this."""
        as_typed = kernels_of(self.model, replace(self.setup, on_simplex=False))
        return groups_for_any_values(as_typed, ()) if self.declared else species_for_any_values(as_typed)

    @lazy
    def species(self) -> Integers | None:
        """The community, if it is a competition. Declared populations compete whatever their values."""
        structure = of_declared_populations(self.kernels, ()) if self.declared else self.structure
        return self.community if self.community.max() > 0 and structure.competing else None

    @property
    def two_competitors(self) -> bool:
        return self.species is not None and int(self.species.max()) == 1

    @property
    def fast_dispersal(self) -> FastDispersal | None:
        """The model, if it has two competitors in an aggregated and a complete form."""
        return self.model if isinstance(self.model, FastDispersal) else None

    @lazy
    def monotone(self) -> bool:
        """Whether more of one competitor and less of the other now means the same ever after."""
        return self.fast_dispersal is not None or (
            self.species is not None and self.forcing is None and self.structure.monotone
        )

    @lazy
    def crowding(self) -> Crowding | None:
        """The nullclines of an aggregated competition, which can be solved exactly."""
        model = self.fast_dispersal
        return model.crowding(self.values) if model and not self.complete else None

    @property
    def exclusion_guaranteed(self) -> Mask | None:
        """The members whose winner a theorem names, if the model has such a theorem."""
        excluded = self.model.excluded(self.setup, self.values)
        return None if excluded is None else np.asarray(excluded.any(axis=0))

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
        return replace(self, values=values)

    def select(self, members: Integers | Mask) -> "System":
        return replace(self, values={k: v if len(v) == 1 else v[members] for k, v in self.values.items()})

    def member(self, index: int) -> "System":
        """One of a family, with a box of its own."""
        return self.select(np.array([index]))._boxed()

    def with_option(self, name: str, value: str) -> "System":
        """The same numbers in other equations, such as the aggregated ones for a complete system."""
        setup = replace(self.setup, choices=tuple((dict(self.setup.choices) | {name: value}).items()))
        return replace(self, setup=setup)._boxed()

    def totals(self, states: Floats) -> Floats:
        """Each species summed over the patches, for states that lie along the last axis."""
        return states if self._membership is None else states @ self._membership

    @lazy
    def _membership(self) -> Floats | None:
        plain = (self.community == np.arange(self.dimension)).all()
        return None if plain else floats(members(self.community).T)

    def spread(self, totals: Floats) -> Floats:
        """States of a complete system with these totals, spread as v. Both have one column per lane."""
        assert self.fast_dispersal
        distributions = self.fast_dispersal.distributions(self.values)
        return floats((distributions.transpose(1, 2, 0) * totals[:, None, :]).reshape(self.dimension, -1))

    def coordinates(self, states: Floats) -> Floats:
        """What pictures show of states that lie along the last axis: totals, or the variables."""
        return self.totals(states) if self.complete else states

    @lazy
    def names(self) -> list[str]:
        return [variable.name for variable in self.equations.variables]

    def names_of(self, species: Mask) -> list[str]:
        """Each row by the symbols of the variables that it marks."""
        symbols = np.array([notation.symbol(name) for name in self.names])
        return ["+".join(symbols[own]) for own in species]

    @lazy
    def species_names(self) -> list[str]:
        return self.names_of(members(self.community))

    @lazy
    def meanings(self) -> tuple[str, ...]:
        """Each variable in plain words, if the model gives any."""
        return self.model.describe(self.setup)

    @lazy
    def species_labels(self) -> list[str]:
        """Species go by number where the model describes its variables, and otherwise by their symbols."""
        return [str(k + 1) for k in range(len(self.species_names))] if self.meanings else self.species_names

    @lazy
    def titles(self) -> list[str]:
        """Each variable's symbol, with its meaning if it has one."""
        symbols = [notation.symbol(name) for name in self.names]
        return (
            [f"{s}, {m}" for s, m in zip(symbols, self.meanings, strict=True)] if self.meanings else symbols
        )
