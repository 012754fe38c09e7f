"""From a dropped table to a verdict."""

import pytest
from playwright.sync_api import expect

from tests.support.chromium import PHONE
from tests.support.counts import GAUSE, as_csv, gause_rows

DROP = """([name, text]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""
PASTE = """(text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  document.body.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
}"""


def test_a_dropped_file_leads_to_a_verdict_that_undo_takes_back(visit):
    v = visit("predator-prey").type("equations", GAUSE["equations"])
    v.page.evaluate(DROP, ["gause.csv", as_csv(gause_rows(("aurelia", "<b>caudatum</b>")))])
    use = v.page.get_by_role("button", name="Use these counts")
    expect(use).to_be_disabled()
    for column, variable in (("aurelia", "N1"), ("<b>caudatum</b>", "N2")):
        menu = v.page.locator(f'[data-answer="column:{column}"]')
        menu.select_option(value := menu.locator(f'option[value$="{variable}"]').get_attribute("value"))
        expect(menu).to_have_attribute("data-chosen", value)
    expect(v.page.locator(".reading .outcome")).to_contain_text("100 counts in 3 series")
    before = v.press("Use these counts").scenario
    assert v.legend("detail") == ["aurelia (N₁)", "<b>caudatum</b> (N₂)"]

    said = v.press("Fit").page.locator(".fit-verdict")
    expect(said).to_contain_text("Best fit: the start decides whether aurelia wins or <b>caudatum</b> wins.")
    expect(said).to_contain_text(
        "also allow that aurelia always wins. From the fitted start of “mixed” (3.52, 1.86), aurelia wins"
    )
    assert "95% region" in v.legend("parameters") and v.verdict.startswith("Two outcomes")
    assert float(v.box("params.K1").input_value()) == pytest.approx(540.9, abs=0.05)

    assert v.press("Undo").scenario["params"] == before["params"]
    expect(said).to_have_count(0)
    expect(v.press("Redo").page.locator(".fit-verdict")).to_contain_text("the start decides")


@pytest.mark.slow
def test_a_fit_can_be_cancelled(visit):
    v = visit("gause").type("params.r1", "0.81")
    before = v.scenario
    # No slice of the fit is answered, so the test does not race it.
    v.page.route(
        "**/api/frame", lambda route: route.request.post_data_json["stage"] == "fine" or route.continue_()
    )
    v.page.get_by_role("button", name="Fit", exact=True).click()
    expect(v.page.get_by_role("progressbar", name="Progress of the fit")).to_be_visible()
    v.page.unroute("**/api/frame")
    assert v.press("Cancel").scenario == before
    assert v.press("Undo").scenario["params"]["r1"] == 0.8


@pytest.mark.slow
def test_pasted_cells_are_fitted_on_a_phone(visit):
    v = visit("rescue", **PHONE)
    v.page.evaluate(PASTE, as_csv(gause_rows(("y1", "y2")), delimiter="\t"))
    expect(v.page.locator(".reading .outcome")).to_contain_text("100 counts")
    v.press("Use these counts").menu("Free")
    for name in ("c12", "c21"):
        v.control(f"fit.free.{name}").uncheck()
    expect(v.idle().press("Fit").page.locator(".fit-verdict")).to_contain_text("Best fit")
    assert v.page.evaluate("document.documentElement.scrollWidth") <= PHONE["size"][0]
