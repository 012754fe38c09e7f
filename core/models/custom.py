"""A map or a flow that a person has typed."""

import math
from dataclasses import replace

from core.common.equations import Equations
from core.models.base import Model, Setup, Values
from core.models.parameters import Option, Parameter
from core.text.notation import GREEK
from core.text.reader import TIME, read_equations


class Custom(Model):
    name = "custom"
    title = "Your equations"
    options = (Option("time", "Time", {"discrete": "Map", "continuous": "Flow"}),)
    summary = "Type a model of your own in the box, or change one of the examples."
    typed = True

    def parameters(self, text: str) -> tuple[Parameter, ...]:
        typed = read_equations(text)
        declared = [
            Parameter(name, "", "Parameters", 1, (0, 2), lowest=-math.inf)
            for name in (*typed.parameters, *typed.values)
        ]
        # Without a value of its own, t is time, and a number in the text is a constant.
        optional = {TIME, *typed.values}
        return tuple(replace(p, default=None) if p.name in optional else p for p in declared)

    def equations(self, setup: Setup) -> Equations:
        discrete = setup["time"] == "discrete"
        return read_equations(setup.text).equations(discrete, setup.t_is_given, setup.given)

    def limit_cases(self, setup: Setup, values: Values) -> list[str]:
        """Names that were probably meant otherwise."""
        typed = read_equations(setup.text)
        variables = {variable.name for variable, _ in typed.rules}
        products = [n for n in typed.parameters if 1 < len(n) < 4 and n[-1] in variables and n not in GREEK]
        notes = [
            f"{name} is read as one parameter; for a product write {'*'.join(name)}."
            for name in products
            if name.isalpha() and (values[name] == 1).all()
        ][:1]
        notes += [f"{name} is read as a parameter; for time write t." for name in typed.indices]
        if {"if", "then"} <= set(typed.parameters):
            notes.append(
                "if and then are read as parameters, since nothing is compared; write if x > 0 then."
            )
        return notes + ["t is read as a parameter, since it has a value."] * setup.t_is_given
