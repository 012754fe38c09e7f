"""Any scenario as a .ode file, which follows start 1 up to the horizon."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable, Mapping

import numpy as np
from sympy import Add, Expr, Symbol

from core.analysis.effort import DRAFT
from core.analysis.orbits.trajectories import orbits
from core.common import limits
from core.common.arrays import Floats, floats
from core.scenario.document import Scenario
from core.study.study import Study
from core.system import System
from core.text.notation import GREEK, exact
from core.text.reader import read_equations
from core.xppaut import spelling
from core.xppaut.printing import Printer

_WIDTH = 100
_SPELT_OUT = str.maketrans(
    dict.fromkeys("–—−", "-") | dict.fromkeys("“”’", "'") | {letter: name for name, letter in GREEK.items()}
)
# XPPAUT can use about 290 parameters, and the file must read back.
_MOST_PARAMETERS = min(280, limits.EQUATION_PARAMETERS)
_ROWS = 2000
# XPPAUT's adaptive methods stall at a switch, so such a flow takes fixed steps: so many to a row.
_STEPS_A_ROW = 200
# The absolute tolerance is tiny, so that a population that becomes very rare can come back on time.
_METHOD = "meth=83dp, tol=1e-12, atol=1e-30"
# That method is explicit. It gives way to this where the horizon is so many times the fastest time scale.
_STIFF_METHOD, _STIFF = "meth=cvode, tol=1e-11, atol=1e-11", 1e6
# States along the orbit at which that scale is taken.
_LOOKS = 32
# XPPAUT stops an orbit at this size, which is near the largest that it can store.
_BOUND = 1e38


def _comments(remarks: Iterable[str]) -> list[str]:
    """In ASCII, and without the signs that XPPAUT acts on even in a comment."""
    decomposed = (unicodedata.normalize("NFKD", remark).translate(_SPELT_OUT) for remark in remarks)
    plain = (remark.encode("ascii", "ignore").decode() for remark in decomposed)
    tidy = dict.fromkeys(re.sub(r"[#\\\0-\x1f]", " ", remark).strip() for remark in plain)
    return [f"# {line}" for remark in tidy for line in textwrap.wrap(remark, _WIDTH)]


def _listed(keyword: str, values: Mapping[str, float]) -> list[str]:
    items = ", ".join(f"{name}={exact(value)}" for name, value in values.items())
    return [f"{keyword} {line.rstrip(',')}" for line in textwrap.wrap(items, _WIDTH, break_on_hyphens=False)]


def _values(system: System) -> tuple[dict[str, float], dict[str, float]]:
    """The parameters, and the numbers that go into the formulas because there are too many."""
    equations = system.equations
    values = dict(zip(equations.constants, system.coefficients[:, 0].tolist(), strict=True))
    parameters: dict[str, float] = {}
    for group in sorted(equations.coefficients.values(), key=len):
        if len(parameters) + len(group) <= _MOST_PARAMETERS:
            parameters |= {symbol.name: values[symbol] for symbol in group}
    named = [symbol for group in equations.coefficients.values() for symbol in group]
    return (
        {symbol.name: values[symbol] for symbol in named if symbol.name in parameters},
        {symbol.name: values[symbol] for symbol in named if symbol.name not in parameters},
    )


def _helpers(system: System) -> tuple[list[tuple[Symbol, Expr]], tuple[Symbol, ...]]:
    """All of them in order, and those that are auxiliary."""
    if not system.model.typed:
        return list(system.equations.definitions), ()
    typed = read_equations(system.setup.text)
    return [h for h in typed.helpers if h[0].name not in system.setup.given], typed.auxiliaries


def _formulas(system: System, names: dict[str, str], speller: spelling.Spelling) -> list[str]:
    equations, (helpers, auxiliaries) = system.equations, _helpers(system)
    lines: list[str] = []
    printer = Printer(names, speller, lines)
    if equations.on_simplex:
        total = printer.part(Add(*equations.variables, evaluate=False), "total")
        shares = {
            x.name: printer.part(x / total, f"s{names[x.name]}").name.strip() for x in equations.variables
        }
        printer = Printer(names | shares, speller, lines)
    used = set().union(*(tree.free_symbols for tree in (*equations.rules, *dict(helpers).values())))
    # No formula can use an auxiliary quantity, so one that is needed is a fixed quantity too.
    fixed = {name for name, _ in helpers if name in used or name not in auxiliaries}
    for name, tree in helpers:
        if name in fixed:
            lines.append(f"{names[name.name]}={printer(tree)}")
    mark = "(t+1)" if system.discrete else "'"
    for variable, rule in zip(equations.variables, equations.rules, strict=True):
        lines.append(f"{names[variable.name]}{mark}={printer(rule)}")
    for name in auxiliaries:
        lines.append(f"aux {names[name.name]}={printer(name if name in fixed else dict(helpers)[name])}")
    return lines


def _is_stiff(system: System, start: Floats, horizon: float) -> bool:
    states = orbits(system, start[:, None], horizon, DRAFT)[0].at(np.linspace(0, horizon, _LOOKS))
    slopes = system.plain.jacobians(floats(states.T))
    rates = np.linalg.eigvals(slopes[np.isfinite(slopes).all(axis=(1, 2))]).real
    return bool((rates * horizon < -_STIFF).any())


def _run(system: System, start: Floats, horizon: float) -> str:
    rows, span = (int(horizon) if system.discrete else _ROWS), horizon or 1
    if system.discrete:
        method = "meth=discrete"
    elif system.kernels.jumps:
        method = f"meth=rungekutta, dt={exact(span / rows / _STEPS_A_ROW)}, nout={_STEPS_A_ROW}"
    else:
        method = f"{_STIFF_METHOD if _is_stiff(system, start, horizon) else _METHOD}, dt={exact(span / rows)}"
    return f"@ total={exact(horizon)}, {method}, bound={_BOUND:g}, maxstor={rows + 10}"


def _window(study: Study, names: list[str]) -> str:
    system = study.system
    window = (study.window[system.species] if system.complete else study.window).tolist()
    axes = [("t", (0, study.horizon or 1)), (names[0], window[0])]
    if len(names) > 1:
        axes = [(names[k - 1], window[k - 1]) for k in study.scenario.view.axes]
    return "@ " + ", ".join(
        f"{axis}p={name}, {axis}lo={exact(low)}, {axis}hi={exact(high)}"
        for axis, (name, (low, high)) in zip("xy", axes, strict=True)
    )


def write_ode(scenario: Scenario) -> str:
    study = Study(scenario, DRAFT)
    system, speller = study.system, spelling.for_xppaut()
    parameters, numbers = _values(system)
    names = speller.claim_all([*system.names, *parameters, *(name.name for name, _ in _helpers(system)[0])])
    renamed = ", ".join(f"{ours} is {theirs}" for ours, theirs in names.items() if ours != theirs)
    variables = [names[name] for name in system.names]
    start = study.start
    remarks = [f"{system.model.title}, after {system.model.source}"] * bool(system.model.source)
    remarks += re.findall(r"(?:#|//)(.*)", scenario.equations or "")
    remarks += [f"Renamed for XPPAUT: {renamed}."] * bool(renamed)
    in_place = {name: exact(value) if value >= 0 else f"({exact(value)})" for name, value in numbers.items()}
    lines = [
        *_comments(remarks),
        *_listed("par", {names[name]: value for name, value in parameters.items()}),
        *_formulas(system, names | in_place, speller),
        *_listed("init", dict(zip(variables, start.tolist(), strict=True))),
        _run(system, start, study.horizon),
        _window(study, variables),
        "done",
    ]
    return "\n".join(lines) + "\n"
