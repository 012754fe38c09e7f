"""Compiled code matches the source, whatever is in the cache. Each run is a process on a copy of `core`."""

import ast
import os
import shutil
import subprocess
import sys

import pytest
from llvmlite.binding import get_host_cpu_features

from core.compiler.cache import portable_cpus
from core.compiler.sources import within_reach
from tests.support.servers import ROOT

GENERATIONS = portable_cpus(get_host_cpu_features().flatten())
FILES = {
    "far.py": "DEPTH = 1\n",
    "near.py": """
from core.compiler.native import inlined
from core.far import DEPTH

@inlined
def helper(x):
    return 10 * x + DEPTH
""",
    "loops.py": """
import ctypes, numba
from core.compiler.native import callable_by_address, compiled, padded
from core.near import helper

@compiled
def loop(x):
    return 1000 * padded(1) + helper(x)

def write(place):
    place[0] = helper(2)

native, place = callable_by_address(write, numba.void(numba.types.CPointer(numba.int64))), ctypes.c_int64()
native.ctypes(ctypes.byref(place))
print(loop(2) % 1000, place.value, loop(2) // 1000, sum(loop.stats.cache_hits.values()) + native.cache_hits)
""",
}


class Copy:
    def __init__(self, folder):
        self.core, self.cache = folder / "core", folder / "cache"
        shutil.copytree(ROOT / "core", self.core, ignore=shutil.ignore_patterns("__pycache__"))
        for name, text in FILES.items():
            (self.core / name).write_text(text)

    def edit(self, name, old, new):
        text = (self.core / name).read_text("utf-8")
        assert old in text
        (self.core / name).write_text(text.replace(old, new), "utf-8")

    def run(self, **settings):
        """The two functions' values, the vector width, and how many of the two were not compiled."""
        environment = os.environ | {"NUMBA_CACHE_DIR": str(self.cache)} | settings
        command = [sys.executable, "-B", "-c", "import core.loops"]
        printed = subprocess.check_output(command, cwd=self.core.parent, env=environment, text=True)
        return [int(word) for word in printed.split()]

    def ship(self, cpu):
        self.run(NUMBA_CPU_NAME=cpu, NUMBA_CPU_FEATURES="")
        (self.core / "compiler/shipped").mkdir()
        for path in self.cache.rglob("*.nbc"):
            path.rename(self.core / "compiler/shipped" / path.name)


@pytest.fixture
def copy(tmp_path):
    return Copy(tmp_path)


@pytest.mark.slow
def test_a_change_in_any_file_that_is_baked_in_renews_the_code(copy):
    assert copy.run() == [21, 21, 4, 0]
    files = len(list(copy.cache.rglob("*.nbc")))
    copy.edit("study/readings.py", "import", "import ")
    assert copy.run() == [21, 21, 4, 2]
    copy.edit("far.py", "1", "2")
    assert copy.run() == [22, 22, 4, 0]
    copy.edit("near.py", "10", "20")
    assert copy.run() == [42, 42, 4, 0]
    copy.edit("compiler/duals.py", "WIDTH = 4", "WIDTH = 8")
    assert copy.run() == [42, 42, 8, 0]
    assert len(list(copy.cache.rglob("*.*"))) == files


@pytest.mark.slow
def test_a_damaged_file_is_compiled_again(copy):
    copy.run()
    for path in copy.cache.rglob("*.nbc"):
        path.write_bytes(path.read_bytes()[:-40])
    assert [copy.run(), copy.run()] == [[21, 21, 4, 0], [21, 21, 4, 2]]


@pytest.mark.slow
def test_shipped_code_serves_only_its_own_source(copy):
    copy.ship(GENERATIONS[0])
    assert copy.run() == [21, 21, 4, 2]
    copy.edit("far.py", "1", "2")
    assert copy.run() == [22, 22, 4, 0]


@pytest.mark.slow
def test_shipped_code_is_not_run_on_a_cpu_that_is_too_old_for_it(copy):
    if "x86-64-v3" not in GENERATIONS:
        pytest.skip("needs a CPU with AVX2.")
    copy.ship("x86-64-v3")
    assert copy.run()[-1] == 2
    assert copy.run(NUMBA_CPU_NAME="nehalem", NUMBA_CPU_FEATURES="+sse4.2,-avx,-avx2")[-1] == 0


def test_every_import_is_within_reach():
    modules = {".".join(p.relative_to(ROOT).with_suffix("").parts): p for p in (ROOT / "core").rglob("*.py")}
    for module, path in modules.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                assert not any(alias.name.startswith("core") for alias in node.names), module
            if isinstance(node, ast.ImportFrom):
                names = ["__init__", *(alias.name for alias in node.names)]
                files = {node.module, *(f"{node.module}.{name}" for name in names)} & modules.keys()
                assert not node.level and files <= within_reach(module), module
    assert "core.common.tolerances" in within_reach("core.engine.maps")
