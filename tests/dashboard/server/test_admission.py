"""Drafts that wait together: in convoys, and as moves of one hand."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace

import numpy as np
import pytest
from numba.core.compiler_lock import global_compiler_lock

from core import InputError
from core.common import limits
from core.common.pacing import give_way
from dashboard.server import admission, routes
from dashboard.server.admission import Admission, Busy, Overworked
from dashboard.server.application import create_app
from dashboard.server.convoys import Passenger, drive
from dashboard.server.hands import Hands, Overtaken
from dashboard.settings import Settings
from tests.support.client import Client, in_process
from tests.support.servers import wait_until


@pytest.mark.parametrize(
    ("example", "name", "values"),
    [("three-ends", "b1", (6, 19)), ("salguero-4", "r", (2, 3.9)), ("ricker-competition", "r1", (1, 3.5))],
)
def test_a_convoy_gives_each_the_answer_that_it_would_get_alone(example, name, values):
    client = Client().open(example)
    bodies = [client.body("moving", (f"params.{name}", v)) for v in np.linspace(*values, 7).tolist()]
    convoy = [Passenger(lambda body=body: in_process(body)) for body in bodies]
    drive(convoy, seconds=600)
    assert [passenger.answer for passenger in convoy] == [in_process(body) for body in bodies]


def queued(gate, works):
    """Their futures, once all have waited together behind a draft of another kind."""
    gate.draft(bytes, "kind")
    go, pool = threading.Event(), ThreadPoolExecutor(len(works) + 1)
    futures = []
    for work, kind in [(lambda: bytes(go.wait()), None), *((work, "kind") for work in works)]:
        futures.append(pool.submit(gate.draft, work, kind))
        wait_until(lambda: len(gate._queue) == len(futures))
    go.set()
    pool.shutdown()
    assert not gate._queue
    return futures[1:]


def own_thread():
    give_way()
    return str(threading.get_ident()).encode()


def test_drafts_of_a_kind_go_together_and_a_failure_stays_with_its_own(monkeypatch):
    monkeypatch.setattr(admission, "_SLICE", 600)

    def refused():
        give_way()
        raise InputError("b1", "is wrong")

    first, failed, last = queued(Admission(), [own_thread, refused, own_thread])
    assert first.result() == last.result()
    assert isinstance(failed.exception(), InputError)


@pytest.mark.parametrize("place", [0, 1])
def test_a_slow_draft_is_set_down_and_still_answered(place):
    starts = []

    def slow():
        starts.append(1)
        for _ in range(3):
            time.sleep(admission._SLICE)
            give_way()
        return b"slow"

    works = [lambda: b"quick"] * 2
    works.insert(place, slow)
    answers = [future.result() for future in queued(Admission(), works)]
    assert (answers.pop(place), answers, len(starts)) == (b"slow", [b"quick"] * 2, 2)


def test_one_that_waits_too_long_is_told_so_and_leaves_the_queue(monkeypatch):
    monkeypatch.setattr(admission, "_PATIENCE", 0.05)
    gate, go = Admission(), threading.Event()
    with ThreadPoolExecutor(1) as pool:
        pool.submit(gate.draft, lambda: bytes(go.wait()))
        wait_until(lambda: gate._queue)
        with pytest.raises(Busy):
            gate.draft(bytes)
        go.set()
    assert gate.draft(lambda: b"next") == b"next"


def test_only_the_latest_move_of_a_hand_waits():
    hands, done = Hands(), []

    def move(name, number):
        with hands.in_turn(name, number):
            done.append((name, number))

    with ThreadPoolExecutor(3) as pool, hands.in_turn("a", 1):
        second = pool.submit(move, "a", 2)
        wait_until(lambda: hands._hands["a"].present == 2)
        pool.submit(move, "a", 4)
        assert isinstance(second.exception(30), Overtaken)
        assert isinstance(pool.submit(move, "a", 3).exception(30), Overtaken)
        pool.submit(move, "b", 1).result(30)
    assert done == [("b", 1), ("a", 4)] and not hands._hands


@pytest.mark.parametrize("others", [0, 9])
def test_the_pace_of_a_move_is_its_time_in_the_server_for_each_hand_there(monkeypatch, others):
    hands, clock = Hands(), SimpleNamespace(perf_counter=iter([5.0, 5.02]).__next__)
    monkeypatch.setattr(routes, "Hands", lambda: hands)
    monkeypatch.setattr(routes, "time", clock)
    web = create_app(Settings()).server.test_client()
    asked = {"stage": "moving", "edits": [{"path": "params.b1", "value": 9}], "move": ["page", 1]}
    with ExitStack() as crowd:
        for other in range(others):
            crowd.enter_context(hands.in_turn(str(other), 1))
        answer = web.post("/api/frame", json=asked | {"scenario": Client().open("three-ends").scenario})
    assert answer.json["values"]["params.b1"] == "9"
    assert answer.headers["Server-Timing"] == f"pace;dur={20.0 * (others + 1)}"


def test_compiling_does_not_count_towards_the_limit_of_a_request(monkeypatch):
    clock = SimpleNamespace(seconds=0.0)
    monkeypatch.setattr(time, "thread_time", lambda: clock.seconds)

    def work(compiling, computing):
        with global_compiler_lock, global_compiler_lock:
            clock.seconds += compiling
        clock.seconds += computing
        give_way()
        return b"done"

    too_long = limits.REQUEST_SECONDS + 1
    assert Admission().draft(lambda: work(too_long, 1)) == b"done"
    with pytest.raises(Overworked):
        Admission().draft(lambda: work(1, too_long))
