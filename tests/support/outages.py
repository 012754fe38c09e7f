"""What a drag through an outage must come to."""

import pytest
from playwright.sync_api import expect

TRISTABLE = "#from=three-ends&version=1"


def ends_on_the_last_value(v):
    expect(v.page.locator("#notice")).to_be_hidden(timeout=60_000)
    params = v.idle().scenario["params"]
    assert (params["b1"], params["v1"]) == (9, float(v.slider("v1").input_value()))
    return params["v1"] == pytest.approx(0.5, abs=0.02) and v.verdict.startswith("Two outcomes")
