"""Runs with whole individuals, against rebop; and the size slider in Chromium"""

import json
import statistics
import subprocess

import numpy as np
import rebop

from core.analysis.effort import THOROUGH
from core.common import cores
from core.scenario.links import write_link
from core.scenario.validation import read_scenario
from core.study import chance_report
from core.study.study import Study
from dashboard.teaching.examples import open_example
from tests.benchmarks.drag import ROUNDS, frames_per_second
from tests.benchmarks.measure import note, ratio, seconds
from tests.support.chromium import Visit, chromium
from tests.support.servers import ROOT, gunicorn

CASE = next(
    case
    for case in json.loads((ROOT / "tests/reference/chance.json").read_text("utf-8"))
    if case["scenario"]["model"] == "lotka-volterra"
)


def _reactions(params, size):
    """By mass action, which is rebop's fast way. Its N (N − 1) and a further N make up the N² of crowding."""
    v, peer = np.array([[params[name], 1 - params[name]] for name in ("v1", "v2")]), rebop.Gillespie()
    effects = (v @ v.T) * [[1, params["a"]], [params["b"], 1]] / (params["K"] * size)
    for i, (own, other) in enumerate(("AB", "BA")):
        r = params[f"r{i + 1}"]
        peer.add_reaction(r, [own], [own, own])
        peer.add_reaction(r * effects[i, i], [own, own], [own])
        peer.add_reaction(r * effects[i, i], [own], [])
        peer.add_reaction(r * effects[i, 1 - i], [own, other], [other])
    return peer


def _against_rebop():
    scenario, exact = CASE["scenario"], CASE["expect"]["chance"]["ends"]["coexistence"]
    size, runs, horizon = scenario["chance"]["size"], scenario["chance"]["runs"], scenario["horizon"]
    peer, shares = _reactions(scenario["params"], size), {}
    start = dict(zip("AB", (round(size * value) for value in scenario["starts"][0]), strict=True))

    def ours():
        study = Study(read_scenario(scenario), THOROUGH)
        shares["ours"] = chance_report.report(study)["ends"]["coexistence"]

    def public():
        rng = np.random.default_rng(1)
        return [peer.run(start, horizon, 1, rng=rng) for _ in range(runs)]

    def inner():
        ends = [peer.gillespie.run(horizon, 1, params={}, seed=seed)[1] for seed in range(runs)]
        shares["theirs"] = np.mean([min(end["A"][-1], end["B"][-1]) > 0 for end in ends])

    own, theirs, bare = seconds(ours), seconds(public, 2), seconds(inner)
    ratio(f"{runs:,} runs of Lotka–Volterra", theirs / own, 30, 100, f"{own:.3f} s against {theirs:.1f} s")
    note("Against rebop's inner loop, without xarray", f"{bare / own:.1f}×, since that takes {bare:.2f} s")
    note(
        "Coexistence", f"{shares['ours']:.4f} here, {shares['theirs']:.4f} by rebop, and exactly {exact:.4f}"
    )


def _size_slider():
    with chromium() as browser, gunicorn(stdout=subprocess.DEVNULL) as server:
        for name in ("a-dozen", "priority", "upset", "narrow-refuge", "two-sinks"):
            visit = Visit(browser, f"{server.url}#{write_link(open_example(name))}").idle().press("Chance")
            rates = []
            for _ in range(ROUNDS):
                rates.append(frames_per_second(visit, visit.control("chance.size", "[type=range]")))
                visit.idle()
            note(f"Frames per second of the size, {name}", f"{statistics.median(rates):.0f}")
            visit.close()


def run():
    with cores.only_one():
        _against_rebop()
    _size_slider()
