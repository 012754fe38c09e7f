"""A scenario's counts: which names they may have, their checks, and how they follow a change of equations."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from core.common import limits
from core.common.arrays import Floats, floats
from core.common.errors import InputError, quoted, unknown
from core.scenario.document import DataSpec, FitSpec, Series
from core.system import System
from core.text import notation

Data = dict[str, Any]

# A time may miss a whole step by this much, as 0.1 + 0.2 misses 0.3.
_ON_A_STEP = 1e-6


def coordinate_names(system: System) -> list[str]:
    """What a person usually counts: the variables, or the two totals of a complete system."""
    return (system.with_option("system", "aggregated") if system.complete else system).names


def countable(system: System) -> dict[str, Floats]:
    """Each quantity that can be counted, with its weight on each variable."""
    identity = np.eye(system.dimension)
    totals = zip(coordinate_names(system), floats(system.coordinates(identity).T), strict=True)
    return dict(totals) | dict(zip(system.names, identity, strict=True))


def check_counts(system: System, data: DataSpec, fit: FitSpec) -> None:
    known = countable(system)
    if not data.series:
        raise InputError("data.series", "needs at least one series")
    for number, series in enumerate(data.series):
        _check_series(series, known, f"data.series[{number}]")
    total = sum(len(series.time) * len({**series.values, **(series.spare or {})}) for series in data.series)
    if total > limits.COUNTS:
        raise InputError("data", f"has {total:,} counts; the limit is {limits.COUNTS:,}")
    for name in set(fit.held or ()) - known.keys():
        raise InputError("fit.held", unknown("variable", name, known))
    if fit.starts and [len(start) for start in fit.starts] != [system.dimension] * len(data.series):
        raise InputError(
            "fit.starts", f"needs {system.dimension} values for each of the {len(data.series)} series"
        )


def _check_series(series: Series, known: Mapping[str, Floats], field: str) -> None:
    if not series.time:
        raise InputError(f"{field}.time", "is empty")
    for part, names in (("values", series.values), ("absent", series.absent)):
        for name in names:
            if name not in known:
                raise InputError(f"{field}.{part}", unknown("variable", name, known))
    for part, columns in (("values", series.values), ("spare", series.spare or {})):
        for name, counts in columns.items():
            if counts is not None and len(counts) != len(series.time):
                cause = f"has {len(counts)} entries for {len(series.time)} times; write null for a gap"
                raise InputError(f"{field}.{part}.{quoted(name)[1:-1]}", cause)
    for name in series.absent:
        if any(series.values.get(name, ())):
            raise InputError(f"{field}.absent", f"{name} is absent, and yet has counts above zero")


def in_steps(series: Series, step: float, field: str) -> Floats:
    """The times of a series, as the steps of a map."""
    times = floats(series.time) / step
    steps = times - times.min()
    if (between := np.abs(steps - steps.round()) > _ON_A_STEP).any():
        first, odd = notation.exact(min(series.time)), notation.exact(series.time[between.argmax()])
        cause = f"a map takes whole steps of {step:g}, but {odd} is not a whole number of them after {first}"
        raise InputError(field, f"{cause}; set the time of one step (fit.step), or use a flow")
    if steps.max() > limits.HORIZON:
        raise InputError(
            field, f"spans more than {limits.HORIZON:,} steps; set the time of one step (fit.step)"
        )
    return floats(times.min() + steps.round())


def without_counts(data: Data) -> Data:
    view = {key: value for key, value in (data.get("view") or {}).items() if key not in ("fitted", "series")}
    return {key: value for key, value in data.items() if key not in ("data", "fit")} | {"view": view}


def labels(data: DataSpec, fit: FitSpec | None) -> dict[str, str]:
    """For each variable that has counts or is absent, what the person's table called it."""
    names = dict.fromkeys(name for series in data.series for name in (*series.values, *series.absent))
    columns = (fit and fit.columns) or {}
    return {name: column if isinstance(column := columns.get(name, name), str) else name for name in names}


def spare_labels(data: DataSpec) -> list[str]:
    return list(dict.fromkeys(label for series in data.series for label in series.spare or {}))


def assigned(data: DataSpec, fit: FitSpec | None, variables: Mapping[str, str]) -> tuple[Data, Data]:
    """The counts, with each label given to its variable and the others spare; and the `fit.columns`."""
    own, series = labels(data, fit), []
    for each in data.series:
        # None stands for a species that is absent.
        columns = dict(each.spare or {})
        columns |= {own[name]: counts for name, counts in each.values.items()}
        columns |= dict.fromkeys(own[name] for name in each.absent)
        taken = {variables[label]: counts for label, counts in columns.items() if label in variables}
        series.append(
            {
                "name": each.name,
                "time": each.time,
                "values": {name: counts for name, counts in taken.items() if counts is not None},
                "absent": [name for name, counts in taken.items() if counts is None],
                "spare": {label: counts for label, counts in columns.items() if label not in variables}
                or None,
            }
        )
    columns_now: Data = {name: label for label, name in variables.items() if name != label}
    return data.model_dump(exclude={"series"}) | {"series": series}, columns_now


def carried(
    data: DataSpec, fit: FitSpec | None, before: Sequence[str], after: Sequence[str]
) -> tuple[Data, Data]:
    """For other variables. A name that stays keeps its counts, and a new one takes those of its place."""
    own, spare = labels(data, fit), spare_labels(data)
    variables = {label: name for name, label in own.items() if name in after}
    variables |= {label: label for label in spare if label in after and label not in own}
    # Equations that are half typed lack a variable, which gets its counts back when it returns.
    remembered = {name: label for name, label in ((fit and fit.columns) or {}).items() if label in spare}
    variables |= {str(label): name for name, label in remembered.items() if name in after and name not in own}
    if len(before) == len(after):
        pairs = zip(before, after, strict=True)
        renamed = {
            own[old]: new for old, new in pairs if old in own and old not in after and new not in before
        }
        variables |= {label: name for label, name in renamed.items() if name not in variables.values()}
    counts, columns = assigned(data, fit, variables)
    # Counts from several columns have no name but their variable's, and take its new one.
    for name, several in ((fit and fit.columns) or {}).items():
        if not isinstance(several, str) and name in variables:
            columns[variables[name]] = several
    waiting = remembered | {name: label for name, label in own.items() if name != label}
    return counts, {name: label for name, label in waiting.items() if label not in variables} | columns
