"""Debian's examples, read where they lie. They are under the GPL, so none is kept here."""

import re
from pathlib import Path

import numpy as np
import pytest

from core import InputError
from core.analysis.effort import THOROUGH
from core.scenario.validation import read_scenario
from core.study.study import Study
from core.xppaut.opening import load_document
from tests.support.needs import lacking
from tests.support.xppaut import run

EXAMPLES = sorted(Path("/usr/share/doc/xppaut/examples/ode").glob("*.ode"))
# Of the largest variable, or of 1e-3 if all are smaller.
TOLERANCE = 1e-4
ROWS, STEPS_A_ROW = 100, 2000


def reference(path, horizon, discrete):
    """With fine steps, every column, and no bound. The file's own settings are often rough."""
    text = path.read_text("utf-8", "replace")
    text = re.sub(r"(?im)^(set [^}]*\}|only .*)", "", re.split(r"(?im)^d(one)?\s*$", text)[0])
    method = "nout=1" if discrete else f"meth=r,dt={horizon / ROWS / STEPS_A_ROW},nout={STEPS_A_ROW}"
    return run(f"{text}\n@ {method},bound=1e30,maxstor=100000,trans=0\ndone\n")[1:]


@pytest.mark.slow
def test_at_least_forty_open_and_agree_with_xppaut():
    if not EXAMPLES:
        lacking("xppaut")
    agreeing, others = [], []
    for path in EXAMPLES:
        try:
            study = Study(read_scenario(load_document(path)), THOROUGH)
        except InputError as error:
            assert re.match(r"line \d+: |the file has no equation", error.cause)
            continue
        ours = study.orbits[0].states[-1]
        theirs = reference(path, study.horizon, study.system.discrete)[: len(ours)]
        agrees = np.abs(ours - theirs).max() <= TOLERANCE * max(np.abs(ours).max(), 1e-3)
        (agreeing if agrees and not study.orbits[0].cut else others).append(path.stem)
    print(f"{len(agreeing)} of {len(EXAMPLES)} agree; these open and do not: {others}")
    assert len(agreeing) >= 40
