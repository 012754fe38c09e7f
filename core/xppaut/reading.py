"""A .ode file as the data of a scenario."""

from sympy import Add

from core.analysis.effort import DRAFT
from core.common import limits
from core.common.errors import quoted
from core.scenario.changes import Data
from core.scenario.validation import read_scenario
from core.study.study import Study
from core.text.parser import negative, numeral
from core.xppaut.declarations import read_declarations
from core.xppaut.formulas import Formula
from core.xppaut.options import Options
from core.xppaut.quantities import TIME, Quantities
from core.xppaut.translation import typed_text


def read_ode(text: str) -> Data:
    file = read_declarations(text)
    options = Options(file)
    variables = file.of_kind("variable")
    for extra in variables[limits.EQUATION_VARIABLES :]:
        cause = (
            f"there may be at most {limits.EQUATION_VARIABLES} variables, and the file has {len(variables)}"
        )
        raise extra.line.error(f"{quoted(extra.name)} is one too many: {cause}")
    elapsed = negative(TIME) if options.backwards else TIME
    time = Add(numeral(options.first_time), elapsed, evaluate=False) if options.first_time else elapsed
    quantities = Quantities(file, time)
    # A formula that cannot be used tells more than a start for a name that it would have declared.
    for variable in variables:
        quantities.tree(variable)
    names = [variable.name.lower() for variable in variables]
    start, horizon, axes = _start(quantities, names), options.horizon, options.axes(names[0])
    # Any that a slider could not hold stay constants of the text.
    sliders = [d for d in file.of_kind("parameter") if abs(d.value) <= limits.MAGNITUDE]
    data = {
        "model": "custom",
        "options": {"time": "discrete" if options.discrete else "continuous"},
        "equations": typed_text(quantities, options),
        "params": {quantities.own(d).name: d.value for d in sliders[: limits.EQUATION_PARAMETERS]},
        "starts": [start],
        "horizon": horizon,
    }
    shown = list(dict.fromkeys(names.index(name) for name, _ in axes if name in names))
    spans = {names.index(name): span for name, span in reversed(axes) if name in names and span}
    return _framed(data, shown, spans)


def _start(quantities: Quantities, names: list[str]) -> list[float]:
    """Only an array of starts may have a formula, and XPPAUT sets those last."""
    start = dict.fromkeys(names, 0.0)
    for setting in sorted(quantities.file.starts, key=lambda setting: setting.line.in_array):
        line, name = setting.line, quoted(setting.name)
        if setting.name.lower() not in start:
            raise line.error(f"{name} is given an initial value, but has no equation")
        if line.in_array:
            tree = Formula(setting.text, line, quantities, {}).tree()
            value = quantities.constant(tree, f"the initial value of {name}", line)
        else:
            value = quantities.file.number(setting)
        if abs(value) > limits.MAGNITUDE:
            raise line.error(f"the initial value of {name} must not exceed {limits.MAGNITUDE:g} in size")
        start[setting.name.lower()] = value
    return list(start.values())


def _framed(data: Data, shown: list[int], spans: dict[int, tuple[float, float]]) -> Data:
    """A window lists its ranges from the first variable on, so any that the file skips must be found."""
    if len(shown) == 1 and shown[0] > 1:
        shown = [0, *shown]
    view = {"axes": [k + 1 for k in shown[:2]]} if len(shown) > 1 else {}
    if not spans:
        return data | {"view": view}
    window = [spans.get(k) for k in range(max(spans) + 1)]
    if None in window:
        fitted = Study(read_scenario(data), DRAFT).window.tolist()
        window = [span or fitted[k] for k, span in enumerate(window)]
    return data | {"window": [list(span or ()) for span in window], "view": view | {"fit": False}}
