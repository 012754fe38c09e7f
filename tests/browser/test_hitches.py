"""Scripts that do not arrive, exceptions, and proxies that answer in the server's place."""

import re

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.slow

LINK = "#from=three-ends&b1=9&version=1"
SOON = {"timeout": 60_000}
PAGE = {"content_type": "text/html", "body": "<html><h1>Sign in</h1></html>"}
PROXIES = {
    "too many": ({"status": 429, "headers": {"Retry-After": "1"}, **PAGE}, "busy"),
    "too many, as JSON": ({"status": 429, "json": {"error": "slow down"}}, "busy"),
    "timeout": ({"status": 408, **PAGE}, "status 408"),
    "forbidden": ({"status": 403, "json": {"error": "expired"}}, "sign in"),
    "no route": ({"status": 404, **PAGE}, "status 404"),
    "its own fault": ({"status": 500, **PAGE}, "Reconnecting"),
    "portal": ({"status": 200, **PAGE}, "sign in"),
    "redirect": ({"status": 302, "headers": {"Location": "/login"}}, "sign in"),
    "other JSON": ({"status": 200, "json": {"ok": True}}, "proxy"),
    "cut short": ({"status": 200, "content_type": "application/json", "body": '{"pan'}, "Reconnecting"),
}
# As Safari 16 does. Later ones allow 100 in 10 s.
RATIONED = """
const real = history.replaceState.bind(history);
window.calls = [];
history.replaceState = (...all) => {
  if (calls.filter((time) => Date.now() - time < 30000).length >= 100)
    throw new DOMException("", "SecurityError");
  calls.push(Date.now());
  real(...all);
};
"""
SAFARI_16 = """
delete AbortSignal.any; delete window.OffscreenCanvas; delete window.requestIdleCallback;
delete Promise.withResolvers; delete Object.groupBy; delete URL.canParse; delete window.CompressionStream;
"""


@pytest.fixture
def troubled(new_tab, server):
    """Opens the page without waiting for it, after `before` has had its way with the tab."""
    return lambda before=None, link=LINK: new_tab(server.url + link, before=before)


def works(v, value="0.3"):
    # A page that is about to reload itself may look well, but for its message.
    expect(v.page.locator("body:not(:has(#lifeline)) #state [data-drawn=settled]")).to_be_visible(**SOON)
    v.idle().type("params.v2", value)
    expect(v.page).to_have_url(re.compile(f"v2={value}"))
    expect(v.page.locator("#state .xtick text").first).to_be_visible()
    expect(v.page.locator("#notice, #lifeline").filter(visible=True)).to_have_count(0)
    return v.scenario["params"]["b1"] == 9


@pytest.mark.parametrize("kind", PROXIES)
def test_a_proxys_answer_is_never_final(troubled, kind):
    answer, words = PROXIES[kind]

    def block(page):
        page.route("**/api/frame", lambda route: route.fulfill(**answer))

    v = troubled(block)
    expect(v.page.locator("#notice")).to_contain_text(words)
    v.page.unroute("**/api/frame")
    assert works(v)
    block(v.page)
    v.box("params.c12").fill("7")
    v.box("params.c12").press("Enter")
    expect(v.page.locator("#notice")).to_contain_text(words)
    expect(v.page.locator(".verdict")).not_to_have_css("opacity", "1")
    v.page.unroute("**/api/frame")
    assert works(v, "0.4") and v.scenario["params"]["c12"] == 7
    expect(v.page.locator(".verdict")).to_have_css("opacity", "1")


def test_an_edit_that_a_firewall_always_stops_does_not_hold_up_the_next(troubled):
    v = troubled(link="#from=henon&version=1").idle()
    v.page.route(
        "**/api/frame",
        lambda route: route.fulfill(status=403) if "DROP" in route.request.post_data else route.continue_(),
    )
    v.box("equations").fill("x' = x/2 # DROP")
    v.type("params.a", "1.2")
    expect(v.page.locator('[data-for="equations"]')).to_contain_text("status 403")
    assert v.scenario["params"]["a"] == 1.2 and "DROP" in v.box("equations").input_value()
    assert "sign in" not in v.page.inner_text('[data-for="equations"]')
    v.page.unroute("**/api/frame")
    v.box("equations").press("Control+Enter")
    assert "DROP" in v.idle().scenario["equations"]


def test_a_refusal_does_not_leave_the_pictures_unfinished(troubled):
    v = troubled().idle()
    v.page.route("**/api/frame", lambda r: None if '"fine","theme' in r.request.post_data else r.continue_())
    v.box("params.c12").fill("7")
    v.box("params.c12").press("Enter")
    expect(v.page).to_have_url(re.compile("c12=7"))
    v.page.unroute("**/api/frame")
    v.page.route("**/api/frame", lambda route: route.fulfill(status=400, json={"error": "no"}), times=1)
    assert all(panel["fine"] for panel in v.type("params.c21", "3").held.values())


def test_a_link_that_is_refused_leaves_a_page_and_stays_in_the_address_bar(troubled):
    refuse = {"status": 400, "json": {"error": "too much"}}
    v = troubled(lambda page: page.route("**/api/frame", lambda r: r.fulfill(**refuse), times=1)).idle()
    assert "Starting" not in v.verdict and v.page.url.endswith(LINK)
    expect(v.page.locator("#notice")).to_contain_text("too much")


def test_a_reload_while_the_server_is_away_keeps_the_unanswered_edit_and_undo(troubled):
    v = troubled().idle().type("params.c21", "3")
    v.page.route("**/api/frame", lambda route: route.abort())
    v.box("params.c12").fill("7")
    v.box("params.c12").press("Enter")
    expect(v.page.locator("#notice")).to_contain_text("Reconnecting")
    v.page.reload()
    v.page.unroute("**/api/frame")
    assert v.idle().scenario["params"]["c12"] == 7
    assert v.press("Undo").press("Undo").scenario["params"]["c21"] == 2
    v.page.reload()
    assert v.idle().scenario["params"]["c12"] == 10


@pytest.mark.parametrize(
    "file", ["main.mjs", "fields.mjs", "field.js", "layout.css", "react@", "dash_renderer", "_dash-layout"]
)
def test_a_file_that_does_not_arrive_is_reported_and_fetched_again(troubled, file):
    lost = re.compile(rf"/{file}[^/]*$")
    v = troubled(lambda page: page.route(lost, lambda route: route.fulfill(status=503, **PAGE)))
    expect(v.page.locator("#lifeline")).to_contain_text("will reload itself")
    v.page.unroute(lost)
    assert works(v)


def test_a_style_sheet_that_a_filter_has_replaced(troubled):
    v = troubled(lambda page: page.route("**/layout.css", lambda route: route.fulfill(**PAGE)))
    expect(v.page.locator("#lifeline")).to_contain_text("layout.css")
    v.page.unroute("**/layout.css")
    assert works(v)


def test_a_script_that_stalls(troubled, server):
    v = troubled().idle()
    v.page.route("**/painter.mjs", lambda route: None, times=1)
    v.page.goto("about:blank")
    v.page.goto(server.url + LINK, wait_until="commit")
    expect(v.page.locator("#lifeline")).to_contain_text("still loading", **SOON)
    assert works(v)


def test_the_typesetter_that_arrives_late_is_fetched_again(troubled):
    v = troubled().idle()
    v.page.route(re.compile("mathjax"), lambda route: route.abort(), times=1)
    with v.page.expect_event("load", **SOON):
        v.page.get_by_role("button", name="Equations", exact=True).click()
    assert works(v)
    expect(v.page.locator("#detail mjx-container").first).to_be_visible(**SOON)


def test_equations_that_are_gone_when_the_typesetter_arrives_are_left_alone(troubled):
    v, held = troubled().idle(), []
    v.page.route(re.compile("mathjax"), lambda route: held.append(route))
    with v.page.expect_request(re.compile("mathjax"), **SOON):
        v.press("Equations", "#detail")
    v.press("Time series", "#detail")
    held[0].continue_()
    v.page.wait_for_function("() => window.MathJax?.typeset")
    expect(v.press("Equations", "#detail").page.locator("#detail mjx-container").first).to_be_visible(**SOON)
    assert not v.problems


@pytest.mark.parametrize("script", ["mathjax", "markdown"])
def test_a_typesetter_that_never_arrives_leaves_the_rest_working(troubled, script):
    def block(page):
        page.route(re.compile(script), lambda route: route.abort())

    v = troubled(block, "#from=henon&version=1")
    expect(v.page.locator("#lifeline")).to_contain_text("A reload may mend it", **SOON)
    assert v.idle().type("params.a", "0.2").verdict.count("equilibrium") and v.drawn("state")
    assert (
        "x'" in v.type("equations", "x' = a x").box("equations").input_value() and v.slider("a").is_visible()
    )


@pytest.mark.parametrize("answer", [{"status": 404}, {"status": 200, **PAGE}], ids=["missing", "a page"])
def test_without_plotly_the_page_says_so_goes_on_and_recovers(troubled, answer):
    plotly = re.compile("/plotly-")
    v = troubled(lambda page: page.route(plotly, lambda route: route.fulfill(**answer)))
    assert v.idle().type("params.c12", "7").scenario["params"]["c12"] == 7
    expect(v.page.locator("#notice")).to_contain_text("axes are missing")
    v.dialog("Export").get_by_role("button", name="State space as PNG").click()
    expect(v.page.locator("#notice")).to_contain_text("The export failed", **SOON)
    v.page.unroute(plotly)
    assert works(v)
    v.dialog("Export")
    assert v.download("State space as PNG").read_bytes().startswith(b"\x89PNG")


def test_a_dialog_and_an_export_outlast_a_hitch(troubled):
    v = troubled().idle()
    v.page.route("**/api/dialog", lambda route: route.abort())
    v.press("Share", "header")
    expect(v.page.locator("#dialog")).to_contain_text("Reconnecting")
    v.page.unroute("**/api/dialog")
    expect(v.page.locator("#dialog")).to_contain_text("work only on this computer")
    v.page.route("**/api/export", lambda route: route.fulfill(status=200, **PAGE), times=2)
    assert '"b1": 9' in v.download("Save as a file").read_text()


def fail_once(v, victim):
    v.page.evaluate(
        f"window.real = {victim}; window.left = 1;"
        f"{victim} = (...all) => {{ if (left-- > 0) throw new Error('mishap'); return real(...all) }}; 0"
    )


def test_an_exception_while_a_picture_changes_size_is_mended(troubled):
    v = troubled().idle()
    expect(v.page.locator("[data-drawn=settled]")).to_have_count(3, **SOON)
    fail_once(v, "Plotly.react")
    v.page.set_viewport_size({"width": 1300, "height": 740})
    v.page.wait_for_function("() => left < 0")
    expect(v.page.locator("[data-drawn=settled]")).to_have_count(3)
    assert not v.problems


@pytest.mark.parametrize("victim", ["window.createImageBitmap", "Plotly.react", "dash_clientside.set_props"])
def test_an_exception_while_drawing_is_mended_or_reported(troubled, victim):
    v = troubled(link="#from=salguero-4&version=1").idle()
    fail_once(v, victim)
    v.choose("example", "salguero-2")
    expect(v.page.locator("[data-drawn=settled]")).to_have_count(3, **SOON)
    assert v.page.evaluate("left") < 0 and not v.problems
    v.page.evaluate("left = Infinity")
    v.press("Undo")
    expect(v.page.locator("#lifeline")).to_contain_text("mishap")
    v.page.evaluate("left = 0")
    v.press("Redo")
    expect(v.page.locator("#lifeline")).to_have_count(0)


@pytest.mark.parametrize(
    ("script", "presses"),
    [(RATIONED, 150), ("history.replaceState = () => { throw new Error() }", 20)],
    ids=["rationed", "refused"],
)
def test_an_arrow_key_held_down_outruns_the_address_bar_but_stops_nothing(troubled, script, presses):
    v = troubled(lambda page: page.add_init_script(script)).idle()
    v.page.evaluate(
        """async (presses) => {
          const slider = document.querySelector('[type=range][data-path="params.b2"]');
          for (let i = 0; i < presses; i++) {
            const drawn = performance.getEntriesByName("frame").length;
            slider.stepUp();
            for (const type of ["input", "change"]) slider.dispatchEvent(new Event(type, { bubbles: true }));
            for (let n = 0; n < 2000 && performance.getEntriesByName("frame").length < drawn + 2; n++)
              await new Promise((done) => setTimeout(done, 2));
          }
        }""",
        presses,
    )
    last = v.idle().scenario["params"]["b2"]
    assert last == float(v.slider("b2").input_value()) > 4.2 and not v.problems
    if script == RATIONED:
        expect(v.page).to_have_url(re.compile(rf"b2={last:g}&"))
        calls = v.page.evaluate("calls")
        assert max(sum(0 <= later - time < 30_000 for later in calls) for time in calls) < 100


def test_without_what_came_after_safari_16(troubled):
    v = troubled(lambda page: page.add_init_script(SAFARI_16))
    scripts = {}
    v.page.on("response", lambda answer: scripts.update({answer.url: answer}))
    v.page.reload()
    v.idle().press("Equations")
    expect(v.page.locator("#detail mjx-container").first).to_be_visible(**SOON)
    assert any("markdown" in url for url in scripts)
    assert not [
        url for url, answer in scripts.items() if "js" in url and re.search(rb"\(\?<[=!]", answer.body())
    ]
    assert works(v) and not v.problems


def test_an_older_browser_is_told_so(troubled):
    v = troubled(lambda page: page.add_init_script("CSS.supports = () => false"))
    expect(v.page.locator("#lifeline")).to_contain_text("needs Safari 16")
