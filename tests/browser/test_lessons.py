"""A student at a lesson, on a laptop and on a phone."""

import pytest
from playwright.sync_api import expect

from dashboard.settings import Settings
from tests.support.chromium import PHONE
from tests.support.servers import local

LESSONS = Settings().lessons


def begin(v, name):
    v.dialog("Lessons").get_by_text(LESSONS[name].file.title).click()
    return v.idle()


def test_a_lesson_from_start_to_finish_with_a_reload(visit):
    v = begin(visit(), "2-rescue").press("Next")
    feedback = v.page.locator("#lesson .feedback")
    assert not v.verdict and v.slider("v1").is_disabled()
    expect(v.page.locator("#parameters .picture")).to_be_hidden()
    v.press("Species 2", "#lesson")
    expect(feedback).to_contain_text("Not this time. Species 1 is more crowded now")
    # The title is clipped to its first line, and wraps out of that when it has no room.
    assert v.page.eval_on_selector("#parameters h2", "(title) => title.scrollHeight") < 20
    v.press("Next")
    expect(feedback).to_contain_text("Not there yet")
    assert v.slider("c21").is_disabled() and v.slider("v2").get_attribute("data-marked") == ""
    v.click("state", 3, 3)
    expect(v.page.locator("#notice")).to_contain_text("In this task, change only v₂.")
    v.click("parameters", 0.4, 0.15)
    expect(feedback).to_contain_text("Done")
    v.press("Next").page.reload()
    v.idle().click("parameters", 0.96, 0.7)
    expect(feedback).to_contain_text("Done")
    v.press("Next").press("Species 1 wins", "#lesson")
    expect(feedback).to_have_text("Right.")
    expect(v.press("Finish").page.locator("#lesson")).to_contain_text("3 of 4 unaided")
    v.page.get_by_role("textbox", name="Your name").fill("Zoë")
    sheet = v.download("Save my answers").read_text("utf-8-sig")
    assert "Name: Zoë" in sheet and "Answer: Species 2\n   Result: wrong" in sheet
    v.press(f"Next lesson: {LESSONS['3-priority'].file.title}")
    expect(v.page.locator("#lesson h3")).to_have_text("1. Two possible winners")
    v.press("Close the lesson")
    assert v.slider("a").is_enabled() and not v.page.is_visible("#lesson")
    expect(v.dialog("Lessons")).to_contain_text("Finished.")


@pytest.mark.slow
@pytest.mark.parametrize("name", LESSONS)
def test_on_a_phone_each_task_has_its_control_and_its_verdict_on_one_screen(visit, name):
    v = begin(visit(**PHONE), name)
    for number, step in enumerate(LESSONS[name].file.steps, 1):
        assert len(v.page.url) < 120 and v.page.evaluate("document.documentElement.scrollWidth") == 390
        if step.goal:
            for part in ("#lesson h3", "#lesson [data-marked]", "#lesson .feedback", "#verdict"):
                expect(v.page.locator(part).first).to_be_in_viewport(ratio=1)
            expect(v.page.locator(f"#{step.picture} .picture")).to_be_in_viewport(ratio=0.3)
            expect(v.press("Show me").page.locator("#lesson .feedback")).to_contain_text("Done")
        v.press("Finish" if number == len(LESSONS[name].scenes) else "Next", "#lesson")
    expect(v.page.locator("#lesson h3")).to_have_text("Recap")


def test_an_instructors_lesson_is_offered_and_its_text_stays_text(visit, tmp_path):
    markup = "<img src=x onerror=alert(1)> **bold**"
    (tmp_path / "own.toml").write_text(
        f'title = "Mine"\n[[steps]]\ntitle = "One"\ntext = "{markup}"\nexample = "allee"'
    )
    with local("--lessons", str(tmp_path)) as server:
        v = visit(url=server.wait("").url)
        v.dialog("Lessons").get_by_text("Mine", exact=True).click()
        expect(v.idle().page.locator("#lesson p").first).to_have_text(markup)
        assert len(v.page.url) < 120
