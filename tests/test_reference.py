"""Cases whose right answers come from independent solvers."""

import json
from pathlib import Path

import numpy as np
import pytest

from core import analyze

CASES = [
    case
    for path in sorted(Path(__file__).with_name("reference").glob("*.json"))
    for case in json.loads(path.read_text(encoding="utf-8"))
]


def fits(got, want):
    checks = {
        "kind": lambda value: got["kind"] == value,
        "period": lambda value: got["period"] == value,
        "lyapunov": lambda value: got["lyapunov"] == pytest.approx(value, abs=0.02),
        "share": lambda value: got["share"] == pytest.approx(value, abs=0.01),
        "point": lambda value: any(np.allclose(p, value, rtol=1e-6, atol=1e-7) for p in got["points"]),
        "final": lambda value: np.allclose(got["final"], value, rtol=1e-4, atol=1e-6),
    }
    return all(checks[key](value) for key, value in want.items())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_reference_case(case):
    got, want = analyze(case["scenario"]), case["expect"]
    assert want.keys() <= {"outcome", "equilibria", "attractors", "orbits", "diagram"}
    json.dumps(got, allow_nan=False)
    if "outcome" in want:
        assert got["outcome"] == want["outcome"]
    if "equilibria" in want:
        assert len(got["equilibria"]) == len(want["equilibria"])
        for wanted in want["equilibria"]:
            same = [e for e in got["equilibria"] if np.allclose(e["state"], wanted["state"], 1e-6, 1e-9)]
            assert [e["stability"] for e in same] == [wanted["stability"]]
    if "attractors" in want:
        assert sum(a["share"] > 0.02 for a in got["attractors"]) <= len(want["attractors"])
        for wanted in want["attractors"]:
            assert any(fits(attractor, wanted) for attractor in got["attractors"]), wanted
    if "orbits" in want:
        for orbit, wanted in zip(got["orbits"], want["orbits"], strict=True):
            assert fits(orbit, wanted), (orbit["kind"], orbit["period"], wanted)
    if "diagram" in want:
        for label in got["diagram"].keys() | want["diagram"]:
            assert got["diagram"].get(label, 0) == pytest.approx(want["diagram"].get(label, 0), abs=0.001)
