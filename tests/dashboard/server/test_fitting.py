"""Counts and fits, through the page's own requests."""

import base64
import csv
import io

import orjson
import pytest

from core.scenario.links import read_link
from core.scenario.tables import reading_for
from core.scenario.validation import read_scenario
from core.study import fits
from dashboard import exports
from dashboard.editing.counts import TableFile
from dashboard.page.dialogs import dialog
from dashboard.page.wire import to_json
from dashboard.server.application import create_app
from dashboard.settings import Settings
from tests.support.client import Client
from tests.support.counts import GAUSE, GAUSE_SQUARES, as_csv, gause_rows

HOSTILE = "<img src=x onerror=alert(1)> $a$"


def table(names=("N1", "N2"), **answers):
    content = base64.b64encode(as_csv(gause_rows(names)).encode()).decode()
    return {"name": "gause.csv", "content": content, "answers": answers}


def error(answer):
    return float(next(value for name, value, _ in answer["readings"] if name == "error"))


def names(client, panel):
    return [trace["name"] for trace in client.figures[panel]["data"] if "name" in trace]


def fit(client):
    client.edit("fit.run")
    return client.settle()


@pytest.fixture
def gause():
    return Client().open("gause")


def test_a_table_is_seen_beside_the_model_and_fitted():
    client = Client().open("predator-prey")
    client.edit("equations", GAUSE["equations"])
    assert not client.edit("data.table", table())["errors"]
    assert client.scenario["view"]["tab"] == "data" and client.scenario["window"][0][1] > 610
    assert "counts: mixed" in names(client, "state") and client.scenario["horizon"] == 25
    said = fit(client).slots["detail-content"]
    assert "the start decides whether N₁ wins or N₂ wins" in said and "also allow that N₁ always wins" in said
    assert client.scenario["params"]["a12"] == pytest.approx(3.0538, rel=1e-3)
    diagram = client.scenario["diagram"]
    assert (diagram["x"][0], diagram["y"][0], diagram["mode"]) == ("a12", "a21", "outcome")
    assert "95% region" in names(client, "parameters")
    assert error(client.edit("layer.field", False)) == pytest.approx(GAUSE_SQUARES, rel=1e-4)
    assert "also allow" in client.last["notes"]
    client.edit("view.tab", "series")
    assert "counts" in names(client, "detail")


def test_the_error_falls_under_the_hand(gause):
    errors = [error(gause.drag("params.a12", value)) for value in (0.6, 0.9, 1.2)]
    assert errors == sorted(errors, reverse=True) and "detail" in gause.last["panels"]


def test_a_fit_shows_progress_and_a_cancel_changes_nothing(gause):
    before = gause.scenario
    gause.edit("fit.run")
    gause.ask("fine")
    assert gause.last["pending"] and "Searching" in gause.slots["detail-content"]
    assert "Cancel" in gause.slots["detail-tools"]
    gause.edit("fit.cancel")
    assert gause.scenario == before


def test_any_worker_can_go_on_with_a_fit(gause):
    gause.edit("fit.run")
    while gause.last["pending"]:
        fits._advanced.cache_clear()
        gause.ask("fine")
    assert gause.scenario["params"]["K1"] == pytest.approx(540.89, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    "damage", [{"minima": [{"values": [1], "squares": 1, "swing": 1}]}, {"starts": -5}, {"limits": 3}]
)
def test_damaged_work_is_done_again(gause, damage):
    gause.edit("fit.run")
    gause.held["fitting"] = orjson.dumps(orjson.loads(gause.ask("fine")["fitting"]) | damage).decode()
    assert gause.settle().scenario["params"]["K1"] == pytest.approx(540.89, rel=1e-4)


def test_a_fit_stays_only_while_it_answers_the_question(gause):
    fit(gause).edit("params.a12", "2")
    assert "95% region" in names(gause.settle(), "parameters")
    gause.edit("params.K1", "400")
    assert (
        "95% region" not in names(gause.settle(), "parameters")
        and "Best fit" in gause.slots["detail-content"]
    )
    gause.edit("fit.scale", "log")
    assert "fitted" not in gause.scenario["view"] and "Best fit" not in gause.slots["detail-content"]
    assert "Best fit: aurelia always wins." in fit(gause).slots["detail-content"]


def test_a_link_opens_with_its_intervals_and_its_own_values(gause):
    link = fit(gause).edit("params.r1", "0.5")["link"]
    other = Client()
    other.edit("link", link)
    assert "2.51 to 3.83" in other.settle().slots["detail-content"] and other.scenario["params"]["r1"] == 0.5


def test_fixed_and_bounded_parameters(gause):
    for path, value in (("fit.free.r1", False), ("fit.high.a12", "2"), ("fit.first.N1", False)):
        assert not gause.edit(path, value)["errors"]
    assert gause.edit("fit.positive")["scenario"]["fit"]["bounds"]["a12"] == [0, 2]
    assert "no room" in gause.edit("fit.low.a12", "3")["errors"]["fit.low.a12"]
    scenario = fit(gause).scenario
    assert (scenario["params"]["r1"], scenario["params"]["a12"], scenario["starts"][0][0]) == (0.8, 2, 2)


def test_counts_outlast_any_equations(gause):
    counts = gause.scenario["data"]
    gause.edit("equations", "dx/dt = r x (1 - x - a y); dy/dt = s y (1 - y - b x)")
    assert gause.scenario["fit"]["columns"] == {"x": "aurelia", "y": "caudatum"}
    gause.edit("equations", "dx/dt = r x")
    assert "caudatum" in gause.scenario["data"]["series"][2]["spare"]
    gause.edit("equations", "dS/dt = -b S I; dI/dt = b S I - g I; dR/dt = g I")
    assert "no variable has counts" in gause.slots["detail-content"]
    gause.edit("equations", GAUSE["equations"])
    assert gause.scenario["data"]["series"][2]["values"] == {}
    gause.edit("data.column@1", "N2")
    gause.edit("data.column@2", "N1")
    gause.edit("data.column@1", "N1")
    assert gause.scenario["data"] == counts


def test_counts_follow_a_built_in_model_into_its_other_forms():
    client = Client().open("rescue")
    client.edit("data.table", table(("y1", "y2")))
    counts = client.scenario["data"]
    for path, value in (
        ("options.system", "complete"),
        ("size.more", ""),
        ("options.system", "aggregated"),
        ("as-typed", ""),
    ):
        assert not client.edit(path, value)["errors"]
        assert client.scenario["data"] == counts and error(client.last) > 0


def test_a_fit_that_cannot_be_made_says_why(gause):
    gause.edit("equations", "dN1/dt = log(-1 - a^2); dN2/dt = N2")
    assert "no values were found" in fit(gause).last["errors"]["fit"]
    assert "fitted" not in gause.scenario["view"]


def test_an_unclear_table_is_asked_about_and_its_names_stay_text(gause):
    unclear = table((HOSTILE, "=cmd()"))
    shown = to_json(dialog("table", Settings(), gause.scenario, table=TableFile.read(unclear))).decode()
    assert '"disabled":true' in shown and "Choose…" in shown
    assert "could not be used" in gause.edit("data.table", unclear)["errors"]["data.table"]
    answers = _answers(unclear, gause.scenario)
    assert not gause.edit("data.table", unclear | {"answers": answers})["errors"]
    assert names(gause, "detail")[0] == "&lt;img src=x onerror=alert(1)&gt; &#36;a&#36; (N₁)"
    compile(exports.script(read_link(gause.last["link"])), "script", "exec")


def _answers(given, scenario):
    open_ones = [
        c for c in TableFile.read(given).reading(read_scenario(scenario)).choices if c.chosen is None
    ]
    return {
        c.key: next(o for o in c.options if name in o)
        for c, name in zip(open_ones, ("N1", "N2"), strict=True)
    }


def test_exports_carry_the_fit(gause):
    fit(gause)
    web = create_app(Settings()).server.test_client()

    def exported(kind, panel, **unfinished):
        body = {"scenario": gause.scenario, "format": kind, "panel": panel, "fitting": gause.held["fitting"]}
        data = web.post("/api/export", data=orjson.dumps(body | unfinished)).data
        return exported(kind, panel, **orjson.loads(data)) if data.startswith(b'{"grid"') else data

    rows = list(csv.DictReader(io.StringIO(exported("csv", "detail").decode("utf-8-sig"))))
    assert sum(float(row["residual"]) ** 2 for row in rows) == pytest.approx(GAUSE_SQUARES, rel=1e-4)
    (a12,) = [row for row in rows if row["parameter"] == "a12"]
    assert [float(a12[end]) for end in ("lower 95%", "upper 95%")] == pytest.approx(
        [2.5059, 3.8263], rel=1e-3
    )
    assert b"95% region" in exported("svg", "parameters") and b"Gause (1934)" in exported("svg", "detail")
    assert b"study.fit()" in exported("py", "state")


def test_a_table_is_asked_about_anew_for_another_model():
    answered = table(
        ("aurelia", "caudatum"), **{"column:aurelia": "variable:N1", "column:caudatum": "variable:N2"}
    )
    reading = TableFile.read(answered).reading(read_scenario({"model": "leslie-gower"}))
    assert not reading.problem and [c.text for c in reading.choices if c.chosen is None] == [
        "aurelia",
        "caudatum",
    ]


def test_renamed_variables_keep_the_values(gause):
    before = gause.scenario["params"]
    gause.edit("equations", gause.scenario["equations"].replace("N1", "A").replace("N2", "C"))
    assert gause.scenario["params"] == before and error(gause.last) == pytest.approx(507409, abs=1)


def _with_rows(client, rows):
    content = base64.b64encode(as_csv(rows).encode()).decode()
    assert not client.edit("data.table", {"name": "counts.csv", "content": content})["errors"]
    return client


def test_the_verdict_tells_of_cultures_on_both_sides_of_a_threshold():
    client = Client().open("predator-prey")
    client.edit("equations", "dN/dt = r N (N/30 - 1)(1 - N/K)")
    counts = {"few": [20, 16, 11, 7, 4, 3, 1], "many": [40, 52, 75, 108, 121, 118, 120]}
    rows = [[name, 2 * k, n] for name, own in counts.items() for k, n in enumerate(own)]
    said = fit(_with_rows(client, [["series", "t", "N"], *rows])).slots["detail-content"]
    assert "the start decides" in said and "“few”, N will die out" in said
    assert "“many”, N will persist, and the numbers settle at 12" in said


@pytest.mark.slow
def test_unequal_patches_are_fitted_one_by_one():
    client, x, rows = Client().open("predator-prey"), [2.0, 60.0], [["t", "x_1", "x_2"]]
    for t in range(20):
        rows.append([t, *x])
        a, b = 200 * x[0] / (x[0] + 90), 80 * x[1] / (x[1] + 50)
        x = [0.85 * a + 0.15 * b, 0.15 * a + 0.85 * b]
    assert not client.edit("model", "coupled-patches")["errors"]
    assert not client.edit("options.growth", "verhulst")["errors"]
    client.edit("equal", True)
    _with_rows(client, rows).edit("fit.high.r", "500")
    assert fit(client).scenario["fit"]["free"] == ["r", "A", "D"]
    client.edit("equal", False)
    assert client.scenario["fit"]["bounds"] == {"r@1": [None, 500], "r@2": [None, 500]}
    assert fit(client).scenario["params"]["r"] == pytest.approx([200, 80], rel=1e-2)
    client.edit("equal", True)
    assert client.scenario["fit"]["free"] == ["r", "A", "D"]


@pytest.mark.parametrize("number", [3, 4, 5])
def test_a_lesson_step_that_opens_on_a_fit_has_its_best_values(number):
    scenario = Settings().lessons["8-counts"].opening(number)
    best = fits.whole_fit(scenario)
    assert scenario.view.fitted == "done" and best.is_shown()
    assert best.comparison.sum_of_squares == pytest.approx(best.sum_of_squares, rel=1e-5)


def test_no_level_is_given_for_a_variable_without_counts():
    client = Client().open("predator-prey")
    client.edit("equations", "dS/dt = -b S I/763; dI/dt = b S I/763 - g I; dR/dt = g I")
    infected = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]
    said = fit(_with_rows(client, [["t", "I"], *enumerate(infected)])).slots["detail-content"]
    assert "I will die out, and the numbers settle at a steady level." in said


@pytest.mark.parametrize(
    ("header", "answers", "variables"),
    [
        ("n11 n12 n21 n22", {}, ["n1_1", "n1_2", "n2_1", "n2_2"]),
        ("n1 n2 light food", {}, ["n1", "n2"]),
        ("ant bee", {"column:ant": "variable:n1", "column:bee": "variable:n2"}, ["n1", "n2"]),
        ("ant bee", {"counted": "patches", "column:ant": "variable:n1_2", "column:bee": "unused"}, ["n1_2"]),
        (
            "n11 n12 n21 n22",
            {"counted": "patches", "column:n11": "variable:n1"},
            ["n1_1", "n1_2", "n2_1", "n2_2"],
        ),
        ("n11 n12 n21 n22", {"counted": "both"}, []),
    ],
)
def test_a_complete_system_takes_totals_or_counts_by_patch(header, answers, variables):
    names = header.split()
    rows = [["time", *names], *([t, *(3.5 + k + t * t for k in range(len(names)))] for t in range(6))]
    scenario = read_scenario({"model": "lotka-volterra", "options": {"system": "complete"}})
    reading = reading_for(scenario, as_csv(rows).encode(), answers, {})
    assert [name for series in reading.series for name in series["values"]] == variables
