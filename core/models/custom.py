"""A map or a flow that a person has typed."""

import math
from collections.abc import Mapping

import numpy as np

from core.arrays import Floats
from core.equations import Equations
from core.language.reader import read_equations
from core.models.base import Model, Setup, Values
from core.models.parameters import Option, Parameter, Params
from core.notation import GREEK


class Custom(Model):
    name = "custom"
    title = "Your equations"
    options = (Option("time", "Time", {"discrete": "Map", "continuous": "Flow"}),)
    populations = False

    def parameters(self, text: str) -> tuple[Parameter, ...]:
        names = read_equations(text).parameters
        return tuple(Parameter(name, "", "Parameters", 1, (0, 2), lowest=-math.inf) for name in names)

    def size(self, options: Mapping[str, str | int], params: Params) -> int:
        return 1

    def equations(self, setup: Setup) -> Equations:
        return read_equations(setup.text).equations(discrete=setup["time"] == "discrete")

    def extent(self, setup: Setup, values: Values) -> Floats:
        return np.ones(len(read_equations(setup.text).rules))

    def limit_cases(self, setup: Setup, values: Values) -> list[str]:
        """Names that were probably meant otherwise."""
        typed = read_equations(setup.text)
        variables = {variable.name for variable, _ in typed.rules}
        products = [n for n in typed.parameters if 1 < len(n) < 4 and n[-1] in variables and n not in GREEK]
        notes = [
            f"{name} is read as one parameter; for a product write {'*'.join(name)}."
            for name in products
            if name.isalpha()
        ]
        return notes + ["t is read as a parameter, not as time."] * ("t" in typed.parameters)
