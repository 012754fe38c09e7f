"""Branches of equations with min, max, abs or a condition."""

import numpy as np
import pytest

from core.study.bifurcations import branches, curves
from tests.support.scenarios import typed

# Wang (2006): treatment is proportional to the infected, up to a capacity.
TREATED = "dS/dt = 10 - 0.1 S - beta S I; dI/dt = beta S I - 0.3 I - r*{}"


def along(equations, span, params=None, **rest):
    return branches(typed(equations, params, sweep={"x": span}, **rest))


def folds(found):
    return [b for b in found.bifurcations if b.change.kind == "fold"]


@pytest.mark.parametrize("treated", ["min(I, 2)", "(if I <= 2 then I else 2)"])
def test_the_low_endemic_state_is_lost_where_treatment_is_full(treated):
    found = along(TREATED.format(treated), ["beta", 0, 0.02], {"r": 0.8, "beta": 0.008})
    smooth, corner = folds(found)
    assert (smooth.change.form, corner.change.form) == ("", "corner")
    assert corner.solution.values[0] == pytest.approx(0.11 / 7.8, abs=1e-9)
    assert corner.solution.state == pytest.approx([78, 2], abs=1e-5)
    assert not corner.above and not corner.change.unstable
    assert not any(branch.cut_short for branch in found.branches)


def test_a_zigzag_is_one_branch_with_two_folds():
    for down, up, last, first, width in np.random.default_rng(3).uniform(0.3, 3, (40, 5)).round(2):
        middle = f"max(0, min(x - {first}, {width}))"
        equations = f"dx/dt = a - {down} min(x, {first}) + {up} {middle} - {last} max(0, x - {first + width})"
        high, low = down * first, down * first - up * width
        found = along(equations, ["a", low - 1, high + 1], starts=[[-1]])
        assert [b.solution.values[0] for b in found.bifurcations] == pytest.approx([low, high], abs=1e-6)
        assert [bool(branch.cut_short) for branch in found.branches] == [False], equations


def test_a_corner_that_a_branch_only_passes_is_no_fold():
    found = along("dx/dt = a - x - 20 max(0, x - 1)", ["a", 0, 3], starts=[[1]])
    (branch,) = found.branches
    assert not found.bifurcations and not branch.cut_short and branch.stable.all()


def test_at_a_jump_no_stretch_is_drawn_twice():
    found = along("dx/dt = x (1 - x) - (if x > 0.3 then h else 0)", ["h", 0, 0.4], starts=[[2]])
    assert [b.solution.values[0] for b in folds(found)] == pytest.approx([0.21, 0.25], abs=1e-5)
    states = sorted((s.state[0], k) for branch in found.branches for s, k in branch.at(0.24 / 0.4))
    assert [x for x, _ in states] == pytest.approx([0, 0.3, 0.4, 0.6], abs=1e-6)
    assert [stable for _, stable in states] == [False, True, False, True]


def test_the_curve_of_a_fold_at_a_corner_is_said_to_be_left_out():
    plane = {"x": ["beta", 0, 0.02], "y": ["r", 0, 2]}
    assert curves(typed(TREATED.format("min(I, 2)"), {"r": 0.8, "beta": 0.008}, diagram=plane)).left_out
