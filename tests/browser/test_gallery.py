"""Every example in the browser, with its pictures as sharp as a visitor gets them."""

import re

import pytest
from playwright.sync_api import expect

from dashboard.teaching.examples import examples
from tests.support.servers import gunicorn

pytestmark = pytest.mark.slow


@pytest.fixture
def sharp():
    """One worker, since each would make the thumbnails anew."""
    with gunicorn("--workers", "1") as server:
        yield server


def test_every_card_has_a_thumbnail_and_settles_under_its_short_link(visit, sharp):
    v = visit(url=sharp.url)
    cards = v.dialog("Gallery").locator("[data-path=example]")
    for canvas in v.page.locator("#dialog canvas").all():
        canvas.scroll_into_view_if_needed()
        expect(canvas).to_have_attribute("data-painted", "light", timeout=30_000)
    names = cards.evaluate_all("(cards) => cards.map((card) => card.value)")
    assert sorted(names) == sorted(examples())
    v.press("Close")
    for name in names:
        v.dialog("Gallery").locator(f'[value="{name}"]').click()
        assert v.idle().scenario["view"]["example"] == name and v.drawn("state")
        expect(v.page.locator("#notice")).to_be_hidden()
        expect(v.page).to_have_url(re.compile(f"#from={name}&version=1$"))
