"""The Dockerfile's last step: drops what the server never reads, and compiles the numerics in advance.

It changes the Python environment that runs it, so it is for nothing but the image.
"""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

_UNUSED = (
    *(f"{package}/**/tests" for package in ("numba", "numpy", "scipy", "sympy", "mpmath")),
    "dash/**/*.map",
    "dash/**/*.dev.js",
    "*/labextension",
    "*/nbextension",
    "plotly/package_data/widgetbundle.js",
    "plotly/package_data/datasets",
)
# Every example, on the tabs that have loops of their own. Python keeps the bytecode of what this imports.
_EXERCISE = """
import patchplane.__main__, patchplane.serving, patchplane.production, patchplane.workers
from core.common import limits
from dashboard.server.application import create_app
from dashboard.teaching.examples import examples

limits.REQUEST_SECONDS = 3600  # Compiling counts, and an emulated CPU is slow.
server = create_app().server
server.extensions["warmup"].run()
for name in examples():
    for tab in ("series", "bifurcations"):
        edits = [{"path": "example", "value": name}, {"path": "view.tab", "value": tab}]
        assert server.test_client().post("/api/frame", json={"edits": edits}).status_code == 200, name
"""


def trim(packages: Path) -> None:
    for pattern in _UNUSED:
        for path in list(packages.glob(pattern)):
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink(missing_ok=True)


def ship_compiled_code() -> None:
    """For each generation of CPU that this machine can run. A start takes its own, or else compiles."""
    from llvmlite.binding import get_host_cpu_features

    from core.compiler.cache import SHIPPED, portable_cpus

    with tempfile.TemporaryDirectory() as cache:
        shared = os.environ | {"NUMBA_CACHE_DIR": cache, "NUMBA_CPU_FEATURES": ""}
        runs = [
            subprocess.Popen([sys.executable, "-P", "-c", _EXERCISE], env=shared | {"NUMBA_CPU_NAME": cpu})
            for cpu in portable_cpus(get_host_cpu_features().flatten())
        ]
        if any([run.wait() for run in runs]):  # noqa: C419  Each is waited for.
            raise SystemExit("the numerics could not be compiled")
        SHIPPED.mkdir()
        for path in Path(cache).rglob("*.nbc"):
            shutil.copyfile(path, SHIPPED / path.name)


if __name__ == "__main__":
    if not os.environ.get("PYTHONPYCACHEPREFIX"):
        raise SystemExit(__doc__)
    trim(Path(sysconfig.get_path("purelib")))
    ship_compiled_code()
