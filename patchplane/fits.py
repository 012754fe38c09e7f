"""The public result of a fit, how it is filled, and the tables that the library takes."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np

from core import InputError
from core.analysis.effort import DRAFT
from core.common import limits
from core.common.arrays import Floats
from core.scenario.changes import Data
from core.scenario.document import FitSpec, Scenario
from core.scenario.tables import check_reading, reading_for, with_reading
from core.study import fit_report, fits
from core.study.counts import Comparison
from core.study.study import Study
from core.text.spreadsheets import spreadsheet
from dashboard.figures import Look
from dashboard.figures.palette import PALETTES
from dashboard.views import fit_verdict
from dashboard.views.scene import Scene
from patchplane.results import Result
from patchplane.tables import FrozenDict, Table, stacked, table

Fitted = TypeVar("Fitted")


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result, Generic[Fitted]):
    """The best values for some counts, and how sure they are. `study` has those values.

    An end of one of the `intervals` is infinite if it is open, and NaN if it is undecided.
    """

    params: Mapping[str, float]
    intervals: Mapping[str, tuple[float, float]]
    unidentified: tuple[str, ...]
    sum_of_squares: float
    count: int
    starts: Floats
    residuals: Table
    outcomes: Mapping[str, tuple[str, ...]]
    verdict: str
    notes: tuple[str, ...]
    study: Fitted

    def table(self) -> Table:
        lower, upper = np.reshape(list(self.intervals.values()), (-1, 2)).T
        return table(
            [
                ("parameter", list(self.params)),
                ("best", list(self.params.values())),
                ("lower", lower),
                ("upper", upper),
                ("determined", [name not in self.unidentified for name in self.params]),
            ]
        )

    def _heading(self) -> str:
        return "\n".join([self.verdict, *self.notes])


def _residuals(comparison: Comparison) -> Table:
    parts = []
    for k, culture in enumerate(comparison.cultures):
        rows, columns = np.nonzero(~np.isnan(culture.counts))
        numbers = {
            "count": culture.counts,
            "predicted": comparison.predictions[k],
            "residual": comparison.residuals[k],
        }
        where = [
            ("time", culture.times[rows] * comparison.step),
            ("variable", np.array(culture.counted, dtype=str)[columns]),
        ]
        parts.append(
            table(
                [
                    ("series", culture.name),
                    *where,
                    *((name, each[rows, columns]) for name, each in numbers.items()),
                ]
            )
        )
    return stacked(parts)


def result(fit: fits.Fit, study: Fitted) -> Fit[Fitted]:
    scene = Scene(Study(fit.scenario, DRAFT), Look(PALETTES["light"]))
    return Fit(
        FrozenDict(fit.params),
        FrozenDict({name: (low, high) for name, (low, high) in fit.intervals.items()}),
        tuple(fit.unidentified),
        fit.sum_of_squares,
        fit.count,
        fit.starts,
        _residuals(Comparison(fit.scenario)),
        FrozenDict({mode: tuple(names) for mode, names in fit.outcomes.items()}),
        " ".join(fit_verdict.verdict(scene, fit)),
        (*fit_report.cautions(fit), fit_report.assumption(fit.comparison)),
        study,
    )


def _content(source: Any) -> bytes:
    """Columns in memory are read as a file would be, so that one set of rules serves both."""
    if isinstance(source, str) and "\n" in source:
        return source.encode()
    if isinstance(source, str | os.PathLike):
        try:
            with Path(source).expanduser().open("rb") as file:
                return file.read(limits.TABLE_BYTES + 1)
        except OSError as error:
            raise InputError("", f"cannot be read: {error.strerror}") from None
    if not hasattr(source, "keys"):
        raise InputError("", f"must be a file, a data frame or a dictionary, not a {type(source).__name__}")
    index = getattr(source, "index", None)
    if index is not None and (any(index.names) or index.dtype.kind in "Mm" or source.shape[1:] == (1,)):
        source = source.rename_axis([name or "time" for name in index.names]).reset_index()
    columns = {str(name): [_cell(value) for value in source[name]] for name in source}
    if len(set(map(len, columns.values()))) > 1:
        raise InputError("", "its columns differ in length")
    return spreadsheet([list(columns), *zip(*columns.values(), strict=True)])


def _cell(value: Any) -> str | float:
    if isinstance(value, int | float | np.number):
        return float(value)
    return "" if value is None or str(value) in ("<NA>", "NaT") else str(value)


def with_table(scenario: Scenario, source: Any) -> tuple[Data, tuple[str, ...]]:
    """The scenario's data with this table's counts, and what was assumed in reading it."""
    spec = scenario.fit or FitSpec()
    try:
        reading = reading_for(scenario, _content(source), spec.reading or {}, spec.columns or {})
        check_reading(reading, spec.reading or {})
        return with_reading(scenario, reading), reading.notes
    except InputError as error:
        named = isinstance(source, str | os.PathLike) and "\n" not in str(source)
        raise InputError(error.field or (Path(source).name if named else "data"), error.cause) from None
