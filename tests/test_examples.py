"""One walk over the gallery. All that is asked of an example is asked while its model is compiled."""

from typing import get_args

import pytest

from core.analysis.effort import DRAFT, FINE
from core.scenario.changes import merged
from core.scenario.document import Tab
from core.scenario.links import read_link, whole_link, write_link
from core.scenario.validation import read_scenario
from core.study import chance_report, claims
from core.study.study import Study
from core.xppaut.writing import write_ode
from dashboard.teaching.examples import examples, open_example
from dashboard.views.panels import tabs
from tests.support.client import Client
from tests.support.xppaut import final, run, shortened

# Its variables can be negative, so they are no populations.
WITHOUT_CHANCE = {"henon"}


@pytest.fixture(scope="module", params=examples())
def name(request):
    return request.param


@pytest.fixture(scope="module")
def scenario(name):
    return open_example(name)


def test_it_shows_what_its_card_says(name, scenario):
    example, study = examples()[name], Study(scenario, FINE)
    assert example.facts
    assert claims.holds(study, example.facts), {fact: claims.fact(study, fact) for fact in example.facts}
    for variant in example.variants:
        changed = Study(read_scenario(merged(scenario.data(), variant.set)), FINE)
        assert claims.holds(changed, variant.facts), variant
    assert not list(claims.slips(study, example.facts))
    assert not example.printed or (example.differs and example.printed in examples())


def explains_itself(answer):
    assert not answer["errors"]
    for panel in answer["panels"].values():
        assert panel["summary"] and "nan" not in panel["summary"].split()
        named = [trace for trace in (panel["figure"] or {}).get("data", ()) if "name" in trace]
        assert [trace["name"] for trace in named if not trace.get("tip")] == []


def test_every_view_has_a_summary_and_a_tip_for_each_entry_of_its_legend(name, scenario):
    client = Client().open(name)
    assert client.last["panels"].keys() == {"state", "parameters", "detail"}
    explains_itself(client.last)
    for tab in [tab for tab in tabs(scenario) if tab != scenario.view.tab]:
        assert "detail" in client.edit("view.tab", tab)["panels"], tab
        explains_itself(client.last)


def test_each_tab_is_offered_by_some_example():
    assert {tab for name in examples() for tab in tabs(open_example(name))} == set(get_args(Tab))


def test_its_links_reproduce_it(scenario):
    for link in (write_link(scenario), whole_link(scenario)):
        assert read_link(link).data() == scenario.data()


def test_it_can_be_run_by_chance_if_it_has_populations(name, scenario):
    study = Study(scenario, DRAFT)
    if name in WITHOUT_CHANCE:
        assert "can be negative" in study.chances.obstacle
        return
    assert "undecided" not in study.chances.checked().replicates.shares
    assert not [said for said in chance_report.cautions(study) if "rounds to" in said]


def test_its_xppaut_file_reads_back(scenario):
    short, end = shortened(scenario)
    assert final(write_ode(short)) == end


@pytest.mark.slow
def test_its_xppaut_file_gives_our_orbit_in_xppaut(scenario):
    short, end = shortened(scenario)
    time, *state = run(write_ode(short))
    assert time == pytest.approx(short.horizon) and state[: len(short.starts[0])] == end
