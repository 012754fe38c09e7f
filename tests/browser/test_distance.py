"""Dragging across a slow network, on which answers overtake each other."""

import pytest
from playwright.sync_api import expect

from core.scenario.links import write_link
from dashboard.teaching.examples import open_example
from tests.support.client import Client
from tests.support.relay import relay

pytestmark = pytest.mark.slow

# Notes the value of each answer as it is drawn, and the most requests that were ever on their way.
WATCH = """(path) => {
  const [mark, ask] = [performance.mark.bind(performance), fetch];
  const seen = (window.seen = { values: [], flying: 0, most: 0 });
  performance.mark = (name, options) => {
    const box = document.querySelector(`[type=text][data-path="${path}"]`);
    if (options?.detail === "moving") seen.values.push(Number(box.value));
    return mark(name, options);
  };
  window.fetch = (...all) => {
    seen.most = Math.max(seen.most, ++seen.flying);
    return ask(...all).finally(() => seen.flying--);
  };
}"""
MOVE = """async (slider, values) => {
  for (const value of values) {
    slider.value = value;
    slider.dispatchEvent(new Event("input", { bubbles: true }));
    await new Promise(requestAnimationFrame);
  }
}"""
RISING = [round(6 + 0.1 * k, 1) for k in range(100)]


@pytest.fixture
def far(new_tab, server):
    with relay(server, round_trip=200, jitter=60) as distant:
        visit = new_tab(f"{distant.url}#{write_link(open_example('three-ends'))}").idle()
        visit.page.evaluate(WATCH, "params.b1")
        yield visit


def shows_the_answer_to(visit, value):
    """In every panel, while the slider is still held."""
    expect(visit.box("params.b1")).to_have_value(str(value), timeout=60_000)
    visit.page.wait_for_function("() => seen.flying === 0")
    visit.page.wait_for_timeout(500)
    client = Client().open("three-ends")
    client.drag("params.b1", value)
    keys = [
        {name: held["key"] for name, held in side.items()} for side in (visit.held, client.held["panels"])
    ]
    assert keys[0] == keys[1] and visit.scenario["params"]["b1"] == value


def test_moves_overlap_never_go_backwards_and_the_last_wins(far):
    far.slider("b1").evaluate(MOVE, RISING)
    shows_the_answer_to(far, RISING[-1])
    seen = far.page.evaluate("seen")
    assert 1 < seen["most"] <= 6
    assert len(seen["values"]) > 3 and seen["values"] == sorted(set(seen["values"]))
    far.slider("b1").dispatch_event("change")
    assert far.idle().scenario["params"]["b1"] == RISING[-1] and not far.problems


def test_moves_go_one_at_a_time_to_a_crowded_server(far):
    def crowded(route):
        answer = route.fetch()
        route.fulfill(response=answer, headers={**answer.headers, "server-timing": "pace;dur=60000"})

    far.page.route("**/api/frame", crowded)
    far.slider("b1").evaluate(MOVE, RISING)
    shows_the_answer_to(far, RISING[-1])
    assert far.page.evaluate("seen.most") == 1


def test_a_return_to_the_first_value_redraws_what_the_way_there_changed(far):
    far.slider("b1").evaluate(MOVE, [9.5])
    shows_the_answer_to(far, 9.5)
    for _ in range(3):
        far.slider("b1").evaluate(MOVE, [12, 12, 13, 13, 13, 13, 13, 13, 9.5])
        far.page.wait_for_timeout(600)
        shows_the_answer_to(far, 9.5)


def test_moves_that_fail_lose_nothing(far):
    asked = []

    def sometimes(route):
        asked.append(route.request.post_data_json)
        last = asked[-1]["move"] and asked[-1]["edits"][0]["value"] == RISING[-1]
        route.abort() if last or len(asked) == 4 else route.continue_()

    far.page.route("**/api/frame", sometimes)
    far.slider("b1").evaluate(MOVE, RISING)
    shows_the_answer_to(far, RISING[-1])


def test_two_controls_that_move_in_turn_both_keep_their_values(far):
    for name, values in (("b1", RISING[:20]), ("b2", [4.5, 5]), ("b1", RISING[20:30])):
        far.slider(name).evaluate(MOVE, values)
        expect(far.box(f"params.{name}")).to_have_value(str(values[-1]), timeout=60_000)
    assert (far.scenario["params"]["b1"], far.scenario["params"]["b2"]) == (RISING[29], 5)


def test_the_menu_of_examples_is_never_blank_under_a_moving_hand(far):
    far.hold(far.slider("b1"), 0.5, 0.6)
    far.page.wait_for_function("() => seen.values.length > 0")
    menu = far.page.locator('select[data-path="example"]')
    assert menu.evaluate("(select) => select.selectedIndex") >= 0
    far.release()
    expect(menu.locator("option:checked")).to_have_text("Your own values")
