"""XPPAUT itself as a reference, and a small file to open."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest

from core.analysis.effort import THOROUGH
from core.scenario.validation import read_scenario
from core.study.study import Study
from core.xppaut.reading import read_ode
from tests.support.needs import program

HARVEST = """\
# Prey and a predator that is culled while it is common
par r=1, K=3, a=1.2, e=0.5
p m=0.2, cull=0.1, P0=1.5
eaten(u)=a*u/(1+u)
dN/dt=r*n*(1-N/k)-eaten(N)*P
dP/dt=e*eaten(n)*p-m*p-if(p>p0)then(cull*(p-p0))else(0)
aux total=n+p
init N=1, P=0.5
@ total=30, xp=N, yp=P, xlo=0, xhi=4, ylo=0, yhi=3
done
"""


def run(text):
    """The last row that XPPAUT writes: the time, the variables, and then the auxiliary quantities."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.ode").write_text(text, "utf-8")
        command = [program("xppaut"), "model.ode", "-silent"]
        said = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=120)
        output = Path(folder, "output.dat")
        assert output.exists(), said.stdout[-300:]
        return np.loadtxt(output, ndmin=2)[-1]


def final(text):
    orbit = Study(read_scenario(read_ode(text)), THOROUGH).orbits[0]
    assert not orbit.cut
    return orbit.states[-1]


def shortened(scenario):
    """With its orbit's end. The horizon is cut short, before chaos can tell two methods apart."""
    study = Study(scenario, THOROUGH)
    horizon = min(study.horizon, 30 if study.system.discrete else 10)
    start = study.starts[:, 0] if scenario.starts else study.start
    scenario = read_scenario(scenario.data() | {"horizon": horizon, "starts": [start.tolist()]})
    return scenario, pytest.approx(Study(scenario, THOROUGH).orbits[0].states[-1], rel=1e-4, abs=1e-9)
