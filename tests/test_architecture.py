"""Imports run one way, and the worked example of docs/architecture.md works."""

import ast
import re
import subprocess
import sys
import tomllib
from graphlib import TopologicalSorter
from importlib import import_module
from importlib.util import find_spec
from itertools import takewhile

import pytest

import patchplane
from core import analyze
from core.models import MODELS
from core.study.claims import holds
from dashboard.teaching.examples import Example
from tests.support.client import Client
from tests.support.scenarios import study
from tests.support.servers import ROOT

OWN_PACKAGES = ("core", "dashboard", "patchplane", "tests")
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_text("utf-8")
    )
    for package in ("core", "dashboard", "patchplane")
    for path in (ROOT / package).rglob("*.py")
}


GUIDE = (ROOT / "docs/architecture.md").read_text("utf-8")


def imports(module):
    for node in ast.walk(MODULES[module]):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in MODULES else node.module for name in names)


def test_the_core_imports_no_web_library():
    core = [name for name in MODULES if name.split(".")[0] == "core"]
    code = f"import sys, {', '.join(core)}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    named = [name for module in core for name in imports(module)]
    assert not {"dash", "plotly", "flask", "werkzeug", "dashboard", "patchplane"} & {
        name.split(".")[0] for name in loaded + named
    }


def test_imports_have_no_cycle():
    order = TopologicalSorter({module: set(imports(module)) & MODULES.keys() for module in MODULES})
    assert len(list(order.static_order())) == len(MODULES)


def test_folders_import_one_way():
    """At every depth: two parts of one folder never need each other."""
    needs = {}
    for module in MODULES:
        for other in set(imports(module)) & MODULES.keys() - {"core", "patchplane"}:
            a, b = module.split("."), other.split(".")
            depth = len(list(takewhile(bool, map(str.__eq__, a, b)))) + 1
            if depth <= min(len(a), len(b)):
                needs.setdefault(".".join(a[:depth]), set()).add(".".join(b[:depth]))
    TopologicalSorter(needs).prepare()
    assert "dashboard.views" in needs["dashboard.page"] and "core" in needs["dashboard"]


def test_the_dashboard_never_asks_which_method_gave_a_result():
    asked = {
        node.attr
        for name, tree in MODULES.items()
        if name.startswith("dashboard")
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute)
    }
    assert not asked & {"crowding", "declared", "smooth", "cost", "tried_cost"}


def test_no_text_is_ever_evaluated():
    names = {
        getattr(node, "id", getattr(node, "attr", "")) for tree in MODULES.values() for node in ast.walk(tree)
    }
    assert not names & {"eval", "exec", "sympify", "parse_expr", "lambdify"}


def test_the_worked_example_adds_a_model(monkeypatch):
    (code,) = re.findall(r"```python\n(.*?)```", GUIDE, re.DOTALL)
    exec(code, namespace := {})
    model = namespace["Ricker"]()
    monkeypatch.setitem(MODELS, model.name, model)
    result = analyze({"model": "ricker", "params": {"r": 1.5, "K": 3}})
    assert [a["points"] for a in result["attractors"]] == [[[pytest.approx(3)]]]
    client = Client()
    assert "params.r" in str(client.edit("model", "ricker")["slots"]["sliders"])
    assert "2-cycle" in client.edit("params.r", "2.3")["verdict"]
    (entry,) = tomllib.loads(re.findall(r"```toml\n(.*?)```", GUIDE, re.DOTALL)[0]).values()
    example = Example.read(entry)
    assert holds(study(**example.scenario), example.facts)
    assert patchplane.load("ricker").sweep().bifurcations[-1].value == pytest.approx(2)


@pytest.mark.parametrize("path", sorted((ROOT / "tests/benchmarks").glob("*.py")), ids=lambda path: path.stem)
def test_a_benchmark_imports_only_what_is_there(path):
    """No test runs them, and their peers are not installed here."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] in OWN_PACKAGES:
            for name in (alias.name for alias in node.names):
                assert hasattr(import_module(node.module), name) or find_spec(f"{node.module}.{name}")
