"""By screen reader, by keyboard, and on a phone."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from core.models import MODELS
from tests.support.chromium import PHONE
from tests.support.sweeps import slow_after_the_first

# The whole report would take longer to hand over than to make.
SERIOUS = """axe.run({ resultTypes: ["violations"] }).then(({ violations }) => violations
    .filter(({ impact }) => ["serious", "critical"].includes(impact))
    .map(({ id, nodes }) => [id, nodes[0].html]))"""


def findings(v):
    if not v.page.evaluate("'axe' in window"):
        v.page.evaluate(Axe().axe_script)
    return v.page.evaluate(SERIOUS)


@pytest.mark.slow
def test_axe_would_find_a_button_without_a_name(visit):
    v = visit()
    v.page.evaluate("document.querySelector('header').append(document.createElement('button'))")
    assert findings(v) == [["button-name", "<button></button>"]]


@pytest.mark.parametrize("model", slow_after_the_first(MODELS))
def test_axe_finds_nothing_serious_in_any_view(visit, model):
    v = visit().press(MODELS[model].title, "nav")
    for tab in v.page.locator("#detail .tabs button").all_inner_texts():
        assert not findings(v.press(tab, "#detail")), tab
    assert not findings(v.press("Switch between light and dark").menu("Layers"))


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"color_scheme": "dark"}, PHONE], ids=["dark", "phone"])
def test_axe_finds_nothing_serious_in_a_dialog_or_a_lesson(visit, options):
    v = visit(**options)
    for title in ("Gallery", "Share", "Export", "Help", "Lessons"):
        dialog = v.dialog(title)
        assert not findings(v), title
        dialog.locator("button").nth(1 if title == "Lessons" else 0).click()
    assert not findings(v.idle().press("Next", "#lesson"))
    for name in ("Species 1 takes over", "Next", "Next", "Show me", "Next", "Finish"):
        assert not findings(v.press(name, "#lesson")), name
    v.press("Close the lesson").dialog("Help")
    assert not findings(v.press("Show me round, in one minute"))


def test_the_keyboard_alone_starts_an_orbit_and_moves_a_slider(visit):
    v = visit("three-ends")
    keys = v.page.keyboard

    def tab_to(selector):
        for _ in range(80):
            keys.press("Tab")
            if v.page.locator(f"{selector}:focus").count():
                return
        pytest.fail(f"Tab never reaches {selector}")

    tab_to('summary:text("Orbits")')
    keys.press("Enter")
    tab_to('[data-path="start.add"]')
    keys.type("3 4\n")
    assert v.idle().scenario["starts"][-1] == [3, 4]
    keys.press("Escape")
    tab_to('[type=range][data-path="params.v1"]')
    keys.press("PageDown")
    expect(v.idle().page.get_by_role("status")).to_contain_text("Two outcomes")
    expect(v.slider("v1")).to_be_focused()


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
def test_a_phone_needs_no_sideways_scrolling_and_takes_a_tap(visit, model):
    v = visit(**PHONE).press(MODELS[model].title, "nav")
    starts = len(v.scenario["starts"])
    v.page.tap("#state .picture")
    assert len(v.idle().scenario["starts"]) == starts + 1
    for tab in v.page.locator("#detail .tabs button").all_inner_texts():
        assert v.press(tab, "#detail").page.evaluate("document.documentElement.scrollWidth") == 390, tab
