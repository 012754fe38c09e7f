"""Steps against JAX and flows against diffrax: jit, float64, and one core each

It runs in a process of its own, which is held to one core before JAX starts its threads.
"""

import os
import subprocess
import sys

import numpy as np
from scipy.integrate import solve_ivp

from core.engine.ensemble import Ensemble
from tests.benchmarks.measure import note, ratio, seconds, study

STEPS, BATCHES = 500, (256, 4096, 65_536)
RICKER = {"r1": 2.2, "r2": 1.9, "a": 0.6, "b": 0.7}
MAPS = {
    "Ricker competition steps": (
        "x' = x exp(r1 (1 - x - a y))\ny' = y exp(r2 (1 - y - b x))",
        RICKER,
        lambda xp, x, y, r1, r2, a, b: (x * xp.exp(r1 * (1 - x - a * y)), y * xp.exp(r2 * (1 - y - b * x))),
        (1, 2),
    ),
    "The same with a fractional power": (
        "x' = x exp(r1 (1 - x^p - a y))\ny' = y exp(r2 (1 - y^p - b x))",
        RICKER | {"p": 0.7},
        lambda xp, x, y, r1, r2, a, b, p: (
            x * xp.exp(r1 * (1 - x**p - a * y)),
            y * xp.exp(r2 * (1 - y**p - b * x)),
        ),
        (3, 6),
    ),
}

ORBITS, JUDGED, ACCURACY = 1024, 16, 1e-4
FLOWS = {
    "Rosenzweig–MacArthur": (
        "dx/dt = x (1 - x/K) - x y/(1 + x)\ndy/dt = y (e x/(1 + x) - m)",
        {"K": 4, "e": 1, "m": 0.5},
        lambda x, y, K, e, m: (x * (1 - x / K) - x * y / (1 + x), y * (e * x / (1 + x) - m)),
        ("Tsit5", "Dopri8"),
    ),
    "Two patches with fast migration": (
        "dx/dt = x (1 - x) + D (y - x)\ndy/dt = -s y + D (x - y)",
        {"s": 0.9, "D": 1000},
        lambda x, y, s, D: (x * (1 - x) + D * (y - x), -s * y + D * (x - y)),
        ("Kvaerno3", "Kvaerno5"),
    ),
}
DURATION = 50.0


def _dynamics(equations, params):
    return study({"model": "custom", "equations": equations, "params": params}).system.dynamics


def _starts(count):
    return np.random.default_rng(0).uniform(0.1, 1.5, (2, count))


def _steps(jax, name, equations, params, rule, targets):
    dynamics = _dynamics(equations, params)

    def ours(starts, steps=STEPS):
        orbits = Ensemble(dynamics, starts)
        orbits.advance(steps)
        return orbits.states

    def loop(steps):
        # The values are arguments, as a slider's are.
        return jax.jit(
            lambda x, y, values: jax.lax.fori_loop(
                0, steps, lambda _, u: rule(jax.numpy, *u, *values), (x, y)
            )
        )

    values, few, theirs = tuple(params.values()), _starts(64), loop(STEPS)
    np.testing.assert_allclose(ours(few, 10), loop(10)(*few, values), rtol=1e-11)
    times = []
    for starts in map(_starts, BATCHES):
        works = (lambda u=starts: ours(u), lambda u=starts: jax.block_until_ready(theirs(*u, values)))
        times.append([1e9 * seconds(work, 5) / STEPS / starts.shape[1] for work in works])
    # Each side at the batch that suits it best.
    we, they = np.min(times, axis=0)
    ratio(name, they / we, *targets, f"{we:.2f} ns a step against {they:.2f}")


def _loosest(ends, truth):
    """The loosest tolerance at which the judged orbits all end within the accuracy, and their error."""
    for tolerance in 10 ** -np.arange(2, 9, 0.25):
        if (
            error := np.abs(np.asarray(ends(_starts(ORBITS)[:, :JUDGED], tolerance)) / truth - 1).max()
        ) <= ACCURACY:
            return tolerance, error
    raise AssertionError("the accuracy was not reached")


def _flow(jax, diffrax, name, equations, params, rule, solvers):
    dynamics, starts, values = _dynamics(equations, params), _starts(ORBITS), tuple(params.values())
    exact = {"method": "Radau", "rtol": 1e-10, "atol": 1e-13}
    runs = (solve_ivp(lambda _, u: rule(*u, *values), (0, DURATION), u, **exact) for u in starts.T[:JUDGED])
    truth = np.array([run.y[:, -1] for run in runs]).T

    def ours(starts, tolerance):
        orbits = Ensemble(dynamics, starts, tolerance)
        orbits.stop_after(DURATION)
        orbits.advance(100_000)
        return orbits.states

    def theirs(solver):
        def end(start, tolerance):
            term = diffrax.ODETerm(lambda _, u, values: jax.numpy.stack(rule(*u, *values)))
            steps = diffrax.PIDController(rtol=tolerance, atol=1e-3 * tolerance)
            settings = {"stepsize_controller": steps, "max_steps": 4096, "adjoint": diffrax.ForwardMode()}
            return diffrax.diffeqsolve(
                term, solver, 0, DURATION, None, start, values, throw=False, **settings
            ).ys[0]

        every = jax.jit(jax.vmap(end, in_axes=(1, None), out_axes=1))
        return lambda starts, tolerance: every(starts, tolerance).block_until_ready()

    def timed(ends):
        tolerance, error = _loosest(ends, truth)
        return seconds(lambda: ends(starts, tolerance), 2), error

    we, our_error = timed(ours)
    (they, their_error), best = min((timed(theirs(getattr(diffrax, solver)())), solver) for solver in solvers)
    errors = f"errors {our_error:.0e} and {their_error:.0e}"
    note(name, f"{they / we:7.1f}×  {1e3 * we:.1f} ms against {1e3 * they:.1f} ms by {best}; {errors}")


def run():
    def on_one_core():
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})

    subprocess.run([sys.executable, "-m", __name__], preexec_fn=on_one_core, check=True)


if __name__ == "__main__":
    import diffrax
    import jax

    jax.config.update("jax_enable_x64", True)
    for name, case in MAPS.items():
        _steps(jax, name, *case)
    for name, case in FLOWS.items():
        _flow(jax, diffrax, name, *case)
