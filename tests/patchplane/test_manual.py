"""The library's page of the manual and its notebook do what they say."""

import dataclasses
import doctest
import re

import nbformat
import pytest
from nbclient import NotebookClient

import patchplane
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


def test_all_that_is_public_is_in_the_manual():
    public = set(patchplane.__all__)
    for kind in (getattr(patchplane, name) for name in patchplane.__all__):
        if dataclasses.is_dataclass(kind):
            public |= {*dir(kind), *(field.name for field in dataclasses.fields(kind))}
    words = set(re.findall(r"\w+", MANUAL)) | {"count", "index"}
    assert {name for name in public if name[0] != "_"} - words == set()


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
