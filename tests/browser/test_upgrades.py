"""A page that is left open while its server is replaced."""

import itertools
import shutil
from contextlib import closing

import pytest
from playwright.sync_api import expect

from tests.support.chromium import Visit
from tests.support.servers import ROOT, local

pytestmark = pytest.mark.slow
# Its usual diagram is of chaos, and takes seconds after each edit.
CALM_HENON = "#from=henon&diagram.x=(a,0.1,0.2)&version=1"


@pytest.fixture
def checkout(tmp_path):
    for name in ("assets", "core", "dashboard", "patchplane"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shutil.copy(ROOT / "app.py", tmp_path)
    return tmp_path


def test_it_reloads_itself_with_every_value_and_its_history(browser, checkout):
    with local(cwd=checkout) as old:
        v = Visit(browser, old.wait("").url + CALM_HENON).idle().type("params.a", "1.1")
        v.type("equations", "x' = x +")
        # As `git pull` does, beneath a server that is running.
        with (checkout / "assets/base.css").open("a") as styles:
            styles.write("h1 { color: rgb(1, 2, 3); }")
        with closing(newcomer := Visit(browser, old.url).idle()):
            expect(newcomer.page.locator("h1")).not_to_have_css("color", "rgb(1, 2, 3)")
    v.box("params.b").fill("0.25")
    v.box("params.b").press("Enter")
    with local(cwd=checkout, port=old.port), closing(v):
        expect(v.page.locator("h1")).to_have_css("color", "rgb(1, 2, 3)", timeout=90_000)
        assert v.idle().scenario["params"] == {"a": 1.1, "b": 0.25}
        expect(v.box("equations")).to_have_value("x' = x +")
        assert v.press("Undo").press("Undo").scenario["params"] == {"a": 1.4, "b": 0.3}


def test_a_dialog_that_finds_the_upgrade_opens_after_it(browser, checkout):
    with local() as old:
        v = Visit(browser, old.wait("").url).idle()
    (checkout / "assets/more.css").write_text("h1 { color: rgb(1, 2, 3); }")
    with local(cwd=checkout, port=old.port), closing(v):
        v.page.get_by_role("button", name="Export", exact=True).click()
        expect(v.page.locator("#dialog-title")).to_have_text("Export", timeout=90_000)
        expect(v.page.locator("h1")).to_have_css("color", "rgb(1, 2, 3)")


def test_a_restart_without_an_upgrade_reloads_nothing(browser, checkout):
    with local() as old:
        v = Visit(browser, old.wait("").url).idle()
        v.page.evaluate("window.same = true")
    with local(cwd=checkout, port=old.port), closing(v):
        assert v.type("params.v1", "0.5").scenario["params"]["v1"] == 0.5 and v.page.evaluate("window.same")


def test_replicas_of_two_editions_in_turn_need_no_reload(browser, checkout):
    (checkout / "assets/more.css").write_text("h1 { color: rgb(1, 2, 3); }")
    with local() as old, local(cwd=checkout) as new:
        v, statuses = Visit(browser, old.wait("").url).idle(), []
        replicas = itertools.cycle([new.wait(""), old])

        def balance(route):
            answer = route.fetch(url=f"{next(replicas).url}api/frame")
            statuses.append(answer.status)
            route.fulfill(response=answer)

        v.page.evaluate("window.same = true")
        v.page.route("**/api/frame", balance)
        assert v.type("params.v1", "0.5").type("params.v1", "0.4").scenario["params"]["v1"] == 0.4
        assert statuses.count(409) >= 3 and v.page.evaluate("window.same")
        v.close()
