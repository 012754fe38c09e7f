"""Readings: every number that sums the scenario up, beside its meaning."""

from dash import html

from core.study.readings import readings, written
from dashboard.views.scene import Scene, Shown, Table


def show(scene: Scene) -> Shown:
    found = readings(scene.study)
    items = [
        html.Div([html.Dt(r.name), html.Dd(written(r.value), className="value"), html.Dd(r.meaning)])
        for r in found
    ]
    return Shown(f"Readings: {len(found)}.", content=html.Dl(items, className="all-readings"))


def table(scene: Scene) -> Table:
    rows = ([r.key, r.value, r.meaning] for r in readings(scene.study))
    return [["reading", "value", "meaning"], *rows]
