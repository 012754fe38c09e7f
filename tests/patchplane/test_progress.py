import threading

import pytest

from core.common.pacing import report, watcher
from patchplane import load, progress


def threads():
    """But for those that wait to share the next computation."""
    return sum(not thread.name.startswith("core") for thread in threading.enumerate())


@pytest.fixture
def prompt(monkeypatch):
    monkeypatch.setattr(progress, "_DELAY", 0.001)
    monkeypatch.setattr(progress, "_TICK", 0.002)


@pytest.mark.parametrize(("setting", "shown"), [("on", True), ("off", False), ("", False)])
def test_progress_goes_to_standard_error_only_if_wanted(prompt, monkeypatch, capsys, setting, shown):
    monkeypatch.setenv("PATCHPLANE_PROGRESS", setting)
    before, printed = threads(), ""
    with progress.progress("work"), progress.progress("inner", shown=True):
        report("diagram", 0.4)
        for _ in range(2000 if shown else 10):
            threading.Event().wait(0.01)
            out, err = capsys.readouterr()
            assert not out
            if "diagram  40%" in (printed := printed + err):
                break
    assert ("diagram  40%" in printed) == bool(printed) == shown
    assert watcher.get() is None and threads() <= before + 1  # tqdm keeps one of its own.


@pytest.mark.parametrize(
    ("task", "ask"),
    [
        ("diagram", lambda: load("leslie-gower").diagram(size=256)),
        ("basins", lambda: load("salguero-4").basins(size=500)),
    ],
)
def test_a_large_grid_reports_as_it_goes(task, ask):
    reports = []
    token = watcher.set(lambda *said: reports.append(said))
    try:
        ask()
    finally:
        watcher.reset(token)
    done = [fraction for name, fraction in reports if name == task]
    assert len(done) > 2 and done == sorted(done) and 0.5 < done[-1] < 1
