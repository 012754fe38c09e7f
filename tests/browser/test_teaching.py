"""Links, presenting and export."""

import ast
from xml.etree import ElementTree

import pytest
from PIL import Image
from playwright.sync_api import expect

from core.models import MODELS
from tests.support.sweeps import slow_after_the_first


@pytest.mark.parametrize("model", slow_after_the_first(MODELS))
def test_a_link_carries_the_page_into_a_fresh_browser(visit, model):
    v = visit().press(MODELS[model].title, "nav").press("Zoom in on the state space")
    v.page.locator("#controls [type=range]").first.press("ArrowLeft")
    v.idle().page.click("#state .picture")
    v.idle().press("Equilibria", "#detail")
    again = visit(url=v.page.url)
    assert (again.scenario, again.verdict, again.page.url) == (v.scenario, v.verdict, v.page.url)
    assert again.drawn("state") == v.drawn("state")
    assert again.page.inner_text("#detail-content") == v.page.inner_text("#detail-content")


def test_a_damaged_link_says_so_over_a_working_page(visit, server):
    v = visit(url=f"{server.url}#model=turnover&params.K=-1&version=1")
    expect(v.page.locator("#notice")).to_contain_text("could not be opened: params.K: must be above 0")
    assert v.verdict.startswith("The two species coexist") and "K=-1" in v.page.url


def test_undo_redo_and_reset(visit):
    v = visit().type("params.b1", "9").type("params.b1", "5")
    shown = [
        v.press(name).box("params.b1").input_value()
        for name in ("Undo", "Undo", "Redo", "Reset to the example")
    ]
    assert shown == ["9", "3", "9", "3"]


def test_sharing_by_link_code_and_file(visit):
    v = visit("marva-1", permissions=["clipboard-read", "clipboard-write"]).type("params.v1", "0.77")
    expect(v.dialog("Share").get_by_alt_text("QR code of the link")).to_be_visible()
    v.press("Copy link")
    assert v.page.evaluate("navigator.clipboard.readText()") == v.page.url
    saved, other = v.download("Save as a file"), visit()
    with other.page.expect_file_chooser() as chooser:
        other.dialog("Share").get_by_text("Open a file").click()
    chooser.value.set_files(saved)
    expect(other.box("params.v1")).to_have_value("0.77")
    assert other.idle().scenario == v.scenario


@pytest.mark.slow
def test_playing_sweeping_and_pinning(visit):
    v = visit("marva-1").press("One step on").press("One step on").press("One step on")
    assert v.scenario["view"]["until"] == 2 and len(v.drawn("state")["now"]["x"]) == 3
    v.page.get_by_role("button", name="Play").click()
    v.page.wait_for_timeout(1500)
    assert v.press("Play").scenario["view"]["until"] > 3
    v.press("Show all").press("Pin these curves to compare against")
    sweep = v.page.locator('[data-target="params.v2"]')
    sweep.click()
    expect(v.box("params.v2")).not_to_have_value("0.2")
    sweep.click()
    expect(sweep).to_have_attribute("aria-pressed", "false")
    drawn = v.idle().drawn("state")
    assert drawn["pinned y₂ nullcline"]["y"] != drawn["y₂ nullcline"]["y"]


def test_a_picture_fills_the_screen_with_larger_type(visit):
    v = visit().press("Fill the screen with the parameter space")
    assert v.page.locator("#parameters").bounding_box()["width"] > 1000
    expect(v.page.locator("#parameters .xtick text").first).to_have_css("font-size", "20.4px")
    v.page.keyboard.press("Escape")
    expect(v.idle().page.locator("#state")).to_be_visible()


def test_the_embed_code_works_in_a_frame(visit, server):
    v = visit("allee")
    code = v.dialog("Share").get_by_label("For a course site").input_value()
    v.page.route(
        "**/course",
        lambda route: route.fulfill(body=f'<link rel="icon" href="data:,">{code}', content_type="text/html"),
    )
    v.page.goto(f"{server.url}course")
    expect(v.page.frame_locator("iframe").locator("#verdict")).to_contain_text(
        "Four outcomes", timeout=30_000
    )
    expect(v.page.frame_locator("iframe").locator("header")).to_be_hidden()


@pytest.mark.parametrize("example", slow_after_the_first(["three-ends", "salguero-3"]))
def test_each_kind_of_export_opens(visit, example):
    v = visit(example)
    v.dialog("Export")
    for title in (
        "State space",
        "Parameter space",
        "Time series" if example == "three-ends" else "Bifurcations",
    ):
        text = " ".join(ElementTree.parse(v.download(f"{title} as SVG")).getroot().itertext())
        assert ("b₁\u00a0=\u00a013.7" if example == "three-ends" else "r\u00a0=\u00a03.65") in text
        assert any(word in text for word in ("species 1", "cycle", "equilibrium"))
        with Image.open(v.download(f"{title} as PNG")) as image:
            assert image.width > 3000 and len(image.getcolors(1 << 24)) > 50
        assert v.download(f"{title} as CSV").read_text("utf-8-sig").count("\n") > 50
    assert ast.parse(v.download("Python script").read_text()).body
