"""Cases whose right answers come from independent solvers."""

import json
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from core import analyze
from core.analysis.geometry.curves import to_segments

# Each takes five seconds or more.
_SLOW = {"seasons: chaotic epidemics", "exponent of a flow: seasonal SIR", "rossler-cascade"}
CASES = [
    pytest.param(case, id=case["name"], marks=[pytest.mark.slow] if case["name"] in _SLOW else [])
    for path in sorted(Path(__file__).with_name("reference").glob("*.json"))
    for case in json.loads(path.read_text(encoding="utf-8"))
]


def fits(got, want):
    """Whether an orbit or an attractor is as expected. The period of a flow is a time."""
    checks = {
        "kind": lambda value: got["kind"] == value,
        "not_kind": lambda kinds: got["kind"] not in kinds,
        "period": lambda value: (
            got["period"] == (pytest.approx(value, rel=1e-5) if type(value) is float else value)
        ),
        "lyapunov": lambda value: got["lyapunov"] == pytest.approx(value, abs=want.get("within", 0.02)),
        "share": lambda value: got["share"] == pytest.approx(value, abs=0.01),
        "point": lambda value: any(np.allclose(p, value, rtol=1e-6, atol=1e-7) for p in got["points"]),
        "final": lambda value: np.allclose(got["final"], value, rtol=1e-4, atol=1e-6),
    }
    return all(checks[key](value) for key, value in want.items() if key != "within")


def outcome(got, want):
    assert got["outcome"] == want


def equilibria(got, want):
    assert len(got["equilibria"]) == len(want)
    for wanted in want:
        same = [e for e in got["equilibria"] if np.allclose(e["state"], wanted["state"], 1e-6, 1e-9)]
        assert [e["stability"] for e in same] == [wanted["stability"]]


def attractors(got, want):
    assert sum(a["share"] > 0.02 for a in got["attractors"]) <= len(want)
    for wanted in want:
        assert any(fits(attractor, wanted) for attractor in got["attractors"]), wanted


def attractor_count(got, want):
    assert len(got["attractors"]) == want


def orbits(got, want):
    for orbit, wanted in zip(got["orbits"], want, strict=True):
        assert fits(orbit, wanted), (orbit["kind"], orbit["period"], orbit["lyapunov"], wanted)


def other_shares(got, want):
    assert {name: got["other_shares"].get(name, 0) for name in want} == pytest.approx(want, abs=0.01)


def diagram(got, want):
    for label in got["diagram"].keys() | want:
        assert got["diagram"].get(label, 0) == pytest.approx(want.get(label, 0), abs=0.001)


def diagram_without(got, want):
    assert not got["diagram"].keys() & want


def window_holds(got, want):
    for (low, high), (least, most) in zip(got["window"], want, strict=True):
        assert 0 <= low <= least and most <= high <= 5 * most


def _alike(got, want):
    return [
        g
        for g in got
        if all(g[key] == want[key] for key in ("kind", "of", "period", "criticality") if key in want)
    ]


def _points_like(got, want):
    return [
        g
        for g in _alike(got["special_points"], want)
        if abs(g["parameter"] - want["parameter"]) <= want["tol"]
    ]


def special_points(got, want):
    assert [wanted for wanted in want if not _points_like(got, wanted)] == []
    listed = [(g["kind"], round(g["parameter"], 9), *np.round(g["state"], 5)) for g in got["special_points"]]
    assert len(set(listed)) == len(listed)


def absent(got, want):
    assert [wanted for wanted in want if _points_like(got, wanted)] == []


def cycles(got, want):
    stretches = [pair for b in got["branches"] if b["of"] == "cycle" for pair in pairwise(b["points"])]
    for wanted in want:
        periods = [
            a["period"] + part * (b["period"] - a["period"])
            for a, b in stretches
            if a["stable"] == wanted["stable"] and a["parameter"] != b["parameter"]
            if 0 <= (part := (wanted["parameter"] - a["parameter"]) / (b["parameter"] - a["parameter"])) <= 1
        ]
        assert pytest.approx(wanted["period"], rel=0.01) in periods


def curve_points(got, want, spans):
    for wanted in want:
        curves = [np.array(curve["points"]) / spans for curve in _alike(got["curves"], wanted)]
        place = np.array(wanted["at"]) / spans
        assert min(to_segments(place, c[:-1], np.diff(c, axis=0))[1].min() for c in curves) < 0.002, wanted


def codim2(got, want):
    for wanted in want:
        same = [
            g for g in _alike(got["codim2"], wanted) if np.allclose(g["at"], wanted["at"], 0, wanted["tol"])
        ]
        assert len(same) == 1, wanted


def fit(got, want):
    got = got["fit"]
    assert got["count"] == want["count"]
    assert got["sum_of_squares"] == pytest.approx(want["sum_of_squares"], rel=1e-6)
    assert {name: got["params"][name] for name in want["params"]} == pytest.approx(want["params"], rel=1e-4)
    for name, interval in want.get("intervals", {}).items():
        assert got["intervals"][name] == pytest.approx(interval, rel=1e-3)
    assert got["unidentified"] == want.get("unidentified", [])


def chance(got, want):
    """The file allows 0.015, which is over four standard errors."""
    assert got["chance"]["ends"] == pytest.approx(want["ends"], abs=0.015)


CHECKS = {
    check.__name__: check
    for check in (
        *(outcome, equilibria, attractors, attractor_count, orbits),
        *(other_shares, diagram, diagram_without, window_holds),
        *(special_points, absent, cycles, codim2, fit, chance),
    )
}


@pytest.mark.parametrize("case", CASES)
def test_reference_case(case):
    got = analyze(case["scenario"])
    json.dumps(got, allow_nan=False)
    expected = dict(case["expect"])
    if "curve_points" in expected:
        curve_points(got, expected.pop("curve_points"), expected.pop("spans"))
    for name, want in expected.items():
        CHECKS[name](got, want)
