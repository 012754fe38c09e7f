"""A scenario as a link, and back."""

import pytest
import segno

from core import InputError
from core.scenario.changes import merged
from core.scenario.links import bases, read_link, whole_link, write_link
from core.scenario.validation import read_scenario
from dashboard.teaching.examples import open_example
from tools.add_link_bases import has_a_base, pages


def test_a_link_is_readable_and_survives_email():
    scenario = open_example("henon")
    link = whole_link(scenario)
    assert "&params.a=1.4&" in link
    mailed = (link[:70] + "\r\n" + link[70:]).replace("&", "&amp;") + "."
    assert read_link(mailed).data() == scenario.data()


@pytest.mark.parametrize("write", [write_link, whole_link])
def test_no_link_that_is_cut_short_passes_for_a_whole_one(write):
    link = write(open_example("marva-1"))
    for length in range(len(link)):
        with pytest.raises(InputError, match="cut short"):
            read_link(link[:length])


@pytest.mark.parametrize(
    ("link", "message"),
    [
        ("model=turnover&params.b=(1,2&version=1", "params.b: its brackets do not match"),
        ("model=turnover&horizon=1&horizon=2&version=1", "given twice"),
        ("model=turnover&params.K=big&version=1", "params.K: “big” is not a number"),
        ("from=nowhere&version=1", "“nowhere” is unknown here"),
        ("from=rescue&v2=7&version=1", "params.v2: must be at most 1"),
        ("model=turnover&version=7", "newer Patchplane"),
    ],
)
def test_a_damaged_link_says_what_is_wrong(link, message):
    with pytest.raises(InputError, match=message):
        read_link(link)


def test_every_example_and_lesson_step_has_a_short_link_and_a_coarse_code():
    for name, scenario in pages():
        assert has_a_base(scenario), f"run `make links` for {name}"
        link = f"https://teaching.biology.university.example/patchplane/#{write_link(scenario)}"
        # Version 5 has 37 modules a side. A link of 600 characters has 85.
        assert len(link) < 120 and segno.make(link, error="l").version <= 5, name


@pytest.mark.parametrize(
    ("example", "changes", "link"),
    [
        ("rescue", {"params": {"v2": 0.7}}, "from=rescue&v2=0.7&version=1"),
        (
            "rescue",
            {"view": {"example": "", "tab": "patches"}},
            "from=rescue&view.tab=patches&view.example=&version=1",
        ),
        ("rescue", {"starts": []}, "from=rescue&starts=()&version=1"),
        ("contest", {"view": {"ghost": None}}, None),
        ("corridor-ring", {"params": {"F1": None}}, None),
        ("henon", {"equations": "x' = model*x + from\ny' = a*b*y", "params": {"model": 2, "from": 3}}, None),
    ],
)
def test_a_changed_page_has_a_link_of_its_changes(example, changes, link):
    scenario = read_scenario(merged(open_example(example).data(), changes))
    written = write_link(scenario)
    assert read_link(written).data() == scenario.data()
    assert written == link if link else len(written) < len(whole_link(scenario)) / 2


def test_every_base_opens():
    for name, base in bases().items():
        assert read_link(f"from={name}&version=1").model == base["model"]
