"""Bifurcation diagrams, against AUTO-07p.

AUTO gets compiled equations, a converged start, step sizes that work, and the list of branches to switch to.
Patchplane gets the equations and the range. Each is checked for the same bifurcations.
"""

import json
import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import median

from core.analysis.bifurcations import exploration
from core.analysis.effort import DRAFT, FINE
from core.scenario.validation import read_scenario
from core.study import bifurcations
from core.study.study import Study

_REPEATS = 5
# AUTO's script needs the system's Python, and not that of this environment.
_SYSTEM = {"PATH": "/usr/bin:/bin", "OMP_NUM_THREADS": "1", "HOME": tempfile.gettempdir()}
_FORTRAN = """
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  integer :: ndim, icp(*), ijac
  double precision :: u(ndim), par(*), f(ndim), dfdu(ndim, *), dfdp(ndim, *)
  {rules}
end
subroutine stpnt(ndim, u, par, t)
  integer :: ndim
  double precision :: u(ndim), par(*), t
  {start}
end
""" + "".join(f"subroutine {name}\nend\n" for name in ("bcnd", "icnd", "fopt", "pvls"))
# The solver's own processor time leaves out AUTO's Python, which reads its files.
_SCRIPT = """
import json, resource, time
def diagram():
    first = run(c={{}}, e="model", NDIM={size}, IPS=1, IRS=0, ISW=1, MXBF=0, ICP=[1],
                ILP=1, ISP=2, NMX=2000, NPR=0, NTST=40, NCOL=4, IAD=3,
                DS={step}, DSMIN=1e-9, DSMAX={longest}, EPSL=1e-7, EPSU=1e-7, EPSS=1e-5, UZSTOP={{1: {ends}}})
    parts = [first]
    {more}
    return parts
diagram()
walls, solving = [], []
for _ in range({repeats}):
    began, used = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    parts = diagram()
    walls.append(time.perf_counter() - began)
    solving.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - used)
found = [s["PAR(1)"] for part in parts for s in part(["LP", "BP", "HB", "PD", "UZ"])]
json.dump([walls, solving, found], open("result.json", "w"))
"""
_SWITCH = 'parts.append(run(first("BP1"), ISW=-1)); '
_CYCLES = 'parts.append(run(parts[-1]("HB1"), ISW=1, IPS=2, ICP=[1, 11], UZSTOP={{1: {ends}, 11: {period}}}))'

# The scenario; the bifurcations that both must find; and AUTO's equations, start, steps and switches.
_DIAGRAMS = {
    "Rosenzweig–MacArthur": (
        "dN/dt = N*(1 - N/K) - N*P/(1 + N); dP/dt = 0.5*N*P/(1 + N) - 0.2*P",
        ["K", 0.3, 6],
        [2 / 3, 7 / 3],
        "f(1) = u(1)*(1 - u(1)/par(1)) - u(1)*u(2)/(1 + u(1))\n"
        "f(2) = 0.5d0*u(1)*u(2)/(1 + u(1)) - 0.2d0*u(2)",
        "par(1) = 0.31d0; u(1) = 0.31d0; u(2) = 0",
        (0.01, 0.2),
        _SWITCH + _CYCLES,
        1e3,
    ),
    "Morris–Lecar": (
        "dv/dt = y - 0.5*(v + 0.5) - 2*w*(v + 0.7) - (1 + tanh((v + 0.01)/0.15))/2*(v - 1)\n"
        "dw/dt = 1.15*((1 + tanh((v - 0.1)/0.145))/2 - w)*cosh((v - 0.1)/0.29)",
        ["y", -0.05, 0.12],
        [-0.0207271653, 0.072930696, 0.0756587865, 0.0832565689, 0.0845694832],
        "f(1) = par(1) - 0.5d0*(u(1) + 0.5d0) - 2*u(2)*(u(1) + 0.7d0) &\n"
        " - (1 + tanh((u(1) + 0.01d0)/0.15d0))/2*(u(1) - 1)\n"
        "f(2) = 1.15d0*((1 + tanh((u(1) - 0.1d0)/0.145d0))/2 - u(2))*cosh((u(1) - 0.1d0)/0.29d0)",
        "par(1) = -0.04d0; u(1) = -0.5792d0; u(2) = 0.000085d0",
        (0.005, 0.02),
        _CYCLES.replace("IPS=2", "IPS=2, DSMAX=1"),
        40,
    ),
    "Lorenz": (
        "dx/dt = 10*(y - x); dy/dt = r*x - y - x*z; dz/dt = x*y - 8*z/3",
        ["r", 0.5, 28],
        [1, 13.9265574, 470 / 19],
        "f(1) = 10*(u(2) - u(1)); f(2) = par(1)*u(1) - u(2) - u(1)*u(3); f(3) = u(1)*u(2) - 8*u(3)/3",
        "par(1) = 0.6d0; u = 0",
        (0.05, 1),
        "; ".join(_SWITCH.replace("ISW=-1", f"ISW=-1, DS={step}") + _CYCLES for step in (0.05, -0.05)),
        7,
    ),
}
_PLANES = {
    "Leslie–Gower over v1 and v2": {
        "model": "leslie-gower",
        "diagram": {"x": ["v1", 0, 1], "y": ["v2", 0, 1]},
    },
    "Two logistic patches over r and D": {
        "model": "coupled-patches",
        "diagram": {"x": ["r", 2.8, 4], "y": ["D", 0.01, 0.3]},
    },
    "Bazykin over α and δ": {
        "model": "custom",
        "equations": "dx/dt = x - x*y/(1 + alpha*x) - 0.01*x^2; dy/dt = -y + x*y/(1 + alpha*x) - delta*y^2",
        "diagram": {"x": ["alpha", 0.05, 0.7], "y": ["delta", 0.05, 0.3]},
    },
}


def _ours(scenario, effort, question, **more):
    """The median time after a first run, with nothing kept between runs; and the answer."""
    seconds = []
    for _ in range(1 + _REPEATS):
        exploration._kept.clear()
        began = time.perf_counter()
        found = question(Study(read_scenario(scenario), effort), **more)
        seconds.append(time.perf_counter() - began)
    return median(seconds[1:]), found


def _auto(size, ends, rules, start, steps, more, period):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.f90").write_text(_FORTRAN.format(rules=rules, start=start))
        more = more.format(ends=ends, period=period)
        script = _SCRIPT.format(
            size=size, ends=ends, step=steps[0], longest=steps[1], more=more, repeats=_REPEATS
        )
        Path(folder, "diagram.auto").write_text(script)
        ran = subprocess.run(
            ["auto-07p", "diagram.auto"], cwd=folder, capture_output=True, text=True, env=_SYSTEM
        )
        assert Path(folder, "result.json").exists(), ran.stdout[-1500:] + ran.stderr[-1500:]
        walls, solving, found = json.loads(Path(folder, "result.json").read_text())
    return median(walls), median(solving), found


def _check(who, found, wanted):
    missed = [value for value in wanted if min(abs(value - other) for other in found) > 1e-5]
    assert not missed, f"{who} missed {missed}"


def run():
    if not (has_auto := shutil.which("auto-07p") and shutil.which("gfortran")):
        print("  Only our own times follow. For the comparison: apt-get install auto-07p gfortran")
    for name, (equations, span, wanted, *theirs) in _DIAGRAMS.items():
        scenario = {"model": "custom", "equations": equations, "sweep": {"x": span}}
        first, _ = _ours(scenario, DRAFT, bifurcations.branches)
        whole, found = _ours(scenario, FINE, bifurcations.branches)
        _check("Patchplane", [b.solution.values[0] for b in found.bifurcations], wanted)
        line = f"  {name}: first branches {first:.3f} s, all {len(found.branches)} in {whole:.2f} s"
        if has_auto:
            wall, solving, values = _auto(equations.count("/dt"), span[1:], *theirs)
            _check("AUTO", values, wanted)
            line += f"; AUTO {wall:.2f} s ({wall / whole:.1f}× ours), of which solving {solving:.2f} s"
            line += f" ({solving / whole:.1f}× ours)"
        print(line)
    for name, scenario in _PLANES.items():
        first, _ = _ours(scenario, FINE, bifurcations.curves, rounds=1)
        whole, found = _ours(scenario, FINE, bifurcations.curves)
        print(f"  {name}: first curves {first:.2f} s, all {len(found.curves)} in {whole:.2f} s")
