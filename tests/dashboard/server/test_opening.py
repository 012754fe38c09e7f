"""The first picture does not wait for the compiler."""

import json
import os
import subprocess
import sys

from tests.support.client import in_process
from tests.support.servers import ROOT

FIRST_REQUEST = """
import sys, app
sys.stdout.buffer.write(app.server.test_client().post("/api/frame", json={}).data)
"""


def test_with_an_empty_cache_it_compiles_no_loop_and_is_the_same_picture(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", FIRST_REQUEST]
    answer = subprocess.run(command, env=environment, cwd=ROOT, capture_output=True, check=True).stdout
    assert not list(tmp_path.rglob("*.nbc"))
    interpreted, compiled = json.loads(answer), json.loads(in_process(b"{}"))
    assert len(interpreted["panels"]) == 3
    # Dash writes a control's attributes in an order of each process's own, which changes the slots' keys.
    assert interpreted | {"slots": None} == compiled | {"slots": None}
