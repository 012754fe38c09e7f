"""A smoke test in Firefox and WebKit, and the faults that each had alone."""

import io
import re

import numpy as np
import pytest
from PIL import Image

from tests.support import other_browsers

pytestmark = pytest.mark.slow

RIGHT, LEFT, ENTER, ESCAPE, END = "\ue014", "\ue012", "\ue007", "\ue00c", "\ue010"
V1 = '[type=range][data-path="params.v1"]'
TROUBLE = "[$('#lifeline')?.textContent, $('#notice').textContent, document.body.dataset.errors].join('')"
NOTE_DOWNLOADS = """{
  const real = URL.createObjectURL;
  HTMLAnchorElement.prototype.click = () => {};
  URL.createObjectURL = (blob) => {
    if (blob.type === "image/png") document.body.dataset.saved = blob.size;
    return real(blob);
  };
}"""


@pytest.fixture(scope="module", params=["firefox", "webkit"])
def driven(request):
    with getattr(other_browsers, request.param)() as driven:
        yield driven


@pytest.fixture
def opened(driven, server):
    yield lambda link: driven.open(f"{server.url}#{link}&version=1")
    assert driven.run(TROUBLE) == ""


def pixels(page, selector):
    (left, top), (right, bottom) = page.at(selector, 0, 0), page.at(selector, 1, 1)
    return np.array(Image.open(io.BytesIO(page.screenshot())).convert("RGB"), int)[top:bottom, left:right]


def test_a_drag_a_typed_value_a_dialog_and_the_equations(opened):
    page = opened("from=three-ends")
    assert page.run("$('#verdict').textContent").startswith("Three outcomes")
    page.drag(*(page.at(V1, across) for across in (0.9, 0.8, 0.6, 0.5)))
    assert page.run("$('#verdict').textContent").startswith("Two outcomes")
    page.until("document.querySelectorAll('[data-drawn=settled] .xtick text').length > 6")
    # Two basins of some size, and not a blank.
    colours, counts = np.unique(pixels(page, "#state .picture").reshape(-1, 3), axis=0, return_counts=True)
    assert (np.ptp(colours[counts > 0.03 * counts.sum()], axis=1) > 30).sum() == 2
    page.click('[type=text][data-path="params.b2"]').keys(f"{END}5{ENTER}")
    page.until("location.hash.includes('b2=4.25')")
    page.click('[data-name="gallery"]').until("Boolean($('canvas[data-painted]'))")
    page.keys(ESCAPE).click('[data-path="view.tab"][value="equations"]')
    page.until("Boolean($('#detail mjx-container svg'))")


def test_a_picture_is_exported(opened):
    page = opened("from=salguero-4").click('[data-name="export"]')
    page.run(f"(() => {NOTE_DOWNLOADS})()")
    page.click('[data-panel="state"][data-format="png"]')
    assert int(page.until("document.body.dataset.saved")) > 50_000


def test_an_arrow_key_held_on_an_enlarged_picture(opened):
    page = opened("from=three-ends&view.enlarged=parameters")
    page.run(f"$({V1!r}).focus()")
    page.keys((LEFT * 20 + RIGHT * 19) * 6, pause=20)
    value = float(page.run(f"$({V1!r}).value"))
    wait = f"Math.abs(Number(location.hash.match(/v1=([\\d.]+)/)?.[1]) - {value}) < 1e-9"
    assert value == pytest.approx(0.94 - 6 * float(page.run(f"$({V1!r}).step"))) and page.until(wait)


def test_a_zoom_selects_no_text(opened):
    page = opened("from=three-ends")
    page.drag(
        page.at("#state .picture", 0.3, 0.3), page.at("#state .picture", 0.6, 0.8), page.at("#detail .legend")
    )
    assert page.run("String(getSelection())") == "" and page.until("location.hash.includes('window=')")


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_a_lesson_marks_its_terms_and_shows_how_far_it_has_come(opened, theme):
    page = opened("from=1-phase-plane/1")
    if page.run("document.documentElement.dataset.theme") != theme:
        page.click('[data-do="theme"]')
    page.until("Boolean($('#lesson dfn'))")
    style = "getComputedStyle($('#lesson dfn'))"
    assert page.run(f"[{style}.textDecorationLine, {style}.textDecorationStyle]") == ["underline", "dotted"]
    bar = pixels(page, "#lesson progress")
    accent = page.run("getComputedStyle($('#lesson .primary, .primary')).backgroundColor")
    filled = np.abs(bar[len(bar) // 2] - np.array(re.findall(r"\d+", accent), int)).max(axis=1) < 20
    assert filled.mean() == pytest.approx(page.run("$('#lesson progress').position"), abs=0.03)
    assert 0.05 < filled.mean() < 0.3
    for track in (bar, pixels(page, V1)):
        passed, ahead = track[len(track) // 2, [track.shape[1] // 12, -track.shape[1] // 5]]
        assert abs(passed.mean() - ahead.mean()) > 70
