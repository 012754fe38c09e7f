import csv
import json
import pickle
import subprocess
import sys

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import core
from patchplane import InputError, load

RESCUE = {"b1": 3, "b2": 3, "c12": 0.9, "c21": 1.1, "v1": 0.9, "v2": 0.9}
PREDATION = "f = N/(1 + N); dN/dt = N (1 - N/K) - f P; dP/dt = 0.6 f P - m P"


@pytest.mark.parametrize("name", ["three-ends", "salguero-4", "shared-ricker", "budworm", "nguyen-5"])
def test_the_numbers_are_those_of_analyze(name):
    study = load(name)
    scenario = study.scenario
    result = core.analyze(scenario | {"diagram": scenario["diagram"] | {"size": 6}})
    assert study.outcome == result.get("outcome")
    assert [e.state.tolist() for e in study.equilibria] == [e["state"] for e in result["equilibria"]]
    found = [(a.kind, a.period, a.share) for a in study.attractors]
    assert found == [(a["kind"], a["period"], a["share"]) for a in result["attractors"]]
    assert [o.states[-1].tolist() for o in study.orbits] == [o["final"] for o in result["orbits"]]
    assert study.diagram(size=6).shares == result["diagram"]


def test_each_cell_of_a_diagram_is_the_outcome_at_its_axes():
    study = load("leslie-gower", **RESCUE)
    diagram = study.diagram(("c21", 0.5, 3), "v2", size=7)
    for (i, j), label in np.ndenumerate(diagram.labels):
        assert diagram.legend[label] == "+".join(study.replace(c21=diagram.x[j], v2=diagram.y[i]).outcome)
    assert len(diagram.legend) > 2 and diagram.x[0] == pytest.approx(0.5 + 2.5 / 14)


@pytest.mark.parametrize("axes", [(("y1", 0, 3), "y2"), ("y2", ("y1", 0, 3))])
def test_each_cell_of_the_basins_is_the_end_of_its_start(axes):
    study = load("three-ends")
    basins = study.basins(*axes, size=5)
    assert (basins.labels.shape, len(set(basins.labels.flat)) > 1) == ((5, 5), True)
    for (i, j), label in np.ndenumerate(basins.labels):
        start = {basins.x_name: basins.x[j], basins.y_name: basins.y[i]}
        last = study.orbit([start["y1"], start["y2"]], 5000).states[-1]
        np.testing.assert_allclose(last, basins.attractors[label].points[0], atol=1e-3)
        assert basins.legend[label] == basins.attractors[label].outcome


def test_one_variable_has_a_row_of_basins_and_no_nullclines():
    allee = load("dN/dt = r N (N/A - 1)(1 - N/10)", r=1, A=3)
    basins = allee.basins(("N", 0, 10), size=10)
    assert [basins.legend[k] for k in basins.labels[0]] == ["extinction"] * 3 + ["equilibrium at 10"] * 7
    assert list(basins.table()) == ["N", "label", "name"]
    assert not allee.nullclines and "need two" in repr(allee.nullclines)


def test_nullclines_orbits_and_the_hopf_point_of_a_predator():
    study = load(PREDATION, K=4, m=0.3, view={"scale": "sqrt"})
    curves = {curve.variable: curve.points.T for curve in study.nullclines}
    N, P = curves["N"]
    np.testing.assert_allclose(P, (1 - N / 4) * (1 + N), atol=1e-6)
    np.testing.assert_allclose(curves["P"][0], 1, atol=1e-6)

    def rates(t, y):
        eaten = y[0] * y[1] / (1 + y[0])
        return y[0] * (1 - y[0] / 4) - eaten, 0.6 * eaten - 0.3 * y[1]

    orbit = study.orbit([2, 1], horizon=20)
    exact = solve_ivp(rates, (0, 20), [2, 1], t_eval=orbit.times, rtol=1e-11, atol=1e-12)
    np.testing.assert_allclose(orbit.states, exact.y.T, rtol=1e-6)
    found = {b.kind: b.value for b in study.sweep(("K", 0.5, 6), "P", size=12).bifurcations}
    assert (orbit.kind, found) == ("cycle", pytest.approx({"transcritical": 1, "hopf": 3}))


def test_a_sweep_has_each_point_of_a_cycle_once():
    sweep = load("x(t+1) = r x (1 - x)", r=3).sweep(("r", 2.6, 3.4), size=2)
    gap = np.sqrt(0.2 * 4.2)
    np.testing.assert_allclose(sweep.x, [2.8, 3.2, 3.2])
    np.testing.assert_allclose(sweep.y, [1 - 1 / 2.8, (4.2 - gap) / 6.4, (4.2 + gap) / 6.4])
    np.testing.assert_allclose(sweep.lyapunov, [np.log(0.8), np.log(0.16) / 2], atol=1e-6)


def test_every_result_prints_is_frozen_and_becomes_a_table(tmp_path):
    study = load("three-ends")
    sweep = study.sweep(size=5)
    lists = [
        study.equilibria,
        study.attractors,
        study.orbits,
        study.nullclines,
        sweep.branches,
        sweep.bifurcations,
    ]
    for result in [*lists, *(each[0] for each in lists), sweep, study.basins(size=3), study.diagram(size=3)]:
        copy = pickle.loads(pickle.dumps(result))
        assert repr(copy) == repr(result) and 1 < len(repr(result).splitlines()) < 20
        assert "<table>" in result._repr_html_()
        assert not any(
            getattr(value, "flags", None) and value.flags.writeable for value in vars(copy).values()
        )
        with pytest.raises(AttributeError):
            setattr(result, next(iter(vars(result))), None)
        result.table().to_csv(tmp_path / "table.csv")
        header, *rows = csv.reader((tmp_path / "table.csv").read_text("utf-8-sig").splitlines())
        frame = result.table().to_pandas()
        assert (header, len(rows)) == (list(frame.columns), len(frame))
    assert pickle.loads(pickle.dumps(study)).link == study.link


def test_a_variable_keeps_its_column_when_its_name_is_taken():
    table = load("start(t+1) = start/2", starts=[8], horizon=2).orbits.table()
    assert {name: list(column) for name, column in table.items()} == {
        "start_": [1, 1, 1],
        "time": [0, 1, 2],
        "start": [8, 4, 2],
    }


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda s: s.diagram("v1", "v1"), "must be another parameter"),
        (lambda s: s.diagram("v1", "v3"), "y: unknown parameter “v3”"),
        (lambda s: s.diagram(("v1", 0, 2), "v2"), "must stay between 0 and 1"),
        (lambda s: s.diagram(("v1", 0), "v2"), "a name with its range"),
        (lambda s: s.diagram(mode="period"), "unknown mode"),
        (lambda s: s.basins(size=0), "size: must be a whole number"),
        (lambda s: s.basins("v1"), "x: unknown variable “v1”"),
        (lambda s: s.sweep("v1", "N"), "y: unknown variable"),
        (lambda s: s.figure("stat"), "did you mean “state”"),
        (lambda s: s.figure("series", "y1"), "no axes to choose"),
    ],
)
def test_a_bad_question_names_its_cause(ask, message):
    with pytest.raises(InputError, match=message):
        ask(load("leslie-gower"))


def test_numbers_alone_import_no_web_library():
    code = (
        "import json, sys, patchplane; s = patchplane.load(patchplane.load('three-ends').link);"
        "s.verdict, s.orbits, s.nullclines, s.basins(size=4), s.diagram(size=4), s.sweep(size=4);"
        "print(json.dumps(list(sys.modules)))"
    )
    loaded = json.loads(subprocess.check_output([sys.executable, "-c", code]))
    assert "core.study" in loaded and not {"dash", "flask", "plotly", "pandas"} & set(loaded)


def test_continuation_gives_cycles_and_curves_give_their_points():
    logistic = load("x(t+1) = r x (1 - x)", r=3).continuation(("r", 2.5, 3.5))
    (two,) = (branch for branch in logistic.branches if branch.periods[0] == 2)
    r = two.values
    assert two.states[:, 0] == pytest.approx((r + 1 + np.sqrt(np.abs((r - 3) * (r + 1)))) / (2 * r), abs=1e-4)
    assert r[two.stable].max() < 1 + 6**0.5 < r.max() and two.orbits[3].shape == (2, 1)
    assert [(p.kind, p.period) for p in logistic.special_points] == [("flip", 1), ("flip", 2)]
    assert "supercritical" in repr(logistic) and {"branch", "r", "lowest x", "stable"} <= set(
        logistic.table()
    )

    budworm = load("dN/dt = r N (1 - N/K) - N^2/(1 + N^2)", r=0.5, K=10)
    spans = ("r", 0.1, 0.8), ("K", 2, 20)
    found = budworm.curves(*spans)
    assert [point.at for point in found.codim2] == [pytest.approx([27**0.5 / 8, 27**0.5])]
    assert set(found.table()["kind"]) == {"fold"} and "1 point of codimension two" in repr(found)
    assert "cusp" in [trace.name for trace in budworm.figure("diagram", *spans, curves=True).data]
