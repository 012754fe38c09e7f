"""What a newcomer is told, and whether everything has room."""

import pytest
from playwright.sync_api import expect

from tests.support.chromium import PHONE

# Controls, legends and sentences that reach beyond what holds them.
CLIPPED = """[...document.querySelectorAll('.bar :is(button, summary, select), .legend li, #verdict, .box')]
    .filter((e) => {
        const own = e.getBoundingClientRect();
        const room = e.closest('.panel, .verdict, #controls').getBoundingClientRect();
        const cut = e.matches('.box') ? e.scrollWidth > e.clientWidth : own.bottom > room.bottom + 1;
        return e.checkVisibility() && (cut || own.right > room.right + 1);
    }).map((e) => e.outerHTML)"""


def plot_size(v, panel):
    return v._module("pictures", f"[pictures.{panel}.frames[0].w, pictures.{panel}.frames[0].h]")


def test_the_page_opens_on_the_rescue_and_invites_a_drag(visit):
    v = visit()
    assert v.verdict.startswith("The two species coexist") and v.page.url.endswith("#from=rescue&version=1")
    assert v.scenario["view"]["scale"] == "linear" and v.scenario["diagram"]["x"][0] == "v1"
    assert len(v.legend("state") + v.legend("parameters")) < 10
    about = v.page.locator("#about")
    assert "Drag v₂" in about.inner_text() and "(2015), Fig. 3" in about.inner_text()
    assert about.bounding_box()["height"] < 45 and v.slider("v2").get_attribute("data-marked") == ""
    before = v.page.locator("#state").bounding_box()
    v.hold(v.slider("v2"), 0.15, 0.4, 0.7)
    assert v.release().verdict.startswith("Species 1 wins") and "Drag v₂" in about.inner_text()
    assert v.page.locator("#state").bounding_box() == before


def test_a_phone_shows_the_invited_slider_at_once_and_answers_a_tap_on_a_point(visit):
    v = visit(**PHONE)
    expect(v.slider("v2")).to_be_in_viewport(ratio=1)
    starts = v.scenario["starts"]
    v.page.touchscreen.tap(*v.pixel("state", 0, v.drawn("state")["saddle"]["y"][-1]))
    expect(v.page.locator("#tip")).to_contain_text("A saddle")
    assert v.idle().scenario["starts"] == starts


def test_pointing_says_what_a_thing_is(visit):
    v = visit("marva-3a")
    assert "persist together" in v.tip_at("state", 4, 2.5)
    assert "A saddle" in v.tip_at("state", 0, v.drawn("state")["saddle"]["y"][-1])
    curve = v.drawn("state")["y₂ nullcline"]
    k = len(curve["x"]) // 6
    assert "species 2 neither grows nor shrinks" in v.tip_at("state", curve["x"][k], curve["y"][k])
    assert "species 2 wins" in v.tip_at("parameters", 0.95, 0.7)
    v.page.locator(".readings dt").nth(2).hover()
    expect(v.page.locator("#tip")).to_contain_text("It invades above 1")
    v.page.locator("#state .legend li", has_text="repeller").hover()
    expect(v.page.locator("#tip")).to_contain_text("the smallest disturbance grows")


def test_pointing_at_a_raster_says_what_its_colour_is(visit):
    v = visit("salguero-2")
    assert "repeat every 2 steps" in v.tip_at("state", 0.2, 0.5)
    assert "settle at a steady level" in v.tip_at("parameters", 2.9, 0.3)
    assert "repeat every 4 steps" in v.tip_at("parameters", 3.49, 0.3)


@pytest.mark.parametrize("options", [{}, PHONE], ids=["laptop", "phone"])
def test_help_has_a_key_and_a_tour_that_stays_on_the_screen(visit, options):
    v = visit(**options)
    key = v.dialog("Help")
    expect(key.locator(".key dt .swatch")).to_have_count(key.locator(".key dt").count())
    v.press("Show me round, in one minute")
    for stop in range(1, 7):
        expect(v.page.locator("#tour")).to_contain_text(f"{stop} of 6", use_inner_text=True)
        expect(v.page.locator("#tour")).to_be_in_viewport(ratio=1)
        expect(v.page.locator(".toured")).to_be_in_viewport()
        v.page.keyboard.press("Enter")
    expect(v.page.locator("#tour")).to_be_hidden()


def test_the_unit_square_stays_nearly_square_and_the_lower_panel_can_be_given_room(visit):
    v = visit("salguero-3")
    width, height = plot_size(v, "state")
    assert 0.8 < width / height < 1.3
    before, bar = plot_size(v, "detail")[1], v.page.locator("#divider").bounding_box()
    v.page.mouse.move(800, bar["y"] + 6)
    v.page.mouse.down()
    v.page.mouse.move(800, bar["y"] - 100)
    assert plot_size(v.release(), "detail")[1] > before + 60
    v.page.locator("#divider").press("Enter")
    assert plot_size(v.idle(), "detail")[1] == pytest.approx(before)


def test_the_ring_never_lies_on_a_name(visit):
    v = visit()

    def place():
        names = next(trace for trace in v.drawn("parameters").values() if trace["mode"] == "text")
        k = names["text"].index("coexist")
        return names["x"][k], names["y"][k]

    x, y = place()
    v.click("parameters", x, y)
    assert abs(place()[1] - y) > 0.05


def test_the_full_screen_state_space_plays(visit):
    v = visit().press("Fill the screen with the state space").press("One step on", "#state")
    assert v.scenario["view"]["until"] == 0 and "now" in v.legend("state")


def test_a_matrix_shows_its_fault_and_stays_put(visit):
    v = visit("five-patches")
    before = v.box("matrix.F1").bounding_box()
    v.type("matrix.F1", "1 0 0 0 0\n" * 5)
    expect(v.page.locator('[data-for~="matrix.F1"]')).to_be_in_viewport(ratio=1)
    v.type("matrix.F1", "0.2 0.2 0.2 0.2 0.2\n" * 5)
    after = v.box("matrix.F1").bounding_box()
    assert (after["x"], after["y"]) == pytest.approx((before["x"], before["y"]), abs=4)
    expect(v.page.locator("#parameters .marker")).to_be_visible()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("example", "extra", "size"),
    [
        ("three-ends", "&view.embed=true", (900, 720)),
        ("hysteresis", "&view.embed=true", (900, 720)),
        ("rudnicki-3", "", (1366, 768)),
        ("allee", "", (1366, 768)),
        ("nguyen-5", "", (390, 844)),
    ],
)
def test_nothing_is_clipped(visit, server, example, extra, size):
    v = visit(url=f"{server.url}#from={example}{extra}&version=1", size=size)
    assert v.page.evaluate(CLIPPED) == []
