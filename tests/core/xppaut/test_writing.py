import pytest

from core.scenario.changes import with_size
from core.scenario.validation import read_scenario
from core.xppaut.reading import read_ode
from core.xppaut.writing import write_ode
from dashboard.teaching.examples import open_example
from tests.support.xppaut import HARVEST, final, run, shortened


def custom(equations, start, horizon=5, **params):
    data = {"equations": equations, "params": params, "starts": [start], "horizon": horizon}
    return read_scenario({"model": "custom"} | data)


def many_patches():
    data = open_example("marva-1").data() | {"options": {"system": "complete"}}
    return read_scenario(with_size(read_scenario(data), 32))


TYPED = {
    "names": lambda: custom(
        "dN/dt = r N (1 - N/carrying_capacity) - R n; dn/dt = carrying_cost - end n + sum T",
        [1, 2],
        r=2,
        R=0.1,
        carrying_capacity=9,
        carrying_cost=-0.3,
        T=0.7,
    ),
    "order": lambda: custom(
        "x(t+1) = 2^x^0.5 - x^-2 + ceil(-x/3) + min(x, 3, 2 y); y(t+1) = -y^2/-3", [2, 1]
    ),
    "conditions": lambda: custom(
        "x(t+1) = (if x + 1 < 2 y and not x > 9 or t == 3 then x + 2 else x/2) + 3 (-x < y)\n"
        "y(t+1) = 1 + (2 != x)",
        [1, 3],
    ),
    "sliding": lambda: custom("dN/dt = N (1 - N) - if N > 0.3 then N else 0", [0.1]),
    "stiff": lambda: custom("dx/dt = 1e8 (y - x); dy/dt = 1 - x", [0, 3]),
    "long": lambda: custom("x(t+1) = " + " + ".join(f"cos({k} + x/999)/{k}" for k in range(1, 300)), [1]),
    "t as a parameter": lambda: custom("x(t+1) = x + t", [1], t=2),
    "opened": lambda: read_scenario(read_ode(HARVEST)),
    "many patches": many_patches,
}


@pytest.mark.slow
@pytest.mark.parametrize("name", TYPED)
def test_a_saved_file_gives_our_orbit_in_xppaut(name):
    scenario, end = shortened(TYPED[name]())
    time, *state = run(write_ode(scenario))
    assert time == pytest.approx(scenario.horizon) and state[: len(scenario.starts[0])] == end


@pytest.mark.parametrize("name", TYPED)
def test_a_saved_file_reads_back(name):
    scenario, end = shortened(TYPED[name]())
    assert final(write_ode(scenario)) == end


def test_values_window_comments_and_auxiliary_quantities_are_written_back():
    data = read_ode(HARVEST)
    data["params"]["r"] = 0.7
    saved = write_ode(read_scenario(data))
    assert {HARVEST.splitlines()[0], "aux total=N + P"} < set(saved.splitlines())
    assert all(read_ode(saved)[key] == data[key] for key in ("params", "starts", "horizon", "window"))
