"""The library's page of the manual and its notebook do what they say."""

import doctest
import inspect
import re

import nbformat
import pytest
from nbclient import NotebookClient

import patchplane
from patchplane.results import Result
from tests.support.servers import ROOT

MANUAL = (ROOT / "docs/library.md").read_text("utf-8")


def test_the_examples_print_what_is_shown(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(MANUAL + patchplane.__doc__, {}, "library.md", None, 0)
    failed, tried = doctest.DocTestRunner().run(examples)
    assert (failed, tried > 10) == (0, True)


@pytest.mark.filterwarnings("error")
def test_each_way_of_loading_works():
    calls = re.findall(r"\| `(load\(.+\))` \|", MANUAL)
    names = {"load": patchplane.load, "study": patchplane.load("turnover")}
    models = [eval(call, names).scenario["model"] for call in calls]
    assert models == ["turnover", "leslie-gower", "lotka-volterra", "turnover", "custom"]


def passages(text):
    """The names that each paragraph shows as code. A row of a table is read with the table's heading."""
    for paragraph in re.sub(r"```.*?```", "", text, flags=re.DOTALL).split("\n\n"):
        heading, *rows = paragraph.strip().split("\n")
        for passage in [heading + row for row in rows] if heading.startswith("|") else [paragraph]:
            code = " ".join(re.findall(r"`([^`]+)`", passage))
            yield set(re.findall(r"\w+", code.replace("study.", "Study.")))


def members(kind):
    """Its public names, but for those that it shares with every result or every dictionary."""
    own = [base for base in kind.__mro__ if base.__module__.startswith(("patchplane", "core"))]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    return {name for name in names - {*dir(Result), *dir(dict)} if name[0] != "_"}


def undescribed(text):
    shown = list(passages(text))
    missing = {*patchplane.__all__, *(name for name in vars(Result) if name[0] != "_")} - set().union(*shown)
    for kind in filter(inspect.isclass, (getattr(patchplane, name) for name in patchplane.__all__)):
        beside_it = set().union(*(names for names in shown if kind.__name__ in names))
        missing |= {f"{kind.__name__}.{name}" for name in members(kind) - beside_it}
    return missing


def test_each_public_name_is_described_beside_its_class():
    assert undescribed(MANUAL) == set()


@pytest.mark.parametrize(
    ("old", "new", "lost"),
    [
        ("`Orbit` has `times` and", "`Orbit` has times and", "Orbit.times"),
        ("`name`, `kind`, `outcome`", "`name`, `outcome`", "Attractor.kind"),
    ],
    ids=["as a plain word", "of another class"],
)
def test_a_name_that_stands_elsewhere_is_no_description(old, new, lost):
    assert undescribed(MANUAL.replace(old, new)) == {lost}


@pytest.mark.slow
def test_the_notebook_runs(tmp_path):
    notebook = nbformat.read(ROOT / "docs/example.ipynb", as_version=4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    shown = [output.data for output in outputs if "data" in output]
    assert "Species 1 wins" in shown[0]["text/plain"] and "<td>stable</td>" in shown[1]["text/html"]
    assert sum("application/vnd.plotly.v1+json" in data for data in shown) == 3
    assert re.match(r'<iframe src="http://127.0.0.1:\d+/#from=', shown[-1]["text/html"])
    assert not any("Warning" in output.get("text", "") for output in outputs)
