import numpy as np
import pytest

from core import InputError
from tests.support.scenarios import study

MODEL = "turnover"
SUPPRESSIONS = ["logistic", "beverton-holt", "ricker", "nest-site"]


def ask(one, question):
    return getattr(one.system.model, question)(one.system.setup, one.system.values)


@pytest.mark.parametrize(
    ("suppression", "b", "d"), [("logistic", [2.8, 0.7], [0.6, 0.16]), ("ricker", [12, 3], [0.9, 0.25])]
)
@pytest.mark.parametrize("order", [1, -1])
def test_the_general_search_finds_the_closed_form_2_cycle(suppression, b, d, order):
    one = study(MODEL, {"b": b[::order], "d": d[::order]}, options={"suppression": suppression})
    (cycle,) = one.basins.attractors
    np.testing.assert_allclose(sorted(ask(one, "known_cycle").tolist()), cycle.points, rtol=1e-9)
    assert one.outcome == ["coexistence"]
    assert not one.system.exclusion_guaranteed[0]


def test_the_printed_example_needs_a_negative_population():
    one = study(MODEL, {"b": [2.02, 0.505], "d": [0.0399, 0.01]})
    assert ask(one, "known_cycle").endswith("strategy 2 would have the population −0.0133")


@pytest.mark.parametrize("time", ["discrete", "continuous"])
@pytest.mark.parametrize("suppression", SUPPRESSIONS)
def test_the_highest_turnover_wins_where_that_is_guaranteed(rng, time, suppression):
    tried = 0
    while tried < 6:
        d = rng.uniform(0.05, 0.5, 3)
        turnover = rng.permutation([1.5, 2.2, 3.1])
        options = {"time": time, "suppression": suppression}
        one = study(
            MODEL, {"b": (d * turnover).tolist(), "d": d.tolist()}, options=options, starts=[[0.1] * 3]
        )
        if one.system.exclusion_guaranteed[0]:
            tried += 1
            assert one.outcomes_of_starts == [f"species-{turnover.argmax() + 1}"]


def test_a_shorter_step_restores_exclusion():
    assert study(MODEL, {"h": 0.5}).outcome == ["species-1"]


def test_twenty_strategies():
    one = study(MODEL, {"b": np.linspace(0.5, 1.4, 20).tolist(), "d": 0.3}, starts=[[0.01] * 20])
    assert (one.outcomes_of_starts, len(one.equilibria.found), one.equilibria.exhaustive) == (
        ["species-20"],
        21,
        True,
    )


def test_equal_turnovers_are_neutral():
    assert study(MODEL, {"b": [1, 0.5], "d": [0.4, 0.2]}).outcome == ["neutral"]


@pytest.mark.parametrize(("params", "field"), [({"b": [0.5, 0.7]}, "params.b"), ({"h": 2}, "params.h")])
def test_constraints_name_the_strategy(params, field):
    with pytest.raises(InputError, match="strategy 1") as refusal:
        study(MODEL, params)
    assert refusal.value.field == field


@pytest.mark.parametrize(
    ("suppression", "some"), [("logistic", True), ("ricker", True), ("beverton-holt", False)]
)
def test_the_constructed_cycle_exists_only_where_the_leader_swings_alone(suppression, some):
    rng, system, cycles = (
        np.random.default_rng(1),
        study("turnover", options={"suppression": suppression}).system,
        0,
    )
    for _ in range(20_000):
        d, turnover = 10 ** rng.uniform(-2.5, 0, 2), 1 + 10 ** rng.uniform(-2, 3)
        b = d * turnover * [1 + 10 ** rng.uniform(-6, 0), 1]
        if not isinstance(
            system.model.known_cycle(system.setup, {**system.values, "b": b[None], "d": d[None]}), str
        ):
            cycles += 1
            # Its equilibrium alone has the multiplier 1 less this.
            assert (b[0] - d[0] if suppression == "logistic" else d[0] * np.log(b[0] / d[0])) > 2
    assert (cycles > 20) if some else not cycles
