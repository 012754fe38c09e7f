"""Real answers have the types that the page's script is checked against."""

import orjson
import pytest
from pydantic import TypeAdapter, ValidationError

from dashboard.server.application import create_app
from dashboard.server.protocol import Failure, FinishedExport, Frame, UnfinishedExport
from dashboard.settings import Settings
from tests.support.client import Client, in_process

FRAME = TypeAdapter(Frame)


def conforming(adapter, text):
    """The answer, if it has no key too many or too few, and no value that had to be converted."""
    answer = orjson.loads(text)
    valid = adapter.validate_python(answer, extra="forbid")
    again = adapter.dump_json(valid, exclude_unset=True)
    assert orjson.loads(again) == answer
    return answer


def checked(body):
    text = in_process(body)
    conforming(FRAME, text)
    return text


@pytest.fixture
def client():
    return Client(checked)


@pytest.fixture(scope="module")
def web():
    return create_app(Settings()).server.test_client()


def slow_diagram(client):
    client.open("nguyen-5").ask("resting", ("params.eps", "3"), ("layer.disagreement", True))
    return client


def test_a_draft(client):
    answer = client.open("three-ends").last
    assert answer.keys() == Frame.__annotations__.keys() - {"progress", "fitting"}
    assert answer["slots"] and answer["readings"] and answer["markers"]["parameters"]


def test_a_slice_of_a_fit(client):
    client.open("gause").edit("fit.run")
    assert client.ask("fine")["fitting"]


def test_a_moving_control(client):
    answer = client.open("henon").drag("params.a", 1.3)
    assert answer["attractors"] and "link" not in answer


def test_the_fine_pictures(client):
    assert client.open("three-ends").ask("fine")["panels"]["state"]["fine"]
    client.settle()


def test_a_sliced_diagram(client):
    slow_diagram(client).ask("fine")
    assert client.ask("fine")["panels"]["parameters"]["grid"]


def test_a_lesson(client):
    client.edit("lesson.open", "2-rescue")
    client.edit("lesson.step", 2)
    assert client.edit("lesson.answer", 1)["progress"]["2-rescue"]["attempts"]


def test_a_refused_edit(client):
    answer = client.open("three-ends").edit("params.v1", "1.5")
    assert answer["errors"] and "verdict" not in answer


def test_panels_without_a_picture(client):
    assert client.open("three-ends").edit("view.tab", "equations")["panels"]["detail"]["figure"] is None
    assert "figure" not in client.edit("view.enlarged", "parameters")["panels"]["state"]


@pytest.mark.parametrize(
    "damage",
    [
        lambda answer: answer.update(extra=1),
        lambda answer: answer.pop("pending"),
        lambda answer: answer["panels"]["state"].update(extra=1),
        lambda answer: answer["panels"]["state"].update(progress="1"),
        lambda answer: answer["slots"]["sliders"].update(extra=1),
        lambda answer: answer["scenario"]["view"].update(extra=1),
    ],
)
def test_the_check_sees_a_wrong_answer(client, damage):
    answer = client.open("three-ends").last
    damage(answer)
    with pytest.raises((ValidationError, AssertionError)):
        conforming(FRAME, orjson.dumps(answer))


def test_exports(web, client):
    def export(kind, **more):
        response = web.post("/api/export", json={"scenario": client.scenario, "format": "svg"} | more)
        return conforming(TypeAdapter(kind), response.data)

    slow_diagram(client)
    export(FinishedExport)
    export(UnfinishedExport, panel="parameters")
    export(Failure, panel="none")


def test_an_export_of_an_empty_view_is_refused(web):
    scenario = {"model": "custom", "equations": "x' = -x", "view": {"tab": "bifurcations"}}
    response = web.post("/api/export", json={"scenario": scenario, "format": "svg", "panel": "detail"})
    assert response.status_code == 400
    assert "nothing to export" in conforming(TypeAdapter(Failure), response.data)["error"]
