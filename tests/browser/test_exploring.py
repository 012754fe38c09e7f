"""Dragging, typing and pointing, and what is then drawn."""

import io

import pytest
from PIL import Image, ImageColor
from playwright.sync_api import expect

from dashboard.figures.palette import PALETTES

LIGHT = PALETTES["light"]


def colour_at(v, panel, x, y):
    left, top = v.pixel(panel, x, y)
    shot = v.page.screenshot(clip={"x": left, "y": top, "width": 1, "height": 1})
    return pytest.approx(Image.open(io.BytesIO(shot)).getpixel((0, 0))[:3], abs=2)


def fill(colour):
    return ImageColor.getrgb(LIGHT.pale(colour))


def test_a_finished_picture_fits_a_laptop(visit):
    v = visit("three-ends")
    assert v.verdict.startswith("Three outcomes are possible: coexistence")
    drawn = v.drawn("state")
    assert (len(drawn["stable"]["x"]), len(drawn["saddle"]["x"])) == (3, 2)
    assert {"separatrix", "y₁ nullcline", "y₂ nullcline"} <= drawn.keys()
    assert colour_at(v, "state", 3.5, 2.6) == fill(LIGHT.coexistence)
    assert colour_at(v, "parameters", 0.5, 0.1) == fill(LIGHT.population(0))
    assert v.page.evaluate("document.documentElement.scrollHeight") == 768
    expect(v.slider("v2")).to_be_in_viewport()


def test_pictures_follow_a_drag_and_the_last_value_wins(visit):
    v = visit("three-ends")
    v.hold(v.slider("v1"), 0.94, 0.8, 0.7, 0.6)
    expect(v.page.locator("#verdict")).to_contain_text("Two outcomes")
    assert v.frames("moving") and colour_at(v, "state", 3.5, 2.6) == fill(LIGHT.population(0))
    v.hold(v.slider("v1"), *(0.6 - step / 100 for step in range(30)))
    value = v.release().slider("v1").input_value()
    assert v.scenario["params"]["v1"] == float(value) == pytest.approx(0.31, abs=0.02)
    assert v.box("params.v1").input_value() == value and f"&v1={value}&" in v.page.url


def test_a_typed_value_may_pass_the_slider_and_a_bad_one_loses_nothing(visit):
    v = visit().type("params.b1", "25,5")
    assert v.scenario["params"]["b1"] == 25.5
    before = v.drawn("state")["stable"]["x"]
    v.type("params.v1", "150%")
    expect(v.page.locator('[data-for="params.v1"]')).to_have_text("must be at most 1, not 1.5")
    assert (v.box("params.v1").input_value(), v.drawn("state")["stable"]["x"]) == ("150%", before)
    v.type("params.v1", "1/4")
    expect(v.page.locator('[data-for="params.v1"]')).to_be_empty()
    assert v.slider("v1").input_value() == "0.25"


def test_pointing_in_both_pictures(visit):
    v = visit("marva-3a").press("Clear the orbits").click("state", 2, 4)
    assert v.scenario["starts"] == [pytest.approx([2, 4], abs=0.03)]
    assert "start 1 leads to coexistence" in v.page.get_attribute("#state .picture", "aria-label").lower()
    v.click("parameters", 0.95, 0.7)
    assert v.verdict.startswith("Species 2 wins")
    ring = v.page.locator("#parameters .marker").bounding_box()
    assert (ring["x"] + 10, ring["y"] + 10) == pytest.approx(v.pixel("parameters", 0.95, 0.7), abs=2)


def test_a_zoom_recomputes_a_fractal_basin(visit):
    v = visit("salguero-4")
    image = v.page.locator("#state .plot image")
    before = image.get_attribute("href")
    v.page.mouse.move(*v.pixel("state", 0.1, 0.2))
    v.page.mouse.down()
    v.page.mouse.move(*v.pixel("state", 0.3, 0.4))
    assert v.release().scenario["window"] == [
        pytest.approx(side, abs=0.01) for side in ([0.1, 0.3], [0.2, 0.4])
    ]
    assert image.get_attribute("href") != before and {"2-cycle", "4-cycle"} <= set(v.legend("state"))


def test_layers_and_scales(visit):
    v = visit("marva-1").menu("Layers")
    v.control("layer.nullclines").uncheck()
    assert "y₁ nullcline" not in v.idle().drawn("state")
    v.press("Log")
    expect(v.page.locator("#state .xtick text").first).not_to_be_empty()
    assert "0.01" in v.page.locator("#state .xtick text").all_text_contents()


def test_the_tables_and_the_typeset_equations(visit):
    v = visit("three-ends").press("Equilibria", "#detail")
    expect(v.page.locator("#detail-content table").first.locator("tbody tr")).to_have_count(6)
    v.press("Equations", "#detail")
    expect(v.page.locator("#detail-content mjx-container svg")).to_have_count(2)


def test_unequal_patches_their_table_and_a_matrix(visit):
    v = visit("marva-3a")
    v.control("equal").uncheck()
    v.idle().press("Add a patch").press("Patches", "#detail")
    cell = v.page.locator('#detail [data-path="params.v1@3"]')
    cell.fill("0.5")
    cell.press("Enter")
    assert v.idle().scenario["params"]["v1"] == pytest.approx([0.4, 0.1, 0.5])
    v.type("matrix.F1", "1 0 0\n0 1 0\n0 0 1")
    expect(v.page.locator('[data-for~="matrix.F1"]')).to_contain_text(
        "patch 2 cannot be reached from patch 1"
    )
    assert v.box("matrix.F1").input_value() == "1 0 0\n0 1 0\n0 0 1"
    assert v.press("Ring template for F₁").scenario["params"]["v1"] == pytest.approx([1 / 3] * 3)
    assert v.box("matrix.F1").input_value().startswith("0.7  0.15  0.15")


def test_fast_and_slow(visit):
    v = visit("too-slow")
    assert {"lines: complete", "dots: aggregated", "species 2, patch 1"} <= v.drawn("detail").keys()
    assert "aggregation is wrong" in v.legend("parameters") and "disagree" in v.page.inner_text("#notes")
    v.hold(v.slider("k"), 0.2, 1)
    assert v.release().scenario["params"]["k"] == 100 and "systems agree" in v.page.inner_text("#notes")


def test_lotka_volterra_and_its_chart_of_regions(visit):
    v = visit("priority")
    assert any(trace.get("marker", {}).get("symbol") == "arrow" for trace in v.drawn("state").values())
    expect(v.page.locator(".readings")).to_contain_text("a₁₂")
    v.choose("diagram.mode", "regions").click("parameters", 0.7, 2).choose("diagram.mode", "outcome")
    assert v.scenario["params"]["a"] == pytest.approx(0.7, abs=0.01)
    assert sorted(v.legend("parameters")) == ["coexistence", "species 1 alone"]


def test_the_cobweb_and_a_click_in_the_orbit_diagram(visit):
    v = visit("cobweb")
    assert "4-cycle" in v.verdict and "cobweb" in v.drawn("state")
    assert v.drawn("parameters")["flip"]["x"] == pytest.approx([3, 1 + 6**0.5], abs=1e-3)
    assert "chaos" in v.click("parameters", 3.9, 0.5).verdict


@pytest.mark.slow
def test_bifurcations_and_parameter_maps(visit):
    assert {"fold", "branch point", "stable equilibrium"} <= visit("hysteresis").drawn("detail").keys()
    v = visit("salguero-4")
    assert {"chaos", "2-cycle", "invariant circle"} <= set(v.legend("parameters"))
    assert "exponent 0" in v.choose("diagram.mode", "lyapunov").legend("parameters")


def test_turnover(visit):
    v = visit("shared-logistic").press("Equilibria", "#detail")
    assert "L₁ > L₂, and the exclusion condition fails" in v.page.inner_text("#notes")
    assert "exclusion guaranteed" in v.legend("parameters") and "continuous time" in v.legend("state")
    expect(v.page.locator("#detail-content")).to_contain_text("is stable, with multipliers")
    assert v.press("Continuous").verdict.startswith("Strategy 1 wins")


def test_a_typed_model_is_dragged_and_reopened(visit):
    v = visit().press("Your equations").type("equations", "N(t+1) = λ N(1 − N")
    expect(v.page.locator('[data-for="equations"]')).to_contain_text("line 1, column 13")
    assert v.box("equations").input_value() == "N(t+1) = λ N(1 − N"
    v.type("equations", "N(t+1) = λ N(1 − N)").type("range.lambda.high", "4")
    v.hold(v.slider("lambda"), 0.5, 0.7, 0.8)
    assert "2-cycle" in v.release().verdict
    again = visit(url=v.page.url)
    assert (again.verdict, again.box("equations").input_value()) == (v.verdict, "N(t+1) = λ N(1 − N)")


def test_a_built_in_model_opens_as_text(visit):
    v = visit("priority").press("Edit these equations")
    assert "n1' = " in v.box("equations").input_value() and v.verdict.startswith("Two outcomes")


def test_equations_values_and_a_start_give_the_textbook_picture(visit):
    v = visit("sir").type("equations", "dN/dt = r N (1 - N/K)")
    v.type("params.r", "0.02").type("params.K", "1000000").type("start.first@1", "500")
    assert v.verdict.startswith("Every start shown leads to an equilibrium")
    assert v.drawn("state")["stable"]["x"] == [pytest.approx(1e6)]
    assert v.scenario["starts"] == [[500]] and v.scenario["horizon"] > 500
    assert float(v.slider("K").input_value()) == 1e6 and v.box("params.K").input_value() in ("1e6", "1000000")
