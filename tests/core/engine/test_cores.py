"""Work that is shared among cores gives what one core would."""

import threading

import numpy as np
import pytest

from core.analysis.effort import FINE
from core.analysis.geometry import grids
from core.common import cores
from core.engine.ensemble import Ensemble
from core.study.study import Study
from dashboard.teaching.examples import open_example


@pytest.fixture(autouse=True)
def four_cores(monkeypatch):
    monkeypatch.setattr(cores, "granted_cpus", lambda: 4)
    monkeypatch.setattr(cores, "_HELPERS", cores._Helpers())
    monkeypatch.setattr(cores, "_LEAST_PART", 1e3)


def on_one_core(work):
    with cores.only_one():
        return work()


def test_all_cores_work_at_once_and_the_order_is_kept():
    meeting = threading.Barrier(4, timeout=30)
    assert cores.mapped(lambda i: (meeting.wait(), i)[1], range(4)) == [0, 1, 2, 3]


def test_work_within_work_does_not_block():
    sums = cores.mapped(lambda i: sum(cores.mapped(lambda j: i * j, range(9))), range(20))
    assert sums == [36 * i for i in range(20)]


def test_a_helpers_failure_reaches_the_caller():
    caller, meeting = threading.get_ident(), threading.Barrier(2, timeout=30)

    def fail_elsewhere(_):
        meeting.wait()
        assert threading.get_ident() == caller, "a helper failed"

    with pytest.raises(AssertionError, match="a helper failed"):
        cores.mapped(fail_elsewhere, range(2))


def test_a_caller_that_must_stay_alone_does():
    threads = on_one_core(lambda: cores.mapped(lambda _: threading.get_ident(), range(500)))
    assert set(threads) == {threading.get_ident()}


@pytest.mark.parametrize("example", ["salguero-4", "ricker-competition", "rosenzweig-macarthur"])
@pytest.mark.parametrize("lanes", [65, 1001])
def test_orbits_and_roots_have_the_same_bits(example, lanes):
    dynamics = Study(open_example(example), FINE).system.dynamics

    def results():
        orbits = Ensemble(dynamics, dynamics.scattered(lanes))
        path = orbits.advance(60, 5)
        growth = orbits.log_growth(40) if dynamics.discrete else 0
        return path, growth, *dynamics.refine(orbits.states)

    np.testing.assert_equal(results(), on_one_core(results))


@pytest.mark.parametrize(("example", "cells"), [("three-ends", 200), ("salguero-4", 24)])
def test_a_diagram_has_the_same_labels(example, cells):
    def labels():
        return grids.everywhere(Study(open_example(example), FINE).diagram.classify, grids.centres(cells))

    assert len(np.unique(labels())) > 2
    np.testing.assert_equal(labels(), on_one_core(labels))
