"""From a bifurcation diagram to the state space, by pointing."""

import pytest


def test_a_branch_a_mark_and_a_sentence_each_take_the_page_there(visit):
    v = visit("rosenzweig-macarthur").press("Bifurcations")
    assert "the populations cycle" in v.tip_at("detail", 3, 1)
    peaks = v.drawn("detail")["stable cycle"]
    v.click("detail", peaks["x"][15], peaks["y"][15])
    assert v.scenario["params"]["K"] == pytest.approx(peaks["x"][15], abs=0.02)
    (cycle,) = (
        trace for name, trace in v.drawn("state").items() if str(name).startswith("picked: stable cycle")
    )
    assert max(cycle["x"]) == pytest.approx(peaks["y"][15], abs=0.03)
    assert v.click("detail", 3.02, 1).scenario["params"]["K"] == pytest.approx(3, abs=1e-8)
    v.page.get_by_role("button", name="P can invade").click()
    assert v.idle().scenario["params"]["K"] == pytest.approx(1, abs=1e-8)


@pytest.mark.slow
def test_curves_are_asked_for_and_say_what_happens_across_them(visit):
    v = visit("rosenzweig-macarthur")
    assert "Hopf" not in v.legend("parameters")
    v.menu("Options").control("diagram.curves").check()
    v.idle().menu("Options")
    assert "Hopf" in v.legend("parameters") and "curves=true" in v.page.url
    assert "At higher K, the populations cycle" in v.tip_at("parameters", 2, 0.2)
