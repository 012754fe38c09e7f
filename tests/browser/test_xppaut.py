"""Opening, pasting and saving an XPPAUT file."""

import pytest
from playwright.sync_api import expect

from core.xppaut.reading import read_ode
from tests.support.xppaut import HARVEST


def test_a_file_is_opened_changed_and_saved(visit, tmp_path):
    (tmp_path / "harvest.ode").write_text(HARVEST)
    v = visit()
    with v.page.expect_file_chooser() as chooser:
        v.dialog("Share").get_by_role("button", name="Open a file…").click()
    chooser.value.set_files(tmp_path / "harvest.ode")
    expect(v.box("params.cull")).to_have_value("0.1")
    expect(v.page.locator(".as-read mjx-container").first).to_be_visible()
    assert not v.page.locator('[data-mml-node="merror"]').count()
    v.idle().type("params.K", "2.5").dialog("Export")
    assert read_ode(v.download("XPPAUT file").read_text())["params"]["K"] == 2.5


@pytest.mark.slow
def test_pasted_text_becomes_typed_equations(visit):
    v = visit("predator-prey").type("equations", HARVEST)
    expect(v.box("equations")).to_have_value(read_ode(HARVEST)["equations"])
    assert (v.scenario["starts"], v.scenario["horizon"]) == ([[1, 0.5]], 30)
