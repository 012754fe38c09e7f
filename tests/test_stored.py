"""The scenarios, links and lessons that users have stored with a release."""

import hashlib
import json
from pathlib import Path

import pytest

from core.scenario.links import BASES, read_link
from core.scenario.validation import read_scenario
from core.study.defaults import spelled_out
from core.text.files import read_json
from dashboard.teaching import checking
from dashboard.teaching.lessons import read_lesson

STORED = Path(__file__).parent / "fixtures" / "version-1"


def contains(whole, part):
    """A later release may add keys, but must keep every stored value."""
    if isinstance(part, dict):
        return all(key in whole and contains(whole[key], value) for key, value in part.items())
    return whole == part


@pytest.mark.parametrize("model", sorted(path.stem for path in STORED.glob("*.json")))
def test_a_stored_scenario_and_link_open_whole(model):
    saved = (STORED / f"{model}.json").read_bytes()
    for scenario in (read_scenario(read_json(saved)), read_link((STORED / f"{model}.link").read_text())):
        assert contains(spelled_out(scenario).data(), json.loads(saved))


def test_a_stored_lesson_opens_with_its_answers():
    lesson = read_lesson(STORED / "lesson.toml")
    assert (len(lesson.scenes), lesson.right_choices(2)) == (5, [1])


def test_no_short_link_has_changed_its_meaning():
    """Each line of the record is a number of bases that were released together, and their digest."""
    lines = BASES.read_text("utf-8").splitlines()[1:]
    for record in (STORED / "link-bases.txt").read_text().splitlines():
        count, digest = record.split()
        assert hashlib.sha256("\n".join(lines[: int(count)]).encode()).hexdigest() == digest
    assert len({line.split()[0] for line in lines}) == len(lines)


def test_a_stored_lesson_has_no_faults():
    assert list(checking.faults(read_lesson(STORED / "lesson.toml"), checking.QUICK)) == []
