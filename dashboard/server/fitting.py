"""A frame's part in a fit. Each fine request does a slice of it, and the page carries the work so far."""

from dataclasses import dataclass, field

from core import InputError
from core.scenario.document import Scenario
from core.study import fits
from core.study.counted_pages import showing
from core.study.counts import Comparison
from dashboard.server.protocol import FrameRequest

# Rough nanoseconds: short enough for the bar to move, and for others' fine pictures to get their turn.
_SLICE = 2.5e8


@dataclass(frozen=True)
class Going:
    scenario: Scenario
    fit: fits.Fit | None = None
    errors: dict[str, str] = field(default_factory=dict)

    @property
    def pending(self) -> bool:
        return self.fit is not None and (not self.fit.finished or self.scenario.view.fitted == "wanted")


def taken_on(request: FrameRequest, scenario: Scenario) -> Going:
    """The values change only once the fit is assessed, so that a cancel leaves all as it was."""
    if scenario.counts is None or scenario.view.fitted is None:
        return Going(scenario)
    try:
        fit = fits.resumed(Comparison(scenario), request.fitting)
        if request.stage != "fine":
            return Going(scenario, fit)
        wanted = scenario.view.fitted == "wanted"
        fit = fit if wanted and fit.assessed else fits.advanced(fit, _SLICE)
        if not (wanted and fit.assessed):
            return Going(scenario, fit)
        fitted = showing(fit, fit.rounded)
        return Going(fitted, fits.resumed(Comparison(fitted), fit.work.model_dump_json()))
    except InputError as error:
        view = scenario.view.model_copy(update={"fitted": None})
        return Going(
            scenario.model_copy(update={"view": view}), errors={"fit": f"There is no fit: {error.cause}."}
        )
